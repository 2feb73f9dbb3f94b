"""The ways to give moves: a function, the name of one of ours, or a list of those."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numba
from numba.core.errors import NumbaError
from numba.extending import is_jitted

from fctp_evo.binding import Bound, bind
from fctp_evo.model.checks import InputError, check_choice
from fctp_evo.moves import builtin
from fctp_evo.operators.ledger import name_of

Move: TypeAlias = Callable[..., Any]
AnyMoves: TypeAlias = Move | str | Sequence[Move | str]

NAMED: dict[str, Move] = {
    "random-pivot": builtin.random_pivot,
    "best-of-ten": builtin.best_of_ten,
    "rebuild": builtin.rebuild,
    "kick": builtin.kick,
}


def as_moves(given: AnyMoves) -> list[Move]:
    moves = []
    for each in given if isinstance(given, list | tuple) else [given]:
        if isinstance(each, str):
            check_choice("move", each.replace("_", "-"), NAMED)
            moves.append(NAMED[each.replace("_", "-")])
        elif callable(each) and not isinstance(each, type) and not hasattr(each, "do"):
            moves.append(each)
        else:
            raise InputError(f"a move is a function (plan, rng), not {each!r:.60}")
    if not moves:
        raise InputError("the list of moves is empty")
    return moves


def check_move(move: Move, further: int = 0) -> None:
    check_parameters(move, "a move", ("plan", "rng", *["..."] * further))


def check_parameters(function: Any, what: str, names: tuple[str, ...]) -> None:
    try:
        inspect.signature(getattr(function, "py_func", function)).bind(*names)
    except TypeError:
        raise InputError(
            f"{what} takes ({', '.join(names)}), and {name_of(function)} does not"
        ) from None
    except ValueError:  # a built-in, which has no signature
        pass


def bound_or_none(
    function: Any, examples: tuple[Any, ...], arguments: tuple[Any, ...]
) -> Bound | None:
    """None for a plain function: nothing is compiled behind the user's back."""
    if not is_jitted(function):
        return None
    name = name_of(function)
    if len(inspect.signature(function.py_func).parameters) > len(examples) + len(arguments):
        function = _with_defaults(function, len(examples) + len(arguments))
    try:
        return bind(function, examples, arguments)
    except NumbaError as error:
        raise InputError(
            f"Numba cannot compile {name}. Without numba.njit it runs as Python. {error}"
        ) from error


def _with_defaults(function: Any, given: int) -> Any:
    """A bound function has no defaults, so one that has is called from another."""
    if given == 2:
        return numba.njit(lambda plan, rng: function(plan, rng))
    if given == 5:
        return numba.njit(lambda a, b, c, d, e: function(a, b, c, d, e))
    raise InputError(f"beside move_arguments, {name_of(function)} can have no further parameters")
