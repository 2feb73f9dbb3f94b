"""Cutting a sheet into blocks, each with one row of headers, and the lines of text around them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.chains.tables import KEYS as CHAIN_KEYS
from fctp_evo.chains.tables import NUMBERS as CHAIN_NUMBERS
from fctp_evo.formats.tables.cells import Column, Grid, Sheet, is_blank
from fctp_evo.formats.tables.fields import AXES, ENDS, FIELDS, KEYS, LOOSE, NAMING
from fctp_evo.formats.tables.labels import WORDS, label_key, role_of, table_of, title_role
from fctp_evo.formats.tables.numbers import is_value_in_words, looks_numeric
from fctp_evo.formats.tables.options import Options
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.model.checks import InputError, Ints

BLANK, NUMBER, WORD = range(3)
RELATIONS = {"<=": "<", "≤": "<", "=<": "<", ">=": ">", "≥": ">", "=>": ">", "=": "=", "==": "="}
VALUES = {*FIELDS, *LOOSE, *(f"{end}_{axis}" for end in ENDS for axis in AXES)}
SETTINGS = "parameter", "setting", "input", "assumption"  # the header of their labels
_LONG = 2000  # rows, beyond which only those near a change of layout are looked at
_NEAR = 4
_MOST_PIECES = 1000


class Line(NamedTuple):
    """Text that stands alone in its row: a title, or a footnote."""

    text: str
    sheet: Sheet
    row: int
    column: int

    @property
    def place(self) -> str:
        return self.sheet.locate(self.row, self.column)


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows and columns of a sheet, or with `is_turned` its columns and rows."""

    sheet: Sheet
    rows: Ints
    columns: Ints
    kinds: NDArray[np.int8]  # of its cells
    titles: tuple[Line, ...] = ()  # the nearest first
    is_turned: bool = False

    @property
    def grid(self) -> Grid:
        return self.sheet.cells.T if self.is_turned else self.sheet.cells

    def row(self, k: int) -> list[Any]:
        return self.grid[self.rows[k], self.columns].tolist()

    @cached_property
    def header(self) -> list[Any]:
        return self.row(0)

    @cached_property
    def follows_gap(self) -> NDArray[np.bool_]:
        return np.append(False, np.diff(self.rows) > 1)

    @cached_property
    def is_ours(self) -> bool:
        """Whether it has the exact title and headers of a chain's table as we write it."""
        name = self.titles[0].text if self.titles else self.sheet.name
        keys = (CHAIN_KEYS | {"periods": ("period",)}).get(name, ())
        numbers = {*self.header[len(keys) :]} <= CHAIN_NUMBERS.get(name, {}).keys()
        return numbers and bool(keys) and tuple(self.header[: len(keys)]) == keys

    def locate(self, row: int = 0, column: int = 0) -> str:
        place = int(self.rows[row]), int(self.columns[column])
        return self.sheet.locate(*(place[::-1] if self.is_turned else place))

    def cells_at(self, rows: Any, columns: Any, label: object) -> Column:
        """The cells of these rows and columns of the block, pair by pair."""
        places = self.rows[np.array(rows, int, ndmin=1)], self.columns[np.array(columns, int)]
        cells = self.grid[places].ravel().tolist()

        def locate(k: int) -> str:
            return self.locate(*(each.flat[k] for each in np.broadcast_arrays(rows, columns)))

        return Column(cells, locate, label)

    def part(self, rows: Any = slice(None), columns: Any = slice(None), **changes: Any) -> "Block":
        kinds = self.kinds[rows][:, columns]
        return replace(
            self, rows=self.rows[rows], columns=self.columns[columns], kinds=kinds, **changes
        )

    def trimmed(self) -> "Block":
        return self.part(self.kinds.any(axis=1), self.kinds.any(axis=0))

    def turned(self) -> "Block":
        return Block(self.sheet, self.columns, self.rows, self.kinds.T, self.titles, True)

    def line(self, row: int) -> Line:
        columns = self.columns[self.kinds[row] != BLANK]
        text = ", ".join(str(cell).strip() for cell in self.grid[self.rows[row], columns])
        return Line(text, self.sheet, int(self.rows[row]), int(columns[0]))


@lru_cache(maxsize=2**16)
def _kind_of_text(text: str) -> int:
    return BLANK if is_blank(text) else NUMBER if looks_numeric(text) else WORD


def kind_of_cell(cell: Any) -> int:
    return _kind_of_text(cell) if isinstance(cell, str) else BLANK if cell is None else NUMBER


class Cutter:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._count = 0
        self.footnotes: list[Line] = []

    def blocks_of(self, sheet: Sheet) -> list[Block]:
        rows, columns = map(np.arange, sheet.cells.shape)
        whole = Block(sheet, rows, columns, self._kinds(sheet))
        return _as_we_write_them(whole) or list(self._cut(whole))

    def _role(self, cell: object, *, is_quick: bool = False) -> str | None:
        """Most cells of a table are names. For those, one look in a dictionary must do."""
        if said := self._options.on(cell):
            return said.role if said.role in KEYS else "cost"
        if is_quick:
            return None if str(cell)[-1:].isdigit() else WORDS.get(label_key(cell))
        return role_of(cell)

    def _kinds(self, sheet: Sheet) -> NDArray[np.int8]:
        """In a long sheet, a row far from any change of layout is taken to be like the last."""
        cells, looked_at = sheet.cells, np.ones(len(sheet.cells), bool)
        if len(cells) > _LONG:
            is_filled = cells.astype(bool)
            if sheet.widths is None:  # its numbers are no texts
                is_filled |= cells == 0
            first = cells[:, 0].tolist()
            labels = {cell for cell in set(first) if self._role(cell, is_quick=True)}
            is_change = np.append(True, (is_filled[1:] != is_filled[:-1]).any(axis=1))
            is_change |= np.fromiter(map(labels.__contains__, first), bool, len(first))
            looked_at = np.convolve(is_change, np.ones(2 * _NEAR + 1), "same") > 0
        kinds = np.frompyfunc(kind_of_cell, 1, 1)(cells[looked_at]).astype(np.int8)
        return kinds[looked_at.cumsum() - 1]

    def _cut(self, block: Block) -> Iterator[Block]:
        """Take one block after the other off the top."""
        while block.kinds.any():
            block, self._count = block.trimmed(), self._count + 1
            if self._count > _MOST_PIECES:
                raise InputError(f"{block.locate()}: there are too many tables and titles")
            if starts := self._starts_after_empty_columns(block):
                yield from self._cut_across(block, starts)
                return
            if count := self._count_titles(block):
                titles = tuple(map(block.line, range(count)[::-1])) + block.titles
                block = block.part(slice(count, None), titles=titles)
            elif end := self._end_of_table(block):
                yield from self._cut(block.part(slice(end)))
                block = block.part(slice(end, None), titles=())
            elif starts := self._starts_side_by_side(block):
                yield from self._cut_across(block, starts)
                return
            else:
                roles = list(map(self._role, block.header))
                is_prose = len(block.rows) == 1 and NUMBER not in block.kinds
                if is_prose and roles[0] not in VALUES and roles.count(None) * 2 >= len(roles):
                    self.footnotes += [*block.titles, block.line(0)]
                else:
                    yield block
                return
        self.footnotes += block.titles

    def _cut_across(self, block: Block, starts: list[int]) -> Iterator[Block]:
        for start, stop in pairwise([0, *starts, None]):
            yield from self._cut(block.part(columns=slice(start, stop)))

    def _starts_after_empty_columns(self, block: Block) -> list[int]:
        """Where names stand there. Numbers alone belong to the names on their left."""
        starts = []
        for k in (1 + np.flatnonzero(np.diff(block.columns) > 1)).tolist():
            own = block.kinds[:, k]
            top = block.grid[block.rows[own.nonzero()[0][0]], block.columns[k]]
            is_lone = not own[1:].any() and NUMBER in block.kinds[0, k : k + 2]
            words, numbers = (int((own[1:] == kind).sum()) for kind in (WORD, NUMBER))
            has_names = words >= max(numbers, 1) and k + 1 < len(block.columns)
            if is_lone or has_names or self._role(top) in (*NAMING, "product"):
                starts.append(k)
        return starts

    def _count_titles(self, block: Block) -> int:
        """The rows at its top with one text each. A word over the names of a matrix is dropped."""
        filled, kinds = (block.kinds != BLANK).sum(axis=1), block.kinds
        for row in range(len(kinds)):
            cells = [cell for cell in block.row(row) if not is_blank(cell)]
            below = kinds[row + 1 : row + 2].ravel()
            is_over_names = len(below) > 1 and not below[0] and (below != BLANK).sum() > 1
            if filled[row] == 2 and is_over_names and self._role(cells[1]) in NAMING:
                kinds[row, kinds[row].nonzero()[0][1]] = BLANK
                filled[row] = 1
            if filled[row] != 1 or kinds[row].max() != WORD:
                return row
            # A lone header stands over a lone number, a column of products, or one of a matrix.
            is_over_number = len(below) > 0 and below[kinds[row].argmax()] == NUMBER
            is_over_few = 0 < filled[row + 1 : row + 2].sum() <= 1 + kinds[row].argmax()
            is_list = self._role(cells[0]) in ("product", "period", "hub")
            if is_over_few and (is_over_number or (is_list and not self._heads(block, row + 1))):
                return row
        return len(kinds)

    def _heads(self, block: Block, row: int) -> bool:
        """Whether a row holds known headers and nothing else."""
        cells = [cell for cell in block.row(row) if not is_blank(cell)]
        return all(self._role(cell) in (*KEYS, *VALUES) for cell in cells)

    def _end_of_table(self, block: Block) -> int:
        """The row at which a line of text, a header or a setting follows, or 0."""
        kinds, rows = block.kinds, np.arange(1, len(block.kinds))
        if len(kinds) > _LONG:
            rows = rows[(kinds[1:] != kinds[:-1]).any(axis=1)]
        for row in rows.tolist():
            first = block.grid[block.rows[row], block.columns[kinds[row].nonzero()[0][0]]]
            if NUMBER in kinds[row]:
                is_notable = block.follows_gap[row] or self._role(first, is_quick=True)
                is_end = bool(is_notable) and self._is_numbered_header(block, row, first)
            elif np.count_nonzero(kinds[row]) == 1:
                is_end = self._is_text(block, row)
            else:
                is_end = self._is_header(block, row)
            if is_end:
                return row
        return 0

    def _is_text(self, block: Block, row: int) -> bool:
        """A lone name is a row of the list above it, unless an empty row sets it apart."""
        roles = list(map(self._role, block.header))
        if row == 1 and not block.follows_gap[1] and pure_unit(block.line(1).text.strip("()[]")):
            return False
        if roles[block.kinds[row].argmax()] not in (*KEYS, "hub") or {*ENDS} <= {*roles}:
            return block.line(row).text not in RELATIONS
        is_over_header = row + 1 < len(block.rows) and self._heads(block, row + 1)
        if block.follows_gap[row]:
            is_spaced = block.follows_gap[1:row].all()  # some files have an empty row after each
            return bool(is_over_header or not is_spaced)
        is_title = is_over_header and not block.follows_gap[row + 1]
        return is_title and bool(table_of(text := block.line(row).text) or title_role(text))

    def _is_header(self, block: Block, row: int) -> bool:
        """For a row of several words, which may also be names with values such as "yes"."""
        cells, has_corner = block.row(row), bool(block.kinds[row, 0])
        words = [c for c in cells if not (is_blank(c) or is_value_in_words(c) or c in RELATIONS)]
        if len(words) < 2 or (row == 1 and not has_corner):  # the last is a row of units
            return False
        if len(words) == 2 and title_role(words[0]) and self._role(words[1]) in NAMING:
            return True  # a title, and the word over the names of its matrix
        roles = set(map(self._role, cells))
        if self._heads(block, row) or (roles & {*KEYS} and roles & VALUES and len(words) > 2):
            return True
        is_titled = not has_corner or title_role(cells[0]) in VALUES
        return NUMBER in block.kinds[row + 1 : row + 2] and (block.follows_gap[row] or is_titled)

    def _is_numbered_header(self, block: Block, row: int, first: Any) -> bool:
        """A setting, or a header with numbers, such as that of a matrix on numbered nodes."""
        cells, role, is_apart = block.row(row), self._role(first), block.follows_gap[row]
        if role in NAMING:  # as in "Customer, Demand, 2028". A mill may also be called "Mill".
            return bool(is_apart) and {*map(self._role, cells[1:2])} <= VALUES - {"hub"}
        is_sentence = is_apart and len(str(first).split()) > 3
        if (role in (*VALUES, "note") or is_sentence) and is_setting(block, row):
            is_in_run = is_setting(block, 0) or label_key(block.header[0]) in SETTINGS
            # One word may be a node's name, or the margin of a matrix.
            return not is_in_run and bool(is_apart or re.search(r"\w[\W_]+\w", first))
        is_of_routes = role == "cost" or (role in FIELDS and FIELDS[role].table == "routes")
        return is_of_routes and bool(is_apart or {*cells[1:]} <= {*block.header, "", None})

    def _starts_side_by_side(self, block: Block) -> list[int]:
        """Tables with no empty column between: each is its names and then its values."""
        roles = list(map(self._role, block.header))
        starts = [k for k in range(1, len(roles)) if roles[k] in NAMING and roles[k - 1] in VALUES]
        groups = [roles[a:b] for a, b in pairwise([0, *starts, None])]
        are_tables = all(group[0] in NAMING and {*group} & VALUES for group in groups)
        return starts if are_tables and all(map(_is_whole_table, groups)) else []


def _as_we_write_them(whole: Block) -> list[Block]:
    """The tables of a chain's file, in which a name may be any word. Or else none."""
    if not whole.kinds.any():
        return []
    filled, blocks = whole.part(whole.kinds.any(axis=1)), []
    for start, stop in pairwise([0, *np.flatnonzero(filled.follows_gap), None]):
        block = filled.part(slice(start, stop))
        is_titled = np.count_nonzero(block.kinds[0]) == 1 and len(block.rows) > 1
        if is_titled and not block.trimmed().is_ours:
            block = block.part(slice(1, None), titles=(block.line(0),))
        if not (block := block.trimmed()).is_ours:
            return []
        blocks.append(block)
    return blocks


def holds_settings(block: Block, roles: Sequence[str | None]) -> bool:
    """Whether each row is a label and its value. `roles` are those of the first row."""
    first, second, *_ = [*map(label_key, block.header[:2]), ""]
    if first in SETTINGS or (first, second) == ("name", "value"):
        return True
    if {*roles} & {*NAMING, "product", "period"} or ((block.kinds == NUMBER).sum(axis=1) > 1).any():
        return False
    return (
        len(block.rows) == 1
        or is_setting(block, 0)
        or (roles[0] == "note" and not {*roles} & VALUES)
    )


def is_setting(block: Block, row: int) -> bool:
    """As in "Max sites, 2", which may have a unit and a remark after it."""
    kinds = block.kinds[row]
    return kinds[kinds != BLANK].tolist() in ([WORD, NUMBER] + [WORD] * k for k in range(3))


def _is_whole_table(roles: Sequence[str | None]) -> bool:
    """In "source, supply, destination, demand, cost", the cost needs both names."""
    needs_two = any(FIELDS[role].table == "routes" for role in roles if role in FIELDS)
    return roles[1] in NAMING or not (needs_two or "cost" in roles)
