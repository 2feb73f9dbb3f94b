"""The one clock by which every budget is kept. It stands while the process compiles or loads code.

So it does not matter whose function is compiled, or when, and nothing has to be warmed up. The
clock is the process's, and stands for all its threads alike.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

# Each is told True when the clock stops, and False when it goes on.
watchers: list[Callable[[bool], None]] = []

_lock = threading.RLock()
_reasons: set[Hashable] = set()
# The seconds of all finished stops, and when the present one began. One tuple, so that a reader
# needs no lock.
_stops: tuple[float, float | None] = 0.0, None


def now() -> float:
    """Seconds from an arbitrary start, as `time.perf_counter` gives them."""
    stood, since = _stops
    return (time.perf_counter() if since is None else since) - stood


def is_standing() -> bool:
    return _stops[1] is not None


def stop(reason: Hashable) -> None:
    """The clock stands until each reason has been taken back."""
    global _stops
    with _lock:
        _reasons.add(reason)
        if not is_standing():
            _stops = _stops[0], time.perf_counter()
            for watcher in watchers:
                watcher(True)


def resume(reason: Hashable) -> None:
    global _stops
    with _lock:
        _reasons.discard(reason)
        stood, since = _stops
        if since is not None and not _reasons:
            _stops = stood + time.perf_counter() - since, None
            for watcher in watchers:
                watcher(False)


@contextmanager
def standing() -> Iterator[None]:
    reason = object()
    try:
        stop(reason)
        yield
    finally:
        resume(reason)


class Stopwatch:
    """The seconds since it was made. A pickled one goes on from where it was."""

    def __init__(self, elapsed: float = 0.0) -> None:
        self._started = now() - elapsed

    @property
    def elapsed(self) -> float:
        return now() - self._started

    def __reduce__(self) -> tuple[object, ...]:
        return Stopwatch, (self.elapsed,)
