"""Lists with a name and some fields for each node, in columns or in rows."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block, has_numbers
from fctp_evo.formats.tables.cells import Column, name_of
from fctp_evo.formats.tables.coordinates import coordinate_pairs
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import is_total, kind_of, role_of, says, unit_of
from fctp_evo.formats.tables.names import Nodes, count_known, names_in, read_nodes
from fctp_evo.formats.tables.quantities import RowKeys, split_quantities
from fctp_evo.formats.tables.refusals import LEAST_THROUGHPUT, unplaced, unsupported
from fctp_evo.formats.tables.units import is_known_goods
from fctp_evo.formats.tables.words import (
    ENDS,
    NAMING,
    OF_NODES,
    OF_SITES,
    OWNERS,
    ROW_KEYS,
    SUBJECTS,
    VALUES,
)
from fctp_evo.model import InputError


def read_list(block: Block, findings: Findings) -> None:
    words, title, lines = findings.words, block.title, block
    if _runs_across(block, findings):
        lines = block.turned()
    if len(lines.columns) < 2:
        return _leave_block(block, findings)
    titled, roles, name = words.title(title), lines.roles, _name_column(lines, findings)
    has_header = WORD in np.delete(lines.kinds[0], name)
    rows = _rows_of_nodes(lines, name, int(has_header), findings)
    if not has_header:
        roles = [None] * len(roles)
    columns = {
        k: lines.column(k, rows, label=label if has_header else title)
        for k, label in enumerate(lines.header)
    }
    try:
        nodes = read_nodes(columns.pop(name))
    except InputError:
        if titled in OWNERS:
            raise
        return _leave_block(block, findings)
    nodes = findings.stages.named(nodes, [nodes.column.label, *block.titles], [titled, *roles])

    stated = _side_by_words([titled, *roles]) or _side_by_words([role_of(title)])
    side = _side_by_names(nodes, findings) if findings.routes else stated or "source"
    side = OWNERS[titled] if titled in OF_NODES else side
    if side is None and not {*roles} & {*OF_NODES}:
        return _leave_block(block, findings, nodes.names)
    sends = findings.names("source").keys() - findings.names("destination").keys()
    if "demand" in roles and "amount" not in roles and sends & {*nodes.names}:
        side = "source"  # in a list of all nodes, a capacity or a fixed cost is the sources'

    # The header of the names may call them hubs, and so may a column with each site's type.
    for row in np.flatnonzero(nodes.of_row >= 0).tolist():
        cells = nodes.column.label, *(column.cells[row] for column in columns.values())
        findings.hubs += [nodes.name(row)] * any(says(cell, SUBJECTS["hub"]) for cell in cells)
    for pair in [*coordinate_pairs(lines).values()][:1]:
        for axis, k in pair.items() if name not in pair.values() else ():
            findings.state(axis, columns.pop(k), nodes, end=stated)
    fields = {column: words.role_by_contents(column, roles[k]) for k, column in columns.items()}
    return _read_fields(fields, nodes, side, block, findings)


def _runs_across(block: Block, findings: Findings) -> bool:
    """Whether the names stand in the first row."""
    kinds, labels, fields = block.kinds, block.cells[1:, 0], {*VALUES, "amount"}
    if {*map(block.words.header, block.header[1:])} & fields:
        return False
    are_nodes = {*map(name_of, labels)} <= findings.names().keys()
    is_labelled = not are_nodes and {*map(block.words.header, labels)} <= fields
    is_pair = (
        len(kinds) == 2
        and kinds[0, -1] == WORD
        and (kinds[1, int(kinds.shape[1] > 2) :] == NUMBER).all()
    )
    return bool(is_labelled or is_pair)


def _name_column(block: Block, findings: Findings) -> int:
    """Of a list with both ids and names, the column that the routes use."""
    known = findings.names(_side_by_words([role for role in block.roles if role not in NAMING]))

    def merit(k: int) -> tuple[Any, ...]:
        names, role = names_in(block.cells[1:, k]), block.roles[k]
        share, is_naming = count_known(names, known) / max(1, len(names)), role in NAMING
        is_likely = is_naming or (role is None and (k == 0 or not all(map(str.isdigit, names))))
        return is_naming and share > 0, share * is_likely, is_naming, role not in OWNERS

    return max(range(len(block.roles)), key=merit)


def _rows_of_nodes(block: Block, name: int, first: int, findings: Findings) -> list[int]:
    """All from the first, less totals and a footer such as "Version, 3"."""
    names, known = block.grid[block.rows, block.columns[name]], findings.names()
    rows = [row for row in range(first, len(names)) if not is_total(names[row])]
    while (
        known
        and rows
        and name_of(last := names[rows[-1]]) not in known
        and says(last, SUBJECTS["about"])
    ):
        findings.unused.append(repr(names[rows.pop()]))
    return rows


def _side_by_words(roles: list[str | None]) -> str | None:
    """The one end that a list's headers and title speak of."""
    sides = {OWNERS.get(OF_SITES.get(role or "", role or ""), role) for role in roles} & {*ENDS}
    return sides.pop() if len(sides) == 1 else None


def _side_by_names(nodes: Nodes, findings: Findings) -> str | None:
    counts = [count_known(nodes.names, findings.names(end)) for end in ENDS]
    return ENDS[counts[1] > counts[0]] if any(counts) else None


def _read_fields(
    fields: dict[Column, str | None],
    nodes: Nodes,
    side: str | None,
    block: Block,
    findings: Findings,
) -> None:
    titled = findings.words.title(block.title)
    beside = [*filter(findings.words.holds_units, fields)]
    fields = {column: role for column, role in fields.items() if column not in beside}
    numeric = list(filter(has_numbers, fields))
    values = [
        each for each in numeric if fields[each] not in NAMING and kind_of(each.label) != "harmless"
    ]
    keys = [
        column
        for column, role in fields.items()
        if role in (None, *NAMING, *ROW_KEYS) and [column] not in (values, numeric)
    ]
    telling = RowKeys(nodes, keys, fields, findings)
    state = partial(findings.state, titles=block.titles, beside=beside)
    for column, own in fields.items():
        role, is_only = own, [column] in (values, numeric, [*fields])
        is_rivalled = bool({titled, *fields.values()} - {role} & {"supply", "demand", "capacity"})
        may_be_both = column in numeric and not is_rivalled
        if may_be_both and split_quantities(column, role, state, telling, findings):
            continue
        is_vague = role in (None, "amount", "cost", "capacity") and not says(
            column.label, SUBJECTS["least throughput"]
        )
        if is_only and is_vague and role_on_side(titled, side) in OF_NODES:
            role = titled
        elif role == "amount" and len(numeric) > 1 and is_rivalled:
            role = None
        role = role_on_side(role, side, column.label)
        if role in OF_NODES:
            telling.settle(state(role, column, nodes), is_line=own == "amount")
        elif column not in telling.known:
            leave_node_field(column, role, findings)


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


def leave_node_field(column: Column, role: str | None, findings: Findings) -> None:
    if role == "min_shipment" and has_numbers(column):
        raise unsupported(column, LEAST_THROUGHPUT)
    if role in {*VALUES, "cost"} - {"active"} and has_numbers(column):
        raise unplaced(column, "has no meaning for these nodes", OF_NODES)
    if has_numbers(column) and role is None and says(column.label, "cost|charge|rent|invest"):
        raise unplaced(column, fields=OF_NODES)  # though it may be called a total
    findings.leave_out(column)


def _leave_block(block: Block, findings: Findings, names: Sequence[str] = ()) -> None:
    """Numbers that belong to no node. A label among them may show that they count all the same."""
    is_label = (block.kinds == WORD) & (block.kinds == NUMBER).any(axis=1, keepdims=True)
    for row, k in np.argwhere(is_label)[:1000]:
        if block.words.header(label := block.cells[row, k]) in OWNERS:
            raise unplaced(block.lone(row, k, label), "stands beside no single value")
    labels = (cell for cell in (block.title, *block.header, *names) if kind_of(cell) == "binding")
    is_sum = bool(names) and all(kind_of(name) == "sum" for name in names)
    label = block.title if block.words.own(block.title) else next(labels, block.title)
    findings.leave_out(block.column(0, [], label=label), is_numeric=not is_sum)
