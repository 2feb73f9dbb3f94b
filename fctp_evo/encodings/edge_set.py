"""The edges of a spanning tree themselves, after Eckert and Gottlieb, and their moves."""

from typing import NamedTuple

import numpy as np

from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.encodings.trees import (
    Planted,
    TreeData,
    TreeEncoding,
    are_below,
    plant,
    price_tree,
    ship_tree,
    spanning,
)
from fctp_evo.model import InputError, Instance
from fctp_evo.model.balanced import BALANCED_RULES, with_idle_routes
from fctp_evo.model.checks import Genes, Ints
from fctp_evo.model.network import Network, counted_routes, number_of
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import bindable, draw_below, inlined, nested, signed, unsigned
from fctp_evo.search.pivots import exchange, trace_cycle
from fctp_evo.search.tree import NODE, Tree, copy_tree

_EMPTY_PIVOTS = 20  # the most that a mutation makes before one moves goods
# Each pivot of a crossover looks at every node. So many looks keep it short on a large network.
_MOST_CROSSING_WORK = 4_000_000


class LastTree(NamedTuple):
    """The feasible chromosome that was last mutated, and its tree. A walk mutates one often."""

    edges: Ints
    tree: Tree


def no_last_tree(data: TreeData) -> LastTree:
    nodes = len(data.balanced.network.quantity)
    return LastTree(np.full(nodes - 1, -1, np.int64), np.zeros(nodes + 1, NODE))


class EdgeSet(TreeEncoding):
    """m + n edges in any order. Those that close a cycle are left out.

    Where routes have limits, it has further genes for as many as can be full at once. Where a
    shared limit binds, a plan's routes can form cycles though none is full. So that the `guide` can
    be encoded, each of its cycles gets a last gene, for an edge that carries what it does there.
    """

    name = "the edge-set encoding"
    crossover, mutation = "route-preserving", "pivot"
    rules = BALANCED_RULES

    def __init__(
        self, instance: Instance, network: Network, guide: UsedRoutes | None = None
    ) -> None:
        super().__init__(instance, network)
        wider, most = self.balanced.network, self.balanced.most
        routes, full = wider.routes, 0
        if most.size:
            limits = np.where(most > 0, most, np.inf)
            least = routes.gather(np.minimum, limits, "destination", np.inf)
            limited = routes.gather(np.add, (limits < np.inf).astype(int), "destination", 0)
            full = int(np.minimum(limited, wider.quantity[routes.m :] // least).sum())
        self.n_genes, self.n_values = routes.m + routes.n - 1 + full, routes.m * routes.n
        if guide is not None:
            self._make_room_for(counted_routes(network, guide))

    def _make_room_for(self, guide: UsedRoutes) -> None:
        routes, arcs = self.balanced.network.routes, with_idle_routes(self.balanced, guide)
        edges = arcs.sources * routes.n + arcs.destinations
        if cycles := len(np.setdiff1d(edges, self.tree_of(guide))):
            self._guided = np.zeros(routes.size)
            self._guided[routes.numbers(*arcs[:2])] = arcs.amounts
            self._guided_genes = cycles
            self.n_genes += cycles

    def _with_guided_edges(self, counted: UsedRoutes) -> Ints | None:
        """The genes of a plan whose cycles are all closed by edges with the guide's amounts."""
        balanced, routes = self.balanced, self.balanced.network.routes
        i, j, amounts = with_idle_routes(balanced, counted)
        edges, numbers = i * routes.n + j, routes.numbers(i, j)
        is_full = amounts >= (balanced.most[numbers] if balanced.most.size else np.inf)
        is_guided = (amounts == self._guided[numbers]) & ~is_full
        tree = spanning(routes.m, balanced.n, edges[np.lexsort((is_guided, is_full))])
        is_outside = ~np.isin(edges, tree)
        full, guided = edges[is_outside & is_full], edges[is_outside & ~is_full]
        if not is_guided[is_outside & ~is_full].all() or len(guided) > self._guided_genes:
            return None
        # A spare gene names an edge that carries nothing in the guide, if there is one.
        spare_i, spare_j = routes.ends(np.flatnonzero(self._guided == 0)[:1])
        spare = [*(spare_i * routes.n + spare_j), tree[0]][0]
        front = self._padded(np.append(tree, full), self.n_genes - self._guided_genes, tree[0])
        return np.append(front, self._padded(guided, self._guided_genes, spare))

    @staticmethod
    def _padded(edges: Ints, size: int, spare: int) -> Ints:
        return np.append(edges, np.full(max(0, size - len(edges)), spare))[:size]

    def counted(self, routes: UsedRoutes) -> UsedRoutes:
        counted = counted_routes(self.network, routes)
        if self._guided_genes and self._with_guided_edges(counted) is not None:
            return counted
        return super().counted(routes)

    def pricing(self) -> CompiledPricing:
        return CompiledPricing(_price, self.tree_data())

    def encode_basic(self, counted: UsedRoutes) -> Ints:
        if self._guided_genes and (genes := self._with_guided_edges(counted)) is not None:
            return genes
        edges = self.tree_of(counted)
        return self._padded(edges, self.n_genes, edges[0])

    def random(self, count: int, rng: np.random.Generator) -> Genes:
        routes = self.balanced.network.routes
        i, j = routes.ends(rng.integers(routes.size, size=(count, self.n_genes)))
        plans = (self.routes(genes)[0] for genes in i * routes.n + j)
        trees = [self.encode_basic(counted_routes(self.network, plan)) for plan in plans]
        return np.array(trees, np.int64).reshape(count, self.n_genes)


@inlined
def _shape(data: TreeData) -> tuple[int, int]:
    """With the source for a shortage, and without the destination for the surplus."""
    return data.balanced.network.routes.m, data.balanced.n


@bindable
def _price(edges: Ints, data: TreeData) -> tuple[float, float]:
    m, n = _shape(data)
    return price_tree(edges, data) if are_below(edges, m * (n + 1)) else (np.nan, 0.0)


@nested
def _check_edges(genes: Ints, data: TreeData) -> None:
    m, n = _shape(data)
    is_sized = len(genes) == m + n or (len(genes) > m + n and len(data.is_taken) > 0)
    if not (is_sized and are_below(genes, m * (n + 1))):
        raise InputError("an edge set has m + n whole numbers from 0 to m * (n + 1) - 1")


@nested
def _tree_of_plan(genes: Ints, data: TreeData) -> Ints:
    """A copy, with the sorted tree of the plan that the chromosome is repaired to."""
    network, ledger, (m, n) = data.balanced.network, data.ledger, _shape(data)
    (full, entries), left = ship_tree(genes, data), network.quantity[:m].copy()
    edges, count, child = np.empty(entries + m, np.int64), 0, genes.copy()
    for k in range(entries):
        edges[count] = ledger.sources[k] * (n + 1) + ledger.destinations[k]
        left[ledger.sources[k]] -= ledger.amounts[k]
        count += k >= full
    for i in range(m):
        if left[i] > network.tolerance:
            edges[count], count = i * (n + 1) + data.balanced.idle[i], count + 1
    for k, edge in enumerate(spanning(m, n, edges[:count])):
        child[k] = edge
    return child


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
def _can_enter(data: TreeData, tree: Tree, i: int, j: int) -> bool:
    routes = data.balanced.network.routes
    is_in_tree = tree[i].parent == routes.m + j or tree[routes.m + j].parent == i
    return not is_in_tree and number_of(routes, i, j) >= 0


@inlined
def _edge_above(tree: Tree, m: int, n: int, node: int) -> int:
    parent = signed(tree[node].parent)
    return min(node, parent) * (n + 1) + max(node, parent) - m


@nested
def _leaving(tree: Tree, m: int, i: int, j: int) -> tuple[int, int, bool, float]:
    """For a pivot: the node whose edge leaves, the join, if that node is over i, and the step."""
    cycle = trace_cycle(tree, unsigned(i), unsigned(m + j), 0.0)
    join, leaving = signed(cycle.join), signed(cycle.leaving)
    for end in i, m + j:
        node = end
        while cycle.opens and node != join:
            if tree[node].fixed == np.inf:  # a forbidden edge can take nothing
                return node, join, end == i, 0.0
            node = signed(tree[node].parent)
    return leaving, join, leaving < m, cycle.step


@nested
def _recalled(edges: Ints, data: TreeData, last: LastTree) -> Planted:
    changes = len(edges) - len(last.edges)
    for k in range(len(last.edges)):
        changes += edges[k] != last.edges[k]
    if not changes:
        return Planted(last.tree, True, True, 0)
    planted = plant(edges, data)
    if planted.is_feasible:
        for k in range(len(last.edges)):
            last.edges[k] = edges[k]
        copy_tree(planted.tree, last.tree)
    return planted


@bindable
def pivot_at_random(parent: Ints, rng: np.random.Generator, data: TreeData, last: LastTree) -> Ints:
    """One pivot that brings in a random route, a cheap one more often."""
    _check_edges(parent, data)
    (m, n), child, planted = _shape(data), parent.copy(), _recalled(parent, data, last)
    if not planted.is_feasible:
        child = _tree_of_plan(parent, data)
        planted = plant(child, data)
    tree, is_own = planted.tree, False
    for _ in range(_EMPTY_PIVOTS):
        j = draw_below(rng, n + 1)
        degree, share = data.starts[j + 1] - data.starts[j], rng.random()
        if not degree:
            continue
        i = signed(data.ranking[data.starts[j] + int(degree * (share if j == n else share**3))])
        if _can_enter(data, tree, i, j):
            leaving, join, is_over_source, step = _leaving(tree, m, i, j)
            _replace(child[: m + n], _edge_above(tree, m, n, leaving), i * (n + 1) + j)
            if step:
                break
            tree, is_own = tree if is_own else tree.copy(), True
            below, above = (i, m + j) if is_over_source else (m + j, i)
            exchange(tree, below, above, leaving, join, (0.0, 0.0, 0.0))
    return child


@bindable
def pivot_towards(first: Ints, second: Ints, rng: np.random.Generator, data: TreeData) -> Ints:
    """The first parent, pivoted part of the way to the second. No common route leaves."""
    _check_edges(first, data)
    _check_edges(second, data)
    m, n = _shape(data)
    child, other = _tree_of_plan(first, data), _tree_of_plan(second, data)[: m + n]
    offered, shared, count = np.empty(m + n, np.int64), np.empty(m + n, np.int64), 0
    for k, edge in enumerate(other):
        offered[count] = shared[k - count] = edge
        count += not _holds(child[: m + n], edge)
    shared, tree, wanted = shared[: m + n - count], plant(child, data).tree, (1 + count) // 2
    for _attempt in range(min(4 * count, _MOST_CROSSING_WORK // (m + n) + 1)):
        entering = offered[draw_below(rng, count)]
        i, j = divmod(entering, n + 1)
        if not (wanted and _can_enter(data, tree, i, j)):
            continue
        leaving = _edge_above(tree, m, n, _leaving(tree, m, i, j)[0])
        if not _holds(other, leaving):
            changed = child.copy()
            _replace(changed[: m + n], leaving, entering)
            after = plant(changed, data).tree
            if _count_used(after, m, n, shared) >= _count_used(tree, m, n, shared):
                child, tree, wanted = changed, after, wanted - 1
    return child


@nested
def _count_used(tree: Tree, m: int, n: int, shared: Ints) -> int:
    """The routes of both parents that carry goods. A tie in a pivot would empty one of them."""
    count = 0
    for edge in shared:
        i, j = unsigned(edge) // unsigned(n + 1), m + unsigned(edge) % unsigned(n + 1)
        count += (
            tree[i].flow != 0 if tree[i].parent == j else tree[j].parent == i and tree[j].flow != 0
        )
    return count


@nested
def _holds(edges: Ints, edge: int) -> bool:
    place = np.searchsorted(edges, edge)
    return bool(place < len(edges) and edges[place] == edge)
