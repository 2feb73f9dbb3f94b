"""A move that closes a route which carries little for its fixed cost, by the cheapest pivot.

python operators/judge.py operators/close_route.py:close_route
"""

import numba
import numpy as np


@numba.njit
def close_route(plan, rng):
    """Of two random routes take the worse, and pivot where another source would serve its end."""
    routes, worst, source, destination = plan.used_routes(), -1.0, 0, 0
    for _ in range(min(2, len(routes))):
        k = int(rng.random() * len(routes))
        i, j = routes[k, 0], routes[k, 1]
        waste = plan.fixed_cost(i, j) / plan.amount(i, j)
        if waste > worst:
            worst, source, destination = waste, i, j

    least, best = np.inf, source
    for i in range(plan.shape[0]):
        delta = plan.pivot_delta(i, destination)  # infinite on a forbidden route
        if i != source and delta != 0 and delta < least:
            least, best = delta, i
    if best != source:
        plan.pivot(best, destination)
