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
_LOOK_SECONDS, _GRACE_SECONDS = 0.02, 0.03


def new_highs(**options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    for option in (_USUAL | options).items():
        highs.setOptionValue(*option)
    return highs


class Apart(threading.Thread):
    """A fresh thread for a call to HiGHS.

    Each thread has one scheduler in HiGHS, which keeps the first number of threads that it was
    given and fails every model that asks for another. HiGHS looks at its clock only between long
    steps, so it may have to be left to end by itself.
    """

    def __init__(self, action: Callable[[], Any], on_end: Callable[[], None]) -> None:
        super().__init__()
        self._action, self._on_end, self._origin = action, on_end, copy_context()
        self.values: list[Any] = []
        self._errors: list[BaseException] = []
        self.has_ended = False

    def run(self) -> None:
        try:
            self.values.append(self._origin.run(self._action))
        except BaseException as error:
            self._errors.append(error)
        self.has_ended = True
        self._on_end()

    def wait(self, keeps_waiting: Callable[[], bool], until: threading.Event) -> None:
        """Raises what the action has raised."""
        while not until.wait(_LOOK_SECONDS) and keeps_waiting():
            pass
        until.wait(_GRACE_SECONDS)
        if self._errors:
            raise self._errors[0]

    def leave_behind(self) -> None:
        self.name = _STRAGGLER_NAME


def apart(action: Callable[[], _Value]) -> _Value:
    """Call HiGHS on a fresh thread, and wait for it. Ctrl-C ends the wait."""
    ended = threading.Event()
    thread = Apart(action, ended.set)
    thread.start()
    thread.wait(lambda: not is_interrupted(), ended)
    thread.leave_behind()
    if not thread.values:
        raise CutShort
    return thread.values[0]


def wait_for_stragglers() -> None:
    """Let runs of HiGHS that were left behind end, so that they slow no other run."""
    for thread in threading.enumerate():
        if thread.name == _STRAGGLER_NAME:
            thread.join()
