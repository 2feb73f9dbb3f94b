"""Any operator of pymoo's as a function of a toolbox."""

import random
from collections import deque
from functools import partial

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.operator import Operator

from fctp_evo.calling.calls import unwrapped
from fctp_evo.calling.individuals import global_generator, rows_of, write_genes
from fctp_evo.calling.memory import RunMemory, enter_run, has_memory
from fctp_evo.deap.lists import OnLists
from fctp_evo.deap.operators import mutInsertion, mutScramble, mutSwap
from fctp_evo.model.checks import Genes
from fctp_evo.operators.arrays import chance_of, cross_some, mutate_some
from fctp_evo.operators.forms import as_operator, prepare
from fctp_evo.operators.functions import is_bare
from fctp_evo.operators.kernels import IN_PLACE
from fctp_evo.problems.protocol import as_kind, is_kind_stated, kind_of, needs_clipping
from fctp_evo.runtime.binding import Bound

_NAMES: dict[object, str] = {mutSwap: "swap", mutScramble: "scramble", mutInsertion: "insertion"}


class InDeapStyle:
    """A pymoo crossover or mutation that changes individuals in place.

    DEAP's algorithms mate two at a time, so further parents are drawn from the last ones seen.
    """

    def __init__(self, operator: Operator, memory: RunMemory) -> None:
        self.operator, self.problem, self.__name__ = operator, memory.problem, operator.name
        self.memory = memory
        prepare(operator, memory)
        self._seen: deque[Genes] = deque(maxlen=30)

    def __call__(self, *individuals: object) -> tuple[object, ...]:
        operator, problem, rng = self.operator, self.problem, global_generator()
        enter_run(operator, self.memory)
        rows = rows_of(individuals)
        kind = kind_of(problem, rows)
        if isinstance(operator, Crossover):
            if (lacking := operator.n_parents - len(rows)) > 0:
                known = np.array(self._seen or rows)
                self._seen.extend(rows)
                rows = np.vstack([rows, known[rng.integers(len(known), size=lacking)]])
            # Where it makes one child, the second comes from the parents in the other order.
            order = np.arange(len(rows))
            matings = np.array([order, order[::-1]] if operator.n_offsprings < 2 else [order])
            rows = cross_some(operator, problem, rows, matings, rng)[0]
        else:
            rows = mutate_some(operator, problem, rows, rng)[0]
        return tuple(map(write_genes, individuals, as_kind(kind, problem, rows)))


class _InPlace(InDeapStyle):
    """One of ours that needs no array."""

    def __init__(self, operator: Operator, memory: RunMemory) -> None:
        super().__init__(operator, memory)
        self._change = IN_PLACE[operator.function]

    def __call__(self, individual: object) -> tuple[object, ...]:  # type: ignore[override]
        if chance_of(self.operator) != 1:
            return super().__call__(individual)
        return (self._change(individual, random),)


class _Compiled(InDeapStyle):
    """A function that Numba may have compiled."""

    def __init__(self, operator: Operator, memory: RunMemory) -> None:
        super().__init__(operator, memory)
        self._on_lists = OnLists(operator.name, partial(_bound, operator, memory))
        self._kind = float if kind_of(self.problem) == "real" else int
        self._parents, self._remembers = (
            getattr(operator, "n_parents", 1),
            has_memory(operator.function),
        )

    def __call__(self, *individuals: object) -> tuple[object, ...]:
        operator = self.operator
        version = self.memory.settled(operator.function) if self._remembers else None
        is_usual = len(individuals) == self._parents and chance_of(operator) == 1
        if is_usual and self._on_lists.change(individuals, self._kind, version):
            return individuals
        return super().__call__(*individuals)


def _bound(operator: Operator, memory: RunMemory, kind: type) -> Bound | None:
    enter_run(operator, memory)
    return operator.compiled(memory.problem, np.dtype(kind).type)


def in_deap_style(operator: Operator, memory: RunMemory) -> InDeapStyle:
    """By the shortest way that is open to it."""
    problem = memory.problem
    kind = kind_of(problem) if is_kind_stated(problem) else None
    needs_arrays = kind is None or kind == "binary" or needs_clipping(problem, kind)
    if needs_arrays or not is_bare(operator) or getattr(operator, "n_parents", 1) > 2:
        return InDeapStyle(operator, memory)
    is_ours = any(operator.function is each for each in IN_PLACE)
    return (_InPlace if is_ours else _Compiled)(operator, memory)


def operator_behind(registered: object) -> Operator | None:
    """The operator that a toolbox's function applies to genes alone, or None if it may do more."""
    function, arguments, keywords = unwrapped(registered)
    if arguments or keywords:
        return None
    if isinstance(function, InDeapStyle):
        enter_run(function.operator, function.memory)
        return function.operator if is_bare(function.operator) else None
    return next((as_operator(name) for each, name in _NAMES.items() if each is function), None)
