"""The periods of a chain, from their numbers, dates, weeks or months."""

import calendar
import datetime
import re
from numbers import Real
from typing import Any

import numpy as np

from fctp_evo.chains.tables import Table
from fctp_evo.model.checks import InputError, Ints

MOST_PERIODS = 100_000
_MONTHS = {
    name.lower(): k
    for names in (calendar.month_name, calendar.month_abbr)
    for k, name in enumerate(names)
    if name
}
# Each form of label, with the periods in a year where it names one.
_OF_YEAR = {r"(\d{4})[- /]?(?:m|-)(\d\d?)": 12, r"(\d{4})[- /]?q([1-4])": 4}


def label_of(cell: Any) -> int | str:
    """A whole number, or else text. A date is in ISO form."""
    if isinstance(cell, datetime.date | np.datetime64):
        return re.sub(r"[T ]00:00:00(\.0*)?$", "", str(cell))
    text = str(cell).strip()
    is_whole = isinstance(cell, Real) and not isinstance(cell, bool) and cell % 1 == 0
    return int(cell) if is_whole else int(text) if re.fullmatch("[0-9]{1,9}", text) else text


def number_periods(tables: list[Table]) -> tuple[tuple[int | str, ...], dict[str, Ints]]:
    """The labels in order, and for each table its rows' periods from 0, or -1 for each one."""
    places: dict[int | str, str] = {}
    for table in tables:
        cells = table.keys["period"]
        cells[:] = [None if cell is None else label_of(cell) for cell in cells]
        for label in dict.fromkeys(cells).keys() - places.keys() - {None}:
            places[label] = table.locate(cells.index(label))
    labels = _in_order(places)
    index: dict[Any, int] = {label: k for k, label in enumerate(labels)} | {None: -1}
    return labels, {
        table.name: np.array([index[cell] for cell in table.keys["period"]], np.int64)
        for table in tables
    }


def _in_order(places: dict[int | str, str]) -> tuple[int | str, ...]:
    numbers = [label for label in places if isinstance(label, int)]
    for number in (each for each in numbers if not 1 <= each <= MOST_PERIODS):
        raise InputError(
            f"{places[number]}: its period is {number}; expected 1 to {MOST_PERIODS:,}"
        )
    if len(numbers) == len(places):
        return tuple(range(1, max(numbers, default=1) + 1))
    if len(places) == 1:
        return tuple(places)
    texts = sorted(map(str, places))
    are_first_days = len({text[-3:] for text in texts}) == 1 or all(map(_is_month_end, texts))
    found = {label: _position(str(label).lower(), are_first_days) for label in places}
    for label in sorted(found, key=str):
        if found[label][0] is None or found[label][0] != found[min(found, key=str)][0]:
            raise InputError(
                f"{places[label]}: the period {label!r:.40} has no clear place among the others. "
                "Name them all by numbers, by dates as in 2025-03-31, or by weeks or months"
            )
    labels = sorted(found, key=lambda label: found[label][1])
    steps = np.diff([found[label][1] for label in labels])
    step = steps.min() if found[labels[0]][0] == "days" else 1
    for k in np.flatnonzero(steps != max(1, step))[:1]:
        raise InputError(
            f"{places[labels[k + 1]]}: the period {labels[k + 1]!r:.40} does not follow on "
            f"{labels[k]!r:.40} in one step. Give each period a row, if only a demand of 0"
        )
    return tuple(labels)


def _is_month_end(text: str) -> bool:
    date = _date(text)
    return date is not None and date.day == calendar.monthrange(date.year, date.month)[1]


def _date(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return None


def _position(text: str, are_months: bool) -> tuple[str | None, int]:
    """Its kind, or None if that is unknown, and its number among the labels of that kind."""
    if re.fullmatch(r"\d{4}-?w\d\d", text) and (monday := _date(text.upper())):
        return "weeks", monday.toordinal() // 7
    if date := _date(text):
        return ("months", 12 * date.year + date.month) if are_months else ("days", date.toordinal())
    for pattern, count in _OF_YEAR.items():
        if found := re.fullmatch(pattern, text):
            return pattern, count * int(found[1]) + int(found[2])
    if (found := re.fullmatch(r"([a-z]+)(?:[ -](\d{4}))?", text)) and found[1] in _MONTHS:
        return f"month {bool(found[2])}", 12 * int(found[2] or 0) + _MONTHS[found[1]]
    if found := re.fullmatch(r"([^\W\d]+)[ ._-]*([0-9]{1,9})", text):
        return found[1], int(found[2])
    return None, 0
