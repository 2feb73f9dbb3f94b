"""Our own moves. They use nothing but the methods of `WorkingPlan`, so copy them freely."""

import numpy as np

from fctp_evo.moves.plan import WorkingPlan
from fctp_evo.runtime.compiled import bindable


@bindable
def random_pivot(plan: WorkingPlan, rng: np.random.Generator) -> None:
    """Bring a random route into the basis.

    Parameters
    ----------
    plan : WorkingPlan
        It is changed in place.
    rng : numpy.random.Generator
        The source of all chance.
    """
    i, j = plan.random_route(rng)
    plan.pivot(i, j)


@bindable
def best_of_ten(plan: WorkingPlan, rng: np.random.Generator) -> None:
    """Price ten random pivots, and make the best one that changes the cost.

    Its parameters are those of `random_pivot`.
    """
    least, best = np.inf, plan.random_route(rng)
    for _ in range(10):
        i, j = plan.random_route(rng)
        delta = plan.pivot_delta(i, j)
        if delta != 0 and delta < least:
            least, best = delta, (i, j)
    plan.pivot(best[0], best[1])


@bindable
def rebuild(plan: WorkingPlan, rng: np.random.Generator) -> None:
    """Drop four random routes, and meet their demand greedily.

    Its parameters are those of `random_pivot`.
    """
    routes = plan.used_routes()
    for _ in range(min(4, len(routes))):
        k = int(rng.random() * len(routes))  # under Numba far faster than rng.integers
        plan.drop(routes[k, 0], routes[k, 1])
    plan.complete(rng)


@bindable
def kick(plan: WorkingPlan, rng: np.random.Generator) -> None:
    """Make four random pivots, and descend from there.

    Its parameters are those of `random_pivot`.
    """
    for _ in range(4):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)
    plan.descend()
