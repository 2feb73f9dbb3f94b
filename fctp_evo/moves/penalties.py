"""Penalties on routes, as guided local search sets them. One is paid if its route is in use."""

from typing import Any

import numpy as np

from fctp_evo.model.checks import InputError
from fctp_evo.moves.state import NOW, PlanArrays, check_route, flow_on, number, route_of
from fctp_evo.runtime.compiled import compiled, inlined, nested


@compiled
def penalty(plan: PlanArrays, i: int, j: int) -> float:
    check_route(plan, i, j)
    k = number(plan, i, j)
    return plan.penalties[k] if k >= 0 else 0.0


@compiled
def set_penalty(plan: PlanArrays, i: int, j: int, value: float) -> None:
    """A forbidden route never pays one."""
    check_route(plan, i, j)
    if not np.isfinite(value):
        raise InputError("a penalty must be a finite number")
    k = number(plan, i, j)
    if k >= 0:
        plan.penalties[k], plan.status[0].has_penalties = value, True


@compiled
def clear_penalties(plan: PlanArrays) -> None:
    for k in range(len(plan.penalties) if plan.status[0].has_penalties else 0):
        plan.penalties[k] = 0
    plan.status[0].has_penalties = False


@inlined
def _change_on(plan: PlanArrays, i: int, j: int, before: float, after: float) -> float:
    tolerance = plan.status[0].tolerance
    if (before > tolerance) == (after > tolerance):
        return 0.0
    value = plan.penalties[number(plan, i, j)]
    return value if after > tolerance else -value


@nested
def penalty_change(plan: Any, turn: Any) -> float:
    """Of the routes that a priced pivot would open and empty."""
    tree, m, i, j = plan.trees[NOW], len(plan.idle), turn.source, turn.destination
    flow = flow_on(plan, i, j)
    change = _change_on(plan, i, j, flow, flow + turn.step)
    for end in (i, m + j):
        node, step = end, -turn.step
        while node != turn.join:
            (a, b), own = route_of(tree, m, node), tree[node].flow
            change += _change_on(plan, a, b, own, own + step)
            node, step = tree[node].parent, -step
    return change
