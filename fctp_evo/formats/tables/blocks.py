"""Blocks: rectangles of cells that belong together, each with its titles."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.formats.tables.cells import Column, Grid, Sheet, is_blank
from fctp_evo.formats.tables.labels import kind_of, unit_of
from fctp_evo.formats.tables.numbers import looks_numeric, unit_in
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import NAMING, OF_MATRICES, RELATIONS
from fctp_evo.model.checks import Ints

BLANK, NUMBER, WORD, SIGN = range(4)


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows and columns of a sheet, or with `is_turned` its columns and rows.

    `kinds` says what each cell is. Of a long table, it and `cells` have only the first rows.
    """

    sheet: Sheet
    words: Vocabulary
    titles: list[str]  # the nearest first, and last the sheet's name
    rows: Ints
    columns: Ints
    kinds: NDArray[np.int8]
    is_turned: bool = False

    @property
    def grid(self) -> Grid:
        return self.sheet.cells.T if self.is_turned else self.sheet.cells

    @cached_property
    def cells(self) -> Grid:
        return self.grid[np.ix_(self.rows[: len(self.kinds)], self.columns)]

    @cached_property
    def header(self) -> list[Any]:
        return self.cells[0].tolist()

    @cached_property
    def roles(self) -> list[str | None]:
        return self.words.headers(self.header)

    @cached_property
    def has_two_ends(self) -> bool:
        """Whether it has the looks of a table of routes."""
        return len(self.columns) > 2 and self.words.has_two_ends(self.header)

    @cached_property
    def title(self) -> Any:
        """The nearest label with a meaning: the corner cell, a title above or the sheet's name."""
        words, corner = self.words, self.cells[0, 0] if self.kinds[0, 0] == WORD else None
        role, above = words.title(corner), set(map(words.title, self.titles)) - {None}
        is_cost_in_plan = above == {"amount"} and role in ("unit_cost", "fixed_cost")
        is_overruled = above and not (words.header(corner) or is_cost_in_plan)
        has_header = len(self.kinds) > 1 and self.kinds[0, 1:].any() and not self.has_two_ends
        if role in (*OF_MATRICES, "amount", "ignore") and has_header and not is_overruled:
            return corner
        meaningful = list(filter(words.title, self.titles)) or self.titles
        # Under "Fixed costs", a line such as "Costs in EUR" does not make a matrix the unit costs.
        specific = next((title for title in meaningful if words.title(title) != "cost"), None)
        return specific if words.title(specific) in OF_MATRICES else meaningful[0]

    @cached_property
    def name(self) -> Any:
        """What messages and flags call a matrix with no known title, or None."""
        corner = self.cells[0, 0] if self.kinds[0, 0] == WORD else ""
        roles = {*map(self.words.header, [corner, *re.split(r"\W+", corner)])}
        names_axes = roles & {*NAMING} or (re.search(r"[\\/]", corner) and not unit_of(corner).per)
        if corner and not self.words.title(self.title) and (kind_of(corner) or not names_axes):
            return corner
        is_whole_sheet = (
            np.subtract(self.grid.shape, (len(self.rows), len(self.columns))) < 3
        ).all()
        has_title = len(self.titles) > 1 or self.words.title(self.title)
        return self.title if has_title or is_whole_sheet else None

    def locate(self, row: int = 0, column: int = 0) -> str:
        place = int(self.rows[row]), int(self.columns[column])
        return self.sheet.locate(*(place[::-1] if self.is_turned else place))

    def column(self, k: int, rows: Sequence[int] | Ints | None = None, **changes: Any) -> Column:
        """A column under its header: these rows, or all others."""
        at = np.r_[np.arange(1, len(self.rows)) if rows is None else rows, 0].astype(int)
        cells = self.grid[self.rows[at[:-1]], self.columns[k]].tolist()
        column = Column(cells, lambda row: self.locate(at[row], k), self.sheet, self.header[k])
        return replace(column, **changes)

    def lone(self, row: int, k: int, label: Any) -> Column:
        return Column([self.cells[row, k]], lambda _: self.locate(row, k), self.sheet, label)

    def part(self, rows: Any = slice(None), columns: Any = slice(None), **changes: Any) -> "Block":
        kinds = self.kinds[rows][:, columns]
        return replace(
            self, rows=self.rows[rows], columns=self.columns[columns], kinds=kinds, **changes
        )

    def trimmed(self) -> "Block":
        """Without its empty rows and columns."""
        is_filled = self.kinds.any(axis=1)
        rows = np.delete(self.rows, np.flatnonzero(~is_filled))
        return replace(self, rows=rows, kinds=self.kinds[is_filled]).part(
            columns=self.kinds.any(axis=0)
        )

    def turned(self) -> "Block":
        rows = self.rows[: len(self.kinds)]
        return replace(
            self, rows=self.columns, columns=rows, kinds=self.kinds.T, is_turned=not self.is_turned
        )


@lru_cache(maxsize=4096)
def _kind_of_text(text: str) -> int:
    if is_blank(text):
        return BLANK
    if text.strip().lstrip("'") in RELATIONS:
        return SIGN
    return NUMBER if looks_numeric(text) else WORD


def kind_of_cell(cell: Any) -> int:
    return BLANK if cell is None else _kind_of_text(cell) if isinstance(cell, str) else NUMBER


def label_with_unit(cells: list[Any], words: Vocabulary) -> Any:
    """Of a label, its value and what follows. A unit in either of those bears on the field."""
    label, value, after = [*cells, None, None][:3]
    if not isinstance(label, str) or words.own(label) or kind_of_cell(value) != NUMBER:
        return label
    if isinstance(after, str) and pure_unit(after.strip()) and not looks_numeric(after):
        return f"{label} ({after.strip()})"
    unit = pure_unit(unit_in(value))
    return f"{label} ({unit_in(value)})" if unit and unit.per else label


def has_numbers(column: Column) -> bool:
    return NUMBER in map(kind_of_cell, column.distinct[1][:1000])
