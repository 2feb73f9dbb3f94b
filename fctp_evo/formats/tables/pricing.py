"""What each flow costs. Nothing missing is free, and no value stands at a name that is unknown."""

import warnings
from typing import Any

import numpy as np

from fctp_evo.formats.tables.facts import LISTED, Facts
from fctp_evo.formats.tables.fields import FIELDS
from fctp_evo.formats.tables.join import Joined
from fctp_evo.formats.tables.keys import NODE
from fctp_evo.formats.tables.labels import role_of
from fctp_evo.formats.tables.options import UNPRICED, Options
from fctp_evo.model.checks import InputError, some

LIMITS = {"routes": "max_shipment", "supply": "supply", "stock": "storage"}
RATES = {"unit_rate": "unit_cost", "fixed_rate": "fixed_cost"}


def open_flows(table: Joined, options: Options, *, empty_is_zero: bool = False) -> Any:
    """Marks those that are allowed. In the table, rates are replaced by the costs they come to."""
    values = table.values
    costs = [role for role in values if FIELDS[role].empty == "cost"]
    is_shut = (table.get("active") == 0) | ((table.get(LIMITS[table.name]) == 0) & table.is_chain)
    for role in costs:
        is_shut |= np.isinf(values[role])
    is_open = table.covered_by(table.is_listed) & ~table.covered_by(is_shut)
    for each in table.of("active"):
        each.column.refuse_first(np.isnan(each.column.values), "yes or no")
    if {"unit_rate", "unit_cost"} <= values.keys():  # each route may have either
        _price_by_distance(table, "unit_rate")
        costs = [role for role in costs if role != "distance" or "fixed_rate" in values]
    for role in (role for role in costs if role in values and not empty_is_zero):
        is_lacking = is_open & ~table.covered_by(~np.isnan(values[role]))
        if is_lacking.any() and not options.ignores(UNPRICED):
            (rows, flow, keys), k = table.flows, is_lacking.argmax()
            advice = f"Write one, which may be 0, or give --ignore {UNPRICED} to forbid all such"
            raise table.lacks(max(rows[flow == k], key=table.keys.item), role, advice, keys[k])
        is_open &= ~is_lacking
    for rate in RATES.keys() & values.keys():
        _price_by_distance(table, rate)
    values.pop("distance", None)
    values.pop("active", None)
    return is_open


def _price_by_distance(table: Joined, rate: str) -> None:
    cost = RATES[rate]
    with np.errstate(invalid="ignore"):  # 0 times inf, on a route that is forbidden anyway
        term, given = table.values.pop(rate) * table.values["distance"], table.get(cost)
        is_both = (np.nan_to_num(term * given, posinf=0) != 0).any()
    columns = [each.column for each in (*table.of(rate), *table.of(cost))]
    if is_both and cost == "unit_cost" and not any(each.is_own for each in columns):
        fault = f"and {columns[-1].label!r} both give a {cost}. The first flag adds them up"
        raise columns[0].error(0, columns[0].question(fault, rate))
    table.values[cost] = np.where(np.isnan(given), term, given + np.nan_to_num(term))


def require_of_sites(table: Joined, role: str, facts: Facts) -> None:
    """A cost of sites is given for all plants or for none, and likewise for all hubs."""
    has_value, nodes = np.zeros(len(facts.sends), bool), table.part(NODE)
    has_value[nodes[~np.isnan(table.get(role))]] = True
    kinds = facts.sends + 2 * facts.receives
    is_due = np.isin(kinds, kinds[has_value & (facts.sends | (facts.is_chain & facts.receives))])
    if len(lacking := np.flatnonzero(is_due & ~has_value)):
        rows = np.flatnonzero(nodes == lacking[0])
        place = table.locate(rows[0], role) if len(rows) else table.of(role)[0].locate(0)
        names = some([table.space.nodes[k] for k in lacking])
        raise InputError(f"{place}: no {role} is given for {names}. Write 0 where nothing is paid")


def refuse_strays(facts: Facts) -> None:
    """A source with no route ships nothing. Any other value at such a name would be lost."""
    space, is_routed = facts.space, facts.sends | facts.receives
    has_goods = facts.nodes_with("supply", "own_supply", "initial", "throughput")
    has_goods &= facts.is_chain | ~is_routed
    for k in np.flatnonzero(has_goods & ~is_routed):
        has_goods[k] = role_of(space.nodes[k]) not in FIELDS  # or it is a misplaced setting
    if not facts.is_chain and (idle := [space.nodes[k] for k in np.flatnonzero(has_goods)]):
        warnings.warn(f"no route leaves {some(idle)}", stacklevel=2)
    for each in (each for each in facts if "node" in each.column.keys and each.role != LISTED):
        has_any = has_goods & (is_routed | (not each.column.is_set_apart))
        is_known, lack = facts.sends | has_any, "route out"
        if each.table == "demand":
            is_known, lack = facts.receives | (has_any & facts.is_chain), "route in"
        elif facts.is_chain and each.table == "supply" and each.role != "supply":
            is_known, lack = facts.nodes_with("supply") | (facts.sends & ~facts.receives), "supply"
        elif facts.is_chain and each.role not in ("throughput", "handling_cost"):
            is_known |= facts.receives
        nodes = space.part(each.keys)
        is_idle = (each.values == 0) & (is_routed[nodes] | (each.role == "demand"))
        is_stray = ~is_known[nodes] & ~np.isnan(each.values) & ~is_idle & (each.table != "places")
        for k in np.flatnonzero(is_stray)[:1]:
            fault = f"{space.nodes[nodes[k]]!r:.60} has a {each.role}, but no {lack}"
            raise each.error(k, f"{fault}. Check its spelling, and that it belongs in this list")
