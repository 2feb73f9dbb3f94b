"""Grids of cells from any source."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.formats.tables.units import Unit
from fctp_evo.model import InputError

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


class Rows:
    """Ragged rows in one flat list, which is several times quicker for a million of them."""

    def __init__(self, rows: Sequence[Sequence[Any]] = ()) -> None:
        self._cells: list[Any] = []
        self._starts = array("q", [0])
        self.extend(rows)

    @classmethod
    def of_grid(cls, grid: NDArray[np.object_]) -> "Rows":
        rows = cls()
        rows._cells = grid.ravel().tolist()
        rows._starts = array("q", range(0, grid.size + 1, grid.shape[1]))
        return rows

    def extend(self, rows: Sequence[Sequence[Any]]) -> None:
        self._starts.extend(accumulate(map(len, rows), initial=self._starts.pop()))
        self._cells.extend(chain.from_iterable(rows))

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, row: int) -> list[Any]:
        return self._cells[self._starts[row] : self._starts[row + 1]]

    def head(self, count: int) -> list[list[Any]]:
        return [self[row] for row in range(min(count, len(self)))]

    def widths(self) -> NDArray[np.int64]:
        return np.diff(self._starts)

    def cell(self, row: int, column: int) -> Any:
        place = self._starts[row] + column
        return self._cells[place] if place < self._starts[row + 1] else None

    def put(self, row: int, column: int, cell: Any) -> None:
        """Replace a cell that the row has."""
        self._cells[self._starts[row] + column] = cell

    def column(self, column: int, first_row: int, stop: int) -> list[Any]:
        widths = self.widths()[first_row:stop]
        if len(widths) and column < widths.min() == widths.max():
            return self._cells[self._starts[first_row] + column : self._starts[stop] : widths[0]]
        ends = pairwise(self._starts[first_row : stop + 1])
        return [self._cells[a + column] if a + column < b else "" for a, b in ends]


class Hidden(NamedTuple):
    is_whole: bool = False
    rows: frozenset[int] = frozenset()
    columns: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, which may be ragged. A cell is text, a number, None or anything else."""

    name: str
    rows: Rows
    locate: Callable[[int, int], str]  # a row and column as the user would look them up
    decimal: str | None = None  # what the kind of file implies, if its numbers leave it open
    is_text: bool = False  # rows are lines, so their lengths mean something
    file: str = ""  # which of several it is from
    hidden: Hidden = field(default_factory=Hidden)

    def cell(self, row: int, column: int) -> Any:
        return self.rows.cell(row, column)


class Formatted(float):
    """A number whose format in a workbook shows a unit."""

    unit: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formatted) and (self.real, self.unit) == (other.real, other.unit)

    __hash__ = float.__hash__


class Meaning(NamedTuple):
    """What a column was taken for."""

    label: str
    role: str
    unit: Unit
    is_own: bool = False  # the user has said so
    beside: tuple["Column", ...] = ()  # columns that give each row's unit or currency


class Column(NamedTuple):
    """Cells with one role, and where each one stands."""

    cells: Sequence[Any]
    locate: Callable[[int], str]
    sheet: Sheet | None = None
    meaning: Meaning = Meaning("", "", Unit())

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"{self.locate(int(index))}: {message}")


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def folded(name: str) -> str:
    """A name without its letter case and spacing."""
    return " ".join(name.casefold().split())


def respelt(names: Iterable[str], known: Collection[str]) -> list[str]:
    """Each name as the known ones spell it, where that is beyond doubt."""
    names = list(names)
    spellings = {folded(name): name for name in known}
    if len(spellings) < len(known) or len(set(map(folded, names))) < len(names):
        return names
    return [spellings.get(folded(name), name) for name in names]


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not clean_text(cell))


def name_of(cell: Any) -> str | None:
    """A node's name: "" for an empty cell, and None for one that can hold no name."""
    if isinstance(cell, str):
        name = clean_text(cell)
        if name.startswith('="') and name.endswith('"') and name[2:-1].isalnum():
            return name[2:-1]  # how exports keep leading zeros
        return name[1:] if name.startswith("'") and _FORMULA_START.match(name) else name
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return str(cell).removesuffix(".0")
    return "" if cell is None else None


def as_inert_text(name: str) -> str:
    """Text that no spreadsheet takes for a formula. `name_of` undoes it."""
    return "'" + name if _FORMULA_START.match(name) else name
