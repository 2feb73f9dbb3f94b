"""A plan as a workbook that people can read as it is. The cells keep every digit."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from fctp_evo.formats import sheet_writing
from fctp_evo.formats.text import decimals_for
from fctp_evo.model import Plan

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

Rows = list[Sequence[Any]]
_AMOUNTS = "amount", "sent", "capacity"
_SHARES = "gap", "share_used"
_STATUS = {"optimal": "proven optimal", "feasible": "not proven optimal"}


def dump_book(sheets: Mapping[str, Rows], version: int, units: Mapping[str, str]) -> bytes:
    return sheet_writing.dump_sheets(dict(sheets), version, partial(_style, units=units))


def summary_rows(
    plan: Any, costs: Mapping[str, float], units: Mapping[str, str], left_out: Sequence[str]
) -> Rows:
    """Only the result of `solve` knows how good it is."""
    rows: Rows = [["total", "value"], *costs.items(), ["cost", plan.cost]]
    status = getattr(plan, "status", None)
    rows.append(["status", _STATUS.get(status or "feasible", f"{status}, not proven optimal")])
    if math.isfinite(bound := getattr(plan, "lower_bound", math.nan)) and math.isfinite(plan.gap):
        rows += [["lower_bound", bound], ["gap", plan.gap]]
    rows += [[f"{what}_unit", unit] for what, unit in units.items()]
    return rows + [["left_out", each] for each in left_out]


def site_rows(plan: Plan) -> Rows:
    """How much of each source or hub that sends anything is used."""
    names, supply = plan.instance.source_names, plan.instance.supply.tolist()
    sent = plan.routes.sent(len(names)).tolist()
    rows: Rows = [["site", "sent", "capacity", "share_used"]]
    for name, amount, most in zip(names, sent, supply, strict=True):
        if amount > 0:
            rows.append([name, amount, most, amount / most if most else None])
    return rows


def unit_of_column(name: str, units: Mapping[str, str]) -> str:
    if name.endswith(("cost", "bound")):
        return units.get("cost", "")
    return units.get("amount", "") if name in _AMOUNTS else ""


def _style(sheet: "Worksheet", units: Mapping[str, str]) -> None:
    """Units go into the number formats, so that the headers stay as programs expect them."""
    from openpyxl.styles import Alignment, Font, PatternFill

    for head in sheet[1]:
        head.font = Font(bold=True, color="FFFFFF")
        head.fill = PatternFill("solid", fgColor="2A6FB0")
    lines = sheet.iter_rows(min_row=2) if sheet.title == "Summary" else sheet.iter_cols()
    for head, *cells in lines:
        numbers = [cell for cell in cells if cell.data_type == "n" and cell.value is not None]
        values = [float(cell.value) for cell in numbers]
        decimals = decimals_for(values)
        # In a number format, text within quotes is shown as it stands.
        unit = unit_of_column(head.value, units).replace('"', "")
        pattern = f"#,##{0:.{decimals}f}" + (f' "{unit}"' if unit else "")
        if head.value in _SHARES:
            pattern = "0.00%"
        for cell in numbers:
            cell.number_format = "General" if head.value == "period" else pattern
            if head.row == 1:
                head.alignment = Alignment(horizontal="right")
        if values:
            column = sheet.column_dimensions[cells[0].column_letter]
            widest = len(f"{max(map(abs, values)):,.{decimals}f} {unit}")
            column.width = max(column.width, widest + 3)
