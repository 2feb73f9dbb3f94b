"""Lists with a name and some fields for each node, in columns or in rows."""

from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block
from fctp_evo.formats.tables.cells import Column, respelt
from fctp_evo.formats.tables.findings import Findings, NodeList, unplaced
from fctp_evo.formats.tables.lone_values import read_single_values
from fctp_evo.formats.tables.names import Nodes, read_nodes
from fctp_evo.formats.tables.vocabulary import is_total, kind_of
from fctp_evo.formats.tables.words import ENDS, OWNERS

_NODE_FIELDS = [role for role, owner in OWNERS.items() if owner != "route"]


def role_on_side(role: str | None, side: str | None) -> str | None:
    """What a label means among the sources or among the destinations."""
    if side == "source":
        return {"capacity": "supply", "fixed_cost": "opening_cost", "amount": "supply"}.get(
            role or "", role
        )
    return "demand" if side and role == "amount" else role


def side_of(names: list[str], findings: Findings) -> str | None:
    counts = [len(set(respelt(names, known)) & known.keys()) for known in map(findings.names, ENDS)]
    return ENDS[counts[1] > counts[0]] if any(counts) else None


def _is_among(nodes: Nodes, known: dict[str, None]) -> NDArray[np.bool_]:
    """For each row, whether its name is one of these."""
    return np.array([*(name in known for name in respelt(nodes.names, known)), False])[nodes.of_row]


def read_list(block: Block, title: Any, findings: Findings) -> None:
    height, width = block.kinds.shape
    if read_single_values(block, findings):
        return
    lines = [[(row, column) for column in range(width)] for row in range(height)]
    if _runs_across(block, findings):
        lines = [list(line) for line in zip(*lines, strict=True)]
    if len(lines[0]) < 2:
        return findings.leave_out(block.place, title, has_numbers=True)
    return _read_lines(block, lines, title, findings)


def _read_lines(
    block: Block, lines: list[list[tuple[int, int]]], title: Any, findings: Findings
) -> None:
    """A line has the places of one node's cells, or of the header's."""
    words = findings.words
    titled = words.title(title)
    header = [block.cell(*place) for place in lines[0]]
    roles = [words.header(cell) for cell in header]
    name = min(
        range(len(roles)), key=lambda k: (roles[k] not in (*ENDS, "node"), roles[k] in OWNERS)
    )
    has_header = any(block.kinds[place] == WORD for k, place in enumerate(lines[0]) if k != name)
    body = [line for line in lines[has_header:] if not is_total(block.cell(*line[name]))]
    columns = [block.pick([line[k] for line in body]) for k in range(len(header))]
    try:
        nodes = read_nodes(columns[name])
    except ValueError:
        if titled in OWNERS:
            raise
        return findings.leave_out(block.place, title, has_numbers=True)
    if "amount" in roles and not {titled, *roles} & set(_NODE_FIELDS) and has_header:
        is_source, is_destination = (_is_among(nodes, findings.names(end)) for end in ENDS)
        # One quantity, which each node's own side explains.
        if is_source.any() and (is_destination & ~is_source).any():
            for is_own in is_source, ~is_source:
                _read_lines(block, [lines[0], *compress(body, is_own)], title, findings)
            return None
    side = side_of(nodes.names, findings)
    if titled in _NODE_FIELDS:
        side = OWNERS[titled]
    if side is None and not set(roles) & set(_NODE_FIELDS):
        label = next(
            (cell for cell in (title, *header, *nodes.names) if kind_of(cell) == "binding"), title
        )
        is_sum = all(kind_of(name) == "sum" for name in nodes.names)
        return findings.leave_out(
            block.place,
            title if words.own(title) else label,
            has_numbers=not is_sum,
        )

    others = [k for k in range(len(header)) if k != name]
    numeric = [k for k in others if any(block.kinds[line[k]] == NUMBER for line in body)]
    for k in others:
        label, role = header[k] if has_header else title, roles[k] if has_header else None
        is_only = (numeric == [k] or others == [k]) and role in (None, "amount", "cost", "capacity")
        if is_only and role_on_side(titled, side) in _NODE_FIELDS:
            role = titled
        if (
            role == "amount"
            and len(numeric) > 1
            and (set(roles) & {"supply", "demand", "capacity"})
        ):
            role = None
        place = block.pick([lines[0][k]]).locate(0)
        add_node_field(
            findings,
            place,
            label,
            role_on_side(role, side),
            nodes,
            columns[k],
            has_numbers=k in numeric,
        )
    return None


def add_node_field(
    findings: Findings,
    place: str,
    label: Any,
    role: str | None,
    nodes: Nodes,
    values: Column,
    *,
    has_numbers: bool,
) -> None:
    if role in _NODE_FIELDS:
        findings.mean(label, role)
        findings.lists.append(NodeList(role, nodes, values))
    elif has_numbers and role in (*OWNERS, "cost", "capacity"):
        raise unplaced(place, label, "has no meaning for these nodes", _NODE_FIELDS)
    elif any(str(cell or "").strip() for cell in values.cells) or has_numbers:
        findings.leave_out(place, label, has_numbers=has_numbers, cells=values.cells)


def _runs_across(block: Block, findings: Findings) -> bool:
    """Whether the names stand in the first row."""
    kinds, words = block.kinds, findings.words
    if any(words.header(cell) in (*OWNERS, "capacity", "amount") for cell in block.header()[1:]):
        return False
    labels = [words.header(block.cell(row, 0)) for row in range(1, len(kinds))]
    is_labelled = bool(labels) and all(role in (*OWNERS, "capacity", "amount") for role in labels)
    is_pair = (
        len(kinds) == 2
        and (kinds[1, int(kinds.shape[1] > 2) :] == NUMBER).all()
        and kinds[0, -1] == WORD
    )
    return bool(is_labelled or is_pair)
