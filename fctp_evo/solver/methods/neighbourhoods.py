"""Large neighbourhood search: parts of the best plan, solved exactly."""

import threading
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.plan import Routes
from fctp_evo.solver.exact import neighbourhoods
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.exact.mip import Mip
from fctp_evo.solver.methods.base import Job, Method, Turn

_DRAW_SECONDS = 2e-7  # per route of the instance
# A neighbourhood needs no proof, and HiGHS has the best plan to start from.
_OPTIONS: dict[str, Any] = {"mip_allow_restart": False, "mip_pscost_minreliable": 0}


class _Neighbourhoods(Method):
    """`size` grows while neighbourhoods are solved within their limit, and else shrinks."""

    is_parallel = True
    size: float

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._lock = threading.Lock()

    def applies(self) -> bool:
        job, incumbent = self.job, self.incumbent
        is_due = incumbent.routes is not None and incumbent.guide is not None
        return is_due and (job.has_route_choices or job.has_site_choices)

    def entry_seconds(self) -> float:
        return self._limit() + _DRAW_SECONDS * self.job.routes

    def _limit(self) -> float:
        return 0.0

    def work(self, turn: Turn) -> None:
        best, guide = self.incumbent.routes, self.incumbent.guide
        assert best is not None and guide is not None  # noqa: PT018
        with self._lock:
            rng = self.rng.spawn(1)[0]
        self.worked += _DRAW_SECONDS * self.job.routes
        self._solve(best, guide, rng, turn)

    @abstractmethod
    def _solve(self, best: Routes, guide: Guide, rng: np.random.Generator, turn: Turn) -> None: ...


class RegionTrees(_Neighbourhoods):
    """A region as an instance of its own, for the Lagrangian tree."""

    name = "region trees"
    prior = 0.03
    size = 44.0  # nodes

    def applies(self) -> bool:
        is_strong = bool(self.incumbent.guide and self.incumbent.guide.is_lagrangian)
        is_strong = is_strong and self.job.space.has_small_quantities
        is_larger = sum(self.instance.shape) > 1.5 * RegionTrees.size
        return is_strong and is_larger and neighbourhoods.can_be_cut(self.instance)

    def _solve(self, best: Routes, guide: Guide, rng: np.random.Generator, turn: Turn) -> None:
        is_free = neighbourhoods.choose_region(self.instance, guide.use, best, self.size, rng)
        found, worked, is_solved = neighbourhoods.solve_region(
            self.instance, best, is_free, self.settings.tree, turn.is_cancelled
        )
        self.incumbent.offer(found)
        self.worked += worked
        self.size = min(sum(self.instance.shape), self.size * (1.03 if is_solved else 0.95))


class _ByHighs(_Neighbourhoods):
    share: float  # of the budget, for one neighbourhood

    def _limit(self) -> float:
        return self.share * min(self.job.seconds, 30)

    @abstractmethod
    def _draw(self, best: Routes, guide: Guide, rng: np.random.Generator) -> NDArray[np.bool_]: ...

    def _solve(self, best: Routes, guide: Guide, rng: np.random.Generator, turn: Turn) -> None:
        incumbent, limit, worked = self.incumbent, self._limit(), self.worked
        routes = self._draw(best, guide, rng)
        mip = Mip(
            incumbent,
            self.run.heuristic.network.scale,
            routes if incumbent.survivors is None else routes & incumbent.survivors,
            is_complete=False,
            seconds=min(limit, self.run.seconds_left)
            if self.job.is_timed
            else self.run.seconds_left,
            random_seed=int(rng.integers(2**31)),
            **_OPTIONS,
        )
        mip.run(
            lambda: turn.is_cancelled() or (mip.worked > limit and not self.job.is_timed),
            lambda: not turn.is_cancelled(),
        )
        self.worked = worked + mip.worked
        self.size *= 1.2 if mip.status == "kOptimal" else 0.75
        self.size = min(max(self.size, 8), self.job.routes)


class Regions(_ByHighs):
    """The likeliest routes within a region, beside those in use."""

    name = "regions"
    share = 0.04

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.size = min(44, 0.4 * sum(self.instance.shape))  # nodes

    def _draw(self, best: Routes, guide: Guide, rng: np.random.Generator) -> NDArray[np.bool_]:
        self.size = min(self.size, sum(self.instance.shape))
        return neighbourhoods.routes_of_region(self.instance, guide, best, self.size, rng)


class LikelyRoutes(_ByHighs):
    """The routes that the relaxation uses most in the whole network, beside those in use."""

    name = "likely routes"
    share = 0.08

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.size = 1.5 * sum(self.instance.shape)  # routes

    def applies(self) -> bool:
        guide = self.incumbent.guide
        return super().applies() and guide is not None and guide.is_lagrangian

    def _draw(self, best: Routes, guide: Guide, rng: np.random.Generator) -> NDArray[np.bool_]:
        return neighbourhoods.likely_routes(guide, best, int(self.size), rng)
