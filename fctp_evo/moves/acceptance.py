"""Rules of acceptance. Ours have the form of the user's, with one more argument for their state.

    accept(trial, current, best, progress, draw) -> bool

The first three are costs. `progress` goes from 0 to 1 over the budget, and `draw` is a random
number from 0 to 1.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.compiled import bindable
from fctp_evo.model.checks import Floats, check_choice
from fctp_evo.moves.forms import check_parameters

# The first and the last temperature, as shares of the size of a step. A budget of fewer sweeps over
# all routes than this could not win back what such heat destroys, and gets less of it.
HOT, COLD, FULL_SWEEPS = 0.16, 0.07, 2000
# Late acceptance looks back so far that a cost is handed on about so often for each node.
_HANDOVERS, _LONGEST_MEMORY = 100, 200_000


class Outlook(NamedTuple):
    """What is known of a search before a turn."""

    progress: float
    step: float  # the size of a typical change in cost
    sweeps: float  # the expected work of the whole budget, for each route
    moves: float  # and its expected moves, for each node


@bindable
def annealing(
    trial: float, current: float, best: float, progress: float, draw: float, temperature: Floats
) -> bool:
    rise = trial - current
    return rise <= 0 or (rise < 20 * temperature[0] and draw < math.exp(-rise / temperature[0]))


@bindable
def descent(trial: float, current: float, best: float, progress: float, draw: float) -> bool:
    return trial <= current


@bindable
def always(trial: float, current: float, best: float, progress: float, draw: float) -> bool:
    return True


@bindable
def late(
    trial: float,
    current: float,
    best: float,
    progress: float,
    draw: float,
    history: Floats,
    ring: Any,
) -> bool:
    """No worse than now, or than some moves ago. `ring` is a place in `history`, and its end."""
    ring[0] = (ring[0] + 1) % ring[1]
    is_taken = trial <= max(current, history[ring[0]])
    history[ring[0]] = trial if is_taken else current
    return is_taken


class Acceptance:
    """A rule, and the further arguments that it is given."""

    def __init__(self, function: Callable[..., bool], *arguments: Any) -> None:
        self.function, self.arguments = function, arguments

    def adapt(self, outlook: Outlook, cost: float) -> None:
        """Called before each turn, with the current cost."""


class _Annealing(Acceptance):
    def __init__(self) -> None:
        super().__init__(annealing, np.zeros(1))

    def adapt(self, outlook: Outlook, cost: float) -> None:
        progress, warmth = outlook.progress, min(1, outlook.sweeps / FULL_SWEEPS) ** 0.25
        # The last moves are made cold, so that the walk ends at the bottom of its valley.
        share = HOT * (COLD / HOT) ** progress * (1 - progress**20)
        self.arguments[0][0] = warmth * share * outlook.step


class _Late(Acceptance):
    def __init__(self) -> None:
        super().__init__(late, np.empty(_LONGEST_MEMORY), np.zeros(2, np.int64))

    def adapt(self, outlook: Outlook, cost: float) -> None:
        history, ring = self.arguments
        length = int(min(max(1, outlook.moves / _HANDOVERS), _LONGEST_MEMORY))
        history[ring[1] : length], ring[1] = cost, length


_NAMED: dict[str, Callable[[], Acceptance]] = {
    "annealing": _Annealing,
    "descent": lambda: Acceptance(descent),
    "late": _Late,
    "always": lambda: Acceptance(always),
}


def as_acceptance(given: str | Callable[..., bool]) -> Acceptance:
    if callable(given):
        check_parameters(given, "an acceptance", ("trial", "current", "best", "progress", "draw"))
        return Acceptance(given)
    check_choice("acceptance", given, _NAMED)
    return _NAMED[given]()
