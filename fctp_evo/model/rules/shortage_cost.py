"""Demand may go unmet, at a cost per unit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats
from fctp_evo.model.routes import UsedRoutes, delivered, unmet_demand
from fctp_evo.model.rules.base import ArrayRule


class ShortageCost(ArrayRule):
    name, owner, neutral = "shortage_cost", "destination", np.inf
    expected = "at least 0, or infinity if the demand must be met"
    is_limit = False
    never_saves = False

    def is_wrong(self, values: Floats) -> NDArray[np.bool_]:
        return super().is_wrong(values) & (values != np.inf)

    def price(self, instance: Any, routes: UsedRoutes) -> float:
        unmet = unmet_demand(instance, routes)
        return float(instance.shortage_cost[unmet > 0] @ unmet[unmet > 0])

    def add_to_flows(self, program: Any) -> None:
        """A column for the unmet demand, in the destination's row."""
        instance, size = program.instance, program.quantity_unit
        short = np.flatnonzero(instance.shortage_cost < np.inf)
        cost, most = instance.shortage_cost[short] * size, instance.useful_demand[short] / size

        def unmet_in(plan: Any) -> Floats:
            is_cut = instance.useful_demand < instance.demand
            lacking = instance.useful_demand - delivered(instance, plan.routes)
            return np.where(is_cut, lacking, plan.unmet_demand)[short] / size

        unmet = program.add_columns("u", short, cost, most, unmet_in)
        program.put(program.received[short], unmet, 1)
