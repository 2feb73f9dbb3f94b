"""Taking flow off a working plan, and putting it back."""

import numpy as np

from fctp_evo.model.checks import Floats, InputError, Ints
from fctp_evo.moves.errors import ForbiddenRouteError
from fctp_evo.moves.pivoting import is_allowed
from fctp_evo.moves.state import (
    NOW,
    PlanArrays,
    arc_in,
    check_destination,
    check_route,
    check_source,
    count_arcs,
    flow_on,
    most_on,
    prepare_change,
    set_flow,
    settle,
)
from fctp_evo.runtime.compiled import compiled, nested, signed


@compiled
def amount(plan: PlanArrays, i: int, j: int) -> float:
    check_route(plan, i, j)
    settle(plan)
    flow = flow_on(plan, i, j)
    stays = j == plan.idle[i] and flow > 0
    return flow / plan.status[0].scale + (plan.uncounted[i] if stays else 0.0)


@compiled
def supply_left(plan: PlanArrays, i: int) -> float:
    check_source(plan, i)
    return open_at(plan, i) / plan.status[0].scale + _uncounted_open(plan, i)


@compiled
def demand_left(plan: PlanArrays, j: int) -> float:
    check_destination(plan, j)
    left = open_at(plan, len(plan.idle) + j) / plan.status[0].scale
    for i in range(len(plan.idle) if left and j == plan.status[0].destinations else 0):
        left += _uncounted_open(plan, i)
    return left


@nested
def _uncounted_open(plan: PlanArrays, i: int) -> float:
    """Supply that is not counted is never shipped. It is open while nothing stays at its source."""
    if not plan.uncounted[i]:
        return 0.0
    settle(plan)
    return 0.0 if flow_on(plan, i, plan.status[0].destinations) else plan.uncounted[i]


@nested
def open_at(plan: PlanArrays, node: int) -> float:
    left = plan.left[NOW, node]
    return left if left > plan.status[0].tolerance else 0.0


@compiled
def shipments(plan: PlanArrays, slot: int) -> tuple[Ints, Floats]:
    """The used routes, a row each, and their counted amounts."""
    settle(plan)
    size, count = count_arcs(plan, slot), 0
    ends, flows = np.empty((size, 2), np.int64), np.empty(size)
    for k in range(size):
        ends[count, 0], ends[count, 1], flows[count] = arc_in(plan, slot, k)
        count += flows[count] > plan.status[0].tolerance
    return ends[:count], flows[:count]


@nested
def add_flow(plan: PlanArrays, i: int, j: int, flow: float) -> None:
    """Flow that is open at both ends or, if negative, that becomes so."""
    plan.status[0].work += 1
    if flow:
        prepare_change(plan)
        set_flow(plan, i, j, flow_on(plan, i, j) + flow)
        plan.left[NOW, i] -= flow
        plan.left[NOW, len(plan.idle) + j] -= flow
        summary = plan.summaries[NOW]
        summary.cost, summary.is_tidy, summary.is_balanced = np.nan, False, False


@nested
def room_on(plan: PlanArrays, i: int, j: int, supply: float) -> float:
    """How much of a supply the route could take, and its destination still needs."""
    return min(
        supply, plan.left[NOW, len(plan.idle) + j], most_on(plan, i, j) - flow_on(plan, i, j)
    )


@compiled
def drop(plan: PlanArrays, i: int, j: int) -> None:
    check_route(plan, i, j)
    settle(plan)
    add_flow(plan, i, j, -flow_on(plan, i, j))


@compiled
def ship(plan: PlanArrays, i: int, j: int, at_most: float) -> None:
    if not is_allowed(plan, i, j):
        raise ForbiddenRouteError(i, j)
    if not at_most >= 0:
        raise InputError("at_most must be an amount of 0 or more")
    settle(plan)
    # Only whole counted units are shipped, so that sums stay exact.
    wanted = np.floor(at_most * plan.status[0].scale * (1 + 1e-14))
    add_flow(plan, i, j, room_on(plan, i, j, min(wanted, plan.left[NOW, i])))


@compiled
def refill(plan: PlanArrays, ends: Ints, flows: Floats) -> None:
    """Replace all shipments by these counted ones, as far as they are allowed and needed."""
    for i, j in shipments(plan, NOW)[0]:
        add_flow(plan, i, j, -flow_on(plan, i, j))
    for k in range(len(flows)):
        i, j = ends[k, 0], ends[k, 1]
        add_flow(plan, i, j, room_on(plan, i, j, min(flows[k], plan.left[NOW, i])))
    _leave_unmet(plan)


@compiled
def save(plan: PlanArrays) -> Floats:
    ends, flows = shipments(plan, NOW)
    rows, count = np.empty((len(flows), 3)), 0
    for k in range(len(flows)):
        if ends[k, 0] < plan.status[0].sources and ends[k, 1] != plan.idle[ends[k, 0]]:
            rows[count, 0], rows[count, 1] = ends[k, 0], ends[k, 1]
            rows[count, 2], count = flows[k] / plan.status[0].scale, count + 1
    return rows[:count]


@compiled
def restore(plan: PlanArrays, rows: Floats) -> None:
    if rows.shape[1] != 3:
        raise InputError("restore takes what save returns: rows of source, destination and amount")
    for i, j in shipments(plan, NOW)[0]:
        add_flow(plan, i, j, -flow_on(plan, i, j))
    for k in range(len(rows)):
        i, j, flow = int(rows[k, 0]), int(rows[k, 1]), np.rint(rows[k, 2] * plan.status[0].scale)
        if flow == 0:
            continue
        if not is_allowed(plan, i, j):
            raise ForbiddenRouteError(i, j)
        room = room_on(plan, i, j, plan.left[NOW, i])
        if not 0 < flow <= room + plan.status[0].tolerance:
            raise InputError("restore was given an amount that its route or its ends cannot take")
        add_flow(plan, i, j, min(flow, room))
    _leave_unmet(plan)
    balance(plan)


@nested
def fill(plan: PlanArrays, i: int, j: int) -> None:
    """Send all that both ends have open."""
    if plan.left[NOW, i]:
        add_flow(plan, i, j, room_on(plan, i, j, plan.left[NOW, i]))


@nested
def idle_hubs(plan: PlanArrays) -> None:
    """What a hub neither receives nor sends goes over its idle route."""
    for i in range(len(plan.idle) if len(plan.depth) else 0):
        if plan.idle[i] < plan.status[0].destinations:
            fill(plan, i, plan.idle[i])


@nested
def _leave_unmet(plan: PlanArrays) -> None:
    """Open demand that has a shortage cost."""
    settle(plan)
    idle_hubs(plan)
    m = plan.status[0].sources
    for j in range(plan.status[0].destinations if len(plan.idle) > m else 0):
        fill(plan, m, j)


@nested
def _send_back(plan: PlanArrays) -> bool:
    """Goods that are left at a hub are not sent there. Returns false if they go round a loop."""
    for _ in range(len(plan.idle)):
        is_done = True
        for i in range(len(plan.idle)):
            j = plan.idle[i]
            if j < plan.status[0].destinations and open_at(plan, i):
                is_done = False
                for other in plan.tails[plan.starts[j] : plan.starts[j + 1]]:
                    if other != i:
                        step = min(plan.left[NOW, i], flow_on(plan, signed(other), j))
                        add_flow(plan, signed(other), j, -step)
                        add_flow(plan, i, j, step)
        if is_done:
            return True
    return False


@compiled
def balance(plan: PlanArrays) -> bool:
    """Whether all demand is met. If so, what is open at the sources stays there."""
    summary, m, n = plan.summaries[NOW], len(plan.idle), plan.status[0].destinations
    if summary.is_balanced:
        return True
    settle(plan)
    idle_hubs(plan)
    for j in range(n):
        if open_at(plan, m + j):
            return False
    if len(plan.depth) and not _send_back(plan):
        return False
    for i in range(m if plan.status[0].columns > n else 0):
        fill(plan, i, n)
    summary.is_balanced = True
    return True
