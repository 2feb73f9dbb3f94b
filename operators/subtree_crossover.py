"""A crossover that passes on a connected part of a plan, rather than a run of genes."""

import numpy as np

from fctp_evo import InputError
from fctp_evo.problems import PriorityProblem


def subtree_crossover(
    first: np.ndarray, second: np.ndarray, rng: np.random.Generator, problem: PriorityProblem
) -> np.ndarray:
    """Give the nodes around one route of `second` the order that they have there."""
    child = first.copy()
    try:
        sources, destinations, _ = problem.decode(second).routes
    except InputError:  # forbidden routes left this parent without a plan
        return child
    ends = np.array([sources, len(problem.instance.supply) + destinations])
    is_chosen = np.arange(len(first)) == rng.choice(ends[0])
    for _ in range(rng.integers(1, 5)):
        is_chosen[ends[:, is_chosen[ends].any(axis=0)]] = True
    nodes = np.flatnonzero(is_chosen)
    child[nodes[second[nodes].argsort()]] = np.sort(first[nodes])
    return child
