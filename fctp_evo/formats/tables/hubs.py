"""Names that stand on both sides of a table: one hub, or a source and a destination."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from fctp_evo.formats.tables.findings import Findings, Statement
from fctp_evo.formats.tables.labels import says
from fctp_evo.formats.tables.words import OWNERS
from fctp_evo.formats.text import shell_word
from fctp_evo.model import InputError
from fctp_evo.model.checks import some
from fctp_evo.model.hubs import checked_hubs
from fctp_evo.model.places import Places
from fctp_evo.model.route_list import ENDS, RouteList, picked
from fctp_evo.model.rules import ARRAY_RULES


def settle_hubs(
    fields: dict[str, Any],
    sources: list[str],
    destinations: list[str],
    given: Iterable[str] | None,
    findings: Findings,
) -> tuple[str, ...]:
    """The hubs, as given or as the table marks them. Their missing quantities are filled in."""
    marks, supply, demand = fields.pop("hub"), fields["supply"], fields["demand"]
    inlets = {name: j for j, name in enumerate(destinations)}
    if given is None and np.isnan(marks).all():
        shared = {name: (i, inlets[name]) for i, name in enumerate(sources) if name in inlets}
        _ask_about(shared, fields, findings)
        return ()
    hubs = checked_hubs(
        np.array(sources)[marks == 1] if given is None else given, sources, destinations
    )
    outlets = {name: i for i, name in enumerate(sources)}
    for name in hubs:
        i, j = outlets[name], inlets[name]
        stock = _stock_of(name, findings)
        if stock and findings.words.as_given(stock.label) == "own_supply":
            fields.setdefault("own_supplies", {})[name] = supply[i], i, j
            supply[i] = np.inf
        elif supply[i] == 0 and findings.is_given_as("own_supply"):
            supply[i] = np.inf
        elif stock and np.isnan(marks[i]):
            warnings.warn(
                f"the supply of the hub {name} is taken as the most that may pass through it. If "
                f"it is goods of its own, give {stock.flag('own_supply')}",
                stacklevel=2,
            )
        elif supply[i] == 0 and np.isnan(marks[i]):
            warnings.warn(
                f"the hub {name} has a supply of 0, which is taken as no limit", stacklevel=2
            )
            supply[i] = np.inf
        supply[i], demand[j] = (
            np.nan_to_num(supply[i], nan=np.inf, posinf=np.inf),
            np.nan_to_num(demand[j]),
        )
    return hubs


def _stock_of(name: str, findings: Findings) -> Statement | None:
    """What gives a hub a supply that may be goods of its own. Under "capacity" it is a limit."""
    for each in findings.of("supply"):
        if each.nodes and (each.is_own or not says(each.label, "cap|through|limit|max")):
            values = each.values[each.nodes[0].indices_in({name: 0}) == 0]
            if ((values > 0) & (values < np.inf)).any():
                return each
    return None


def add_own_supplies(fields: dict[str, Any]) -> None:
    """A hub's own goods come from a further source at its place, over a free route."""
    for name, (amount, i, j) in fields.pop("own_supplies", {}).items():
        routes, (starts, stops) = fields["routes"], fields["routes"].ends()
        ends = np.append(starts, routes.m), np.append(stops, j)
        fields["routes"] = RouteList.of_ends(routes.m + 1, routes.n, *ends)[0]
        fields["source_names"] = [*fields["source_names"], f"{name} (own supply)"]
        neutral: dict[str, Any] = {role: rule.neutral for role, rule in ARRAY_RULES.items()}
        neutral |= {"supply": amount, "unit_cost": 0, "fixed_cost": 0, "site_group": None}
        for role in fields.keys() & OWNERS.keys() - {"max_open"}:
            if OWNERS[role] != "destination" and fields[role] is not None:
                fields[role] = np.append(fields[role], neutral.get(role, np.nan))
        if places := fields["places"]:
            sites = np.vstack([places.sources, places.sources[i]])
            fields["places"] = Places(sites, places.destinations, places.geographic)


def _ask_about(
    shared: dict[str, tuple[int, int]], fields: dict[str, Any], findings: Findings
) -> None:
    if not shared or (all(map(str.isdigit, shared)) and _is_numbered_twice(shared, fields)):
        return
    routes = fields["routes"]
    is_open = np.isfinite(fields["unit_cost"]) & ~routes.marks(*np.array([*shared.values()]).T)
    sends, receives = (routes.gather(np.logical_or, is_open, end, False) for end in ENDS)
    idle = [
        name
        for name, (i, j) in shared.items()
        if not fields["demand"][j] > 0 and sends[i] and receives[j]
    ]
    names = idle or list(shared)
    advice = f"If goods pass through, give --hubs {shell_word(','.join(names))}"
    if stock := next(filter(None, (_stock_of(name, findings) for name in idle)), None):
        advice += (
            f" {stock.flag('own_supply')}, or without that last flag if its supply is the most "
            "that may pass through"
        )
    if idle:
        raise InputError(
            f"is {some(idle)} a hub? It has routes in and out, and no demand of its own. {advice}; "
            "for an unrelated source and destination of one name, give --hubs none"
        )
    warnings.warn(
        f"{some(names)}: each is taken as an unrelated source and destination, and not as a hub. "
        f"{advice}",
        stacklevel=2,
    )


def _is_numbered_twice(shared: dict[str, tuple[int, int]], fields: dict[str, Any]) -> bool:
    """Whether each side has its own numbers, so that source 1 may serve destination 1."""
    i, j = np.array(list(shared.values())).T
    has_quantity = (fields["supply"][i] > 0) | (fields["demand"][j] > 0)
    cost = picked(
        fields["unit_cost"] + fields["fixed_cost"], fields["routes"].numbers(i, j), np.inf
    )
    return bool(has_quantity.all() and (np.isfinite(cost) & (cost != 0)).any())
