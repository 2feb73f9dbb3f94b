"""Tables with a header and a row per route."""

from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, Block, has_two_ends, kind_of_cell
from fctp_evo.formats.tables.cells import Column, is_blank, name_of
from fctp_evo.formats.tables.findings import Findings, NodeList, RouteList, quoted, unplaced
from fctp_evo.formats.tables.names import Nodes, read_nodes
from fctp_evo.formats.tables.numbers import distinct_cells
from fctp_evo.formats.tables.vocabulary import Vocabulary, is_total
from fctp_evo.formats.tables.words import ENDS, OWNERS
from fctp_evo.model import InputError

_SAMPLE = 1000  # of a column's distinct cells, which show what it holds


def is_route_table(block: Block, words: Vocabulary) -> bool:
    return len(block.columns) > 2 and has_two_ends(block.header(), words)


def find_ends(block: Block, words: Vocabulary) -> tuple[int, int]:
    """The columns of the sources and of the destinations. A warehouse may be either."""
    header = block.header()
    roles = [words.header(cell) for cell in header]
    either = [k for k, role in enumerate(roles) if role == "node"]
    best = [first_claim(block, words, roles, end) for end in ENDS]
    if best[0] is None:
        best[0] = either.pop(
            0 if best[1] is None else int(np.argmin([abs(k + 0.9 - best[1]) for k in either]))
        )
    if best[1] is None:
        best[1] = min(either, key=lambda k: abs(k - 0.9 - best[0]))
    return best[0], best[1]


def first_claim(block: Block, words: Vocabulary, roles: list[str | None], role: str) -> Any:
    header = block.header()
    claims = sorted((words.rank(header[k]), k) for k, each in enumerate(roles) if each == role)
    if len(claims) > 1 and claims[0][0] == claims[1][0]:
        first, second = (header[k] for _, k in claims[:2])
        raise InputError(
            f"{block.pick([(0, claims[1][1])]).locate(0)}: {first!r} and {second!r} both mean "
            f"{role}; expected one such column. Rename one, or give --ignore {quoted(second)}"
        )
    return claims[0][1] if claims else None


def body_columns(block: Block, ends: tuple[int, int], wanted: list[int]) -> dict[int, Column]:
    """The cells below the header, less a last row that only adds up the others."""
    columns = {k: block.below_header(k) for k in {*ends, *wanted}}
    for row in reversed(range(len(columns[ends[0]].cells))):
        labels = [columns[k].cells[row] for k in ends if not is_blank(columns[k].cells[row])]
        if len(labels) == 1 and is_total(labels[0]):
            for column in columns.values():
                column.cells[row] = ""  # type: ignore[index]
        if labels:
            break
    return columns


def check_lengths(block: Block, last_needed: int) -> None:
    """A stray delimiter shifts cells into the wrong columns, and a cut file drops them."""
    sheet, header = block.sheet, block.rows[0]
    width, widths = len(sheet.rows[header]), sheet.rows.widths()[header : block.stop]
    is_odd = (widths <= block.columns[last_needed]) | (widths > width)
    for row in (header + np.flatnonzero(is_odd & sheet.is_text)).tolist():
        cells = sheet.rows[row]
        if all(map(is_blank, cells)):
            continue
        if len(cells) < width or np.ptp(widths[1:]) or not all(map(is_blank, cells[width:])):
            hint = ". Put quotes around cells that hold the delimiter" if len(cells) > width else ""
            raise InputError(
                f"{sheet.locate(row, min(width, len(cells)))}: the row has {len(cells)} cells; "
                f"expected {width}, as in the header{hint}"
            )


class RouteTable:
    """Reads the routes at once. Node fields wait for `settle`, since other blocks bear on them."""

    def __init__(self, block: Block, findings: Findings) -> None:
        self.block, self.findings, self.header = block, findings, block.header()
        self.roles = roles = [findings.words.header(cell) for cell in self.header]
        ends = find_ends(block, findings.words)
        costs = [k for k, role in enumerate(roles) if role in ("unit_cost", "fixed_cost", "cost")]
        check_lengths(block, max(*ends, *costs))
        self.columns = body_columns(
            block,
            ends,
            [k for k, role in enumerate(roles) if role in (*OWNERS, "cost", "capacity")],
        )
        self.nodes = {end: read_nodes(self.columns[k]) for end, k in zip(ENDS, ends, strict=True)}
        for end, k in zip(ENDS, ends, strict=True):
            findings.mean(self.header[k], end)
        self.left = [k for k in range(len(roles)) if k not in ends]
        self.lists = self._lists_beside(ends)
        self.routes = RouteList(self.nodes["source"], self.nodes["destination"], {})
        findings.routes.append(self.routes)

    def _lists_beside(self, ends: tuple[int, int]) -> list[Block]:
        """A further column of the same names starts a list, which is joined by those names."""
        block, lists = self.block, []
        known = {name for nodes in self.nodes.values() for name in nodes.names}
        for start in list(self.left):
            cells = [name_of(block.cell(row, start)) for row in range(1, len(block.rows))]
            names = [name for name in cells if name and not is_total(name)]
            is_set_apart = start == 0 or block.columns[start] > block.columns[start - 1] + 1
            is_named = self.roles[start] in (*ENDS, "node")
            is_copy = any(
                cells
                == [
                    name_of(cell)
                    for cell in (block.cell(row, k) for row in range(1, len(block.rows)))
                ]
                for k in ends
            )
            if start not in self.left or self.roles[start] in OWNERS or is_copy or not names:
                continue
            is_wordy = not (block.kinds[1:, start] == NUMBER).any()
            if not (
                (is_named or is_wordy)
                and (known & set(names) or (is_set_apart and start and is_named))
            ):
                continue
            stop = start + 1
            while (
                stop in self.left
                and block.columns[stop] == block.columns[stop - 1] + 1
                and self.roles[stop] not in (*ENDS, "node")
            ):
                stop += 1
            if stop > start + 1 and len(set(names)) == len(names):
                rows = np.flatnonzero(block.kinds[:, start:stop].any(axis=1))
                kinds = block.kinds[rows, start:stop]
                lists.append(
                    block._replace(
                        titles=[""],
                        rows=[block.rows[k] for k in rows],
                        columns=block.columns[start:stop],
                        kinds=kinds,
                    )
                )
                self.left = [k for k in self.left if not start <= k < stop]
        return lists

    def settle(self) -> None:
        findings, block = self.findings, self.block
        roles: list[str | None] = [None] * len(self.roles)
        for k in self.left:
            roles[k] = self.roles[k]
        for k in self.left:
            roles[k] = self._in_context(k, roles)
        for role in OWNERS:
            if (k := first_claim(block, findings.words, roles, role)) is None:
                continue
            self.left.remove(k)
            findings.mean(self.header[k], role)
            if OWNERS[role] == "route":
                self.routes.values[role] = self.columns[k]
            else:
                findings.lists.append(NodeList(role, self.nodes[OWNERS[role]], self.columns[k]))
        for k in self.left:
            column = self.columns.get(k) or block.below_header(k)
            cells = distinct_cells(column)[1][:_SAMPLE]
            has_numbers = NUMBER in map(kind_of_cell, cells)
            if roles[k] in OWNERS and has_numbers:
                raise unplaced(self._place(k), self.header[k], f"is a second column for {roles[k]}")
            if not all(map(is_blank, cells)):
                findings.leave_out(
                    self._place(k), self.header[k], has_numbers=has_numbers, cells=cells
                )

    def _place(self, k: int) -> str:
        return self.block.pick([(0, k)]).locate(0)

    def _in_context(self, k: int, roles: list[str | None]) -> str | None:
        """What "cost", "capacity" and "opening cost" mean in this table."""
        role, label = roles[k], self.header[k]
        if role == "cost":
            return None if "unit_cost" in roles else "unit_cost"
        if role == "opening_cost" and not self.findings.words.own(label):
            is_per_route = "fixed_cost" not in roles and not _follows(
                self.columns[k], self.nodes["source"]
            )
            return "fixed_cost" if is_per_route else role
        if role != "capacity":
            return role
        column = self.columns[k]
        is_per_source = _follows(column, self.nodes["source"])
        if "supply" not in roles and not self.findings.has("supply"):
            if is_per_source:
                return "supply"
        elif "supply" in roles and list(column.cells) == list(
            self.columns[roles.index("supply")].cells
        ):
            return "ignore"
        else:
            is_uniform = len({cell for cell in column.cells if not is_blank(cell)}) <= 1
            if is_uniform or not (is_per_source or _follows(column, self.nodes["destination"])):
                return "max_shipment"
            if "supply" not in roles and self._repeats_supply(column):
                return "supply"
        why = "could limit each route or a whole source"
        raise unplaced(self._place(k), label, why, ("max_shipment", "supply", "vehicle_capacity"))

    def _repeats_supply(self, column: Column) -> bool:
        def stated(nodes: Nodes, values: Column) -> set[tuple[str, str | None]]:
            pairs = set(zip(nodes.of_row.tolist(), values.cells, strict=True))
            return {
                (nodes.names[node], name_of(cell))
                for node, cell in pairs
                if node >= 0 and not is_blank(cell)
            }

        known = [
            stated(each.nodes, each.values)
            for each in self.findings.lists
            if each.role == "supply" and each.nodes
        ]
        return stated(self.nodes["source"], column) <= set().union(*known)


def _follows(column: Column, nodes: Nodes) -> bool:
    """Whether each node has one value at most."""
    codes, cells = distinct_cells(column)
    spellings = np.unique(
        [str(name_of(cell)).removesuffix(".0") for cell in cells], return_inverse=True
    )[1]
    is_given = ~np.array(list(map(is_blank, cells)), bool)[codes] & (nodes.of_row >= 0)
    pairs = np.unique(nodes.of_row[is_given] * len(cells) + spellings[codes[is_given]])
    return len(pairs) == len(np.unique(pairs // max(1, len(cells))))
