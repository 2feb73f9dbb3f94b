"""A mid-sized node's knapsack problem by dynamic programming over its shortlist.

Ties, which are the ruin of enumeration, cost nothing here. A joint takes one sliding minimum.
"""

import numpy as np

from fctp_evo.model.checks import Floats
from fctp_evo.runtime.compiled import inlined, nested_hot, signed, unsigned
from fctp_evo.solver.exact.choices import Choices, Picks, add_pick, picked_price
from fctp_evo.solver.exact.pricing import Lists
from fctp_evo.solver.exact.tables import extend_row, first_row, open_row


@inlined
def _slide(
    choices: Choices, lists: Lists, s: int, before: Floats, after: Floats, size: int
) -> None:
    low, high = signed(choices.amount[s]), signed(choices.amount[s + 1])
    slope = (choices.price[s + 1] - choices.price[s]) / (high - low)
    window, front, back = lists.window, 0, 0
    for t in range(size + 1 - low):
        if before[t] < np.inf:
            while (
                back > front
                and before[unsigned(window[back - 1])] + slope * (t - window[back - 1]) >= before[t]
            ):
                back -= 1
            window[back], back = t, back + 1
        front += back > front and window[front] < t - (high - low)
        if back > front:
            offer = before[unsigned(window[front])] + choices.price[s] + slope * (t - window[front])
            after[t + low] = min(after[t + low], offer)


@inlined
def _trace_back(
    choices: Choices, picks: Picks, lists: Lists, v: int, g: int, before: Floats, total: int
) -> int:
    """Pick the group's best way to this total, and return what it leaves for those before."""
    group = lists.groups[g]
    least, slot, amount, beyond = np.inf if group.is_required else before[total], -1, 0, 0.0
    for s in lists.listed[group.first : group.stop]:
        low = signed(choices.amount[s])
        width = signed(choices.amount[s + 1]) - low if choices.joined[s] else 0
        for extra in range(min(width, total - low) + 1):
            offer = before[total - low - extra] + choices.price[s]
            if extra:
                offer += extra / width * (choices.price[s + 1] - choices.price[s])
            if offer < least:
                least, slot, amount, beyond = offer, signed(s), low + extra, extra / max(1, width)
    if slot >= 0:
        add_pick(choices, picks, v, slot, beyond)
    return total - amount


@nested_hot
def solve_by_windows(
    choices: Choices,
    picks: Picks,
    lists: Lists,
    v: int,
    count: int,
    size: int,
    unit_price: float,
    gap: float,
) -> float:
    """Improve the picks with departures of a reduced cost below `gap`, and return their price."""
    width, table = size + 1, lists.table
    first_row(table, size)
    for g in range(count):
        group, before, after = lists.groups[g], table[g * width :], table[(g + 1) * width :]
        open_row(before, after, group.is_required, size)
        for s in lists.listed[group.first : group.stop]:
            reduced = choices.price[s] - unit_price * choices.amount[s]
            if choices.joined[s]:
                if (
                    min(reduced, choices.price[s + 1] - unit_price * choices.amount[s + 1])
                    - group.least
                    < gap
                ):
                    _slide(choices, lists, s, before, after, size)
            elif reduced - group.least < gap:
                extend_row(before, after, signed(choices.amount[s]), choices.price[s], size)
    if table[count * width + size] < picked_price(choices, picks, v):
        picks.length[v] = 0
        for g in range(count - 1, -1, -1):
            size = _trace_back(choices, picks, lists, v, g, table[g * width :], size)
    return picked_price(choices, picks, v)
