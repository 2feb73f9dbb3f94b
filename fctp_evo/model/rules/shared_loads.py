"""A cost and limits on a weighted sum of routes, such as a truck that several products share."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.model.checks import (
    MAX_MAGNITUDE,
    Floats,
    InputError,
    Ints,
    as_floats,
    show,
    spread,
    sums_by,
)
from fctp_evo.model.routes import UsedRoutes, leeway
from fctp_evo.model.rules.base import Rule

_ENTRIES = "row", "source", "destination", "weight"
_TERMS = {"fixed_cost": 0, "vehicle_capacity": np.inf, "most": np.inf, "least": 0}
# With more entries, the rows that tie each to its fixed cost take more time than they save.
_TIED_ENTRIES = 40_000


class Rows(NamedTuple):
    """Row r has the load Σ weight·amount over its entries, which are sorted by their routes.

    It pays fixed_cost·ceil(load / vehicle_capacity), and the load lies from `least` to `most`.
    """

    row: Ints  # per entry, like the next four
    source: Ints
    destination: Ints
    weight: Floats
    route: Ints
    fixed_cost: Floats  # per row, like the next three
    vehicle_capacity: Floats
    most: Floats
    least: Floats

    def loads(self, amounts: Floats) -> Floats:
        """From an amount for each of the instance's routes."""
        return sums_by(self.row, self.weight * amounts[self.route], len(self.most))

    def least_rates(self, loads: Floats, routes: int) -> Floats:
        """For each route, its part of the fixed costs if they are spread over these loads."""
        spread_over = np.minimum(loads, np.minimum(self.most, self.vehicle_capacity))
        rates = self.fixed_cost / np.where(spread_over > 0, spread_over, np.inf)
        return sums_by(self.route, self.weight * rates[self.row], routes)


def vehicles_for(loads: Floats, capacity: Floats) -> Floats:
    """A load may pass its last vehicle by a rounding error, as a plan may miss a quantity."""
    return np.where(loads > 0, np.maximum(1, np.ceil(loads * (1 - 1e-9) / capacity)), 0)


def loads_of(instance: Any, routes: UsedRoutes) -> Floats:
    numbers, amounts = instance.route_list.numbers(*routes[:2]), np.zeros(instance.route_list.size)
    amounts[numbers[numbers >= 0]] = routes.amounts[numbers >= 0]
    return instance.shared_loads.loads(amounts)


def has_shared_limits(instance: Any) -> bool:
    rows = instance.shared_loads
    return rows is not None and bool(((rows.most < np.inf) | (rows.least > 0)).any())


def overload_of(instance: Any, routes: UsedRoutes) -> float:
    """By how much the loads break their limits, in all."""
    if (rows := instance.shared_loads) is None:
        return 0.0
    loads = loads_of(instance, routes)
    excess = np.maximum(loads - rows.most, rows.least - loads)
    return float(excess[excess > leeway(instance, loads)].sum())


class SharedLoads(Rule):
    """It is given as a mapping of the fields of `Rows`, without `route`."""

    name = "shared_loads"

    def checked(self, given: object, instance: Any, routes: object) -> Rows | None:
        keys = *_ENTRIES, *_TERMS
        if not isinstance(given, Mapping) or given.keys() != set(keys):
            raise InputError(f"shared_loads must be a mapping of {', '.join(keys)}")
        entries, terms = (np.shape(given[key])[:1] or (1,) for key in ("row", "most"))
        row, i, j, weight = (as_floats(f"shared_loads.{k}", given[k], entries) for k in _ENTRIES)
        fixed, capacity, most, least = (
            spread(f"shared_loads.{key}", given[key], terms, neutral)
            for key, neutral in _TERMS.items()
        )
        is_right = [
            *(
                np.isin(each, np.arange(size))
                for each, size in zip((row, i, j), terms + instance.shape, strict=True)
            ),
            *((each >= 0) & (each <= MAX_MAGNITUDE) for each in (weight, fixed)),
            capacity > 0,
            most >= 0,
            (least >= 0) & (least <= np.minimum(most, MAX_MAGNITUDE)),
        ]
        for key, marks in zip(keys, is_right, strict=True):
            if not marks.all():
                raise InputError(f"shared_loads.{key}[{marks.argmin()}] is out of its range")
        row, i, j = np.array([row, i, j]).astype(np.int64)
        numbers = instance.route_list.numbers(i, j)
        order = np.lexsort((row, numbers))
        order = order[(numbers[order] >= 0) & (weight[order] > 0)]
        rows = Rows._make(
            [*(each[order] for each in (row, i, j, weight, numbers)), fixed, capacity, most, least]
        )
        for each in rows:
            each.flags.writeable = False
        return rows if len(most) else None

    def as_given(self, value: Rows) -> Any:
        return {key: getattr(value, key).astype(float) for key in (*_ENTRIES, *_TERMS)}

    def price(self, instance: Any, routes: UsedRoutes) -> float:
        rows = instance.shared_loads
        return float(
            rows.fixed_cost @ vehicles_for(loads_of(instance, routes), rows.vehicle_capacity)
        )

    def violations(self, instance: Any, routes: UsedRoutes) -> Iterator[str]:
        rows, loads = instance.shared_loads, loads_of(instance, routes)
        slack = leeway(instance, loads)
        for r in np.flatnonzero((loads > rows.most + slack) | (loads < rows.least - slack)):
            limits = f"{show(rows.least[r])} to {show(rows.most[r])}"
            yield f"the shared load {r} is {show(loads[r])}, outside its limits of {limits}"

    def add_rows(self, program: Any) -> None:
        """least ≤ load ≤ most, and load ≤ capacity·v for its vehicles v.

        Each route is also tied to the vehicles by itself: x ≤ min(reach, capacity / weight)·v.
        """
        instance, size = program.instance, program.quantity_unit
        rows: Rows = instance.shared_loads
        place = np.full(instance.route_list.size + 1, -1)
        place[instance.route_list.numbers(*program.routes)] = np.arange(len(program.reach))
        is_here = place[rows.route] >= 0
        row, k, weight = rows.row[is_here], place[rows.route[is_here]], rows.weight[is_here]
        reach = np.minimum(rows.most, np.bincount(row, weight * program.reach[k], len(rows.most)))

        def add_loads(name: str, chosen: Any, lower: object, upper: object, *terms: Any) -> None:
            added = program.add_rows(name, np.flatnonzero(chosen), lower, upper, *terms)
            own = chosen[row]
            program.put(added[chosen.cumsum()[row[own]] - 1], program.x[k[own]], weight[own])

        is_limited = (rows.most < np.inf) | (rows.least > 0)
        add_loads("load", is_limited, rows.least[is_limited] / size, rows.most[is_limited] / size)
        is_paid = (rows.fixed_cost > 0) & (reach > 0)
        paid, capacity = np.flatnonzero(is_paid), np.minimum(rows.vehicle_capacity, reach)
        vehicles = np.full(len(reach), -1)
        vehicles[paid] = program.add_columns(
            "v",
            paid,
            rows.fixed_cost[paid],
            np.ceil(reach[paid] / capacity[paid]),
            lambda plan: vehicles_for(loads_of(instance, plan.routes), rows.vehicle_capacity)[paid],
            whole=True,
        )
        add_loads("share", is_paid, -np.inf, 0, (vehicles[paid], -capacity[paid] / size))
        tied = np.flatnonzero(is_paid[row] & (program.reach[k] * weight < capacity[row]))
        program.add_switches(k[is_paid[row]], vehicles[row[is_paid[row]]])
        if program.is_tight and len(tied) <= _TIED_ENTRIES:
            ties = (program.x[k[tied]], 1), (vehicles[row[tied]], -program.reach[k[tied]] / size)
            program.add_rows("tie", tied, -np.inf, 0, *ties)
