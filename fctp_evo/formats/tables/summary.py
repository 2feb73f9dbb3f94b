"""How a table was understood, in a few lines."""

from collections.abc import Sequence

from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.fields import FIELDS
from fctp_evo.formats.tables.listings import Listing, Values
from fctp_evo.formats.tables.units import DIMENSIONS, Unit, shown
from fctp_evo.model.checks import some

_HEADS = {"routes": "Routes", "supply": "Sources", "sites": "Sources", "demand": "Destinations"}
_CHARGES = {"opening_cost": "once if open", "fixed_cost": "once if used"}


def understood(listings: Sequence[Listing], converter: Converter) -> list[str]:
    """A line for each kind of table, one for the conversions and one for the plan's units."""
    said: dict[str, list[str]] = {head: [] for head in _HEADS.values()}
    has_vehicles = any(v.role == "vehicle_capacity" for each in listings for v in each.values)
    charges = _CHARGES | {"fixed_cost": "for each vehicle"} if has_vehicles else _CHARGES
    for listing in listings:
        for each in listing.values:
            table = FIELDS[each.role].table if each.role in FIELDS else "nodes"
            texts = said.setdefault(_HEADS.get(table, table.title()), [])
            keys = ((key, names.column.label) for key, names in each.keys.items() if key != "node")
            texts += [_as(label, key) for key, label in keys if label and label != each.label]
            units = dict.fromkeys(filter(None, (_described(unit, each) for unit in each.units)))
            notes = " or ".join(units), charges.get(each.role), "for all products" * each.is_shared
            note = f" ({text})" if (text := ", ".join(filter(None, notes))) else ""
            texts.append(_as(str(each.label or "").removesuffix(note), each.role) + note)
    lines = [
        f"{head}: {some([*dict.fromkeys(texts)], 24)}." for head, texts in said.items() if texts
    ]
    words = {"amount": "amounts in", "cost": "costs in", "period": "per"}
    bases = [f"{words[what]} {unit}" for what, unit in units_of(converter).items()]
    factors = [f"{label} times {factor:,.10g}" for label, factor in converter.factors]
    closing = {"Converted": "; ".join(factors), "Plan": ", ".join(bases)}
    return lines + [f"{head}: {text}." for head, text in closing.items() if text]


def units_of(converter: Converter) -> dict[str, str]:
    """Those of a plan, as far as the table states them."""
    dimensions = {"amount": "goods", "cost": "money", "period": "period"}
    symbols = {what: converter.base.get(each, "unit") for what, each in dimensions.items()}
    return {what: shown(dimensions[what], each) for what, each in symbols.items() if each != "unit"}


def _as(label: object, role: str) -> str:
    return role if label in (role, "") else f"{str(label).strip()} as {role}"


def _described(unit: Unit, values: Values) -> str:
    above, below = [f"{abs(unit.scale):,.10g}"] * (abs(unit.scale) != 1), []
    for dimension, power in zip(DIMENSIONS, values.powers, strict=True):
        symbol = shown(dimension, getattr(unit, dimension))
        if power > 0 and symbol:
            above.append("units" if symbol == "unit" else symbol)
        elif power < 0 and (symbol or dimension != "period"):
            is_any = symbol in ("", "unit")
            below.append(("unit" if dimension == "goods" else dimension) if is_any else symbol)
    return " ".join([*above, *(f"per {each}" for each in below)])
