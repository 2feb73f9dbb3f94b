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

from fctp_evo.model.checks import Genes, InputError, Ints


def chance_of(operator: Operator) -> Any:
    """Most of pymoo's operators keep it in a Variable, and some as a plain number."""
    return getattr(operator.prob, "value", operator.prob)


@cache
def _keeps_pymoos_frame(kind: type) -> bool:
    is_usual = getattr(kind, "do", None) in (Crossover.do, Mutation.do)
    return is_usual and kind.__call__ is Operator.__call__


def works_on_arrays(operator: Operator) -> bool:
    """Whether `_do`, which is where pymoo says to write an operator, is all there is to it."""
    has_one_chance = not hasattr(chance_of(operator), "__len__")
    is_bare = operator.repair is None and operator.vtype is None and has_one_chance
    return is_bare and _keeps_pymoos_frame(operator.__class__) and "do" not in vars(operator)


def cross_some(
    crossover: Crossover,
    problem: Problem,
    population: Population | Genes,
    matings: Ints,
    rng: np.random.Generator,
    **context: object,
) -> tuple[Genes, NDArray[np.bool_], NDArray[np.bool_]]:
    """The children of rows of indices: every mating's first child, then every second one.

    With them come two masks: which are known to be crossed, and which differ from all parents.
    """
    if works_on_arrays(crossover) and crossover.n_offsprings == crossover.n_parents:
        children = genes_of(population).take(matings.T, axis=0)
        chosen = (rng.random(len(matings)) < chance_of(crossover)).nonzero()[0]
        is_applied, is_changed = np.zeros((2, *children.shape[:2]), bool)
        if len(chosen):
            parents = children.take(chosen, axis=1)
            made = crossover._do(problem, parents.copy(), random_state=rng, **context)
            children[:, chosen], is_applied[:, chosen] = made, True
            is_changed[:, chosen] = _differs(children.take(chosen, axis=1), parents)
    else:
        if not isinstance(population, Population):
            population = Population.new(X=population)
        children = crossover(problem, population[matings], random_state=rng, **context).get("X")
        children = children.reshape(-1, len(matings), children.shape[-1])
        is_applied = np.full(children.shape[:2], _is_certain(crossover))
        is_changed = _differs(children, genes_of(population)[matings.T])
    return children.reshape(-1, children.shape[-1]), is_applied.ravel(), is_changed.ravel()


def wrong_length(name: str, genes: int) -> InputError:
    return InputError(f"{name} must return children of {genes} numbers each")


def genes_of(members: Population | Genes) -> Genes:
    is_population = isinstance(members, Population)
    return np.array([one.X for one in members.tolist()]) if is_population else members


def _differs(children: Genes, parents: Genes) -> NDArray[np.bool_]:
    return (children[:, None] != parents).any(axis=-1).all(axis=1)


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
