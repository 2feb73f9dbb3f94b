"""Numbers as people write them: either decimal mark, grouped thousands, units."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import count
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.formats.tables.cells import Column, clean_text
from fctp_evo.formats.tables.units import CURRENCY_CODES, SIGNS, pure_unit
from fctp_evo.model.checks import Floats, Ints

_DASHES = {"", "-", "--", "–", "—", "−"}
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
    units: list[str]  # those that its cells show, of which the first is none
    unit_of_row: Ints | None  # None if no cell shows one


class _Reading(NamedTuple):
    """A column under each decimal mark."""

    values: dict[str, Floats]
    fits: dict[str, NDArray[np.bool_]]
    units: tuple[list[str], Ints | None] = [""], None


def read_numbers(columns: list[Column], decimal: str | None, implied: str | None) -> list[Numbers]:
    """Read columns of one file, which has one decimal mark.

    The mark is the given one, else the one that some number proves, else the implied one.
    """
    readings = [_read_column(column) for column in columns]
    misfits = {}
    for column, reading in zip(columns, readings, strict=True):
        for mark, fits in reading.fits.items():
            if mark not in misfits and not fits.all():
                misfits[mark] = column, int(fits.argmin())
    if decimal in misfits or (decimal is None and len(misfits) == 2):
        column, k = misfits[decimal or "."]
        if decimal:
            raise column.error(
                k, f"found {column.cells[k]!r}; expected {decimal!r} as the decimal mark"
            )
        other, j = misfits[","]
        raise column.error(
            k,
            f"{column.cells[k]!r} has a decimal comma, but {other.cells[j]!r} at "
            f"{other.locate(j)} has a decimal point; expected one or the other",
        )
    chosen = decimal or ("," if "." in misfits else "." if misfits else implied)
    if chosen is None:
        for column, reading in zip(columns, readings, strict=True):
            if (
                differs := abs(
                    np.nan_to_num(reading.values["."]) - np.nan_to_num(reading.values[","])
                )
                > 0
            ).any():
                k = int(differs.argmax())
                raise column.error(
                    k,
                    f"{column.cells[k]!r} is ambiguous, since its separator may mark decimals or "
                    "thousands. Give --decimal . or --decimal ,",
                )
    return [Numbers(reading.values[chosen or "."], *reading.units) for reading in readings]


def read_bare_numbers(column: Column, decimal: str | None, implied: str | None) -> Floats:
    """A column with nothing to convert to. One currency sign throughout does no harm."""
    ((values, units, _),) = read_numbers([column], decimal, implied)
    if len(units) > 2 or not all(map(_CURRENCY.fullmatch, units[1:])):
        for row, cell in enumerate(column.cells):
            if isinstance(cell, str) and unit_in(cell) == units[-1]:
                raise column.error(row, f"found {_shown(cell)}; expected a number with no unit")
    return values


def is_value_in_words(cell: Any) -> bool:
    """Whether this is a value such as "yes" or "unlimited", which no header would be."""
    text = str(cell).strip().lower()
    return len(text) > 1 and (text in _TRUTHS or text in _INFINITIES)


def looks_numeric(text: str) -> bool:
    """Whether a text is a number, or a dash in place of one."""
    values, unit = _read_cell(text)
    is_name = re.fullmatch(r"\d+([A-Z]| (Mile|Day|Week|Hour|Million)s?)", text)  # 3M, 8 Mile
    return values != (None, None) and not (unit and is_name)


def unit_in(cell: Any) -> str:
    """The unit that a number shows, as in "60 t"."""
    values, unit = _read_cell(cell)
    return unit if values != (None, None) else ""


def truth_of(text: str) -> float | None:
    return _TRUTHS.get(text.lower(), _SWITCHES.get(text.lower()))


def sign_of(cell: Any) -> int:
    """Of a number under either decimal mark. 0 for anything else too."""
    return int(np.sign(np.nan_to_num(next(filter(None, _read_cell(cell)[0]), 0))))


def read_flags(column: Column) -> Floats:
    """1 for yes, 0 for no, and NaN for an empty cell."""
    codes, cells = distinct_cells(column)
    words = ["" if cell is None else clean_text(str(cell)).lower() for cell in cells]
    for code, word in enumerate(words):
        if truth_of(word) is None and word not in _DASHES:
            raise column.error(
                (codes == code).argmax(), f"found {_shown(cells[code])}; expected yes or no"
            )
    return np.array(list(map(truth_of, words)), float)[codes]


def _read_column(column: Column) -> _Reading:
    if plain := _read_plain(column.cells):
        return plain
    codes, cells = distinct_cells(column)
    pairs, units, unit_codes = [], {"": 0}, []
    for code, cell in enumerate(cells):
        pair, unit = _read_cell(cell)
        if pair == (None, None):
            raise column.error((codes == code).argmax(), f"found {_shown(cell)}; expected a number")
        unit_codes.append(units.setdefault(unit, len(units)))
        pairs.append(pair)
    table = np.array(pairs, dtype=object).reshape(-1, 2).T
    values, misfit = table.astype(float)[:, codes], np.equal(table, np.array(None))[:, codes]
    return _Reading(
        dict(zip(".,", values, strict=True)),
        dict(zip(".,", ~misfit, strict=True)),
        (list(units), np.array(unit_codes)[codes] if len(units) > 1 else None),
    )


def distinct_cells(column: Column) -> tuple[NDArray[np.intp], list[Any]]:
    """Each cell's index among the distinct cells, and those. Most columns repeat a few values."""
    cells = column.cells
    kinds = set(map(type, cells))
    if bool in kinds or np.bool_ in kinds or not all(kind.__hash__ for kind in kinds):
        # True equals 1, and would pass for it.
        cells = [
            _Unusable(repr(c))
            if isinstance(c, bool | np.bool_ | list | dict | set | np.ndarray)
            else c
            for c in cells
        ]
    index: dict[Any, int] = defaultdict(count().__next__)
    return np.fromiter(map(index.__getitem__, cells), np.intp, len(cells)), list(index)


class _Unusable(NamedTuple):
    shown: str

    def __str__(self) -> str:
        return self.shown


def _shown(cell: Any) -> str:
    return f"{cell!r:.60}" if isinstance(cell, str) else f"{cell!s:.100}"


def _read_plain(cells: Sequence[Any]) -> _Reading | None:
    """The fast way, for bare digits with one kind of separator."""
    try:
        text = "\n".join(cells) + "\n"
    except TypeError:
        return None
    mark, other = ",." if "," in text else ".,"
    if not _PLAIN[mark].fullmatch(text) or text.count("\n") != len(cells):
        return None
    fits = {mark: np.ones(len(cells), bool), other: np.ones(len(cells), bool)}
    if mark in text:
        if not (proof := _NOT_THOUSANDS.search(text)):
            return None
        fits[other][text.count("\n", 0, proof.start())] = False
    # Twice, since each replacement uses up the line break that the next empty cell starts with.
    text = ("\n" + text).replace("\n\n", "\nnan\n").replace("\n\n", "\nnan\n")
    values = np.fromstring(text.replace(",", "."), sep="\n", count=len(cells))
    return _Reading(dict.fromkeys(".,", values), fits)


def _read_cell(cell: Any) -> tuple[tuple[float | None, ...], str]:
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
        text = re.sub("[\xa0\u2007\u2009\u202f]", " ", clean_text(text))
    if text in _DASHES or text.lower() in _INFINITIES:
        return ((math.nan,) * 2 if text in _DASHES else (math.inf,) * 2), ""

    unit = ""
    if (suffixed := _SUFFIXED.fullmatch(text)) and pure_unit(suffixed[2]):
        text, unit = suffixed.groups()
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
