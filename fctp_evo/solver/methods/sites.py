"""The search over open sites."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.threads import must_stop
from fctp_evo.search.openings import SiteSearch
from fctp_evo.solver.methods.base import Job
from fctp_evo.solver.methods.cooling import Cooling, CoolingMethod

_ARC_SECONDS = 2e-9  # in one move
_STEP_SECONDS = 0.004


class OpenSites(CoolingMethod):
    """Where a set's cost is only an estimate, its flow is suggested as a start."""

    name = "sites"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.prior = 0.01 if job.has_route_choices else 0.09

    def entry_seconds(self) -> float:
        """Each thread solves a flow of its own first. It counts where no set's cost is exact."""
        is_estimate = self.job.has_route_choices and not self._paused
        return min(self.job.network_seconds, self.job.seconds / 4) if is_estimate else 0.0

    def longest_step_seconds(self) -> float:
        return super().longest_step_seconds() + 2 * self.job.network_seconds

    def coolings(self, rng: np.random.Generator) -> Iterator[Cooling]:
        """From the best plan's sites, from a rounding of the relaxation, or from where it is."""
        search, made = SiteSearch(self.run.heuristic, self.settings.search, rng), 0
        seconds = _ARC_SECONDS * (search.arcs + 5000)
        while True:
            best, chances, draw = self.incumbent.routes, self._chances(), rng.random()
            if best is not None and (draw < 0.4 or not made):
                self._share(*search.price(np.bincount(best.sources, minlength=len(chances)) > 0))
            elif draw < 0.8:
                self._share(*search.price(2 * chances > rng.random(len(chances))))
            if must_stop():  # its flow may be unfinished
                return
            search.reheat(chances)
            moves = max(self.settings.search.site_moves * search.choices, made // 2, 1)
            step = max(1, int(_STEP_SECONDS / seconds))
            yield Cooling(partial(self._advance, search), moves, step, seconds)
            made += max(moves, step)

    def _advance(self, search: SiteSearch, moves: int, progress: float) -> int:
        made, found = search.advance(moves, progress)
        if found:
            self._share(*found)
        return made

    def _chances(self) -> Floats:
        """A site is at least as open as its most used route."""
        guide = self.incumbent.guide
        assert guide is not None
        chances = guide.routes.gather(np.maximum, guide.use, "source", 0.0)
        return chances if guide.is_lagrangian else np.maximum(chances, 0.1)

    def _share(self, estimate: float, routes: UsedRoutes) -> None:
        if estimate < self.incumbent.cost:
            self.incumbent.offer(routes)
            if self.job.has_route_choices:
                self.incumbent.suggest(estimate, routes)
