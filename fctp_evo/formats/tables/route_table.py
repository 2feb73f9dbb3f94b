"""The shape of a table with a row per route: its two ends, and the lists that stand beside it."""

from contextlib import suppress
from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block
from fctp_evo.formats.tables.cells import LABEL, Column, is_blank, name_of
from fctp_evo.formats.tables.coordinates import coordinate_pairs
from fctp_evo.formats.tables.labels import is_total, kind_of, noun_of
from fctp_evo.formats.tables.names import names_in, read_nodes
from fctp_evo.formats.tables.refusals import PARALLEL_LANES
from fctp_evo.formats.tables.words import ENDS, NAMING, OF_ROUTES, OWNERS, VALUES
from fctp_evo.model import InputError


def tables_of_routes(blocks: list[Block]) -> list[Block]:
    """Those with two columns of names, less the lists that give both an id and a town."""
    tables = [block for block in blocks if block.has_two_ends]
    sure = [block for block in tables if not _may_be_list(block)]

    def names(block: Block) -> list[set[str]]:
        return [{*names_in(block.cells[1:, k])} for k in _ends(block)]

    def lists_known_routes(block: Block) -> bool:
        with suppress(InputError):
            starts, stops = names(block)
            return any(starts < ends[0] and stops <= ends[1] for ends in map(names, sure))
        return False

    return [block for block in tables if block in sure or lists_known_routes(block)]


def _may_be_list(block: Block) -> bool:
    """Whether "warehouse, city, capacity" and the like has a row for each node, and not route."""
    roles = {*block.roles}
    if {*ENDS} <= roles and "" not in coordinate_pairs(block):
        return False
    names = [
        [*map(name_of, block.cells[1:, k])] for k, role in enumerate(block.roles) if role in NAMING
    ]
    is_unique = [len({*column}) == len(column) for column in names]
    of_routes = roles & {"cost", *OF_ROUTES}
    is_of_one_end = bool({"supply", "capacity"} & roles) != ("demand" in roles)
    if of_routes and not (is_of_one_end and is_unique[0]):
        return False
    # Order lines, sizes and periods repeat both names.
    repeats = len({*zip(*names, strict=True)}) < len(names[0])
    return any(is_unique) or (repeats and not of_routes and None in block.roles)


def _ends(block: Block) -> tuple[int, int]:
    """The columns of the sources and of the destinations. A warehouse may be either."""
    either = [k for k, role in enumerate(block.roles) if role == "node"]
    by_noun = {noun_of(block.header[k]): k for k in either[::-1]}  # of an id and a name, the first
    if len(by_noun) + len({*block.roles} & {*ENDS}) > 1:
        either = sorted(by_noun.values())
    start, stop = (first_claim(block, block.roles, end) for end in ENDS)
    # The nearest one is taken, and a source stands to the left more often.
    if start is None:
        start = either[0] if stop is None else min(either, key=lambda k: abs(k + 0.9 - stop))
    if stop is None:
        stop = min({*either} - {start}, key=lambda k: abs(k - 0.9 - start))
    return start, stop


def first_claim(block: Block, roles: list[str | None], role: str) -> Any:
    """The column that has the best right to a field, or None."""
    claims = sorted(
        (block.words.rank(block.header[k]), k) for k, each in enumerate(roles) if each == role
    )
    if len(claims) > 1 and claims[0][0] == claims[1][0]:
        second = block.column(claims[1][1], [])
        modes = f" {PARALLEL_LANES}." if role.endswith("_cost") else ""
        raise second.error(
            LABEL,
            f"{block.header[claims[0][1]]!r} and {second.label!r} both mean {role}; expected one "
            f"such column.{modes} Rename one, or give {second.flag(None)}",
        )
    return claims[0][1] if claims else None


class RouteTable:
    """`columns` are those beside the two `ends`, by their places in the block."""

    def __init__(self, block: Block, needed: tuple[str, ...]) -> None:
        self.block, ends = block, _ends(block)
        _check_lengths(
            block, max(*ends, *(k for k, role in enumerate(block.roles) if role in needed))
        )
        rows = np.arange(1, len(block.rows))
        for row in rows[::-1]:  # the last one may only add up the others
            if labels := names_in(block.grid[block.rows[row], block.columns[[*ends]]]):
                rows = rows[rows != row] if len(labels) == 1 and is_total(labels[0]) else rows
                break
        self.columns: dict[int, Column] = {
            k: block.column(k, rows) for k in range(len(block.columns))
        }
        self.ends = tuple(read_nodes(self.columns.pop(k)) for k in ends)
        self.lists: list[Block] = []
        for start in list(self.columns):
            if start in self.columns and (span := self._list_at(start, ends)):
                self.lists.append(block.part(slice(len(block.kinds)), span, titles=[""]).trimmed())
                self.columns = {k: column for k, column in self.columns.items() if k not in span}

    def _list_at(self, start: int, ends: tuple[int, int]) -> list[int]:
        """A further column of the same names starts a list, and so does one of settings."""
        block, role = self.block, self.block.roles[start]
        is_joined = np.r_[False, np.diff(block.columns) == 1]
        span = [start]
        while (k := span[-1] + 1) in self.columns and is_joined[k] and block.roles[k] not in NAMING:
            span.append(k)
        cells = [*map(name_of, block.cells[1:, start])]
        names = [name for name in cells if name and not is_total(name)]
        if len(span) < 2 or len({*names}) < len(names):
            return []
        is_copy = any(cells == [*map(name_of, block.cells[1:, k])] for k in ends)
        are_known = any({*names} & {*nodes.names} for nodes in self.ends)
        is_set_apart = role in NAMING and start and not is_joined[start]
        has_names = role in NAMING or (role not in OWNERS and NUMBER not in block.kinds[1:, start])
        if names and has_names and not is_copy and (are_known or is_set_apart):
            return span
        labels = block.cells[(block.kinds[:, span[:2]] == (WORD, NUMBER)).all(axis=1), start][:50]
        are_settings = any(
            block.words.header(c) in OWNERS or kind_of(c) == "binding" for c in labels
        )
        return span * (
            are_settings and not is_joined[start] and block.roles[span[1]] not in (*VALUES, "cost")
        )


def _check_lengths(block: Block, last_needed: int) -> None:
    """A stray delimiter shifts cells into the wrong columns, and a cut file drops them."""
    if block.sheet.widths is None:
        return
    width, widths = block.sheet.widths[block.rows[0]], block.sheet.widths[block.rows]
    for row in np.flatnonzero((widths <= block.columns[last_needed]) | (widths > width)):
        cells, length = block.grid[block.rows[row]], widths[row]
        is_padding = (
            length >= width and not np.ptp(widths[1:]) and all(map(is_blank, cells[width:]))
        )
        if not (is_padding or all(map(is_blank, cells))):
            hint = ". Put quotes around cells that hold the delimiter" if length > width else ""
            raise InputError(
                f"{block.sheet.locate(block.rows[row], min(width, length))}: the row has {length} "
                f"cells; expected {width}, as in the header{hint}"
            )
