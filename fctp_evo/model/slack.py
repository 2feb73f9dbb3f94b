"""Plans from other solvers, which keep their quantities only to about nine digits."""

import numpy as np

from fctp_evo.model.plan import Plan
from fctp_evo.model.routes import leeway, shortfall


def without_slack(plan: Plan) -> Plan:
    """The plan itself if it is exact, and else an exact one on the same routes.

    A plan that delivers a billionth too little counts as feasible, and may cost less than the
    optimum. Beside a correct bound it would look like a contradiction.
    """
    if not _has_slack(plan):
        return plan
    from fctp_evo.model.formulation import Formulation
    from fctp_evo.model.network import build_network, counted_routes, real_routes

    instance, network = plan.instance, build_network(plan.instance)
    routes = real_routes(network, counted_routes(network, plan.routes))
    rounded = Plan(instance, routes)
    if rounded.is_feasible() and not _has_slack(rounded):
        return rounded
    # The amounts are no whole numbers of any unit, so they are solved for again.
    program = Formulation(instance, plan.routes[:2])
    return program.plan_of(program.values_of(_snapped(plan)), network.scale) or plan


def _snapped(plan: Plan) -> Plan:
    """Amounts that nearly lie on a limit, a price break or a full vehicle are put there.

    A hair beyond it they would choose another price or one more vehicle, or none that exists.
    """
    instance, (i, j, amounts) = plan.instance, plan.routes
    pieces, snapped = instance.pieces((i, j)), amounts
    loads = np.minimum(pieces.load, 2 * amounts)
    full_vehicles = np.round(amounts / loads) * loads
    reach = instance.reach()[instance.route_list.numbers(i, j)]
    for mark in (full_vehicles, *pieces.start, pieces.least, pieces.most, reach):
        snapped = np.where(abs(amounts - mark) <= leeway(instance, amounts), mark, snapped)
    return Plan(instance, plan.routes._replace(amounts=snapped))


def _has_slack(plan: Plan) -> bool:
    instance, (i, j, amounts) = plan.instance, plan.routes
    pieces = instance.pieces((i, j))
    misses = (
        abs(shortfall(instance, plan.routes) - plan.unmet_demand),
        plan.routes.sent(instance.shape[0]) - instance.supply,
        amounts - pieces.most,
        pieces.least - amounts,
    )
    # Noise round a cycle of routes shows at no node, and may still pass a break.
    is_beside_a_mark = (
        abs(_snapped(plan).routes.amounts_on(i, j) - amounts) > instance.tolerance
    ).any()
    return bool(np.concatenate(misses).max() > 3 * instance.tolerance or is_beside_a_mark)
