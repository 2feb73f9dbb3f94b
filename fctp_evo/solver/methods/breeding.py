"""Short coolings of plans from a pool, on the routes that the Lagrangian relaxation uses."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fctp_evo.search.breeding import Pool, recool
from fctp_evo.search.space import SearchSpace
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.methods.cooling import Cooling, CoolingMethod

_FIRST_POOL, _LARGEST_POOL, _POOL_GROWTH = 5, 30, 1.4
_IDLE_CHILDREN = 8  # per place: a pool whose best plan lasts so long is replaced by a larger one
# A pool pays only once it has converged. That prior falls with each pool that brings nothing.
_FIRST_PRIOR, _LEAST_PRIOR = 0.07, 0.01


class Breeding(CoolingMethod):
    """Where quantities are small, the relaxation nearly knows the routes of the best plan.

    A pool starts from the heuristic's plan, so that it may end somewhere else than the others did.
    """

    name = "breeding"
    prior = _FIRST_PRIOR
    _size, _has_gained = float(_FIRST_POOL), False
    _guided: tuple[Guide, SearchSpace] | None = None
    _pool: Pool | None = None

    @property
    def has_work(self) -> bool:
        return self.job.space.has_choice and self.job.moves_left > 0

    def coolings(self, rng: np.random.Generator) -> Iterator[Cooling]:
        each = self.settings.search.breeding_moves * self.job.space.nodes
        while True:
            moves = max(1, int(min(each, self.job.moves_left)))
            yield Cooling(partial(self._breed, rng), moves, moves, 0.0)  # it counts moves

    def _breed(self, rng: np.random.Generator, moves: int, _: float) -> int:
        with self._lock:
            space, pool = self._space(), self._present_pool()
            parents = pool.parents(rng)
            self.count_moves(moves)
        child = recool(space, parents, moves, rng)
        with self._lock:
            pool.add(child if child and not space.faults(child) else None)
            if pool.costs[0] < self.incumbent.cost:
                self._has_gained = True
                self.incumbent.offer(space.in_units(pool.plans[0]))
        return moves

    def _space(self) -> SearchSpace:
        guide = self.incumbent.guide
        assert guide is not None
        if self._guided is None or self._guided[0] is not guide:
            self._guided = guide, self.job.space.narrowed_to(guide.use, guide.reduced_costs)
        return self._guided[1]

    def _present_pool(self) -> Pool:
        if self._pool is not None and self._pool.idle > _IDLE_CHILDREN * self._pool.size:
            self._pool, self._size = None, min(_LARGEST_POOL, _POOL_GROWTH * self._size)
            self.prior = max(_LEAST_PRIOR, self.prior * (0.7 if self._has_gained else 0.3))
        if self._pool is None:
            space, self._has_gained = self.job.space, False
            self._pool = Pool(space, round(self._size), space.start)
        return self._pool
