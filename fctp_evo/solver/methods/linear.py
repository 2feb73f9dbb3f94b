"""An instance with no fixed costs or choices, solved and proven as a linear program."""

from functools import cached_property

from fctp_evo.heuristics import simplex
from fctp_evo.solver.exact.bounds import price_bound
from fctp_evo.solver.methods.base import Method, Turn

_CALL_SECONDS = 0.01


class LinearProgram(Method):
    name = "linear program"
    prior = 100  # nothing else is needed
    has_work = True

    @cached_property
    def _state(self) -> tuple[simplex.FlowNetwork, simplex.Basis]:
        heuristic = self.run.heuristic
        net = simplex.build_flow_network(
            heuristic.network, heuristic.limits, self.instance.on_routes("unit_cost")
        )
        return net, simplex.first_basis(net)

    def work(self, turn: Turn) -> None:
        (net, basis), network = self._state, self.run.heuristic.network

        def is_over() -> bool:
            self.worked += _CALL_SECONDS
            return turn.is_over()

        if not simplex.reach_optimum(net, basis, is_over):
            return
        self.has_work = False
        self.incumbent.offer(simplex.routes_of(net, basis, network))
        prices = simplex.prices_of(net, basis, network)
        del self._state, net, basis
        self.incumbent.raise_bound(
            price_bound(self.instance, self.instance.on_routes("unit_cost"), *prices)
        )
