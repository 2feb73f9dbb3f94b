"""What a chain's tables say: its flows, and the loads that bear their costs and limits.

A *flow* is an amount of one product in one period. A *load* is a row of a table in one period, or
for an opening cost in all. A *state* is a node with a product in a period, and must balance.
"""

from typing import Any, NamedTuple

import numpy as np

from fctp_evo.chains.tables import Table
from fctp_evo.model.checks import Floats, InputError, Ints, sums_by

KINDS = "supplied", "routes", "stock", "backorders", "unmet"
SUPPLIED, SENT, HELD, OWED, UNMET = range(5)
MOST_FLOWS = 3_000_000


class Flows(NamedTuple):
    """Sorted by their keys. Only what is sent has two different nodes."""

    key: Ints
    kind: Ints
    node: Ints
    destination: Ints
    product: Ints
    period: Ints
    arrival: Ints  # the period in which it is there to use


class Loads(NamedTuple):
    load: Ints  # per entry, like the next two
    flow: Ints
    weight: Floats
    kind: Ints  # per load, like the rest: its place in `TERMS`
    row: Ints  # in its table
    period: Ints  # or -1 for all together
    unit: Floats
    fixed: Floats
    capacity: Floats
    least: Floats
    most: Floats

    def of(self, amounts: Floats) -> Floats:
        return sums_by(self.load, self.weight * amounts[self.flow], len(self.row))

    # Each of these has a value for each of so many flows.

    def unit_costs(self, flows: int) -> Floats:
        return sums_by(self.flow, self.weight * self.unit[self.load], flows)

    def most_of_flows(self, flows: int) -> Floats:
        most = np.full(flows, np.inf)
        np.minimum.at(most, self.flow, self.most[self.load] / self.weight)
        return most

    def pushed_by_flows(self, flows: int) -> Floats:
        """The most that each can be made to carry, by the least of a load."""
        pushed = np.zeros(flows)
        np.maximum.at(pushed, self.flow, self.least[self.load] / self.weight)
        return pushed


class Terms(NamedTuple):
    """Which columns of a table bear on which flows."""

    table: str
    flows: int
    unit: str | None = None
    fixed: str | None = None
    capacity: str | None = None
    least: str | None = None
    most: str | None = None


TERMS = (
    Terms("supply", SUPPLIED, "unit_cost", "setup_cost", least="at_least", most="amount"),
    Terms("routes", SENT, "unit_cost", "fixed_cost", "vehicle_capacity", most="max_shipment"),
    Terms("stock", HELD, "holding_cost", most="storage"),
    Terms("stock", OWED, "backorder_cost"),
    Terms("demand", UNMET, "shortage_cost", most="amount"),
    Terms("sites", SENT, most="throughput"),
    Terms("sites", SENT, fixed="opening_cost"),
)
_NEUTRAL = {"unit": 0, "fixed": 0, "capacity": np.inf, "least": 0, "most": np.inf}


class Layout(NamedTuple):
    """The tables with numbers for their names. -1 is each product, or each period."""

    tables: dict[str, Table]
    codes: dict[str, dict[str, Ints]]
    sizes: Floats
    shape: tuple[int, int, int]  # nodes, products and periods

    def state(self, node: Any, product: Any, period: Any) -> Ints:
        return (node * self.shape[1] + product) * self.shape[2] + period

    def key(self, kind: Any, node: Any, destination: Any, product: Any, period: Any) -> Ints:
        nodes = self.shape[0]
        return self.state((kind * nodes + node) * nodes + destination, product, period)

    def covered(self, table: str) -> tuple[Ints, Ints, Ints]:
        """A row, a product and a period for each that a row holds for."""
        codes, (_, products, periods) = self.codes[table], self.shape
        row, product = each_of(codes["product"], products)
        place, period = each_of(codes["period"][row], periods)
        return row[place], product[place], period

    def count_flows(self) -> int:
        (_, products, periods), count = self.shape, 0
        for name in "supply", "demand", "routes", "stock":
            codes = self.codes[name]
            each = np.where(codes["product"] < 0, products, 1)
            if name == "stock":  # a backorder is a flow of its own
                each *= 1 + (self.tables[name].numbers["backorder_cost"] < np.inf)
            count += int(each @ np.where(codes["period"] < 0, periods, 1))
        return count


def each_of(codes: Ints, count: int) -> tuple[Ints, Ints]:
    """The places of the codes and their values, with a -1 repeated for all values."""
    copies = np.where(codes < 0, count, 1)
    place = np.arange(len(codes)).repeat(copies)
    return place, np.where(codes[place] < 0, _within(copies), codes[place])


def _within(counts: Ints) -> Ints:
    return np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)


def flows_and_loads(layout: Layout) -> tuple[Flows, Loads]:
    if (count := layout.count_flows()) > MOST_FLOWS:
        raise InputError(f"this chain has {count:,} flows, above the limit of {MOST_FLOWS:,}")
    covered = [_covered_flows(layout, terms) for terms in TERMS if terms.table != "sites"]
    listed = Flows._make(map(np.concatenate, zip(*(flows for flows, _ in covered), strict=True)))
    first = np.unique(listed.key, return_index=True)[1]
    flows = Flows._make(column[first] for column in listed)
    members = [(row, flows.key.searchsorted(own.key)) for own, row in covered]
    members += [_of_sites(layout, flows, np.where(flows.kind == SENT, flows.node, -1))]
    members += [_of_sites(layout, flows, *_opened_by(layout, flows))]

    parts, total = [], 0
    for kind, (terms, (row, flow)) in enumerate(zip(TERMS, members, strict=True)):
        table, periods = layout.tables[terms.table], layout.shape[2] + 1
        period = np.full(len(flow), -1) if terms.fixed == "opening_cost" else flows.period[flow]
        keys, load = np.unique(row * periods + period + 1, return_inverse=True)
        is_shared = layout.codes[terms.table]["product"][row] < 0
        weight = np.where(
            is_shared & (terms.table != "demand"), layout.sizes[flows.product[flow]], 1
        )
        rows = keys // periods
        values = [
            table.numbers[name][rows]
            if (name := getattr(terms, term))
            else np.full(len(rows), neutral * 1.0)
            for term, neutral in _NEUTRAL.items()
        ]
        parts.append(
            (
                total + load,
                flow,
                weight,
                np.full(len(rows), kind),
                rows,
                keys % periods - 1,
                *values,
            )
        )
        total += len(rows)
    return flows, Loads._make(map(np.concatenate, zip(*parts, strict=True)))


def _covered_flows(layout: Layout, terms: Terms) -> tuple[Flows, Ints]:
    """With repeats, and the row that covers each."""
    codes, numbers = layout.codes[terms.table], layout.tables[terms.table].numbers
    row, product, period = layout.covered(terms.table)
    arrival, last = period + (terms.flows in (HELD, OWED)), layout.shape[2] - 1
    if terms.flows == SENT:
        arrival = period + numbers["lead_time"].clip(max=last + 1).astype(np.int64)[row]
    exists = (numbers[str(terms.unit)][row] < np.inf) & ((arrival <= last) | (terms.flows == HELD))
    row, product, period, arrival = (each[exists] for each in (row, product, period, arrival))
    ends = np.full(len(row), terms.flows), codes["node"][row], codes["destination"][row]
    return Flows(layout.key(*ends, product, period), *ends, product, period, arrival), row


def _opened_by(layout: Layout, flows: Flows) -> tuple[Ints, Ints]:
    """For each flow the site that it opens by leaving it, and the one that it opens by arriving.

    A site is open if it sends or supplies anything. One that can do neither is open if anything
    arrives.
    """
    is_sent, is_supplied = flows.kind == SENT, flows.kind == SUPPLIED
    can_act = np.isin(flows.destination, flows.node[is_sent | is_supplied])
    # Where goods cannot stay, all that is supplied is sent, and need not be counted twice.
    can_stay = np.isin(
        flows.node, np.append(*(layout.codes[t]["node"] for t in ("demand", "stock")))
    )
    leaving = np.where(is_sent | (is_supplied & can_stay), flows.node, -1)
    return leaving, np.where(is_sent & ~can_act, flows.destination, -1)


def _of_sites(layout: Layout, flows: Flows, *sites: Ints) -> tuple[Ints, Ints]:
    """A row of `sites` and a flow for each that has its product, and counts at its node.

    Each of the `sites` gives for each flow a node at which it counts, or -1.
    """
    codes, products = layout.codes["sites"], layout.shape[1]
    row, product = each_of(codes["product"], products)
    counted = np.concatenate([np.flatnonzero(each >= 0) for each in sites])
    keys = np.concatenate([each[each >= 0] for each in sites]) * products + flows.product[counted]
    order, wanted = keys.argsort(kind="stable"), codes["node"][row] * products + product
    starts = keys[order].searchsorted(wanted)
    counts = keys[order].searchsorted(wanted, "right") - starts
    return row.repeat(counts), counted[order[starts.repeat(counts) + _within(counts)]]


class Balances(NamedTuple):
    """For each state: initial + what its flows bring - what they take = demand."""

    states: Ints
    demand: Floats
    initial: Floats
    tail: Ints  # per flow, the place of the state that it takes from, or -1
    head: Ints  # and of the one that it brings to


def balances_of(layout: Layout, flows: Flows) -> Balances:
    here = layout.state(flows.node, flows.product, flows.period)
    there = layout.state(flows.destination, flows.product, flows.arrival)
    there[flows.arrival == layout.shape[2]] = -1  # stock that is left over
    # A backorder serves this period's demand from the next period's goods.
    tail = np.select([np.isin(flows.kind, (SENT, HELD)), flows.kind == OWED], [here, there], -1)
    head = np.where(flows.kind == OWED, here, there)
    given = []
    for table, column in ("demand", "amount"), ("stock", "initial"):
        row, product, period = layout.covered(table)
        amounts = layout.tables[table].numbers[column][row] * ((period == 0) | (table == "demand"))
        given.append((layout.state(layout.codes[table]["node"][row], product, period), amounts))
    states = np.setdiff1d(np.concatenate([tail, head, given[0][0], given[1][0]]), [-1])
    demand, initial = (sums_by(states.searchsorted(at), each, len(states)) for at, each in given)
    tail, head = (np.where(each < 0, -1, states.searchsorted(each)) for each in (tail, head))
    return Balances(states, demand, initial, tail, head)
