"""Between DEAP's individuals and global `random`, and our arrays and generators."""

import array
import copy
import random
from collections.abc import Iterable
from functools import cache
from typing import Any, Self

import numpy as np
from deap import base
from numpy.typing import NDArray

from fctp_evo.compiled import Stream


def global_stream() -> Stream:
    """Drawn from the `random` module, so that `random.seed` alone fixes a DEAP run."""
    return np.array([random.getrandbits(64)], dtype=np.uint64)


def global_generator() -> np.random.Generator:
    return np.random.default_rng(random.getrandbits(64))


def write_genes(individual: Any, genes: NDArray[Any]) -> Any:
    """Overwrite a list, an `array.array` or an ndarray in place, and return it."""
    if isinstance(individual, array.array):
        individual[:] = array.array(individual.typecode, genes.tolist())
    else:
        individual[:] = genes.tolist()
    return individual


class _Fitness(base.Fitness):
    """DEAP keeps weights on the class, so each number of objectives has a subclass."""

    weights = (-1.0,)

    def __reduce__(self) -> tuple[Any, ...]:
        return new_fitness, (len(self.weights),), self.__dict__


@cache
def _fitness_class(objectives: int) -> type[_Fitness]:
    return type("Fitness", (_Fitness,), {"weights": (-1.0,) * objectives})


def new_fitness(objectives: int) -> _Fitness:
    return _fitness_class(objectives)()


class Individual(list[Any]):
    """A list of genes with a fitness to minimise. It needs no `creator`, so it pickles anywhere."""

    def __init__(self, genes: Iterable[Any] = (), objectives: int = 1) -> None:
        super().__init__(genes)
        self.fitness = new_fitness(objectives)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        clone = type(self)(self)  # genes are numbers, and copying them one by one is slow
        clone.__dict__ = copy.deepcopy(self.__dict__, memo)
        return clone
