"""A price per unit for a node's knapsack problem, and the few slots that it leaves in question.

Against such a price each group has a cheapest amount, its default, and these give a bound. A
solution departs from some defaults, and costs the bound plus their reduced costs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Records
from fctp_evo.runtime.compiled import inlined, nested, signed, unsigned
from fctp_evo.solver.exact.choices import Choices, Picks, add_pick, largest_node
from fctp_evo.solver.exact.options import NodeRules

_GROUP = np.dtype(
    [
        ("first", "i4"),
        ("stop", "i4"),
        ("slot", "i4"),
        ("is_required", "?"),
        ("is_taken", "?"),
        ("amount", "f8"),
        ("least", "f8"),
    ],
    align=True,
)
_MOVE = np.dtype([("group", "i4"), ("slot", "i4"), ("amount", "f8"), ("reduced", "f8")], align=True)
_STEP = np.dtype([("move", "i8"), ("spent", "f8"), ("missing", "f8"), ("room", "f8")])
_PRICE_ROUNDS = 12
_TABLE_CELLS, _TABLE_WIDTH = 2_000_000, 20_000


class Lists(NamedTuple):
    listed: NDArray[np.uint32]  # the slots that can be in a better solution
    groups: Records  # their groups, each with its default; slot -1 is no amount
    moves: Records  # departures to a breakpoint
    fillers: Records  # joints, by their first slot
    path: Records
    table: Floats  # for dynamic programming
    window: NDArray[np.int32]
    unit_price: Floats  # per node, kept from one call to the next


@nested
def new_lists(nodes: NodeRules, choices: Choices) -> Lists:
    groups, slots, size = largest_node(nodes, choices)
    groups += 1
    slots += groups  # a departure leads to a slot, or from a group to no amount
    width = int(min(size, _TABLE_WIDTH)) + 1
    return Lists(
        np.empty(slots, np.uint32),
        np.empty(groups, _GROUP),
        np.empty(slots, _MOVE),
        np.empty(slots, _MOVE),
        np.empty(groups + 1, _STEP),
        np.empty(min(_TABLE_CELLS, groups * width)),
        np.empty(width, np.int32),
        np.zeros(len(choices.first_group) - 1),
    )


@inlined
def _least_reduced(choices: Choices, g: int, unit_price: float, whole: float) -> float:
    """Of the group's slots that leave room for others, or of none."""
    least = np.inf if choices.is_required[g] else 0.0
    for s in range(choices.first_slot[g], choices.first_slot[g + 1]):
        amount = choices.amount[unsigned(s)]
        reduced = choices.price[unsigned(s)] - unit_price * amount
        least = reduced if (reduced < least) & (amount < whole) else least
    return least


@inlined
def best_alone(choices: Choices, picks: Picks, v: int, size: float, known: float) -> float:
    """Try the amounts that fill the node by themselves. They would only weaken the bound."""
    groups = range(choices.first_group[v], choices.first_group[v + 1])
    required = 0
    for g in groups:
        required += choices.is_required[g]
    for g in groups:
        for s in range(choices.first_slot[g], choices.first_slot[g + 1]):
            if (
                choices.amount[s] >= size
                and choices.price[s] < known
                and required == choices.is_required[g]
            ):
                known, picks.length[v] = choices.price[s], 0
                add_pick(choices, picks, v, s, 0.0)
    return known


@inlined
def shortlist(choices: Choices, lists: Lists, v: int, size: float, known: float) -> int:
    """List the slots that the last price per unit does not rule out. Counts their groups."""
    first, unit_price = signed(choices.first_group[v]), lists.unit_price[v]
    total, bound = signed(choices.first_group[v + 1]) - first, unit_price * size
    for g in range(total):
        lists.groups[g].least = _least_reduced(choices, first + g, unit_price, size)
        bound += lists.groups[g].least
    count = listed = 0
    for g in range(total if bound < known else 0):
        limit, start, was_in = known - bound + lists.groups[g].least, listed, False
        for s in range(choices.first_slot[first + g], choices.first_slot[first + g + 1]):
            is_in = choices.price[s] - unit_price * choices.amount[s] < limit
            if (
                is_in
                and not was_in
                and s
                and choices.joined[s - 1]
                and (listed == start or lists.listed[listed - 1] != s - 1)
            ):
                lists.listed[listed], listed = s - 1, listed + 1
            is_in &= choices.amount[s] < size
            if is_in or (was_in and choices.joined[s - 1]):
                lists.listed[listed], listed = s, listed + 1
            was_in = is_in
        if listed > start or choices.is_required[first + g]:
            group = lists.groups[count]
            group.first = start
            group.stop = listed
            group.is_required = choices.is_required[first + g]
            count += 1
    return count if bound < known else -1


@inlined
def _set_defaults(
    choices: Choices, lists: Lists, count: int, unit_price: float, size: float
) -> tuple[float, float]:
    """The bound at this price per unit, and what the defaults leave missing."""
    bound, missing = unit_price * size, size
    for group in lists.groups[:count]:
        least, slot = np.inf if group.is_required else 0.0, -1
        for s in lists.listed[group.first : group.stop]:
            reduced = choices.price[s] - unit_price * choices.amount[s]
            if reduced < least:
                least, slot = reduced, signed(s)
        group.least, group.slot, group.is_taken = least, slot, False
        group.amount = choices.amount[slot] if slot >= 0 else 0.0
        bound, missing = bound + least, missing - group.amount
    return bound, missing


@inlined
def find_unit_price(
    choices: Choices, lists: Lists, count: int, unit_price: float, size: float, known: float
) -> tuple[float, float, float]:
    """Climb the concave bound by its tangents. Any price is valid, and a good one saves work."""
    low = high = (0.0, 0.0, 0.0)  # a price, its bound and its slope
    reach, best, best_bound = 0.0, unit_price, -np.inf
    for _ in range(_PRICE_ROUNDS):
        bound, missing = _set_defaults(choices, lists, count, unit_price, size)
        if bound > best_bound:
            best, best_bound = unit_price, bound
        if missing == 0 or bound >= known:
            break
        low, high = (
            ((unit_price, bound, missing), high)
            if missing > 0
            else (low, (unit_price, bound, missing))
        )
        if low[2] and high[2]:
            unit_price = (high[1] - low[1] + low[0] * low[2] - high[0] * high[2]) / (
                low[2] - high[2]
            )
            peak = low[1] + (unit_price - low[0]) * low[2]
            if peak - best_bound <= 0.02 * (min(known, peak + abs(peak)) - peak):
                break
        elif known < np.inf:
            reach = max(4 * reach, (known - bound) / abs(missing))
            unit_price += np.sign(missing) * reach
        else:
            for s in lists.listed[: lists.groups[count - 1].stop if count and not reach else 0]:
                reach = max(reach, abs(choices.price[s]) / size)
            unit_price, reach = unit_price + np.sign(missing) * reach, 8 * reach
    bound, missing = _set_defaults(choices, lists, count, best, size)
    return best, bound, missing


@inlined
def reduced_costs_by_price(
    choices: Choices,
    v: int,
    size: float,
    tolerance: float,
    unit_price: float,
    value: float,
    slot_reduced_cost: Floats,
    skip_reduced_cost: Floats,
) -> None:
    """At least how far the node's price lies above `value` if a slot is forced or a group skipped.

    Between two joined breakpoints the reduced cost is at least linear, so these may be negative.
    """
    groups = range(choices.first_group[v], choices.first_group[v + 1])
    bound, alone = unit_price * size, np.inf
    for g in groups:
        bound += _least_reduced(choices, g, unit_price, size)
        for s in range(choices.first_slot[g], choices.first_slot[g + 1]):
            alone = min(alone, choices.price[s]) if choices.amount[s] >= size - tolerance else alone
    for g in groups:
        # A required group may have no slot but one that fills the node, and so no finite least.
        others = bound - _least_reduced(choices, g, unit_price, size) if bound < np.inf else -np.inf
        skip_reduced_cost[g] = min(others, alone) - value
        for s in range(choices.first_slot[g], choices.first_slot[g + 1]):
            slot_reduced_cost[s] = (
                others + choices.price[s] - unit_price * choices.amount[s] - value
            )
            if choices.amount[s] >= size - tolerance:
                is_apart = not (tolerance or (s and choices.joined[s - 1]))
                alone_reduced_cost = choices.price[s] - value
                slot_reduced_cost[s] = (
                    alone_reduced_cost
                    if is_apart
                    else min(alone_reduced_cost, slot_reduced_cost[s])
                )
