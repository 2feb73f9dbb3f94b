"""How many cores there are, sharing a job among them, and being told to stop.

These are plain threads. Python's executors refuse all work once the main thread has ended.
"""

import contextlib
import threading
from collections.abc import Callable, Sequence
from contextvars import ContextVar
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


def map_on_threads(
    function: Callable[[_Item], _Value], items: Sequence[_Item], threads: int
) -> list[_Value]:
    """The values in order. The calling thread is one of the `threads`."""
    places, values = iter(range(len(items))), list[Any]([None] * len(items))
    errors: list[BaseException] = []

    def work() -> None:
        try:
            for k in places:
                values[k] = None if errors else function(items[k])
        except BaseException as error:
            errors.append(error)

    helpers = [threading.Thread(target=work) for _ in range(min(threads, len(items)) - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return values
