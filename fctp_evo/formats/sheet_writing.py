"""Rows of cells as a CSV file or a workbook, in which text stays text."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from fctp_evo.formats.json_format import plain
from fctp_evo.formats.tables.cells import as_inert_text
from fctp_evo.formats.tables.xlsx import MAX_ROWS
from fctp_evo.model import InputError

_MAX_COLUMNS, _MAX_CHARACTERS = 2**14, 2**15 - 1


def dump_rows(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_spelling(cell) for cell in row] for row in rows)
    # Excel needs the mark to see UTF-8. Plain ASCII goes without, for the sake of other readers.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def dump_titled(sheets: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """Several tables in one CSV file, each under its name."""
    return dump_rows(row for name, rows in sheets.items() for row in [[name], *rows, []])


def _spelling(cell: object) -> Any:
    if isinstance(cell, str):
        return as_inert_text(cell)
    return plain(cell) if isinstance(cell, float) else cell


def dump_sheets(
    sheets: dict[str, Iterable[Sequence[Any]]],
    version: int = 1,
    finish: Callable[[Any], None] | None = None,
) -> bytes:
    """`finish` is given each of openpyxl's sheets, to add styles or comments."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    workbook = Workbook()
    workbook.remove(workbook.active)
    workbook.properties.creator, workbook.properties.version = "fctp-evo", str(version)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for r, row in enumerate(rows, start=1):
            if r > MAX_ROWS or len(row) > _MAX_COLUMNS:
                raise InputError("this is more than an Excel sheet holds: use CSV or JSON")
            for c, value in enumerate(row, start=1):
                if isinstance(value, float) and math.isfinite(value):
                    # openpyxl would write 16 digits, and a float can need 17.
                    sheet.cell(r, c, repr(float(value)).removesuffix(".0")).data_type = "n"
                    continue
                if not isinstance(value, str):
                    sheet.cell(r, c, value)
                    continue
                if ILLEGAL_CHARACTERS_RE.search(value) or len(value) > _MAX_CHARACTERS:
                    raise InputError(f"Excel cannot hold the name {value!r:.60}: use JSON")
                # A leading apostrophe is the one thing that reading would take for an escape.
                cell = sheet.cell(r, c, as_inert_text(value) if value.startswith("'") else value)
                cell.data_type, cell.quotePrefix = "s", value[:1] in "=+-@"
                column = sheet.column_dimensions[cell.column_letter]
                column.width = max(column.width, min(40, len(value) + 2))
        if finish:
            finish(sheet)
    data = io.BytesIO()
    workbook.save(data)
    return data.getvalue()
