"""Large neighbourhood search: a region of the best plan, solved by HiGHS."""

import threading

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.route_list import ENDS
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.exact.mip import Mip
from fctp_evo.solver.methods.base import Job, Method, Turn

_DRAW_SECONDS = 2e-7  # per route of the instance
_SHARE = 0.04  # of the budget, for one region
_ROUTES_PER_NODE = 4


class Regions(Method):
    """The likeliest routes within a region, beside those in use.

    Regions grow while they are solved within their limit, and else shrink.
    """

    name = "regions"
    is_parallel = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._lock = threading.Lock()
        self._nodes = min(44, 0.4 * sum(self.instance.shape))
        self._limit = _SHARE * min(job.seconds, 30)

    def entry_seconds(self) -> float:
        return self._limit + _DRAW_SECONDS * self.job.routes

    def work(self, turn: Turn) -> None:
        incumbent, is_timed = self.incumbent, self.job.is_timed
        assert incumbent.routes is not None
        assert incumbent.guide is not None
        with self._lock:
            rng = self.rng.spawn(1)[0]
        routes = _likely_routes(self.instance, incumbent.guide, incumbent.routes, self._nodes, rng)
        mip = Mip(
            incumbent,
            self.run.heuristic.network.scale,
            routes if incumbent.survivors is None else routes & incumbent.survivors,
            is_complete=False,
            seconds=min(self._limit, self.run.seconds_left) if is_timed else self.run.seconds_left,
            random_seed=int(rng.integers(2**31)),
            # A region needs no proof, and HiGHS has the best plan to start from.
            mip_allow_restart=False,
            mip_pscost_minreliable=0,
        )
        mip.run(
            lambda: turn.is_cancelled() or (mip.worked > self._limit and not is_timed),
            lambda: not turn.is_cancelled(),
        )
        self.worked += _DRAW_SECONDS * self.job.routes + mip.worked
        growth = 1.2 if mip.status == "kOptimal" else 0.75
        self._nodes = min(max(growth * self._nodes, 8), sum(self.instance.shape))


def _choose_region(
    instance: Instance, use: Floats, best: UsedRoutes, size: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Nodes that the plan or the relaxation ties together, from a place where the two differ."""
    routes, (m, n) = instance.route_list, instance.shape
    ties, used = use * rng.uniform(0.2, 1.8, routes.size), routes.numbers(*best[:2])
    ties[used] = 0
    first = (ties * rng.random(routes.size) ** 8).argmax()
    node = int(routes.ends(np.array([first]))[0][0])
    ties[used] = 3
    outlets, inlets = instance.hub_nodes
    twin = np.arange(m + n)
    twin[outlets], twin[m + inlets] = m + inlets, outlets
    pull, is_free = 1e-3 * rng.random(m + n), np.zeros(m + n, bool)
    for _ in range(int(min(size, 0.8 * (m + n)))):
        is_free[node], pull[node] = True, -np.inf
        numbers, partners = routes.around(node)
        pull[partners] += ties[numbers]
        pull[twin[node]] += 9
        node = int(pull.argmax())
    return is_free


def _likely_routes(
    instance: Instance, guide: Guide, best: UsedRoutes, size: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Marks, within a region, each node's likeliest routes and all that the relaxation uses."""
    region, numbers = guide.routes.among(
        _choose_region(instance, guide.likelihood, best, size, rng)
    )
    costs, chosen = guide.reduced_costs[numbers], np.zeros(len(guide.use), bool)
    is_likely = guide.use[numbers] > 0.01
    for end in ENDS if len(numbers) else ():
        lowest = np.where(region.lowest(costs, end, _ROUTES_PER_NODE), costs, -np.inf)
        is_likely |= costs <= region.spread(region.gather(np.maximum, lowest, end, -np.inf), end)
    chosen[numbers] = is_likely & (costs < np.inf)
    return chosen
