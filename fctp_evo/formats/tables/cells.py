"""Grids of cells from any source, and columns of them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, count
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model import InputError
from fctp_evo.model.checks import Ints

Grid: TypeAlias = NDArray[np.object_]
_MOST_CELLS = 2**27
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A cell is text, a number, None or anything else."""

    name: str
    cells: Grid
    locate: Callable[[int, int], str]  # a row and column as the user would look them up
    decimal: str | None = None  # what the kind of file implies, if its numbers leave it open
    widths: Ints | None = None  # in a text file, the number of cells on each line
    file: str = ""  # which of several it is from
    hidden: Mapping[str, Any] = field(default_factory=dict)  # each such part's index in `cells`
    has_merged: bool = False


def grid_of(
    rows: Sequence[Sequence[object]], locate: Callable[[int, int], str]
) -> tuple[Grid, Ints]:
    """Ragged rows, filled up with empty cells, and their own lengths."""
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    if len(rows) * (width := widths.max(initial=1)) > _MOST_CELLS:
        raise InputError(
            f"{locate(int(widths.argmax()), 0)}: this row reaches far beyond any table"
        )
    grid = np.full((len(rows), width), "", object)
    grid[np.arange(width) < widths[:, None]] = np.fromiter(chain.from_iterable(rows), object)
    return grid, widths


class Formatted(float):
    """A number whose format in a workbook shows a unit."""

    unit: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formatted) and (self.real, self.unit) == (other.real, other.unit)

    __hash__ = float.__hash__


class Merged(float):
    """A number that has spread from the first of some merged cells to another."""


@dataclass(eq=False)
class Column:
    """Cells under one label, and where each one stands."""

    cells: Sequence[Any]
    locate: Callable[[int], str]
    label: Any = None

    @cached_property
    def distinct(self) -> tuple[Ints, list[Any]]:
        """Each cell's index among the distinct cells, and those. Most columns have few."""
        cells, odd = self.cells, (bool, np.bool_, list, dict, set, np.ndarray)
        if any(issubclass(kind, odd) for kind in set(map(type, cells))):
            # True equals 1, and would pass for it.
            cells = [Unusable(repr(cell)) if isinstance(cell, odd) else cell for cell in cells]
        index: dict[Any, int] = defaultdict(count().__next__)
        return np.fromiter(map(index.__getitem__, cells), np.int64, len(cells)), list(index)

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.locate(int(row))}: {message}")

    def refuse_first(self, is_bad: NDArray[np.bool_], expected: str) -> None:
        if is_bad.any():
            cell = self.cells[row := int(is_bad.argmax())]
            found = f"{cell!r:.60}" if isinstance(cell, str) else f"{cell!s:.100}"
            raise self.error(
                row, f"found {'nothing' if is_blank(cell) else found}; expected {expected}"
            )


@dataclass(frozen=True)
class Unusable:
    """A cell that is neither a name nor a number."""

    description: str

    def __str__(self) -> str:
        return self.description


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def folded(name: str) -> str:
    """A name without its letter case and spacing."""
    return " ".join(name.casefold().split())


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not clean_text(cell))


def name_of(cell: object) -> str | None:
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
