"""Excel workbooks as sheets, and back."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

from fctp_evo.formats.files import check_unpacked_size
from fctp_evo.formats.tables.cells import Formatted, Hidden, Rows, Sheet, as_inert_text
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.model import InputError

_MAX_ROWS, _MAX_COLUMNS, _MAX_CHARACTERS = 2**20, 2**14, 2**15 - 1
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)( (?=[^>]*\bhidden=.(?:1|true))[^>]*)")
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


class _Uncalculated:
    def __str__(self) -> str:
        return "a formula with no stored result (open the workbook and save it again)"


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
            grids, hidden = _grids(data, size, results=True)
            parts = (part for part in archive.namelist() if "worksheets/" in part)
            if any(_FORMULA.search(archive.read(part)) for part in parts):
                _mark_uncalculated(grids, _grids(data, size, results=False)[0])
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"it is not a readable xlsx workbook ({error!s:.100})") from None
    return [
        Sheet(name, Rows(rows), partial(_locate, name), hidden=hidden[name])
        for name, rows in grids.items()
    ]


def _locate(sheet: str, row: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"sheet {sheet!r}, cell {get_column_letter(column + 1)}{row + 1}"


def _grids(
    data: bytes, size: int, *, results: bool
) -> tuple[dict[str, list[list[Any]]], dict[str, Hidden]]:
    from openpyxl import load_workbook

    workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=results)
    grids: dict[str, list[list[Any]]] = {}
    hidden = {}
    room = size + 2 * _MAX_ROWS  # a real cell takes many bytes, so only padding runs out of this
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # the stated ones can be wrong, or huge
        rows = grids[sheet.title] = []
        for cells in sheet.iter_rows():
            if (room := room - 1 - len(cells)) < 0:
                raise InputError(f"sheet {sheet.title!r} has cells scattered far beyond any table")
            rows.append([_value(cell) for cell in cells])
        with sheet._get_source() as source:  # openpyxl skips merged cells when it only reads
            xml = source.read()
        for area in _MERGED.findall(xml):
            room = _fill_merged(rows, area.decode(), room)
        hidden[sheet.title] = _hidden(xml, sheet.sheet_state)
    return grids, hidden


def _hidden(xml: bytes, state: str) -> Hidden:
    rows, columns = set[int](), set[int]()
    for tag, text in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        numbers = {key: int(x) for key, x in re.findall(rb"\b(r|min|max)=.(\d{1,9})", text)}
        if tag == b"row" and b"r" in numbers:
            rows.add(numbers[b"r"] - 1)
        elif tag == b"col":
            columns.update(range(numbers[b"min"] - 1, min(numbers[b"max"], _MAX_COLUMNS)))
    return Hidden(state != "visible", frozenset(rows), frozenset(columns))


def _fill_merged(rows: list[list[Any]], area: str, room: int) -> int:
    """A merged name stands in each of its rows, and a merged number in each of its cells."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(area)
    if top > len(rows) or left > len(rows[top - 1]):
        return room
    value = rows[top - 1][left - 1]
    if isinstance(value, str) and right > left:  # a title
        return room
    if value is not None and not isinstance(value, str):
        warnings.warn(f"the number in the merged cells {area} holds for each", stacklevel=2)
    for row in rows[top - 1 : bottom]:
        if (room := room - right) < 0:
            raise InputError(f"the merged cells {area} reach far beyond any table")
        row.extend([None] * (right - len(row)))
        row[left - 1 : right] = [value] * (right - left + 1)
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


def _mark_uncalculated(
    results: dict[str, list[list[Any]]], formulas: dict[str, list[list[Any]]]
) -> None:
    """Such cells read as empty, and would pass for forbidden routes."""
    for name, rows in results.items():
        for row, written in zip(rows, formulas[name], strict=True):
            for k, formula in enumerate(written):
                if row[k] is None and formula is not None:
                    row[k] = _Uncalculated()


def dump_sheets(
    sheets: dict[str, Iterable[Sequence[Any]]],
    version: int = 1,
    comments: dict[str, str] | None = None,
) -> bytes:
    """`comments` are notes on the cells of the first row, by their text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.comments import Comment

    workbook = Workbook()
    workbook.remove(workbook.active)
    workbook.properties.creator, workbook.properties.version = "fctp-evo", str(version)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for r, row in enumerate(rows, start=1):
            if r > _MAX_ROWS or len(row) > _MAX_COLUMNS:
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
                if r == 1 and comments:
                    cell.comment = Comment(comments[value], "fctp-evo", height=90, width=260)
                column = sheet.column_dimensions[cell.column_letter]
                column.width = max(column.width, min(40, len(value) + 2))
    data = io.BytesIO()
    workbook.save(data)
    return data.getvalue()
