"""Whether an operator is sound, and what it and an encoding do to plans."""

import copy
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.crossover import Crossover
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.calling.calls import parameters_of
from fctp_evo.calling.memory import RunMemory, enter_run
from fctp_evo.model import InputError, generate
from fctp_evo.model.checks import Genes, Ints, check_count
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.operators.defaults import default_operator
from fctp_evo.operators.forms import AnyOperator, as_operator
from fctp_evo.operators.functions import FunctionCrossover, FunctionMutation
from fctp_evo.operators.kernels import are_permutations
from fctp_evo.operators.reach import reach_of
from fctp_evo.operators.sampling import ConsolidatedCostSampling, RandomSampling
from fctp_evo.problems.base import EncodedProblem
from fctp_evo.problems.protocol import (
    as_kind,
    can_be_seeded,
    chromosome_of,
    evaluated,
    exact_encoding,
    has_plans,
    holds_moves,
    is_overridden,
    kind_of,
    minimises_total_cost,
    random_chromosomes,
    routes_of,
)

_SIZES = (1, 1), (1, 2), (2, 1), (2, 2), (3, 5), (10, 20)
_BATCH_GENES = 200_000  # of the children that are evaluated at once
_TRIALS = 20


class Diagnosis(NamedTuple):
    """Shares from 0 to 1, over all children."""

    improvement_rate: float  # better than the best of their parents
    inherited_routes: float  # of a child's routes, those that a parent uses
    unchanged: float  # with the very plan of a parent


class _Means(NamedTuple):
    locality: float  # the share of a plan's routes that one mutation leaves in place
    heritability: float  # of a crossover's child's routes, the share that a parent uses
    random_cost: float  # of the feasible ones, or NaN if there are none
    feasible: float  # their share


class EncodingDiagnosis(_Means):
    """Four means over random chromosomes, which it unpacks to, and what the decoder can reach.

    Attributes
    ----------
    locality, heritability, random_cost, feasible : float
        The means.
    best_reachable, optimum : float
        The lowest cost of any chromosome, and of any plan. Both are NaN on a large instance.
    """

    best_reachable = optimum = np.nan

    @property
    def reach_gap(self) -> float:
        """The percent by which the best reachable plan lies above the optimum."""
        excess = self.best_reachable - self.optimum
        return excess and 100 * excess / (abs(self.optimum) or np.nan)

    def __repr__(self) -> str:
        shown = *self._fields, *("best_reachable", "optimum", "reach_gap") * (self.optimum < np.inf)
        return f"EncodingDiagnosis({', '.join(f'{k}={getattr(self, k):.6g}' for k in shown)})"


def check_operator(
    operator: AnyOperator, encodings: Iterable[str | Problem] = ("priority", "random-key")
) -> None:
    """Check that an operator is sound.

    It must give valid children, leave its parents untouched and depend on its generator alone. On
    a Problem with a `start`, the children must also decode to feasible plans.

    Parameters
    ----------
    operator : callable, str or pymoo operator
        In any form that `make_operator` takes.
    encodings : str, Problem or an iterable of those, default ("priority", "random-key")
        A name is tried at sizes from 1 by 1 up, and a Problem as it is.

    Raises
    ------
    InputError
        With the fault, and the case in which it showed.

    Examples
    --------
    >>> check_operator(lambda parent, rng: parent[::-1])
    """
    operator = as_operator(operator)
    for encoding in [encodings] if isinstance(encodings, str | Problem) else encodings:
        for problem in _trial_problems(encoding):
            label, (m, n) = getattr(encoding, "decoder", encoding), problem.instance.shape
            for seed in range(_TRIALS):
                rng = np.random.default_rng([seed, 1])
                parents = random_chromosomes(problem, _parent_count(operator), rng)
                case = f"{operator.name} ({label}, {m} by {n}, seed {seed})"
                try:
                    fault = _fault(operator, problem, parents, seed)
                except Exception as error:
                    raise InputError(f"{case} raised {type(error).__name__}: {error}") from error
                if fault:
                    raise InputError(f"{case} {fault}")


def _trial_problems(encoding: str | Problem) -> list[Problem]:
    if isinstance(encoding, str):
        return [EncodedProblem(generate(m, n, "D"), encoding) for m, n in _SIZES]
    return [_checked(encoding)]


def _checked(problem: object) -> Problem:
    if not has_plans(problem):
        raise InputError(
            f"expected a Problem whose chromosomes are plans of an Instance, not {problem!r:.60}"
        )
    return problem


def _fault(operator: Operator, problem: Problem, parents: Genes, seed: int) -> str | None:
    given = parents.copy()
    enter_run(operator, RunMemory(problem))
    children = _children(operator, problem, given, np.random.default_rng(seed))
    if not np.array_equal(given, parents):
        return "changed its parents: copy them first"
    if kind_of(problem) == "permutation" and not are_permutations(children):
        return f"gave a child that is no permutation: {children.tolist()}"
    if children.shape[1:] != parents.shape[1:]:
        return f"gave a child of the wrong length: {children.tolist()}"
    if problem.has_bounds():
        is_outside = ~((children >= problem.xl) & (children <= problem.xu))
        for child, k in np.argwhere(is_outside):
            bounds = f"{problem.xl[k]:g} to {problem.xu[k]:g}"
            return f"gave a child whose gene {k} is outside {bounds}: {children[child].tolist()}"
    for child in children if getattr(problem, "starts_feasible", False) else ():
        if routes_of(problem, child)[1]:
            return f"gave feasible parents a child with no feasible plan: {child.tolist()}"
    enter_run(operator, RunMemory(problem))
    if not np.array_equal(
        children, _children(operator, problem, given, np.random.default_rng(seed))
    ):
        return "gave other children from the same seed: draw only from rng"
    return None


def diagnose_operator(
    operator: AnyOperator,
    problem: Problem,
    parents: ArrayLike | None = None,
    *,
    trials: int = 1000,
    seed: int = 0,
) -> Diagnosis:
    """Measure what an operator or a move does to plans.

    Parameters
    ----------
    operator : callable, str or pymoo operator
        In any form that `make_operator` takes, or a move ``(plan, rng)`` or its name. A move is
        made once on a parent's plan, for better or worse.
    problem : Problem
        Any that has an ``instance`` and a ``decode``.
    parents : array_like, optional
        A chromosome a row. Defaults to a first population of 30, seeded if it can be.
    trials : int, default 1000
        How often the operator is applied to parents drawn from those.
    seed : int, default 0
        It fixes the result.

    Returns
    -------
    Diagnosis
        The shares from 0 to 1 ``improvement_rate``, ``inherited_routes`` and ``unchanged``.

    Examples
    --------
    >>> from fctp_evo.problems import PriorityProblem
    >>> diagnose_operator(lambda parent, rng: parent, PriorityProblem(generate(3, 4)), trials=5)
    Diagnosis(improvement_rate=0.0, inherited_routes=1.0, unchanged=1.0)
    """
    trials = check_count("trials", trials)
    rng = np.random.default_rng(seed)
    if parents is None:
        sampling = ConsolidatedCostSampling if can_be_seeded(_checked(problem)) else RandomSampling
        parents = sampling()._do(problem, 30, random_state=rng)
    pool = np.atleast_2d(parents)
    if pool.shape[1:] != (_checked(problem).n_var,):
        raise InputError(f"expected parents of {problem.n_var} genes, not shape {pool.shape}")
    # A move and a mutation both take (something, rng), so only a call tells them apart.
    try:
        return _diagnosis(as_operator(operator), problem, pool, trials, copy.deepcopy(rng))
    except Exception as error:
        as_mutation_error = error
    try:
        return _diagnosis(*_for_a_move(operator, problem, pool), trials, rng)
    except Exception:
        if callable(operator) and list(parameters_of(operator))[:1] == ["plan"]:
            raise
    raise as_mutation_error


def _for_a_move(move: Any, problem: Problem, pool: Genes) -> tuple[Any, Problem, Genes]:
    """The move as a mutation, and the parents in an encoding that keeps what it does."""
    from fctp_evo.moves import as_mutation

    if not holds_moves(problem) and minimises_total_cost(problem):
        exact = EncodedProblem(problem.instance, exact_encoding(problem.instance))
        pool = np.array([chromosome_of(exact, routes_of(problem, genes)[0]) for genes in pool])
        problem = exact
    return as_mutation(move), problem, pool


def _diagnosis(
    operator: Operator, problem: Problem, pool: Genes, trials: int, rng: np.random.Generator
) -> Diagnosis:
    count = _parent_count(operator)

    def judged(rows: Genes) -> list[_Judged]:
        values, unmet = evaluated(problem, rows)
        scores = zip(unmet.tolist(), values[:, 0].tolist(), strict=True)
        return [
            _Judged.of(score, routes_of(problem, genes)[0])
            for score, genes in zip(scores, rows, strict=True)
        ]

    enter_run(operator, RunMemory(problem))
    known, observations = judged(pool), list[tuple[bool, float, bool]]()
    batch = max(1, _BATCH_GENES // pool.shape[1])
    for done in range(0, trials, batch):
        families, children = [], []
        for _ in range(min(batch, trials - done)):
            chosen = rng.choice(len(pool), count, replace=len(pool) < count)
            children.append(_children(operator, problem, pool[chosen], rng))
            families += [[known[k] for k in chosen.tolist()]] * len(children[-1])
        observations += map(_Judged.against, judged(np.concatenate(children)), families)
    return Diagnosis(*np.mean(observations, axis=0).tolist())


class _Judged(NamedTuple):
    """A chromosome's score, and its plan: a rising number for each route, and the amounts."""

    score: tuple[float, float]
    routes: Ints
    amounts: bytes

    @classmethod
    def of(cls, score: tuple[float, float], used: UsedRoutes) -> Self:
        numbers = (used.sources.astype(np.int64) << 32) + used.destinations
        order = numbers.argsort()
        return cls(score, numbers[order], used.amounts[order].tobytes())

    def against(self, parents: list["_Judged"]) -> tuple[bool, float, bool]:
        """Whether it is better than all, its share of their routes, and whether it is like one."""
        is_inherited, is_same = np.zeros(len(self.routes), bool), False
        for _, routes, amounts in parents:
            if len(routes):
                is_inherited |= (
                    routes.take(routes.searchsorted(self.routes), mode="clip") == self.routes
                )
            is_same |= amounts == self.amounts and np.array_equal(routes, self.routes)
        inherited = np.count_nonzero(is_inherited) / len(self.routes) if len(self.routes) else 1.0
        return self.score < min(each.score for each in parents) and not is_same, inherited, is_same


def diagnose_encoding(problem: Problem, *, trials: int = 200, seed: int = 0) -> EncodingDiagnosis:
    """Judge an encoding with its default operators, on random chromosomes.

    Parameters
    ----------
    problem : Problem
        Any that has an ``instance`` and a ``decode``.
    trials : int, default 200
        The number of chromosomes, and of uses of each operator.
    seed : int, default 0
        It fixes the result.

    Returns
    -------
    EncodingDiagnosis
        The shares from 0 to 1 ``locality``, ``heritability`` and ``feasible``, and the mean
        ``random_cost``. On up to 50 routes it also has the ``optimum`` and, if all chromosomes can
        be gone through, the cost of the ``best_reachable`` plan and its ``reach_gap`` in percent.
        That takes a few seconds for the priorities of ten nodes, which is the limit.
    """
    count, rng = max(2, check_count("trials", trials)), np.random.default_rng(seed)
    parents = random_chromosomes(_checked(problem), count, rng)
    locality, heritability = (
        diagnose_operator(operator, problem, parents, trials=trials, seed=seed).inherited_routes
        for operator in (
            default_operator(problem, "mutation"),
            default_operator(problem, "crossover"),
        )
    )
    values, unmet = evaluated(problem, parents)
    costs = values.reshape(len(parents), -1)[unmet == 0, 0]
    diagnosis = EncodingDiagnosis(
        locality,
        heritability,
        float(costs.mean()) if len(costs) else np.nan,
        len(costs) / len(parents),
    )
    diagnosis.best_reachable, diagnosis.optimum = reach_of(problem)
    return diagnosis


def _parent_count(operator: Operator) -> int:
    return operator.n_parents if isinstance(operator, Crossover) else 1


def _children(
    operator: Operator, problem: Problem, parents: Genes, rng: np.random.Generator
) -> Genes:
    is_function = isinstance(operator, FunctionCrossover | FunctionMutation)
    if is_function and not is_overridden(operator, "_do"):
        return operator.children(parents, rng, problem)
    # pymoo hands its operators a copy, so they may work in place.
    if isinstance(operator, Crossover):
        rows = operator._do(problem, parents[:, None].copy(), random_state=rng)[:, 0]
    else:
        rows = operator._do(problem, parents.copy(), random_state=rng)
    if operator.repair is not None:
        rows = operator.repair.do(problem, Population.new(X=rows)).get("X")
    return as_kind("integer", problem, rows) if kind_of(problem) == "integer" else rows
