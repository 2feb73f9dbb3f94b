"""An operator's memory: arguments that are made anew for each run."""

import pickle
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from fctp_evo.calling.calls import defaults_of, unwrapped
from fctp_evo.model import InputError


class PerRun:
    """What `per_run` returns. It stands for a value until a run begins."""

    def __init__(self, make: Callable[[Problem], object]) -> None:
        self.make = make

    def __repr__(self) -> str:
        return "per_run"

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __reduce__(self) -> tuple[object, ...]:
        """`make` is mostly a lambda, which a checkpoint's plain pickle would refuse."""
        import cloudpickle

        return _unpickled, (cloudpickle.dumps(self.make),)


def _unpickled(data: bytes) -> PerRun:
    return PerRun(pickle.loads(data))


def per_run(make: Callable[[Problem], object]) -> Any:
    """Mark an operator's argument as its memory, which is made anew for each run.

    Give it by `functools.partial`, or as the parameter's default. Operators that are given the same
    one share its value. In DEAP a run begins with ``toolbox.population``.

    Parameters
    ----------
    make : callable
        ``make(problem)`` returns the value. For a compiled operator that is one that Numba takes,
        such as an array.

    Returns
    -------
    object
        A stand-in for the value.

    Examples
    --------
    >>> import numpy as np
    >>> def count_genes(parent, rng, moved):
    ...     moved[k := rng.integers(len(parent))] += 1
    ...     return np.roll(parent, k)
    >>> mutation = partial(count_genes, moved=per_run(lambda problem: np.zeros(problem.n_var)))
    """
    if not callable(make):
        raise InputError(f"per_run takes a function of the problem, not {make!r:.60}")
    return PerRun(make)


def has_memory(function: object) -> bool:
    """It is asked for each batch of children, and so avoids `inspect`."""
    inner, before, keywords = unwrapped(function)
    plain = getattr(inner, "py_func", inner)
    defaults = getattr(plain, "__defaults__", None) or ()
    keyword_defaults = getattr(plain, "__kwdefaults__", None) or {}
    values = *before, *keywords.values(), *defaults, *keyword_defaults.values()
    return any(isinstance(each, PerRun) for each in values)


class RunMemory:
    """The values of one run. `generator` is that run's, by which it is known again."""

    def __init__(self, problem: Problem, generator: np.random.Generator | None = None) -> None:
        self.problem, self.generator = problem, generator
        self.forget()

    def forget(self) -> None:
        self._values: dict[PerRun, Any] = {}
        self._settled: list[tuple[Any, Any]] = []

    def settled(self, function: object) -> Any:
        """The function with this run's values in the places of its `per_run` arguments."""
        if not has_memory(function):
            return function
        for stated, settled in self._settled:
            if stated is function:
                return settled
        inner, before, keywords = unwrapped(function)
        remembered = {
            name: each for name, each in defaults_of(function).items() if isinstance(each, PerRun)
        }
        values = {name: self._value(each) for name, each in (keywords | remembered).items()}
        self._settled.append((function, partial(inner, *map(self._value, before), **values)))
        return self._settled[-1][1]

    def _value(self, given: object) -> Any:
        if not isinstance(given, PerRun):
            return given
        if given not in self._values:
            if self.problem is None:
                raise InputError("per_run needs the problem: register it with problem=...")
            self._values[given] = given.make(self.problem)
        return self._values[given]


def memory_of(algorithm: Algorithm, begun: RunMemory | None = None) -> RunMemory:
    """That of a pymoo algorithm's present run. It is kept there, and so goes into a checkpoint.

    An operator may have `begun` one for the first population, where pymoo names no algorithm.
    """
    for memory in getattr(algorithm, "_run_memory", None), begun:
        if memory is not None and memory.generator is algorithm.random_state:
            break
    else:
        memory = RunMemory(algorithm.problem, algorithm.random_state)
    algorithm._run_memory = memory
    return memory


class Remembering:
    """A pymoo operator whose functions may have a memory."""

    _memory: RunMemory | None = None

    def _functions(self) -> list[Any]:
        raise NotImplementedError

    def _recall(
        self,
        problem: Problem,
        generator: np.random.Generator | None = None,
        algorithm: Algorithm | None = None,
    ) -> None:
        """Find the run's memory. With no algorithm to ask, a run lasts as long as its Problem."""
        if not any(map(has_memory, self._functions())):
            return
        if algorithm is not None:
            self._memory = memory_of(algorithm, self._memory)
        elif self._memory is None or self._memory.problem is not problem:
            self._memory = RunMemory(problem, generator)

    def _settled(self, function: object, problem: Problem) -> Any:
        if not has_memory(function):
            return function
        self._recall(problem)
        assert self._memory is not None
        return self._memory.settled(function)


def enter_run(operator: object, memory: RunMemory) -> None:
    """From now on the operator works with this memory, if it has a use for one."""
    if isinstance(operator, Remembering) and any(map(has_memory, operator._functions())):
        operator._memory = memory
