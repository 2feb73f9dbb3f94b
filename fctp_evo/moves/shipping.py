"""Taking flow off a working plan, and putting it back."""

from typing import Any

import numpy as np

from fctp_evo.compiled import compiled, nested, random_below, random_share
from fctp_evo.model.checks import Floats, InputError, Ints
from fctp_evo.moves.errors import ForbiddenRouteError
from fctp_evo.moves.pivoting import is_allowed
from fctp_evo.moves.state import (
    NOW,
    arc_in,
    check_destination,
    check_route,
    check_source,
    count_arcs,
    flow_on,
    prepare_change,
    price,
    set_flow,
    settle,
)

_NOISE = 0.1  # `complete` sees each route's cost as up to this share higher


@compiled
def amount(plan: Any, i: int, j: int) -> float:
    check_route(plan, i, j)
    settle(plan)
    flow = flow_on(plan, i, j)
    stays = j == plan.status[0].destinations and flow > 0
    return flow / plan.status[0].scale + (plan.uncounted[i] if stays else 0.0)


@compiled
def supply_left(plan: Any, i: int) -> float:
    check_source(plan, i)
    return _open_at(plan, i) / plan.status[0].scale + _uncounted_open(plan, i)


@compiled
def demand_left(plan: Any, j: int) -> float:
    check_destination(plan, j)
    left = _open_at(plan, len(plan.unit) + j) / plan.status[0].scale
    for i in range(len(plan.unit) if left and j == plan.status[0].destinations else 0):
        left += _uncounted_open(plan, i)
    return left


@nested
def _uncounted_open(plan: Any, i: int) -> float:
    """Supply that is not counted is never shipped. It is open while nothing stays at its source."""
    if not plan.uncounted[i]:
        return 0.0
    settle(plan)
    return 0.0 if flow_on(plan, i, plan.status[0].destinations) else plan.uncounted[i]


@nested
def _open_at(plan: Any, node: int) -> float:
    left = plan.left[NOW, node]
    return left if left > plan.status[0].tolerance else 0.0


@compiled
def shipments(plan: Any, slot: int) -> tuple[Ints, Floats]:
    """The used routes, a row each, and their counted amounts."""
    settle(plan)
    size, count = count_arcs(plan, slot), 0
    ends, flows = np.empty((size, 2), np.int64), np.empty(size)
    for k in range(size):
        ends[count, 0], ends[count, 1], flows[count] = arc_in(plan, slot, k)
        count += flows[count] > plan.status[0].tolerance
    return ends[:count], flows[:count]


@nested
def _add(plan: Any, i: int, j: int, flow: float) -> None:
    """Flow that is open at both ends or, if negative, that becomes so."""
    plan.status[0].work += 1
    if flow:
        prepare_change(plan)
        set_flow(plan, i, j, flow_on(plan, i, j) + flow)
        plan.left[NOW, i] -= flow
        plan.left[NOW, len(plan.unit) + j] -= flow
        summary = plan.summaries[NOW]
        summary.cost, summary.is_tidy, summary.is_balanced = np.nan, False, False


@nested
def _room(plan: Any, i: int, j: int, supply: float) -> float:
    """How much of a supply the route could take, and its destination still needs."""
    return min(supply, plan.left[NOW, len(plan.unit) + j], plan.most[i, j] - flow_on(plan, i, j))


@compiled
def drop(plan: Any, i: int, j: int) -> None:
    check_route(plan, i, j)
    settle(plan)
    _add(plan, i, j, -flow_on(plan, i, j))


@compiled
def ship(plan: Any, i: int, j: int, at_most: float) -> None:
    if not is_allowed(plan, i, j):
        raise ForbiddenRouteError(i, j)
    if not at_most >= 0:
        raise InputError("at_most must be an amount of 0 or more")
    settle(plan)
    # Only whole counted units are shipped, so that sums stay exact.
    wanted = np.floor(at_most * plan.status[0].scale * (1 + 1e-14))
    _add(plan, i, j, _room(plan, i, j, min(wanted, plan.left[NOW, i])))


@compiled
def refill(plan: Any, ends: Ints, flows: Floats) -> None:
    """Replace all shipments by these counted ones, as far as they are allowed and needed."""
    for i, j in shipments(plan, NOW)[0]:
        _add(plan, i, j, -flow_on(plan, i, j))
    for k in range(len(flows)):
        i, j = ends[k, 0], ends[k, 1]
        _add(plan, i, j, _room(plan, i, j, min(flows[k], plan.left[NOW, i])))


@compiled
def save(plan: Any) -> Floats:
    ends, flows = shipments(plan, NOW)
    rows, count = np.empty((len(flows), 3)), 0
    for k in range(len(flows)):
        if ends[k, 1] < plan.status[0].destinations:
            rows[count, 0], rows[count, 1] = ends[k, 0], ends[k, 1]
            rows[count, 2], count = flows[k] / plan.status[0].scale, count + 1
    return rows[:count]


@compiled
def restore(plan: Any, rows: Floats) -> None:
    if rows.shape[1] != 3:
        raise InputError("restore takes what save returns: rows of source, destination and amount")
    for i, j in shipments(plan, NOW)[0]:
        _add(plan, i, j, -flow_on(plan, i, j))
    for k in range(len(rows)):
        i, j, flow = int(rows[k, 0]), int(rows[k, 1]), np.rint(rows[k, 2] * plan.status[0].scale)
        if flow == 0:
            continue
        if not is_allowed(plan, i, j):
            raise ForbiddenRouteError(i, j)
        room = _room(plan, i, j, plan.left[NOW, i])
        if not 0 < flow <= room + plan.status[0].tolerance:
            raise InputError("restore was given an amount that its route or its ends cannot take")
        _add(plan, i, j, min(flow, room))
    balance(plan)


@compiled
def balance(plan: Any) -> bool:
    """Whether all demand is met. If so, what is open at the sources stays there."""
    summary, (m, columns), n = plan.summaries[NOW], plan.unit.shape, plan.status[0].destinations
    if summary.is_balanced:
        return True
    for j in range(n):
        if _open_at(plan, m + j):
            return False
    settle(plan)
    for i in range(m if columns > n else 0):
        if plan.left[NOW, i]:
            _add(plan, i, n, _room(plan, i, n, plan.left[NOW, i]))
    summary.is_balanced = True
    return True


@compiled
def complete(plan: Any, draw: float) -> None:
    """Serve the open destinations in random order. Supply that would stay at a source may help."""
    (m, columns), n, stream = plan.unit.shape, plan.status[0].destinations, plan.stream
    stream[0] = np.uint64(draw * 2.0**53)
    waiting, count = np.empty(n, np.int64), 0
    for j in range(n):
        if _open_at(plan, m + j):
            k = random_below(stream, count + 1)  # shuffled as they come
            waiting[count], count = waiting[k], count + 1
            waiting[k] = j
    settle(plan)
    for i in range(m if columns > n and count else 0):
        _add(plan, i, n, -flow_on(plan, i, n))
    for j in waiting[:count]:
        while _open_at(plan, m + j) and (_serve_cheaply(plan, j) or _serve_by_detour(plan, j)):
            pass
    balance(plan)


@nested
def _serve_cheaply(plan: Any, j: int) -> bool:
    """From the open source with the lowest cost for each unit that it could send, if any."""
    left, least, best, best_room = plan.left[NOW], np.inf, -1, 0.0
    for i in range(len(plan.unit)):
        room = _room(plan, i, j, left[i]) if left[i] else 0.0
        if room > 0:
            flow = flow_on(plan, i, j)
            rate = (price(plan, i, j, flow + room) - price(plan, i, j, flow)) / room
            rate += abs(rate) * _NOISE * random_share(plan.stream)
            plan.status[0].work += 1
            if rate < least:
                least, best, best_room = rate, i, room
    if best >= 0:
        _add(plan, best, j, best_room)
    return best >= 0


@nested
def _serve_by_detour(plan: Any, j: int) -> bool:
    """Where limits bar every open source: along the shortest path that reroutes others."""
    (m, n), left = plan.unit.shape, plan.left[NOW]
    after, queue = np.full(m + n, -1), np.empty(m + n, np.int64)  # the next node on the way to j
    after[m + j], queue[0], count, origin = m + j, m + j, 1, -1
    for head in range(m + n):
        if head == count or origin >= 0:
            break
        node = queue[head]
        for other in range(m) if node >= m else range(m, m + n):
            if after[other] < 0 and _residual(plan, other, node) > 0:
                after[other], queue[count], count = node, other, count + 1
                origin = other if other < m and left[other] else origin
    plan.status[0].work += count
    if origin < 0:
        return False
    node, step = origin, min(left[origin], left[m + j])
    while node != m + j:
        node, step = after[node], min(step, _residual(plan, node, after[node]))
    node = origin
    while node != m + j:
        _add(plan, min(node, after[node]), max(node, after[node]) - m, step if node < m else -step)
        node = after[node]
    return True


@nested
def _residual(plan: Any, node: int, other: int) -> float:
    """What a source could send more to a destination, or a destination take less from a source."""
    m = len(plan.unit)
    if node < m:
        return plan.most[node, other - m] - flow_on(plan, node, other - m)
    return flow_on(plan, other, node - m)
