"""A route carries nothing, or at least this."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fctp_evo.model.checks import (
    SHORTAGE_ADVICE,
    InfeasibleError,
    show,
)
from fctp_evo.model.routes import Pieces, UsedRoutes, leeway
from fctp_evo.model.rules.base import ArrayRule, route_faults


class MinShipment(ArrayRule):
    name, owner, neutral = "min_shipment", "route", 0

    def check_feasible(self, instance: Any) -> None:
        needed, tolerance = instance.needed(), instance.tolerance
        routes = instance.route_list
        least = routes.gather(np.minimum, instance.on_routes(self.name), "destination", np.inf)
        most = routes.gather(np.maximum, instance.reach(), "destination", 0)
        is_too_small = (needed > tolerance) & (needed + tolerance < least) & (least < np.inf)
        for j in np.flatnonzero(is_too_small & (most == 0))[:1]:
            raise InfeasibleError(
                f"{instance.destination_names[j]} needs {show(needed[j])}, but the least "
                f"min_shipment of its routes is {show(least[j])}. {SHORTAGE_ADVICE}"
            )

    def shape_costs(self, instance: Any, routes: Any, pieces: Pieces) -> Pieces:
        return pieces._replace(least=instance.on_routes(self.name, routes))

    def violations(self, instance: Any, routes: UsedRoutes) -> Iterator[str]:
        least = instance.on_routes(self.name, routes[:2])
        is_broken = routes.amounts < least - leeway(instance, routes.amounts)
        fault = "carries {}, below its min_shipment of {}"
        return route_faults(instance, routes, is_broken, fault, least)
