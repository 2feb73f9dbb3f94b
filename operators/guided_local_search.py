"""Guided local search (Voudouris and Tsang, 1999), as one move with a parameter and a memory.

MoveSearch(partial(guided_descent, weight=0.1), "always")
"""

import numba
import numpy as np

from fctp_evo.operators import per_run

# How often each route has been penalised. Few ever are, so a dictionary holds them.
COUNTS = per_run(
    lambda problem: numba.typed.Dict.empty(numba.types.UniTuple(numba.int64, 2), numba.int64)
)


@numba.njit
def guided_descent(plan, rng, weight=0.2, counts=COUNTS):
    """Penalise the used route that has most to gain from leaving, and descend with the penalties.

    A route's utility is its fixed cost, over the root of its amount and one more than its count.
    """
    routes, highest, worst, charges = plan.used_routes(), 0.0, (0, 0), 0.0
    for k in range(len(routes)):
        i, j = routes[k, 0], routes[k, 1]
        charges += plan.fixed_cost(i, j)
        utility = plan.fixed_cost(i, j) / np.sqrt(plan.amount(i, j)) / (1 + counts.get((i, j), 0))
        if utility > highest:
            highest, worst = utility, (i, j)
    if highest > 0:
        counts[worst] = counts.get(worst, 0) + 1
        plan.set_penalty(worst[0], worst[1], weight * counts[worst] * charges / len(routes))
    plan.descend()
