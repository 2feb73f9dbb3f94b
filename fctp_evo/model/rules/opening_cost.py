"""Paid once by a source or hub that sends anything."""

from typing import Any

import numpy as np

from fctp_evo.model.routes import UsedRoutes
from fctp_evo.model.rules.base import ArrayRule


class OpeningCost(ArrayRule):
    name, owner, neutral = "opening_cost", "source", 0
    is_limit = False

    def price(self, instance: Any, routes: UsedRoutes) -> float:
        return float(instance.opening_cost[np.unique(routes.sources)].sum())

    def switched_sites(self, instance: Any) -> Any:
        return instance.opening_cost > 0

    def add_rows(self, program: Any) -> None:
        sites = np.flatnonzero(program.instance.opening_cost)
        program.add_costs(program.opened[sites], program.instance.opening_cost[sites])
