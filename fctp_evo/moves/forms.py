"""The ways to give moves and rules of acceptance: a function, or the name of one of ours."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from numba import NumbaError

from fctp_evo.calling.calls import Call, defaults_of, name_of, parameters_of, takes
from fctp_evo.model.checks import InputError, check_choice
from fctp_evo.moves import acceptance, builtin
from fctp_evo.runtime.binding import Bound

Move: TypeAlias = Callable[..., Any]
AnyMoves: TypeAlias = Move | str | Sequence[Move | str]

NAMED: dict[str, Move] = {
    "random-pivot": builtin.random_pivot,
    "best-of-ten": builtin.best_of_ten,
    "rebuild": builtin.rebuild,
    "kick": builtin.kick,
}
ACCEPTANCES: dict[str, Callable[..., bool]] = {
    "annealing": acceptance.annealing,
    "descent": acceptance.descent,
    "late": acceptance.late_acceptance,
    "always": acceptance.always,
    "record-to-record": acceptance.record_to_record,
    "great-deluge": acceptance.great_deluge,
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


def as_acceptance(given: str | Callable[..., bool]) -> Callable[..., bool]:
    if not callable(given):
        check_choice("acceptance", given, ACCEPTANCES)
        return ACCEPTANCES[given]
    if not takes(given, 5, **_outlook_for(given, None)):
        raise InputError(
            "an acceptance takes (trial, current, best, progress, draw), and "
            f"{name_of(given)} does not{_unbound(given, 5)}"
        )
    return given


def acceptance_call(rule: Callable[..., bool], outlook: object) -> Call:
    return Call(rule, **_outlook_for(rule, outlook))


def _outlook_for(rule: object, outlook: object) -> dict[str, Any]:
    is_wanted = "outlook" in list(parameters_of(rule))[5:] and "outlook" not in defaults_of(rule)
    return {"outlook": outlook} if is_wanted else {}


def check_move(move: Move, further: int = 0) -> None:
    if not (takes(move, 2) or takes(move, 2 + further)):
        names = ", ".join(["plan", "rng", *["..."] * further])
        raise InputError(f"a move takes ({names}), and {name_of(move)} does not{_unbound(move, 2)}")


def _unbound(function: object, leading: int) -> str:
    rest = list(parameters_of(function).values())[leading:]
    names = [each.name for each in rest if each.default is each.empty and each.name != "outlook"]
    return f": bind {names[0]} with functools.partial" if names else ""


def move_calls(moves: Sequence[Move], arguments: tuple[object, ...] = ()) -> list[Call]:
    """The further `arguments` go to each move that has room for them."""
    for move in moves:
        check_move(move, len(arguments))
    has_room = [takes(move, 2 + len(arguments)) for move in moves]
    if not any(has_room):
        raise InputError(f"no move takes the {len(arguments)} values of move_arguments")
    return [
        Call(move, arguments if fits else ()) for move, fits in zip(moves, has_room, strict=True)
    ]


def bound_or_none(call: Call, examples: tuple[object, ...]) -> Bound | None:
    try:
        return call.bound(examples)
    except NumbaError as error:
        raise InputError(
            f"Numba cannot compile {name_of(call)}. Without numba.njit it runs as Python. {error}"
        ) from error
