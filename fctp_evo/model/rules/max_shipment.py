"""The most that a route may carry."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fctp_evo.model.routes import Pieces, UsedRoutes, leeway
from fctp_evo.model.rules.base import ArrayRule, route_faults


class MaxShipment(ArrayRule):
    name, owner, neutral = "max_shipment", "route", np.inf
    most, expected = np.inf, "at least 0, or infinity for no limit"

    def shape_costs(self, instance: Any, routes: Any, pieces: Pieces) -> Pieces:
        return pieces._replace(most=instance.on_routes(self.name, routes))

    def violations(self, instance: Any, routes: UsedRoutes) -> Iterator[str]:
        most = instance.on_routes(self.name, routes[:2])
        is_broken = routes.amounts > most + leeway(instance, routes.amounts)
        fault = "carries {}, above its max_shipment of {}"
        return route_faults(instance, routes, is_broken, fault, most)
