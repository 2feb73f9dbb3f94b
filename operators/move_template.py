"""Copy this file, change the move, and judge it:

python operators/judge.py operators/move_template.py:two_pivots
"""

import numba


@numba.njit  # take this line out to debug: the same text then runs as Python
def two_pivots(plan, rng):
    """Change the plan in place, and draw only from `rng`. The search keeps or undoes the result.

    `help(fctp_evo.moves.WorkingPlan)` lists what a plan can do.
    """
    for _ in range(2):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)
