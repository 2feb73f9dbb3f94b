"""Calling HiGHS without disturbing the user's own models."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from fctp_evo.runtime.threads import interruptibly

if TYPE_CHECKING:
    from highspy import Highs

_Value = TypeVar("_Value")
# Of reduced costs, and of rows and integers in a MIP.
DUAL_TOLERANCE, _FEASIBILITY_TOLERANCE = 1e-9, 1e-8
_USUAL = {
    "output_flag": False,
    "threads": 1,
    "dual_feasibility_tolerance": DUAL_TOLERANCE,
    "primal_feasibility_tolerance": _FEASIBILITY_TOLERANCE,
    "mip_feasibility_tolerance": _FEASIBILITY_TOLERANCE,
}


def new_highs(**options: object) -> "Highs":
    import highspy

    highs = highspy.Highs()
    for option in (_USUAL | options).items():
        highs.setOptionValue(*option)
    return highs


def with_own_scheduler(action: Callable[[], _Value]) -> _Value:
    """Call HiGHS on a thread of ours, and then stop the scheduler that it has made there.

    Each thread has one scheduler in HiGHS, which keeps the first number of threads that it was
    given and fails every model that asks for another. So we never use the user's thread. Left to
    the end of its thread, the scheduler can deadlock on Windows.
    """
    import highspy

    try:
        return action()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def apart(action: Callable[[], _Value]) -> _Value:
    """Call HiGHS on a fresh thread, and wait for it. Ctrl-C ends the wait."""
    return interruptibly(partial(with_own_scheduler, action))
