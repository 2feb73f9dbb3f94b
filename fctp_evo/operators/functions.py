"""pymoo operators made from plain functions. Ours are made in the same way as the user's."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import NumbaError
from numpy.typing import DTypeLike
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from fctp_evo.calling.calls import Call, is_compiled, name_of
from fctp_evo.calling.individuals import Individual, global_generator, write_genes
from fctp_evo.calling.memory import Remembering
from fctp_evo.encodings.custom import InstanceArrays, arrays_of
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Floats, Genes, check_share
from fctp_evo.operators.arrays import works_on_arrays, wrong_length
from fctp_evo.problems.protocol import is_overridden
from fctp_evo.runtime.binding import Bound, Held, PerThread, held
from fctp_evo.runtime.compiled import compiled


class CompiledProblem(NamedTuple):
    """What a compiled operator is given as its `problem`."""

    instance: InstanceArrays | None
    n_var: int
    xl: Floats  # both are empty if it has no bounds
    xu: Floats


def _for_compiled_code(problem: Problem) -> CompiledProblem:
    instance = getattr(problem, "instance", None)
    bounds: Any = problem.bounds() if problem.has_bounds() else ([], [])
    arrays = arrays_of(instance) if isinstance(instance, Instance) else None
    return CompiledProblem(arrays, problem.n_var, *(np.array(each, float) for each in bounds))


@contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """DEAP draws from `random`, and the user's own draws must not change."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


def working_dtype(genes: Genes) -> type:
    """Two dtypes serve all in compiled code, so that no other needs compiling."""
    return np.int64 if genes.dtype.kind in "iub" else np.float64


class _FromFunction(Remembering):
    """What a mutation and a crossover have in common."""

    function: Any
    name: str
    needs_problem = False  # whether the function has a parameter of that name
    is_deaps = False  # whether it takes DEAP's individuals and no generator

    def _adopt(self, function: Callable[..., object] | None) -> None:
        self._compiled, self._view = PerThread(), PerThread()
        if function is not None:
            self.function = function
            self.name = name_of(function)

    def _functions(self) -> list[Any]:
        return [self.function]

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        """Return what the function is given after its generator, on this `problem`.

        `functools.partial` and `per_run` do the same with no subclass.
        """
        if not self.needs_problem:
            return ()
        if problem is None:
            raise InputError(f"{self.name} needs the problem: register it with problem=...")
        if is_compiled(self.function):
            return (self._view.get(problem, lambda: _for_compiled_code(problem)),)
        return (problem,)

    def compiled(self, problem: Problem, dtype: Any) -> Bound | None:
        """Return the function in the form that compiled loops take, or None if there is none.

        There is one if Numba has compiled it, and on this `problem` it returns arrays of its
        parents' `dtype`.
        """
        if not is_compiled(self.function) or self.is_deaps:
            return None
        function = self._settled(self.function, problem)
        return self._compiled.get(
            (problem, dtype, function), lambda: self._bind(function, problem, dtype)
        )

    def _bind(self, function: object, problem: Problem, dtype: DTypeLike) -> Bound | None:
        parents, arguments = getattr(self, "n_parents", 1), self.arguments(problem)
        examples = (*[np.zeros(0, dtype)] * parents, np.random.default_rng(0))
        try:
            if self.needs_problem:
                bound = Call(function, problem=arguments[0]).bound(examples, "rng")
            else:
                bound = Call(function, arguments).bound(examples, None if arguments else "rng")
        except NumbaError as error:
            if not self.needs_problem:
                raise
            raise InputError(
                f"Numba cannot compile {self.name}. A compiled operator's problem has only "
                f"{', '.join(CompiledProblem._fields)}, and its instance only "
                f"{', '.join(InstanceArrays._fields)}. For anything else, leave out numba.njit"
            ) from error
        if bound is None:
            return None
        children = getattr(bound.returns, "types", [bound.returns])
        wanted = numba.from_dtype(np.dtype(dtype))
        are_rows = all(getattr(each, "ndim", 0) == 1 and each.dtype == wanted for each in children)
        is_tuple = hasattr(bound.returns, "types")
        return bound if are_rows and (not is_tuple or len(children) == parents == 2) else None

    def _caller(self, problem: Problem | None) -> Callable[[Any, np.random.Generator], Any]:
        """The function as one of a list of parents and a generator."""
        function, arguments = self._settled(self.function, problem), self.arguments(problem)
        context = {"problem": arguments[0]} if self.needs_problem else {}

        def as_in_deap(parents: Any, rng: np.random.Generator) -> Any:
            with seeded_globally(int(rng.integers(2**63))):
                return function(*(Individual(row.tolist()) for row in parents), **context)

        if self.is_deaps:
            return as_in_deap
        if arguments and not context:
            return lambda parents, rng: function(*parents, rng, *arguments)
        return lambda parents, rng: function(*parents, rng=rng, **context)

    def children(self, parents: Genes, rng: np.random.Generator, problem: Problem | None) -> Genes:
        """Return as many children as `parents`, a row each, drawing from `rng`.

        The function is called again with the parents rotated until there are enough. `problem` is
        passed on if it asks for that.
        """
        call, rows = self._caller(problem), list[Any]()
        if self.needs_problem and is_compiled(self.function):
            self.compiled(problem, working_dtype(parents))  # it explains what Numba cannot compile
        for turn in range(len(parents)):
            made = call([*parents[turn:], *parents[:turn]], rng)
            rows += list(self._checked(made, parents))
            if len(rows) >= len(parents):
                break
        return np.array(rows[: len(parents)])

    def _checked(self, made: Any, parents: Genes) -> Genes:
        made = np.atleast_2d(made)
        is_fit = made.shape[1:] == parents.shape[1:] and made.dtype.kind in "iufb"
        if not (is_fit and 0 < len(made) <= len(parents)):
            raise wrong_length(self.name, parents.shape[1])
        if parents.dtype.kind in "iu" and made.dtype.kind == "f" and (made != made.round()).any():
            raise InputError(f"{self.name} turned whole-number genes into fractions")
        return made.astype(parents.dtype)

    def deap(self, *individuals: object, problem: Problem | None = None) -> tuple[Any, ...]:
        """Change DEAP's `individuals` in place, and return them. `problem` is as in `children`."""
        children = self.children(np.array(individuals), global_generator(), problem)
        return tuple(map(write_genes, individuals, children))


class FunctionMutation(_FromFunction, Mutation):
    """A pymoo mutation that calls a function on each chromosome. It is the base of ours.

    `make_operator` makes one from any function. Derive from it to give a compiled function further
    `arguments`.

    Parameters
    ----------
    function : callable, optional
        ``function(parent, rng, *arguments)`` returns a child. A subclass may have it as a static
        method.
    prob : float, default 1
        The chance that an individual is mutated.

    Examples
    --------
    >>> flip = FunctionMutation(lambda parent, rng: parent[::-1])
    >>> flip.children(np.array([[0, 1, 2]]), np.random.default_rng(), None)
    array([[2, 1, 0]])
    """

    def __init__(self, function: Callable[..., object] | None = None, prob: float = 1.0) -> None:
        super().__init__(prob=check_share("prob", prob))
        self.prob.bounds = 0.0, 1.0  # for pymoo's hyperparameter search
        self._adopt(function)

    def mutator(self, problem: Problem) -> Callable[[Genes, Any], Genes]:
        """Return a function of a parent and a generator that gives a checked child on `problem`."""
        call = self._caller(problem)

        def mutate(parent: Genes, rng: np.random.Generator) -> Genes:
            child = call((parent,), rng)
            is_array = type(child) is np.ndarray
            if is_array and child.shape == parent.shape and child.dtype == parent.dtype:
                return child
            return self._checked(child, parent[None])[0]

        return mutate

    def _do(
        self,
        problem: Problem,
        X: Genes,
        *,
        random_state: np.random.Generator,
        **context: object,
    ) -> Genes:
        self._recall(problem, random_state, context.get("algorithm"))
        bound = self.compiled(problem, working_dtype(X)) if X.dtype != bool else None
        if bound is None:
            mutate = self.mutator(problem)
            return np.array([mutate(row, random_state) for row in X.copy()]).reshape(X.shape)
        parents: Genes = np.array(X, working_dtype(X), order="C")
        children = np.empty_like(parents)
        if not mutate_rows(bound, parents, children, held(random_state)):
            raise wrong_length(self.name, X.shape[1])
        return children.astype(X.dtype, copy=False)


class FunctionCrossover(_FromFunction, Crossover):
    """A pymoo crossover that calls a function on each mating. It is the base of ours.

    Parameters
    ----------
    function : callable, optional
        ``function(first, second, rng, *arguments)`` returns one child or several. A subclass may
        have it as a static method.
    prob : float, default 1
        The chance that a mating is crossed, and not copied.
    parents : int, default 2
        How many the function takes. A mating has as many children.
    """

    def __init__(
        self, function: Callable[..., object] | None = None, prob: float = 1.0, parents: int = 2
    ) -> None:
        super().__init__(n_parents=parents, n_offsprings=parents, prob=check_share("prob", prob))
        self.prob.bounds = 0.0, 1.0
        self._adopt(function)

    def _do(
        self,
        problem: Problem,
        X: Genes,
        *,
        random_state: np.random.Generator,
        **context: object,
    ) -> Genes:
        self._recall(problem, random_state, context.get("algorithm"))
        is_usual = len(X) == 2 and X.dtype != bool
        if not is_usual or (bound := self.compiled(problem, working_dtype(X))) is None:
            made = [self.children(each, random_state, problem) for each in X.swapaxes(0, 1).copy()]
            return np.stack(made, axis=1) if made else X.copy()
        parents: Genes = np.array(X, working_dtype(X), order="C")
        children = np.empty_like(parents)
        if not crossing_loop(bound)(bound, parents, children, held(random_state)):
            raise wrong_length(self.name, X.shape[2])
        return children.astype(X.dtype, copy=False)


@compiled
def copy_genes(source: Genes, target: Genes) -> bool:
    """Returns false, and copies nothing, if their lengths differ."""
    if len(source) != len(target):
        return False
    for k in range(len(target)):
        target[k] = source[k]
    return True


@compiled
def mutate_rows(mutation: Bound, parents: Genes, children: Genes, source: Held) -> bool:
    """Like the next two, it returns false if a child has the wrong length."""
    mutate, arguments = mutation.function, mutation.arguments
    rng, is_fit = source.rng, True
    for k in range(len(parents)):
        is_fit &= copy_genes(mutate(parents[k], rng, *arguments), children[k])
    return is_fit


@compiled
def _cross_pairs(crossover: Bound, parents: Genes, children: Genes, source: Held) -> bool:
    cross, arguments = crossover.function, crossover.arguments
    rng, is_fit = source.rng, True
    for k in range(parents.shape[1]):
        first, second = cross(parents[0, k], parents[1, k], rng, *arguments)
        is_fit &= copy_genes(first, children[0, k]) and copy_genes(second, children[1, k])
    return is_fit


@compiled
def _cross_both_ways(crossover: Bound, parents: Genes, children: Genes, source: Held) -> bool:
    cross, arguments = crossover.function, crossover.arguments
    rng, is_fit = source.rng, True
    for k in range(parents.shape[1]):
        for side in range(2):
            child = cross(parents[side, k], parents[1 - side, k], rng, *arguments)
            is_fit &= copy_genes(child, children[side, k])
    return is_fit


def crossing_loop(crossover: Bound) -> Callable[[Bound, Genes, Genes, Held], bool]:
    """The one for a function that returns two children, or one."""
    return _cross_pairs if hasattr(crossover.returns, "types") else _cross_both_ways


def is_bare(operator: object) -> bool:
    """Whether its function is all there is to it."""
    is_function = isinstance(operator, _FromFunction) and not is_overridden(operator, "_do")
    return is_function and works_on_arrays(operator)
