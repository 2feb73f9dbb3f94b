"""Pivots in a forest whose trees need not balance, at a penalty.

Where quantities are small, good plans fall into many trees that each balance exactly, and no
single pivot leads from one such plan to another. Here a tree's top holds, as its flow, what it
has left over (or, if negative, lacks). Such an imbalance wanders from tree to tree until it meets
others that cancel it. A forest without imbalances is a feasible plan. No arc is ever empty.
"""

from typing import NamedTuple

import numpy as np

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.network import number_of
from fctp_evo.runtime.compiled import Stream, inlined, nested_hot, random_bits, signed
from fctp_evo.search.graph import Graph, allowance, pick, pick_incident
from fctp_evo.search.tree import Tree, copy_tree, is_watched, push, rehang, tree_cost

_FOCUSED, _SHIFTS = 90, 50  # of 256 moves, those at an imbalance; of the others, those of a root
_SAMPLE_EVERY = 1024
_LISTED, _PRESENT = range(2)


class Penalty(NamedTuple):
    per_node: Floats  # for an imbalance of any size
    per_unit: float
    waiver: float  # taken off once if there are any imbalances, which keeps a pair on the move


class Scratch(NamedTuple):
    """The first `tally[_LISTED]` of `imbalances` include all `tally[_PRESENT]` imbalances."""

    imbalances: Ints
    is_listed: Ints
    tally: Ints
    path: Ints
    sightings: (
        Ints  # how often each node was seen to be out of balance; the last entry counts the looks
    )


def new_scratch(nodes: int) -> Scratch:
    """A node is listed at most once. The two sides of a path share none, so it is no longer."""
    return Scratch(*(np.zeros(nodes + 1, np.int64) for _ in Scratch._fields))


class _Climb(NamedTuple):
    """What pushing flow along a path does."""

    room: float  # the least flow on a falling arc
    blocker: int  # the node of such an arc
    freed: float  # the fixed costs of all such arcs
    slope: float
    end: int
    sign: float  # of the change to what the end has left over


@inlined
def _climb(tree: Tree, node: int, stop: int, falling: bool) -> _Climb:
    """Go up to `stop`, or to the top."""
    room, blocker, freed, slope = np.inf, node, 0.0, 0.0
    while node != stop and tree[node].parent != len(tree) - 1:
        record = tree[node]
        if falling:
            slope -= record.unit
            if record.flow < room:
                room, blocker, freed = record.flow, node, record.fixed
            elif record.flow == room:
                freed += record.fixed
        else:
            slope += record.unit
        node, falling = record.parent, not falling
    return _Climb(room, blocker, freed, slope, node, -1.0 if falling else 1.0)


@inlined
def _penalty(penalty: Penalty, node: int, left: float) -> float:
    return 0.0 if left == 0 else penalty.per_node[node] + penalty.per_unit * abs(left)


@inlined
def _push_and_note(
    tree: Tree, scratch: Scratch, noted: int, node: int, stop: int, change: float
) -> int:
    """Push flow up to `stop`, and add the nodes on the way to the path."""
    first = node
    while node != stop:
        scratch.path[noted] = node
        scratch.tally[_PRESENT] -= _is_imbalance(tree, node)
        noted, node = noted + 1, tree[node].parent
    push(tree, first, stop, change)
    return noted


@inlined
def _is_imbalance(tree: Tree, node: int) -> bool:
    return tree[node].parent == len(tree) - 1 and tree[node].flow != 0


@inlined
def _settle(tree: Tree, scratch: Scratch, noted: int) -> None:
    """Drop the path's empty arcs, and list its imbalances."""
    for node in scratch.path[:noted]:
        if tree[node].flow == 0:
            tree[node].parent = len(tree) - 1
        elif _is_imbalance(tree, node):
            scratch.tally[_PRESENT] += 1
            if not scratch.is_listed[node]:
                scratch.is_listed[node], scratch.imbalances[scratch.tally[_LISTED]] = 1, node
                scratch.tally[_LISTED] += 1


@inlined
def _shift(
    tree: Tree, scratch: Scratch, penalty: Penalty, node: int, gains: bool, limit: float
) -> float:
    """Make `node` a top: of its whole tree, or of the part below an arc that this empties."""
    root = len(tree) - 1
    path = _climb(tree, node, root, gains)
    left = tree[path.end].flow
    if path.end == node:
        return 0.0
    if left == 0:
        rehang(tree, node, path.end, root, 0.0, 0.0, 0.0)
        return 0.0
    step, leaving = path.room, path.blocker
    if left * path.sign < 0 and abs(left) <= step:
        step, leaving = abs(left), path.end
    if step == np.inf:
        return 0.0
    change = step * path.slope - (path.freed if step == path.room else 0.0)
    after = _penalty(penalty, node, step) + _penalty(penalty, path.end, left + path.sign * step)
    if not change + after - _penalty(penalty, path.end, left) < limit:
        return 0.0
    noted = _push_and_note(tree, scratch, 0, node, root, -step if gains else step)
    rehang(tree, node, leaving, root, step if gains else -step, 0.0, 0.0)
    _settle(tree, scratch, noted)
    return change


@inlined
def _depth(tree: Tree, node: int) -> int:
    depth = 0
    while node != len(tree) - 1:
        depth, node = depth + 1, tree[node].parent
    return depth


@inlined
def _join(tree: Tree, a: int, b: int) -> int:
    lead = _depth(tree, a) - _depth(tree, b)
    while a != b:
        if lead > 0:
            a, lead = tree[a].parent, lead - 1
        else:
            b, lead = tree[b].parent, lead + 1
    return a


@inlined
def _enter(
    tree: Tree,
    scratch: Scratch,
    penalty: Penalty,
    i: int,
    j: int,
    unit: float,
    fixed: float,
    limit: float,
) -> float:
    """Bring in the route from node i to node j, within one tree or between two."""
    if tree[i].parent == j or tree[j].parent == i:
        return 0.0
    stop = len(tree) - 1
    up_i, up_j = _climb(tree, i, stop, True), _climb(tree, j, stop, True)
    left_i, left_j = tree[up_i.end].flow, tree[up_j.end].flow
    is_cycle = up_i.end == up_j.end
    if is_cycle:
        stop = _join(tree, i, j)
        up_i, up_j = _climb(tree, i, stop, True), _climb(tree, j, stop, True)
        left_i = left_j = 0.0

    # The step ends where an arc empties, or earlier where a top comes into balance.
    room = min(up_i.room, up_j.room)
    before = _penalty(penalty, up_i.end, left_i) + _penalty(penalty, up_j.end, left_j)
    least, change, chosen, leaving, on_i = limit, 0.0, 0.0, i, True
    for option in range(3):
        step = (room, -left_i * up_i.sign, -left_j * up_j.sign)[option]
        if not 0 < step < (room if option else np.inf):
            continue
        freed = (up_i.freed if step == up_i.room else 0.0) + (
            up_j.freed if step == up_j.room else 0.0
        )
        delta = plain = step * (unit + up_i.slope + up_j.slope) + fixed - freed
        if not is_cycle:
            after_i, after_j = left_i + up_i.sign * step, left_j + up_j.sign * step
            delta += (
                _penalty(penalty, up_i.end, after_i) + _penalty(penalty, up_j.end, after_j) - before
            )
            if scratch.tally[_PRESENT] == 0:
                delta -= penalty.waiver
            elif scratch.tally[_PRESENT] == 2 and after_i == 0 and after_j == 0:
                delta += penalty.waiver
        if delta < least:
            least, change, chosen = delta, plain, step
            on_i = option == 1 or (option == 0 and step == up_i.room)
            side = up_i if on_i else up_j
            leaving = side.end if option else side.blocker
    if chosen == 0:
        return 0.0
    noted = _push_and_note(tree, scratch, 0, i, stop, -chosen)
    noted = _push_and_note(tree, scratch, noted, j, stop, -chosen)
    rehang(tree, i if on_i else j, leaving, j if on_i else i, chosen, unit, fixed)
    _settle(tree, scratch, noted)
    return change


@inlined
def _pick_imbalance(tree: Tree, scratch: Scratch, bits: int) -> int:
    """One of the imbalances, of which there must be some."""
    while True:
        place = pick(bits, scratch.tally[_LISTED])
        node = scratch.imbalances[place]
        if _is_imbalance(tree, node):
            return node
        scratch.tally[_LISTED] -= 1
        scratch.is_listed[node] = 0
        scratch.imbalances[place] = scratch.imbalances[scratch.tally[_LISTED]]


@nested_hot
def anneal_forest(
    graph: Graph,
    tree: Tree,
    best: Tree,
    record: float,
    moves: int,
    temperature: float,
    penalty: Penalty,
    scratch: Scratch,
    stream: Stream,
) -> tuple[float, float]:
    """Try moves. Returns the cost reached, penalties aside, and the record among feasible plans."""
    m, nodes = graph.routes.m, len(tree) - 1
    cost = tree_cost(tree)
    scratch.tally[_LISTED] = scratch.tally[_PRESENT] = 0
    for node in range(nodes):
        scratch.is_listed[node], scratch.path[node] = 0, node
    _settle(tree, scratch, nodes)

    for move in range(moves):
        bits = random_bits(stream)
        limit, gains = allowance(bits, temperature), bool(bits >> 12 & 1)
        arc = graph.arcs[pick(bits, len(graph.arcs))]
        i, j, unit, fixed = signed(arc.source), signed(arc.destination), arc.unit, arc.fixed
        new_top = signed(pick(bits, nodes)) if (bits >> 13 & 255) < _SHIFTS else -1
        if (bits >> 21 & 255) < _FOCUSED and scratch.tally[_PRESENT]:
            top, new_top = _pick_imbalance(tree, scratch, random_bits(stream)), -1
            arc = pick_incident(graph, top, bits)
            other = signed(arc.source) + signed(arc.destination) - top
            unit = arc.unit
            fixed = arc.fixed
            if (bits >> 13 & 31) == 0:  # any route will do to bring the last imbalances together
                other = _pick_imbalance(tree, scratch, bits) if gains else signed(pick(bits, nodes))
                if (other < m) == (top < m):
                    continue
                route = number_of(graph.routes, min(top, other), max(top, other) - m)
                if route < 0:
                    continue
                unit, fixed = graph.unit[route], graph.fixed[route]
            i, j = min(top, other), max(top, other)
            if tree[other].parent == top:
                new_top, gains = other, tree[top].flow < 0
        if new_top >= 0:
            cost += _shift(tree, scratch, penalty, new_top, gains, limit)
        else:
            cost += _enter(tree, scratch, penalty, i, j, unit, fixed, limit)

        if (
            cost < record
            and not scratch.tally[_PRESENT]
            and (is_watched(tree) or move == moves - 1)
        ):
            record = cost
            copy_tree(tree, best)
        if move % _SAMPLE_EVERY == 0:
            scratch.sightings[nodes] += 1
            for node in scratch.imbalances[: scratch.tally[_LISTED]]:
                scratch.sightings[node] += _is_imbalance(tree, node)
    return cost, record
