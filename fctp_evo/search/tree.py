"""A basic plan as rooted trees, with one record per node for the arc to its parent.

The record after the last node stands above all trees. Going up from either end of a new arc,
flow falls and rises by turns, falling first: so on the source's side it falls on the arcs of
sources, and on the destination's side on those of destinations.
"""

from typing import TypeAlias

import numpy as np

from fctp_evo.model.checks import Records
from fctp_evo.model.forest import peel
from fctp_evo.model.network import Network
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import inlined
from fctp_evo.search.graph import Graph

NODE = np.dtype(
    [("parent", "u4"), ("size", "u4"), ("flow", "f8"), ("unit", "f8"), ("fixed", "f8")], align=True
)
Tree: TypeAlias = Records

# Copying a larger tree at every new best would cost more than the search itself.
_WATCHED_NODES = 1000


def plant(network: Network, graph: Graph, arcs: UsedRoutes, *, spanning: bool) -> Tree:
    """The trees of a basic plan. If `spanning`, empty arcs join them, at first closed ones."""
    m, n = graph.routes.shape
    flows = {(int(i), m + int(j)): amount for i, j, amount in zip(*arcs, strict=True)}
    parent, size = [m + n] * (m + n + 1), [1] * (m + n) + [m + n + 1]
    tree = np.zeros(m + n + 1, NODE)
    order = peel(network, list(flows), [0.0] * (m + n))
    for leaf, other in order:
        parent[leaf] = other
        size[other] += size[leaf]
    leaves, links = [leaf for leaf, _ in order], np.sort(order)
    tree["flow"][leaves] = [flows[i, j] for i, j in links.tolist()]
    numbers = graph.routes.numbers(links[:, 0], links[:, 1] - m)
    tree["unit"][leaves], tree["fixed"][leaves] = graph.unit[numbers], graph.fixed[numbers]
    if spanning:
        child, root = order[-1]
        for top in [node for node in range(m + n) if parent[node] == m + n and node != root]:
            parent[top] = child if (top < m) == (root < m) else root
            tree["fixed"][top] = np.inf
            size[root] += size[top]
            size[child] += size[top] * (parent[top] == child)
    tree["parent"], tree["size"] = parent, size
    return tree


def arcs_in(graph: Graph, tree: Tree) -> UsedRoutes:
    nodes = np.flatnonzero((tree["flow"] > 0) & (tree["parent"] < len(tree) - 1))
    parents = tree["parent"][nodes].astype(np.int64)
    return UsedRoutes(
        np.minimum(nodes, parents),
        np.maximum(nodes, parents) - graph.routes.m,
        tree["flow"][nodes],
    )


@inlined
def tree_cost(tree: Tree) -> float:
    cost = 0.0
    for node in tree:
        if node.flow > 0 and node.parent < len(tree) - 1:
            cost += node.flow * node.unit + node.fixed
    return cost


@inlined
def copy_tree(tree: Tree, target: Tree) -> None:
    for node in range(len(tree)):
        target[node] = tree[node]


@inlined
def is_watched(tree: Tree) -> bool:
    """Whether every new best is kept, rather than only the last state of a batch."""
    return len(tree) <= _WATCHED_NODES


@inlined
def push(tree: Tree, node: int, stop: int, change: float) -> None:
    """Change the flows on the way up to `stop`, with alternating sign."""
    while node != stop:
        tree[node].flow += change
        node, change = tree[node].parent, -change


@inlined
def rehang(
    tree: Tree, node: int, last: int, parent: int, flow: float, unit: float, fixed: float
) -> None:
    """Give `node` a new arc, turning the path up to `last` over and dropping the arc of `last`."""
    while True:
        record = tree[node]
        above, record.parent = record.parent, parent
        record.flow, flow = flow, record.flow
        record.unit, unit = unit, record.unit
        record.fixed, fixed = fixed, record.fixed
        if node == last:
            return
        parent, node = node, above
