"""Annealing by pivots in a network with hubs."""

import math
import threading
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fctp_evo.search.network_pivots import (
    NetworkCooling,
    candidate_routes,
)
from fctp_evo.solver.methods.base import Job, Method, Turn

# Moves per node in the first cooling and at most. Each next one is so many times as long.
_FIRST_MOVES, _MOST_MOVES, _GROWTH = 100, 6000, 4
_STEPS, _MOST_STEP_MOVES, _MOVE_SECONDS = 60, 30_000, 2e-7
_MOST_PRIOR, _LEAST_PRIOR = 0.08, 0.004
# Factors on the first temperature. A cooling that brings nothing passes on to the next. Opening a
# path of many routes costs several fixed costs at once, which only a hot walk pays.
_HEATS = 1, 3, 9


class NetworkPivots(Method):
    """Each thread has a cooling of its own, which starts from the best plan."""

    name = "network pivots"
    prior = _MOST_PRIOR
    is_parallel = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._paused: list[tuple[NetworkCooling, float]] = []  # each with when it began
        self._length, self._lock = _FIRST_MOVES, threading.Lock()
        self._has_gained, self._failures = True, 0
        self._heats = _HEATS[:2] if job.is_deep else _HEATS

    @cached_property
    def _candidates(self) -> NDArray[np.bool_]:
        return candidate_routes(self.run.heuristic, self.settings.search)

    def work(self, turn: Turn) -> None:
        with self._lock:
            cooling, began = self._paused.pop() if self._paused else self._begin_cooling()
        moves = min(_MOST_STEP_MOVES, 1 + cooling.length // _STEPS)
        while not cooling.is_cooled:
            found, before = cooling.step(moves, self._time_gone(began)), self.incumbent.cost
            if found is not None:
                self.incumbent.offer(found)
                if self.incumbent.cost < before:
                    self.prior, self._has_gained = _MOST_PRIOR, True
            self.worked += moves * _MOVE_SECONDS
            if turn.is_over():
                self._paused.append((cooling, began))
                return

    def _begin_cooling(self) -> tuple[NetworkCooling, float]:
        best, rng = self.incumbent.routes, self.rng.spawn(1)[0]
        assert best is not None
        if not self._has_gained:
            if not self.job.is_deep:  # there no other search could use the time
                self.prior = max(_LEAST_PRIOR, 0.4 * self.prior)
            self._failures += 1
        moves = self._length * sum(self.instance.shape)
        heat = self._heats[self._failures % len(self._heats)] * 2 ** rng.uniform(-0.7, 0.7)
        self._length, self._has_gained = min(_MOST_MOVES, _GROWTH * self._length), False
        search, candidates = self.settings.search, self._candidates
        self.worked += _MOVE_SECONDS * self.job.routes
        cooling = NetworkCooling(self.run.heuristic, search, candidates, best, moves, heat, rng)
        return cooling, self.run.elapsed

    def _time_gone(self, began: float) -> float:
        """The share of the time that a cooling had. It must be cold when the run ends."""
        if not self.job.is_timed or self.run.seconds == math.inf:
            return 0.0
        gone = self.run.elapsed - began
        return min(1.0, 1.03 * gone / max(1e-9, gone + self.run.seconds_left))
