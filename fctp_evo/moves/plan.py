"""The working plan, as Python sees it. `methods.py` gives compiled code the same methods."""

import copy
import operator
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.balanced import BALANCED_RULES
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.plan import UsedRoutes, feasible_plan, without_circulation
from fctp_evo.model.rules.shared_loads import loads_of
from fctp_evo.moves import completing, keeping, layout, loads, penalties, pivoting, shipping, state
from fctp_evo.moves.errors import OpenDemandError
from fctp_evo.moves.state import BEST, NOW, PLAN_TYPE, PlanArrays
from fctp_evo.problems.protocol import encodes_exactly
from fctp_evo.runtime.handle import EntryPoints, Handle

# Examples of each compiled function's arguments after the plan.
_compiled = EntryPoints(
    PLAN_TYPE,
    dict.fromkeys([state.cost, keeping.keep, pivoting.descend, state.undo], ())
    | dict.fromkeys([keeping.return_to_best, keeping.insist, penalties.clear_penalties], ())
    | dict.fromkeys([pivoting.pivot_amount, pivoting.leaving_route, pivoting.is_basic], (0, 0))
    | {
        state.route_number: (0, 0),
        loads.sharing_routes: (0, 0),
        penalties.penalty: (0, 0),
        penalties.set_penalty: (0, 0, 0.0),
    }
    | {shipping.save: (), shipping.restore: (np.empty((0, 3)),)}
    | dict.fromkeys([shipping.supply_left, shipping.demand_left, shipping.shipments], (0,))
    | dict.fromkeys([pivoting.pivot, pivoting.pivot_delta, pivoting.is_allowed], (0, 0))
    | dict.fromkeys([shipping.amount, shipping.drop, state.unit_cost, state.fixed_cost], (0, 0))
    | dict.fromkeys([pivoting.random_route, completing.complete], (0.0,))
    | {shipping.ship: (0, 0, 0.0), shipping.refill: (np.empty((0, 2), np.int64), np.empty(0))},
)


def check_rules(instance: Instance) -> None:
    if refused := [name for name in instance.rules if name not in BALANCED_RULES]:
        raise InputError(
            f"moves on plans cannot keep {' or '.join(refused)}. They know hubs, opening_cost, "
            "shortage_cost, max_shipment and vehicle_capacity: use PivotSearch or operators on "
            "RouteKeyProblem"
        )


def _index(given: Any) -> int:
    try:
        index = operator.index(given)
    except TypeError:
        raise TypeError(f"a source or a destination is a whole number, not {given!r:.40}") from None
    return index if abs(index) < 2**62 else 2**62


def _draw(rng: np.random.Generator) -> float:
    """Handing the generator itself to compiled code would take ten times as long as a pivot."""
    if not isinstance(rng, np.random.Generator):
        raise TypeError(f"rng must be a NumPy Generator, not {rng!r:.40}")
    return rng.random()


class WorkingPlan(Handle):
    """A plan that a move changes in place. It has the same methods under ``numba.njit``.

    Amounts and costs are in the instance's units. Where supply exceeds demand, column n stands for
    what stays at each source, at no cost. With shortage costs, row m supplies what goes unmet. A
    hub has a free route to itself, for the throughput that it does not use. An index outside the
    plan raises an error that is both an InputError and an IndexError.

    Parameters
    ----------
    plan : Plan
        A feasible one. Its instance may have hubs, opening and shortage costs, ``max_shipment`` and
        vehicles.

    Attributes
    ----------
    instance : Instance
        In Python only.

    Raises
    ------
    InputError
        If the plan is infeasible, or with the name of a rule that moves cannot keep.

    Examples
    --------
    >>> instance = Instance([5, 5], [5, 5], [[1, 3], [3, 1]], [[10, 10], [10, 10]])
    >>> plan = WorkingPlan(Plan(instance, [[1, 4], [4, 1]]))
    >>> plan.descend()
    >>> plan.cost, plan.to_plan().flow.tolist()
    (30.0, [[5.0, 0.0], [0.0, 5.0]])
    """

    instance: Instance
    _arrays: PlanArrays
    _numba_type_ = PLAN_TYPE

    def __init__(self, plan: Plan) -> None:
        plan = getattr(plan, "expanded", plan)  # a chain's plan
        if not isinstance(plan, Plan):
            raise InputError(f"a WorkingPlan is made from a Plan, not from {plan!r:.60}")
        check_rules(plan.instance)
        self.instance = plan.instance
        routes = feasible_plan(plan.instance, plan).routes
        self._hold(layout.empty_arrays(plan.instance, routes.amounts))
        load(self, routes)
        self.keep()

    def __reduce__(self) -> tuple[object, ...]:
        return _from_arrays, (self.instance, copy.deepcopy(self._arrays))

    def __repr__(self) -> str:
        return "<WorkingPlan: {} by {}, cost {:.10g}>".format(*self.shape, self.cost)

    @property
    def cost(self) -> float:
        """The true cost of what is shipped now."""
        return _compiled[state.cost](self)

    @property
    def best_cost(self) -> float:
        """The lowest cost of any plan that was kept."""
        return float(self._arrays.summaries["cost"][BEST])

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of sources and of destinations, without the column for a surplus."""
        return self.instance.shape

    @property
    def has_surplus(self) -> bool:
        """Whether there is a column n."""
        return bool(self._arrays.status["columns"][0] > self.shape[1])

    @property
    def has_shortage(self) -> bool:
        """Whether there is a row m."""
        return len(self._arrays.idle) > self.shape[0]

    def route_number(self, i: int, j: int) -> int:
        """Return the place of the route from `i` to `j` in `for_each_route`, or -1."""
        return _compiled[state.route_number](self, _index(i), _index(j))

    def amount(self, i: int, j: int) -> float:
        """Return what the route from `i` to `j` carries."""
        return _compiled[shipping.amount](self, _index(i), _index(j))

    def unit_cost(self, i: int, j: int) -> float:
        """Return the cost of a unit from `i` to `j`."""
        return _compiled[state.unit_cost](self, _index(i), _index(j))

    def fixed_cost(self, i: int, j: int) -> float:
        """Return the fixed cost of the route from `i` to `j`, or of each vehicle on it."""
        return _compiled[state.fixed_cost](self, _index(i), _index(j))

    def sharing_routes(self, i: int, j: int) -> Ints:
        """Return a row (i, j) for each route that shares a fixed cost with that from `i` to `j`.

        It is among them. In a chain they are the products on one lane in one period, or else all
        that a site sends.
        """
        return _compiled[loads.sharing_routes](self, _index(i), _index(j))

    def is_allowed(self, i: int, j: int) -> bool:
        """Return whether the route from `i` to `j` may be used."""
        return _compiled[pivoting.is_allowed](self, _index(i), _index(j))

    def used_routes(self) -> Ints:
        """Return a new array with a row (i, j) for each route that carries something."""
        return _compiled[shipping.shipments](self, NOW)[0]

    def random_route(self, rng: np.random.Generator) -> tuple[int, int]:
        """Return an allowed route that could enter the basis, drawn uniformly from `rng`.

        If there is none, as with a single source, a pivot on the returned route does nothing.
        """
        return _compiled[pivoting.random_route](self, _draw(rng))

    def pivot_delta(self, i: int, j: int) -> float:
        """Return by how much a pivot on `i` and `j` would change the cost and the penalties.

        It is infinite on a forbidden route.
        """
        return _compiled[pivoting.pivot_delta](self, _index(i), _index(j))

    def pivot_amount(self, i: int, j: int) -> float:
        """Return what a pivot on `i` and `j` would add to that route. It may be 0 or negative."""
        return _compiled[pivoting.pivot_amount](self, _index(i), _index(j))

    def leaving_route(self, i: int, j: int) -> tuple[int, int]:
        """Return the route that a pivot on `i` and `j` would take out of the basis.

        That is the route itself if it would only fill or empty, and (-1, -1) if nothing would
        happen.
        """
        return _compiled[pivoting.leaving_route](self, _index(i), _index(j))

    def is_basic(self, i: int, j: int) -> bool:
        """Return whether the route from `i` to `j` is in the basis, even if it is empty."""
        return _compiled[pivoting.is_basic](self, _index(i), _index(j))

    def penalty(self, i: int, j: int) -> float:
        """Return the penalty on the route from `i` to `j`."""
        return _compiled[penalties.penalty](self, _index(i), _index(j))

    def set_penalty(self, i: int, j: int, value: float) -> None:
        """Let `pivot_delta` and `descend` count this `value` for using the route from `i` to `j`.

        `cost` stays the true cost. A penalty lasts until it is changed, whatever is undone.
        """
        _compiled[penalties.set_penalty](self, _index(i), _index(j), float(value))

    def clear_penalties(self) -> None:
        """Take all penalties off."""
        _compiled[penalties.clear_penalties](self)

    def pivot(self, i: int, j: int) -> None:
        """Send as much as possible round the cycle that the route from `i` to `j` closes.

        That may be nothing, and then only the basis changes. On a route of the basis nothing
        happens. One at its ``max_shipment`` gives flow back. A forbidden route raises InputError.
        """
        _compiled[pivoting.pivot](self, _index(i), _index(j))

    def descend(self) -> None:
        """Pivot until no pivot improves."""
        _compiled[pivoting.descend](self)

    def drop(self, i: int, j: int) -> None:
        """Take everything off the route from `i` to `j`, which leaves supply and demand open."""
        _compiled[shipping.drop](self, _index(i), _index(j))

    def supply_left(self, i: int) -> float:
        """Return what is open at the source `i`."""
        return _compiled[shipping.supply_left](self, _index(i))

    def demand_left(self, j: int) -> float:
        """Return what is open at the destination `j`."""
        return _compiled[shipping.demand_left](self, _index(j))

    def ship(self, i: int, j: int, at_most: float = np.inf) -> None:
        """Send as much from `i` to `j` as both have open, and as the route and `at_most` allow.

        `at_most` is rounded down to the unit in which all quantities of the instance are whole. A
        forbidden route raises InputError.
        """
        _compiled[shipping.ship](self, _index(i), _index(j), float(at_most))

    def complete(self, rng: np.random.Generator) -> None:
        """Meet all open demand greedily, by consolidated cost with a little noise from `rng`.

        It also draws on supply that would stay at a source. Where limits or forbidden routes bar
        every direct way, it reroutes other shipments.
        """
        _compiled[completing.complete](self, _draw(rng))

    def undo(self) -> None:
        """Go back to the start of this move: to the last `keep`, or to the plan as it was made."""
        _compiled[state.undo](self)

    def keep(self) -> None:
        """Make this the plan that `undo` goes back to, and remember it if it is the best.

        A search still accepts or refuses the move as a whole. It raises InputError if demand is
        open.
        """
        _compiled[keeping.keep](self)

    def insist(self) -> None:
        """Have the search accept this move whatever it costs, as a restart needs."""
        _compiled[keeping.insist](self)

    def save(self) -> Floats:
        """Return a new array with a row (i, j, amount) for each used route of the instance."""
        return _compiled[shipping.save](self)

    def restore(self, saved: Floats) -> None:
        """Change to the `saved` shipments. Rows with an amount of 0 are passed over.

        An amount that does not fit raises InputError. What the rows lack is left open, or unmet
        where it has a shortage cost.
        """
        _compiled[shipping.restore](self, np.array(saved, float, order="C", ndmin=2))

    def return_to_best(self) -> None:
        """Change to the cheapest plan that was kept."""
        _compiled[keeping.return_to_best](self)

    def to_plan(self) -> Plan:
        """Return what is shipped now. It raises InputError if demand is open. In Python only."""
        hubs = self.instance.hub_nodes[0]
        if any(map(self.demand_left, range(self.shape[1]))) or any(map(self.supply_left, hubs)):
            raise OpenDemandError
        plan = Plan(self.instance, routes_in(self, NOW))
        return feasible_plan(self.instance, plan) if self.instance.has("shared_loads") else plan


def _from_arrays(instance: Instance, arrays: PlanArrays) -> WorkingPlan:
    plan = object.__new__(WorkingPlan)
    plan.instance = instance
    plan._hold(arrays)
    return plan


def plan_for(problem: Any, amounts: Floats | None = None) -> WorkingPlan:
    """With all demand open. It must be loaded and kept before a move sees it."""
    check_rules(problem.instance)
    arrays = layout.empty_arrays(problem.instance, amounts)
    arrays.status["stays_basic"] = not encodes_exactly(problem)
    return _from_arrays(problem.instance, arrays)


def load(plan: WorkingPlan, routes: UsedRoutes, *, is_fresh: bool = False) -> None:
    """Put in these shipments, and make up for what they lack.

    If it `is_fresh`, nothing of the plan's past has a say in what follows, not even its best.
    """
    arrays = plan._arrays
    if is_fresh:
        layout.clear(arrays)
    counted = np.round(routes.amounts * arrays.status["scale"][0])
    _compiled[shipping.refill](
        plan, np.column_stack(routes[:2]).astype(np.int64, order="C"), counted
    )
    _compiled[completing.complete](plan, 0.0)


def routes_in(plan: WorkingPlan, slot: int) -> UsedRoutes:
    """The used routes of the instance in its own units, in order."""
    ends, flows = _compiled[shipping.shipments](plan, slot)
    order = np.lexsort(ends.T[::-1])
    routes = UsedRoutes(
        ends[order, 0], ends[order, 1], flows[order] / plan._arrays.status["scale"][0]
    )
    i, j, _ = routes
    routes = routes.where((i < plan.shape[0]) & (j != plan._arrays.idle[i]))
    return without_circulation(plan.instance, routes) if plan.instance.hubs else routes


def set_walking(plan: WorkingPlan, is_walking: bool) -> None:
    plan._arrays.status["is_walking"] = is_walking


class Counts(NamedTuple):
    pivots: int
    deltas: int
    work: int


def counts_of(plan: WorkingPlan) -> Counts:
    return Counts(*plan._arrays.status[0].item()[-3:])


def mean_charge(plan: WorkingPlan) -> float:
    """The mean fixed cost of the best plan's routes that have one, with their sites' share."""
    tree, opening = plan._arrays.trees[BEST], plan._arrays.opening
    charges = tree["fixed"][(tree["flow"] > 0) & (tree["fixed"] > 0)]
    if (rows := plan.instance.shared_loads) is not None:
        shared = rows.fixed_cost[loads_of(plan.instance, routes_in(plan, BEST)) > 0]
        charges = np.append(charges, shared[shared > 0])
    mean = float(charges.mean()) if len(charges) else 0.0
    if len(opening):
        sources = routes_in(plan, BEST).sources
        mean += opening[np.unique(sources)].sum() / max(1, len(sources))
    return mean


def compile_methods() -> None:
    """All that a plain move may call."""
    for function in _compiled.types:
        _compiled[function]
