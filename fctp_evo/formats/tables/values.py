"""The cells of all columns as numbers, each within the range of its field."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fctp_evo.formats.tables.cells import name_of
from fctp_evo.formats.tables.fields import AXES
from fctp_evo.formats.tables.listings import Listing, Values
from fctp_evo.formats.tables.numbers import DASHES, read_flags, read_numbers
from fctp_evo.model.checks import MAX_MAGNITUDE, Floats

_SIGNED = "unit_cost", "production_cost", "handling_cost", *AXES
_FINITE = "demand", "order_quantity", "min_shipment", "opening_cost", "max_open", "handling_cost"


def read_values(listings: Sequence[Listing], decimal: str | None) -> list[str]:
    """The names of groups of sites become their places in the list that this returns."""
    groups: dict[str, int] = {}
    files = defaultdict(list)
    for listing, each in ((one, each) for one in listings for each in one.values):
        sheet = listing.block.sheet
        if each.role in AXES[2:]:  # often pasted in, and degrees have no thousands
            files[listing, "," if "," in "".join(map(str, each.cells)) else "."].append(each)
        elif each.is_number:  # each file has one decimal mark
            files[sheet.file, sheet.decimal].append(each)  # type: ignore[index]
        elif each.role == "site_group":
            codes, names = each.distinct[0], map(name_of, each.distinct[1])
            known = [groups.setdefault(name, len(groups)) if name else None for name in names]
            each.values = np.array(known, float)[codes]
        else:
            each.values = read_flags(each, each.said.bracket if each.said else None)
    for (_, implied), columns in files.items():
        for each, numbers in zip(columns, read_numbers(columns, decimal, implied), strict=True):
            each.values, each.cell_units = numbers.values, numbers[1:]
    return list(groups)


def forbid_at_dashes(columns: Sequence[Values], *, is_chain: bool) -> None:
    """Beside a unit cost, a dash for the fixed cost may be an accountant's 0, and stays empty."""
    roles = {"unit_cost", "unit_rate", "distance", "whole_cost"}
    roles |= set() if roles & {each.role for each in columns} else {"fixed_cost"}
    roles |= {"production_cost", "holding_cost"} if is_chain else set()
    for each in (each for each in columns if each.role in roles):
        empty, dashes = np.flatnonzero(np.isnan(each.values)), DASHES - {""}
        is_dash = [str(each.cells[row]).strip() in dashes for row in empty.tolist()]
        each.values[empty[is_dash]] = np.inf


def check_range(column: Values, role: str, values: Floats) -> None:
    may_be_negative = role in _SIGNED or (role.startswith("break") and "cost" in role)
    least = -MAX_MAGNITUDE if may_be_negative else (role == "vehicle_capacity") / MAX_MAGNITUDE
    is_too_large = (values > MAX_MAGNITUDE) & (np.isfinite(values) | (role in _FINITE))
    expected = f"a {role} " + ("above 0" if least > 0 else f"from {least:g} to 1e100")
    column.refuse_first((values < least) | is_too_large, expected)
