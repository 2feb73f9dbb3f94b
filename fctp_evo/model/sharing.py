"""The rule `shared_loads` as compiled code keeps it: each row's load, and what a change costs.

A change is first *noted*, route by route, and then *priced*, and made or forgotten. The functions
take anything with the four fields of `Sharing`.
"""

from typing import Any, NamedTuple

import numpy as np

from fctp_evo.model.checks import Ints, Records
from fctp_evo.model.instance import Instance
from fctp_evo.model.network import Network
from fctp_evo.runtime.compiled import inlined, nested_hot

ENTRY = np.dtype([("row", "i8"), ("weight", "f8")])
ROW = np.dtype(
    [(name, "f8") for name in ("fixed", "capacity", "most", "least", "slack", "load", "change")]
    + [("is_noted", "?")],
    align=True,
)


class Sharing(NamedTuple):
    """In counted units. All are empty without the rule. Each user needs its own."""

    share_first: Ints  # route k's entries are those from share_first[k] up to share_first[k + 1]
    share_entries: Records
    share_rows: Records
    share_noted: Ints  # how many rows have a noted change, and then those, each at most once


def new_sharing(instance: Instance, network: Network, origin: Ints | None = None) -> Sharing:
    """For the instance's routes, or for a list in which each has this number there, or -1."""
    if (given := instance.shared_loads) is None:
        return Sharing(
            np.empty(0, np.int64), np.empty(0, ENTRY), np.empty(0, ROW), np.zeros(1, np.int64)
        )
    origin = np.arange(network.routes.size) if origin is None else origin
    starts = given.route.searchsorted(origin)
    counts = given.route.searchsorted(origin, "right") - starts
    first = np.append(0, counts.cumsum())
    chosen = np.arange(first[-1]) + (starts - first[:-1]).repeat(counts)
    entries, rows = np.zeros(len(chosen), ENTRY), np.zeros(len(given.most), ROW)
    entries["row"], entries["weight"] = given.row[chosen], given.weight[chosen]
    rows["fixed"], rows["capacity"] = given.fixed_cost, given.vehicle_capacity * network.scale
    rows["most"], rows["least"] = given.most * network.scale, given.least * network.scale
    rows["slack"] = instance.tolerance * network.scale * max(1, given.weight.max(initial=0))
    return Sharing(first, entries, rows, np.zeros(len(rows) + 1, np.int64))


@inlined
def charge_of(row: Any, load: float) -> float:
    if load <= row.slack:
        return 0.0
    return (
        row.fixed
        if load <= row.capacity
        else row.fixed * np.ceil((load - row.slack) / row.capacity)
    )


@inlined
def excess_of(row: Any, load: float) -> float:
    """By how much a load breaks its limits."""
    excess = max(load - row.most, row.least - load)
    return excess if excess > row.slack else 0.0


@inlined
def clear_loads(sharing: Any) -> None:
    for row in sharing.share_rows:
        row.load = 0


@inlined
def add_load(sharing: Any, route: int, amount: float) -> None:
    for k in range(sharing.share_first[route], sharing.share_first[route + 1]):
        entry = sharing.share_entries[k]
        sharing.share_rows[entry.row].load += entry.weight * amount


@nested_hot
def total_charges(rows: Records) -> tuple[float, float]:
    """The fixed costs of all loads, and by how much they break their limits."""
    cost = excess = 0.0
    for row in rows:
        cost, excess = cost + charge_of(row, row.load), excess + excess_of(row, row.load)
    return cost, excess


@inlined
def note(sharing: Any, route: int, step: float) -> None:
    noted = sharing.share_noted
    for k in range(sharing.share_first[route], sharing.share_first[route + 1]):
        entry = sharing.share_entries[k]
        row = sharing.share_rows[entry.row]
        row.change += entry.weight * step
        if not row.is_noted:
            row.is_noted, noted[0] = True, noted[0] + 1
            noted[noted[0]] = entry.row


@inlined
def price_noted(sharing: Any) -> tuple[float, float]:
    """What the noted changes would add to the fixed costs, and to the breaches of limits."""
    cost = excess = 0.0
    for k in range(sharing.share_noted[0]):
        row = sharing.share_rows[sharing.share_noted[k + 1]]
        cost += charge_of(row, row.load + row.change) - charge_of(row, row.load)
        excess += excess_of(row, row.load + row.change) - excess_of(row, row.load)
    return cost, excess


@inlined
def end_noted(sharing: Any, is_made: bool) -> None:
    for k in range(sharing.share_noted[0]):
        row = sharing.share_rows[sharing.share_noted[k + 1]]
        row.load += row.change if is_made else 0.0
        row.change, row.is_noted = 0, False
    sharing.share_noted[0] = 0


@inlined
def unpaid_charge(sharing: Any, route: int) -> float:
    """The fixed costs of the route's rows that have no load yet."""
    charge = 0.0
    for k in range(sharing.share_first[route], sharing.share_first[route + 1]):
        row = sharing.share_rows[sharing.share_entries[k].row]
        charge += row.fixed if row.load <= row.slack else 0.0
    return charge


@inlined
def shared_room(sharing: Any, route: int) -> float:
    """The most that the route's rows let it add."""
    room = np.inf
    for k in range(sharing.share_first[route], sharing.share_first[route + 1]):
        entry = sharing.share_entries[k]
        row = sharing.share_rows[entry.row]
        room = min(room, (row.most - row.load) / entry.weight)
    return room


def overload_price(instance: Instance, network: Network) -> float:
    """For a counted unit of load beyond a limit: more than a typical plan's unit could save."""
    if (rows := instance.shared_loads) is None:
        return 0.0
    shortage = instance.on_nodes("shortage_cost")
    dearest = max(
        abs(network.unit).max(initial=0),
        shortage.max(where=shortage < np.inf, initial=0) / network.scale,
    )
    charge = max(rows.fixed_cost.max(), network.fixed.max(initial=0))
    return float(charge + 10 * dearest / rows.weight.min(initial=1)) or 1.0
