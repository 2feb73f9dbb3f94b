"""A chain's horizon: all its periods in order, from the labels that its tables name."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from fctp_evo.chains.calendar_labels import (
    CYCLES,
    Label,
    Position,
    label_at,
    label_of,
    length_of,
    positions_of,
)
from fctp_evo.model.checks import InputError, some

MOST_PERIODS = 100_000
_ADVICE = "List all periods in order, by --periods or periods=[...]"


class Dated(NamedTuple):
    """The rows of one table."""

    labels: Sequence[Label | None]  # None stands for each period
    series: Iterable[Hashable]  # for each row, what it is about, such as its node and product
    locate: Callable[[int], str]
    is_demand: bool = False


class Horizon(NamedTuple):
    labels: tuple[Label, ...]
    numbers: dict[Label, int]  # for each label of the tables, its period, counted from 0
    length: str = ""  # of a period, such as "week", where the labels show it


def find_horizon(tables: Sequence[Dated], given: object = None, unit: str = "") -> Horizon:
    """`unit` is what a header such as "week" says that bare numbers count."""
    first_rows: dict[Label, tuple[Dated, int]] = {}
    for table in tables:
        for row, label in enumerate(table.labels):
            if label is not None and label not in first_rows:
                first_rows[label] = table, row

    def refusal(label: Label, fault: str) -> InputError:
        table, row = first_rows[label]
        return InputError(f"{table.locate(row)}: the period {label!r:.40} {fault}")

    labels = list(first_rows)
    if given is not None:
        return _given(given, labels, unit, refusal)
    if len(labels) < 2 and not any(isinstance(label, int) for label in labels):
        return Horizon(tuple(labels) or (1,), dict.fromkeys(labels, 0), unit)
    # 01/02/2027 may be either day, which does no harm if the periods come out the same.
    found, errors = [], []
    is_open = any(isinstance(label, str) and label[:1].isdigit() for label in labels)
    for is_day_first in (True, False) if is_open else (True,):
        positions = positions_of(labels, unit, is_day_first=is_day_first)
        try:
            found.append(_in_order(positions, tables, refusal))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    for label in (each for each in labels if found[0].numbers[each] != found[-1].numbers[each]):
        raise refusal(label, f"may have its day or its month first. Write 2027-03-31. {_ADVICE}")
    return found[0] if found[0].length == found[-1].length else found[0]._replace(length="")


Refusal = Callable[[Label, str], InputError]


def _given(given: Any, labels: list[Label], unit: str, refusal: Refusal) -> Horizon:
    if hasattr(given, "keys") and list(given.keys()) == ["period"]:  # as `Chain.tables` has it
        given = given["period"]
    if isinstance(given, str) or not isinstance(given, Iterable) or not len(given := list(given)):
        raise InputError(f"periods must list the periods in order, not {given!r:.40}")
    horizon = tuple(map(label_of, given))
    numbers = {label: k for k, label in enumerate(horizon)}
    if len(numbers) < len(horizon):
        raise InputError(f"periods lists {Counter(horizon).most_common(1)[0][0]!r:.40} twice")
    if len(horizon) > MOST_PERIODS:
        raise InputError(f"periods has {len(horizon):,}, above the limit of {MOST_PERIODS:,}")
    positions = positions_of([*horizon, *labels], unit)
    by_position = {positions[label] or str(label).casefold(): k for label, k in numbers.items()}
    for label in (each for each in labels if each not in numbers):
        if (number := by_position.get(positions[label] or str(label).casefold())) is None:
            raise refusal(label, f"is not among the periods {some(list(map(str, horizon)), 6)}")
        numbers[label] = number
    listed = [each for label in horizon if (each := positions[label])]
    lengths = {length_of(a.kind, b.number - a.number) for a, b in pairwise(listed)}
    return Horizon(horizon, numbers, lengths.pop() if len(lengths) == 1 else unit)


def _in_order(
    positions: dict[Label, Position | None], tables: Sequence[Dated], refusal: Refusal
) -> Horizon:
    first = next(iter(positions))
    kind = (positions[first] or Position("", 0)).kind
    numbers: dict[Label, int] = {}
    for label, position in positions.items():
        if position is None or position.kind != kind:
            raise refusal(label, f"has no clear place among the others. {_ADVICE}")
        numbers[label] = position.number

    cycle = 53 if kind == "week" and 53 in numbers.values() else CYCLES.get(kind, 0)
    if not 1 <= min(numbers.values()) <= max(numbers.values()) <= cycle:
        cycle = 0
    start = _start_of_year(numbers, cycle, tables, refusal) if cycle else min(numbers.values())
    if kind == "number" and start > 1:
        for label in (each for t in tables if t.is_demand for each in t.labels if each is not None):
            raise refusal(label, f"may or may not have periods from 1 before it. {_ADVICE}")
        start = 1
    offsets = {
        label: (number - start) % cycle if cycle else number - start
        for label, number in numbers.items()
    }
    step = min((b - a for a, b in pairwise(sorted({*offsets.values()}))), default=1)
    if kind == "number":
        step = 1
    elif kind in CYCLES and isinstance(first, int) and step > 1:
        raise refusal(first, f"may be one {kind} long, or {step}. {_ADVICE}")
    for label, offset in offsets.items():
        if offset % step or offset // step >= MOST_PERIODS or numbers[label] < 0:
            limit = f"in up to {MOST_PERIODS:,} equal steps"
            raise refusal(label, f"does not follow on the others {limit}. {_ADVICE}")

    named = {offset // step: label for label, offset in reversed(offsets.items())}
    labels = []
    for k in range(max(named) + 1):
        number = (start + k * step - 1) % cycle + 1 if cycle else start + k * step
        labels.append(named[k] if k in named else label_at(Position(kind, number), first))
    places = {label: offset // step for label, offset in offsets.items()}
    return Horizon(tuple(labels), places, length_of(kind, step))


def _start_of_year(
    numbers: dict[Label, int], cycle: int, tables: Sequence[Dated], refusal: Refusal
) -> int:
    """Months, quarters or weeks that have no year may pass the new year, as the rows show."""
    named = set(numbers.values())

    def starts_of(sequences: Iterable[Iterable[int]]) -> set[int]:
        """Those from which each sequence is in the calendar's order."""
        steps = {step for each in sequences for step in pairwise(dict.fromkeys(each))}
        return {s for s in named if all((a - s) % cycle < (b - s) % cycle for a, b in steps)}

    starts, wholes = set(named), []
    for table in tables:
        by_series = defaultdict(list)
        for series, label in zip(table.series, table.labels, strict=True):
            if label is not None:
                by_series[series].append(numbers[label])
        wholes.append([numbers[label] for label in table.labels if label is not None])
        starts &= starts_of(by_series.values()) or named  # shuffled rows say nothing
    if len(starts) > 1:
        starts = starts & starts_of(wholes) or starts
    # Without gaps, and short of a whole year, there is only one way to lay them out.
    gapless = [each for each in named if (each - 2) % cycle + 1 not in named]
    if len(gapless) == 1:
        starts &= set(gapless)
    if len(starts) != 1:
        fault = "has no year, and the rows do not agree where the horizon starts"
        raise refusal(next(iter(numbers)), f"{fault}. {_ADVICE}")
    return starts.pop()


def horizon_of_version_1(cells: Iterable[object]) -> list[Label]:
    """In those files numbers count from 1, and other labels start with the calendar's year."""
    labels = list(dict.fromkeys(label_of(cell) for cell in cells if cell is not None))
    numbers = [label for label in labels if isinstance(label, int)]
    if len(numbers) == len(labels):
        return list(range(1, min(max(numbers, default=1), MOST_PERIODS) + 1))
    positions = positions_of(labels)
    return sorted(labels, key=lambda label: positions[label] or Position("", 0))
