"""Where a label such as "2027-W9", "Q1 2027" or "4 Jan 2027" lies in time."""

import calendar
import datetime
import re
import warnings
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple, TypeAlias

Label: TypeAlias = int | str
DAY = 86_400
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: k
    for k, name in enumerate(_MONTH_NAMES.split())
    for spelling in (name, name[:3], name[:4])
}
_DAY_NAMES = "monday tuesday wednesday thursday friday saturday sunday"
_WEEKDAYS = [name[:length] for length in (3, None) for name in _DAY_NAMES.split()]
# After how many of each the count starts again, and the letters or words that stand for it.
CYCLES = {"week": 52, "month": 12, "quarter": 4, "weekday": 7}
_UNITS = {"w|wk|week|cw|kw": "week", "m|month": "month", "q|qtr|quarter": "quarter"}
_UNIT = "|".join(_UNITS)
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0*)?)?(Z|\+00:00)?$| 12:00(:00)? AM$")


class Position(NamedTuple):
    """Only those of one `kind` can be compared. A kind that is in `CYCLES` has no year."""

    kind: str
    number: int


def label_of(cell: object) -> Label:
    """A whole number, or else text. A date is in ISO form."""
    if isinstance(cell, Real) and not isinstance(cell, bool) and cell % 1 == 0:
        return int(cell)  # type: ignore[call-overload]
    text = _MIDNIGHT.sub("", str(cell).strip())
    whole = re.fullmatch(r"([0-9]{1,9})([.,]0)?", text)
    return int(whole[1]) if whole else text


def positions_of(
    labels: Iterable[Label], unit: str = "", *, is_day_first: bool = True
) -> dict[Label, Position | None]:
    """`unit` is what a header such as "week" says that bare numbers count."""
    labels = list(labels)
    if all(isinstance(label, int) and 1900 <= label < 2200 for label in labels):
        unit = "year"
    found = {label: _position(label, unit, is_day_first) for label in labels}
    if not found or any(each is None or each.kind != "date" for each in found.values()):
        return found
    # Months differ in length, so dates that are months apart are counted in months.
    dates = {label: _date_at(each.number) for label, each in found.items() if each}
    are_ends = all(day.day == calendar.monthrange(day.year, day.month)[1] for day in dates.values())
    is_monthly = are_ends or len({day.day for day in dates.values()}) == 1
    if is_monthly and not any(each.number % DAY for each in found.values() if each):
        return {
            label: Position("month of a year", 12 * day.year + day.month - 1)
            for label, day in dates.items()
        }
    return found


def is_period_label(cell: object) -> bool:
    """Whether it is one of a calendar or a count. "North 1" only has the looks of one."""
    found = (_position(label_of(cell), "", is_day_first) for is_day_first in (True, False))
    kinds = "week|month|quarter|year|date|day|number|period|^([pt]|fy)$"
    return any(each and re.search(kinds, each.kind) for each in found)


def _position(label: Label, unit: str, is_day_first: bool) -> Position | None:
    if isinstance(label, int):
        if 190_001 <= label <= 219_953 and 1 <= label % 100 <= (53 if unit == "week" else 12):
            return _in_year(label // 100, "week" if unit == "week" else "month", label % 100)
        if 19_000_101 <= label <= 21_991_231:
            return _day(label // 10_000, label // 100 % 100, label % 100)
        return Position(unit or "number", label)
    text = " ".join(label.lower().replace("_", " ").split())
    if found := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)", text):
        return _day(*map(int, found.groups()))
    if found := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        day, month, year = int(found[1]), int(found[3]), _year(found[4])
        return _day(year, month, day) if is_day_first or found[2] == "." else _day(year, day, month)
    if found := re.fullmatch(rf"(?:fy ?)?(\d{{4}})(?:[-/. ]*({_UNIT}) ?|[-/.])(\d\d?)", text):
        return _in_year(
            int(found[1]), _unit_of(found[2] or ("w" if unit == "week" else "m")), int(found[3])
        )
    if found := re.fullmatch(rf"({_UNIT})? ?(\d\d?)[-/., ]+(?:fy ?)?(\d{{4}})", text):
        return _in_year(int(found[3]), _unit_of(found[1] or "m"), int(found[2]))
    if found := re.fullmatch(r"(?:(\d{4})[- ])?([a-z]+)\.?(?:[-/ ]+(\d{4})|-(\d\d))?", text):
        if found[2] in _MONTHS and (digits := found[1] or found[3] or found[4]):
            return _in_year(_year(digits), "month", _MONTHS[found[2]] + 1)
        if found[0] in _WEEKDAYS:
            return Position("weekday", _WEEKDAYS.index(found[0]) % 7 + 1)
        if found[2] in _MONTHS:
            return Position("month", _MONTHS[found[2]] + 1)
    if found := re.fullmatch(r"([^\W\d]+)[ .-]*([0-9]{1,9})", text):
        is_day = found[1] in _MONTHS  # "Jan 4" has no year, and "Jan 27" may be one
        return None if is_day else Position(_unit_of(found[1]) or found[1], int(found[2]))
    is_in_words = re.search(r"[a-z]{3}", text) and len(re.findall(r"\d+", text)) == 2
    return _by_pandas(label) if is_in_words or re.match(r"\d{4}-\d\d-\d\d.", text) else None


def _by_pandas(text: str) -> Position | None:
    import pandas as pd

    try:
        with warnings.catch_warnings(action="ignore"):
            time = pd.to_datetime(text, dayfirst=not text[:4].isdigit())
        return Position("date", time.toordinal() * DAY + time.hour * 3600 + time.minute * 60)
    except (ValueError, OverflowError):
        return None


def _unit_of(word: str) -> str:
    return next((unit for words, unit in _UNITS.items() if re.fullmatch(words, word)), "")


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _day(year: int, month: int, day: int) -> Position | None:
    try:
        return Position("date", datetime.date(year, month, day).toordinal() * DAY)
    except ValueError:
        return None


def _in_year(year: int, unit: str, number: int) -> Position | None:
    if unit != "week":
        is_valid = 1 <= number <= CYCLES[unit]
        return Position(f"{unit} of a year", CYCLES[unit] * year + number - 1) if is_valid else None
    try:
        monday = datetime.date.fromisocalendar(year, number, 1)
    except ValueError:
        return None
    return Position("week of a year", monday.toordinal() // 7)


def _date_at(seconds: int) -> datetime.datetime:
    return datetime.datetime.min + datetime.timedelta(seconds=seconds - DAY)


def label_at(position: Position, like: Label) -> Label:
    """For a period that no row names, between others that are labelled `like` this one."""
    kind, number = position
    if kind == "date":
        return label_of(_date_at(number))
    if kind == "week of a year":
        year, week, _ = datetime.date.fromordinal(7 * number + 1).isocalendar()
        return f"{year}-W{week:02}"
    if kind == "month of a year":
        return f"{number // 12}-{number % 12 + 1:02}"
    if kind == "quarter of a year":
        return f"{number // 4}-Q{number % 4 + 1}"
    if isinstance(like, int):
        return number
    if like[-1].isdigit():
        return like.rstrip("0123456789") + str(number)
    return (_WEEKDAYS if kind == "weekday" else _MONTH_NAMES.split())[number - 1][:3].title()


def length_of(kind: str, step: int) -> str:
    """Such as "week", for periods that lie a `step` apart. Empty if it has no common name."""
    names = {("date", DAY): "day", ("date", 7 * DAY): "week", ("date", 3600): "hour"}
    names |= {("month", 3): "quarter", ("month", 12): "year"}
    unit = kind.removesuffix(" of a year").replace("weekday", "day")
    is_named = step == 1 and unit in (*CYCLES, "day", "year")
    return unit if is_named else names.get((unit, step), "")
