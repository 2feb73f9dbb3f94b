"""Calling HiGHS without disturbing the user's own models."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any, TypeVar

from fctp_evo.threads import CutShort, is_interrupted

_Value = TypeVar("_Value")
_STRAGGLER_NAME = "fctp-evo: HiGHS, left behind"
# Of reduced costs, and of rows and integers in a MIP.
DUAL_TOLERANCE, _FEASIBILITY_TOLERANCE = 1e-9, 1e-8
_USUAL = {
    "output_flag": False,
    "threads": 1,
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
    "primal_feasibility_tolerance": _FEASIBILITY_TOLERANCE,
    "mip_feasibility_tolerance": _FEASIBILITY_TOLERANCE,
}
_LOOK_SECONDS, _GRACE_SECONDS = 0.005, 0.05


def new_highs(**options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    for option in (_USUAL | options).items():
        highs.setOptionValue(*option)
    return highs


def apart(action: Callable[[], _Value]) -> _Value:
    """Call HiGHS on a fresh thread, and wait for it. Ctrl-C ends the wait."""
    for value in wait_apart(action, lambda: not is_interrupted()):
        return value
    raise CutShort


def wait_apart(action: Callable[[], _Value], keeps_waiting: Callable[[], bool]) -> list[_Value]:
    """The same while `keeps_waiting` says so. Returns the action's value in a list, or no value.

    Each thread has one scheduler in HiGHS, which keeps the first number of threads that it was
    given and fails every model that asks for another. HiGHS looks at its clock only between long
    steps, so it may have to be left to end by itself.
    """
    values: list[_Value] = []
    errors: list[BaseException] = []

    def work() -> None:
        try:
            values.append(action())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=copy_context().run, args=(work,))
    thread.start()
    while thread.is_alive() and keeps_waiting():
        thread.join(_LOOK_SECONDS)
    thread.join(_GRACE_SECONDS)
    thread.name = _STRAGGLER_NAME
    if errors:
        raise errors[0]
    return values


def wait_for_stragglers() -> None:
    """Let runs of HiGHS that were left behind end, so that they slow no other run."""
    for thread in threading.enumerate():
        if thread.name == _STRAGGLER_NAME:
            thread.join()
