"""How many different plans a population holds. Many chromosomes can stand for one plan."""

import copy
from collections import defaultdict
from typing import Any, Self

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.algorithms.breeding import EqualChromosomes
from fctp_evo.model import InputError
from fctp_evo.model.checks import Genes
from fctp_evo.problems.protocol import has_plans, routes_of

COLUMNS = "evaluations", "distinct_plans", "members"
_SPACING = 1.2  # the next count is taken after so many times the evaluations
_WAITING_BYTES = 20_000_000


def plan_key(problem: Problem, genes: Genes) -> bytes:
    """Equal for chromosomes of the same plan. Without plans, only for equal chromosomes."""
    if not has_plans(problem):
        return np.asarray(genes).tobytes()
    routes = routes_of(problem, genes)[0]
    # Single precision hides the rounding errors by which two decodings of a plan may differ.
    rows = np.array([*routes[:2], routes.amounts.astype(np.float32)], float)
    return rows[:, np.lexsort(rows[1::-1])].tobytes()


class EqualPlans(EqualChromosomes):
    """Duplicate elimination by plan, for our `PriorityGA` and pymoo's own algorithms.

    It decodes each child once more, which is not counted as an evaluation.

    Parameters
    ----------
    problem : Problem
        Any that has an ``instance`` and a ``decode``.

    Examples
    --------
    >>> from pymoo.algorithms.soo.nonconvex.ga import GA
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import RandomKeyProblem
    >>> algorithm = GA(eliminate_duplicates=EqualPlans(RandomKeyProblem(generate(5, 8))))
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        if not has_plans(problem):
            raise InputError(f"duplicates by plan need an FCTP, not {problem!r:.60}")
        self.problem = problem

    def key(self, one: Individual) -> bytes:
        """Return what the individual `one` shares with all others of its plan."""
        known = one.data.get("plan_key")
        if known is None or known[0] != hash(one.X.tobytes()):
            known = one.data["plan_key"] = hash(one.X.tobytes()), plan_key(self.problem, one.X)
        return known[1]


class Diversity:
    """Counts of distinct plans, at growing intervals.

    Members with different values are different plans. The others must be decoded, and that waits
    until the counts are asked for, so that it costs the run nothing.
    """

    def __init__(self) -> None:
        self._counted: list[tuple[int, int, int]] = []
        self._waiting: list[tuple[int, list[list[Any]]]] = []
        self.due = self._bytes = 0.0

    def watch(self, problem: Problem, pop: Population, evaluations: int) -> None:
        if evaluations >= self.due and len(pop):
            self.due = evaluations * _SPACING
            self._waiting.append((evaluations, _by_value(pop)))
            groups = self._waiting[-1][1]
            self._bytes += sum(genes.nbytes for group in groups for genes in group if group[1:])
            if self._bytes > _WAITING_BYTES:
                self._count(problem)

    def _count(self, problem: Problem) -> None:
        self._counted += [_counts(problem, *each) for each in self._waiting]
        self._waiting, self._bytes = [], 0

    def rows(self, problem: Problem, pop: Population, evaluations: int) -> list[tuple[int, ...]]:
        """With the present population last."""
        self._count(problem)
        earlier = [row for row in self._counted if row[0] < evaluations]
        return [*earlier, _counts(problem, evaluations, _by_value(pop))]

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        twin = copy.copy(self)
        twin._counted, twin._waiting = list(self._counted), list(self._waiting)
        return twin


def _by_value(pop: Population) -> list[list[Any]]:
    """The genes of members that have equal values. One that is alone needs none."""
    groups = defaultdict(list)
    for one in pop.tolist():
        groups[np.asarray(one.F, np.float32).tobytes()].append(one)
    return [
        [np.asarray(one.X) for one in group] if group[1:] else [None] for group in groups.values()
    ]


def _counts(problem: Problem, evaluations: int, groups: list[list[Any]]) -> tuple[int, int, int]:
    def distinct(group: list[Any]) -> int:
        different = {genes.tobytes(): genes for genes in group} if group[1:] else {}
        return len({plan_key(problem, each) for each in different.values()}) if different else 1

    return evaluations, sum(map(distinct, groups)), sum(map(len, groups))
