"""Methods I to IV of Yousefi et al. (2019): one rate per route for both of its costs.

This is the paper's section 5 and Algorithm 4. `Heuristic.best` is the whole procedure.
"""

from functools import cached_property
from typing import Self

import numpy as np

from fctp_evo.heuristics.rounding import any_plan, rounded_plan
from fctp_evo.heuristics.transportation import Transport, relax, solve_transportation
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, check_choice
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.network import Limits, build_limits, build_network
from fctp_evo.model.route_list import RouteList
from fctp_evo.runtime.threads import CutShort, is_interrupted

METHODS = ("I", "II", "III", "IV")


def consolidated_cost(instance: Instance, method: str) -> Floats:
    """Return one cost per unit for each route, which stands for its unit and its fixed cost.

    These are steps 1 and 2 of the paper's Algorithm 4. An opening cost is spread over all that its
    source can send, and a shared fixed cost over the greatest load that shares it.
    Price breaks change the unit cost by as much as they change the least cost per
    unit, which is Method I's rate.

    Parameters
    ----------
    instance : Instance
        The data.
    method : {"I", "II", "III", "IV"}
        The paper's formula. Method I is c + f / min(a, b).

    Returns
    -------
    ndarray
        m by n, and infinite on forbidden routes.

    Examples
    --------
    >>> consolidated_cost(Instance([10], [5], [[2]], [[30]]), "I")
    array([[8.]])
    """
    advice = "consolidated_cost_plan works without it"
    return instance.route_list.matrix(rates_of(instance, method), np.inf, "this matrix", advice)


def rates_of(instance: Instance, method: str) -> Floats:
    """`consolidated_cost` for each allowed route. It is infinite on those that a rule closes."""
    check_choice("method", method, METHODS)
    routes, supply, intake = instance.route_list, instance.supply, instance.intake()
    a, b = routes.spread(supply, "source"), routes.spread(intake, "destination")
    load = instance.reach() if instance.rules else np.minimum(a, b)
    allowed = load > 0 if instance.rules else np.ones(routes.size, bool)
    c, f = (
        np.where(allowed, instance.on_routes(name), 0.0) for name in ("unit_cost", "fixed_cost")
    )
    if len((pieces := instance.pieces()).start) > 1:
        rate = np.where(allowed, pieces.least_rate(load + instance.tolerance * allowed), 0.0)
        f *= method != "I"  # its rate gives the bound, and must not be rounded up
        c = rate - _ratio(f, np.minimum(load, pieces.load))
    if instance.opening_cost is not None:
        c += routes.spread(_ratio(instance.opening_cost, instance.output()), "source")
    if (rows := instance.shared_loads) is not None:
        c += rows.least_rates(rows.loads(load), routes.size)
    if method in ("II", "III"):
        # Ratings need costs of one sign, and the same addition to all unit costs ranks plans alike.
        c -= c.min(initial=0)
    if instance.has("vehicle_capacity"):
        load = np.minimum(load, pieces.load)

    # Ratings are infinite where a cost is 0, and each formula then tends to a free route.
    with np.errstate(divide="ignore", over="ignore"):
        if method == "I":
            rate = c + _ratio(f, load)
        elif method == "II":
            # The paper's sum of r_max inside tr_ava is read as a misprint of r_ava.
            rating = _rating(routes, c + f)
            free = np.isinf(rating) | (rating == 0)
            rating[free] = 1
            rate = _ratio(
                1,
                _rating(routes, c * np.maximum(a, b) + f) / rating + _rating(routes, c * load + f),
            )
            rate[free] = 0
        elif method == "III":
            inverse_s = _ratio(np.maximum(a, b), supply.sum() + intake.sum())
            inverse_s[inverse_s == 0] = 1  # such a route carries nothing
            rate = _ratio(1, _rating(routes, c) + _rating(routes, f) * inverse_s)
        else:
            rate = c * load + f
    rate[~allowed] = np.inf
    return rate


def route_rates(instance: Instance) -> Floats:
    """Method I's rates without the opening costs."""
    spread = _ratio(instance.on_nodes("opening_cost"), instance.output())
    return rates_of(instance, "I") - instance.route_list.spread(spread, "source")


def _ratio(top: Floats | float, bottom: Floats | float) -> Floats:
    """The quotient, or 0 where the divisor is."""
    result = np.zeros(np.broadcast_shapes(np.shape(top), np.shape(bottom)))
    np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))
    return np.minimum(result, 1e250, out=result)


def _rating(routes: RouteList, cost: Floats) -> Floats:
    """Row total plus column total, over the entry. A matrix of zeros drops out."""
    if not cost.any():
        return np.zeros(cost.shape)
    totals = routes.spread(routes.gather(np.add, cost, "source", 0), "source")
    totals += routes.spread(routes.gather(np.add, cost, "destination", 0), "destination")
    return np.divide(totals, cost, out=np.full(cost.shape, np.inf), where=cost > 0)


def consolidated_cost_plan(instance: Instance, method: str | None = None) -> Plan:
    """Return the plan of the paper's heuristic (section 5, Algorithm 4).

    Parameters
    ----------
    instance : Instance
        The data.
    method : {"I", "II", "III", "IV"}, optional
        One consolidated cost. By default all four are tried, and the cheapest plan wins.

    Returns
    -------
    Plan
        Feasible, and priced with the true costs.

    Raises
    ------
    NoPlanError
        If it finds no plan that keeps the instance's rules.

    Examples
    --------
    >>> consolidated_cost_plan(Instance([5, 5], [5], [[1], [2]], [[50], [10]])).cost
    20.0
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}. "
            'For a chain, call solve(chain, "heuristic")'
        )
    heuristic = Heuristic(instance)
    return heuristic.best if method is None else heuristic.plan(method)


class Heuristic:
    """One instance's transportation problems, each solved once and only when asked for."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.network = build_network(instance)
        self.solved: dict[str, Transport] = {}
        self._plans: dict[str, Plan] = {}

    @cached_property
    def limits(self) -> Limits:
        return build_limits(self.instance, self.network)

    def solve(self, method: str) -> Transport:
        """With rules this is a relaxation, whose routes may break their limits."""
        if method not in self.solved:
            rate = self._rate(method)
            self.solved[method] = (
                relax(self.instance, self.network, rate)
                if self.instance.rules
                else solve_transportation(self.network, rate)
            )
        return self.solved[method]

    def _rate(self, method: str) -> Floats:
        rate = rates_of(self.instance, method)
        if method != "I" and self.instance.rules:
            # Shortage costs are money, and only Method I's rates are. No loop may pay either.
            money, is_open = rates_of(self.instance, "I"), rate < np.inf
            rate = np.maximum(rate, 0) * (
                abs(money[is_open]).sum() / (abs(rate[is_open]).sum() or 1) or 1
            )
        return rate

    def plan(self, method: str) -> Plan:
        """After Ctrl-C, a plan that is at hand stands in for those still to be made."""
        instance = self.instance
        if not instance.rules:
            if is_interrupted() and method not in self.solved:
                method = next(iter(self.solved), method)
            return Plan(instance, self.solve(method).routes)
        if method not in self._plans:
            try:
                if is_interrupted():
                    raise CutShort
                plan = rounded_plan(instance, self.network, self.limits, self._rate(method))
                if plan is None and instance.has("shared_loads"):  # their limits are linear
                    program = Formulation(instance, is_tight=False)
                    plan = program.cheapest_flow(self._rate(method), self.network.scale)
                self._plans[method] = plan or self._fallback
            except CutShort:
                if not self._plans:
                    raise
                return min(self._plans.values(), key=lambda plan: plan.cost)
        return self._plans[method]

    @cached_property
    def _fallback(self) -> Plan:
        return any_plan(self.instance, self.network.scale)

    @cached_property
    def best(self) -> Plan:
        """Algorithm 4 of the paper."""
        # Steps 1 and 2: work out each method's consolidated cost, in `consolidated_cost`.
        # Step 3: solve the classical transportation problem on it. The paper does not say how
        # well, and we solve it to optimality.
        plans = [self.plan(method) for method in METHODS]
        # Steps 4 and 5: price each plan with the true costs, and keep the cheapest.
        return min(plans, key=lambda plan: plan.cost)

    def prices(self, rate: Floats) -> tuple[Floats, Floats]:
        """Feasible duals for Method I's rates: optimal ones, once its problem is solved."""
        instance, routes = self.instance, self.network.routes
        sources = self.solved["I"].source_prices if "I" in self.solved else np.zeros(routes.m)
        offers = rate - routes.spread(np.where(instance.supply > 0, sources, -np.inf), "source")
        destinations = routes.gather(np.minimum, offers, "destination", np.inf)
        destinations = np.minimum(destinations, instance.on_nodes("shortage_cost"))
        outlets, inlets = instance.hub_nodes
        destinations[inlets] = np.minimum(destinations[inlets], -sources[outlets])
        return sources, np.where(np.isfinite(destinations), destinations, 0.0)

    def reduced_cost(self) -> Floats:
        """Method I's rates less the prices of both ends."""
        rate = rates_of(self.instance, "I")
        sources, destinations = self.prices(rate)
        rate -= self.network.routes.spread(sources, "source")
        rate -= self.network.routes.spread(destinations, "destination")
        return rate

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self
