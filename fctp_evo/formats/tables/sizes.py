"""A site in several sizes is a source for each, in a group of which one may be open."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fctp_evo.formats.tables.cells import Column
from fctp_evo.formats.tables.facts import Fact, Facts
from fctp_evo.formats.tables.keys import DESTINATION, NODE
from fctp_evo.formats.tables.listings import Listing, Values, read_names
from fctp_evo.model.checks import MAX_ROUTES, InputError


def name_sizes(lists: Sequence[Listing]) -> dict[str, list[str]]:
    """Each row of such a site gets a name like "Lille (large)". This returns those of each site."""
    rows, sizes = {}, defaultdict[str, dict[str, None]](dict)
    for each in (each for each in lists if "site_size" in each.keys):
        sites, size = each.keys["node"], each.keys["site_size"]
        rows[each] = [(sites.name(k), size.name(k)) for k in range(len(each.rows))]
        for site, own in rows[each]:
            sizes[site][f"{site} ({own})"] = None
    sized = {site: list(names) for site, names in sizes.items() if len(names) > 1}
    for each, pairs in rows.items():
        cells = [f"{site} ({own})" if site in sized else site for site, own in pairs]
        names = read_names(Column(cells, each.keys["node"].column.locate))
        for keys in each.keys, *(values.keys for values in each.values):
            keys["node"] = names
    return sized


def copy_to_sizes(facts: Facts, sized: dict[str, list[str]]) -> None:
    """What is said of a site holds for each of its sizes. The groups count in its order."""
    space, index = facts.space, facts.index_of["source"]
    for each in facts.of("max_open", "site_group"):
        fault = "cannot stand beside sizes, since a site belongs to one group only"
        raise each.error(0, each.column.question(fault, ""))
    copies = [[k] for k in range(len(space.nodes))] + [[-1]]
    for site in sized.keys() & index.keys():
        copies[index[site]] = own = [index[name] for name in sized[site]]
        for marks in facts.sends, facts.receives:
            marks[own], marks[index[site]] = marks[index[site]], False
    counts, flat = np.array(list(map(len, copies))), np.concatenate(copies)
    for each in facts.of("demand"):
        for k in np.flatnonzero((counts[space.part(each.keys)] > 1) & (each.values > 0))[:1]:
            raise each.error(k, "a hub that has sizes can have no demand of its own")

    def copied(fact: Fact, axis: int) -> Fact:
        codes = space.part(fact.keys, axis)
        if (count := counts[codes].sum()) > MAX_ROUTES:
            raise InputError(f"its sizes make {count:,} routes, above the limit of {MAX_ROUTES:,}")
        rows = np.arange(len(codes)).repeat(counts[codes])
        places = (
            (counts.cumsum() - counts)[codes[rows]] + np.arange(count) - rows.searchsorted(rows)
        )
        return fact.take(rows, keys=space.with_part(fact.keys[rows], axis, flat[places]))

    facts[:] = [copied(copied(each, NODE), DESTINATION) for each in facts]
    keys = space.key(NODE, [index[name] for names in sized.values() for name in names])
    groups = np.arange(len(sized), dtype=float).repeat(list(map(len, sized.values())))
    for role, values in ("site_group", groups), ("max_open", np.ones(len(keys))):
        facts.append(Fact("sites", role, keys, values, 0 * keys, Values((), str)))
