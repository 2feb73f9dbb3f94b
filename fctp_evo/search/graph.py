"""The graph that the walks on trees and forests move in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model import Instance
from fctp_evo.model.balanced import balance, real_part, with_idle_routes
from fctp_evo.model.checks import Floats, Ints, Records
from fctp_evo.model.network import Network
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.route_list import RouteList, picked
from fctp_evo.runtime.compiled import inlined, signed, unsigned
from fctp_evo.search.settings import Shortlist
from fctp_evo.search.shortlist import best_routes

ARC = np.dtype(
    [("source", "u4"), ("destination", "u4"), ("unit", "f8"), ("fixed", "f8")], align=True
)
# Quantiles of the exponential distribution. A move that raises the cost by less than a random
# one of these times the temperature passes the Metropolis test.
_ALLOWANCES = -np.log((np.arange(4096) + 0.5) / 4096)


class Graph(NamedTuple):
    """Nodes with a positive quantity, sources first. A last destination takes any surplus.

    Unit costs are reduced by node prices, which changes the cost of all plans alike.
    """

    routes: RouteList
    unit: Floats
    fixed: Floats
    arcs: Records  # candidate routes; the likelier ones are listed more than once
    first: NDArray[np.uint32]  # node v's candidates are incident[first[v]:first[v + 1]]
    incident: NDArray[np.uint32]


class BalancedNetwork:
    """Makes graphs of one network, and turns plans into their arcs and back.

    Parameters
    ----------
    rate_prices, unit_prices
        The duals of sources in the transportation problems on Method I's rates and on the unit
        costs, per counted unit. Zeros will do, at some loss.
    """

    def __init__(
        self, instance: Instance, network: Network, rate_prices: Floats, unit_prices: Floats
    ) -> None:
        self._balanced, origin = balance(instance, network, needs_surplus=False)
        wider, m = self._balanced.network, network.routes.m
        self._sources, self._destinations = map(np.flatnonzero, np.split(wider.quantity, [m]))
        self._routes, self._numbers = wider.routes.among(wider.quantity > 0)
        self._origin = origin[self._numbers]  # in the instance, or -1 if it leads to the surplus
        self.supply, self.demand = np.split(wider.quantity[wider.quantity > 0], [self._routes.m])
        self._prices = rate_prices[self._sources], unit_prices[self._sources]

    def graph(self, shortlist: Shortlist, start: UsedRoutes, guide: Floats | None) -> Graph:
        """The charges for further vehicles are spread over the units.

        `guide` ranks the routes in place of Method I's reduced costs.
        """
        network, routes = self._balanced.network, self._routes
        unit, fixed = network.unit[self._numbers], network.fixed[self._numbers]
        load = np.minimum(
            routes.spread(self.supply, "source"), routes.spread(self.demand, "destination")
        )
        if network.capacity.size:
            unit += fixed * np.maximum(0, 1 / network.capacity[self._numbers] - 1 / load)

        if guide is None:
            reduced = _reduced(routes, unit + fixed / load, self._prices[0])
            score = shortlist.score(reduced * load, fixed)
        else:
            score = picked(guide, self._origin, 0.0)
        used, has_surplus = self.arcs_of(start), network.routes.n > self._balanced.n
        chosen, standing = best_routes(routes, score, shortlist, used, has_surplus)

        # With the start's mean taken off too, leaving a unit unshipped neither costs nor saves.
        unit = _reduced(routes, unit, self._prices[1])
        unit -= np.average(unit[routes.numbers(*used[:2])], weights=used.amounts)
        # Large routes rarely enter, but matter the most when they do.
        size = np.minimum(2, load[chosen] / start.amounts.mean())
        chosen = chosen.repeat((1 + 1.25 * standing + 0.65 * size).astype(np.int64))
        arcs = np.empty(len(chosen), ARC)
        sources, destinations = routes.ends(chosen)
        arcs["source"], arcs["destination"] = sources, len(self.supply) + destinations
        arcs["unit"], arcs["fixed"] = unit[chosen], fixed[chosen]
        ends = np.concatenate([arcs["source"], arcs["destination"]])
        first = np.append(0, np.bincount(ends, minlength=routes.m + routes.n).cumsum())
        incident = ends.argsort(kind="stable") % len(arcs)
        return Graph(routes, unit, fixed, arcs, first.astype(np.uint32), incident.astype(np.uint32))

    def arcs_of(self, counted: UsedRoutes) -> UsedRoutes:
        """A plan in the graph's rows and columns, leftovers included."""
        i, j, amounts = with_idle_routes(self._balanced, counted)
        return UsedRoutes(
            self._sources.searchsorted(i), self._destinations.searchsorted(j), amounts
        )

    def routes_of(self, arcs: UsedRoutes) -> UsedRoutes:
        i, j, amounts = arcs.where(arcs.amounts > self._balanced.network.tolerance)
        routes = UsedRoutes(self._sources[i], self._destinations[j], amounts).where(
            np.lexsort((j, i))
        )
        return real_part(self._balanced, routes)


def with_favourites(graph: Graph, routes: Ints, weight: float) -> Graph:
    """Draw some routes, given as two rows of ends, `weight` times as often as all the others."""
    arcs, (i, j) = np.empty(routes.shape[1], ARC), routes
    arcs["source"], arcs["destination"] = i, graph.routes.m + j
    numbers = graph.routes.numbers(i, j)
    arcs["unit"], arcs["fixed"] = graph.unit[numbers], graph.fixed[numbers]
    copies = max(1, round(weight * len(graph.arcs) / max(1, len(arcs))))
    return graph._replace(arcs=np.concatenate([graph.arcs, arcs.repeat(copies)]))


def _reduced(routes: RouteList, cost: Floats, source_prices: Floats) -> Floats:
    """In place: the costs less the prices, so that each node's routes have a least of 0."""
    cost -= routes.spread(source_prices, "source")
    cost -= routes.spread(routes.gather(np.minimum, cost, "destination", np.inf), "destination")
    cost -= routes.spread(routes.gather(np.minimum, cost, "source", np.inf), "source")
    return cost


@inlined
def allowance(bits: int, temperature: float) -> float:
    """The rise in cost that a move may bring, from the lowest 12 of some random bits."""
    return temperature * _ALLOWANCES[bits & 4095]


@inlined
def pick(bits: int, count: int) -> int:
    """An index below `count`, from the highest 32 of 63 random bits."""
    return unsigned((bits >> 31) * count >> 32)


@inlined
def pick_incident(graph: Graph, node: int, bits: int) -> Any:
    start = graph.first[node]
    return graph.arcs[graph.incident[start + pick(bits, signed(graph.first[node + 1] - start))]]
