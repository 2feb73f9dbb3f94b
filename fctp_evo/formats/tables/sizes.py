"""A site in several sizes is a source for each, in a group of which one may be open."""

from typing import Any

import numpy as np

from fctp_evo.formats.tables.findings import Statement
from fctp_evo.formats.tables.words import OWNERS
from fctp_evo.model import InputError
from fctp_evo.model.checks import MAX_ROUTES, Ints
from fctp_evo.model.places import Places
from fctp_evo.model.route_list import RouteList


def expand_sizes(fields: dict[str, Any], sized: dict[Statement, Ints]) -> None:
    """`sized` has each column with sizes, and the source of each of its rows."""
    sources, destinations = fields["source_names"], fields["destination_names"]
    if not (np.isnan(fields["max_open"]).all() and np.isnan(fields["site_group"]).all()):
        raise InputError(
            "sizes of sites cannot be combined with a max_open or site_group, since a site "
            "belongs to one group only. Leave one of them out with --ignore"
        )
    sizes: list[dict[str, None]] = [{} for _ in sources]
    for each, of_row in sized.items():
        for i, size in zip(of_row.tolist(), each.sizes, strict=True):
            if i >= 0:
                sizes[i][size] = None
    keys = [(i, size) for i, own in enumerate(sizes) for size in own or [""]]
    names = [f"{sources[i]} ({size})" if len(sizes[i]) > 1 else sources[i] for i, size in keys]
    rows = [i for i, _ in keys]

    inlets = []  # a hub is a destination too, so each of its sizes is one
    for j, name in enumerate(destinations):
        own = [
            names[k] for k, i in enumerate(rows) if name in fields["hubs"] and sources[i] == name
        ]
        if len(own) > 1 and fields["demand"][j] > 0:
            raise InputError(f"the hub {name} has sizes, so it can have no demand of its own")
        inlets += [(j, each) for each in own or [name]]
    columns = [j for j, _ in inlets]
    fields["routes"], origins = _copied(fields["routes"], rows, columns)
    picks = {"source": rows, "destination": columns, "route": origins}
    for role in fields.keys() & OWNERS.keys():
        fields[role] = fields[role][picks[OWNERS[role]]]

    index = {key: k for k, key in enumerate(keys)}
    if len({each.role for each in sized}) < len(sized):
        raise InputError("two columns give the same field for the sizes of sites: add them up")
    for each, of_row in sized.items():
        at = np.array([index.get(key, -1) for key in zip(of_row.tolist(), each.sizes, strict=True)])
        is_again = ~np.isin(np.arange(len(at)), np.unique(at, return_index=True)[1])
        each.refuse_first(is_again & (at >= 0), "one row for each size of a site")
        has_choice = np.array([i >= 0 and len(sizes[i]) > 1 for i in of_row.tolist()])
        each.refuse_first(has_choice & np.isnan(each.values), f"the {each.role} of this size")
        fields[each.role][at[has_choice]] = each.values[has_choice]
        for k in np.flatnonzero(np.isin(rows, of_row) & ~np.isin(range(len(rows)), at))[:1]:
            raise each.error(0, f"this list gives no {each.role} for {names[k]}")

    fields["site_group"] = [sources[i] if len(sizes[i]) > 1 else None for i in rows]
    fields["max_open"] = 1
    fields["hubs"] = [names[k] for k, i in enumerate(rows) if sources[i] in fields["hubs"]]
    fields["source_names"], fields["destination_names"] = names, [name for _, name in inlets]
    if places := fields["places"]:
        pairs = places.sources[rows], places.destinations[columns]
        fields["places"] = Places(*pairs, places.geographic)


def _copied(routes: RouteList, rows: list[int], columns: list[int]) -> tuple[RouteList, Ints]:
    """The routes between these copies of the nodes, and the number of each one's original."""
    from scipy.sparse import csr_array

    i, j = routes.ends()
    count = np.bincount(rows, minlength=routes.m)[i] @ np.bincount(columns, minlength=routes.n)[j]
    if count > MAX_ROUTES:
        raise InputError(f"its sizes make {count:,} routes, above the limit of {MAX_ROUTES:,}")
    copies = csr_array((np.arange(routes.size) + 1, (i, j)), routes.shape)[rows][:, columns].tocoo()
    copied, order = RouteList.of_ends(len(rows), len(columns), copies.row, copies.col)
    return copied, copies.data[order] - 1
