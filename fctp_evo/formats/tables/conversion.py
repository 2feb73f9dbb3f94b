"""Bringing all numbers of a table to one currency, and one unit of goods, distance and time."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.formats.tables.labels import spaced
from fctp_evo.formats.tables.listings import Values
from fctp_evo.formats.tables.ratios import Ratios
from fctp_evo.formats.tables.units import DIMENSIONS, Unit, is_known_goods, pure_unit, shown
from fctp_evo.formats.text import shell_word
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats

_DOLLARS = {"usd", "cad", "aud", "nzd", "hkd", "sgd"}


class _Part(NamedTuple):
    """The rows of a column that share a unit."""

    column: Values
    rows: Any
    unit: Unit

    @property
    def powers(self) -> dict[str, int]:
        return dict(zip(DIMENSIONS, self.column.powers, strict=True))

    @property
    def label(self) -> str:
        return str(self.column.label or self.column.role)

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
    def __init__(self, given: Mapping[str, str] | None, period: str | None = None) -> None:
        """`period` is the length of a chain's periods."""
        self._period = period
        self.ratios = Ratios(given)
        self.base: dict[str, str] = {}  # the unit of the instance in each dimension
        self.factors: dict[tuple[str, float], None] = {}  # each label with what multiplies it

    def convert(self, statements: list[Values]) -> None:
        """Change their values in place."""
        parts = [part for each in statements for part in _parts(each)]
        # A bare $ is the one kind of dollar that is named, or else that of the United States.
        dollars = {part.unit.money for part in parts} & _DOLLARS or {"usd"}
        for k, part in enumerate(parts):
            if part.unit.money == "dollar" and len(dollars) == 1:
                parts[k] = part._replace(unit=part.unit._replace(money=min(dollars)))
        parts = list(map(_with_own_measure, parts))
        # Amounts come out in the unit of the demand, and costs in that of the first.
        ordered = sorted(parts, key=lambda p: (p.column.role != "demand", -p.powers["goods"]))
        sizes = {dimension: self._sizes(dimension, ordered) for dimension in DIMENSIONS}
        for name in self.ratios.unused:
            raise InputError(f"--unit gives the size of {name}, but nothing needs converting by it")
        for part in parts:
            part.column.units.append(part.unit)
            factor = part.unit.scale * math.prod(
                sizes[dimension].get(part.symbol(dimension), 1) ** power
                for dimension, power in part.powers.items()
            )
            factor = float(f"{factor:.14g}")  # sizes that cancel must give exactly 1
            if abs(factor) != 1:
                self.factors[part.label, abs(factor)] = None
            if factor != 1:
                part.column.values[part.rows] = _tidy(part.column.values[part.rows] * factor)

    def _sizes(self, dimension: str, parts: list[_Part]) -> dict[str, float]:
        """Each symbol's size in the base unit."""
        parts = [part for part in parts if part.powers[dimension]]
        if dimension == "period" and self._period is not None:
            return self._sizes_of_periods(parts, self._period or "period")
        stated = {part.symbol(dimension): part for part in parts[::-1]}
        silent = stated.pop("", None)
        if not stated:
            return {}
        first = next(part for part in parts if part.symbol(dimension))
        base = first.symbol(dimension)
        if dimension == "money" and (other := self.ratios.given.get(base, (1, ""))[1]) in stated:
            first, base = stated[other], other  # USD=0.9 EUR asks for euros
        self.base[dimension] = base
        if base in ("truck", "container", "wagon") and "shipment" in first.column.role:
            self._ask(dimension, f"{first.place}: {first.label!r} counts {base}s", silent)
        if "m" in stated and silent and silent.powers[dimension] > 0:
            part = stated["m"]
            self._ask(
                dimension, f"{part.place}: {part.label!r} may be in metres or millions", silent
            )
        is_unknown = first.unit.unknown and base.endswith(first.unit.unknown.split()[-1])
        if is_unknown and (dimension == "money" or (silent and silent.powers[dimension] > 0)):
            known = f"{first.column.flag(f'{first.column.role} (UNIT)')} names one"
            reason = f"{first.place}: {base!r} is no unit or scale that we know ({known})"
            self._ask(dimension, reason, silent)
        sizes = {base: 1.0}
        for symbol, part in stated.items():
            if symbol == base:
                continue
            both = (
                f"{part.place}: {part.label!r} is in {shown(dimension, symbol)}, but "
                f"{first.label!r} at {first.place} is in {shown(dimension, base)}"
            )
            size = self.ratios.of(symbol, base, is_physical=dimension in ("goods", "distance"))
            if size is None:
                pair = [base, symbol] if first.unit.unknown else [symbol, base]
                flag = shell_word("=NUMBER ".join(shown(dimension, each) for each in pair))
                expected = "one currency" if dimension == "money" else "units that convert"
                if word := part.unit.unknown or first.unit.unknown:
                    expected += f". If {word!r} is a mere remark, the number is 1"
                raise InputError(f"{both}; expected {expected}. Give --unit {flag}")
            if not math.isclose(size, 1) and dimension != "period":
                self._ask(dimension, both, silent)
            sizes[symbol] = size
        return sizes

    def _sizes_of_periods(self, parts: list[_Part], base: str) -> dict[str, float]:
        sizes = {}
        for part in (each for each in parts if each.symbol("period") not in ("", "period", base)):
            symbol = part.symbol("period")
            said = f"{part.place}: {part.label!r} is by the {symbol}, and the chain by the {base}"
            if (size := self.ratios.of(symbol, base, is_physical=False)) is None:
                raise InputError(f"{said}. Give --unit {shell_word(f'{symbol}=NUMBER {base}')}")
            if size != 1 and part.powers["money"] and not part.powers["goods"]:
                raise InputError(f"{said}. A fixed cost is paid in each period in which it is due")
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


def _with_own_measure(part: _Part) -> _Part:
    """An unknown word joins the symbol of what the field holds, and so differs from all others."""
    unit = part.unit
    if not unit.unknown:
        return part
    above, _, below = f" {unit.unknown}".partition(" per ")
    held = max(part.powers, key=part.powers.__getitem__)
    for dimension, words in (held, above), ("goods" if part.powers["goods"] else held, below):
        symbol = " ".join(f"{getattr(unit, dimension)} {words}".split())
        unit = unit._replace(**{dimension: symbol})  # type: ignore[arg-type]
    return part._replace(unit=unit)


def _tidy(values: Floats) -> Floats:
    """1.1 thousand is 1100, and not 1100.0000000000002."""
    with np.errstate(invalid="ignore", over="ignore"):
        rounded = values.round(6)
        return np.where(abs(values - rounded) <= 1e-15 * abs(values), rounded, values)


def _parts(column: Values) -> Iterator[_Part]:
    """A row's own unit, in its cell or beside it, comes before that of the label."""
    values, own_units, of_row = column.values, *column.cell_units
    texts = [[text] for text in own_units]
    for codes, cells in (beside.distinct for beside in column.beside):
        texts = [[*text, str(cell or "").strip()] for text in texts for cell in cells]
        of_row = codes if of_row is None else of_row * len(cells) + codes
    if of_row is None:
        if len(values):
            yield _fitted(_Part(column, ..., column.unit), column.is_own)
        return
    is_given = np.isfinite(values) & (values != 0)  # 0 fits any unit
    for code in np.unique(of_row[is_given]).tolist():
        part = _fitted(_Part(column, is_given & (of_row == code), column.unit), column.is_own)
        header = part.unit
        unit, *others = (pure_unit(text, column.context) or Unit() for text in texts[code])
        if not part.powers["money"]:
            unit = unit._replace(money="")  # a currency format that has spread to the amounts
        unit = _fitted(part._replace(unit=unit), is_own=False).unit
        for other in others:
            if _bears_on(other, part):
                other = _fitted(part._replace(unit=other), column.is_own).unit
                _refuse_disagreement(part, other)
                unit = unit.over(other)
        if unit.scale != 1 or unit.goods not in ("", header.goods):
            header = header._replace(scale=math.copysign(unit.scale, header.scale))
        yield part._replace(unit=unit._replace(scale=1).over(header))


def _refuse_disagreement(part: _Part, beside: Unit) -> None:
    for dimension in DIMENSIONS:
        symbols = getattr(part.unit, dimension), getattr(beside, dimension)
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


def _fitted(part: _Part, is_own: bool) -> _Part:
    """The unit as its field takes it. What the field has no place for is refused."""
    unit, powers, role = part.unit, part.powers, part.column.role
    words = set(spaced(part.label))
    if powers["period"] and "goods" in unit.per and not is_known_goods(unit):
        unit = unit._replace(goods="", period=unit.goods, per=unit.per - {"goods"})
    if is_own and "vehicle" in unit.per and powers["goods"] < 0:  # the amounts count vehicles
        unit = unit._replace(goods=unit.goods or unit.vehicle)
    faults = [
        f"{'per' if dimension in unit.per else 'in'} {shown(dimension, symbol)}"
        for dimension in DIMENSIONS[:3]
        if (symbol := getattr(unit, dimension))
        and (not powers[dimension] or (powers[dimension] > 0 and dimension in unit.per))
    ]
    is_bare_vehicle = unit.vehicle and not unit.goods and not words & {"by", "unit"}
    if ("vehicle" in unit.per or is_bare_vehicle) and not re.search("fixed|vehicle", role):
        faults.append(f"per {unit.vehicle}")
    if powers["goods"] < 0 and not unit.goods and "unit" not in words:
        faults += [f"per {unit.period or each}" for each in unit.per & {"shipment"}]
    if unit.period and not powers["period"]:
        faults.append(f"per {unit.period}")
    if powers["goods"] < 0 and unit.goods[:1].isdecimal() and "goods" not in unit.per:
        faults.append(f"in {unit.goods}")
    if fault := unit.misfit or (faults[0] if faults and not is_own else ""):
        raise InputError(
            f"{part.place}: found {part.column.cells[part.first_row]!r:.40} under {part.label!r}, "
            f"which is {fault}; no {role} can be. Write it in other terms, or give "
            f"{part.column.flag(None)}, or {part.column.flag('FIELD (UNIT)')}"
        )
    return part._replace(unit=unit)
