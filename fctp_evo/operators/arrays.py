"""Applying any pymoo operator to arrays. Building its Individuals would cost more than the rest."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem


def chance_of(operator: Any) -> Any:
    """Most of pymoo's operators keep it in a Variable, and some as a plain number."""
    return getattr(operator.prob, "value", operator.prob)


@cache
def _keeps_pymoos_frame(kind: type) -> bool:
    is_usual = getattr(kind, "do", None) in (Crossover.do, Mutation.do)
    return is_usual and kind.__call__ is Operator.__call__


def works_on_arrays(operator: Any) -> bool:
    """Whether `_do`, which is where pymoo says to write an operator, is all there is to it."""
    is_bare = (
        operator.repair is None and operator.vtype is None and np.ndim(chance_of(operator)) == 0
    )
    return is_bare and _keeps_pymoos_frame(operator.__class__) and "do" not in vars(operator)


def cross_arrays(
    crossover: Crossover,
    problem: Problem,
    population: Population,
    matings: NDArray[Any],
    rng: np.random.Generator,
    **context: Any,
) -> NDArray[Any]:
    """The children of rows of indices: every mating's first child, then every second one."""
    if not (works_on_arrays(crossover) and crossover.n_offsprings == crossover.n_parents):
        return crossover(problem, population[matings], random_state=rng, **context).get("X")
    parents = np.array([one.X for one in population.tolist()])[matings.T]
    chosen = rng.random(len(matings)) < chance_of(crossover)
    if chosen.any():
        parents[:, chosen] = crossover._do(problem, parents[:, chosen], random_state=rng, **context)
    return parents.reshape(-1, parents.shape[-1])


def mutate_arrays(
    mutation: Mutation,
    problem: Problem,
    rows: NDArray[Any],
    rng: np.random.Generator,
    **context: Any,
) -> NDArray[Any]:
    """A copy of each row, which is mutated with the operator's own chance."""
    if not works_on_arrays(mutation):
        return mutation(problem, Population.new(X=rows), random_state=rng, **context).get("X")
    if (chance := chance_of(mutation)) >= 1:
        return np.asarray(mutation._do(problem, rows.copy(), random_state=rng, **context))
    if not (chosen := rng.random(len(rows)) < chance).any():
        return rows.copy()
    mutants = np.asarray(mutation._do(problem, rows[chosen], random_state=rng, **context))
    result = rows.astype(np.result_type(rows, mutants))
    result[chosen] = mutants
    return result
