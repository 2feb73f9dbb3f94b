"""An instance as a mixed-integer program, for HiGHS to solve or to write."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.highs import DUAL_TOLERANCE, apart, new_highs
from fctp_evo.model.instance import Instance
from fctp_evo.model.plan import Plan, Routes, count_vehicles, without_circulation

_INF = np.inf
# On more routes the rows that tie each to its source's opening cost more time than they save.
_TIED_ROUTES = 8000
_FEED_ENTRIES = 2000
_OBJECTIVE_TOLERANCE = 1e-6
# Where quantities span more than this, HiGHS's tolerances can hide a whole node or route.
_WIDEST_SPAN = 1e7
# Scaled costs are cut down to this. That only relaxes the model, so its bounds still hold.
_DEAREST = 1e10


class Formulation:
    """The textbook model on some routes.

    Columns come in named groups: amounts `x`, unmet demand `u`, vehicles `y`, open sources `z`,
    and `w` for the use of a route where `y` may pass 1. The first rows are the sources' and the
    destinations'.

    Parameters
    ----------
    rate
        If given, the model is the linear program on these costs per unit, with no integers.
    is_tight
        Whether to add the rows that only strengthen the relaxation.
    is_scaled
        Whether to choose units in which HiGHS's absolute tolerances are harmless.
    precision
        The difference in cost that must then still show. By default a billionth of a rough cost.

    Attributes
    ----------
    quantity_unit, cost_unit
        Powers of two, so scaling rounds nothing.
    switches
        For each route the integer column that is at least 1 if it is used, or -1.
    error
        By how much HiGHS's bound may pass the optimum. It is infinite where nothing can be said.
    """

    def __init__(
        self,
        instance: Instance,
        routes: tuple[Ints, Ints] | None = None,
        *,
        rate: Floats | None = None,
        is_tight: bool = True,
        is_scaled: bool = True,
        precision: float | None = None,
    ) -> None:
        self.instance, reach = instance, instance.reach()
        self.routes = (i, j) = np.nonzero(reach) if routes is None else routes
        self.reach = reach = reach[i, j]
        unit = (instance.unit_cost if rate is None else rate)[i, j]
        unit, fixed = (np.where(c < _INF, c, 0) for c in (unit, instance.fixed_cost[i, j]))
        self.quantity_unit = self.cost_unit = 1.0
        self.error, self._dearest = _INF, _INF
        amounts = _telling_amounts(instance, (i, j), reach)
        if is_scaled and len(amounts):
            self.quantity_unit = _power_of_two(np.sqrt(amounts.min() * amounts.max()))

        # Each group's first column or row, and the route or node of each of its members.
        self.columns: dict[str, tuple[int, Ints]] = {}
        self.rows: dict[str, tuple[int, Ints]] = {}
        self._column_data: list[Floats] = []
        self._row_data: list[Floats] = []
        self._entries: list[list[Any]] = []
        x, sent = self._add_flows(unit, is_linear=rate is not None)
        if rate is None:
            self._add_switches(x, sent, fixed, is_tight)
        if is_scaled:
            self._scale_costs(precision or 1e-9 * self._rough_cost(unit, fixed * (rate is None)))
        if len(amounts) and amounts.max() > _WIDEST_SPAN * amounts.min():
            self.error = _INF

    def _rough_cost(self, unit: Floats, fixed: Floats) -> float:
        """By each destination's cheapest route, since prohibitive ones may be the majority."""
        costs, cheapest = abs(unit) * self.reach + fixed, np.full(self.instance.shape[1], _INF)
        np.minimum.at(cheapest, self.routes[1], np.where(costs > 0, costs, _INF))
        cheapest = cheapest[cheapest < _INF]
        return float(np.median(cheapest) * len(cheapest)) if len(cheapest) else 1.0

    def _scale_costs(self, precision: float) -> None:
        """HiGHS takes a reduced cost above -DUAL_TOLERANCE for 0, however far its column can move.

        So in its units a bound may be too high by
            DUAL_TOLERANCE * (how far all columns can move) + _OBJECTIVE_TOLERANCE,
        and the unit of cost is chosen to make that a small part of `precision`.
        """
        instance, (_, upper, whole) = self.instance, np.hstack(self._column_data)
        flow = min(self.reach.sum(), instance.intake().sum()) + instance.demand.sum()
        travel = 2 * flow / self.quantity_unit + upper[whole > 0].sum()
        error = DUAL_TOLERANCE * travel + _OBJECTIVE_TOLERANCE
        rewards = -min(data[0].min(initial=0) for data in self._column_data)
        self.cost_unit = _power_of_two(max(precision / (32 * error), 2 * rewards / _DEAREST))
        self.error, self._dearest = 4 * error * self.cost_unit, _DEAREST

    def _add_columns(self, name: str, owners: Ints, cost: Any, upper: Any, whole: bool) -> Ints:
        start = sum(data.shape[1] for data in self._column_data)
        self.columns[name] = start, owners
        values = np.broadcast_arrays(cost, upper, whole, owners)
        self._column_data.append(np.array(values[:3], float))
        return start + np.arange(len(owners))

    def _add_rows(self, name: str, owners: Ints, lower: Any, upper: Any, *terms: Any) -> Ints:
        """`terms` are pairs of a column and a factor for each row."""
        start = sum(data.shape[1] for data in self._row_data)
        self.rows[name] = start, owners
        self._row_data.append(np.array(np.broadcast_arrays(lower, upper, owners)[:2], float))
        rows = start + np.arange(len(owners))
        for columns, factors in terms:
            self._put(rows, columns, factors)
        return rows

    def _put(self, rows: Ints, columns: Ints, factors: ArrayLike) -> None:
        self._entries.append(list(np.broadcast_arrays(rows, columns, factors)))

    def _add_flows(self, unit: Floats, *, is_linear: bool) -> tuple[Ints, Ints]:
        instance, (i, j), size = self.instance, self.routes, self.quantity_unit
        m, n = instance.shape
        most = np.where(instance.allowed[i, j], instance.rule("max_shipment")[i, j], 0)
        x = self._add_columns("x", np.arange(len(i)), unit * size, most / size, False)
        is_switched = (instance.rule("opening_cost") > 0) & (not is_linear)
        supply, demand = np.where(is_switched, 0, instance.supply) / size, instance.demand / size
        sent = self._add_rows("S", np.arange(m), -_INF, supply)
        received = self._add_rows("D", np.arange(n), demand, demand)
        self._put(sent[i], x, 1)
        self._put(received[j], x, 1)
        inlet = np.full(m, -1)
        inlet[instance.hub_nodes[0]] = instance.hub_nodes[1]
        onward = inlet[i] >= 0
        self._put(received[inlet[i[onward]]], x[onward], -1)
        penalty = instance.rule("shortage_cost")
        short = np.flatnonzero(penalty < _INF)
        unmet = self._add_columns("u", short, penalty[short] * size, demand[short], False)
        self._put(received[short], unmet, 1)
        return x, sent

    def _add_switches(self, x: Ints, sent: Ints, fixed: Floats, is_tight: bool) -> None:
        instance, (i, j), size = self.instance, self.routes, self.quantity_unit
        reach = self.reach
        if not is_tight:  # a reader must be able to tell a limit from what the ends allow
            reach = np.minimum(instance.supply[i], instance.intake()[j])
        reach = np.where(reach > 0, reach, size)
        load = np.minimum(reach, instance.rule("vehicle_capacity")[i, j])
        least, is_single = instance.rule("min_shipment")[i, j], instance.rule("single_source")[j]
        if is_tight:
            is_whole = is_single & np.isinf(instance.rule("shortage_cost"))[j]
            least = np.maximum(least, is_whole * instance.demand[j])

        k = np.flatnonzero((fixed > 0) | (least > 0) | is_single | (not is_tight))
        y, most = x.copy(), reach / size  # a route with no integer stands for itself
        most[k] = np.ceil(reach[k] / load[k])
        y[k] = self._add_columns("y", k, fixed[k], most[k], True)
        self._add_rows("link", k, -_INF, 0, (x[k], 1), (y[k], -load[k] / size))
        used, k = y.copy(), np.flatnonzero((load < reach) & ((least > 0) | is_single))
        used[k] = self._add_columns("w", k, 0.0, 1, True)
        self._add_rows("use", k, -_INF, 0, (x[k], 1), (used[k], -reach[k] / size))
        self.switches = np.where(used != x, used, -1)
        k = np.flatnonzero(least > 0)
        self._add_rows("least", k, 0, _INF, (x[k], 1), (used[k], -least[k] / size))
        singles = np.unique(j[is_single])
        rows = self._add_rows("single", singles, -_INF, 1)
        self._put(rows[singles.searchsorted(j[is_single])], used[is_single], 1)

        opening = instance.rule("opening_cost")
        plants = np.flatnonzero(opening)
        z = self._add_columns("z", plants, opening[plants], 1, True)
        supply = instance.output() if is_tight else instance.supply
        self._put(sent[plants], z, -supply[plants] / size)
        k = np.flatnonzero((opening[i] > 0) & is_tight & (len(i) <= _TIED_ROUTES))
        self._add_rows("open", k, -_INF, 0, (y[k], 1), (z[plants.searchsorted(i[k])], -most[k]))
        if is_tight:
            self._add_feeds(z)

    def _add_feeds(self, z: Ints) -> None:
        """An open hub has a route in: z_h ≤ Σ_i y_ih. Without z_h, each route out stands for it."""
        instance, (i, j) = self.instance, self.routes
        plants, used, is_switched = self.columns["z"][1], self.switches, self.switches >= 0
        for outlet, inlet in zip(*instance.hub_nodes, strict=True):
            inbound, outbound = (
                np.flatnonzero(j == inlet),
                np.flatnonzero((i == outlet) & is_switched),
            )
            fed = z[plants == outlet] if outlet in plants else used[outbound]
            if is_switched[inbound].all() and len(fed) * len(inbound) <= _FEED_ENTRIES:
                rows = self._add_rows("feed", fed, -_INF, 0, (fed, 1))
                self._put(rows.repeat(len(inbound)), np.tile(used[inbound], len(rows)), -1)

    @property
    def is_linear(self) -> bool:
        return not any(data[2].any() for data in self._column_data)

    def model(self) -> Any:
        import highspy
        from scipy.sparse import csc_array

        cost, upper, whole = np.hstack(self._column_data)
        cost = np.minimum(cost / self.cost_unit, self._dearest)
        model = highspy.HighsLp()
        model.row_lower_, model.row_upper_ = bounds = np.hstack(self._row_data)
        model.num_row_, model.num_col_ = shape = bounds.shape[1], len(cost)
        model.col_cost_, model.col_lower_, model.col_upper_ = cost, np.zeros(len(cost)), upper
        if whole.any():
            kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
            model.integrality_ = [kinds[kind] for kind in whole.astype(int).tolist()]
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csc_array((factors, (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        stored = model.a_matrix_
        stored.start_, stored.index_, stored.value_ = matrix.indptr, matrix.indices, matrix.data
        return model

    def values_of(self, plan: Plan) -> Floats:
        """A plan on these routes as a solution."""
        amounts = plan.flow[self.routes]
        groups: dict[str, Any] = {
            "x": amounts / self.quantity_unit,
            "u": plan.unmet_demand / self.quantity_unit,
            "y": count_vehicles(self.instance, Routes(self.routes[0], self.routes[1], amounts))
            * (amounts > 0),
            "w": amounts > 0,
            "z": plan.flow.any(axis=1),
        }
        return np.concatenate([groups[name][owners] for name, (_, owners) in self.columns.items()])

    def plan_of(self, values: Floats, scale: float) -> Plan | None:
        """The plan for a solution's integers, if it has one.

        A solution's own amounts leak through closed routes, so they are solved for again.
        `scale` times an amount is whole at a vertex.
        """
        model, (_, upper, whole) = self.model(), np.hstack(self._column_data)
        model.integrality_ = []
        model.col_lower_ = np.where(whole, values.round(), 0)
        model.col_upper_ = np.where(whole, values.round(), upper)
        highs = new_highs()
        highs.passModel(model)
        apart(highs.run)
        amounts = np.array(highs.getSolution().col_value[: len(self.reach)])
        return self.plan_with(amounts, scale) if len(amounts) == len(self.reach) else None

    def plan_with(self, amounts: Floats, scale: float) -> Plan | None:
        """The plan with these values of `x`, if that is feasible."""
        counted = np.maximum(amounts, 0) * self.quantity_unit * scale
        routes = Routes(self.routes[0], self.routes[1], counted.round() / scale)
        routes = without_circulation(self.instance, routes.where(counted >= 0.5))
        plan = Plan(self.instance, routes.to_flow(self.instance.shape))
        return plan if plan.is_feasible() else None


def _telling_amounts(instance: Instance, routes: tuple[Ints, Ints], reach: Floats) -> Floats:
    """The quantities that HiGHS must tell from 0."""
    loads = np.minimum(instance.rule("vehicle_capacity")[routes], reach)
    amounts = np.concatenate([reach, loads, instance.rule("min_shipment")[routes], instance.demand])
    return amounts[amounts > instance.tolerance]


def _power_of_two(value: float) -> float:
    return float(2 ** np.floor(np.log2(max(value, 1e-300))))
