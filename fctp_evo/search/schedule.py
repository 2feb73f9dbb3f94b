"""How a budget is divided into coolings."""

import math
from itertools import cycle, islice
from typing import NamedTuple

from fctp_evo.search.settings import Style
from fctp_evo.search.space import SearchSpace


class Stage(NamedTuple):
    style: Style
    share: float  # of the budget
    pool_size: int = 0  # if not 0, the stage is many short coolings of plans from a pool


class Schedule:
    """The stages for a budget of about so many moves. Each starts from the best plan so far."""

    def __init__(self, space: SearchSpace, moves: float) -> None:
        self.moves, self.nodes, self.settings = moves, space.nodes, space.settings
        self._costs: list[float] = []
        self._is_racing = False
        routes = max(1, space.network.routes.size)
        wanted = round(moves / (self.settings.saturation * routes**2))
        self._repeats = min(self.settings.most_coolings, max(1, wanted))
        if space.instance.rules:
            self.stages = self._flow_stages(
                1, self.settings.hub_flow if space.instance.hubs else self.settings.flow
            )
            return
        (m, n), has_vehicles = space.instance.shape, bool(space.network.capacity.size)
        if (
            space.has_room
            and n >= self.settings.crowding * m
            and not (has_vehicles or space.is_sprawling)
        ):
            self.stages = self._flow_stages(1, self.settings.flow)
            return
        forest = space.forest_style
        # Forests win where saving a route matters most.
        is_forest_ahead = space.charges_dominate or self.nodes > self.settings.deep_tree_nodes
        self._styles = (
            (forest, self.settings.tree) if is_forest_ahead else (self.settings.warm_tree, forest)
        )
        if space.has_room and not (space.balances_often or has_vehicles):
            self._styles = self.settings.flow, self._styles[0]
        if space.is_sprawling:
            self._styles = self.settings.tree, self.settings.tree
        if has_vehicles:
            # The first walk ignores the steps, which suits it where few routes need two vehicles.
            share = self.settings.pivot_share
            self.stages = [
                Stage(self._styles[0], share),
                *self._flow_stages(1 - share, self.settings.vehicle_flow),
            ]
        elif space.is_sprawling:
            self.stages = self._main_stages(1)
        elif self._suits_breeding(space):
            first = (
                self.settings.trial_share
                if space.charges_dominate
                else self.settings.share_before_breeding
            )
            children = moves / (self.settings.breeding_moves * self.nodes)
            size = round(min(30, max(5, children / self.settings.children_per_place)))
            self.stages = [
                Stage(
                    self.settings.tree if space.charges_dominate else self.settings.warm_tree, first
                ),
                Stage(forest, 1 - first - self.settings.polish_share, size),
                Stage(self.settings.polish, self.settings.polish_share),
            ]
        elif self.settings.trial_share * moves > 5 * self.settings.melting * self.nodes:
            # Two short trials give a good plan early on, and tell whether the favourite is right.
            self._is_racing = True
            trials = [Stage(style, self.settings.trial_share) for style in self._styles]
            self.stages = [*trials, *self._main_stages(1 - 2 * self.settings.trial_share)]
        else:
            self.stages = self._main_stages(1)

    def _suits_breeding(self, space: SearchSpace) -> bool:
        is_ample = (
            self.moves > self.settings.fewest_children * self.settings.breeding_moves * self.nodes
        )
        is_sized = self._repeats == 1 and self.nodes <= self.settings.deep_tree_nodes
        return is_ample and is_sized and not (space.balances_often or space.has_room)

    def _flow_stages(self, share: float, style: Style) -> list[Stage]:
        heats = islice(cycle([(1, 1), (2, 1), (0.6, 0.6)]), self._repeats)
        return [Stage(style.heated(*heat), share / self._repeats) for heat in heats]

    def _main_stages(self, share: float) -> list[Stage]:
        """Several coolings vary, since no one setting suits all small instances."""
        leader, rival = self._styles
        warmth = min(1, max(0.3, self.moves / (self.settings.melting * self.nodes)) ** 0.5)
        styles = [
            leader.heated(warmth, warmth),
            rival.heated(1.5, 1),
            leader.heated(1.5, 1),
            rival.heated(3, 1.5),
            leader.heated(2.5, 1.5),
        ]
        each = (share - self.settings.polish_share) / self._repeats
        coolings = [Stage(style, each) for style in islice(cycle(styles), self._repeats)]
        return [*coolings, Stage(self.settings.polish, self.settings.polish_share)]

    def next_stage(self, best_cost: float) -> Stage:
        self._costs.append(best_cost)
        if self._is_racing and len(self._costs) == 3:
            start, favourite, rival = self._costs
            if favourite - rival > self.settings.upset * (start - favourite):
                self._styles = self._styles[1], self._styles[0]
                self.stages = self._main_stages(1 - 2 * self.settings.trial_share)
        return self.stages.pop(0)

    def count_replicas(self, stage: Stage) -> int:
        """An even number, since it must not depend on the threads and these come in pairs."""
        wanted = stage.share * self.moves / (self.nodes * stage.style.moves_per_replica)
        most = min(self.settings.most_replicas, self.settings.most_replica_nodes / self.nodes)
        return 2 * math.ceil(min(max(wanted, 1), most) / 2)
