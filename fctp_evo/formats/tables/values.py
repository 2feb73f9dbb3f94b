"""The numbers of all fields, in the units of the instance."""

from itertools import groupby

import numpy as np

from fctp_evo.formats.tables.cells import Column, is_blank, name_of
from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.numbers import Numbers, read_flags, read_numbers
from fctp_evo.formats.tables.words import FLAGS, SITE_COSTS
from fctp_evo.model.checks import MAX_MAGNITUDE, Floats

_LEAST = dict.fromkeys(("unit_cost", *SITE_COSTS), -MAX_MAGNITUDE)
_LEAST["vehicle_capacity"] = 1 / MAX_MAGNITUDE
_FINITE = "demand", "min_shipment", "opening_cost", "max_open", *SITE_COSTS


def refuse_first(column: Column, bad: np.ndarray, expected: str) -> None:
    if bad.any():
        cell = column.cells[int(bad.argmax())]
        found = "nothing" if is_blank(cell) else f"{cell!r:.60}"
        raise column.error(int(bad.argmax()), f"found {found}; expected {expected}")


class Values:
    """NaN is an empty cell. Flags are 0 or 1, and a group of sites is its place in `groups`."""

    def __init__(
        self,
        columns: list[Column],
        decimal: str | None,
        converter: Converter,
        axes: list[tuple[Column, Numbers]],
    ) -> None:
        self.groups: dict[str, int] = {}
        self._values: dict[int, Floats] = {}
        for column in columns:
            if column.meaning.role in FLAGS:
                self._values[id(column)] = read_flags(column)
            elif column.meaning.role == "site_group":
                self._values[id(column)] = np.array(list(map(self._group, column.cells)), float)
        read = []
        numeric = sorted((each for each in columns if id(each) not in self._values), key=_file_of)
        for _, group in groupby(numeric, _file_of):  # each file has one decimal mark
            same = list(group)
            implied = same[0].sheet.decimal if same[0].sheet else None
            read += read_numbers(same, decimal, implied)
        numeric += [column for column, _ in axes]
        converted = converter.convert(numeric, read + [numbers for _, numbers in axes])
        self._values.update(zip(map(id, numeric), converted, strict=True))

    def _group(self, cell: object) -> float:
        name = None if is_blank(cell) else name_of(cell)
        return self.groups.setdefault(name, len(self.groups)) if name else np.nan

    def of(self, column: Column) -> Floats:
        """A column's values, which must lie in the range of its field."""
        role, values = column.meaning.role, self._values[id(column)]
        least = _LEAST.get(role, 0)
        least = -MAX_MAGNITUDE if role.startswith("break") and role.endswith("cost") else least
        is_endless = (role not in _FINITE) & (values == np.inf)
        refuse_first(
            column,
            (values < least) | ((values > MAX_MAGNITUDE) & ~is_endless),
            f"a {role} " + ("above 0" if least > 0 else f"from {least} to 1e100"),
        )
        return values


def _file_of(column: Column) -> str:
    return column.sheet.file if column.sheet else ""
