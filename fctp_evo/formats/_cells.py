"""Grids of cells from any source, and the meaning of their labels."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from fctp_evo.model import InputError

_SYNONYMS = {
    "source": "from, origin, src, supplier, plant, factory, source name, source id, ship from",
    "destination": "to, dest, dst, sink, target, customer, market, store, destination name, "
    "destination id, ship to",
    "unit_cost": "variable cost, var cost, cost per unit, per unit cost, cost unit, per unit, "
    "unit price, variable, unit shipping cost, unit transport cost",
    "fixed_cost": "fixed charge, fixed, fix cost, setup cost, opening cost, fixed fee, "
    "cost per vehicle, cost per truck",
    "supply": "supplies, capacity, capacities, available, availability, stock, source supply, "
    "source capacity, supply capacity",
    "demand": "requirement, required, need, destination demand",
    "vehicle_capacity": "vehicle capacities, truck capacity, vehicle size, truck size, vehicle cap",
    "amount": "flow, quantity, qty, shipped, shipment, units, volume",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, which may be ragged. A cell is text, a number, None or anything else."""

    name: str
    rows: Sequence[Sequence[Any]]
    locate: Callable[[int, int], str]  # a row and column as the user would look them up
    decimal: str | None = None  # what the kind of file implies, if its numbers leave it open
    is_text: bool = False  # rows are lines, so their lengths mean something

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def filled(self, row: int) -> list[int]:
        """The columns in which a row has something."""
        return [k for k, cell in enumerate(self.rows[row]) if not is_blank(cell)]


class Column(NamedTuple):
    """Cells with one role, and where each one stands."""

    cells: Sequence[Any]
    locate: Callable[[int], str]

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"{self.locate(int(index))}: {message}")


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not clean_text(cell))


def label_key(cell: Any) -> str:
    """A header without its case, spacing, punctuation, plural and units in brackets."""
    if not isinstance(cell, str):
        return ""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", cell[:200]).casefold())
    text = re.sub(r"[\W_](in[\W_])?(eur|usd|gbp|chf)\W*$", "", text)
    return re.sub(r"[\W_]+", "", text).removesuffix("s")


_ROLES = {
    label_key(word): role for role, words in _SYNONYMS.items() for word in [role, *words.split(",")]
}


def role_of(cell: Any) -> str | None:
    return _ROLES.get(label_key(cell))


def is_total(cell: Any) -> bool:
    return label_key(cell) in ("total", "sum", "grandtotal")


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
