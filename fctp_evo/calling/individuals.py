"""Between DEAP's individuals and global `random`, and our arrays and generators."""

import array
import contextlib
import copy
import ctypes
import random
import struct
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import starmap
from typing import Any, Self

import numpy as np
from deap import base

from fctp_evo.model.checks import Floats, Genes

# How `struct` and NumPy both name the types in which genes reach compiled code.
CODES = {int: "q", float: "d"}


class _Reseeded(np.random.Generator):
    """Making a generator takes as long as ten mutations, so this one's state is overwritten."""

    def __init__(self) -> None:
        super().__init__(bits := np.random.SFC64())
        # Four words, and then one for 32 bits that are left over from the last draw.
        state = (ctypes.c_char * 40).from_address(bits.ctypes.state_address)
        self.memory = memoryview(state).cast("B")
        if self.memory[:32] != bits.state["state"]["state"].tobytes():
            raise RuntimeError(f"NumPy {np.__version__} keeps a generator in a way new to us")

    def spawn(self, n_children: int) -> list[np.random.Generator]:
        return np.random.default_rng(self.integers(2**63)).spawn(n_children)


class _OfThread(threading.local):
    def __init__(self) -> None:
        self.generator = _Reseeded()


_of_thread = _OfThread()


def global_generator() -> np.random.Generator:
    """This thread's, seeded anew from `random`, so that `random.seed` alone fixes a DEAP run."""
    generator = _of_thread.generator
    generator.memory[:] = random.getrandbits(256).to_bytes(40, "little")
    return generator


def rows_of(individuals: Sequence[Any]) -> Genes:
    """`np.array(individuals)`, which on lists of numbers takes four times as long."""
    first = individuals[0]
    if isinstance(first, list) and first and (code := CODES.get(type(first[0]))):
        with contextlib.suppress(struct.error):
            packed = bytearray().join(
                starmap(struct.Struct(f"{len(first)}{code}").pack, individuals)
            )
            return np.frombuffer(packed, np.dtype(type(first[0]))).reshape(-1, len(first))
    return np.array(individuals)


def value_of(individual: "Individual") -> float:
    """Lower is better, whatever the sign of the weight."""
    return -float(individual.fitness.wvalues[0])


def scores_in(individuals: Sequence["Individual"]) -> Floats:
    """Rows of (constraint violation, objective). In DEAP the objective holds the violation."""
    scores = np.zeros((len(individuals), 2))
    scores[:, 1] = [-one.fitness.wvalues[0] for one in individuals]
    return scores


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
        return _copy_of_list(self, memo)


def _copy_of_list(individual: Any, memo: dict[int, object]) -> Any:
    """Genes are numbers, and copying them one by one is slow."""
    twin, attributes = list.__new__(type(individual)), individual.__dict__
    list.extend(twin, individual)
    if len(attributes) == 1 and isinstance(fitness := attributes.get("fitness"), base.Fitness):
        twin.fitness = fitness.__deepcopy__(memo)
    else:
        twin.__dict__ = copy.deepcopy(attributes, memo)
    return twin


@cache
def _is_plain_list(kind: type) -> bool:
    """As the classes of `creator` are."""
    return kind is Individual or (kind.__bases__ == (list,) and not hasattr(kind, "__deepcopy__"))


def clone(individual: Any) -> Any:
    """Return a deep copy. That of a list of numbers is made quickly."""
    is_list = _is_plain_list(type(individual)) and hasattr(individual, "__dict__")  # type: ignore[arg-type]
    if is_list and individual and type(individual[0]) in CODES:
        return _copy_of_list(individual, {})
    return copy.deepcopy(individual)
