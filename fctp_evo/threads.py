"""How many cores there are, sharing a job among them, and being told to stop.

These are plain threads. Python's executors refuse all work once the main thread has ended.
"""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextvars import ContextVar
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


class CutShort(Exception):
    """Ctrl-C ended a set-up that had nothing to give yet."""


def is_interrupted() -> bool:
    return (event := INTERRUPT.get()) is not None and event.is_set()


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
            threading.Thread(target=self.help).start()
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
