"""Coordinates: for the map, and for routes and distances where no table gives them."""

import re
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Column, folded
from fctp_evo.formats.tables.facts import Facts
from fctp_evo.formats.tables.fields import AXES, ENDS
from fctp_evo.formats.tables.join import Joined
from fctp_evo.formats.tables.keys import DESTINATION, NODE
from fctp_evo.formats.tables.listings import Listing, Names
from fctp_evo.model.checks import Floats, InputError, check_size
from fctp_evo.model.places import MOST_DEGREES, Places

_MEMBERS = {
    "source": ("supply", "capacity", "opening_cost", "fixed_cost"),
    "destination": ("demand",),
}


def connect_all(listings: list[Listing]) -> None:
    """With coordinates and no table of routes, each source may serve each destination."""
    roles = {values.role for each in listings for values in each.values}
    if any(each.has_routes for each in listings) or not roles & {*AXES}:
        return
    sources, destinations = (_at_end(listings, end) for end in ENDS)
    check_size(m := len(sources.names), n := len(destinations.names))
    sources.of_row, destinations.of_row = np.divmod(np.arange(m * n), n)
    keys = {"source": sources, "destination": destinations}
    listings.append(Listing(listings[0].block, sources.of_row, keys, [], is_complete=True))


def _at_end(listings: list[Listing], end: str) -> Names:
    columns = [(each, values) for each in listings for values in each.values if "node" in each.keys]
    own = [(each, values) for each, values in columns if values.role in _MEMBERS[end]]
    own = own or [(each, values) for each, values in columns if each.side == end]
    nouns = {each.keys["node"].noun for each, _ in own} - {""}
    if len(nouns) > 1 or any(values.role == "hub" for _, values in columns):
        raise InputError("coordinates do not say which stage may serve which. List the routes too")
    found: dict[str, tuple[Names, int]] = {}
    for each, values in own:
        for row in np.flatnonzero((names := each.keys["node"]).of_row >= 0).tolist():
            # In a list of all nodes, 0 or nothing says that a node is not of this end.
            if each.side == end or re.search("[1-9]|inf|unlimited", str(values.cells[row])):
                found.setdefault(folded(names.name(row)), (names, row))
    if not (cells := list(found.values())):
        raise InputError(f"found coordinates, but no list of {end}s")

    def locate(route: int) -> str:
        names, row = cells[result.of_row[route]]
        return names.column.locate(row)

    result = Names([names.name(row) for names, row in cells], np.empty(0, int), Column((), locate))
    return result


def places_of(facts: Facts) -> tuple[Any, bool] | None:
    """A pair for each node, NaN where it has none, and whether they are on the globe."""
    if not (table := Joined("places", facts)).values:
        return None
    axes = AXES[2:] if "latitude" in table.values else AXES[:2]
    if table.values.keys() != {*axes}:
        raise table.facts[0].error(0, "expected both x and y, or both latitude and longitude")
    for axis, most in zip(AXES[2:], MOST_DEGREES, strict=True):
        for each in table.of(axis):
            each.column.refuse_first(abs(each.column.values) > most, f"a {axis}")
    pairs = np.full((len(table.space.nodes), 2), np.nan)
    pairs[table.part(NODE)] = np.transpose([table.values[axis] for axis in axes])
    return pairs, axes == AXES[2:]


def distances_of(routes: Joined, facts: Facts, km: float) -> Floats:
    """For a rate where no table has distances. `km` is its size in the unit of the rate."""
    if not (found := places_of(facts)):
        rate = routes.of("unit_rate", "fixed_rate")[0]
        raise rate.error(0, "this is a rate, but there are no distances and no coordinates")
    (pairs, is_geographic), ends = found, (routes.part(NODE), routes.part(DESTINATION))
    for nodes in ends:
        for row in np.flatnonzero(np.isnan(pairs).any(axis=1)[nodes])[:1]:
            name = routes.space.nodes[nodes[row]]
            raise InputError(f"{routes.locate(row)}: no coordinates are given for {name}")
    pairs = np.nan_to_num(pairs)
    return Places(pairs, pairs, is_geographic).distances(ends) * (km if is_geographic else 1)
