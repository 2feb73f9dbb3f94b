"""Short coolings of plans from a pool, on the routes that the Lagrangian relaxation uses."""

import threading

from fctp_evo.model.plan import Routes
from fctp_evo.search.elite import Pool
from fctp_evo.search.population import recool
from fctp_evo.search.space import SearchSpace
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.methods.base import Job, Method, Turn

_FIRST_POOL, _LARGEST_POOL, _POOL_GROWTH = 5, 30, 1.4
_IDLE_CHILDREN = 8  # per place: a pool whose best plan lasts so long is replaced by a larger one
# A pool pays only once it has converged. That prior falls with each pool that brings nothing.
_FIRST_PRIOR, _LEAST_PRIOR = 0.07, 0.01


class Breeding(Method):
    """Where quantities are small, the relaxation nearly knows the routes of the best plan.

    A pool starts from the heuristic's plan, so that it may end somewhere else than the others did.
    """

    name = "breeding"
    prior = _FIRST_PRIOR
    is_parallel = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._lock, self._size = threading.Lock(), float(_FIRST_POOL)
        self._guided: tuple[Guide, SearchSpace] | None = None
        self._pool: Pool | None = None
        self._idle_children, self._has_gained = 0, False

    @property
    def has_work(self) -> bool:
        return self.job.space.has_choice and self.job.moves_left > 0

    def work(self, turn: Turn) -> None:
        while True:
            with self._lock:
                space, pool, rng = self._space(), self._present_pool(), self.rng.spawn(1)[0]
                first, mate = pool.parents(2, rng) if pool.is_ready else (space.start, space.start)
                moves = int(min(space.settings.breeding_moves * space.nodes, self.job.moves_left))
                self.count_moves(moves)
            child = recool(space, first, [mate], max(1, moves), rng)
            with self._lock:
                self._adopt(child, pool, space)
            if turn.is_over() or self.job.moves_left <= 0:
                return

    def _space(self) -> SearchSpace:
        guide = self.incumbent.guide
        assert guide is not None
        if self._guided is None or self._guided[0] is not guide:
            self._guided = guide, self.job.space.narrowed_to(guide.use, guide.reduced_costs)
        return self._guided[1]

    def _present_pool(self) -> Pool:
        if self._pool is not None and self._idle_children > _IDLE_CHILDREN * self._pool.size:
            self._pool, self._size = None, min(_LARGEST_POOL, _POOL_GROWTH * self._size)
            self.prior = max(_LEAST_PRIOR, self.prior * (0.7 if self._has_gained else 0.3))
        if self._pool is None:
            space, self._idle_children, self._has_gained = self.job.space, 0, False
            self._pool = Pool(round(self._size), space.start, space.cost(space.start))
        return self._pool

    def _adopt(self, child: Routes | None, pool: Pool, space: SearchSpace) -> None:
        children = [] if child is None or space.faults(child) else [child]
        record, best = pool.costs[0], self.incumbent.cost
        pool.add(children, list(map(space.cost, children)), tried=1)
        self._idle_children = 0 if pool.costs[0] < record else self._idle_children + 1
        if pool.costs[0] < best:
            self._has_gained = True
            self.incumbent.offer(space.in_units(pool.plans[0]))
