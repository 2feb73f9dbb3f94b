"""How many of one unit make another: by the user's word, by the calendar, or by Pint."""

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from fctp_evo.formats.tables.units import Context, split_label
from fctp_evo.model import InputError

# One of each, in another unit. A week's working days are not known.
_SIZES = {
    "quarter": (3, "month"), "year": (12, "month"), "dozen": (12, "unit"), "ct": (1, "unit"),
    "ton": (1, "t"), "kton": (1000, "ton"), "quintal": (100, "kg"),
}  # fmt: skip
# To Pint, kt is a knot.
_IN_PINT = {"kt": "kilotonne", "m3": "stere", "m2": "centiare"}
_IN_PINT |= {"shortton": "short_ton", "longton": "long_ton"}
# Pint has one size for each of these, but trades and countries have several, with any prefix.
_AMBIGUOUS = r"(?i)gallon|barrel|bushel|pint|quart|fluid|cup|hundredweight|^(ton|bag|carat)$"
# Pint would read these as a prefix and a unit, but people use M and m for thousand or metric too.
_NO_PREFIX = r"Mt|mm?|p|mtonne|[mM](lb|pound|oz|ft)"


@cache
def _registry() -> Any:
    import pint  # it takes over half a second

    return pint.UnitRegistry()


@cache
def physical_size(symbol: str) -> tuple[float, str] | None:
    """In SI units, if it is a mass, a length, an area, a volume or an energy."""
    name = _IN_PINT.get(symbol, symbol).replace(" ", "_")
    readings = _registry().parse_unit_name(name) if name.isidentifier() else ()
    if not readings or re.fullmatch(_NO_PREFIX, name):
        return None
    if re.search(_AMBIGUOUS, readings[0][1]) and symbol not in _IN_PINT:
        return None
    size, unit = _registry().get_base_units(_registry().get_name(name))
    is_measure = f"{unit:~C}" in ("kg", "m", "m**2", "m**3", "kg*m**2/s**2")
    return (size, f"SI {unit:~C}") if is_measure else None


class Ratios:
    """`given` holds the user's own sizes, as in `{"pallet": "0.8 t"}`."""

    def __init__(self, given: Mapping[str, str] | None) -> None:
        self.given: dict[str, tuple[float, str]] = {}
        for name, size in (given or {}).items():
            parts = re.fullmatch(r"\s*((?:\d+\.?\d*|\.\d+)(?:e-?\d+)?)?(.*)", str(size), re.S)
            factor, theirs = (float(parts[1] or 1), _symbol(parts[2])) if parts else (0, "")
            ours = _symbol(str(name))
            if not (0 < factor < math.inf and ours and theirs) or ours == theirs:
                raise InputError(
                    f"the unit {name!r} is given as {size!r}; expected a number and another unit, "
                    'as in --unit "pallet=0.8 t"'
                )
            self.given[ours] = factor, theirs
        self.unused = set(self.given)

    def of(self, symbol: str, base: str, *, is_physical: bool = True) -> float | None:
        """How many of `base` make one `symbol`, if a chain of known sizes joins them."""
        if symbol == base:
            return 1
        counted = (re.fullmatch(r"([\d.]+) (\w+)", each) for each in (symbol, base))  # "500 kg"
        known = (
            _SIZES | {each[0]: (float(each[1]), each[2]) for each in counted if each} | self.given
        )
        if {symbol, base} & {"lb", "oz"} and "ton" not in self.given:
            del known["ton"]  # beside pounds, it may be the short one
        for each in {symbol, base, *(other for _, other in known.values())} - known.keys():
            if is_physical and (si := physical_size(each)):
                known[each] = si
        # Each link keeps the name that defines it, which tells the given sizes that were used.
        links = [(a, size, b, a) for a, (size, b) in known.items()]
        links += [(b, 1 / size, a, name) for a, size, b, name in links]
        reached: dict[str, tuple[float, set[str]]] = {symbol: (1.0, set())}
        for a, size, b, name in links * len(links):
            if a in reached and b not in reached:
                reached[b] = reached[a][0] * size, reached[a][1] | {name}
        if base not in reached:
            return None
        self.unused -= reached[base][1]
        return reached[base][0]


def _symbol(text: str) -> str:
    unit = split_label(f"({text})", Context("goods")).unit
    symbols = list(filter(None, unit[1:5]))
    if len(symbols) > 1 or unit.scale != 1:
        return ""
    return " ".join([*symbols, unit.unknown]).strip().replace("dollar", "usd")
