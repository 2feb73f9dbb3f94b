"""Bringing all numbers of a table to one currency, and one unit of goods, distance and time."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.formats.tables.findings import Statement
from fctp_evo.formats.tables.labels import says
from fctp_evo.formats.tables.units import (
    DIMENSIONS,
    SIZES,
    Unit,
    is_known_goods,
    pure_unit,
    shown,
    split_label,
)
from fctp_evo.formats.tables.words import POWERS
from fctp_evo.formats.text import shell_word
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats

_DOLLARS = {"usd", "cad", "aud", "nzd", "hkd", "sgd"}
# In an amount these are measures, and no million, cent or forint. Each has the scale to take off.
_NOT_MEANT = {"m": 1e6, "ct": 0.01, "ft": 1.0}
_PER_VEHICLE = "fixed_cost", "fixed_rate", "vehicle_capacity"


class _Part(NamedTuple):
    """The rows of a column that share a unit."""

    column: Statement
    rows: Any
    unit: Unit

    @property
    def powers(self) -> dict[str, int]:
        return dict(zip(DIMENSIONS, POWERS.get(self.column.role, (0,) * 4), strict=True))

    @property
    def label(self) -> str:
        return self.column.label or self.column.role

    @property
    def first_row(self) -> int:
        return 0 if self.rows is ... else int(self.rows.argmax())

    @property
    def place(self) -> str:
        """For messages alone: in a CSV file it takes a scan up to that row."""
        return self.column.locate(self.first_row)

    def symbol(self, dimension: str) -> str:
        """In "cost per unit", the unit is whatever the amounts are counted in."""
        symbol, power = getattr(self.unit, dimension), self.powers[dimension]
        return "" if not power or (power < 0 and symbol == "unit") else symbol


class Converter:
    """`given` holds the user's own sizes, as in `{"pallet": "0.8 t"}`."""

    def __init__(self, given: Mapping[str, str] | None) -> None:
        self._given = {}
        for name, size in (given or {}).items():
            number, other = re.fullmatch(r"\s*([\d.]*(?:e-?\d+)?)(.*)", str(size), re.S).groups()  # type: ignore[union-attr]
            try:
                factor = float(number or 1)
            except ValueError:
                factor = 0
            ours, theirs = _symbol(str(name)), _symbol(other)
            if not (0 < factor < math.inf and ours and theirs) or ours == theirs:
                raise InputError(
                    f"the unit {name!r} is given as {size!r}; expected a number and another unit, "
                    'as in --unit "pallet=0.8 t"'
                )
            self._given[ours] = factor, theirs
        self._unused = set(self._given)
        self.base: dict[str, str] = {}  # the unit of the instance in each dimension
        self.factors: dict[tuple[str, float], None] = {}  # each label with what multiplies it

    def convert(self, statements: list[Statement]) -> None:
        """Change their values in place."""
        parts = [part for each in statements for part in _parts(each)]
        # A bare $ is the one kind of dollar that is named, or else that of the United States.
        dollars = {part.unit.money for part in parts} & _DOLLARS or {"usd"}
        for k, part in enumerate(parts):
            if part.unit.money == "dollar" and len(dollars) == 1:
                parts[k] = part._replace(unit=part.unit._replace(money=min(dollars)))
        # Amounts come out in the unit of the demand, and costs in that of the first.
        ordered = sorted(parts, key=lambda p: (p.column.role != "demand", -p.powers["goods"]))
        sizes = {dimension: self._sizes(dimension, ordered) for dimension in DIMENSIONS}
        for name in self._unused:
            raise InputError(f"--unit gives the size of {name}, but nothing needs converting by it")
        for part in parts:
            part.column.units.append(part.unit)
            factor = part.unit.scale * math.prod(
                sizes[dimension].get(part.symbol(dimension), 1) ** power
                for dimension, power in part.powers.items()
            )
            if abs(factor) != 1:
                self.factors[part.label, abs(factor)] = None
            if factor != 1:
                part.column.values[part.rows] = _tidy(part.column.values[part.rows] * factor)

    def _sizes(self, dimension: str, parts: list[_Part]) -> dict[str, float]:
        """Each symbol's size in the base unit."""
        parts = [part for part in parts if part.powers[dimension]]
        stated = {part.symbol(dimension): part for part in parts[::-1]}
        silent = stated.pop("", None)
        if not stated:
            return {}
        first = next(part for part in parts if part.symbol(dimension))
        base = self.base[dimension] = first.symbol(dimension)
        if dimension == "money" and base in self._given and self._given[base][1] in stated:
            first = stated[self._given[base][1]]  # USD=0.9 EUR asks for euros
            base = self.base[dimension] = first.symbol(dimension)
        if base in ("truck", "container", "wagon") and "shipment" in first.column.role:
            self._ask(dimension, f"{first.place}: {first.label!r} counts {base}s", silent)
        if "m" in stated and silent and silent.powers[dimension] > 0:
            part = stated["m"]
            self._ask(
                dimension, f"{part.place}: {part.label!r} may be in metres or millions", silent
            )
        sizes = {base: 1.0}
        for symbol, part in stated.items():
            if symbol == base:
                continue
            both = (
                f"{part.place}: {part.label!r} is in {shown(dimension, symbol)}, but "
                f"{first.label!r} at {first.place} is in {shown(dimension, base)}"
            )
            if (size := self.ratio(symbol, base)) is None:
                flag = shell_word(f"{shown(dimension, symbol)}=NUMBER {shown(dimension, base)}")
                expected = "one currency" if dimension == "money" else "units that convert"
                raise InputError(f"{both}; expected {expected}. Give --unit {flag}")
            if size != 1 and dimension != "period":
                self._ask(dimension, both, silent)
            sizes[symbol] = size
        return sizes

    def _ask(self, dimension: str, reason: str, silent: _Part | None) -> None:
        """With two units in use, a column that names neither could be in either."""
        if silent:
            per = "per " * (silent.powers[dimension] < 0)
            field = f"{silent.column.role} ({per}{shown(dimension, self.base[dimension])})"
            raise InputError(
                f"{reason}, and {silent.label!r} at {silent.place} does not say its unit. Add it "
                f"to the header, or give it as in {silent.column.flag(field)}"
            )

    def ratio(self, symbol: str, base: str) -> float | None:
        """How many of `base` make one `symbol`, if a chain of known sizes joins them."""
        counted = (re.fullmatch(r"([\d.]+) (\w+)", each) for each in (symbol, base))  # "500 kg"
        known = (
            SIZES | {each[0]: (float(each[1]), each[2]) for each in counted if each} | self._given
        )
        if {symbol, base} in ({"ton", "lb"}, {"ton", "oz"}) and "ton" not in self._given:
            del known["ton"]  # beside pounds, it may be the short one
        # Each link keeps the name that defines it, which tells the given sizes that were used.
        links = [(a, size, b, a) for a, (size, b) in known.items()]
        links += [(b, 1 / size, a, name) for a, size, b, name in links]
        reached: dict[str, tuple[float, set[str]]] = {symbol: (1.0, set())}
        for _ in links:
            for a, size, b, name in links:
                if a in reached and b not in reached:
                    reached[b] = reached[a][0] * size, reached[a][1] | {name}
            if base in reached:
                self._unused -= reached[base][1]
                return reached[base][0]
        return None


def _symbol(text: str) -> str:
    unit = pure_unit(text.strip()) or split_label(f"per {text}").unit
    symbols = [symbol for symbol in (*unit[1:5], unit.vehicle) if symbol]
    return symbols[0].replace("dollar", "usd") if len(symbols) == 1 and unit.scale == 1 else ""


def _tidy(values: Floats) -> Floats:
    """1.1 thousand is 1100, and not 1100.0000000000002."""
    with np.errstate(invalid="ignore", over="ignore"):
        rounded = values.round(6)
        return np.where(abs(values - rounded) <= 1e-15 * abs(values), rounded, values)


def _parts(column: Statement) -> Iterator[_Part]:
    numbers = column.numbers
    texts, of_row = [(text,) for text in numbers.units], numbers.unit_of_row
    for beside in column.beside:
        codes, cells = beside.distinct
        texts = [(*text, str(cell or "").strip()) for text in texts for cell in cells]  # type: ignore[misc]
        of_row = codes if of_row is None else of_row * len(cells) + codes
    if not len(column.cells):
        return
    if of_row is None:
        yield _fitted(_Part(column, ..., column.unit), column.is_own)
        return
    is_given = np.isfinite(numbers.values) & (numbers.values != 0)  # 0 fits any unit
    for code in np.unique(of_row[is_given]).tolist():
        own, *others = (pure_unit(text) or Unit() for text in texts[code])
        part = _Part(column, is_given & (of_row == code), own)
        if not part.powers["money"]:
            own = own._replace(money="")  # a currency format that has spread to the amounts
        if own.ambiguous == "m":
            own = own._replace(ambiguous="")  # straight after a number it is a million
        header = _fitted(part._replace(unit=column.unit), column.is_own).unit
        unit = _fitted(part._replace(unit=own), is_own=False).unit
        for other in others:
            if _bears_on(other, part):
                other = _fitted(part._replace(unit=other), column.is_own).unit
                _refuse_disagreement(part, header, other)
                unit = unit.over(other)
        if unit.goods not in ("", header.goods):
            header = header._replace(scale=math.copysign(1, header.scale))
        sign = math.copysign(1, header.scale) if unit.scale != 1 else 1
        yield part._replace(unit=unit._replace(scale=sign * unit.scale).over(header))


def _refuse_disagreement(part: _Part, header: Unit, beside: Unit) -> None:
    for dimension in DIMENSIONS:
        symbols = getattr(header, dimension), getattr(beside, dimension)
        if len({*symbols} - {"", "unit", "dollar"}) > 1:
            raise InputError(
                f"{part.place}: {part.label!r} is in {shown(dimension, symbols[0])}, but a column "
                f"beside it says {shown(dimension, symbols[1])}. Keep one of the two"
            )


def _bears_on(unit: Unit, part: _Part) -> bool:
    """A currency beside a row is that of its costs, and "kg" that of all that counts goods."""
    if unit.money or unit.per:
        return bool(part.powers["money"])
    return any(getattr(unit, dimension) and power for dimension, power in part.powers.items())


def _settled(part: _Part) -> Unit:
    """A measure, or a word with two meanings, as its field makes it out."""
    unit, powers = part.unit, part.powers
    if powers["goods"] > 0 and unit.measure:
        return Unit(goods=unit.measure, period=unit.period, per=unit.per, vehicle=unit.vehicle)
    if powers["goods"] > 0 and unit.ambiguous in _NOT_MEANT:
        return unit._replace(
            scale=unit.scale / _NOT_MEANT[unit.ambiguous], money="", goods=unit.ambiguous
        )
    if powers["money"] and unit.ambiguous == "pound":
        return unit._replace(money="gbp", goods="")
    return unit


def _fitted(part: _Part, is_own: bool) -> _Part:
    """The unit as its field takes it. What the field has no place for is refused."""
    unit, powers, role = _settled(part), part.powers, part.column.role
    if powers["distance"] > 0 and unit.scale == 1e6 and not unit.distance:
        unit = unit._replace(scale=1.0, distance="metre")  # "m" is no million here
    if powers["period"] and "goods" in unit.per and not is_known_goods(unit):
        unit = unit._replace(goods="", period=unit.goods, per=unit.per - {"goods"})
    is_per_vehicle = "vehicle" in unit.per
    counts_vehicles = not is_per_vehicle if powers["goods"] > 0 else is_per_vehicle and is_own
    if unit.vehicle and counts_vehicles and powers["goods"] and role not in _PER_VEHICLE:
        unit = unit._replace(
            goods=unit.goods or unit.vehicle, vehicle="", per=unit.per - {"vehicle"}
        )
    faults = [
        f"{'per' if dimension in unit.per else 'in'} {shown(dimension, symbol)}"
        for dimension in DIMENSIONS[:3]
        if (symbol := getattr(unit, dimension))
        and (not powers[dimension] or (powers[dimension] > 0 and dimension in unit.per))
    ]
    is_per_vehicle = "vehicle" in unit.per or (
        bool(unit.vehicle and not unit.goods) and not says(part.label, r"\b(by|unit)")
    )
    if is_per_vehicle and role not in _PER_VEHICLE and not role.endswith("fixed_cost"):
        faults.append(f"per {unit.vehicle}")
    if powers["goods"] < 0 and not unit.goods and not says(part.label, r"\bunit"):
        faults += [f"per {unit.period or each}" for each in unit.per & {"shipment", "period"}]
    if powers["goods"] < 0 and unit.goods[:1].isdecimal() and "goods" not in unit.per:
        faults.append(f"in {unit.goods}")
    if fault := unit.misfit or (faults[0] if faults and not is_own else ""):
        cell = part.column.cells[part.first_row]
        raise InputError(
            f"{part.place}: found {cell!r:.40} under {part.label!r}, which is {fault}; no {role} "
            f"can be. Write it in other terms, or give {part.column.flag(None)}, or "
            f"{part.column.flag('FIELD (UNIT)')}"
        )
    return part._replace(unit=unit)
