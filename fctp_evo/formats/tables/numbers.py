"""Numbers as people write them: either decimal mark, grouped thousands, units."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.formats.tables.cells import Column, clean_text, folded
from fctp_evo.formats.tables.unit_words import CURRENCY_CODES, SIGNS
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.model.checks import Floats, Ints

DASHES = {"", "-", "--", "–", "—", "−"}
_INFINITIES = {"inf", "+inf", "infinity", "+infinity", "∞", "infinite", "unlimited", "no limit"}
_TRUTHS = dict.fromkeys(["yes", "y", "true", "1", "1.0", "x"], 1.0) | dict.fromkeys(
    ["no", "n", "false", "0", "0.0"], 0.0
)
_SWITCHES = dict.fromkeys(["on", "active", "enabled", "open", "ja", "oui", "sí", "✓"], 1.0)
_SWITCHES |= dict.fromkeys(["off", "inactive", "disabled", "closed", "nein", "non", "✗"], 0.0)
_CURRENCY = re.compile(
    rf"(?:US|[ACR]|NZ|HK)\$|[{SIGNS}]|zł|Kč|Ft|kr\.?|Fr\.|Rs\.?|{CURRENCY_CODES.replace(' ', '|')}"
)
_SUFFIXED = re.compile(r"(\D*[\d.,'’ ]*\d(?:[eE][+-]?\d+)?\.?\)?) *([^\d .,)'’][^)]*)")
_PLAIN = {
    mark: re.compile(rf"(?:(?:-?[0-9]{{1,30}}+(?:[{mark}][0-9]++)?+)?+\n)*+") for mark in ".,"
}
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_NOT_THOUSANDS = re.compile(r"[.,](?![0-9]{3}\n)")


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    whole = rf"(?:\d+|{thousands}|{lakhs})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}


class Numbers(NamedTuple):
    values: Floats  # NaN is an empty cell or a dash
    units: Sequence[str] = ("",)  # those that its cells show, of which the first is none
    unit_of_row: Ints | None = None  # None if no cell shows one


class _Reading(NamedTuple):
    """A column under each decimal mark."""

    numbers: dict[str, Numbers]
    misfits: dict[str, int]  # the first row that a mark cannot read


def read_numbers(
    columns: Sequence[Column], decimal: str | None, implied: str | None
) -> list[Numbers]:
    """Read columns of one file, which has one decimal mark.

    The mark is the given one, else the one that some number proves, else the implied one.
    """
    readings = {column: _read_plain(column.cells) or _read_any(column) for column in columns}
    misfits = {
        mark: (column, row)
        for column, reading in reversed(readings.items())
        for mark, row in reading.misfits.items()
    }
    if decimal in misfits:
        column, k = misfits[decimal]
        raise column.error(
            k, f"found {column.cells[k]!r}; expected {decimal!r} as the decimal mark"
        )
    if len(misfits) == 2:
        (column, k), (other, j) = misfits["."], misfits[","]
        raise column.error(
            k,
            f"{column.cells[k]!r} has a decimal comma, but {other.cells[j]!r} at "
            f"{other.locate(j)} has a decimal point; expected one or the other",
        )
    chosen = decimal or ("," if "." in misfits else "." if misfits else implied)
    for column, reading in readings.items() if chosen is None else ():
        point, comma = (np.nan_to_num(reading.numbers[mark].values) for mark in ".,")
        for k in np.flatnonzero(point != comma)[:1]:
            raise column.error(
                k,
                f"{column.cells[k]!r} is ambiguous, since its separator may mark decimals or "
                "thousands. Give --decimal . or --decimal ,",
            )
    return [reading.numbers[chosen or "."] for reading in readings.values()]


def read_bare_numbers(column: Column, decimal: str | None, implied: str | None) -> Floats:
    """A column with nothing to convert to. One currency sign throughout does no harm."""
    ((values, units, of_row),) = read_numbers([column], decimal, implied)
    if len(units) > 2 or not all(map(_CURRENCY.fullmatch, units[1:])):
        is_text = np.array([isinstance(cell, str) for cell in column.cells])
        column.refuse_first(is_text & (of_row == len(units) - 1), "a number with no unit")
    return values


def is_value_in_words(cell: object) -> bool:
    """Whether this is a value such as "yes" or "unlimited", which no header would be."""
    text = str(cell).strip().lower()
    return len(text) > 1 and (text in _TRUTHS or text in _INFINITIES)


def looks_numeric(text: str) -> bool:
    """Whether a text is a number, or a dash in place of one."""
    values, unit = _read_cell(text)
    is_name = re.fullmatch(r"\d+([A-Z]| (Mile|Day|Week|Hour|Million)s?)", text)  # 3M, 8 Mile
    return values != (None, None) and not (unit and is_name)


def truth_of(text: str) -> float | None:
    return _TRUTHS.get(text.lower(), _SWITCHES.get(text.lower()))


def is_signed(column: Column) -> bool:
    return any(re.match(r"\s*[-−(]\D{0,3}[0.,]*[1-9]", str(cell)) for cell in column.distinct[1])


def read_flags(column: Column, yes: str | None = None) -> Floats:
    """1 for yes, 0 for no, and NaN for an empty cell. `yes` lists the user's own words for it."""
    codes, cells = column.distinct
    words = ["" if cell is None else clean_text(str(cell)) for cell in cells]
    if yes:
        own = set(map(folded, yes.split(",")))
        if unseen := sorted(own - set(map(folded, words))):
            raise column.error(0, f"no cell under {column.label!r} says {unseen[0]!r}")
        return np.array([folded(word) in own for word in words], float)[codes]
    is_bad = [truth_of(word) is None and word not in DASHES for word in words]
    column.refuse_first(np.array(is_bad, bool)[codes], "yes or no")
    return np.array(list(map(truth_of, words)), float)[codes]


def _read_any(column: Column) -> _Reading:
    codes, cells = column.distinct
    read, units = list(map(_read_cell, cells)), {"": 0}
    of_cell = np.array([units.setdefault(unit, len(units)) for _, unit in read])
    table = np.array([pair for pair, _ in read], object).reshape(-1, 2).T
    values, is_misfit = table.astype(float), np.equal(table, np.array(None))
    column.refuse_first(is_misfit.all(axis=0)[codes], "a number")
    of_row, marks = of_cell[codes] if len(units) > 1 else None, dict(enumerate(".,")).items()
    return _Reading(
        {mark: Numbers(values[k][codes], list(units), of_row) for k, mark in marks},
        {mark: int(is_misfit[k][codes].argmax()) for k, mark in marks if is_misfit[k].any()},
    )


def _read_plain(cells: Sequence[Any]) -> _Reading | None:
    """The fast way for many different numbers, of bare digits with one kind of separator."""
    if len(cells) > 10**5 and len(set(map(str, cells[: 10**4]))) < 2000:
        return None
    try:
        text = "\n".join(cells) + "\n"
    except TypeError:
        return None
    mark, other = ",." if "," in text else ".,"
    if not _PLAIN[mark].fullmatch(text) or text.count("\n") != len(cells):
        return None
    misfits = {}
    if mark in text:
        if not (proof := _NOT_THOUSANDS.search(text)):
            return None
        misfits[other] = text.count("\n", 0, proof.start())
    # Twice, since each replacement uses up the line break that the next empty cell starts with.
    text = ("\n" + text).replace("\n\n", "\nnan\n").replace("\n\n", "\nnan\n")
    values = np.fromstring(text.replace(",", "."), sep="\n", count=len(cells))
    return _Reading(dict.fromkeys(".,", Numbers(values)), misfits)


def _read_cell(cell: object) -> tuple[tuple[float | None, ...], str]:
    """The value with a decimal point and with a decimal comma, where it has one; its unit."""
    if cell is None:
        return (math.nan, math.nan), ""
    if isinstance(cell, Real | Decimal):
        value = float(cell) if abs(cell) < 10**308 or abs(cell) == math.inf else None  # type: ignore[operator]
        return (value, value), getattr(cell, "unit", "")
    if not isinstance(cell, str) or len(cell) > 400:
        return (None, None), ""
    text = cell.strip()
    if not text.isascii():
        text = re.sub("[\xa0\u2007\u2009\u202f]", " ", clean_text(text)).translate(_FULL_WIDTH)
    if text in DASHES or text.lower() in _INFINITIES:
        return ((math.nan,) * 2 if text in DASHES else (math.inf,) * 2), ""

    unit = ""
    if (suffixed := _SUFFIXED.fullmatch(text)) and pure_unit(suffixed[2]):
        # Straight after a number, m is a million.
        text, unit = suffixed[1], "M" if text == f"{suffixed[1]}m" else suffixed[2]
    if found := _CURRENCY.search(text):
        before, after = text[: found.start()].strip(), text[found.end() :].strip()
        if before.strip("(+-−") and after.strip(")"):
            return (None, None), ""
        text, unit = before + after, f"{found[0]} {unit}".strip()
    text = text.replace("−", "-").removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    values = (
        float(text.translate(_TO_PYTHON[mark])) if _SPELLINGS[mark].fullmatch(text) else math.inf
        for mark in ".,"
    )
    return tuple(None if math.isinf(value) else value for value in values), unit
