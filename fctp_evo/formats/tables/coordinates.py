"""Columns of coordinates: for the map, and for distances where no table gives them."""

import re
from functools import partial
from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import Block
from fctp_evo.formats.tables.cells import Column, respelt
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.joins import Joiner
from fctp_evo.formats.tables.labels import noun_of, role_of
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.numbers import sign_of, truth_of
from fctp_evo.formats.tables.units import split_label
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import AXES, AXIS_WORDS, ENDS, NAMING, OWNERS
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_size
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


def coordinate_pairs(block: Block) -> dict[str, dict[str, int]]:
    """For each owner in the headers, the columns of its two axes."""
    found: dict[str, dict[str, int]] = {}
    for k, label in enumerate(block.header if len(block.header) < 200 else ()):
        if axis := _axis_of(label, block.words):
            found.setdefault(axis[1], {})[axis[0]] = k
    return {
        owner: {axis: columns[axis] for axis in pair}
        for owner, columns in found.items()
        for pair in (AXES[:2], AXES[2:])
        if columns.keys() >= {*pair}
    }


def connect_all(findings: Findings) -> None:
    """With coordinates and no table of routes, each source may serve each destination."""
    has_hubs = any(
        truth_of(str(cell).strip()) for each in findings.of("hub") for cell in each.cells
    )
    sides = []
    for end in ENDS:
        lists = [each for each in findings.of(*_MEMBERSHIP[end]) if each.nodes]
        lists = lists or [each for each in findings.of(*AXES) if each.end == end]
        if (
            has_hubs
            or len({noun_of(each.nodes[0].column.label) for each in lists} - {"", "name"}) > 1
        ):
            raise InputError(
                "coordinates alone do not say which stage may serve which. List the routes in a "
                "table with from, to and a fixed cost; their distances then follow"
            )
        places: dict[str, Any] = {}
        for each in lists:
            (nodes,), names = each.nodes, respelt(each.nodes[0].names, places)
            owners = {
                OWNERS.get(other.role) for other in findings.statements if other.nodes == each.nodes
            }
            for row in np.flatnonzero(nodes.of_row >= 0).tolist():
                # In a list of all nodes, 0 or nothing says that a node is not of this end.
                if sign_of(each.cells[row]) or not owners >= {*ENDS}:
                    places.setdefault(names[nodes.of_row[row]], partial(nodes.column.locate, row))
        if not places:
            raise InputError(f"found coordinates, but no list of {end}s")
        sides.append(places)
    check_size(m := len(sides[0]), n := len(sides[1]))
    findings.routes.append(tuple(map(_repeated, sides, np.divmod(np.arange(m * n), n))))
    findings.has_all_routes = True


def _repeated(places: dict[str, Any], of_row: Any) -> Nodes:
    return Nodes([*places], of_row, Column((), lambda route: [*places.values()][of_row[route]]()))


def join_places(joiner: Joiner) -> Places | None:
    """Each node's pair comes from a list of its own end, or else from a list of either."""
    if not (axes := joiner.findings.of(*AXES)):
        return None
    roles = list(dict.fromkeys(each.role for each in axes))
    if len(roles) > 2:
        raise InputError("some coordinates are x and y, and some latitude and longitude")
    for each in axes if (is_geographic := "latitude" in roles) else ():
        each.refuse_first(abs(each.values) > MOST_DEGREES[roles.index(each.role)], f"a {each.role}")
    sides = []
    for end, other in ENDS, ENDS[::-1]:
        names = list(joiner.index[end])
        pairs = np.full((len(names), 2), np.nan)
        for whose in end, None, other:
            own = [
                [each for each in axes if (each.role, each.end) == (role, whose)] for role in roles
            ]
            is_lacking = np.isnan(pairs).any(axis=1)
            if whose == other:  # a name is one place, but a number stands for another on each side
                is_lacking &= ~np.char.isdigit(names)
            if is_lacking.any():
                pairs[is_lacking] = np.transpose([joiner.stated(each, end) for each in own])[
                    is_lacking
                ]
        for node in np.flatnonzero(np.isnan(pairs).any(axis=1))[:1]:
            raise InputError(f"no coordinates are given for the {end} {names[node]}")
        sides.append(pairs)
    return Places(sides[0], sides[1], is_geographic)
