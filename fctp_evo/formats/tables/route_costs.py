"""Costs that tables give in other terms: by the distance, by the truck, or at a site."""

import warnings
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Column
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import known_role, says
from fctp_evo.formats.tables.refusals import quoted, unplaced
from fctp_evo.formats.tables.words import RATES, SITE_COSTS
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats


def _of_role(findings: Findings, role: str) -> list[Column]:
    return [column for column in findings.fields() if column.meaning.role == role]


def check_bases(findings: Findings) -> None:
    """A cost per truck needs the truck's size, and one per km must say what is carried."""
    has_vehicles = findings.has("vehicle_capacity")
    for column in findings.fields():
        (label, role, unit, is_own, _), place = column.meaning, column.locate
        if is_own or not len(column.cells):
            continue
        if (
            role in ("fixed_cost", "fixed_rate")
            and not has_vehicles
            and ("vehicle" in unit.per or says(label, "truck|vehicle"))
        ):
            if known_role(label) != "fixed_cost":
                raise InputError(
                    f"{place(0)}: {label!r} is per vehicle, but nothing says what one carries. Add "
                    f"a truck capacity, or give --column {quoted(f'{label}={role}')} if one is "
                    f"enough for any route, or --column {quoted(f'{label}=unit_cost')} if the "
                    "amounts count vehicles"
                )
            warnings.warn(
                f"no truck capacity is given, so {label!r} is paid once for each route in use",
                stacklevel=2,
            )
        if role == "fixed_cost" and has_vehicles and "lane" in unit.per:
            why = "is paid once, but with a truck capacity a fixed cost is paid for each truck"
            raise unplaced(place(0), label, why, ["fixed_cost"])
        is_vague = not unit.goods and not says(label, r"\bunit|variable")
        is_alone = not findings.has("fixed_cost")
        if role == "unit_cost" and is_vague and is_alone and "lane" in unit.per:
            raise unplaced(place(0), label, "could be per unit or paid once", RATES.values())
        names_vehicle = says(label, r"(?<!by )\b(truck|vehicle|lorry|trip|ftl|load)")
        if role == "unit_cost" and is_vague and is_alone and has_vehicles and names_vehicle:
            raise unplaced(place(0), label, "could be per unit or per vehicle", RATES.values())
        if role == "unit_rate" and is_vague:
            if has_vehicles or findings.has("unit_cost"):
                raise unplaced(place(0), label, "could be per unit or per vehicle", RATES)
            warnings.warn(
                f"{label!r} is taken as paid for each unit. If it is for each route in use, give "
                f"--column {quoted(f'{label}=fixed_rate')}",
                stacklevel=2,
            )


def price_by_distance(matrices: dict[str, Floats], findings: Findings) -> None:
    """Replace the rates and distances by the costs that they come to. NaN is not given."""
    distance = matrices.pop("distance", None)
    for rate, cost in RATES.items():
        if rate not in matrices:
            continue
        ours, price = _of_role(findings, rate)[0], matrices.pop(rate)
        if distance is None:
            raise InputError(
                f"{ours.locate(0)}: {ours.meaning.label!r} is a rate per distance, but there are "
                "no distances and no coordinates. Name them as in --column HEADER=distance"
            )
        is_endless = np.isinf(price) | np.isinf(distance)
        term = np.multiply(price, distance, where=~is_endless, out=np.full(len(price), np.inf))
        given = matrices.get(cost, np.full(len(term), np.nan))
        is_both = np.isfinite(term) & np.isfinite(given) & (given != 0)
        theirs = _of_role(findings, cost)
        is_sum = cost == "fixed_cost" or any(each.meaning.is_own for each in (ours, *theirs))
        if is_both.any() and np.allclose(term[is_both], given[is_both], rtol=1e-3, atol=5e-3):
            warnings.warn(
                f"{theirs[0].meaning.label!r} equals the distance times {ours.meaning.label!r}, so "
                "it counts once",
                stacklevel=2,
            )
            term[is_both] = 0
        elif is_both.any() and not is_sum:
            raise InputError(
                f"{ours.locate(0)}: {ours.meaning.label!r} and {theirs[0].meaning.label!r} both "
                f"give a {cost}. If they add up, give --column "
                f"{quoted(f'{ours.meaning.label}={rate}')}; else --ignore one of them"
            )
        matrices[cost] = np.where(np.isnan(given), term, given + np.nan_to_num(term, posinf=np.inf))


def add_site_costs(fields: dict[str, Any]) -> None:
    """What a site charges for each unit is paid on whichever route the unit leaves by."""
    charge = sum(np.nan_to_num(fields.pop(role)) for role in SITE_COSTS)
    for name in fields if np.any(charge) else ():
        if name.endswith("unit_cost"):  # those of price breaks too
            fields[name] = fields[name] + charge[:, None]  # type: ignore[index]
