"""Excel workbooks as sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fctp_evo.formats.files import check_unpacked_size
from fctp_evo.formats.tables.cells import (
    Formatted,
    Grid,
    Merged,
    Sheet,
    Unusable,
    grid_of,
    is_blank,
)
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.model import InputError

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

MAX_ROWS = 2**20
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)( (?=[^>]*\bhidden=.(?:1|true))[^>]*)")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_RECALCULATE = re.compile(rb"fullCalcOnLoad=.(1|true)")
_UNCALCULATED = Unusable("a formula with no stored result (open the workbook and save it again)")


def load_sheets(data: bytes) -> list[Sheet]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or an encrypted workbook: save it as plain .xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", module="openpyxl"
            )  # about styles and extensions, which we do not read
            size = sum(part.file_size for part in archive.infolist())
            check_unpacked_size(size, len(data))
            sheets = list(_sheets(data, size, results=True))
            parts = (part for part in archive.namelist() if "worksheets/" in part)
            if any(_FORMULA.search(archive.read(part)) for part in parts):
                # A formula with no result reads as empty, and would pass for a forbidden route.
                # XlsxWriter stores 0 for each, and asks Excel to work them out.
                is_stale = _RECALCULATE.search(archive.read("xl/workbook.xml"))
                for sheet, written in zip(sheets, _sheets(data, size, results=False), strict=True):
                    is_empty = np.equal(sheet.cells, np.array(None))
                    if is_stale:
                        is_empty |= sheet.cells == 0
                    sheet.cells[is_empty & (written.cells != sheet.cells)] = _UNCALCULATED
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"it is not a readable xlsx workbook ({error!s:.100})") from None


def _locate(sheet: str, row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"sheet {sheet!r}, cell {get_column_letter(column + 1)}{row + 1}"


def _sheets(data: bytes, size: int, *, results: bool) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=results)
    room = size + 2 * MAX_ROWS  # a real cell takes many bytes, so only padding runs out of this
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # the stated ones can be wrong, or huge
        rows, locate = [], partial(_locate, sheet.title)
        for row in sheet.iter_rows():
            if (room := room - 1 - len(row)) < 0:
                raise InputError(f"sheet {sheet.title!r} has cells scattered far beyond any table")
            rows.append([_value(cell) for cell in row])
        with sheet._get_source() as source:  # openpyxl skips merged cells when it only reads
            xml = source.read()
        for area in (areas := _MERGED.findall(xml)):
            room = _fill_merged(rows, area.decode(), room)
        cells = grid_of(rows, locate)[0]
        yield Sheet(
            sheet.title, cells, locate, hidden=_hidden(sheet, xml, cells), has_merged=bool(areas)
        )


def _hidden(sheet: "Worksheet", xml: bytes, cells: Grid) -> dict[str, Any]:
    """The hidden parts that hold anything, each under a description."""
    if sheet.sheet_state != "visible":
        return {f"sheet {sheet.title!r}": ...} if cells.size else {}
    lines: dict[str, Any] = {}
    for tag, text in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        at = {key: int(x) for key, x in re.findall(rb"\b(r|min|max)=.(\d{1,9})", text)}
        if tag == b"row" and b"r" in at:
            lines[f"row {at[b'r']}"] = np.s_[at[b"r"] - 1 : at[b"r"]]
        elif tag == b"col":
            stop = min(at[b"max"], cells.shape[1])
            lines |= {f"column {k + 1}": np.s_[:, k] for k in range(at[b"min"] - 1, stop)}
    return {
        f"{line} of {sheet.title!r} ({', '.join(shown)})": index
        for line, index in lines.items()
        if (shown := [f"{cell!s:.30}" for cell in cells[index].flat if not is_blank(cell)][:2])
    }


def _fill_merged(rows: list[list[object]], area: str, room: int) -> int:
    """A merged name stands in each of its rows, and a merged number in each of its cells."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(area)
    if top > len(rows) or left > len(rows[top - 1]):
        return room
    value = rows[top - 1][left - 1]
    if isinstance(value, str) and right > left:  # a title
        return room
    spread = value
    if type(value) in (int, float, Formatted):
        spread = Merged(value)
    for row in rows[top - 1 : bottom]:
        if (room := room - right) < 0:
            raise InputError(f"the merged cells {area} reach far beyond any table")
        row.extend([None] * (right - len(row)))
        row[left - 1 : right] = [spread] * (right - left + 1)
    rows[top - 1][left - 1] = value
    return room


def _value(cell: Any) -> Any:
    if cell.value is None and cell.data_type == "str":
        return ""  # a formula whose result is empty text
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # 7, shown as 007
    if type(cell.value) in (int, float) and (unit := _unit_shown(cell.number_format or "")):
        value = Formatted(cell.value)
        value.unit = unit
        return value
    return cell.value


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str:
    """The unit in a format such as `0 "kg"`. A bare $ stands for the reader's own currency."""
    text = re.sub(r"[_*].|\[(?!\$)[^]]*]", "", number_format.partition(";")[0])
    text = re.sub(r"\[\$([^]-]*)[^]]*]|\$", lambda found: found[1] or "", text)
    is_shortened = re.search(r"[0#],+(?![0#])", text)  # shown in thousands, but stored whole
    text = re.sub(r'(?<![a-z])[0#?][0#?,.]*|["\\]|General', "", text).strip()
    return text if pure_unit(text) and not is_shortened else ""
