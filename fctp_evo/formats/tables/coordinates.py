"""Columns of coordinates: for the map, and for distances where no table gives them."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Column, respelt
from fctp_evo.formats.tables.findings import Findings, Located, RouteList
from fctp_evo.formats.tables.labels import noun_of, role_of
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.numbers import Numbers, read_numbers, sign_of, truth_of
from fctp_evo.formats.tables.units import split_label
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import AXES, AXIS_WORDS, ENDS, NAMING, OWNERS
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, check_size
from fctp_evo.model.places import MOST_DEGREES, Places

_MEMBERSHIP = {"source": ("supply", "opening_cost"), "destination": ("demand",)}
_PADDING = r"coord(inate)?s?|pos(ition)?|deg(rees?)?|dd|gps"


def _axis_of(label: Any, words: Vocabulary) -> tuple[str, str] | None:
    """The axis, and the word for whose it is, as in "from lat"."""
    if own := words.own(label):
        return (own, "") if own in AXES else None
    # A lone x would pass for the sign in "x 1000".
    text = re.sub(r"(?i)(?<![a-z])x(?![a-z])", "easting", label) if isinstance(label, str) else ""
    stem = [word for word in split_label(text).stem if not re.fullmatch(_PADDING, word)]
    for axis, pattern in AXIS_WORDS.items():
        owner = [word for word in stem if not re.fullmatch(f"({pattern})(coord)?", word)]
        if len(owner) == len(stem) - 1 and (not owner or role_of(" ".join(owner)) in NAMING):
            return axis, " ".join(owner)
    return None


def coordinate_pairs(header: Sequence[Any], words: Vocabulary) -> dict[str, dict[str, int]]:
    """For each owner in the headers, the columns of its two axes."""
    found: dict[str, dict[str, int]] = {}
    for k, label in enumerate(header if len(header) < 200 else ()):
        if axis := _axis_of(label, words):
            found.setdefault(axis[1], {})[axis[0]] = k
    return {
        owner: {axis: columns[axis] for axis in pair}
        for owner, columns in found.items()
        for pair in (AXES[:2], AXES[2:])
        if columns.keys() >= {*pair}
    }


def add_places(
    findings: Findings,
    nodes: Nodes,
    end: str | None,
    pair: dict[str, int],
    header: Sequence[Any],
    column_at: Callable[[int], Column],
) -> None:
    first, second = (findings.take(header[k], axis, column_at(k)) for axis, k in pair.items())
    findings.places.append(Located(nodes, end, (first, second)))


def connect_all(findings: Findings) -> None:
    """With coordinates and no table of routes, each source may serve each destination."""
    owners = [(id(each.nodes), OWNERS[each.role]) for each in findings.lists]
    is_mixed = {key for key, end in owners if end == "source" and (key, "destination") in owners}
    sides = []
    for end in ENDS:
        rows: dict[str, tuple[Column, int]] = {}
        lists: list[tuple[Nodes, Any]] = [
            (each.nodes, each.values.cells)
            for each in findings.lists
            if each.nodes and each.role in _MEMBERSHIP[end]
        ]
        lists = lists or [(each.nodes, None) for each in findings.places if each.end == end]
        if len({noun_of(nodes.label) for nodes, _ in lists} - {"", "name"}) > 1 or any(
            truth_of(str(cell).strip())
            for each in findings.lists
            if each.role == "hub"
            for cell in each.values.cells
        ):
            raise InputError(
                "coordinates alone do not say which stage may serve which. List the routes in a "
                "table with from, to and a fixed cost; their distances then follow"
            )
        for nodes, cells in lists:
            names = respelt(nodes.names, rows)
            for row, node in enumerate(nodes.of_row.tolist()):
                # In a list of all nodes, 0 or nothing says that a node is not of this end.
                is_absent = cells is not None and id(nodes) in is_mixed and not sign_of(cells[row])
                if node >= 0 and not is_absent:
                    rows.setdefault(names[node], (nodes.column, row))
        if not rows:
            raise InputError(f"found coordinates, but no list of {end}s")
        sides.append(rows)
    m, n = map(len, sides)
    check_size(m, n)
    ends = (
        Nodes(list(rows), of_row, Column((), _locator([*rows.values()], of_row)))
        for rows, of_row in zip(sides, np.divmod(np.arange(m * n), n), strict=True)
    )
    findings.routes.append(RouteList(next(ends), next(ends), {}))
    findings.has_all_routes = True


def _locator(origins: list[tuple[Column, int]], of_row: Any) -> Callable[[int], str]:
    return lambda route: origins[of_row[route]][0].locate(origins[of_row[route]][1])


def read_axes(each: Located, decimal: str | None) -> list[Numbers]:
    sheet, is_geographic = each.axes[0].sheet, each.axes[0].meaning.role == "latitude"
    implied = sheet.decimal if sheet else None
    if is_geographic:  # degrees have no thousands
        implied = "," if any("," in str(cell) for cell in each.axes[0].cells[:999]) else "."
    return read_numbers(list(each.axes), decimal, implied)


def join_places(found: list[tuple[Located, Floats]], index: dict[str, dict[str, int]]) -> Places:
    """Each node's pair comes from a list of its own end, or else from a list of either."""
    if len({each.axes[0].meaning.role for each, _ in found}) > 1:
        raise InputError("some coordinates are x and y, and some latitude and longitude")
    sides = []
    for end, nodes in index.items():
        pairs, rank_of = np.full((len(nodes), 2), np.nan), np.full(len(nodes), 3)
        for each, values in found:
            rank = 0 if each.end == end else 1 if each.end is None else 2
            of_row = each.nodes.indices_in(nodes)
            rows = np.flatnonzero((of_row >= 0) & ~np.isnan(values).any(axis=1))
            if rank == 2:  # a name is one place, but a number stands for another on each side
                rows = rows[[not each.nodes.names[k].isdigit() for k in each.nodes.of_row[rows]]]
            rows = rows[rank <= rank_of[of_row[rows]]]
            fresh = rows[rank < rank_of[of_row[rows]]][::-1]
            pairs[of_row[fresh]], rank_of[of_row[fresh]] = values[fresh], rank
            for row in rows[(values[rows] != pairs[of_row[rows]]).any(axis=1)][:1]:
                name = each.nodes.names[each.nodes.of_row[row]]
                raise each.axes[0].error(row, f"{name} is given two different places")
        for node in np.flatnonzero(rank_of == 3)[:1]:
            raise InputError(f"no coordinates are given for the {end} {list(nodes)[node]}")
        sides.append(pairs)
    is_geographic = found[0][0].axes[0].meaning.role == "latitude"
    for each, values in found if is_geographic else ():
        for row, k in np.argwhere(abs(values) > MOST_DEGREES)[:1]:
            axis = each.axes[k]
            raise axis.error(row, f"found {axis.cells[row]!r}; expected a {axis.meaning.role}")
    return Places(sides[0], sides[1], is_geographic)
