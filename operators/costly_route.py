"""A mutation that aims at the routes whose fixed cost buys the least."""

import numpy as np

from fctp_evo import InputError
from fctp_evo.problems import PriorityProblem


def costly_route(
    parent: np.ndarray, rng: np.random.Generator, problem: PriorityProblem
) -> np.ndarray:
    """Let one end of an expensive route choose earlier, while better partners are still free."""
    child = parent.copy()
    try:
        sources, destinations, amounts = problem.decode(parent).routes
    except InputError:  # forbidden routes left this parent without a plan
        return rng.permutation(parent)
    waste = np.sqrt(problem.instance.fixed_cost[sources, destinations] / amounts) + 1e-9
    route = rng.choice(len(waste), p=waste / waste.sum())
    node = rng.choice([sources[route], len(problem.instance.supply) + destinations[route]])
    other = rng.choice(np.flatnonzero(parent >= parent[node]))
    child[[node, other]] = parent[[other, node]]
    return child
