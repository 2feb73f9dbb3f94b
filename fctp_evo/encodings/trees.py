"""Plans as spanning trees, for the two encodings that name a tree.

The trees are those of the balanced network, `model/balanced.py`. Its last destination, n, takes the
surplus, which may be 0. Edge i * (n + 1) + j joins source i and destination j. With m sources, the
one for a shortage included, a tree has m + n edges. Any further edges are filled to their limits,
and the last few may instead carry what they do in a guide.
"""

import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.encodings.base import ForestEncoding
from fctp_evo.encodings.shipping import (
    Shipments,
    close_ledger,
    new_ledger,
    open_ledger,
    opening_costs,
    ship,
)
from fctp_evo.heuristics.consolidated import rates_of
from fctp_evo.heuristics.transportation import reroute, reroute_within
from fctp_evo.model import Instance
from fctp_evo.model.balanced import Balanced, balance, balanced_rates, real_part, with_idle_routes
from fctp_evo.model.checks import Floats, Genes, Ints
from fctp_evo.model.forest import count_basic
from fctp_evo.model.network import Limits, Network, build_limits, counted_routes, number_of
from fctp_evo.model.plan import UsedRoutes, total_cost, without_circulation
from fctp_evo.model.rules.shared_loads import has_shared_limits, overload_of
from fctp_evo.model.sharing import Sharing, add_load, clear_loads, new_sharing, total_charges
from fctp_evo.runtime.compiled import compiled, inlined, nested, signed
from fctp_evo.search.tree import NODE, Tree


class Planted(NamedTuple):
    """A chromosome's edges as the search's tree. A forbidden one has an infinite fixed cost."""

    tree: Tree
    is_spanning: bool  # whether its edges were a spanning tree at all
    is_feasible: bool  # and whether their flow then meets every demand
    full: int  # the first so many entries of the ledger are the further edges


class TreeData(NamedTuple):
    balanced: Balanced
    ranking: NDArray[np.int32]  # each destination's sources, by rising Method I rate
    starts: Ints  # where each one's begin there
    has_hubs: bool
    guided: Floats  # per route, what it carries in the guide; empty if no gene needs that
    guided_genes: int  # the last so many name edges that carry just that
    is_taken: NDArray[np.bool_]  # scratch: for each route if there may be further edges, else empty
    sharing: Sharing
    ledger: Shipments


class TreeEncoding(ForestEncoding):
    """What a tree cannot deliver goes by cheap routes. So only a shared limit can be broken."""

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self._rate = rates_of(instance, "I")
        self.balanced, origin = balance(instance, network, needs_surplus=True)
        routes = self.balanced.network.routes
        rates = balanced_rates(self.balanced, origin, self._rate)
        self._ranking = routes.ends(routes.ordered(rates, "destination"))[0].astype(np.int32)
        self._sharing = new_sharing(instance, network, origin)
        self.is_always_feasible = not has_shared_limits(instance)
        self._starts = np.append(0, routes.degrees("destination").cumsum())
        self._guided, self._guided_genes = np.empty(0), 0

    def tree_data(self) -> TreeData:
        balanced, limits = self.balanced, len(self.balanced.most) or len(self._guided)
        ledger = new_ledger(balanced.network, is_dense=limits > 0)
        has_hubs, is_taken = bool(self.instance.hubs), np.zeros(limits, bool)
        return TreeData(
            balanced,
            self._ranking,
            self._starts,
            has_hubs,
            self._guided,
            self._guided_genes,
            is_taken,
            copy.deepcopy(self._sharing),
            ledger,
        )

    def routes(self, chromosome: ArrayLike) -> tuple[UsedRoutes, float]:
        routes, overload = super().routes(chromosome)
        return real_part(self.balanced, routes), overload

    def counted(self, routes: UsedRoutes) -> UsedRoutes:
        balanced, network = self.balanced, self.balanced.network._replace(scale=1.0)
        arcs = with_idle_routes(balanced, counted_routes(self.network, routes))
        if network.capacity.size and not balanced.most.size:
            arcs = count_basic(network, arcs)
        # A route at its limit is like one with a full vehicle: it takes part in no cycle.
        arcs = count_basic(network._replace(capacity=balanced.most.clip(min=1)), arcs)
        return real_part(balanced, arcs)

    @cached_property
    def _limits(self) -> Limits:
        return build_limits(self.instance, self.network)

    def _settle(self, genes: Genes, ledger: Shipments) -> tuple[float, float]:
        """Forbidden routes or limits are in the way, so a flow problem completes the plan."""
        network, entries = self.network, ledger.length[0]
        shipped = UsedRoutes(ledger.sources, ledger.destinations, ledger.amounts)
        used = real_part(self.balanced, shipped.where(np.arange(entries)))[:2]
        if set(self.instance.rules) <= {"opening_cost"}:
            routes = reroute(network, self._rate, used)
        else:
            routes = reroute_within(network, self._limits, self._rate, used)
            routes = without_circulation(self.instance, routes)
        entries = ledger.length[0] = len(routes.amounts)
        ledger.sources[:entries], ledger.destinations[:entries] = routes[:2]
        ledger.amounts[:entries] = np.round(routes.amounts * network.scale)
        return total_cost(self.instance, routes), overload_of(self.instance, routes)

    def tree_of(self, counted: UsedRoutes) -> Ints:
        """The edges of a basic plan's spanning tree, and after them its other full routes."""
        balanced, routes = self.balanced, self.balanced.network.routes
        i, j, amounts = with_idle_routes(balanced, counted)
        edges, is_full = i * routes.n + j, np.zeros(len(i), bool)
        if balanced.most.size:
            is_full = amounts >= balanced.most[routes.numbers(i, j)]
        tree = spanning(routes.m, balanced.n, np.append(edges[~is_full], edges[is_full]))
        return np.append(tree, np.setdiff1d(edges[is_full], tree)) if is_full.any() else tree


@inlined
def _find(leader: Ints, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@compiled
def spanning(m: int, n: int, edges: Ints) -> Ints:
    """A sorted spanning tree: the edges that close no cycle, then edges to the surplus."""
    leader, tree, count = np.arange(m + n + 1), np.empty(m + n, np.int64), 0
    for k in range(len(edges) + m + n):
        spare = k - len(edges)
        if spare < 0:
            edge = edges[k]
        elif spare < m:
            edge = spare * (n + 1) + n
        else:
            edge = spare - m
        a, b = _find(leader, edge // (n + 1)), _find(leader, m + edge % (n + 1))
        if a != b:
            leader[a], tree[count], count = b, edge, count + 1
    tree.sort()
    return tree


@inlined
def are_below(genes: Ints, limit: int) -> bool:
    """Whether all are from 0 to `limit` - 1, which compiled code must know before it indexes."""
    wrong = 0
    for gene in genes:
        wrong += (gene < 0) | (gene >= limit)
    return wrong == 0


@inlined
def _room(balanced: Balanced, i: int, j: int) -> float:
    route = number_of(balanced.network.routes, i, j)
    if route < 0:
        return 0.0
    return balanced.most[route] if len(balanced.most) else np.inf


@nested
def _fill_further_edges(edges: Ints, data: TreeData) -> int:
    """Each counts once, unless it is in the tree or has no limit. Returns the entries made."""
    network, most, entries = data.balanced.network, data.balanced.most, 0
    m, n = network.routes.m, data.balanced.n
    for is_clearing in False, True:
        for place in range(len(edges)):
            i, j = divmod(edges[place], n + 1)
            route = number_of(network.routes, i, j)
            if route < 0:
                continue
            amount = most[route] if len(most) else np.inf
            if place >= len(edges) - data.guided_genes:
                amount = data.guided[route]
            is_further = place >= m + n and 0 < amount < np.inf
            if is_further and not (is_clearing or data.is_taken[route]):
                ship(network, data.ledger, entries, i, m + j, amount)
                entries += data.ledger.amounts[entries] > 0 and data.balanced.idle[i] != j
            if is_clearing or is_further or place < m + n:
                data.is_taken[route] = not is_clearing
    return entries


@nested
def plant(edges: Ints, data: TreeData) -> Planted:
    """Leaf by leaf, each edge carries all that it may, and that both its ends have left."""
    balanced, network = data.balanced, data.balanced.network
    m, n = network.routes.m, balanced.n
    open_ledger(network, data.ledger)
    full = _fill_further_edges(edges, data) if len(edges) > m + n else 0
    left, root = data.ledger.left.copy(), m + n
    degree, neighbours = np.zeros(root + 1, np.int64), np.zeros(root + 1, np.int64)
    for edge in edges[:root]:
        i, j = edge // (n + 1), m + edge % (n + 1)
        degree[i], degree[j] = degree[i] + 1, degree[j] + 1
        neighbours[i], neighbours[j] = neighbours[i] ^ j, neighbours[j] ^ i
    tree: Any = np.empty(root + 2, NODE)
    peeled, stranded = 0, 0.0
    for node in tree:
        node.parent, node.size, node.flow, node.unit, node.fixed = root + 1, 1, 0, 0, 0
    tree[root + 1].size = root + 2
    for leaf in range(root):
        while degree[leaf] == 1 and leaf < root:
            node, other = tree[leaf], neighbours[leaf]
            room = _room(balanced, min(leaf, other), max(leaf, other) - m)
            amount = min(left[leaf], left[other], room)
            node.parent, node.fixed = other, 0.0 if room else np.inf
            node.flow = amount if amount > network.tolerance else 0.0
            left[other] -= node.flow
            tree[other].size += node.size
            peeled, stranded = peeled + 1, max(stranded, left[leaf] - node.flow)
            degree[leaf], degree[other] = 0, degree[other] - 1
            neighbours[other] ^= leaf
            leaf = other
    is_spanning = peeled == root
    return Planted(tree, is_spanning, is_spanning and stranded <= network.tolerance, full)


@nested
def _is_fed(balanced: Balanced, ledger: Shipments) -> bool:
    """Whether all that the hubs receive is passed on, and all that they send has an origin."""
    idle, is_reached = balanced.idle, np.zeros(balanced.n + 1, np.bool_)
    for i in range(balanced.m):
        if idle[i] < balanced.n and ledger.left[i] > balanced.network.tolerance:
            return False
    is_reached[balanced.n], waiting, reached = True, 1, 1  # so is_reached[idle[i]] for a plant
    while waiting and reached:
        waiting = reached = 0
        for k in range(ledger.length[0]):
            i, j = ledger.sources[k], ledger.destinations[k]
            waiting += not is_reached[idle[i]]
            if i < balanced.m and is_reached[idle[i]] and not is_reached[j]:
                is_reached[j], reached = True, reached + 1
    return not waiting


@nested
def ship_tree(edges: Ints, data: TreeData) -> tuple[int, int]:
    """Fill the ledger, but list no idle route. Counts the further edges' entries, and all."""
    balanced, network, ledger = data.balanced, data.balanced.network, data.ledger
    m, n, planted = network.routes.m, balanced.n, plant(edges, data)
    if not planted.is_spanning:
        planted = plant(np.concatenate((spanning(m, n, edges[: m + n]), edges[m + n :])), data)
    entries = planted.full
    for node in range(m + n):
        parent, flow = signed(planted.tree[node].parent), planted.tree[node].flow
        if flow:
            ship(network, ledger, entries, node, parent, flow)
            entries += balanced.idle[min(node, parent)] != max(node, parent) - m
    for j in range(n):
        for i in data.ranking[data.starts[j] : data.starts[j + 1] if ledger.left[m + j] else 0]:
            has_goods = ledger.left[i] > network.tolerance
            if has_goods and ledger.left[m + j] > 0 and _room(balanced, i, j) == np.inf:
                ship(network, ledger, entries, i, m + j, np.inf)
                entries += balanced.idle[i] != j
    ledger.left[m + n] = 0  # the surplus is no demand
    return planted.full, entries


@nested
def price_tree(edges: Ints, data: TreeData) -> tuple[float, float]:
    """The cost is NaN if forbidden routes, limits or hubs keep the ledger from being a plan."""
    balanced, ledger = data.balanced, data.ledger
    cost, unmet = close_ledger(balanced.network, ledger, ship_tree(edges, data)[1])
    if unmet or (data.has_hubs and not _is_fed(balanced, ledger)):
        return np.nan, 0.0
    clear_loads(data.sharing)
    for k in range(ledger.length[0] if len(data.sharing.share_rows) else 0):
        route = number_of(balanced.network.routes, ledger.sources[k], ledger.destinations[k])
        add_load(data.sharing, route, ledger.amounts[k])
    charges, overload = total_charges(data.sharing.share_rows)
    return cost + charges + opening_costs(
        balanced.opening, ledger
    ), overload / balanced.network.scale
