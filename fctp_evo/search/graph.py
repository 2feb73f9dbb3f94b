"""The balanced network that the search moves in, and the routes it tries most."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.forest import surplus_left
from fctp_evo.model.network import Network
from fctp_evo.model.plan import Routes
from fctp_evo.model.route_list import RouteList, picked, with_routes
from fctp_evo.runtime.compiled import inlined, signed, unsigned
from fctp_evo.search.settings import Shortlist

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
    arcs: NDArray[Any]  # candidate routes; the likelier ones are listed more than once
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

    def __init__(self, network: Network, rate_prices: Floats, unit_prices: Floats) -> None:
        self.network = network
        m = network.routes.m
        supply, demand = network.quantity[:m], network.quantity[m:]
        self._sources, self._destinations = np.flatnonzero(supply), np.flatnonzero(demand)
        surplus = supply.sum() - demand.sum()
        self._has_surplus = bool(surplus > network.tolerance)
        self.supply = supply[self._sources]
        self.demand = np.append(demand[self._destinations], [surplus] * self._has_surplus)
        self.nodes = len(self.supply) + len(self.demand)
        self._prices = rate_prices[self._sources], unit_prices[self._sources]

    @cached_property
    def _routes(self) -> tuple[RouteList, Ints]:
        """The graph's, and each one's number in the network, or -1 if it leads to the surplus."""
        routes, m, n = self.network.routes, len(self._sources), len(self._destinations)
        kept = None
        if (m, n) != routes.shape:
            i, j = routes.ends()
            kept = np.flatnonzero(np.isin(i, self._sources) & np.isin(j, self._destinations))
            i, j = self._sources.searchsorted(i[kept]), self._destinations.searchsorted(j[kept])
            routes = RouteList.of_keys(m, n, i * n + j)
        holders = np.arange(m if self._has_surplus else 0)
        shape = m, len(self.demand)
        routes, origin = with_routes(routes, shape, holders, np.full(len(holders), n))
        return routes, origin if kept is None else picked(kept, origin, -1)

    def _compact(self, values: Floats, for_surplus: float) -> Floats:
        return np.append(values, for_surplus)[self._routes[1]]

    def graph(self, shortlist: Shortlist, start: Routes, guide: Floats | None) -> Graph:
        """The charges for further vehicles are spread over the units.

        `guide` ranks the routes in place of Method I's reduced costs.
        """
        network, routes = self.network, self._routes[0]
        unit, fixed = self._compact(network.unit, 0.0), self._compact(network.fixed, 0.0)
        load = np.minimum(
            routes.spread(self.supply, "source"), routes.spread(self.demand, "destination")
        )
        if network.capacity.size:
            capacity = self._compact(network.capacity, np.inf)
            unit += fixed * np.maximum(0, 1 / capacity - 1 / load)

        if guide is None:
            score = _reduced(routes, unit + fixed / load, self._prices[0])
            score *= shortlist.reduced_share * load
            score += (1 - shortlist.reduced_share) * fixed
        else:
            score = self._compact(guide, 0.0)
        used = self.arcs_of(start)
        chosen, standing = best_routes(routes, score, shortlist, used, self._has_surplus)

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
        first = np.append(0, np.bincount(ends, minlength=self.nodes).cumsum())
        incident = ends.argsort(kind="stable") % len(arcs)
        return Graph(routes, unit, fixed, arcs, first.astype(np.uint32), incident.astype(np.uint32))

    def arcs_of(self, counted: Routes) -> Routes:
        """A plan in the graph's rows and columns, leftovers included."""
        sources = self._sources.searchsorted(counted.sources)
        destinations = self._destinations.searchsorted(counted.destinations)
        left = np.array(surplus_left(self.network, counted))[self._sources]
        holders = np.flatnonzero((left > self.network.tolerance) & self._has_surplus)
        return Routes(
            np.append(sources, holders),
            np.append(destinations, np.full(len(holders), len(self._destinations))),
            np.append(counted.amounts, left[holders]),
        )

    def routes_of(self, arcs: Routes) -> Routes:
        real = (arcs.destinations < len(self._destinations)) & (
            arcs.amounts > self.network.tolerance
        )
        sources, destinations, amounts = (
            arcs.sources[real],
            arcs.destinations[real],
            arcs.amounts[real],
        )
        order = np.lexsort((destinations, sources))
        return Routes(
            self._sources[sources[order]], self._destinations[destinations[order]], amounts[order]
        )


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


def best_routes(
    routes: RouteList, score: Floats, shortlist: Shortlist, used: Routes, has_surplus: bool
) -> tuple[Ints, Floats]:
    """Their numbers, and for each a standing that falls from 1 for the best to 0."""
    count = min(routes.size - 1, int(shortlist.per_node * (routes.m + routes.n)))
    chosen = routes.marks(*used[:2])
    if count == routes.size - 1:
        chosen[:] = True
    else:
        chosen[score.argpartition(count)[: count + 1]] = True
        chosen |= routes.lowest(score, "source", shortlist.quota + 1)
        chosen |= routes.lowest(score, "destination", shortlist.quota + 1)
    if has_surplus:
        chosen[routes.first[1:] - 1] = True
    numbers = np.flatnonzero(chosen & (score < np.inf))
    numbers = numbers[score[numbers].argsort(kind="stable")]
    return numbers, np.maximum(0, 1 - np.arange(len(numbers)) / max(1, count + 1))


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
