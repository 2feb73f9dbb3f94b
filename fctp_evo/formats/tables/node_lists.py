"""Lists with a name and some fields for each node, in columns or in rows."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block
from fctp_evo.formats.tables.cells import Column, name_of, respelt
from fctp_evo.formats.tables.coordinates import add_places, coordinate_pairs
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import is_total, kind_of, role_of, says, unit_of
from fctp_evo.formats.tables.lone_values import read_single_values
from fctp_evo.formats.tables.names import Nodes, read_nodes
from fctp_evo.formats.tables.quantities import Repeats, split_quantities
from fctp_evo.formats.tables.refusals import LEAST_THROUGHPUT, unplaced, unsupported
from fctp_evo.formats.tables.units import is_known_goods
from fctp_evo.formats.tables.vocabulary import holds_units
from fctp_evo.formats.tables.words import ENDS, NAMING, OF_SITES, OWNERS, SUBJECTS

_NODE_FIELDS = [role for role, owner in OWNERS.items() if owner != "route"]
_NUMBERED_KEYS = rf"{SUBJECTS['size']}|^order$"  # numbers that tell a node's rows apart


class _Field(NamedTuple):
    label: Any
    role: str | None
    column: Column
    place: str
    has_numbers: bool


def role_on_side(role: str | None, side: str | None, label: Any = None) -> str | None:
    """What a label means among the sources or among the destinations."""
    if side == "source" and role == "unit_cost":
        return "production_cost" if label else role
    if side == "source" and role is None and says(label, SUBJECTS["site charge"]):
        unit = unit_of(label)
        return "production_cost" if "goods" in unit.per and is_known_goods(unit) else None
    if side == "source" and role in ("capacity", "fixed_cost", "amount"):
        is_for_routes = role == "fixed_cost" and says(label, SUBJECTS["route"])
        return role if is_for_routes else OF_SITES.get(role, "supply")
    return "demand" if side and role == "amount" else role


def side_of(names: list[str], findings: Findings) -> str | None:
    counts = [len(set(respelt(names, known)) & known.keys()) for known in map(findings.names, ENDS)]
    return ENDS[counts[1] > counts[0]] if any(counts) else None


def _side_by_words(roles: list[str | None]) -> str | None:
    """The one end that a list's headers and title speak of."""
    sides = {OWNERS.get(OF_SITES.get(role or "", role or ""), role) for role in roles} & {*ENDS}
    return sides.pop() if len(sides) == 1 else None


def read_list(block: Block, title: Any, findings: Findings) -> None:
    height, width = block.kinds.shape
    if read_single_values(block, title, findings):
        return
    lines = [[(row, column) for column in range(width)] for row in range(height)]
    if _runs_across(block, findings):
        lines = [list(line) for line in zip(*lines, strict=True)]
    if len(lines[0]) < 2:
        return _leave_block(block, title, findings)
    return _read_lines(block, lines, title, findings)


def _leave_block(block: Block, title: Any, findings: Findings, names: Sequence[str] = ()) -> None:
    """Numbers that belong to no node. A label among them may show that they count all the same."""
    words = findings.words
    for row, k in np.argwhere(block.kinds == WORD)[:1000].tolist():
        label, is_beside_number = block.cell(row, k), NUMBER in block.kinds[row]
        if is_beside_number and words.header(label) in OWNERS:
            raise unplaced(block.pick([(row, k)]).locate(0), label, "stands beside no single value")
    labels = (cell for cell in (title, *block.header(), *names) if kind_of(cell) == "binding")
    is_sum = bool(names) and all(kind_of(name) == "sum" for name in names)
    label = title if words.own(title) else next(labels, title)
    findings.leave_out(block.place, label, has_numbers=not is_sum)


def _name_column(roles: list[str | None], cells: list[list[Any]], findings: Findings) -> int:
    """Of a list with both ids and names, the column that the routes use."""
    end = _side_by_words([role for role in roles if role not in NAMING])
    known = findings.names(end) if end else findings.names("source") | findings.names("destination")

    def merit(k: int) -> tuple[Any, ...]:
        names = respelt(dict.fromkeys(filter(None, map(name_of, cells[k]))), known)
        share = sum(name in known for name in names) / max(1, len(names))
        is_naming = roles[k] in NAMING
        is_wordy = not all(map(str.isdigit, names))
        is_likely = is_naming or (roles[k] is None and (is_wordy or k == 0))
        return is_naming and share > 0, share * is_likely, is_naming, roles[k] not in OWNERS

    return max(range(len(roles)), key=merit)


def _read_lines(
    block: Block, lines: list[list[tuple[int, int]]], title: Any, findings: Findings
) -> None:
    """A line has the places of one node's cells, or of the header's."""
    words = findings.words
    titled = words.title(title)
    header = [block.cell(*place) for place in lines[0]]
    roles = words.headers(header)
    cells = [[block.cell(*line[k]) for line in lines[1:]] for k in range(len(header))]
    name = _name_column(roles, cells, findings)
    has_header = any(block.kinds[place] == WORD for k, place in enumerate(lines[0]) if k != name)
    if not has_header:
        header, roles = [title] * len(header), [None] * len(header)
    body = [line for line in lines[has_header:] if not is_total(block.cell(*line[name]))]
    known = findings.names("source") | findings.names("destination")
    while known and body and name_of(last := block.cell(*body[-1][name])) not in known:
        if not says(last, SUBJECTS["about"]):
            break
        findings.unused.append(repr(last))  # a footer, such as "Version, 3"
        body.pop()
    columns = [block.pick([line[k] for line in body]) for k in range(len(header))]
    try:
        nodes = read_nodes(columns[name], header[name])
    except ValueError:
        if titled in OWNERS:
            raise
        return _leave_block(block, title, findings)
    nodes = findings.stages.named(nodes, [header[name], *block.titles], [titled, *roles])

    stated = _side_by_words([titled, *roles]) or _side_by_words([role_of(title)])
    side = side_of(nodes.names, findings) if findings.routes else stated or "source"
    side = OWNERS[titled] if titled in _NODE_FIELDS else side
    pairs = coordinate_pairs(header, words) if has_header else {}
    if side is None and not set(roles) & set(_NODE_FIELDS):
        return _leave_block(block, title, findings, nodes.names)

    if says(header[name], SUBJECTS["hub"]):
        findings.hubs += nodes.names
    for column in columns[:name] + columns[name + 1 :]:  # one may give each site's type
        for cell, node in zip(column.cells, nodes.of_row.tolist(), strict=True):
            if node >= 0 and says(cell, SUBJECTS["hub"]):
                findings.hubs.append(nodes.names[node])
    taken = {name}
    for pair in [*pairs.values()][:1]:
        add_places(findings, nodes, stated, pair, header, columns.__getitem__)
        taken |= {*pair.values()}
    sends = findings.names("source").keys() - findings.names("destination").keys()
    if "demand" in roles and "amount" not in roles and sends & {*nodes.names}:
        side = "source"  # in a list of all nodes, a capacity or a fixed cost is the sources'
    fields = []
    for k in sorted({*range(len(header))} - taken):
        place, kinds = block.pick([lines[0][k]]).locate(0), [block.kinds[line[k]] for line in body]
        fields.append(_Field(header[k], roles[k], columns[k], place, NUMBER in kinds))
    return _read_fields(fields, nodes, side, titled, block.titles, findings)


def _read_fields(
    fields: list[_Field],
    nodes: Nodes,
    side: str | None,
    titled: str | None,
    titles: list[str],
    findings: Findings,
) -> None:
    """`titled` is the field that the list's title names."""
    beside = [f.column for f in fields if holds_units(f.label, f.column.cells, findings.words)]
    fields = [f for f in fields if not any(f.column is column for column in beside)]
    roles = [f.role for f in fields]
    numeric = [f for f in fields if f.has_numbers]
    values = [f for f in numeric if f.role not in NAMING and kind_of(f.label) != "harmless"]
    keys = {
        f.label: f.column
        for f in fields
        if f.role in (None, *NAMING) and (f not in values or says(f.label, _NUMBERED_KEYS))
    }
    repeats = Repeats(nodes, keys, findings)
    for field in fields:
        label, role, column, place, has_numbers = field
        take = partial(findings.take, label, titles=titles, beside=beside)
        is_only = [field] in (values, numeric, fields)
        is_rivalled = bool({titled, *roles} - {role} & {"supply", "demand", "capacity"})
        may_be_both = has_numbers and not is_rivalled and (is_only or role in (None, "amount"))
        if may_be_both and split_quantities(nodes, column, role, take, findings):
            continue
        is_vague = role in (None, "amount", "cost", "capacity")
        is_vague &= not says(label, SUBJECTS["least throughput"])
        if is_only and is_vague and role_on_side(titled, side) in _NODE_FIELDS:
            role = titled
        elif role == "amount" and len(numeric) > 1 and is_rivalled:
            role = None
        role = "demand" if role == "order_quantity" else role_on_side(role, side, label)
        if role in _NODE_FIELDS:
            is_line = field.role in ("amount", "order_quantity")
            findings.lists.append(repeats.settled(role, take(role, column), roles, is_line=is_line))
        elif column is not repeats.telling:
            leave_node_field(findings, place, label, role, column, has_numbers=has_numbers)


def leave_node_field(
    findings: Findings,
    place: str,
    label: Any,
    role: str | None,
    values: Column,
    *,
    has_numbers: bool,
) -> None:
    if has_numbers and role == "min_shipment":
        raise unsupported(place, label, LEAST_THROUGHPUT)
    if has_numbers and role in (*OWNERS, "cost", "capacity") and role != "active":
        raise unplaced(place, label, "has no meaning for these nodes", _NODE_FIELDS)
    if any(str(cell or "").strip() for cell in values.cells) or has_numbers:
        findings.leave_out(place, label, has_numbers=has_numbers, cells=values.cells)


def _runs_across(block: Block, findings: Findings) -> bool:
    """Whether the names stand in the first row."""
    kinds, words = block.kinds, findings.words
    if any(words.header(cell) in (*OWNERS, "capacity", "amount") for cell in block.header()[1:]):
        return False
    labels = [words.header(block.cell(row, 0)) for row in range(1, len(kinds))]
    known = findings.names("source") | findings.names("destination")
    are_nodes = all(name_of(block.cell(row, 0)) in known for row in range(1, len(kinds)))
    is_labelled = not are_nodes and all(role in (*OWNERS, "capacity", "amount") for role in labels)
    is_pair = (
        len(kinds) == 2
        and (kinds[1, int(kinds.shape[1] > 2) :] == NUMBER).all()
        and kinds[0, -1] == WORD
    )
    return bool(is_labelled or is_pair)
