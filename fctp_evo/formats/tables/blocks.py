"""Blocks: rectangles of cells that belong together, each with its titles."""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.formats.tables.cells import Column, Sheet, is_blank
from fctp_evo.formats.tables.numbers import looks_numeric, unit_in
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import ENDS, NAMING, OWNERS

BLANK, NUMBER, WORD, SIGN = range(4)
RELATIONS = {
    "<=": "<=",
    "≤": "<=",
    "=<": "<=",
    ">=": ">=",
    "≥": ">=",
    "=>": ">=",
    "=": "=",
    "==": "=",
}


class Block(NamedTuple):
    """`rows` and `columns` are those that hold anything, and `kinds` says what each cell is."""

    sheet: Sheet
    titles: list[str]  # the nearest first, and last the sheet's name
    rows: list[int]
    columns: list[int]
    kinds: NDArray[np.int8]
    stop: int  # the row after its last, which lies far beyond `rows` in a long table

    @property
    def place(self) -> str:
        return self.sheet.locate(self.rows[0], self.columns[0])

    def cell(self, row: int, column: int) -> Any:
        return self.sheet.cell(self.rows[row], self.columns[column])

    def header(self) -> list[Any]:
        return [self.cell(0, k) for k in range(len(self.columns))]

    def pick(self, places: list[tuple[int, int]]) -> Column:
        cells = [(self.rows[row], self.columns[column]) for row, column in places]
        sheet, places = self.sheet, cells or [(self.rows[0], self.columns[0])]  # for messages
        return Column(
            [sheet.cell(*cell) for cell in cells], lambda k: sheet.locate(*places[k]), sheet
        )

    def below_header(self, column: int) -> Column:
        sheet, first, k = self.sheet, self.rows[0] + 1, self.columns[column]
        return Column(
            sheet.rows.column(k, first, self.stop), lambda row: sheet.locate(first + row, k), sheet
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


def has_two_ends(cells: list[Any], words: Vocabulary) -> bool:
    """Whether these are the headers of routes, and not of two lists side by side."""
    roles = words.headers([cell for cell in cells if not is_blank(cell)])
    if len(set(roles) & set(ENDS)) + roles.count("node") < 2:
        return False
    are_lists = all(
        role in (*NAMING, "capacity") or OWNERS.get(role or "") in ENDS for role in roles
    )
    return not are_lists or any(a in NAMING and b in NAMING for a, b in pairwise(roles))
