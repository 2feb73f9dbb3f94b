"""Annealing by pivots in a network with hubs."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from fctp_evo.model.checks import Ints
from fctp_evo.search.network_pivots import NetworkWalk
from fctp_evo.search.shortlist import promising
from fctp_evo.solver.methods.cooling import Cooling, CoolingMethod

# Moves per node in the first cooling and at most. Each next one is so many times as long.
_FIRST_MOVES, _MOST_MOVES, _GROWTH = 100, 6000, 4
_STEPS, _MOST_STEP_MOVES, _MOVE_SECONDS = 60, 30_000, 2e-7
_MOST_PRIOR, _LEAST_PRIOR = 0.08, 0.004
# Factors on the first temperature. A cooling that brings nothing passes on to the next. Opening a
# path of many routes costs several fixed costs at once, which only a hot walk pays.
_HEATS = 1, 3, 9


class NetworkPivots(CoolingMethod):
    """Each cooling starts from the best plan."""

    name = "network pivots"
    prior = _MOST_PRIOR
    _length, _has_gained, _failures = _FIRST_MOVES, True, 0

    @cached_property
    def _candidates(self) -> Ints:
        return promising(self.run.heuristic, self.settings.search.network_shortlist)

    def coolings(self, rng: np.random.Generator) -> Iterator[Cooling]:
        heats = _HEATS[:2] if self.job.is_deep else _HEATS
        while (best := self.incumbent.routes) is not None:
            with self._lock:
                if not self._has_gained:
                    self._failures += 1
                    if not self.job.is_deep:  # there no other search could use the time
                        self.prior = max(_LEAST_PRIOR, 0.4 * self.prior)
                moves, self._has_gained = self._length * sum(self.instance.shape), False
                self._length = min(_MOST_MOVES, _GROWTH * self._length)
                heat = heats[self._failures % len(heats)] * 2 ** rng.uniform(-0.7, 0.7)
                candidates = self._candidates
            self.worked += _MOVE_SECONDS * self.job.routes
            walk = NetworkWalk(
                self.run.heuristic, self.settings.search, candidates, best, heat, rng
            )
            step = min(_MOST_STEP_MOVES, 1 + moves // _STEPS)
            yield Cooling(partial(self._advance, walk), moves * walk.can_move, step, _MOVE_SECONDS)

    def _advance(self, walk: NetworkWalk, moves: int, progress: float) -> int:
        if (found := walk.advance(moves, progress)) is not None:
            before = self.incumbent.cost
            self.incumbent.offer(found)
            if self.incumbent.cost < before:
                self.prior, self._has_gained = _MOST_PRIOR, True
        return moves
