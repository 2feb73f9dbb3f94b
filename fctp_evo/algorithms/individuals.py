"""Making and comparing pymoo's individuals quickly."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair

from fctp_evo.model.checks import Floats, Genes
from fctp_evo.search.elite import best_first

# All that is known of an evaluated member but its genes: an individual, or else the outputs of its
# batch, its row in them, its iteration, and the operators that made it.
Origin: TypeAlias = Individual | tuple[dict[str, Any], int, int, tuple[str, ...]]


def new_population(rows: Genes) -> Population:
    """`Population.new(X=rows)` in a third of the time, by copying one blank individual."""
    blank, population = vars(Individual()), np.empty(len(rows), object)
    for k, genes in enumerate(rows):
        population[k] = one = object.__new__(Individual)
        one.__dict__ = dict(blank, config=dict(blank["config"]), data={}, evaluated=set())
        one.X = genes.copy()
    return population.view(Population)


def population_from(origins: Sequence[Origin], rows: Genes) -> Population:
    """The individuals that pymoo's own loop would have made. Those with genes stay themselves."""
    population = new_population(rows)
    for k, (one, origin) in enumerate(zip(population.tolist(), origins, strict=True)):
        if isinstance(origin, Individual):
            population[k] = with_genes(origin, one.X) if origin.X is None else origin
            continue
        outputs, row, iteration, makers = origin
        one.data.update(operators=makers, n_gen=iteration, n_iter=iteration)
        one.evaluated.update("FGH", outputs)
        for name, values in outputs.items():
            one.set(name, values[row].copy() if values.ndim > 1 else values[row])
    return population


def with_genes(one: Individual, genes: Genes | None) -> Individual:
    """A copy with all that its evaluation gave, further outputs included."""
    twin = object.__new__(type(one))
    twin.__dict__ = dict(vars(one), data=dict(one.data), evaluated=set(one.evaluated))
    twin.X = genes
    return twin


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
