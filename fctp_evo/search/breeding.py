"""Breeding: short coolings of plans from a pool, on the routes of those and of a mate."""

from collections.abc import Sequence

import numpy as np

from fctp_evo.model.plan import UsedRoutes
from fctp_evo.search.elite import survivors, tournaments
from fctp_evo.search.population import CoolingReplicas
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.walks import new_walk


def recool(
    space: SearchSpace,
    parents: Sequence[UsedRoutes],
    moves: int,
    rng: np.random.Generator,
) -> UsedRoutes | None:
    """A short cooling of the first parent, in which the routes of all are tried most."""
    walk = new_walk(space, space.forest_style.heated(space.settings.breeding_heat, 1), parents[0])
    walk.favour(parents)
    return CoolingReplicas(walk, 1, rng).run(moves, space.settings.breeding_steps)


class Pool:
    """Good and different plans, the cheapest first. `idle` children have not changed that one."""

    def __init__(self, space: SearchSpace, size: int, first: UsedRoutes) -> None:
        self.space, self.size = space, size
        self.plans, self.costs = [first], [space.cost(first)]
        self._fitness, self._children, self.idle = np.zeros(1), 0, 0

    def parents(self, rng: np.random.Generator) -> list[UsedRoutes]:
        """At first the heuristic's plan, so that it fills up with plans that are not related."""
        if self._children < self.size:
            return [self.space.start]
        return [self.plans[k] for k in tournaments(self._fitness, (1, 2), rng)[0]]

    def add(self, child: UsedRoutes | None) -> None:
        """A feasible plan, or None for a cooling that has met none."""
        self._children, self.idle = self._children + 1, self.idle + 1
        if child is None:
            return
        plans, costs = [*self.plans, child], [*self.costs, self.space.cost(child)]
        if costs[-1] < costs[0]:
            self.idle = 0
        kept, self._fitness = survivors(np.c_[np.zeros(len(costs)), costs], plans, self.size)
        self.plans, self.costs = [plans[k] for k in kept], [costs[k] for k in kept]
