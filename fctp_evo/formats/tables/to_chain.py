"""From facts to a chain. A `version` is that of a file that we wrote, or else 0."""

from typing import Any

import numpy as np

from fctp_evo.chains import Chain
from fctp_evo.chains.tables import KEYS, Located
from fctp_evo.formats.tables.facts import LISTED, Facts
from fctp_evo.formats.tables.fields import FIELDS
from fctp_evo.formats.tables.join import Joined
from fctp_evo.formats.tables.keys import AXIS_OF, NODE, PRODUCT
from fctp_evo.formats.tables.options import Options
from fctp_evo.formats.tables.pricing import LIMITS, open_flows, require_of_sites
from fctp_evo.model.checks import some


def chain_of(
    facts: Facts, routes: Joined, options: Options, product: object, version: int
) -> Chain:
    """`product` is the name of the only one, which the keys then lack."""
    if not version:
        _add_unlimited_supplies(facts)
        _check_amounts(facts)
    if version != 1:
        _check_products(facts, is_ours=bool(version))
    if any(each.table == "sites" and "node" not in each.column.keys for each in facts):
        facts += facts.of_ends("source", "sites")
    tables = {name: routes if name == "routes" else Joined(name, facts) for name in KEYS}
    _check_sites(tables["sites"], facts, version)
    if "handling_cost" in routes.values:
        routes.values["handling_cost"] = np.nan_to_num(routes.values["handling_cost"])
    if not version:  # such rows only bear a cost, or a limit of their own
        supply = tables["supply"].get("supply")
        tables["supply"].values["supply"] = np.where(np.isnan(supply), np.inf, supply)
    given = {}
    for name, table in tables.items():
        is_open = open_flows(table, options, empty_is_zero=version == 1) if name in LIMITS else True
        given[name] = _columns(table, is_open, facts, product)
    return Chain(**given, periods=facts.space.periods)


def _add_unlimited_supplies(facts: Facts) -> None:
    """For a node that only sends: if no table has supplies, or it has a throughput instead."""
    is_lacking = facts.sends & ~facts.receives & ~facts.nodes_with("supply", "initial")
    is_wrong = is_lacking & ~facts.nodes_with("throughput") & bool(facts.of("supply"))
    for each in list(facts.of_ends("source", "supply")):
        nodes = facts.space.part(each.keys)
        for k in np.flatnonzero(is_wrong[nodes])[:1]:
            name = facts.space.nodes[nodes[k]]
            raise each.error(k, f"no supply is given for {name}. For no limit, write unlimited")
        facts.append(each.take(is_lacking[nodes]))


def _listed(facts: Facts, *tables: str) -> Any:
    keys = [each.keys for each in facts.of(LISTED) if each.table in tables]
    return np.concatenate([np.empty(0, np.int64), *keys])


def _check_amounts(facts: Facts) -> None:
    """In a list of all nodes, a plant needs no demand and a customer no supply."""
    space = facts.space
    for each in (each for each in facts.of("supply", "demand") if not each.column.in_matrix):
        is_due = ~facts.sends if each.role == "demand" else facts.sends & ~facts.receives
        keys, shared = _listed(facts, each.role), space.with_part(each.keys, PRODUCT)
        is_lacking = np.isnan(each.values) & ~np.isin(each.keys, keys) & ~np.isin(shared, keys)
        for k in np.flatnonzero(is_lacking & is_due[space.part(each.keys)])[:1]:
            raise each.error(k, f"no {each.role} is given for {space.describe(each.keys[k])}")


def _check_products(facts: Facts, *, is_ours: bool) -> None:
    """One that is only in demand, or only has costs, is most likely a slip of another's name."""
    space = facts.space
    stocks = [each.keys for each in facts.of("initial")]
    supplied = np.unique(space.part(np.concatenate([_listed(facts, "supply"), *stocks]), PRODUCT))
    known = [-1, *supplied, *space.part(_listed(facts, "demand", "products"), PRODUCT)]
    for each in () if is_ours else facts:
        products = space.part(each.keys, PRODUCT)
        is_needed = (each.values > 0) & (each.role == "demand" and -1 not in supplied)
        for k in np.flatnonzero(is_needed & ~np.isin(products, [-1, *supplied]))[:1]:
            others = some([space.products[code] for code in supplied]) or "nothing"
            raise each.error(k, f"nobody supplies {space.products[products[k]]}, only {others}")
        for k in np.flatnonzero(~np.isin(products, known))[:1]:
            name = space.products[products[k]]
            raise each.error(k, f"no supply, demand or table of products names {name!r:.60}")


def _check_sites(sites: Joined, facts: Facts, version: int) -> None:
    for role in ("opening_cost", "handling_cost") if not version else ():
        require_of_sites(sites, role, facts)
    for role in sites.values.keys() & {"opening_cost", "handling_cost"} if version != 1 else ():
        nodes, is_given = sites.part(NODE), ~np.isnan(sites.values[role])
        # An empty cell for one product, beside a cost for another.
        is_due = bool(version) | (np.isin(nodes, nodes[is_given]) & (sites.part(PRODUCT) >= 0))
        rows, flow, _ = sites.flows
        for row in rows[is_due[rows] & ~sites.covered_by(is_given)[flow]][:1]:
            raise sites.lacks(row, role, "Write 0 where nothing is paid")


def _columns(table: Joined, is_open: Any, facts: Facts, product: object) -> Located:
    keys, origins, values = table.keys, np.arange(len(table.keys)), dict(table.values)
    values.pop("hub", None)
    if (handling := values.pop("handling_cost", None)) is not None and table.name == "routes":
        values["unit_cost"] = np.nan_to_num(table.get("unit_cost"), posinf=np.inf) + handling
    if not np.all(is_open):  # each such flow needs a row with a limit of 0
        (rows, flow, flow_keys), limit = table.flows, LIMITS[table.name]
        is_shut = np.bincount(rows, is_open[flow], len(keys)) == 0
        shut = np.flatnonzero(~is_open & ~table.covered_by(is_shut))
        row_of_flow = np.empty(len(is_open), np.int64)
        row_of_flow[flow] = rows
        keys, origins = np.append(keys, flow_keys[shut]), np.append(origins, row_of_flow[shut])
        is_new = np.arange(len(keys)) >= len(is_shut)
        for role, each in values.items():
            is_void = (is_new & (role != "lead_time")) | (np.isinf(each) & is_shut)[origins]
            values[role] = np.where(is_void, np.nan, each[origins])
        values[limit] = np.where(is_new | is_shut[origins], 0, table.get(limit)[origins])
    names, first = list(table.space.nodes), facts.index_of["source"]
    for k, name in enumerate(table.space.nodes):
        if name in facts.nodes.two_sided:
            names[k] += " (source)" if first[name] == k else " (destination)"
    columns = Located({FIELDS[role].column or role: each.tolist() for role, each in values.items()})
    for key in KEYS[table.name]:
        own = names if AXIS_OF[key] < PRODUCT else table.space.names[AXIS_OF[key]]
        cells = np.array([*own, product if key == "product" else None], object)
        columns[key] = cells[table.space.part(keys, AXIS_OF[key])].tolist()
    columns.locate = lambda row: table.locate(origins[row])
    return columns
