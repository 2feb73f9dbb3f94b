"""The operators on sequences as pymoo classes."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.compiled import new_stream
from fctp_evo.model.checks import InputError, check_share
from fctp_evo.operators import kernels


class CutCrossover(Crossover):
    style: ClassVar[int]

    def __init__(self, prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=check_share("prob", prob))
        self.prob.bounds = 0.0, 1.0  # for pymoo's hyperparameter search

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        if problem.vtype is int:
            X = X.astype(np.int64, copy=False)  # seeds loaded from a file are often floats
        if hasattr(problem, "_encoding"):
            are_digits = bool(problem._encoding.n_values)
        else:
            are_digits = problem.vtype is int and not kernels.are_permutations(X)
        return kernels.crossed(self.style, X, new_stream(random_state), are_digits=are_digits)


class _PointCrossover(CutCrossover):
    cuts: ClassVar[int]

    @property
    def style(self) -> int:  # type: ignore[override]
        if self.cuts not in (1, 2):
            raise InputError(f"cuts must be 1 or 2, not {self.cuts!r}")
        return kernels.ONE_POINT if self.cuts == 1 else kernels.TWO_POINT


class OnePointCrossover(_PointCrossover):
    """Keep one parent's genes before a cut. `prob` is the chance per mating."""

    cuts = 1


class TwoPointCrossover(_PointCrossover):
    """Keep one parent's genes between two cuts. `prob` is the chance per mating."""

    cuts = 2


class PositionBasedCrossover(CutCrossover):
    """Keep one parent's genes at random places."""

    style = kernels.POSITION_BASED


class WeightMappingCrossover(CutCrossover):
    """After a cut, rank one parent's genes as the other's are (Gen, Altiparmak and Lin, 2006)."""

    style = kernels.WEIGHT_MAPPING


class MoveMutation(Mutation):
    move: ClassVar[int]

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=check_share("prob", prob))
        self.prob.bounds = 0.0, 1.0

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        return kernels.mutants(self.move, X, new_stream(random_state))


class SwapMutation(MoveMutation):
    """Exchange two genes. `prob` is the chance per individual."""

    move = kernels.SWAP


class ScrambleMutation(MoveMutation):
    """Shuffle a segment. `prob` is the chance per individual."""

    move = kernels.SCRAMBLE


class InsertionMutation(MoveMutation):
    """Move one gene to another place. `prob` is the chance per individual."""

    move = kernels.INSERTION


class PromotionMutation(MoveMutation):
    """Move a route to the early places of a route order, which alone decide the plan."""

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        mutants, early = X.copy(), min(problem.n_var, sum(problem.instance.shape))
        for row in mutants:
            # Seeds list the cheap unused routes next, so those come up more often.
            start, end = sorted(
                [random_state.integers(early), int(len(row) * random_state.random() ** 3)]
            )
            row[start : end + 1] = np.roll(row[start : end + 1], 1)
        return mutants


class DigitMutation(MoveMutation):
    """Give one digit of a Prüfer number to another node on its side, or exchange two digits."""

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        (m, n), rng, mutants = problem.instance.shape, random_state, X.copy()
        rows, places = np.arange(len(X)), rng.integers(X.shape[1], size=len(X))
        is_source = mutants[rows, places] < m
        mutants[rows, places] = np.where(
            is_source, rng.integers(m, size=len(X)), m + rng.integers(n + 1, size=len(X))
        )
        return np.where(
            rng.random((len(X), 1)) < 0.5,
            mutants,
            kernels.mutants(kernels.SWAP, X, new_stream(rng)),
        )


class RedrawMutation(MoveMutation):
    """Draw one gene anew, or exchange two. It suits keys and integers of unknown meaning."""

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        rng, mutants = random_state, kernels.mutants(kernels.SWAP, X, new_stream(random_state))
        rows = np.flatnonzero((rng.random(len(X)) < 0.5) | (X.shape[1] < 2))
        places = rng.integers(X.shape[1], size=len(rows))
        mutants[rows] = X[rows]
        mutants[rows, places] = problem._encoding.random(len(rows), rng)[:, 0]
        return mutants


_BUILT_IN = (
    OnePointCrossover,
    TwoPointCrossover,
    PositionBasedCrossover,
    WeightMappingCrossover,
    SwapMutation,
    ScrambleMutation,
    InsertionMutation,
)


def is_built_in(operator: Crossover | Mutation) -> bool:
    """Whether the kernel is all there is to an operator, so that it can be called directly."""
    return type(operator) in _BUILT_IN and operator.repair is None and operator.vtype is None


def cross_arrays(
    crossover: Crossover,
    problem: Problem,
    population: Population,
    matings: NDArray[Any],
    rng: np.random.Generator,
    **context: Any,
) -> NDArray[Any]:
    """Any crossover's children as an array. Ours skip the Individuals, which cost the most."""
    if not is_built_in(crossover):
        return crossover(problem, population[matings], random_state=rng, **context).get("X")
    parents = np.array([one.X for one in population])[matings.T]
    chosen = rng.random(len(matings)) < crossover.prob.value
    parents[:, chosen] = crossover._do(problem, parents[:, chosen], random_state=rng)
    return parents.reshape(-1, problem.n_var)


def mutate_arrays(
    mutation: Mutation,
    problem: Problem,
    rows: NDArray[Any],
    rng: np.random.Generator,
    **context: Any,
) -> NDArray[Any]:
    """Any mutation applied to a copy of each row, with its own probability."""
    if not is_built_in(mutation):
        return mutation(problem, Population.new(X=rows), random_state=rng, **context).get("X")
    chosen = rng.random((len(rows), 1)) < mutation.prob.value
    return np.where(chosen, mutation._do(problem, rows, random_state=rng), rows)
