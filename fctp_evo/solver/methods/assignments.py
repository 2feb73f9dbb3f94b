"""Annealing on assignments, for single sources."""

import threading
from functools import cached_property

from fctp_evo.search.assignment import Assignments
from fctp_evo.solver.methods.base import Job, Method, Turn

# Moves per destination in a cooling: from a suggested start, and at most from the best plan.
_START_MOVES, _MOST_MOVES = 2500, 20_000
_MOST_PAIRS = 4_000_000  # of nodes in a sparse network, for its matrices
_MOVE_SECONDS, _LONGEST_SECONDS = 2.5e-8, 0.3


class AssignmentSearch(Method):
    name = "assignments"
    prior = 0.07
    is_parallel = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._lock = threading.Lock()

    @cached_property
    def _search(self) -> Assignments:
        return Assignments(self.run.heuristic, self.settings.search)

    def work(self, turn: Turn) -> None:
        incumbent, space = self.incumbent, self.job.space
        with self._lock:
            rng, search = self.rng.spawn(1)[0], self._search
        while True:
            start, each = incumbent.take_start() if rng.random() < 0.93 else None, _START_MOVES
            if start is None:
                start = incumbent.routes or space.in_units(space.start)
                each = int(rng.uniform(_START_MOVES, _MOST_MOVES))
            moves = int(min(each * self.instance.shape[1], _LONGEST_SECONDS / _MOVE_SECONDS))
            if found := search.cool(start, moves, rng):
                incumbent.offer(found)
            self.worked += moves * _MOVE_SECONDS
            if turn.is_over():
                return
