"""Annealing on assignments, for single sources."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from fctp_evo.model.plan import UsedRoutes
from fctp_evo.search.assignment import Assignments
from fctp_evo.solver.methods.cooling import Cooling, CoolingMethod

# Moves per destination in a cooling: from a suggested start, and at most from the best plan.
_START_MOVES, _MOST_MOVES = 2500, 20_000
_MOVE_SECONDS, _LONGEST_SECONDS = 2.5e-8, 0.3


class AssignmentSearch(CoolingMethod):
    """Its coolings are short, and take one step each."""

    name = "assignments"
    prior = 0.07

    @cached_property
    def _search(self) -> Assignments:
        return Assignments(self.run.heuristic, self.settings.search)

    def coolings(self, rng: np.random.Generator) -> Iterator[Cooling]:
        incumbent, space = self.incumbent, self.job.space
        while True:
            start = incumbent.take_start() if rng.random() < 0.93 else None
            each = _START_MOVES if start else int(rng.uniform(_START_MOVES, _MOST_MOVES))
            start = start or incumbent.routes or space.in_units(space.start)
            moves = int(min(each * self.instance.shape[1], _LONGEST_SECONDS / _MOVE_SECONDS))
            yield Cooling(partial(self._cool, start, rng), moves, moves, _MOVE_SECONDS)

    def _cool(self, start: UsedRoutes, rng: np.random.Generator, moves: int, _: float) -> int:
        if found := self._search.cool(start, moves, rng):
            self.incumbent.offer(found)
        return moves
