"""A chain's tables, checked cell by cell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from fctp_evo.model.checks import MAX_MAGNITUDE, Floats, InputError, show

NAMES = "node", "source", "destination", "product"
# Each table's columns of names and periods, and its columns of numbers with what an empty cell is.
KEYS = {
    "supply": ("node", "product", "period"),
    "demand": ("node", "product", "period"),
    "routes": ("source", "destination", "product", "period"),
    "stock": ("node", "product"),
    "sites": ("node", "product"),
    "products": ("product",),
}
NEEDED = np.nan
NUMBERS: dict[str, dict[str, float]] = {
    "supply": {"amount": NEEDED, "at_least": 0, "unit_cost": 0, "setup_cost": 0},
    "demand": {"amount": NEEDED, "shortage_cost": np.inf},
    "routes": {
        "unit_cost": 0,
        "fixed_cost": 0,
        "vehicle_capacity": np.inf,
        "max_shipment": np.inf,
        "lead_time": 0,
    },
    "stock": {"holding_cost": 0, "storage": np.inf, "initial": 0, "backorder_cost": np.inf},
    "sites": {"opening_cost": 0, "throughput": np.inf},
    "products": {"size": 1},
}
_OTHER_RULES = "min_shipment", "single_source", "price_breaks", "max_open", "site_group"


@dataclass
class Table:
    """`keys` holds None for an empty cell, and `numbers` what an empty one stands for."""

    name: str
    keys: dict[str, list[Any]]
    numbers: dict[str, Floats]
    locate: Callable[[int], str]

    def __len__(self) -> int:
        return len(next(iter(self.keys.values())))

    def refuse(self, is_wrong: Any, fault: str) -> None:
        for row in np.flatnonzero(is_wrong)[:1]:
            raise InputError(f"{self.locate(int(row))}: {fault}")

    def columns(self) -> dict[str, list[Any]]:
        """As `Chain` takes them, without those that say nothing."""
        found = {
            key: cells for key, cells in self.keys.items() if any(c is not None for c in cells)
        }
        for key, values in self.numbers.items():
            if (values != (neutral := NUMBERS[self.name][key])).any():
                found[key] = [None if each == neutral else each for each in values.tolist()]
        return found


class Located(dict[str, Any]):
    """A mapping of columns that knows where in a file each row stands."""

    locate: Callable[[int], str]


def checked_table(name: str, given: object) -> Table:
    columns = columns_of(name, given)
    locate = given.locate if isinstance(given, Located) else lambda row: f"{name}, row {row}"
    count, known = len(next(iter(columns.values()), ())), (*KEYS[name], *NUMBERS[name])
    for key in columns:
        if key in _OTHER_RULES:
            raise InputError(f"{name}: a chain cannot have the rule {key}")
        if key not in known:
            raise InputError(f"{name}: unknown column {key!r:.40}; expected {', '.join(known)}")
    table = Table(name, {}, {}, locate)
    for key in KEYS[name]:
        cells = [None if is_empty(cell) else cell for cell in columns.get(key, [None] * count)]
        table.keys[key] = list(map(as_name, cells)) if key in NAMES else cells
        if key not in ("product", "period") or name == "products":
            table.refuse([cell is None for cell in cells], f"it has no {key}")
    for key, neutral in NUMBERS[name].items():
        table.numbers[key] = _numbers(table, key, columns.get(key), neutral)
    return table


def is_empty(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or str(cell) in ("nan", "NaT", "<NA>")


def as_name(cell: object) -> str | None:
    if isinstance(cell, float):
        return show(cell)
    return None if cell is None else str(cell)


def columns_of(name: str, given: Any) -> dict[Any, list[Any]]:
    if given is None:
        return {}
    if not hasattr(given, "keys"):
        if not isinstance(given, list | tuple) or not all(isinstance(r, Mapping) for r in given):
            raise InputError(
                f"{name} must be a DataFrame, a mapping of columns, or a list of rows as mappings"
            )
        keys = dict.fromkeys(key for row in given for key in row)
        return {key: [row.get(key) for row in given] for key in keys}
    columns = {key: given[key] for key in given.keys()}  # noqa: SIM118
    lists = {
        key: each.tolist() if hasattr(each, "tolist") else list(each)
        for key, each in columns.items()
        if np.iterable(each) and not isinstance(each, str)
    }
    count = max(map(len, lists.values()), default=1)
    for key, cells in lists.items():
        if len(cells) != count:
            raise InputError(f"{name}: the column {key} has {len(cells)} cells; expected {count}")
    return {key: lists[key] if key in lists else [each] * count for key, each in columns.items()}


def _numbers(table: Table, key: str, cells: list[object] | None, neutral: float) -> Floats:
    values = np.full(len(table), neutral, float)
    for row, cell in enumerate(cells or ()):
        if type(cell) is float or (isinstance(cell, Real) and not isinstance(cell, bool)):
            is_huge = MAX_MAGNITUDE < abs(cell) != np.inf  # type: ignore[operator]
            values[row] = -1 if is_huge else neutral if cell != cell else cell
        elif not is_empty(cell):
            raise InputError(f"{table.locate(row)}: its {key} is {cell!r:.40}; expected a number")
    table.refuse(np.isnan(values), f"it has no {key}")
    may_be_endless = neutral == np.inf or (table.name, key) == ("supply", "amount")
    is_wrong = (values < 0) | (np.isinf(values) & (not may_be_endless))
    table.refuse(is_wrong, f"its {key} must be a number from 0 to 1e100")
    if key in ("size", "vehicle_capacity"):
        table.refuse(values == 0, f"its {key} must be above 0")
    if key == "lead_time":
        table.refuse(values % 1 != 0, "its lead_time must be a whole number of periods")
    return values + 0.0
