"""Shared loads in a working plan. A load beyond its limits is paid for, at a high price."""

import numpy as np

from fctp_evo.model.checks import Ints
from fctp_evo.model.sharing import end_noted, note, price_noted
from fctp_evo.moves.state import NOW, PlanArrays, add_up, number, route_number, route_of
from fctp_evo.runtime.compiled import compiled, inlined, nested


@inlined
def know_loads(plan: PlanArrays) -> None:
    """They are added up with the cost, and are not saved with it."""
    if len(plan.share_rows) and (
        np.isnan(plan.summaries[NOW].cost) or not plan.status[0].has_loads
    ):
        plan.summaries[NOW].cost = add_up(plan)


@nested
def shared_change(plan: PlanArrays, i: int, j: int, join: int, step: float) -> float:
    tree, m = plan.trees[NOW], len(plan.idle)
    note(plan, number(plan, i, j), step)
    for end in (i, m + j):
        node, way = end, -step
        while node != join:
            note(plan, number(plan, *route_of(tree, m, node)), way)
            node, way = tree[node].parent, -way
    cost, overload = price_noted(plan)
    end_noted(plan, False)
    return cost + plan.status[0].overload_price * overload


@compiled
def sharing_routes(plan: PlanArrays, i: int, j: int) -> Ints:
    route = route_number(plan, i, j)
    if route >= 0 and len(plan.share_rows):
        for entry in plan.share_entries[plan.share_first[route] : plan.share_first[route + 1]]:
            if plan.share_rows[entry.row].fixed > 0:
                start, stop = plan.member_first[entry.row], plan.member_first[entry.row + 1]
                return plan.members[start:stop].copy()
    alone = np.empty((1, 2), np.int64)
    alone[0, 0], alone[0, 1] = i, j
    return alone
