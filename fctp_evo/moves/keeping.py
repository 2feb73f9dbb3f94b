"""The end of a move: what it has done, and keeping it."""

import numpy as np

from fctp_evo.model.sharing import unpaid_charge
from fctp_evo.moves.errors import OpenDemandError
from fctp_evo.moves.pivoting import tidy
from fctp_evo.moves.shipping import balance
from fctp_evo.moves.state import (
    BEST,
    NOW,
    ORIGIN,
    START,
    PlanArrays,
    arc_in,
    copy_slot,
    cost,
    count_arcs,
    flow_on,
    make_turn,
    number,
    prepare_change,
    route_of,
    settle,
    undo,
)
from fctp_evo.runtime.compiled import compiled, inlined, nested


@inlined
def finish(plan: PlanArrays) -> bool:
    """Whether it is a feasible plan. If so, the cycles that the move has made are cancelled."""
    if not plan.status[0].is_saved:  # at most a pivot has happened
        return True
    if not balance(plan):
        return False
    if plan.summaries[NOW].extras or not plan.summaries[NOW].is_tidy:
        tidy(plan, np.True_)
    return True


@nested
def is_unchanged(plan: PlanArrays) -> bool:
    """Whether a finished move has left all amounts as it found them."""
    status = plan.status[0]
    if not status.is_saved:
        return not (status.is_pending and plan.pending[0].step)
    settle(plan)
    for k in range(count_arcs(plan, START)):
        i, j, flow = arc_in(plan, START, k)
        if flow and flow != flow_on(plan, i, j):
            return False
    return True


@inlined
def empty_pivot_rise(plan: PlanArrays) -> float:
    """If the move was one pivot that moved nothing: its rise in the fixed costs of the basis."""
    status, turn = plan.status[0], plan.pending[0]
    if status.is_saved or not status.is_pending or turn.step:
        return 0.0
    route, tree = number(plan, turn.source, turn.destination), plan.trees[NOW]
    rise = plan.fixed[route] - tree[turn.leaving].fixed
    if len(plan.share_rows) and turn.leaving >= 0 and rise > -np.inf:
        leaving = number(plan, *route_of(tree, len(plan.idle), turn.leaving))
        rise += unpaid_charge(plan, route) - unpaid_charge(plan, leaving)
    return rise


@inlined
def kept_cost(plan: PlanArrays) -> float:
    """The cost at the start of the move."""
    return plan.summaries[START if plan.status[0].is_saved else NOW].cost


@compiled
def keep(plan: PlanArrays) -> None:
    if not balance(plan):
        raise OpenDemandError
    status = plan.status[0]
    if status.is_walking and not status.has_origin:
        copy_slot(plan, START if status.is_saved else NOW, ORIGIN)
        status.has_origin, status.lowest_kept = True, np.inf
    commit(plan)
    status.lowest_kept = min(status.lowest_kept, cost(plan))


@inlined
def rejoin(plan: PlanArrays) -> float:
    """Make one move again of what `keep` has cut into parts. Returns the lowest cost kept in it."""
    status = plan.status[0]
    if not status.has_origin:
        return np.inf
    prepare_change(plan)
    copy_slot(plan, ORIGIN, START)
    status.has_origin = False
    return status.lowest_kept


@nested
def commit(plan: PlanArrays) -> None:
    """Make a balanced plan the one that `undo` goes back to."""
    status = plan.status[0]
    if status.is_pending:
        make_turn(plan, plan.pending[0])
        status.is_pending = False
    if not plan.summaries[NOW].is_tidy:
        tidy(plan, np.False_)
    status.is_saved = False
    if cost(plan) < plan.summaries[BEST].cost:
        copy_slot(plan, NOW, BEST)


@compiled
def insist(plan: PlanArrays) -> None:
    plan.status[0].insists = plan.status[0].is_walking


@compiled
def return_to_best(plan: PlanArrays) -> None:
    prepare_change(plan)
    copy_slot(plan, BEST, NOW)
    plan.status[0].is_quoted = False


@nested
def refuse(plan: PlanArrays) -> None:
    """Undo a move. A new best plan is remembered all the same."""
    is_balanced = plan.summaries[NOW].is_balanced
    if is_balanced and cost(plan) < plan.summaries[BEST].cost:
        settle(plan)
        cost(plan)
        copy_slot(plan, NOW, BEST)
    undo(plan)
