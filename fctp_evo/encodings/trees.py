"""Plans as spanning trees, for the two encodings that name a tree.

One more destination, n, takes the surplus, which may be 0. Edge i * (n + 1) + j joins source i and
destination j. So a tree has m + n edges.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.compiled import compiled, inlined, nested
from fctp_evo.encodings.base import ForestEncoding
from fctp_evo.encodings.shipping import Ledger, open_ledger, ship, unmet_demand
from fctp_evo.heuristics.consolidated import consolidated_cost
from fctp_evo.heuristics.transportation import reroute
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.forest import surplus_left
from fctp_evo.model.network import Network
from fctp_evo.model.plan import Routes


class Basis(NamedTuple):
    """A rooted tree, with each node's flow on the edge to its parent. The root's parent is -1."""

    parent: Ints
    flow: Floats


class TreeEncoding(ForestEncoding):
    """Every chromosome is a feasible plan: what its tree cannot deliver goes by cheap routes."""

    is_always_feasible = True

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self._rate = consolidated_cost(instance, "I")
        self.ranking = np.ascontiguousarray(self._rate.T.argsort(axis=1, kind="stable"))

    def _edges(self, genes: NDArray[Any]) -> Ints:
        raise NotImplementedError

    def _fill(self, genes: NDArray[Any], ledger: Ledger) -> int:
        network = self.network
        entries = _fill_tree(network, self.ranking, self._edges(genes), ledger)
        if unmet_demand(network, ledger):  # forbidden routes are in the way
            used = ledger.sources[:entries], ledger.destinations[:entries]
            routes = reroute(network, self._rate, used)
            entries = len(routes.amounts)
            ledger.sources[:entries], ledger.destinations[:entries] = routes[:2]
            ledger.amounts[:entries], ledger.left[:] = np.round(routes.amounts * network.scale), 0
        return entries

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
    for edge in np.concatenate((edges, np.arange(m) * (n + 1) + n, np.arange(n))):
        a, b = _find(leader, edge // (n + 1)), _find(leader, m + edge % (n + 1))
        if a != b:
            leader[a], tree[count], count = b, edge, count + 1
    return np.sort(tree)


@nested
def basis_of(network: Network, tree: Ints) -> Basis:
    """Leaf by leaf, each edge carries all that both its ends have left, or 0 if it is forbidden."""
    m, n = network.unit.shape
    left = np.append(
        network.quantity, max(0.0, network.quantity[:m].sum() - network.quantity[m:].sum())
    )
    degree, neighbours = np.zeros(m + n + 1, np.int64), np.zeros(m + n + 1, np.int64)
    for edge in tree:
        i, j = edge // (n + 1), m + edge % (n + 1)
        degree[i], degree[j] = degree[i] + 1, degree[j] + 1
        neighbours[i], neighbours[j] = neighbours[i] ^ j, neighbours[j] ^ i
    basis = Basis(np.full(m + n + 1, -1), np.zeros(m + n + 1))
    for leaf in range(m + n):
        while degree[leaf] == 1 and leaf < m + n:
            other = basis.parent[leaf] = neighbours[leaf]
            i, j = min(leaf, other), max(leaf, other) - m
            amount = min(left[leaf], left[other]) if j == n or network.unit[i, j] < np.inf else 0.0
            basis.flow[leaf] = amount if amount > network.tolerance else 0.0
            left[other] -= basis.flow[leaf]
            degree[leaf], degree[other], neighbours[other] = (
                0,
                degree[other] - 1,
                neighbours[other] ^ leaf,
            )
            leaf = other
    return basis


@compiled
def _fill_tree(network: Network, ranking: Ints, edges: Ints, ledger: Ledger) -> int:
    (m, n), entries = network.unit.shape, 0
    parent, flow = basis_of(network, spanning(m, n, edges))
    open_ledger(network, ledger)
    for node in range(m + n):
        if flow[node] and parent[node] < m + n:
            ship(network, ledger, entries, node, parent[node], flow[node])
            entries += 1
    for node in range(m):
        ledger.left[node] -= flow[node] * (parent[node] == m + n)
    for j in range(n):
        for i in ranking[j, : m if ledger.left[m + j] else 0]:
            if (
                ledger.left[i] > network.tolerance
                and ledger.left[m + j] > 0
                and network.unit[i, j] < np.inf
            ):
                ship(network, ledger, entries, i, m + j, np.inf)
                entries += 1
    return entries
