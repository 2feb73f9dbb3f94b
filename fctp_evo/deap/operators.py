"""Operators that change lists, `array.array`s and ndarrays in place, as DEAP's own do."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.operators import kernels
from fctp_evo.operators.defaults import as_kind, kind_of
from fctp_evo.operators.individuals import global_generator, global_stream, write_genes
from fctp_evo.operators.repair import improve_chromosome
from fctp_evo.operators.variation import cross_arrays, mutate_arrays
from fctp_evo.problems.encoded import EncodedProblem


def cxOnePoint(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """One-point crossover of permutations or keys."""
    return _cross(kernels.ONE_POINT, ind1, ind2)


def cxTwoPoint(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """Two-point crossover of permutations or keys."""
    return _cross(kernels.TWO_POINT, ind1, ind2)


def cxPositionBased(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """Position-based crossover of permutations or keys."""
    return _cross(kernels.POSITION_BASED, ind1, ind2)


def cxWeightMapping(ind1: Any, ind2: Any) -> tuple[Any, Any]:
    """Weight-mapping crossover of permutations or keys."""
    return _cross(kernels.WEIGHT_MAPPING, ind1, ind2)


def leave_alone(*individuals: Any, **_: Any) -> tuple[Any, ...]:
    """No operator."""
    return individuals


class InDeapStyle:
    """A pymoo crossover or mutation that changes individuals in place.

    DEAP's algorithms mate two at a time, so further parents are drawn from the last ones seen.
    """

    def __init__(self, operator: Any, problem: Problem) -> None:
        self.operator, self.problem, self.__name__ = operator, problem, operator.name
        self._seen: deque[NDArray[Any]] = deque(maxlen=30)

    def __call__(self, *individuals: Any) -> tuple[Any, ...]:
        operator, problem, rng = self.operator, self.problem, global_generator()
        rows = np.array(individuals)
        if isinstance(operator, Crossover):
            if (lacking := operator.n_parents - len(rows)) > 0:
                known = np.array(self._seen or rows)
                self._seen.extend(rows)
                rows = np.vstack([rows, known[rng.integers(len(known), size=lacking)]])
            # Where it makes one child, the second comes from the parents in the other order.
            order = np.arange(len(rows))
            matings = np.array([order, order[::-1]][: 1 + (operator.n_offsprings < 2)])
            rows = cross_arrays(operator, problem, Population.new(X=rows), matings, rng)
        else:
            rows = mutate_arrays(operator, problem, rows, rng)
        return tuple(map(write_genes, individuals, as_kind(kind_of(problem), problem, rows)))


def mutSwap(individual: Any) -> tuple[Any]:
    """Exchange two genes."""
    return _mutate(kernels.SWAP, individual)


def mutScramble(individual: Any) -> tuple[Any]:
    """Shuffle a segment."""
    return _mutate(kernels.SCRAMBLE, individual)


def mutInsertion(individual: Any) -> tuple[Any]:
    """Move one gene to another place."""
    return _mutate(kernels.INSERTION, individual)


def mutPivot(
    individual: Any, problem: EncodedProblem, moves: int = 0, mates: Sequence[Any] | None = None
) -> tuple[Any]:
    """Improve the individual's plan by pivots, as `PivotRepair` does. `mates` are its parents."""
    genes = improve_chromosome(problem, np.array(individual), moves, global_generator(), mates)
    return (write_genes(individual, genes),)


def _cross(style: int, ind1: Any, ind2: Any) -> tuple[Any, Any]:
    children = kernels.crossed(style, np.array([[ind1], [ind2]]), global_stream())
    return write_genes(ind1, children[0, 0]), write_genes(ind2, children[1, 0])


def _mutate(move: int, individual: Any) -> tuple[Any]:
    mutant = kernels.mutants(move, np.array([individual]), global_stream())[0]
    return (write_genes(individual, mutant),)
