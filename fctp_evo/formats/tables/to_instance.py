"""From facts to an instance."""

import warnings
from typing import Any

import numpy as np

from fctp_evo.formats.tables.coordinates import places_of
from fctp_evo.formats.tables.facts import Facts
from fctp_evo.formats.tables.fields import FIELDS, MOST_BANDS, band_column
from fctp_evo.formats.tables.join import Joined
from fctp_evo.formats.tables.keys import DESTINATION, NODE
from fctp_evo.formats.tables.options import Options
from fctp_evo.formats.tables.pricing import open_flows, require_of_sites
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Ints, show, some
from fctp_evo.model.places import Places
from fctp_evo.model.route_list import RouteList
from fctp_evo.model.rules import ARRAY_RULES
from fctp_evo.model.rules.price_breaks import KEYS as BAND_KEYS

Fields = dict[str, Any]


def instance_of(facts: Facts, routes: Joined, options: Options, groups: list[str]) -> Instance:
    """The facts start with a row for each end of a route. `groups` names those of the sites."""
    if not len(routes.keys):
        raise InputError("the table lists no routes")
    destinations, of_destinations = _destinations(facts)
    sources, of_sources = _sources(facts, needed := of_destinations["demand"].sum())
    outlet, inlet = np.zeros((2, len(facts.sends)), np.int64)
    outlet[sources], inlet[destinations] = np.arange(len(sources)), np.arange(len(destinations))
    i, j = outlet[routes.part(NODE)], inlet[routes.part(DESTINATION)]
    of_routes = _routes(routes, options)
    if "whole_cost" in of_routes:
        demand = of_destinations["demand"]
        of_routes["unit_cost"] += of_routes.pop("whole_cost") / np.where(demand, demand, 1)[j]
    # What a site charges for each unit is paid on whichever route the unit leaves by.
    for role in of_sources.keys() & {"production_cost", "handling_cost"}:
        charge = np.nan_to_num(of_sources.pop(role))[i]
        of_routes |= {k: each + charge for k, each in of_routes.items() if k.endswith("unit_cost")}
    names = [facts.space.nodes[k] for k in sources]
    hubs = [names[k] for k in np.flatnonzero(facts.receives[sources])]

    # A hub's own goods come from a further source at its place, over a free route.
    own = of_sources.pop("own_supply")
    if len(stocked := np.flatnonzero(facts.receives[sources] & (own > 0))):
        i = np.append(i, len(sources) + np.arange(len(stocked)))
        j, sources = np.append(j, inlet[sources[stocked]]), np.append(sources, sources[stocked])
        names += [f"{names[k]} (own supply)" for k in stocked]
        added = {"supply": own[stocked], "unit_cost": 0, "fixed_cost": 0}
        for group in of_sources, of_routes:
            for role, each in group.items():
                group[role] = np.append(each, np.full(len(stocked), added.get(role, np.nan)))

    listed, order = RouteList.of_ends(len(sources), len(destinations), i, j)
    fields = {role: each[order] for role, each in of_routes.items()} | of_sources | of_destinations
    fields["supply"] = np.where(np.isinf(fields["supply"]), needed, fields["supply"])
    for role in fields.keys() & ARRAY_RULES.keys():
        fields[role] = np.where(np.isnan(fields[role]), ARRAY_RULES[role].neutral, fields[role])
    _settle_bands(fields)
    _settle_groups(fields, groups, names)
    fields["destination_names"] = [facts.space.nodes[k] for k in destinations]
    places = _places(facts, sources, destinations)
    return Instance(**fields, routes=listed, source_names=names, hubs=hubs, places=places)


def _destinations(facts: Facts) -> tuple[Ints, Fields]:
    table, count = Joined("demand", facts), facts.receives.sum()
    if "demand" not in table.values:
        raise InputError("found no demand. Name its column or sheet as in --column HEADER=demand")
    nodes, fields = table.part(NODE)[:count], {k: v[:count] for k, v in table.values.items()}
    for row in np.flatnonzero(np.isnan(fields["demand"]) & ~facts.sends[nodes])[:1]:
        raise table.lacks(row, "demand", "Write 0 if it needs nothing")
    return nodes, fields | {"demand": np.nan_to_num(fields["demand"])}


def _sources(facts: Facts, needed: float) -> tuple[Ints, Fields]:
    supply, sites, count = Joined("supply", facts), Joined("sites", facts), facts.sends.sum()
    for role in "opening_cost", "handling_cost", "production_cost":
        require_of_sites(sites if role in sites.values else supply, role, facts)
    fields = {role: each[:count] for role, each in (supply.values | sites.values).items()}
    fields.pop("hub", None)
    nodes, limit = supply.part(NODE)[:count], supply.get("supply")[:count]
    is_hub, own = facts.receives[nodes], supply.get("own_supply")[:count]
    # In a list of all nodes a hub has a supply of 0, where a capacity of 0 would close it.
    for each in (each for each in supply.of("supply") if not each.column.is_limit):
        is_zero = np.isin(nodes, facts.space.part(each.keys[each.values == 0]))
        limit[is_hub & is_zero & (not facts.nodes.is_marked)] = np.inf
    limit = np.fmin(np.fmin(limit, fields.pop("throughput", np.nan)), np.where(is_hub, np.nan, own))
    is_lacking = np.isnan(limit) & ~is_hub
    for row in np.flatnonzero(is_lacking)[: "supply" in fields or not is_lacking[~is_hub].all()]:
        raise supply.lacks(row, "supply", "For no limit, write unlimited")
    limit[np.isnan(limit)] = np.inf
    for each in (each for each in supply.facts if each.column.must_leave):
        if limit.sum() > needed * (1 + 1e-9):
            raise each.error(0, 'the "=" before it makes all supply leave, but the demand is less')
    return nodes, fields | {"supply": limit, "own_supply": own}


def _routes(table: Joined, options: Options) -> Fields:
    fields = table.values
    if not any(FIELDS[role].powers[0] for role in fields):
        raise InputError(
            "found no unit_cost and no fixed_cost: name them as in --column Preis=unit_cost. "
            "For coordinates, give a rate, as in --rate 0.05"
        )
    for each in table.of("whole_cost")[: bool(table.of("unit_cost", "unit_rate"))]:
        raise each.error(0, "no other cost per unit can stand beside a whole_cost. Keep one")
    is_open = open_flows(table, options)
    for role in "unit_cost", "fixed_cost":
        fields[role] = np.where(is_open, fields.get(role, 0), np.inf)
    if "whole_cost" in fields:
        fields["whole_cost"] = np.where(is_open, fields["whole_cost"], 0)
    is_lacking = is_open & np.isnan(table.get("vehicle_capacity"))
    for row in np.flatnonzero(is_lacking)[: not is_lacking[is_open].all()]:
        raise table.lacks(row, "vehicle_capacity", "For no limit, write inf")
    return fields


def _settle_bands(fields: Fields) -> None:
    """Replace the columns of price breaks, in which NaN is an empty cell, by that argument."""
    is_open, bands = np.isfinite(fields["unit_cost"]), list[Fields]()
    for k in range(MOST_BANDS):
        names = {key: band_column(k, key) for key in BAND_KEYS}
        band = {key: fields.pop(name) for key, name in names.items() if name in fields}
        is_due = is_open & np.isnan(band.get("from_amount", np.nan)) if band else False
        if any((np.isfinite(each) & is_due).any() for each in band.values()):
            raise InputError(f"a route has a cost for break {k + 1}, but no {names['from_amount']}")
        band = {key: np.where(np.isnan(each), np.inf, each) for key, each in band.items()}
        bands.append({"from_amount": None} | band)
    while bands and bands[-1]["from_amount"] is None:
        bands.pop()
    fields["price_breaks"] = bands or None


def _settle_groups(fields: Fields, labels: list[str], sources: list[str]) -> None:
    """Likewise. `site_group` holds places among the `labels`, and `max_open` each site's limit."""
    none, limits = np.full(len(sources), np.nan), dict[str | None, float]()
    groups = [None if np.isnan(k) else labels[int(k)] for k in fields.get("site_group", none)]
    for source, group, limit in zip(sources, groups, fields.get("max_open", none), strict=True):
        if not np.isnan(limit) and limits.setdefault(group, float(limit)) != limit:
            where = f"in the group {group}" if group else "without a site_group"
            other = f"{show(limits[group])} for another site {where}"
            raise InputError(f"the max_open of {source} is {show(limit)}, but {other}")
    if len(set(limits.values())) > 1 and None in limits:
        raise InputError("a site has a max_open of its own, but no site_group")
    fields["site_group"] = groups if any(groups) else None
    fields["max_open"] = limits.get(None, limits or None)


def _places(facts: Facts, sources: Ints, destinations: Ints) -> Places | None:
    if not (found := places_of(facts)):
        return None
    (pairs, is_geographic), nodes = found, np.append(sources, destinations)
    if lacking := [facts.space.nodes[k] for k in nodes[np.isnan(pairs[nodes]).any(axis=1)]]:
        warnings.warn(f"there is no map, since {some(lacking)} lacks coordinates", stacklevel=2)
        return None
    return Places(pairs[sources], pairs[destinations], is_geographic)
