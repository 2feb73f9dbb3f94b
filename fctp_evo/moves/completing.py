"""Meeting the open demand of a working plan."""

import numpy as np

from fctp_evo.model.sharing import unpaid_charge
from fctp_evo.moves.loads import know_loads
from fctp_evo.moves.shipping import add_flow, balance, idle_hubs, open_at, room_on
from fctp_evo.moves.state import NOW, PlanArrays, flow_on, is_open, most_on, number, price, settle
from fctp_evo.runtime.compiled import compiled, nested, random_below, random_share, signed

_NOISE = 0.1  # each route's cost is seen as up to this share higher


@compiled
def complete(plan: PlanArrays, draw: float) -> None:
    """Serve the open destinations in random order. Supply that would stay at a source may help."""
    m, n, stream = len(plan.idle), plan.status[0].destinations, plan.stream
    stream[0] = np.uint64(draw * 2.0**53)
    settle(plan)
    idle_hubs(plan)
    know_loads(plan)
    waiting = np.empty(n, np.int64)
    # A hub that has helped must be served in turn, and it is nearer to the plants each time.
    for turn in range(m + 1 if len(plan.depth) else 1):
        count = 0
        for j in range(n):
            if open_at(plan, m + j):
                k = random_below(stream, count + 1)  # shuffled as they come
                waiting[count], count = waiting[k], count + 1
                waiting[k] = j
        if not count:
            break
        for i in range(m if plan.status[0].columns > n and not turn else 0):
            add_flow(plan, i, n, -flow_on(plan, i, n))
        for j in waiting[:count]:
            while open_at(plan, m + j) and (_serve_cheaply(plan, j) or _serve_by_detour(plan, j)):
                pass
    balance(plan)


@nested
def _serve_cheaply(plan: PlanArrays, j: int) -> bool:
    """From the source with the lowest cost for each unit that it could send, if any."""
    left, least, best, best_room = plan.left[NOW], np.inf, -1, 0.0
    for tail in plan.tails[plan.starts[j] : plan.starts[j + 1]]:
        i, inlet = signed(tail), plan.idle[tail]
        stock = left[i]
        if inlet < len(plan.depth) and plan.depth[inlet] < plan.depth[j]:
            stock += flow_on(plan, i, inlet)
        room = room_on(plan, i, j, stock) if stock else 0.0
        if room > 0:
            flow = flow_on(plan, i, j)
            cost = price(plan, i, j, flow + room) - price(plan, i, j, flow)
            if room > left[i]:
                cost += (room - left[i]) * plan.feed[inlet]
            if len(plan.opening) and inlet != j and not is_open(plan, i):
                cost += plan.opening[i]
            if len(plan.share_rows) and not flow:
                cost += unpaid_charge(plan, number(plan, i, j))
            rate = cost / room
            rate += abs(rate) * _NOISE * random_share(plan.stream)
            plan.status[0].work += 1
            if rate < least:
                least, best, best_room = rate, i, room
    if best >= 0:
        if best_room > left[best]:
            add_flow(plan, best, plan.idle[best], left[best] - best_room)
        add_flow(plan, best, j, best_room)
    return best >= 0


@nested
def _serve_by_detour(plan: PlanArrays, j: int) -> bool:
    """Where no open source has a route with room: along the shortest path that reroutes others."""
    m, nodes, left = len(plan.idle), len(plan.quantity), plan.left[NOW]
    after, queue = np.full(nodes, -1), np.empty(nodes, np.int64)  # the next node on the way to j
    after[m + j], queue[0], count, origin = m + j, m + j, 1, -1
    for head in range(nodes):
        if head == count or origin >= 0:
            break
        node = queue[head]
        first = plan.first[node : node + 2] if node < m else plan.starts[node - m : node - m + 2]
        for k in range(first[0], first[1]):
            if node >= m:
                other = signed(plan.tails[k])
            else:
                other = m + (signed(plan.heads[k]) if len(plan.heads) else k - first[0])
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
        other = after[node]
        add_flow(plan, min(node, other), max(node, other) - m, step if node < m else -step)
        node = other
    return True


@nested
def _residual(plan: PlanArrays, node: int, other: int) -> float:
    """What a source could send more to a destination, or a destination take less from a source."""
    m = len(plan.idle)
    if node < m:
        return most_on(plan, node, other - m) - flow_on(plan, node, other - m)
    return flow_on(plan, other, node - m)
