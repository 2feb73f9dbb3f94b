"""Pivots on a working plan: the solver's, with limits, vehicles and sites on top."""

from typing import Any

import numpy as np

from fctp_evo.moves.errors import ForbiddenRouteError
from fctp_evo.moves.loads import know_loads, shared_change
from fctp_evo.moves.penalties import penalty_change
from fctp_evo.moves.state import (
    NO_NODE,
    NOW,
    PlanArrays,
    PricedPivot,
    check_route,
    cost,
    flow_on,
    holder,
    make_turn,
    most_on,
    number,
    place_of,
    prepare_change,
    price,
    route_of,
    settle,
)
from fctp_evo.runtime.compiled import compiled, inlined, nested, random_below, signed, unsigned
from fctp_evo.search.pivots import charges, trace_cycle

# A gain counts if it is above this share of the cost. Rounding errors could still lead a descent in
# a circle, so its sweeps are limited too. It needs about ten.
MARGIN, _MOST_SWEEPS = 1e-11, 1000
_DRAWS = 32  # after so many that are all in the tree, the routes are gone through in order


@nested
def _price_turn(plan: PlanArrays, i: int, j: int) -> PricedPivot:
    """For an allowed route outside the tree. A used one takes the cheaper way round its cycle."""
    tree, m, route = plan.trees[NOW], len(plan.idle), number(plan, i, j)
    know_loads(plan)
    source, destination, fixed = unsigned(i), unsigned(m + j), plan.fixed[route]
    cycle = trace_cycle(tree, source, destination, plan.unit[route])
    join, leaving, step = signed(cycle.join), signed(cycle.leaving), cycle.step
    if not plan.status[0].is_plain or (plan.summaries[NOW].extras and plan.place[route] >= 0):
        flow = flow_on(plan, i, j)
        if flow >= plan.most[route]:
            return _limited_turn(plan, i, j, join, -1.0)
        forward = _limited_turn(plan, i, j, join, 1.0)
        back = _limited_turn(plan, i, j, join, -1.0) if flow else forward
        return back if back.change < forward.change else forward
    change = 0.0
    if step and (cycle.has_tie or cycle.opens):
        change = step * cycle.slope + fixed + charges(tree, source, cycle.join, step)[0]
        change += charges(tree, destination, cycle.join, step)[0]
        if change == np.inf:  # a forbidden arc of the tree is in the way
            return _limited_turn(plan, i, j, join, 1.0)
    elif step:
        change = step * cycle.slope + fixed - tree[leaving].fixed
    if step and len(plan.opening):
        change += _opening_change(plan, i, j, join, step)
    if step and len(plan.share_rows):
        change += shared_change(plan, i, j, join, step)
    return PricedPivot(i, j, join, leaving, leaving < m, step, change)


@inlined
def _opening_on(plan: PlanArrays, i: int, j: int, flow: float, step: float) -> float:
    """A source is closed while its idle route carries all that is not open."""
    if plan.idle[i] != j:
        return 0.0
    whole = plan.quantity[i] - plan.left[NOW, i] - plan.status[0].tolerance
    return plan.opening[i] * (signed(flow + step < whole) - signed(flow < whole))


@nested
def _opening_change(plan: PlanArrays, i: int, j: int, join: int, step: float) -> float:
    tree, m = plan.trees[NOW], len(plan.idle)
    change = _opening_on(plan, i, j, flow_on(plan, i, j), step)
    for end in (i, m + j):
        node, way = end, -step
        while node != join:
            a, b = route_of(tree, m, node)
            change += _opening_on(plan, a, b, tree[node].flow, way)
            node, way = tree[node].parent, -way
    return change


@nested
def _limited_turn(plan: PlanArrays, i: int, j: int, join: int, sign: float) -> PricedPivot:
    """One way round the cycle, until a route is empty or full. A forbidden one is always full."""
    tree, m, flow = plan.trees[NOW], len(plan.idle), flow_on(plan, i, j)
    step, leaving, is_over_source = most_on(plan, i, j) - flow if sign > 0 else flow, NO_NODE, False
    for end in (i, m + j):
        node, way = end, -sign
        while node != join:
            own = tree[node].flow
            room = most_on(plan, *route_of(tree, m, node)) - own if way > 0 else own
            if room < step:
                step, leaving, is_over_source = room, node, end == i
            node, way = tree[node].parent, -way

    change = price(plan, i, j, flow + sign * step) - price(plan, i, j, flow)
    for end in (i, m + j):
        node, way = end, -sign
        while node != join and step:
            (a, b), own = route_of(tree, m, node), tree[node].flow
            change += price(plan, a, b, own + way * step) - price(plan, a, b, own)
            node, way = tree[node].parent, -way
    if step and len(plan.opening):
        change += _opening_change(plan, i, j, join, sign * step)
    if step and len(plan.share_rows):
        change += shared_change(plan, i, j, join, sign * step)
    return PricedPivot(i, j, join, leaving, is_over_source, sign * step, change)


@nested
def _absorb(plan: PlanArrays, i: int, j: int) -> None:
    """Put an extra route into the tree, if an arc on its cycle is empty or full. No flow moves."""
    tree, m = plan.trees[NOW], len(plan.idle)
    join = signed(trace_cycle(tree, unsigned(i), unsigned(m + j), 0.0).join)
    leaving, is_over_source = NO_NODE, False
    for end in (i, m + j):
        node = end
        while node != join:
            is_idle = tree[node].flow == 0 or tree[node].flow >= most_on(
                plan, *route_of(tree, m, node)
            )
            if is_idle and (leaving == NO_NODE or tree[node].fixed > tree[leaving].fixed):
                leaving, is_over_source = node, end == i
            node = tree[node].parent
    if leaving != NO_NODE:
        make_turn(plan, PricedPivot(i, j, join, leaving, is_over_source, 0.0, 0.0))


@nested
def tidy(plan: PlanArrays, cancels_cycles: np.bool_) -> None:
    """Make the tree a basis of the flows again, after routes were dropped or shipped on.

    Where used routes form a cycle, one stays an extra. The cost round a cycle is concave, so
    without vehicles one of the two ways never costs more, and `cancels_cycles` takes it.
    """
    summary, is_concave = plan.summaries[NOW], not (plan.capacity.size or len(plan.share_rows))
    prepare_change(plan)
    for k in range(summary.extras - 1, -1, -1):  # the last extra fills the place of one that goes
        i, j = signed(plan.extras[NOW, k].source), signed(plan.extras[NOW, k].destination)
        if flow_on(plan, i, j) < most_on(plan, i, j):
            _absorb(plan, i, j)
            if cancels_cycles and place_of(plan, i, j) >= 0:
                turn = _price_turn(plan, i, j)
                if turn.change <= 0 or is_concave or plan.status[0].stays_basic:
                    make_turn(plan, turn)
    summary.is_tidy = True


@inlined
def _could_enter(plan: PlanArrays, i: int, j: int) -> bool:
    """Bring the tree up to date, and say whether the route is outside it."""
    settle(plan)
    if not plan.summaries[NOW].is_tidy:
        tidy(plan, np.False_)
    return holder(plan.trees[NOW], len(plan.idle), i, j) == NO_NODE


@compiled
def is_allowed(plan: PlanArrays, i: int, j: int) -> bool:
    check_route(plan, i, j)
    status = plan.status[0]
    return (status.is_plain and status.is_complete) or most_on(plan, i, j) > 0


@compiled
def pivot_delta(plan: PlanArrays, i: int, j: int) -> float:
    if not is_allowed(plan, i, j):
        return np.inf
    plan.status[0].deltas += 1
    plan.status[0].work += 1
    if not _could_enter(plan, i, j):
        return 0.0
    _quote(plan, i, j)
    return _with_penalties(plan, plan.pending[0])


@inlined
def _with_penalties(plan: Any, turn: Any) -> float:
    return turn.change + penalty_change(plan, turn) if plan.status[0].has_penalties else turn.change


@inlined
def _is_quoted(plan: PlanArrays, i: int, j: int) -> bool:
    """Whether a pivot on the route would do anything. If so, it is priced into `pending`."""
    if not (is_allowed(plan, i, j) and _could_enter(plan, i, j) and _is_useful(plan, i, j)):
        return False
    _quote(plan, i, j)
    return True


@compiled
def pivot_amount(plan: PlanArrays, i: int, j: int) -> float:
    return plan.pending[0].step / plan.status[0].scale if _is_quoted(plan, i, j) else 0.0


@compiled
def leaving_route(plan: PlanArrays, i: int, j: int) -> tuple[int, int]:
    if not _is_quoted(plan, i, j):
        return -1, -1
    if plan.pending[0].leaving == NO_NODE:
        return i, j
    return route_of(plan.trees[NOW], len(plan.idle), plan.pending[0].leaving)


@compiled
def is_basic(plan: PlanArrays, i: int, j: int) -> bool:
    check_route(plan, i, j)
    return not _could_enter(plan, i, j)


@compiled
def pivot(plan: PlanArrays, i: int, j: int) -> None:
    if not is_allowed(plan, i, j):
        if plan.status[0].spare_route[0] < 0:  # `random_route` had no allowed one to give
            return
        raise ForbiddenRouteError(i, j)
    status = plan.status[0]
    status.pivots += 1
    status.work += 1
    if _could_enter(plan, i, j) and _is_useful(plan, i, j):
        _quote(plan, i, j)
        status.is_pending = True


@inlined
def _quote(plan: PlanArrays, i: int, j: int) -> None:
    """Price a pivot into `pending`, unless that has just been done."""
    status, pending = plan.status[0], plan.pending[0]
    if not (status.is_quoted and pending.source == i and pending.destination == j):
        turn = _price_turn(plan, i, j)
        pending.source, pending.destination, pending.join, pending.leaving = turn[:4]
        pending.is_over_source, pending.step, pending.change = turn[4:]
        status.is_quoted = True


@inlined
def _is_useful(plan: PlanArrays, i: int, j: int) -> bool:
    """A node without a quantity stays a leaf, since it would block every cycle through it."""
    return plan.quantity[i] > 0 and plan.quantity[len(plan.idle) + j] > 0


@compiled
def random_route(plan: PlanArrays, draw: float) -> tuple[int, int]:
    """`draw` is a random number from 0 to 1. If no route could enter, it gives one that is in."""
    useful, stream = plan.useful, plan.stream
    if not len(useful):
        return max(0, plan.status[0].spare_route[0]), max(0, plan.status[0].spare_route[1])
    stream[0], k = np.uint64(draw * 2.0**53), 0
    for attempt in range(_DRAWS + len(useful)):
        k = random_below(stream, len(useful)) if attempt < _DRAWS else (k + 1) % len(useful)
        if _could_enter(plan, signed(useful[k, 0]), signed(useful[k, 1])):
            break
    return signed(useful[k, 0]), signed(useful[k, 1])


@compiled
def descend(plan: PlanArrays) -> None:
    """It also takes pivots that move nothing if they lower the tree's fixed costs, as ours does."""
    useful, tree, status, quiet = plan.useful, plan.trees[NOW], plan.status[0], 0
    prepare_change(plan)
    margin = MARGIN * abs(cost(plan))
    for attempt in range(_MOST_SWEEPS * len(useful)):
        i, j = signed(useful[attempt % len(useful), 0]), signed(useful[attempt % len(useful), 1])
        quiet, status.deltas, status.work = quiet + 1, status.deltas + 1, status.work + 1
        if _could_enter(plan, i, j):
            turn = _price_turn(plan, i, j)
            is_lighter = not turn.step and plan.fixed[number(plan, i, j)] < tree[turn.leaving].fixed
            if _with_penalties(plan, turn) < -margin or is_lighter:
                make_turn(plan, turn)
                quiet, status.pivots = 0, status.pivots + 1
                margin = MARGIN * abs(cost(plan))
        if quiet >= len(useful):
            return
