"""Plans for shared loads, by slope scaling."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from fctp_evo.heuristics.consolidated import rates_of
from fctp_evo.heuristics.slopes import scaled_flows
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.threads import must_stop
from fctp_evo.solver.methods.base import Method, Turn

_ROUNDS = 60
_ROUTE_SECONDS = 1e-6  # in one round
_LINEAR_ROUTES = 30_000  # up to so many, the linear program is quick


class SlopeScaling(Method):
    """Its flows may break a shared limit. If the first ones all do, a linear program stands in."""

    name = "slope scaling"
    prior = 0.05
    has_work = True

    def longest_step_seconds(self) -> float:
        return 50 * super().longest_step_seconds()

    @cached_property
    def _flows(self) -> Iterator[UsedRoutes]:
        return islice(scaled_flows(self.run.heuristic, must_stop), _ROUNDS)

    def work(self, turn: Turn) -> None:
        for routes in self._flows:
            self.incumbent.offer(routes)
            self.worked += _ROUTE_SECONDS * (1000 + self.job.routes)
            if self.incumbent.routes is None and self.job.routes <= _LINEAR_ROUTES:
                self._offer_linear_plan()
            if turn.is_over():
                return
        self.has_work = False
        if self.incumbent.routes is None and not must_stop():
            self._offer_linear_plan()

    def _offer_linear_plan(self) -> None:
        program, rate = Formulation(self.instance, is_tight=False), rates_of(self.instance, "I")
        if plan := program.cheapest_flow(rate, self.run.heuristic.network.scale):
            self.incumbent.offer(plan.routes)
        else:
            self.has_work = False
