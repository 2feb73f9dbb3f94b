"""Making and comparing pymoo's individuals quickly."""

from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair

from fctp_evo.model.checks import Floats, Genes
from fctp_evo.search.elite import best_first


def new_population(rows: Genes) -> Population:
    """`Population.new(X=rows)` in a third of the time, by copying one blank individual."""
    blank, population = vars(Individual()), np.empty(len(rows), object)
    for k, genes in enumerate(rows):
        population[k] = one = object.__new__(Individual)
        one.__dict__ = dict(blank, config=dict(blank["config"]), data={}, evaluated=set())
        one.X = genes.copy()
    return population.view(Population)


def best_of(population: Population) -> Population:
    """Of equals, the first."""
    return population[best_first(scores_of(population))[:1]]


def scores_of(population: Population) -> Floats:
    """A row of (constraint violation, objective) each, to be compared in that order."""
    members, scores = population.tolist(), np.zeros((len(population), 2))
    scores[:, 1] = [one.F[0] for one in members]
    if members and (len(members[0].G) or len(members[0].H)):
        scores[:, 0] = [one.CV[0] for one in members]
    scores[np.isnan(scores)] = np.inf
    return scores


def has_repair(holder: Any) -> bool:
    return holder.repair is not None and not isinstance(holder.repair, NoRepair)
