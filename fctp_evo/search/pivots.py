"""Simplex pivots in a spanning tree, priced with their fixed costs. Every state is feasible."""

from typing import NamedTuple

import numpy as np

from fctp_evo.model.network import destination_of
from fctp_evo.runtime.compiled import (
    Stream,
    hot,
    inlined,
    nested_hot,
    random_bits,
    signed,
    unsigned,
)
from fctp_evo.runtime.threads import must_stop
from fctp_evo.search.graph import Graph, allowance, pick
from fctp_evo.search.tree import Tree, copy_tree, is_watched, push, rehang, tree_cost

# A pivot that moves no flow is judged by fixed costs at this share of the temperature.
_EMPTY_PIVOT_SHARE = 0.65
_MOST_SWEEPS, _TRIES_PER_CALL = 200, 200_000  # of a descent, which needs about ten sweeps


class Cycle(NamedTuple):
    """What a pivot would do, where no route has a limit."""

    join: int  # the node at which the paths from both ends meet
    leaving: int  # a node whose arc empties
    step: float  # the amount that goes round
    slope: float  # the change in variable cost for each unit of it
    has_tie: bool  # whether several arcs may empty
    opens: bool  # whether an empty arc would come to carry something


@inlined
def charges(tree: Tree, node: int, join: int, step: float) -> tuple[float, int]:
    """The change in fixed cost and in the number of routes, on one side of a cycle."""
    change, routes, falling = 0.0, 0, True
    while node != join:
        if tree[node].flow == (step if falling else 0.0):
            change += -tree[node].fixed if falling else tree[node].fixed
            routes += -1 if falling else 1
        node, falling = tree[node].parent, not falling
    return change, routes


@inlined
def _resize(tree: Tree, below: int, above: int, leaving: int, join: int) -> None:
    """Subtree sizes for when the subtree of `leaving` hangs by `below` from `above`."""
    moved = tree[leaving].size
    node = tree[leaving].parent
    while node != join:
        tree[node].size -= moved
        node = tree[node].parent
    while above != join:
        tree[above].size += moved
        above = tree[above].parent
    passed = unsigned(0)
    while True:
        passed, tree[below].size = tree[below].size, moved - passed
        if below == leaving:
            return
        below = tree[below].parent


@inlined
def exchange(
    tree: Tree, below: int, above: int, leaving: int, join: int, arc: tuple[float, float, float]
) -> None:
    """Replace the arc of `leaving`, which lies over `below`, by one from `below` to `above`.

    `arc` is the new one's flow, unit cost and fixed cost.
    """
    _resize(tree, below, above, leaving, join)
    rehang(tree, below, leaving, above, arc[0], arc[1], arc[2])


@inlined
def trace_cycle(tree: Tree, i: int, j: int, unit: float) -> Cycle:
    """The cycle that a route from node i to node j closes. It must not be in the tree."""
    a, b = i, j
    above_a, above_b = tree[a].parent, tree[b].parent
    # Climb two arcs at a time, a falling and a rising one, until the ends are neighbours. The
    # end whose parent has the smaller subtree cannot climb past the join.
    step, leaving, slope, has_tie, opens = np.inf, a, unit, False, False
    while True:
        climbs_a = tree[above_a].size < tree[above_b].size
        node, middle = (a, above_a) if climbs_a else (b, above_b)
        flow, upper = tree[node].flow, tree[middle].parent
        above = tree[upper].parent
        has_tie |= flow == step
        leaving = node if flow < step else leaving
        step = flow if flow < step else step
        slope += tree[middle].unit - tree[node].unit
        opens |= tree[middle].flow == 0
        a, above_a = (upper, above) if climbs_a else (a, above_a)
        b, above_b = (b, above_b) if climbs_a else (upper, above)
        if (above_a == b) | (above_b == a):
            break
    node, join = (a, b) if above_a == b else (b, a)
    flow = tree[node].flow
    has_tie |= flow == step
    leaving = node if flow < step else leaving
    step = flow if flow < step else step
    return Cycle(join, leaving, step, slope - tree[node].unit, has_tie, opens)


@inlined
def pivot(
    tree: Tree, m: int, i: int, j: int, unit: float, fixed: float, limit: float, rebate: float
) -> float:
    """Bring in the route from node i to node j if that costs less than `limit`.

    Returns the change in cost. In the decision alone, each route counts `rebate` less.
    """
    if tree[i].parent == j or tree[j].parent == i:
        return 0.0
    join, leaving, step, slope, has_tie, opens = trace_cycle(tree, i, j, unit)
    change = 0.0
    if step == 0:
        if not fixed - tree[leaving].fixed < _EMPTY_PIVOT_SHARE * limit:
            return 0.0
    else:
        change = step * slope + fixed - tree[leaving].fixed
        if not (has_tie or change < limit):
            return 0.0
        if has_tie or opens:
            on_i, routes_i = charges(tree, i, join, step)
            on_j, routes_j = charges(tree, j, join, step)
            change = step * slope + fixed + on_i + on_j
            if not change - rebate * (1 + routes_i + routes_j) < limit:
                return 0.0
        push(tree, i, join, -step)
        push(tree, j, join, -step)
    below, above = (i, j) if leaving < m else (j, i)
    exchange(tree, below, above, leaving, join, (step, unit, fixed))
    return change


@nested_hot
def anneal_tree(
    graph: Graph,
    tree: Tree,
    best: Tree,
    record: float,
    moves: int,
    temperature: float,
    rebate: float,
    stream: Stream,
) -> tuple[float, float]:
    """Try pivots. Returns the cost reached, and the new record if `best` now holds one."""
    m, first = graph.routes.m, graph.routes.first
    cost = tree_cost(tree)
    for move in range(moves):
        bits = random_bits(stream)
        arc = graph.arcs[pick(bits, len(graph.arcs))]
        i, j, unit, fixed = arc.source, arc.destination, arc.unit, arc.fixed
        if move % 64 == 63:  # keeps every route within reach
            source = signed(pick(bits, m))
            k = first[source] + signed(pick(random_bits(stream), first[source + 1] - first[source]))
            if k == first[source + 1]:  # it has none
                continue
            i, j = unsigned(source), unsigned(m + destination_of(graph.routes, source, k))
            unit, fixed = graph.unit[k], graph.fixed[k]
        cost += pivot(tree, m, i, j, unit, fixed, allowance(bits, temperature), rebate)
        if cost < record and (is_watched(tree) or move == moves - 1):
            record = cost
            copy_tree(tree, best)
    return cost, record


@hot
def _sweep(
    graph: Graph, tree: Tree, margin: float, route: int, quiet: int, tries: int
) -> tuple[int, int]:
    """Try routes in order. Returns the next one, and how many in a row have not entered."""
    routes, m, source = graph.routes, graph.routes.m, 0
    for _ in range(tries):
        if quiet >= routes.size:
            break
        source = source if route else 0
        while routes.first[source + 1] <= route:
            source += 1
        i, j = unsigned(source), unsigned(m + destination_of(routes, source, route))
        unit, fixed = graph.unit[route], graph.fixed[route]
        quiet += 1
        if tree[i].parent != j and tree[j].parent != i:
            pivot(tree, m, i, j, unit, fixed, -margin, 0.0)
            if tree[i].parent == j or tree[j].parent == i:
                quiet = 0
        route = (route + 1) % routes.size
    return route, quiet


def descend(graph: Graph, tree: Tree, margin: float) -> None:
    """Pivot until no route, candidate or not, saves more than `margin`, or time is up.

    Rounding errors above the margin could lead it in a circle, so its sweeps are limited too.
    """
    routes, route, quiet = graph.unit.size, 0, 0
    tries = min(routes * _MOST_SWEEPS, _TRIES_PER_CALL)
    for _ in range(-(-routes * _MOST_SWEEPS // tries)):
        route, quiet = _sweep(graph, tree, margin, route, quiet, tries)
        if quiet >= routes or must_stop():
            return
