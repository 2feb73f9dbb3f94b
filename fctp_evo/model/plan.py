"""A shipping plan and its price."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.model.checks import (
    MAX_MAGNITUDE,
    Floats,
    InputError,
    as_floats,
    show,
    some,
)
from fctp_evo.model.instance import Instance
from fctp_evo.model.routes import UsedRoutes, delivered, leeway, unmet_demand
from fctp_evo.model.rules.base import route_faults

if TYPE_CHECKING:
    import pandas as pd


def count_vehicles(instance: Instance, routes: UsedRoutes) -> Floats:
    """How often each route's fixed cost is paid."""
    return instance.pieces(routes[:2]).vehicles(routes.amounts, instance.tolerance)


def route_costs(instance: Instance, routes: UsedRoutes) -> tuple[Floats, Floats]:
    """The variable and the fixed cost of each route."""
    if not instance.in_force:  # one piece and one vehicle, which searches ask for all the time
        numbers = instance.route_list.numbers(routes.sources, routes.destinations)
        if instance.route_list.is_complete:
            unit, fixed = instance._stored["unit_cost"], instance._stored["fixed_cost"]
            return unit[numbers] * routes.amounts, fixed[numbers]
        unit = instance.on_routes("unit_cost", numbers)
        return unit * routes.amounts, instance.on_routes("fixed_cost", numbers)
    return instance.pieces(routes[:2]).costs(routes.amounts, instance.tolerance)


def rule_costs(instance: Instance, routes: UsedRoutes) -> dict[str, float]:
    """What each rule that has a price adds."""
    prices = ((rule.name, rule.price(instance, routes)) for rule in instance.in_force)
    return {name: price for name, price in prices if price is not None}


def cost_parts(instance: Instance, routes: UsedRoutes) -> dict[str, float]:
    variable, fixed = route_costs(instance, routes)
    parts = {"variable_cost": float(variable.sum()), "fixed_cost": float(fixed.sum())}
    return parts | rule_costs(instance, routes) if instance.in_force else parts


def total_cost(instance: Instance, routes: UsedRoutes) -> float:
    return sum(cost_parts(instance, routes).values())


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Plan:
    """The amount shipped on each route, priced from the instance.

    Parameters
    ----------
    instance : Instance
        The data that prices it.
    flow : array_like
        m by n amounts, as an array or a sparse matrix of SciPy's, or the `routes` of a plan. They
        need not be feasible: see `violations`.

    Attributes
    ----------
    flow
        m by n, read-only, and made on demand. Rounding errors are set to zero and open no route.
    routes
        The arrays `sources`, `destinations` and `amounts` of the used routes.
    cost, variable_cost, fixed_cost, opening_cost, shortage_cost
        The total and its four parts.

    Raises
    ------
    InputError
        If the flow has a wrong shape, or a negative amount.

    Examples
    --------
    >>> plan = Plan(Instance([9], [4], [[2]], [[30]]), [[4]])
    >>> plan.cost, plan.is_feasible()
    (38.0, True)
    """

    instance: Instance
    routes: UsedRoutes
    cost: float
    variable_cost: float
    fixed_cost: float
    opening_cost: float
    shortage_cost: float

    def __init__(self, instance: Instance, flow: ArrayLike | UsedRoutes) -> None:
        self._price(instance, _used_routes(instance, flow))

    @classmethod
    def _of_decoder(cls, instance: Instance, routes: UsedRoutes) -> Self:
        """Of routes that our own code has made, whose ends and amounts need no check."""
        plan, (i, j, amounts) = object.__new__(cls), routes
        order = ((i << 32) + j).argsort()
        plan._price(instance, routes.where(order[amounts[order] > instance.tolerance]))
        return plan

    def _price(self, instance: Instance, routes: UsedRoutes) -> None:
        parts = cost_parts(instance, routes)
        self.__setstate__(
            {
                "instance": instance,
                "routes": routes,
                "cost": sum(parts.values()),
                "opening_cost": 0.0,
                "shortage_cost": 0.0,
                **parts,
            }
        )

    @cached_property
    def unmet_demand(self) -> Floats:
        """What each destination with a `shortage_cost` goes without."""
        unmet = unmet_demand(self.instance, self.routes)
        unmet.flags.writeable = False
        return unmet

    @cached_property
    def flow(self) -> Floats:
        """The amounts as m by n."""
        self.instance.route_list.check_matrix("plan.flow", "use the list plan.routes")
        flow = self.routes.to_flow(self.instance.shape)
        flow.flags.writeable = False
        return flow

    @property
    def open_sources(self) -> tuple[str, ...]:
        """The names of the sources and hubs that send anything."""
        return tuple(self.instance.source_names[i] for i in np.unique(self.routes.sources))

    @property
    def throughput(self) -> dict[str, float]:
        """What each hub sends."""
        sent = self.routes.sent(self.instance.shape[0])[self.instance.hub_nodes[0]]
        return dict(zip(self.instance.hubs, sent.tolist(), strict=True))

    def violations(self) -> list[str]:
        """Each way in which the plan breaks its instance, as a sentence."""
        return violations(self.instance, self.routes)

    def is_feasible(self) -> bool:
        """Whether the plan keeps the supplies, the demands and every rule."""
        return not self.violations()

    def to_frame(self) -> "pd.DataFrame":
        """One row per used route: its ends, amount and costs."""
        import pandas as pd

        return pd.DataFrame(route_columns(self))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Plan)
            and self.instance == other.instance
            and all(map(np.array_equal, self.routes, other.routes))
        )

    def __hash__(self) -> int:
        return hash((self.instance, self.cost))

    def __setstate__(self, state: dict[str, Any]) -> None:
        state.pop("flow", None)
        state.pop("unmet_demand", None)
        for array in state["routes"]:
            array.setflags(write=False)
        self.__dict__.update(state)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __repr__(self) -> str:
        return f"Plan(cost={show(self.cost)}, {len(self.routes.amounts)} routes)"


def _used_routes(instance: Instance, flow: Any) -> UsedRoutes:
    """Fresh arrays, in the order of the instance's routes."""
    if hasattr(flow, "tocoo"):
        if flow.shape != instance.shape:
            raise InputError(f"flow has shape {flow.shape}; expected {instance.shape}")
        cells = flow.tocoo().tocsr().tocoo()  # which adds up those that are given twice
        flow = UsedRoutes(cells.row, cells.col, cells.data)
    if isinstance(flow, UsedRoutes):
        i, j = (np.asarray(each, np.int64) for each in flow[:2])
        routes = UsedRoutes(i, j, as_floats("flow", flow.amounts, i.shape)).where(
            np.lexsort((j, i))
        )
        _check_ends(instance, routes)
    else:
        matrix = as_floats("flow", flow, instance.shape)
        i, j = np.divmod(np.flatnonzero(matrix != 0), instance.shape[1])
        routes = UsedRoutes(i, j, matrix[i, j])
    is_usable = (routes.amounts >= -instance.tolerance) & (routes.amounts <= MAX_MAGNITUDE)
    for k in np.flatnonzero(~is_usable)[:1]:
        source, destination, amount = (column[k] for column in routes)
        raise InputError(
            f"flow[{source}, {destination}] ({instance.source_names[source]} to "
            f"{instance.destination_names[destination]}) is {show(amount)}; expected a number "
            "from 0 to 1e100"
        )
    return routes.where(routes.amounts > instance.tolerance)


def _check_ends(instance: Instance, ordered: UsedRoutes) -> None:
    (m, n), (i, j, _) = instance.shape, ordered
    for k in np.flatnonzero((i < 0) | (i >= m) | (j < 0) | (j >= n))[:1]:
        raise InputError(f"the route ({i[k]}, {j[k]}) is outside the instance's shape {(m, n)}")
    for k in np.flatnonzero(np.diff(i * n + j) == 0)[:1]:
        raise InputError(f"the route ({i[k]}, {j[k]}) is given twice")


def violations(instance: Instance, routes: UsedRoutes) -> list[str]:
    is_forbidden = instance.route_list.numbers(*routes[:2]) < 0
    nodes_first = sorted(instance.in_force, key=lambda rule: getattr(rule, "owner", "") == "route")
    return [
        *_node_faults(instance, routes),
        *route_faults(instance, routes, is_forbidden, "is forbidden", routes.amounts),
        *(fault for rule in nodes_first for fault in rule.violations(instance, routes)),
    ]


def _node_faults(instance: Instance, routes: UsedRoutes) -> Iterator[str]:
    (m, n), supply, demand = instance.shape, instance.supply, instance.demand
    sent = np.bincount(routes.sources, routes.amounts, m)
    outlets = dict(zip(instance.hubs, instance.hub_nodes[0].tolist(), strict=True))
    for i in np.flatnonzero(sent - supply > leeway(instance, supply)):
        name = instance.source_names[i]
        limit = "may pass on" if name in outlets else "holds"
        yield f"{name} ships {show(sent[i])} but {limit} {show(supply[i])}"
    received = np.bincount(routes.destinations, routes.amounts, n)
    kept, needed = delivered(instance, routes), instance.needed()
    is_short = needed - kept > leeway(instance, needed + received)
    for j in np.flatnonzero(is_short | (kept - demand > leeway(instance, demand + received))):
        name, need = instance.destination_names[j], f"needs {show(demand[j])}"
        if name in outlets:
            onward = sent[outlets[name]]
            need = f"sends {show(onward)}" + (f" and {need}" if demand[j] else "")
        yield f"{name} receives {show(received[j])} but {need}"
    if len(unfed := np.flatnonzero(_unfed(instance, routes) & (sent > 0))):
        names = some([instance.source_names[i] for i in unfed])
        yield f"the goods that leave {names} come from no source"


def _unfed(instance: Instance, routes: UsedRoutes) -> NDArray[np.bool_]:
    """Marks, among the sources, the hubs to which no used route leads from any stock."""
    (m, n), (outlets, inlets) = instance.shape, instance.hub_nodes
    unfed = np.zeros(m, bool)
    unfed[outlets] = True
    while True:
        is_fed = np.bincount(routes.destinations[~unfed[routes.sources]], minlength=n) > 0
        if not (reached := unfed[outlets] & is_fed[inlets]).any():
            return unfed
        unfed[outlets[reached]] = False


def without_circulation(instance: Instance, routes: UsedRoutes) -> UsedRoutes:
    """The routes less those whose goods only go round a loop of hubs. That never costs more."""
    return routes.where(~_unfed(instance, routes)[routes.sources])


def feasible_plan(instance: Instance, plan: Plan | ArrayLike) -> Plan:
    """A user's plan or flow matrix as a plan of this instance."""
    plan = getattr(plan, "expanded", plan)  # a chain's plan
    if not (isinstance(plan, Plan) and plan.instance is instance):
        plan = Plan(instance, amounts_of(plan, instance))
    if faults := plan.violations():
        raise InputError(f"the given plan is not feasible: {faults[0]}")
    return plan


def amounts_of(plan: Plan | ArrayLike, instance: Instance) -> Any:
    """What `Plan` takes, for a plan that may be of another instance of this shape."""
    plan = getattr(plan, "expanded", plan)
    if not isinstance(plan, Plan):
        return plan
    if plan.instance.shape != instance.shape:
        raise InputError(f"flow has shape {plan.instance.shape}; expected {instance.shape}")
    return plan.routes


def stated_costs(plan: Plan) -> dict[str, float]:
    """The parts of the cost that the instance has."""
    return cost_parts(plan.instance, plan.routes)


def limits_reached(plan: Plan) -> list[str]:
    """For each used route "max" or "min" if it carries just that, and else ""."""
    instance, (i, j, amounts) = plan.instance, plan.routes
    at_most, at_least = (
        abs(amounts - instance.on_routes(name, (i, j))) <= leeway(instance, amounts)
        for name in ("max_shipment", "min_shipment")
    )
    return np.select([at_most, at_least], ["max", "min"], "").tolist()


def node_summary(plan: Plan) -> dict[str, Any]:
    """What the rules make of the nodes: closed sources, unmet demand and hubs' throughput."""
    instance = plan.instance
    summary: dict[str, Any] = {}
    if instance.has_site_choices:
        sending = set(plan.open_sources)
        summary["closed_sources"] = [name for name in instance.source_names if name not in sending]
    if instance.shortage_cost is not None:
        unmet = zip(instance.destination_names, plan.unmet_demand.tolist(), strict=True)
        summary["unmet_demand"] = {name: amount for name, amount in unmet if amount}
    if instance.hubs:
        summary["throughput"] = plan.throughput
    return summary


def route_columns(plan: Plan) -> dict[str, list[Any]]:
    """The table of used routes that every output shows."""
    instance, routes = plan.instance, plan.routes
    variable, fixed = route_costs(instance, routes)
    columns: dict[str, list[Any]] = {
        "source": [instance.source_names[i] for i in routes.sources],
        "destination": [instance.destination_names[j] for j in routes.destinations],
        "amount": routes.amounts.tolist(),
    }
    if instance.has("vehicle_capacity"):
        columns["vehicles"] = [int(count) for count in count_vehicles(instance, routes)]
    if instance.has("price_breaks"):
        columns["band"] = (
            instance.pieces(routes[:2]).piece_at(routes.amounts, instance.tolerance).tolist()
        )
    if instance.has("max_shipment") or instance.has("min_shipment"):
        columns["at_limit"] = limits_reached(plan)
    return columns | {
        "variable_cost": variable.tolist(),
        "fixed_cost": fixed.tolist(),
        "cost": (variable + fixed).tolist(),
    }
