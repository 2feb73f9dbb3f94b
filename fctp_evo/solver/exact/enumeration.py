"""A large node's knapsack problem by enumeration, whose work does not grow with the quantities.

In some best solution all amounts but one are breakpoints. So departures to breakpoints are tried in
order of reduced cost, and the rest of the total is made up between two joined breakpoints.
"""

import numpy as np

from fctp_evo.model.checks import Records
from fctp_evo.runtime.compiled import inlined, nested_hot, signed, unsigned
from fctp_evo.solver.exact.choices import Choices, Picks, add_pick, picked_price
from fctp_evo.solver.exact.pricing import Lists, best_alone, find_unit_price, shortlist
from fctp_evo.solver.exact.windows import solve_by_windows

_EFFORT_PER_CELL = 0.1  # enumeration gives way to a table once it has done about as much work


@inlined
def _insert(
    moves: Records, count: int, group: int, slot: int, amount: float, reduced: float
) -> int:
    """Add to a binary heap with the largest reduced cost on top."""
    place = count
    while place and moves[(place - 1) // 2].reduced < reduced:
        moves[place] = moves[(place - 1) // 2]
        place = (place - 1) // 2
    move = moves[place]
    move.group, move.slot, move.amount, move.reduced = group, slot, amount, reduced
    return count + 1


@inlined
def _sort(moves: Records, count: int) -> None:
    """Turn that heap into a rising list."""
    for end in range(count - 1, 0, -1):
        last = moves[end]
        group, slot, amount, reduced = last.group, last.slot, last.amount, last.reduced
        moves[end], place = moves[0], 0
        while 2 * place + 1 < end:
            child = 2 * place + 1
            child += child + 1 < end and moves[child + 1].reduced > moves[child].reduced
            if moves[child].reduced <= reduced:
                break
            moves[place], place = moves[child], child
        move = moves[place]
        move.group, move.slot, move.amount, move.reduced = group, slot, amount, reduced


@inlined
def _list_departures(
    choices: Choices, lists: Lists, count: int, unit_price: float, gap: float
) -> tuple[int, int]:
    moves = fillers = 0
    for g in range(count):
        group = lists.groups[g]
        if group.slot >= 0 and not group.is_required and -group.least < gap:
            moves = _insert(lists.moves, moves, g, -1, 0.0, -group.least)
        for s in lists.listed[group.first : group.stop]:
            reduced = choices.price[s] - unit_price * choices.amount[s] - group.least
            if reduced < gap and s != group.slot:
                moves = _insert(lists.moves, moves, g, signed(s), choices.amount[s], reduced)
            if choices.joined[s]:
                other = choices.price[s + 1] - unit_price * choices.amount[s + 1] - group.least
                if min(reduced, other) < gap:
                    fillers = _insert(
                        lists.fillers, fillers, g, signed(s), choices.amount[s], min(reduced, other)
                    )
    _sort(lists.moves, moves)
    _sort(lists.fillers, fillers)
    return moves, fillers


@inlined
def _record(
    choices: Choices,
    picks: Picks,
    lists: Lists,
    v: int,
    count: int,
    depth: int,
    filler: int,
    beyond: float,
) -> None:
    picks.length[v] = 0
    for g in range(count):
        group = lists.groups[g]
        if filler >= 0 and g == lists.fillers[filler].group:
            add_pick(choices, picks, v, lists.fillers[filler].slot, beyond)
        elif not group.is_taken and group.slot >= 0:
            add_pick(choices, picks, v, group.slot, 0.0)
    for step in lists.path[:depth]:
        if lists.moves[step.move].slot >= 0:
            add_pick(choices, picks, v, lists.moves[step.move].slot, 0.0)


@nested_hot
def solve_by_enumeration(
    choices: Choices, picks: Picks, lists: Lists, v: int, size: float, tolerance: float, effort: int
) -> tuple[float, float]:
    """Improve the picks. Returns a lower bound and their price, equal if `effort` sufficed."""
    if size == 0:
        picks.length[v] = 0
    known = best_alone(choices, picks, v, size - tolerance, picked_price(choices, picks, v))
    count = shortlist(choices, lists, v, size, known)
    if count < 0:
        return known, known
    unit_price, bound, missing = find_unit_price(
        choices, lists, count, lists.unit_price[v], size, known
    )
    lists.unit_price[v] = unit_price
    if bound >= known:
        return known, known
    gap = known - bound
    moves, fillers = _list_departures(choices, lists, count, unit_price, gap)

    # Depth first, but within a limit on the reduced cost that grows, so that a search which is
    # cut short still proves the last limit.
    path, proven, limit = lists.path, 0.0, gap
    for k in range(min(8, moves), moves):
        if lists.moves[k].reduced > 1e-9 * abs(bound):
            limit = max(lists.moves[k].reduced, gap / 8 if gap < np.inf else 0.0)
            break
    has_table = (
        not tolerance and size < len(lists.window) and (count + 1) * (size + 1) <= len(lists.table)
    )
    if has_table:
        effort = 50 + int(_EFFORT_PER_CELL * (moves + 4 * fillers) * size)
    while True:
        depth, spent, lacking, room, upcoming = 0, 0.0, missing, size + tolerance, 0
        while effort > 0:
            if abs(lacking) <= tolerance and spent < gap:
                gap = spent
                _record(choices, picks, lists, v, count, depth, -1, 0.0)
            for k in range(fillers):
                filler = lists.fillers[k]
                if spent + filler.reduced >= gap:
                    break
                effort -= 1
                group, s = lists.groups[filler.group], unsigned(filler.slot)
                amount = group.amount + lacking
                if filler.amount < amount < choices.amount[s + 1] and not group.is_taken:
                    beyond = (amount - filler.amount) / (choices.amount[s + 1] - filler.amount)
                    price = choices.price[s] + beyond * (choices.price[s + 1] - choices.price[s])
                    total = spent + price - unit_price * amount - group.least
                    if total < gap:
                        gap = total
                        _record(choices, picks, lists, v, count, depth, k, beyond)
            while True:  # on to the next set of departures
                effort -= 1
                if upcoming < moves and spent + lists.moves[upcoming].reduced < min(gap, limit):
                    move = lists.moves[upcoming]
                    if not lists.groups[move.group].is_taken and move.amount <= room:
                        break
                    upcoming += 1
                else:
                    depth -= 1
                    if depth < 0:
                        break
                    step = path[depth]
                    lists.groups[lists.moves[step.move].group].is_taken = False
                    upcoming = step.move + 1
                    spent = step.spent
                    lacking = step.missing
                    room = step.room
            if depth < 0:
                break
            step, move = path[depth], lists.moves[upcoming]
            step.move, step.spent, step.missing, step.room = upcoming, spent, lacking, room
            lists.groups[move.group].is_taken = True
            spent = spent + move.reduced
            lacking = lacking + lists.groups[move.group].amount - move.amount
            depth, upcoming, room = depth + 1, upcoming + 1, room - move.amount
        price = picked_price(choices, picks, v)
        if depth >= 0 and has_table:
            price = solve_by_windows(choices, picks, lists, v, count, int(size), unit_price, gap)
            return price, price
        if depth >= 0:
            return bound + min(gap, proven), price
        if limit >= gap:
            return price, price
        proven = limit
        limit = min(gap, 2 * limit) if gap < np.inf or limit < 1e6 * abs(bound) else gap
