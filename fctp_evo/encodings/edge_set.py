"""The edges of a spanning tree themselves, after Eckert and Gottlieb, and their moves."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.compiled import bindable, draw_below, inlined, nested
from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.encodings.trees import (
    Basis,
    TreeData,
    TreeEncoding,
    are_below,
    basis_of,
    price_tree,
    spanning,
)
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.network import Network, counted_routes
from fctp_evo.model.plan import Routes

_EMPTY_PIVOTS = 20  # the most that a mutation makes before one moves goods


class LastTree(NamedTuple):
    """The feasible tree that was last mutated, and its basis. A walk mutates one many times."""

    edges: Ints
    parent: Ints
    flow: Floats


def no_last_tree(network: Network) -> LastTree:
    nodes = sum(network.unit.shape)
    return LastTree(
        np.full(nodes, -1, np.int64), np.empty(nodes + 1, np.int64), np.empty(nodes + 1)
    )


class EdgeSet(TreeEncoding):
    """m + n edges in any order. Those that close a cycle are left out."""

    name = "the edge-set encoding"
    crossover, mutation = "route-preserving", "pivot"

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        m, n = instance.shape
        self.n_genes, self.n_values = m + n, m * (n + 1)

    def pricing(self) -> CompiledPricing:
        return CompiledPricing(_price, self.tree_data())

    def encode_basic(self, counted: Routes) -> Ints:
        return self.tree_of(counted)

    def random(self, count: int, rng: np.random.Generator) -> NDArray[Any]:
        plans = (self.routes(genes)[0] for genes in super().random(count, rng))
        trees = [self.tree_of(counted_routes(self.network, routes)) for routes in plans]
        return np.array(trees, np.int64).reshape(count, self.n_genes)


@bindable
def _price(edges: Ints, data: TreeData) -> tuple[float, float]:
    m, n = data.network.unit.shape
    return price_tree(edges, data) if are_below(edges, m * (n + 1)) else (np.nan, 0.0)


@nested
def _check_edges(genes: Ints, m: int, n: int) -> None:
    if len(genes) != m + n or not are_below(genes, m * (n + 1)):
        raise InputError("an edge set has m + n whole numbers from 0 to m * (n + 1) - 1")


@nested
def _tree_of_plan(genes: Ints, data: TreeData) -> Ints:
    """The sorted tree of the plan that a chromosome is repaired to."""
    network, ledger = data.network, data.ledger
    m, n = network.unit.shape
    price_tree(genes, data)
    count, left = ledger.length[0], network.quantity[:m].copy()
    edges = np.empty(count + m, np.int64)
    for k in range(count):
        edges[k] = ledger.sources[k] * (n + 1) + ledger.destinations[k]
        left[ledger.sources[k]] -= ledger.amounts[k]
    for i in range(m):
        if left[i] > network.tolerance:
            edges[count], count = i * (n + 1) + n, count + 1
    return spanning(m, n, edges[:count])


@inlined
def _replace(tree: Ints, leaving: int, entering: int) -> None:
    """In place. A sorted tree stays sorted, so that equal trees are equal chromosomes."""
    k = 0
    while tree[k] != leaving:
        k += 1
    while k > 0 and tree[k - 1] > entering:
        tree[k], k = tree[k - 1], k - 1
    while k + 1 < len(tree) and tree[k + 1] < entering:
        tree[k], k = tree[k + 1], k + 1
    tree[k] = entering


@inlined
def _can_enter(network: Network, basis: Basis, i: int, j: int) -> bool:
    m, n = network.unit.shape
    is_in_tree = basis.parent[i] == m + j or basis.parent[m + j] == i
    return not is_in_tree and (j == n or network.unit[i, j] < np.inf)


@inlined
def _edge_above(basis: Basis, m: int, n: int, node: int) -> int:
    return min(node, basis.parent[node]) * (n + 1) + max(node, basis.parent[node]) - m


@nested
def _leaving(network: Network, basis: Basis, entering: int) -> tuple[int, float]:
    """The edge that empties first as the entering one fills, and the amount by then moved."""
    m, n = network.unit.shape
    ends, visits = (entering // (n + 1), m + entering % (n + 1)), np.zeros(m + n + 1, np.int64)
    for node in ends:
        while node >= 0:
            visits[node], node = visits[node] + 1, basis.parent[node]
    leaving, step = -1, np.inf
    for node in ends:
        is_falling = True
        while visits[node] < 2:
            edge = _edge_above(basis, m, n, node)
            i, j = divmod(edge, n + 1)
            is_blocked = j < n and network.unit[i, j] == np.inf
            if (is_falling or is_blocked) and basis.flow[node] < step:
                leaving, step = edge, basis.flow[node]
            node, is_falling = basis.parent[node], not is_falling
    return leaving, step


@nested
def _after_empty_pivot(basis: Basis, m: int, n: int, leaving: int, entering: int) -> Basis:
    """No flow changes. The part that the leaving edge cuts off is hung from the entering one."""
    parent, flow = basis.parent.copy(), basis.flow.copy()
    node, above = entering // (n + 1), m + entering % (n + 1)
    top = node
    while parent[top] >= 0 and _edge_above(basis, m, n, top) != leaving:
        top = parent[top]
    if parent[top] < 0:  # the leaving edge is on the other side of the cycle
        node, above = above, node
    amount = 0.0
    while True:
        parent[node], flow[node] = above, amount
        if _edge_above(basis, m, n, node) == leaving:
            return Basis(parent, flow, basis.is_spanning, basis.is_feasible)
        node, above, amount = basis.parent[node], node, basis.flow[node]


@nested
def _recalled_basis(network: Network, tree: Ints, last: LastTree) -> Basis:
    changes = 0
    for k in range(len(tree)):
        changes += tree[k] != last.edges[k]
    if not changes:
        return Basis(last.parent, last.flow, True, True)
    basis = basis_of(network, tree)
    if basis.is_feasible:
        for k in range(len(tree)):
            last.edges[k] = tree[k]
        for node in range(len(tree) + 1):
            last.parent[node], last.flow[node] = basis.parent[node], basis.flow[node]
    return basis


@bindable
def pivot_at_random(parent: Ints, rng: np.random.Generator, data: TreeData, last: LastTree) -> Ints:
    """One pivot that brings in a random route, a cheap one more often."""
    network = data.network
    m, n = network.unit.shape
    _check_edges(parent, m, n)
    tree, basis = parent.copy(), _recalled_basis(network, parent, last)
    if not basis.is_feasible:
        tree = _tree_of_plan(parent, data)
        basis = basis_of(network, tree)
    for _ in range(_EMPTY_PIVOTS):
        j = draw_below(rng, n + 1)
        i = draw_below(rng, m) if j == n else data.ranking[j, int(m * rng.random() ** 3)]
        if _can_enter(network, basis, i, j):
            leaving, step = _leaving(network, basis, i * (n + 1) + j)
            _replace(tree, leaving, i * (n + 1) + j)
            if step:
                break
            basis = _after_empty_pivot(basis, m, n, leaving, i * (n + 1) + j)
    return tree


@bindable
def pivot_towards(first: Ints, second: Ints, rng: np.random.Generator, data: TreeData) -> Ints:
    """The first parent, pivoted part of the way to the second. No common route leaves."""
    network = data.network
    m, n = network.unit.shape
    _check_edges(first, m, n)
    _check_edges(second, m, n)
    tree, other = _tree_of_plan(first, data), _tree_of_plan(second, data)
    offered, count = np.empty(len(other), np.int64), 0
    for edge in other:
        offered[count], count = edge, count + (not _holds(tree, edge))
    offered, basis, wanted = offered[:count], basis_of(network, tree), (1 + count) // 2
    for _attempt in range(4 * count):
        entering = offered[draw_below(rng, count)]
        if not (wanted and _can_enter(network, basis, entering // (n + 1), entering % (n + 1))):
            continue
        leaving, _ = _leaving(network, basis, entering)
        if not _holds(other, leaving):
            changed = tree.copy()
            _replace(changed, leaving, entering)
            after, common = basis_of(network, changed), _count_common(basis, m, n, other, offered)
            if _count_common(after, m, n, other, offered) >= common:
                tree, basis, wanted = changed, after, wanted - 1
    return tree


@nested
def _count_common(basis: Basis, m: int, n: int, other: Ints, offered: Ints) -> int:
    """The routes of both parents that carry goods. A tie in a pivot would empty one of them."""
    count = 0
    for node in range(m + n):
        if basis.flow[node]:
            edge = _edge_above(basis, m, n, node)
            count += _holds(other, edge) and not _holds(offered, edge)
    return count


@nested
def _holds(edges: Ints, edge: int) -> bool:
    place = np.searchsorted(edges, edge)
    return bool(place < len(edges) and edges[place] == edge)
