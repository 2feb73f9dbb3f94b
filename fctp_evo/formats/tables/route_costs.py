"""Costs that tables give in other terms: by the distance, by the truck, or at a site."""

import warnings
from typing import Any

import numpy as np

from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import known_role, says
from fctp_evo.formats.tables.refusals import unplaced
from fctp_evo.formats.tables.words import RATES, SITE_COSTS, SUBJECTS
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats


def check_bases(findings: Findings) -> None:
    """A cost per truck needs the truck's size, and one per km must say what is carried."""
    has_vehicles = findings.of("vehicle_capacity")
    for each in (each for each in findings.statements if each.cells and not each.is_own):
        label, role, per = each.label, each.role, each.unit.per
        is_per_vehicle = "vehicle" in per or says(label, "truck|vehicle")
        if role in ("fixed_cost", "fixed_rate") and is_per_vehicle and not has_vehicles:
            if known_role(label) != "fixed_cost":
                raise each.error(
                    0,
                    f"{label!r} is per vehicle, but nothing says what one carries. Add a truck "
                    f"capacity, or give {each.flag(role)} if one is enough for any route, or "
                    f"{each.flag('unit_cost')} if the amounts count vehicles",
                )
            warnings.warn(
                f"no truck capacity is given, so {label!r} is paid once for each route in use",
                stacklevel=2,
            )
        if role == "fixed_cost" and has_vehicles and "lane" in per:
            why = "is paid once, but with a truck capacity a fixed cost is paid for each truck"
            raise unplaced(each, why, ["fixed_cost"])
        is_vague = not each.unit.goods and not says(label, r"\bunit|variable")
        if role == "unit_cost" and is_vague and says(label, SUBJECTS["whole demand"]):
            why = "could be per unit, or for a destination's whole demand"
            raise unplaced(each, why, ["unit_cost", "whole_cost"])
        if role == "unit_cost" and is_vague and not findings.of("fixed_cost"):
            if "lane" in per:
                raise unplaced(each, "could be per unit or paid once", RATES.values())
            if has_vehicles and says(label, r"(?<!by )\b(truck|vehicle|lorry|trip|ftl|load)"):
                raise unplaced(each, "could be per unit or per vehicle", RATES.values())
        if role == "unit_rate" and is_vague:
            if has_vehicles or findings.of("unit_cost"):
                raise unplaced(each, "could be per unit or per vehicle", RATES)
            warnings.warn(
                f"{label!r} is taken as paid for each unit. If it is for each route in use, give "
                f"{each.flag('fixed_rate')}",
                stacklevel=2,
            )


def price_by_distance(matrices: dict[str, Floats], findings: Findings) -> None:
    """Replace the rates and distances by the costs that they come to. NaN is not given."""
    distance = matrices.pop("distance", None)
    for rate, cost in RATES.items():
        if rate not in matrices:
            continue
        ours, price = findings.of(rate)[0], matrices.pop(rate)
        if distance is None:
            raise InputError(
                f"{ours.locate(0)}: {ours.label!r} is a rate per distance, but there are "
                "no distances and no coordinates. Name them as in --column HEADER=distance"
            )
        is_endless = np.isinf(price) | np.isinf(distance)
        term = np.multiply(price, distance, where=~is_endless, out=np.full(len(price), np.inf))
        given = matrices.get(cost, np.full(len(term), np.nan))
        is_both = np.isfinite(term) & np.isfinite(given) & (given != 0)
        theirs = findings.of(cost)
        is_sum = cost == "fixed_cost" or any(each.is_own for each in (ours, *theirs))
        if is_both.any() and np.allclose(term[is_both], given[is_both], rtol=1e-3, atol=5e-3):
            warnings.warn(
                f"{theirs[0].label!r} equals the distance times {ours.label!r}, so it counts once",
                stacklevel=2,
            )
            term[is_both] = 0
        elif is_both.any() and not is_sum:
            raise InputError(
                f"{ours.locate(0)}: {ours.label!r} and {theirs[0].label!r} both "
                f"give a {cost}. If they add up, give {ours.flag(rate)}; else --ignore one of them"
            )
        matrices[cost] = np.where(np.isnan(given), term, given + np.nan_to_num(term, posinf=np.inf))


def add_site_costs(fields: dict[str, Any]) -> None:
    """What a site charges for each unit is paid on whichever route the unit leaves by."""
    charge = sum(np.nan_to_num(fields.pop(role)) for role in SITE_COSTS)
    for name in fields if np.any(charge) else ():
        if name.endswith("unit_cost"):  # those of price breaks too
            fields[name] = fields[name] + fields["routes"].spread(charge, "source")
