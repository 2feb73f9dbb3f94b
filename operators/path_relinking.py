"""Path relinking (Glover, Laguna and Martí, 2000), as one move that remembers a pool of plans.

MoveSearch(partial(relink, kicks=8), "always")
"""

import numba
import numpy as np

from fctp_evo.operators import per_run

SIZE = 8
# Each plan is rows of (i, j, amount), and rows of zeros fill the rest. Only limits on routes can
# give a plan more routes than there are nodes.
POOL = per_run(lambda problem: np.zeros((SIZE, 2 * sum(problem.instance.shape), 3)))
COSTS = per_run(lambda problem: np.full(SIZE, np.inf))


@numba.njit
def relink(plan, rng, kicks=6, pool=POOL, costs=COSTS):
    """Shake one plan of the pool, walk from it towards another, and offer the best on the way."""
    first, second = int(rng.random() * SIZE), int(rng.random() * SIZE)
    if costs[first] < np.inf:
        plan.restore(pool[first])
    for _ in range(kicks):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)
    plan.descend()
    best, lowest = plan.save(), plan.cost
    for _ in range(len(pool[second])):
        if not _step_towards(plan, pool[second]):
            break
        if plan.cost < lowest and plan.cost != costs[second]:
            best, lowest = plan.save(), plan.cost
    plan.restore(best)
    plan.descend()
    _offer(plan.save(), plan.cost, pool, costs)


@numba.njit
def _step_towards(plan, guide):
    """The cheapest pivot that brings in a route of the guide, and takes out none of its others."""
    least, chosen = np.inf, -1
    for k in range(len(guide)):
        i, j = int(guide[k, 0]), int(guide[k, 1])
        if guide[k, 2] > 0 and not plan.is_basic(i, j):
            delta = plan.pivot_delta(i, j)
            if delta < least and not _uses(guide, plan.leaving_route(i, j)):
                least, chosen = delta, k
    if chosen >= 0:
        plan.pivot(int(guide[chosen, 0]), int(guide[chosen, 1]))
    return chosen >= 0


@numba.njit
def _uses(saved, route):
    for k in range(len(saved)):
        if saved[k, 0] == route[0] and saved[k, 1] == route[1] and saved[k, 2] > 0:
            return True
    return False


@numba.njit
def _offer(saved, cost, pool, costs):
    """A plan that is new takes the place of the worst, if it is better."""
    worst = costs.argmax()
    if cost < costs[worst] and cost not in costs and len(saved) <= pool.shape[1]:
        costs[worst] = cost
        for k in range(pool.shape[1]):
            for column in range(3):
                pool[worst, k, column] = saved[k, column] if k < len(saved) else 0.0
