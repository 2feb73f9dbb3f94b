"""The one driver of the methods in which each thread cools a walk of its own, again and again."""

import math
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fctp_evo.solver.methods.base import Job, Method, Turn


class Cooling(NamedTuple):
    """`advance(moves, progress)` returns the moves that it made. Progress runs from 0 to 1."""

    advance: Callable[[int, float], int]
    moves: int
    step: int  # the moves between two looks at the clock
    move_seconds: float  # as they are counted


class CoolingMethod(Method):
    """A turn may end within a cooling. The next one, on any thread, goes on from there."""

    is_parallel = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._lock = threading.Lock()
        self._paused: list[Iterator[None]] = []

    @abstractmethod
    def coolings(self, rng: np.random.Generator) -> Iterator[Cooling]:
        """One thread's. The next is asked for when the last has ended."""

    def work(self, turn: Turn) -> None:
        with self._lock:
            steps = self._paused.pop() if self._paused else self._steps(self.rng.spawn(1)[0])
        for _ in steps:
            if turn.is_over() or not self.has_work:
                self._paused.append(steps)
                return

    def _steps(self, rng: np.random.Generator) -> Iterator[None]:
        for cooling in self.coolings(rng):
            began, made = self.run.elapsed, 0
            while made < cooling.moves:
                progress = max(made / cooling.moves, self._time_gone(began))
                made += cooling.advance(cooling.step, progress)
                self.worked += cooling.step * cooling.move_seconds
                yield
            if not made:
                yield

    def _time_gone(self, began: float) -> float:
        """The share of the time that a cooling had. It must be cold when the run ends."""
        if not self.job.is_timed or self.run.seconds == math.inf:
            return 0.0
        gone = self.run.elapsed - began
        return min(1.0, 1.03 * gone / max(1e-9, gone + self.run.seconds_left))
