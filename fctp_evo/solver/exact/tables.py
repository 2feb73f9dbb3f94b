"""A node's knapsack problem by dynamic programming, where its size is small."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats
from fctp_evo.runtime.compiled import inlined, nested, signed, unsigned
from fctp_evo.solver.exact.choices import Choices, Picks, add_pick, largest_node, picked_price
from fctp_evo.solver.exact.options import NodeRules


class Tables(NamedTuple):
    forward: Floats  # [g, t]: the least price of a total t from the groups before g
    backward: Floats  # and from g on
    floor: Floats  # [t]: the same from all groups, if each could be taken many times
    listed: NDArray[np.uint32]  # the slots that are worth trying
    ends: NDArray[np.uint32]  # where each row's slots end among them


@nested
def new_tables(nodes: NodeRules, choices: Choices) -> Tables:
    """No slot's amount is above the size of its node, so it is a column of every table."""
    groups, slots, size = largest_node(nodes, choices)
    groups, width = groups + 1, int(size) + 1 if nodes.lists_amounts else 1
    return Tables(
        np.empty((groups, width)),
        np.empty((groups, width)),
        np.empty(width),
        np.empty(slots, np.uint32),
        np.empty(groups + 1, np.uint32),
    )


@inlined
def extend_row(before: Floats, after: Floats, amount: int, price: float, size: int) -> None:
    for t in range(size + 1 - amount):
        offer, place = before[unsigned(t)] + price, unsigned(t + amount)
        after[place] = offer if offer < after[place] else after[place]


@inlined
def open_row(before: Floats, after: Floats, is_required: bool, size: int) -> None:
    for t in range(size + 1):
        after[t] = np.inf if is_required else before[t]


@inlined
def first_row(row: Floats, size: int) -> None:
    for t in range(size + 1):
        row[t] = np.inf if t else 0.0


@inlined
def _find_floor(choices: Choices, tables: Tables, first: int, stop: int, size: int) -> None:
    floor = tables.floor
    first_row(floor, size)
    for s in range(first, stop):
        amount, price = unsigned(choices.amount[unsigned(s)]), choices.price[unsigned(s)]
        floor[amount] = price if price < floor[amount] else floor[amount]
    for t in range(2, size + 1):
        least = floor[t]
        for part in range(1, t // 2 + 1):
            offer = floor[unsigned(part)] + floor[unsigned(t - part)]
            least = offer if offer < least else least
        floor[t] = least


@inlined
def solve_by_table(choices: Choices, picks: Picks, tables: Tables, v: int, size: int) -> float:
    """Set the node's picks to its best solution, and return their price."""
    groups = range(choices.first_group[v], choices.first_group[v + 1])
    first, stop = choices.first_slot[groups.start], choices.first_slot[groups.stop]
    known, forward, floor = picked_price(choices, picks, v), tables.forward, tables.floor
    # Few slots can beat the last solution, and a relaxation finds those quickly.
    is_filtered = known < np.inf and 2 * (stop - first) > size
    if is_filtered:
        _find_floor(choices, tables, first, stop, size)
        if floor[size] >= known:
            return known

    first_row(forward[0], size)
    rows = listed = 0
    tables.ends[0] = 0
    for g in groups:
        start = listed
        for s in range(choices.first_slot[g], choices.first_slot[g + 1]):
            rest = unsigned(size - signed(choices.amount[unsigned(s)]))
            tables.listed[unsigned(listed)] = s
            listed += not is_filtered or choices.price[unsigned(s)] + floor[rest] < known
        if listed > start or choices.is_required[g]:
            open_row(forward[rows], forward[rows + 1], choices.is_required[g], size)
            for s in tables.listed[start:listed]:
                extend_row(
                    forward[rows],
                    forward[rows + 1],
                    signed(choices.amount[s]),
                    choices.price[s],
                    size,
                )
            rows += 1
            tables.ends[rows] = listed
    value = forward[rows, size]
    if not value < known:
        return known

    picks.length[v] = 0
    for row in range(rows, 0, -1):
        for s in tables.listed[tables.ends[row - 1] : tables.ends[row]]:
            rest = size - signed(choices.amount[s])
            if rest >= 0 and forward[row - 1, rest] + choices.price[s] == forward[row, size]:
                add_pick(choices, picks, v, s, 0.0)
                size = rest
                break
    return value


@inlined
def _fill(choices: Choices, g: int, before: Floats, after: Floats, size: int) -> None:
    open_row(before, after, choices.is_required[g], size)
    for s in range(choices.first_slot[g], choices.first_slot[g + 1]):
        extend_row(before, after, signed(choices.amount[s]), choices.price[s], size)


@inlined
def _around(tables: Tables, row: int, total: int) -> float:
    """The least price of this total from all groups but one."""
    least = np.inf
    for t in range(total + 1):
        offer = tables.forward[row, unsigned(t)] + tables.backward[row + 1, unsigned(total - t)]
        least = offer if offer < least else least
    return least


@inlined
def reduced_costs_by_table(
    choices: Choices,
    tables: Tables,
    v: int,
    size: int,
    slot_reduced_cost: Floats,
    skip_reduced_cost: Floats,
) -> float:
    """The node's least price, and its reduced cost if a slot is forced or a group is skipped."""
    first, forward, backward = signed(choices.first_group[v]), tables.forward, tables.backward
    rows = signed(choices.first_group[v + 1]) - first
    first_row(forward[0], size)
    first_row(backward[rows], size)
    for row in range(rows):
        _fill(choices, first + row, forward[row], forward[row + 1], size)
        _fill(choices, first + rows - 1 - row, backward[rows - row], backward[rows - 1 - row], size)
    value = forward[rows, size]
    for row in range(rows):
        skip_reduced_cost[first + row] = _around(tables, row, size) - value
        for s in range(choices.first_slot[first + row], choices.first_slot[first + row + 1]):
            slot_reduced_cost[s] = (
                choices.price[s] + _around(tables, row, size - signed(choices.amount[s])) - value
            )
    return value
