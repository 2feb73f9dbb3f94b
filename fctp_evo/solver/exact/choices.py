"""What one node may choose from, laid out for the two solvers of its knapsack problem."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats
from fctp_evo.runtime.compiled import inlined, nested, signed
from fctp_evo.solver.exact.options import NodeRules, RouteOptions


class Choices(NamedTuple):
    """Node v has the groups from `first_group[v]`, and group g the slots from `first_slot[g]`.

    A slot is a breakpoint as one of its ends sees it. A node takes at most one amount from each
    group, and exactly one from a required group. A group is an arc, or all routes of a
    single-source node.
    """

    first_group: NDArray[np.uint32]
    first_slot: NDArray[np.uint32]
    is_required: NDArray[np.bool_]  # per group
    point: NDArray[np.uint32]  # per slot, like the next four
    side: NDArray[np.int8]  # 1 at the tail and -1 at the head
    amount: Floats
    joined: NDArray[np.bool_]
    price: Floats
    slot_of: NDArray[np.int32]  # per breakpoint, at its tail and at its head, or -1
    group_of: NDArray[np.int32]  # the same per arc, if the group is that arc alone


class Picks(NamedTuple):
    """Node v's solution is `length[v]` slots, listed from its first group on. -1 means none yet.

    It picks at most one slot of each group, so its list never reaches the next node's.

    An amount between two breakpoints lies the share `beyond` of the way from its slot to the next.
    """

    length: NDArray[np.int32]
    slot: NDArray[np.uint32]
    beyond: Floats


@nested
def lay_out(nodes: NodeRules, options: RouteOptions) -> tuple[Choices, Picks]:
    arcs, breakpoints = options
    count = len(nodes.size)
    start = np.zeros(count + 2, np.int64)
    for arc in arcs:
        for v in arc.tail, arc.head:
            start[v + 2] += v >= 0
    for v in range(count + 1):
        start[v + 1] += start[v]
    incident = np.empty(start[-1], np.int64)
    is_served = np.zeros(count, np.bool_)  # a single-source node whose route is settled
    for a in range(len(arcs)):
        for v in arcs[a].tail, arcs[a].head:
            if v >= 0:
                incident[start[v + 1]] = a
                start[v + 1] += 1
                is_served[v] |= nodes.is_single[v] and arcs[a].route >= 0 and arcs[a].is_required

    slots = 2 * len(breakpoints)  # one for each end
    choices = Choices(
        np.empty(count + 1, np.uint32),
        np.empty(len(incident) + 1, np.uint32),
        np.empty(len(incident), np.bool_),
        np.empty(slots, np.uint32),
        np.empty(slots, np.int8),
        np.empty(slots),
        np.empty(slots, np.bool_),
        np.empty(slots),
        np.full((len(breakpoints), 2), -1, np.int32),
        np.full((len(arcs), 2), -1, np.int32),
    )
    g = s = 0
    for v in range(count):
        choices.first_group[v], has_route = g, False
        for a in incident[start[v] : start[v + 1]]:
            arc, end = arcs[a], int(arcs[a].head == v)
            is_shared = nodes.is_single[v] and arc.route >= 0
            if not (is_shared and has_route):
                choices.first_slot[g], choices.is_required[g] = s, arc.is_required
                g += 1
            if is_shared:
                choices.is_required[g - 1], has_route = is_served[v], True
                if is_served[v] and not arc.is_required:
                    continue
            else:
                choices.group_of[a, end] = g - 1
            for k in range(arc.first, arc.stop):
                point = breakpoints[k]
                choices.point[s], choices.side[s], choices.slot_of[k, end] = k, 1 - 2 * end, s
                choices.amount[s], choices.joined[s] = point.amount, point.joined
                if nodes.counts_sites and v == nodes.closer and arc.tail >= 0:
                    choices.amount[s] = 1
                choices.price[s] = point.cost - point.multiplier if end else point.multiplier
                s += 1
    choices.first_group[count], choices.first_slot[g] = g, s
    return choices, Picks(np.full(count, -1, np.int32), np.empty(g, np.uint32), np.empty(g))


@inlined
def largest_node(nodes: NodeRules, choices: Choices) -> tuple[int, int, float]:
    """The most groups, the most slots and the greatest size of any node. They size all buffers."""
    groups, slots, size = 0, 0, 0.0
    for v in range(len(nodes.size)):
        first, stop = signed(choices.first_group[v]), signed(choices.first_group[v + 1])
        groups = max(groups, stop - first)
        slots = max(slots, signed(choices.first_slot[stop]) - signed(choices.first_slot[first]))
        size = max(size, nodes.size[v])
    return groups, slots, size


@inlined
def picked_price(choices: Choices, picks: Picks, v: int) -> float:
    """What the node's last solution costs at today's prices."""
    total, first = 0.0, choices.first_group[v]
    for p in range(first, first + picks.length[v]):
        s = picks.slot[p]
        total += choices.price[s]
        if picks.beyond[p]:
            total += picks.beyond[p] * (choices.price[s + 1] - choices.price[s])
    return total if picks.length[v] >= 0 else np.inf


@inlined
def add_pick(choices: Choices, picks: Picks, v: int, slot: int, beyond: float) -> None:
    place = choices.first_group[v] + picks.length[v]
    picks.slot[place], picks.beyond[place] = slot, beyond
    picks.length[v] += 1


@inlined
def set_multiplier(choices: Choices, k: int, cost: float, multiplier: float) -> None:
    tail, head = choices.slot_of[k, 0], choices.slot_of[k, 1]
    if tail >= 0 and head >= 0:
        choices.price[tail], choices.price[head] = multiplier, cost - multiplier
