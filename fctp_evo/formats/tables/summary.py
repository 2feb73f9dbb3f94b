"""How a table was understood, in a few lines."""

from typing import Any

from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.units import DIMENSIONS, Unit, shown
from fctp_evo.formats.tables.words import ENDS, OWNERS, POWERS, SITE_COSTS
from fctp_evo.model.checks import some

_CHARGES = {"opening_cost": "once if open", **dict.fromkeys(SITE_COSTS, "added to its routes")}


def understood(findings: Findings, converter: Converter) -> list[str]:
    """A line each for routes, sources, destinations and places, and one for the plan's units."""
    said: dict[str, list[str]] = {owner: [] for owner in ("route", *ENDS, "place")}
    for ends in findings.routes:
        labels = zip((nodes.column.label for nodes in ends), ENDS, strict=True)
        said["route"] += [_as(label, end) for label, end in labels if label]
    said["source"] += [_as(label, "size, of which one may open") for label in findings.size_labels]
    charges = _CHARGES | {
        "fixed_cost": "for each vehicle" if findings.of("vehicle_capacity") else "once if used"
    }
    for each in findings.statements:
        units = dict.fromkeys(filter(None, (_described(unit, each.role) for unit in each.units)))
        text = ", ".join(filter(None, [" or ".join(units), charges.get(each.role)]))
        unit = f" ({text})" * bool(text)
        said[OWNERS.get(each.role, "place")].append(
            _as(each.label.removesuffix(unit), each.role) + unit
        )
    lines = [
        f"{owner.title()}s: {some([*dict.fromkeys(texts)], 24)}."
        for owner, texts in said.items()
        if texts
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


def _as(label: Any, role: str) -> str:
    return role if label in (role, "") else f"{str(label).strip()} as {role}"


def _described(unit: Unit, role: str) -> str:
    above, below = [f"{abs(unit.scale):,.10g}"] * (abs(unit.scale) != 1), []
    for dimension, power in zip(DIMENSIONS, POWERS.get(role, ()), strict=False):
        symbol = shown(dimension, getattr(unit, dimension))
        if power > 0 and symbol:
            above.append("units" if symbol == "unit" else symbol)
        elif power < 0 and (symbol or dimension != "period"):
            is_any = symbol in ("", "unit")
            below.append(("unit" if dimension == "goods" else dimension) if is_any else symbol)
    return " ".join([*above, *(f"per {each}" for each in below)])
