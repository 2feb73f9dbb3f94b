"""Which move has the next turn."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from fctp_evo.calling.calls import name_of, takes
from fctp_evo.calling.ledger import Tally, choose
from fctp_evo.model.checks import InputError, as_floats, check_choice

AnySelection: TypeAlias = str | Sequence[float] | Callable[..., int]


def check_selection(given: AnySelection, moves: int) -> None:
    if isinstance(given, str):
        check_choice("selection", given, ["adaptive"])
    elif callable(given):
        if not takes(given, 2):
            raise InputError(f"a selection takes (statistics, rng), and {name_of(given)} does not")
    else:
        weights = as_floats("selection, as a weight for each move,", given, (moves,))
        if not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
            raise InputError("the weights of the moves must be 0 or more, and not all 0")


def next_move(selection: Any, tallies: Sequence[Tally], rng: np.random.Generator) -> int:
    if isinstance(selection, str):
        return int(choose(tallies, rng)[0])
    if not callable(selection):
        # Turns differ in length, so the calls keep to the weights only if the one behind goes next.
        weighed = [k for k, weight in enumerate(selection) if weight]
        return min(weighed, key=lambda k: tallies[k].calls / selection[k])
    chosen = selection(tallies, rng)
    if not (hasattr(chosen, "__index__") and 0 <= operator.index(chosen) < len(tallies)):
        raise InputError(
            f"{name_of(selection)} must return a move's number, from 0 to {len(tallies) - 1}, not "
            f"{chosen!r:.40}"
        )
    return operator.index(chosen)
