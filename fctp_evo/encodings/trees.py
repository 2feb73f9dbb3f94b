"""Plans as spanning trees, for the two encodings that name a tree.

One more destination, n, takes the surplus, which may be 0. Edge i * (n + 1) + j joins source i and
destination j. So a tree has m + n edges.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.compiled import compiled, inlined, nested
from fctp_evo.encodings.base import ForestEncoding
from fctp_evo.encodings.shipping import (
    Ledger,
    close_ledger,
    new_ledger,
    open_ledger,
    opening_costs,
    ship,
)
from fctp_evo.heuristics.consolidated import consolidated_cost
from fctp_evo.heuristics.transportation import reroute
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.forest import surplus_left
from fctp_evo.model.network import Network
from fctp_evo.model.plan import Routes, total_cost


class Basis(NamedTuple):
    """A rooted tree, with each node's flow on the edge to its parent. The root's parent is -1."""

    parent: Ints
    flow: Floats
    is_spanning: bool  # whether its edges were a spanning tree at all
    is_feasible: bool  # and whether their flow then meets every demand


class TreeData(NamedTuple):
    network: Network
    ranking: Ints  # per destination, its sources by rising Method I rate
    opening: Floats
    ledger: Ledger


class TreeEncoding(ForestEncoding):
    """Every chromosome is a feasible plan: what its tree cannot deliver goes by cheap routes."""

    is_always_feasible = True

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self._rate = consolidated_cost(instance, "I")
        self.ranking = np.ascontiguousarray(self._rate.T.argsort(axis=1, kind="stable"))

    def tree_data(self) -> TreeData:
        return TreeData(self.network, self.ranking, self.opening, new_ledger(self.network))

    def _settle(self, genes: NDArray[Any], ledger: Ledger) -> float:
        """Forbidden routes are in the way, so a transportation problem completes the plan."""
        used = ledger.sources[: ledger.length[0]], ledger.destinations[: ledger.length[0]]
        routes = reroute(self.network, self._rate, used)
        entries = ledger.length[0] = len(routes.amounts)
        ledger.sources[:entries], ledger.destinations[:entries] = routes[:2]
        ledger.amounts[:entries] = np.round(routes.amounts * self.network.scale)
        return total_cost(self.instance, routes)

    def tree_of(self, counted: Routes) -> Ints:
        """The edges of a basic plan, with empty ones that make it a spanning tree."""
        (m, n), left = self.network.unit.shape, np.array(surplus_left(self.network, counted))
        holders = np.flatnonzero(left > self.network.tolerance)
        return spanning(
            m, n, np.append(counted.sources * (n + 1) + counted.destinations, holders * (n + 1) + n)
        )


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


@nested
def basis_of(network: Network, tree: Ints) -> Basis:
    """Leaf by leaf, each edge carries all that both its ends have left, or 0 if it is forbidden."""
    m, n = network.unit.shape
    left, surplus = np.empty(m + n + 1), 0.0
    for node in range(m + n):
        left[node] = network.quantity[node]
        surplus += left[node] if node < m else -left[node]
    left[m + n] = max(0.0, surplus)
    degree, neighbours = np.zeros(m + n + 1, np.int64), np.zeros(m + n + 1, np.int64)
    for edge in tree:
        i, j = edge // (n + 1), m + edge % (n + 1)
        degree[i], degree[j] = degree[i] + 1, degree[j] + 1
        neighbours[i], neighbours[j] = neighbours[i] ^ j, neighbours[j] ^ i
    parent, flow, peeled, stranded = np.full(m + n + 1, -1), np.zeros(m + n + 1), 0, 0.0
    for leaf in range(m + n):
        while degree[leaf] == 1 and leaf < m + n:
            other = parent[leaf] = neighbours[leaf]
            i, j = min(leaf, other), max(leaf, other) - m
            amount = min(left[leaf], left[other]) if j == n or network.unit[i, j] < np.inf else 0.0
            flow[leaf] = amount if amount > network.tolerance else 0.0
            left[other] -= flow[leaf]
            peeled, stranded = peeled + 1, max(stranded, left[leaf] - flow[leaf])
            degree[leaf], degree[other] = 0, degree[other] - 1
            neighbours[other] ^= leaf
            leaf = other
    is_spanning = peeled == m + n
    return Basis(parent, flow, is_spanning, is_spanning and stranded <= network.tolerance)


@compiled
def price_tree(edges: Ints, data: TreeData) -> tuple[float, float]:
    """Fill the ledger. The cost is NaN if forbidden routes keep it from meeting all demand."""
    network, ranking, opening, ledger = data
    (m, n), entries, basis = network.unit.shape, 0, basis_of(network, edges)
    if not basis.is_spanning:
        basis = basis_of(network, spanning(m, n, edges))
    parent, flow = basis.parent, basis.flow
    open_ledger(network, ledger)
    for node in range(m + n):
        if flow[node] and parent[node] < m + n:
            ship(network, ledger, entries, node, parent[node], flow[node])
            entries += 1
    for node in range(m):
        ledger.left[node] -= flow[node] * (parent[node] == m + n)
    for j in range(n):
        for k in range(m if ledger.left[m + j] else 0):
            i = ranking[j, k]
            has_goods = ledger.left[i] > network.tolerance
            if has_goods and ledger.left[m + j] > 0 and network.unit[i, j] < np.inf:
                ship(network, ledger, entries, i, m + j, np.inf)
                entries += 1
    cost, unmet = close_ledger(network, ledger, entries)
    return np.nan if unmet else cost + opening_costs(opening, ledger), 0.0
