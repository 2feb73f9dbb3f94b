"""From some amounts on, a route has other costs."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from fctp_evo.model.checks import MAX_MAGNITUDE, Floats, InputError
from fctp_evo.model.route_list import picked
from fctp_evo.model.route_values import GivenRoutes
from fctp_evo.model.routes import Pieces
from fctp_evo.model.rules.base import Rule, StageStarts

STORED_KEYS = "from_amount", "unit_cost", "fixed_cost"
KEYS = *STORED_KEYS, "further_unit_cost"


class PriceBreaks(Rule):
    """Each stored band has all of `STORED_KEYS`, with a value for each route.

    A route that lacks a band has an infinite `from_amount` there, and the costs of the one before.
    """

    name = "price_breaks"
    is_limit, never_saves = False, False

    def checked(
        self, given: object, instance: Any, routes: GivenRoutes
    ) -> tuple[Mapping[str, Floats], ...] | None:
        if not isinstance(given, list | tuple):
            raise InputError(f"price_breaks must be a list of bands, not {given!r:.40}")
        bands: list[Mapping[str, Floats]] = []
        last = np.zeros(routes.routes.size)
        unit, fixed = instance.on_routes("unit_cost"), instance.on_routes("fixed_cost")
        for k, band in enumerate(given):
            start, unit, fixed = _checked_band(
                f"price_breaks[{k}]", band, instance, routes, last, unit, fixed
            )
            last = np.where(start < np.inf, start, last)
            for values in start, unit, fixed:
                values.flags.writeable = False
            if (start < np.inf).any():
                bands.append(
                    MappingProxyType(dict(zip(STORED_KEYS, (start, unit, fixed), strict=True)))
                )
        return tuple(bands) or None

    def shape_costs(self, instance: Any, routes: object, pieces: Pieces) -> Pieces:
        bands = instance._stored[self.name]
        start, unit, fixed = (
            np.stack([first[0], *(picked(band[key], routes, np.inf) for band in bands)])
            for key, first in zip(STORED_KEYS, pieces[:3], strict=True)
        )
        return pieces._replace(start=start, unit=unit, fixed=fixed)

    def mapped(self, value: Any, function: Callable[[Floats, float], object]) -> Any:
        return tuple(
            MappingProxyType({key: function(each, np.inf) for key, each in band.items()})
            for band in value
        )

    def as_given(self, value: Any) -> Any:
        return [dict(band) for band in value]

    def from_stages(self, parts: object, stages: StageStarts) -> Any:
        count = len(stages.rows) - 1
        if not isinstance(parts, list | tuple) or len(parts) != count:
            raise InputError(
                f"price_breaks must be a list of bands, or None, for each of the {count} stages"
            )
        bands: list[dict[str, list[Any]]] = []
        for stage, part in enumerate(parts):
            if not isinstance(part, list | tuple | None):
                raise InputError(f"price_breaks of stage {stage + 1} must be a list of bands")
            for k, band in enumerate(part or ()):
                _check_keys(f"price_breaks[{k}] of stage {stage + 1}", band)
                bands += [{}] * (k == len(bands))
                for key, values in band.items():
                    bands[k].setdefault(key, [None] * count)[stage] = values
        return [
            {
                key: stages.join(f"price_breaks[{k}].{key}", each, "route", np.inf)
                for key, each in band.items()
            }
            for k, band in enumerate(bands)
        ]


def _check_keys(place: str, band: object) -> None:
    if not isinstance(band, Mapping):
        raise InputError(f"{place} is {band!r:.40}; expected a from_amount with its costs")
    if unknown := [key for key in band if key not in KEYS]:
        raise InputError(
            f"{place} has the unknown key {unknown[0]!r:.40}; expected {', '.join(KEYS)}"
        )
    if "from_amount" not in band:
        raise InputError(f"{place} has no from_amount")


def _checked_band(
    place: str,
    band: Any,
    instance: Any,
    routes: GivenRoutes,
    last: Floats,
    unit: Floats,
    fixed: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The band's amounts and costs. The last three arguments are those of the band before."""
    _check_keys(place, band)
    given = {key: routes.values(f"{place}.{key}", band.get(key), np.inf) for key in KEYS}
    start, rate = given["from_amount"], given["further_unit_cost"]
    exists = start != np.inf

    def refuse(key: str, is_wrong: object, expected: str) -> None:
        routes.refuse(f"{place}.{key}", given[key], exists & is_wrong, expected)

    refuse(
        "from_amount",
        ~((start > last) & (start <= MAX_MAGNITUDE)),
        "an amount above 0 and above that of the band before",
    )
    has = {key: exists & (given[key] != np.inf) for key in KEYS[1:]}
    for key, is_given in has.items():
        refuse(key, is_given & ~(abs(given[key]) <= MAX_MAGNITUDE), "a number from -1e100 to 1e100")
    is_further = has["further_unit_cost"]
    refuse(
        "further_unit_cost",
        is_further & (has["unit_cost"] | has["fixed_cost"]),
        "this, or unit_cost and fixed_cost, but not both",
    )
    # Paid per vehicle, these would make a load cheaper by one more vehicle, or be no rate at all.
    has_vehicles = instance.on_routes("vehicle_capacity") < np.inf
    refuse(
        "further_unit_cost",
        is_further & has_vehicles,
        "none with a vehicle_capacity, since a band's fixed cost is paid per vehicle",
    )
    refuse(
        "fixed_cost",
        has_vehicles & (given["fixed_cost"] < 0),
        "0 or more with a vehicle_capacity, since it is paid per vehicle",
    )

    new_unit = np.where(has["unit_cost"], given["unit_cost"], np.where(is_further, rate, unit))
    new_fixed = np.where(has["fixed_cost"], given["fixed_cost"], fixed)
    # The cost goes on without a jump: unit·start + fixed = rate·start + new_fixed.
    new_fixed[is_further] += (unit[is_further] - rate[is_further]) * start[is_further]
    return start, new_unit, new_fixed
