"""Choosing good and different plans, as in PyVRP's hybrid genetic search."""

from collections.abc import Sequence

import numpy as np

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.plan import UsedRoutes

_ELITE, _NEIGHBOURS = 3, 3


def route_distances(plans: Sequence[UsedRoutes]) -> Floats:
    """For each pair, the share of their routes that only one of the two uses."""
    keys = [(routes.sources << 32) + routes.destinations for routes in plans]
    known, columns = np.unique(np.concatenate(keys), return_inverse=True)
    uses = np.zeros((len(plans), len(known)))
    uses[np.arange(len(plans)).repeat(list(map(len, keys))), columns] = 1
    sizes = uses.sum(axis=1)
    total = sizes[:, None] + sizes
    return (total - 2 * uses @ uses.T) / total.clip(min=1)


def biased_fitness(scores: Floats, distances: Floats) -> Floats:
    """Lower is better: the rank by cost, plus the rank by closeness to the nearest others."""
    size = len(scores)
    spread = np.sort(distances, axis=1)[:, 1 : 1 + _NEIGHBOURS].sum(axis=1)
    by_cost, by_spread = best_first(scores).argsort(), (-spread).argsort(kind="stable").argsort()
    return by_cost + max(0.0, 1 - _ELITE / size) * by_spread


def survivors(scores: Floats, plans: Sequence[UsedRoutes], size: int) -> tuple[Ints, Floats]:
    """The members to keep, best first, and their biased fitness. Copies leave first."""
    kept, distances = best_first(scores), route_distances(plans)
    while True:
        among = distances[np.ix_(kept, kept)]
        fitness = biased_fitness(scores[kept], among)
        if len(kept) <= size:
            return kept, fitness
        is_copy = np.tril(among == 0, -1).any(axis=1)
        kept = np.delete(kept, 1 + (fitness + 4 * len(kept) * is_copy)[1:].argmax())


def tournaments(fitness: Floats, shape: tuple[int, int], rng: np.random.Generator) -> Ints:
    """A row of different parents for each mating, each the fitter of two."""
    rows = []
    for _ in range(shape[0]):
        order = rng.permutation(len(fitness))
        pairs = np.resize(order, (shape[1], 2))
        rows.append(np.where(fitness[pairs[:, 0]] <= fitness[pairs[:, 1]], *pairs.T))
    return np.array(rows)


def best_first(scores: Floats) -> Ints:
    """The order of rows of (constraint violation, objective)."""
    return np.lexsort((scores[:, 1], scores[:, 0]))
