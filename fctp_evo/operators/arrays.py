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

from fctp_evo.model.checks import Genes, Ints


def chance_of(operator: Operator) -> Any:
    """Most of pymoo's operators keep it in a Variable, and some as a plain number."""
    return getattr(operator.prob, "value", operator.prob)


@cache
def _keeps_pymoos_frame(kind: type) -> bool:
    is_usual = getattr(kind, "do", None) in (Crossover.do, Mutation.do)
    return is_usual and kind.__call__ is Operator.__call__


def works_on_arrays(operator: Operator) -> bool:
    """Whether `_do`, which is where pymoo says to write an operator, is all there is to it."""
    is_bare = (
        operator.repair is None and operator.vtype is None and np.ndim(chance_of(operator)) == 0
    )
    return is_bare and _keeps_pymoos_frame(operator.__class__) and "do" not in vars(operator)


def cross_some(
    crossover: Crossover,
    problem: Problem,
    population: Population,
    matings: Ints,
    rng: np.random.Generator,
    **context: object,
) -> tuple[Genes, NDArray[np.bool_], NDArray[np.bool_]]:
    """The children of rows of indices: every mating's first child, then every second one.

    With them come two masks: which are known to be crossed, and which differ from all parents.
    """
    parents = np.array([one.X for one in population.tolist()])[matings.T]
    if works_on_arrays(crossover) and crossover.n_offsprings == crossover.n_parents:
        chosen, children = rng.random(len(matings)) < chance_of(crossover), parents.copy()
        if chosen.any():
            children[:, chosen] = crossover._do(
                problem, parents[:, chosen], random_state=rng, **context
            )
    else:
        children = crossover(problem, population[matings], random_state=rng, **context).get("X")
        children = children.reshape(-1, len(matings), children.shape[-1])
        chosen = np.full(len(matings), _is_certain(crossover))
    is_changed = (children[:, None] != parents).any(axis=-1).all(axis=1)
    return (
        children.reshape(-1, children.shape[-1]),
        np.tile(chosen, len(children)),
        is_changed.ravel(),
    )


def mutate_some(
    mutation: Mutation,
    problem: Problem,
    rows: Genes,
    rng: np.random.Generator,
    **context: object,
) -> tuple[Genes, NDArray[np.bool_]]:
    """A copy of each row, mutated with the operator's own chance, and which are known to be."""
    if not works_on_arrays(mutation):
        made = mutation(problem, Population.new(X=rows.copy()), random_state=rng, **context)
        return made.get("X"), np.full(len(rows), _is_certain(mutation))
    if (chance := chance_of(mutation)) >= 1:
        mutants = mutation._do(problem, rows.copy(), random_state=rng, **context)
        return np.asarray(mutants), np.ones(len(rows), bool)
    if not (chosen := rng.random(len(rows)) < chance).any():
        return rows.copy(), chosen
    mutants = np.asarray(mutation._do(problem, rows[chosen], random_state=rng, **context))
    result = rows.astype(np.result_type(rows, mutants))
    result[chosen] = mutants
    return result, chosen


def _is_certain(operator: Operator) -> bool:
    return bool(np.all(chance_of(operator) == 1))
