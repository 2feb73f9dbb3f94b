"""How many cores there are, sharing a job among them, and being told to stop.

These are plain threads. Python's executors refuse all work once the main thread has ended. All are
daemons, so that one which is stuck cannot keep the process alive.
"""

import atexit
import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")

# Libraries that we load late import these two, which cannot be loaded after the main thread.
with contextlib.suppress(RuntimeError):
    import concurrent.futures.process
    import concurrent.futures.thread  # noqa: F401


# Set by Ctrl-C during `solve`. A long set-up looks here, wherever it was called from.
INTERRUPT = ContextVar[threading.Event | None]("interrupt", default=None)
# Each says whether the time of a search that this code is part of has run out.
_DEADLINES = ContextVar[tuple[Callable[[], bool], ...]]("deadlines", default=())

_STRAGGLER_NAME = "fctp-evo: left behind"
_LOOK_SECONDS, _GRACE_SECONDS, _STRAGGLER_SECONDS = 0.02, 0.03, 5.0


class CutShort(Exception):
    """Ctrl-C ended a set-up that had nothing to give yet."""


def is_interrupted() -> bool:
    return (event := INTERRUPT.get()) is not None and event.is_set()


def must_stop() -> bool:
    """Whether Ctrl-C was pressed or time is up. Loops ask this between two compiled calls."""
    return is_interrupted() or any(has_passed() for has_passed in _DEADLINES.get())


@contextlib.contextmanager
def deadline(has_passed: Callable[[], bool]) -> Iterator[None]:
    """Within this block, `must_stop` also asks the given function."""
    token = _DEADLINES.set((*_DEADLINES.get(), has_passed))
    try:
        yield
    finally:
        _DEADLINES.reset(token)


def start_thread(action: Callable[[], object]) -> threading.Thread:
    """A daemon that sees the same deadlines and Ctrl-C as the calling thread."""
    thread = threading.Thread(target=copy_context().run, args=(action,), daemon=True)
    thread.start()
    return thread


class Apart:
    """A call into a library that cannot be stopped, on a thread that can be left behind."""

    def __init__(self, action: Callable[[], object], on_end: Callable[[], None]) -> None:
        self._action, self._on_end = action, on_end
        self.thread: threading.Thread | None = None
        self.values: list[Any] = []
        self._errors: list[BaseException] = []
        self.has_ended = False

    def start(self) -> None:
        self.thread = start_thread(self._run)

    def _run(self) -> None:
        try:
            self.values.append(self._action())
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


def interruptibly(action: Callable[[], _Value]) -> _Value:
    """Make a call on a fresh thread, and wait for it. Ctrl-C ends the wait with `CutShort`."""
    ended = threading.Event()
    call = Apart(action, ended.set)
    call.start()
    try:
        call.wait(lambda: not is_interrupted(), ended)
    finally:
        leave_behind(call.thread)
    if not call.values:
        raise CutShort
    return call.values[0]


def leave_behind(thread: threading.Thread | None) -> None:
    """Nobody needs its result, and it should end after its present step."""
    if thread is not None:
        thread.name = _STRAGGLER_NAME


def stragglers() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == _STRAGGLER_NAME]


@atexit.register
def wait_for_stragglers() -> None:
    """Give threads that were left behind a few seconds to end, once.

    They would slow the next run, and a library should not be at work while Python shuts down.
    """
    latest = time.perf_counter() + _STRAGGLER_SECONDS
    for thread in stragglers():
        thread.join(max(0.0, latest - time.perf_counter()))
        thread.name = "fctp-evo: stuck"


def environment_for_children() -> dict[str, str]:
    """With it another Python process imports the same modules as this one."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


def count_cores() -> int:
    """Those that this process may use, within its affinity and its container's quota."""
    from joblib import cpu_count

    return int(cpu_count())


class Crew:
    """Up to `size` threads that share the items of `map`, the calling one among them.

    It starts the others itself, unless it `has_guests`: they then join by calling `help`.
    """

    def __init__(self, size: int = 1, *, has_guests: bool = False) -> None:
        self.size, self._has_guests = size, has_guests
        self._waiting: deque[Callable[[], None]] = deque()
        self._news = threading.Condition()

    def map(self, function: Callable[[_Item], _Value], items: Sequence[_Item]) -> list[_Value]:
        """The values in order."""
        values, errors = list[Any]([None] * len(items)), list[BaseException]()
        done = threading.Semaphore(0)

        def work(k: int) -> None:
            try:
                values[k] = None if errors else function(items[k])
            except BaseException as error:
                errors.append(error)
            done.release()

        with self._news:
            self._waiting.extend(partial(work, k) for k in range(len(items)))
            self._news.notify_all()
        for _ in range(0 if self._has_guests else min(self.size, len(items)) - 1):
            start_thread(self.help)
        self.help()
        for _ in items:
            done.acquire()
        if errors:
            raise errors[0]
        return values

    def help(self, patience: float = 0) -> None:
        """Work until no item waits, after waiting up to so many seconds for the first."""
        with self._news:
            self._news.wait_for(lambda: self._waiting, patience)
        with contextlib.suppress(IndexError):
            while True:
                self._waiting.popleft()()
