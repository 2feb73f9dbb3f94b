"""What the search works out about an instance before it starts."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np

from fctp_evo.heuristics.consolidated import METHODS, Heuristic, rates_of
from fctp_evo.heuristics.slopes import scaled_flows, within_quotas
from fctp_evo.heuristics.transportation import greedy_transportation, solve_transportation
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.forest import count_basic
from fctp_evo.model.network import counted_routes, real_routes
from fctp_evo.model.plan import UsedRoutes, total_cost, violations, without_circulation
from fctp_evo.runtime.threads import is_interrupted
from fctp_evo.search.flow_graph import FlowGraph, build_flow_graph
from fctp_evo.search.graph import BalancedNetwork, Graph
from fctp_evo.search.settings import SearchSettings, Shortlist, Style

_SLOPE_ROUNDS = 16  # the first repeats Method I


class SearchSpace:
    """The start, the scale of costs and the graphs. Plans here are in counted units.

    With few `seconds` for its size it does without some transportation problems, or all. With
    rules the start is a relaxation's, and need not be feasible.
    """

    def __init__(
        self,
        heuristic: Heuristic,
        seconds: float = math.inf,
        settings: SearchSettings | None = None,
    ) -> None:
        self.heuristic, self.settings = heuristic, settings or SearchSettings()
        self.instance, self.network = instance, network = heuristic.instance, heuristic.network
        affordable = seconds / (self.settings.simplex_seconds_per_route * max(1, network.unit.size))
        # A simplex method's time grows with the nodes, so a sparse network's routes understate it.
        has_time = affordable > 20 and network.routes.is_dense
        self._is_thorough = has_time or network.unit.size <= 20_000
        if affordable > 2 or self._is_thorough or instance.rules or not network.routes.is_complete:
            count = 4 if self._is_thorough and not instance.rules else 1
            wanted = (each for each in METHODS[:count] if each == "I" or not is_interrupted())
            starts = [heuristic.solve(method).routes for method in wanted]
            if instance.opening_cost is not None:
                rounds = int(min(_SLOPE_ROUNDS, affordable / 10))
                starts += islice(scaled_flows(heuristic, is_interrupted), rounds * (rounds > 1))
            starts = [within_quotas(heuristic, start) for start in starts]
        else:
            starts = [greedy_transportation(network, rates_of(instance, "I"))]
        self.start = min(map(self.counted, starts), key=self.cost)
        self._graphs: dict[Shortlist, Graph] = {}
        self._guide: Floats | None = None
        if instance.rules:
            self.nodes = len(network.quantity)
            self.has_choice = bool(heuristic.limits.most.any())
        else:
            sides = len(self.balanced.supply), len(self.balanced.demand)
            self.nodes, self.has_choice = sum(sides), min(sides) > 1

    @cached_property
    def balanced(self) -> BalancedNetwork:
        network, solved = self.network, self.heuristic.solved
        rate_prices = unit_prices = np.zeros(network.routes.m)
        if "I" in solved:
            rate_prices = solved["I"].source_prices / network.scale
        if self._is_thorough and not is_interrupted():
            unit_prices = solve_transportation(network, network.unit).source_prices
        return BalancedNetwork(self.instance, network, rate_prices, unit_prices)

    @cached_property
    def scale(self) -> float:
        """The start's mean fixed cost. Where that is 0, a share of whatever else there is."""
        network, charges = self.network, self.instance.on_routes("fixed_cost", self.start[:2])
        if charges.any():
            return float(charges.mean())
        charges = network.fixed[network.fixed > 0]
        if len(charges):
            return float(np.quantile(charges, 0.1))
        return 1e-6 * (abs(self.cost(self.start)) or 1)

    @cached_property
    def flow_scale(self) -> float:
        """With rules, choices matter without fixed costs too: add what a second best costs."""
        if not self.instance.rules:
            return self.scale
        regret = self.heuristic.reduced_cost() * self.heuristic.limits.most.clip(min=1)
        routes = self.network.routes
        regret[~routes.lowest(regret, "destination", 3)] = 0
        third = routes.gather(np.maximum, regret, "destination", 0) / self.network.scale
        third[routes.degrees("destination") < min(3, routes.m)] = np.inf
        third = third[third < np.inf]
        return max(self.scale, float(np.median(third)) if len(third) else 0)

    @property
    def has_small_quantities(self) -> bool:
        """Whether the nodes' knapsack problems are small tables, which makes the bound strong."""
        return bool(np.median(self.network.quantity) <= 64 and self.network.unit.size <= 100_000)

    @property
    def is_sprawling(self) -> bool:
        """Whether it is large and sparse. Imbalances then seldom meet, so only pivots pay."""
        return self.nodes > self.settings.deep_tree_nodes and not self.network.routes.is_dense

    @cached_property
    def has_room(self) -> bool:
        return has_room(self.instance, self.settings)

    @cached_property
    def balances_often(self) -> bool:
        quantities = np.append(self.balanced.supply, self.balanced.demand)
        counts = np.unique(quantities, return_counts=True)[1]
        equal_pairs = (counts * (counts - 1)).sum() / (len(quantities) * (len(quantities) - 1))
        return bool(equal_pairs > self.settings.coincidence)

    @cached_property
    def forest_style(self) -> Style:
        return self.settings.forest if self.balances_often else self.settings.bulk_forest

    @property
    def charges_dominate(self) -> bool:
        """Whether a fixed cost outweighs the spread of variable costs on a typical load."""
        unit = self.network.unit[:: 1 + self.network.unit.size // 100_003]
        spread = np.ptp(np.quantile(unit, (0.25, 0.75))) if len(unit) else 0
        return bool(self.scale > self.settings.dominance * spread * self.start.amounts.mean())

    def counted(self, routes: UsedRoutes) -> UsedRoutes:
        """A plan as the search holds it: basic, unless there are rules."""
        return (counted_routes if self.instance.rules else count_basic)(self.network, routes)

    def in_units(self, counted: UsedRoutes) -> UsedRoutes:
        routes = real_routes(self.network, counted)
        return without_circulation(self.instance, routes) if self.instance.hubs else routes

    def cost(self, counted: UsedRoutes) -> float:
        return total_cost(self.instance, self.in_units(counted))

    def faults(self, counted: UsedRoutes) -> list[str]:
        return violations(self.instance, self.in_units(counted))

    def follow(self, reduced_costs: Floats) -> None:
        """From now on rank the candidate routes by these, which come from a bound."""
        self._guide, self._graphs = reduced_costs, {}

    def narrowed_to(self, use: Floats, reduced_costs: Floats) -> Self:
        """A copy whose forests try few routes: those that a strong relaxation uses, or nearly."""
        highest = reduced_costs.max(where=reduced_costs < np.inf, initial=0) + self.scale
        score = (
            np.minimum(reduced_costs, highest) - self.settings.use_weight * self.scale * use**0.5
        )
        narrow = copy.copy(self)
        narrow.follow(score)
        narrow.forest_style = replace(self.forest_style, shortlist=self.settings.narrow_shortlist)
        return narrow

    def graph(self, shortlist: Shortlist | None = None) -> Graph:
        """Without a shortlist, any graph at hand."""
        shortlist = shortlist or next(iter(self._graphs), self.settings.polish.shortlist)
        if shortlist not in self._graphs:
            self._graphs[shortlist] = self.balanced.graph(shortlist, self.start, self._guide)
        return self._graphs[shortlist]

    def flow_graph(self, shortlist: Shortlist, start: UsedRoutes) -> FlowGraph:
        return build_flow_graph(self.heuristic, shortlist, start, self._guide)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self


def has_room(instance: Instance, settings: SearchSettings) -> bool:
    """Whether a destination can often move whole to a source with supply to spare."""
    return bool(instance.supply.sum() > (1 + settings.spare_supply) * instance.useful_demand.sum())
