"""The fixed cost is paid once for each vehicle."""

from typing import Any

import numpy as np

from fctp_evo.model.checks import MAX_MAGNITUDE
from fctp_evo.model.routes import Pieces
from fctp_evo.model.rules.base import ArrayRule


class VehicleCapacity(ArrayRule):
    name, owner, neutral = "vehicle_capacity", "route", np.inf
    least, most, expected = 1 / MAX_MAGNITUDE, np.inf, "above 0"
    is_limit = False

    def shape_costs(self, instance: Any, routes: Any, pieces: Pieces) -> Pieces:
        return pieces._replace(load=instance.on_routes(self.name, routes))
