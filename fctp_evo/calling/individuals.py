"""Between DEAP's individuals and global `random`, and our arrays and generators."""

import array
import copy
import random
from collections.abc import Iterable
from functools import cache
from typing import Any, Self

import numpy as np
from deap import base

from fctp_evo.model.checks import Floats, Genes


def global_generator() -> np.random.Generator:
    """Seeded from the `random` module, so that `random.seed` alone fixes a DEAP run."""
    return np.random.default_rng(random.getrandbits(64))


def value_of(individual: "Individual") -> float:
    """Lower is better, whatever the sign of the weight."""
    return -float(individual.fitness.wvalues[0])


def scores_in(individuals: Iterable["Individual"]) -> Floats:
    """Rows of (constraint violation, objective). In DEAP the objective holds the violation."""
    return np.array([(0.0, value_of(one)) for one in individuals])


def write_genes(individual: Any, genes: Genes) -> Any:
    """Overwrite a list, an `array.array` or an ndarray in place, and return it."""
    if isinstance(individual, array.array):
        individual[:] = array.array(individual.typecode, genes.tolist())
    else:
        individual[:] = genes.tolist()
    return individual


class _Fitness(base.Fitness):
    """DEAP keeps weights on the class, so each number of objectives has a subclass."""

    weights = (-1.0,)

    def __reduce__(self) -> tuple[object, ...]:
        return new_fitness, (len(self.weights),), self.__dict__


@cache
def _fitness_class(objectives: int) -> type[_Fitness]:
    return type("Fitness", (_Fitness,), {"weights": (-1.0,) * objectives})


def new_fitness(objectives: int) -> _Fitness:
    return _fitness_class(objectives)()


class Individual(list[float]):
    """A list of genes with a fitness to minimise. It needs no `creator`, so it pickles anywhere.

    Parameters
    ----------
    genes : iterable of numbers, default empty
        Its chromosome.
    objectives : int, default 1
        How many values its ``fitness`` has.
    """

    def __init__(self, genes: Iterable[float] = (), objectives: int = 1) -> None:
        super().__init__(genes)
        self.fitness = new_fitness(objectives)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        clone = type(self)(self)  # genes are numbers, and copying them one by one is slow
        clone.__dict__ = copy.deepcopy(self.__dict__, memo)
        return clone
