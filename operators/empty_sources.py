"""A move that empties two sources, and ships whole demands first so that few routes are opened.

python operators/judge.py operators/empty_sources.py:empty_sources
"""

import numba


@numba.njit
def empty_sources(plan, rng):
    m, n = plan.shape
    first, second = int(rng.random() * m), int(rng.random() * m)
    for i, j in plan.used_routes():
        if i in (first, second):
            plan.drop(i, j)

    for j in range(n):
        if plan.demand_left(j):
            i = first if plan.fixed_cost(first, j) < plan.fixed_cost(second, j) else second
            if plan.is_allowed(i, j) and plan.supply_left(i) >= plan.demand_left(j):
                plan.ship(i, j)
    plan.complete(rng)
