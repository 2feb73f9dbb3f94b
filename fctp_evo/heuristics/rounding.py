"""A transportation plan that keeps the rules, by rounding the linear program step by step."""

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics import simplex
from fctp_evo.model import InfeasibleError, Instance, NoPlanError, Plan
from fctp_evo.model.checks import SHORTAGE_ADVICE, Floats
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import apart, new_highs
from fctp_evo.model.network import Limits, Network
from fctp_evo.model.plan import UsedRoutes, without_circulation
from fctp_evo.model.rules.max_open import sufficient
from fctp_evo.runtime.threads import CutShort, is_interrupted

_MOST_ROUNDS, _MOST_NODES = 300, 2000


class _Relaxation:
    """The cheapest flow at some rates, in which routes can be closed or held to their least load.

    Both are changes of cost, so that the simplex method goes on from its last basis. A route with
    a least load has two arcs, and the first, which holds just that load, can be given a reward.
    """

    def __init__(self, instance: Instance, network: Network, limits: Limits, rate: Floats) -> None:
        numbers = np.flatnonzero(limits.most)
        self.routes = i, _ = network.routes.ends(numbers)
        least = np.round(instance.on_routes("min_shipment", numbers) * network.scale)
        self.least = np.minimum(least, limits.most[numbers])
        self._route_of = route = np.arange(len(i)).repeat(1 + (self.least > 0))
        self._net = net = simplex.build_flow_network(network, limits, rate, numbers[route])
        self._cost, room = net.cost[net.first[0] :], net.room[net.first[0] :]
        self._holds_least = (np.diff(route, prepend=-1) > 0) & (self.least[route] > 0)
        room -= self.least[route]
        room[self._holds_least] = self.least[self.least > 0]
        self._basis, self._tolerance = simplex.first_basis(net), network.tolerance
        self._is_closed, self._is_filled = np.zeros((2, len(i)), bool)

    def close(self, chosen: NDArray[np.bool_]) -> None:
        self._is_closed |= chosen
        self._is_filled &= ~chosen
        self._cost[chosen[self._route_of]] = 2 * self._net.prohibitive

    def fill(self, chosen: NDArray[np.bool_]) -> None:
        self._is_filled |= chosen
        self._cost[chosen[self._route_of] & self._holds_least] -= self._net.prohibitive

    def amounts(self) -> Floats | None:
        """In counted units, or None if the closed and filled routes allow no flow."""
        net, basis = self._net, self._basis
        if not simplex.reach_optimum(net, basis, is_interrupted):
            raise CutShort
        arcs, flows = simplex.used_arcs(net, basis)
        sums = np.bincount(self._route_of[arcs - net.first[0]], flows, len(self.least))
        amounts = np.where(sums > self._tolerance, sums, 0.0)
        is_light = amounts < self.least - self._tolerance
        is_broken = amounts[self._is_closed].any() or is_light[self._is_filled].any()
        return None if is_broken else amounts


def rounded_plan(instance: Instance, network: Network, limits: Limits, rate: Floats) -> Plan | None:
    """Close or fill the routes that break a rule, and solve again. None if that fails."""
    relaxation = _Relaxation(instance, network, limits, rate)
    quotas = limits.quotas
    m, n = instance.shape
    (i, j), least = relaxation.routes, relaxation.least
    for _ in range(_MOST_ROUNDS):
        if (x := relaxation.amounts()) is None:
            return None
        sent = np.bincount(i, x, m)
        if (np.bincount(quotas.group, sent > 0, len(quotas.most)) > quotas.most).any():
            # The less used half of the sites that are too many close, and the rest may grow.
            spare = ~sufficient(instance, quotas, sent)
            relaxation.close((spare & (sent <= np.median(sent[spare & (sent > 0)])))[i])
            continue
        largest = np.zeros(n)
        np.maximum.at(largest, j, x)
        leader = np.full(n, -1)
        leader[j[x == largest[j]]] = np.flatnonzero(x == largest[j])
        split = (x > 0) & limits.single[j] & (leader[j] != np.arange(len(x)))
        light = (x > 0) & (x < least - network.tolerance) & ~split
        if not (split | light).any():
            routes = without_circulation(instance, UsedRoutes(i, j, x / network.scale).where(x > 0))
            plan = Plan(instance, routes)
            return plan if plan.is_feasible() else None
        # Filling waits until nothing is left to close, since it may clash with a closure.
        closing = split | (light & (x < least / 2))
        if closing.any():
            relaxation.close(closing)
        else:
            relaxation.fill(light)
    return None


def any_plan(instance: Instance, scale: float) -> Plan:
    """The first plan that HiGHS finds."""
    program = Formulation(instance)
    highs = new_highs(mip_max_improving_sols=1, mip_max_nodes=_MOST_NODES)
    highs.passModel(program.model())
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_interrupted()))
    apart(highs.run)
    if highs.getModelStatus().name == "kInfeasible":
        raise InfeasibleError(f"no plan keeps {' and '.join(instance.rules)}. {SHORTAGE_ADVICE}")
    solution = highs.getSolution()
    plan = program.plan_of(np.array(solution.col_value), scale) if solution.value_valid else None
    if plan is None:
        raise NoPlanError("the heuristic found no plan that keeps the rules: use solve's default")
    return plan
