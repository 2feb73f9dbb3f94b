"""Operators that change lists, `array.array`s and ndarrays in place, as DEAP's own do."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual as PymooIndividual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.algorithms.breeding import select_by_rank
from fctp_evo.calling.individuals import Individual, global_generator, scores_in, write_genes
from fctp_evo.calling.memory import RunMemory, enter_run
from fctp_evo.model.checks import Genes
from fctp_evo.operators import kernels
from fctp_evo.operators.arrays import cross_some, mutate_some
from fctp_evo.operators.forms import prepare
from fctp_evo.operators.functions import working_dtype
from fctp_evo.operators.repair import improve_chromosome
from fctp_evo.problems.protocol import as_kind, kind_of


def cxOnePoint(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """Keep each parent's genes before a cut, as `OnePointCrossover` does.

    Parameters
    ----------
    ind1, ind2 : list, array.array or ndarray
        Permutations from 0 on, or real keys. They are changed in place.

    Returns
    -------
    tuple
        The two individuals.
    """
    return _cross(kernels.ONE_POINT, ind1, ind2)


def cxTwoPoint(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """Keep each parent's genes between two cuts, as `TwoPointCrossover` does.

    Its parameters are those of `cxOnePoint`.
    """
    return _cross(kernels.TWO_POINT, ind1, ind2)


def cxPositionBased(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """Keep each parent's genes at random places, as `PositionBasedCrossover` does.

    Its parameters are those of `cxOnePoint`.
    """
    return _cross(kernels.POSITION_BASED, ind1, ind2)


def cxWeightMapping(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """After a cut, rank each parent's genes as the other's, as `WeightMappingCrossover` does.

    Its parameters are those of `cxOnePoint`.
    """
    return _cross(kernels.WEIGHT_MAPPING, ind1, ind2)


def leave_alone(*individuals: object, **_: object) -> tuple[Any, ...]:
    """No operator."""
    return individuals


class InDeapStyle:
    """A pymoo crossover or mutation that changes individuals in place.

    DEAP's algorithms mate two at a time, so further parents are drawn from the last ones seen.
    """

    def __init__(self, operator: Any, memory: RunMemory) -> None:
        self.operator, self.problem, self.__name__ = operator, memory.problem, operator.name
        self._memory = memory
        prepare(operator, memory)
        self._seen: deque[Genes] = deque(maxlen=30)

    def __call__(self, *individuals: object) -> tuple[Any, ...]:
        operator, problem, rng = self.operator, self.problem, global_generator()
        enter_run(operator, self._memory)
        rows = np.array(individuals)
        kind = kind_of(problem, rows)
        if isinstance(operator, Crossover):
            if (lacking := operator.n_parents - len(rows)) > 0:
                known = np.array(self._seen or rows)
                self._seen.extend(rows)
                rows = np.vstack([rows, known[rng.integers(len(known), size=lacking)]])
            # Where it makes one child, the second comes from the parents in the other order.
            order = np.arange(len(rows))
            matings = np.array([order, order[::-1]] if operator.n_offsprings < 2 else [order])
            population = Population([PymooIndividual(X=row) for row in rows])
            rows = cross_some(operator, problem, population, matings, rng)[0]
        else:
            rows = mutate_some(operator, problem, rows, rng)[0]
        return tuple(map(write_genes, individuals, as_kind(kind, problem, rows)))


def mutSwap(individual: Any) -> tuple[Any]:
    """Exchange two genes.

    Parameters
    ----------
    individual : list, array.array or ndarray
        It is changed in place.

    Returns
    -------
    tuple
        The individual alone.

    Examples
    --------
    >>> mutSwap([0, 1])
    ([1, 0],)
    """
    return _mutate(kernels.swap, individual)


def mutScramble(individual: Any) -> tuple[Any]:
    """Shuffle a segment.

    Its parameters are those of `mutSwap`.
    """
    return _mutate(kernels.scramble, individual)


def mutInsertion(individual: Any) -> tuple[Any]:
    """Move one gene to another place.

    Its parameters are those of `mutSwap`.
    """
    return _mutate(kernels.insertion, individual)


def mutLocalSearch(
    individual: Any, problem: Problem, moves: int = 0, mates: Sequence[Any] | None = None
) -> tuple[Any]:
    """Improve the individual's plan by pivots, as `PivotRepair` does.

    Parameters
    ----------
    individual : list, array.array or ndarray
        It is changed in place, and never made worse.
    problem : Problem
        One that minimises the total cost, and can encode plans.
    moves : int, default 0
        Annealing moves to make before the descent.
    mates : sequence of individuals, optional
        Its parents, whose routes those moves try most.

    Returns
    -------
    tuple
        The individual alone.
    """
    genes = improve_chromosome(problem, np.array(individual), moves, global_generator(), mates)
    return (write_genes(individual, genes),)


def selRank(individuals: Sequence[Individual], k: int) -> list[Individual]:
    """Draw parents as `PriorityGA` does: a member's chance falls linearly with its rank.

    Parameters
    ----------
    individuals : sequence
        Evaluated individuals with one objective.
    k : int
        How many to draw. One may be drawn several times.

    Returns
    -------
    list
        References to the chosen individuals.
    """
    return [individuals[i] for i in select_by_rank(scores_in(individuals), k, global_generator())]


def _cross(style: int, ind1: Any, ind2: Any) -> tuple[Any, Any]:
    parents, rng = np.array([ind1, ind2]), global_generator()
    first, second = parents.astype(working_dtype(parents))
    if style == kernels.WEIGHT_MAPPING:
        children: Any = kernels.map_weights(first, second, rng)
    else:
        filling = kernels.BY_ORDER if parents.dtype.kind in "iu" else kernels.BY_PLACE
        children = kernels.cut_and_fill(first, second, rng, style, filling)
    first, second = np.array(children, parents.dtype)
    return write_genes(ind1, first), write_genes(ind2, second)


def _mutate(mutation: Any, individual: Any) -> tuple[Any]:
    genes = np.array(individual)
    if len(genes) < 2:
        return (individual,)
    mutant = mutation(genes.astype(working_dtype(genes)), global_generator())
    return (write_genes(individual, mutant.astype(genes.dtype)),)
