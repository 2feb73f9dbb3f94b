"""An instance as a mixed-integer program, for HiGHS to solve or to write."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.highs import DUAL_TOLERANCE, apart, new_highs
from fctp_evo.model.instance import Instance
from fctp_evo.model.plan import Plan, without_circulation
from fctp_evo.model.route_list import picked
from fctp_evo.model.routes import Pieces, UsedRoutes
from fctp_evo.runtime.threads import must_stop

_INF = np.inf
# On more routes the rows that tie each to its source's opening cost more time than they save.
_TIED_ROUTES = 8000
_FEED_ENTRIES = 2000
_OBJECTIVE_TOLERANCE = 1e-6
# Where quantities span more than this, HiGHS's tolerances can hide a whole node or route.
_WIDEST_SPAN = 1e7
# Scaled costs are cut down to this. That only relaxes the model, so its bounds still hold.
_HIGHEST_COST = 1e10


class Formulation:
    """The textbook model on some routes.

    Columns come in named groups: amounts `x`, vehicles `y`, open sources `z`, and `w` for the use
    of a route where `y` may pass 1. A route of several pieces has those for each piece too. The
    first rows are the sources' and the destinations'. Each rule then adds its own.

    Parameters
    ----------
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
    sent, received
        The rows of the sources and of the destinations.
    used, opened
        For each route and each source, the integer column that is at least 1 if it is in use, or
        -1. It is binary wherever a rule has asked for it.
    error
        By how much HiGHS's bound may pass the optimum. It is infinite where nothing can be said.
    """

    def __init__(
        self,
        instance: Instance,
        routes: tuple[Ints, Ints] | None = None,
        *,
        is_tight: bool = True,
        is_scaled: bool = True,
        precision: float | None = None,
    ) -> None:
        self.instance, reach = instance, instance.reach()
        self.routes = i, j = instance.route_list.ends(reach > 0) if routes is None else routes
        self._numbers = numbers = instance.route_list.numbers(i, j)
        self.reach, self.is_tight = picked(reach, numbers, 0), is_tight
        pieces = instance.pieces(numbers)
        self._pieces = pieces = pieces._replace(
            unit=np.where(pieces.unit < _INF, pieces.unit, 0),
            fixed=np.where(pieces.fixed < _INF, pieces.fixed, 0),
        )
        self.quantity_unit = self.cost_unit = 1.0
        self.error, self._highest_cost = _INF, _INF
        amounts = _telling_amounts(instance, pieces, self.reach)
        if is_scaled and len(amounts):
            self.quantity_unit = _power_of_two(np.sqrt(amounts.min() * amounts.max()))

        # Each group's first column or row, and the route or node of each of its members.
        self.columns: dict[str, tuple[int, Ints]] = {}
        self.rows: dict[str, tuple[int, Ints]] = {}
        self._column_data: list[Floats] = []
        self._row_data: list[Floats] = []
        self._row_count = 0
        self._entries: list[list[Any]] = []
        self._extra_costs: list[tuple[Ints, Floats]] = []
        self._readers: list[Callable[[Plan], Any]] = []
        is_split = np.asarray((pieces.start[1:] < _INF).any(axis=0))
        is_site = np.zeros(instance.shape[0], bool)
        for rule in instance.in_force:
            is_site |= rule.switched_sites(instance)
        self._add_flows(pieces.unit[0] * ~is_split, is_site)
        self._add_route_switches(is_split)
        self.switches = self.used.copy()
        self._add_site_switches(np.flatnonzero(is_site))
        for rule in instance.in_force:
            rule.add_rows(self)
        if is_tight:
            self._add_feeds()
        if is_scaled:
            rough = self._rough_cost(pieces.unit[0], pieces.fixed[0])
            self._scale_costs(precision or 1e-9 * rough)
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
        flow = min(self.reach.sum(), instance.intake().sum()) + instance.useful_demand.sum()
        travel = 2 * flow / self.quantity_unit + upper[whole > 0].sum()
        error = DUAL_TOLERANCE * travel + _OBJECTIVE_TOLERANCE
        rewards = -min(data[0].min(initial=0) for data in self._column_data)
        self.cost_unit = _power_of_two(max(precision / (32 * error), 2 * rewards / _HIGHEST_COST))
        self.error, self._highest_cost = 4 * error * self.cost_unit, _HIGHEST_COST

    def add_columns(
        self,
        name: str,
        owners: Ints,
        cost: ArrayLike,
        upper: ArrayLike,
        value_in: Callable[[Plan], object],
        *,
        whole: bool = False,
    ) -> Ints:
        """One for each owner, from 0 to `upper`. `value_in` gives their values in a plan."""
        start = sum(data.shape[1] for data in self._column_data)
        self.columns[name] = start, owners
        values = np.broadcast_arrays(cost, upper, whole, owners)
        self._column_data.append(np.array(values[:3], float))
        self._readers.append(value_in)
        return start + np.arange(len(owners))

    def add_switches(self, routes: Ints, columns: Ints) -> None:
        """Name integers that are at least 1 if these routes are in use, or if others are."""
        self.switches[routes] = np.where(self.used[routes] < 0, columns, self.used[routes])

    def add_costs(self, columns: Ints, costs: Floats) -> None:
        self._extra_costs.append((columns, costs))

    def add_rows(self, name: str, owners: Ints, lower: Any, upper: Any, *terms: Any) -> Ints:
        """`terms` are pairs of a column and a factor for each row."""
        start, self._row_count = self._row_count, self._row_count + len(owners)
        self.rows[name] = start, owners
        self._row_data.append(np.array(np.broadcast_arrays(lower, upper, owners)[:2], float))
        rows = start + np.arange(len(owners))
        for columns, factors in terms:
            self.put(rows, columns, factors)
        return rows

    def put(self, rows: Ints, columns: Ints, factors: ArrayLike) -> None:
        self._entries.append(list(np.broadcast_arrays(rows, columns, factors)))

    def _add_flows(self, unit: Floats, is_site: NDArray[np.bool_]) -> None:
        instance, (i, j), size = self.instance, self.routes, self.quantity_unit
        m, n = instance.shape
        most = np.where(self._numbers >= 0, self._pieces.most, 0) / size
        self.x = x = self.add_columns(
            "x",
            np.arange(len(i)),
            unit * size,
            most,
            lambda plan: plan.routes.amounts_on(i, j) / size,
        )
        supply, demand = np.where(is_site, 0, instance.supply) / size, instance.useful_demand / size
        self.sent = self.add_rows("S", np.arange(m), -_INF, supply)
        self.received = self.add_rows("D", np.arange(n), demand, demand)
        self.put(self.sent[i], x, 1)
        self.put(self.received[j], x, 1)
        inlet = np.full(m, -1)
        inlet[instance.hub_nodes[0]] = instance.hub_nodes[1]
        onward = inlet[i] >= 0
        self.put(self.received[inlet[i[onward]]], x[onward], -1)
        for rule in instance.in_force:
            rule.add_to_flows(self)

    def _add_route_switches(self, is_split: NDArray[np.bool_]) -> None:
        instance = self.instance
        i, j = self.routes
        size = self.quantity_unit
        pieces = self._pieces
        reach, least, tolerance = self.reach, pieces.least, instance.tolerance
        if self.is_tight:
            least = np.maximum(least, (instance.on_nodes("single_source") * instance.needed())[j])
        else:  # a reader must be able to tell a limit from what the ends allow
            reach = np.minimum(instance.supply[i], instance.intake()[j])
        reach = np.where(reach > 0, reach, size)
        needs_binary = (least > 0) | is_split
        for rule in instance.in_force:
            needs_binary |= rule.switched_routes(instance, i, j)
        needs_integer = needs_binary | (pieces.fixed[0] > 0) | (not self.is_tight)

        # The pieces of a split route pay for their own vehicles.
        load = np.where(is_split, reach, np.minimum(reach, pieces.load))
        x = self.x
        k = np.flatnonzero(needs_integer)
        b = np.flatnonzero(needs_binary & (load < reach))

        def vehicles(plan: Plan) -> Floats:
            amounts = plan.routes.amounts_on(i[k], j[k])
            return np.ceil((amounts - tolerance) / load[k]).clip(min=1) * (amounts > 0)

        y, most = x.copy(), reach / size  # a route with no integer stands for itself
        most[k], fixed = np.ceil(reach[k] / load[k]), pieces.fixed[0] * ~is_split
        y[k] = self.add_columns("y", k, fixed[k], most[k], vehicles, whole=True)
        self.add_rows("link", k, -_INF, 0, (x[k], 1), (y[k], -load[k] / size))
        self.used, self._ties = np.where(needs_integer, y, -1), (y, most)
        self.used[b] = self.add_columns(
            "w", b, 0.0, 1, lambda plan: plan.routes.amounts_on(i[b], j[b]) > 0, whole=True
        )
        self.add_rows("use", b, -_INF, 0, (x[b], 1), (self.used[b], -reach[b] / size))
        c = np.flatnonzero(least > 0)
        self.add_rows("least", c, 0, _INF, (x[c], 1), (self.used[c], -least[c] / size))
        if len(split := np.flatnonzero(is_split)):
            # x = Σ x_p and used = Σ w_p over the pieces p.
            sums = self.add_rows("sum", split, 0, 0, (x[split], -1))
            choices = self.add_rows("choose", split, 0, 0, (self.used[split], -1))
            for p, end in enumerate(np.minimum(pieces.end, reach)):
                low = np.maximum(pieces.start[p], least)
                exists = (low <= end + tolerance)[split]
                amounts, switches = self._add_piece(p, split[exists], low, end)
                self.put(sums[exists], amounts, 1)
                self.put(choices[exists], switches, 1)

    def _add_piece(self, p: int, k: Ints, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """low·w ≤ x ≤ high·w and x ≤ load·y on the routes k. Returns the columns x and w."""
        pieces, size, tolerance = self._pieces, self.quantity_unit, self.instance.tolerance
        routes, low, high, load = self.routes, np.minimum(low, high)[k], high[k], pieces.load[k]

        def amounts(plan: Plan) -> Floats:
            flow = plan.routes.amounts_on(*routes)
            return (flow * (pieces.piece_at(flow, tolerance) == p))[k]

        def vehicles(plan: Plan) -> Floats:
            own = amounts(plan)[many]
            return np.ceil((own - tolerance) / load[many]).clip(min=1) * (own > 0)

        many, fixed = load < high, pieces.fixed[p, k]
        x = self.add_columns(
            f"x{p}", k, pieces.unit[p, k] * size, _INF, lambda plan: amounts(plan) / size
        )
        w = self.add_columns(
            f"w{p}", k, fixed * ~many, 1, lambda plan: amounts(plan) > 0, whole=True
        )
        most = np.ceil(high[many] / load[many])
        y = self.add_columns(f"y{p}", k[many], fixed[many], most, vehicles, whole=True)
        self.add_rows(f"upto{p}", k, -_INF, 0, (x, 1), (w, -high / size))
        self.add_rows(
            f"from{p}", k[low > 0], 0, _INF, (x[low > 0], 1), (w[low > 0], -low[low > 0] / size)
        )
        self.add_rows(f"link{p}", k[many], -_INF, 0, (x[many], 1), (y, -load[many] / size))
        return x, w

    def _add_site_switches(self, sites: Ints) -> None:
        instance, i, (y, most) = self.instance, self.routes[0], self._ties
        self.opened = z = np.full(instance.shape[0], -1)
        z[sites] = self.add_columns(
            "z", sites, 0.0, 1, lambda plan: np.isin(sites, plan.routes.sources), whole=True
        )
        supply = instance.output() if self.is_tight else instance.supply
        self.put(self.sent[sites], z[sites], -supply[sites] / self.quantity_unit)
        k = np.flatnonzero((z[i] >= 0) & self.is_tight & (len(i) <= _TIED_ROUTES))
        self.add_rows("open", k, -_INF, 0, (y[k], 1), (z[i[k]], -most[k]))

    def _add_feeds(self) -> None:
        """An open hub has a route in: z_h ≤ Σ_i y_ih. Without z_h, each route out stands for it.

        That route's integer may count vehicles, so it enters as a share of its upper bound.
        """
        (i, j), used, upper = self.routes, self.used, np.hstack(self._column_data)[1]
        outlets, inlets = self.instance.hub_nodes
        for outlet, leaving, arriving in zip(
            outlets, _groups(i, outlets), _groups(j, inlets), strict=True
        ):
            inbound, outbound, opened = used[arriving], used[leaving], self.opened[[outlet]]
            fed = opened if opened[0] >= 0 else outbound[outbound >= 0]
            if (inbound >= 0).all() and len(fed) * len(inbound) <= _FEED_ENTRIES:
                rows = self.add_rows("feed", fed, -_INF, 0, (fed, 1 / upper[fed]))
                self.put(rows.repeat(len(inbound)), np.tile(inbound, len(rows)), -1)

    @property
    def is_linear(self) -> bool:
        return not any(data[2].any() for data in self._column_data)

    def model(self) -> Any:
        import highspy
        from scipy.sparse import csc_array

        cost, upper, whole = np.hstack(self._column_data)
        for columns, extra in self._extra_costs:
            np.add.at(cost, columns, extra)
        cost = np.minimum(cost / self.cost_unit, self._highest_cost)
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
        return np.concatenate([read(plan) for read in self._readers], dtype=float)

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

    def cheapest_flow(self, rate: Floats, scale: float) -> Plan | None:
        """The linear program's plan at these costs on the instance's routes, if it is one."""
        model, (costs, _, whole) = self.model(), np.hstack(self._column_data)
        costs[whole > 0], costs[self.x] = 0, rate[self._numbers] * self.quantity_unit
        model.integrality_, model.col_cost_ = [], costs / (abs(costs).max(initial=0) or 1) * 1e3
        highs = new_highs()
        highs.passModel(model)
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(must_stop()))
        apart(highs.run)
        amounts = np.array(highs.getSolution().col_value[: len(self.reach)])
        return self.plan_with(amounts, scale) if highs.getSolution().value_valid else None

    def plan_with(self, amounts: Floats, scale: float) -> Plan | None:
        """The plan with these values of `x`, if that is feasible."""
        counted = np.maximum(amounts, 0) * self.quantity_unit * scale
        # With shared loads a vertex need not be whole.
        kinds = [np.where(counted > 1e-7, counted, 0)] if self.instance.has("shared_loads") else []
        plans = []
        for each in counted.round(), *kinds:
            routes = UsedRoutes(self.routes[0], self.routes[1], each / scale).where(each > 0)
            plans.append(Plan(self.instance, without_circulation(self.instance, routes)))
        feasible = [plan for plan in plans if plan.is_feasible()]
        if len(feasible) > 1 and feasible[1].cost < feasible[0].cost - 1e-9 * abs(feasible[0].cost):
            return feasible[1]
        return feasible[0] if feasible else None


def _groups(ends: Ints, nodes: Ints) -> list[Ints]:
    """For each of the nodes, where it stands among the ends."""
    order = ends.argsort(kind="stable") if len(nodes) else nodes
    starts, stops = ends[order].searchsorted(nodes), ends[order].searchsorted(nodes, "right")
    return [order[start:stop] for start, stop in zip(starts, stops, strict=True)]


def _telling_amounts(instance: Instance, pieces: Pieces, reach: Floats) -> Floats:
    """The quantities that HiGHS must tell from 0."""
    limits = (np.minimum(each, reach).ravel() for each in (pieces.load, pieces.least, pieces.start))
    amounts = np.concatenate([reach, *limits, instance.useful_demand])
    return amounts[amounts > instance.tolerance]


def _power_of_two(value: float) -> float:
    return float(2 ** np.floor(np.log2(max(value, 1e-300))))
