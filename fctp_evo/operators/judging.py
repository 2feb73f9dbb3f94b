"""Whether an operator is sound, and what it and an encoding do to plans."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.model import InputError, generate
from fctp_evo.model.checks import check_count
from fctp_evo.operators.defaults import default_crossover, default_mutation, kind_of
from fctp_evo.operators.forms import (
    AnyOperator,
    FunctionCrossover,
    FunctionMutation,
    as_operator,
)
from fctp_evo.operators.kernels import are_permutations
from fctp_evo.operators.sampling import ConsolidatedCostSampling, RandomSampling
from fctp_evo.problems.encoded import EncodedProblem
from fctp_evo.problems.protocol import can_be_seeded, evaluated

_SIZES = (1, 1), (1, 2), (2, 1), (2, 2), (3, 5), (10, 20)
_TRIALS = 20


class Diagnosis(NamedTuple):
    """Shares from 0 to 1, over all children."""

    improvement_rate: float  # better than the best of their parents
    inherited_routes: float  # of a child's routes, those that a parent uses
    unchanged: float  # with the very plan of a parent


class EncodingDiagnosis(NamedTuple):
    """Means over random chromosomes."""

    locality: float  # the share of a plan's routes that one mutation leaves in place
    heritability: float  # of a crossover's child's routes, the share that a parent uses
    random_cost: float  # of the feasible ones, or NaN if there are none
    feasible: float  # their share


def check_operator(
    operator: AnyOperator, encodings: Iterable[str | EncodedProblem] = ("priority", "random-key")
) -> None:
    """Raise InputError, naming the fault and the case, unless the operator is sound.

    It must give valid children, leave its parents untouched and depend on its generator alone,
    at sizes from 1 by 1 up. `encodings` are names, or Problems to try it on.
    """
    operator = as_operator(operator)
    for encoding in [encodings] if isinstance(encodings, str | Problem) else encodings:
        for problem in _trial_problems(encoding):
            label, (m, n) = getattr(encoding, "decoder", encoding), problem.instance.shape
            for seed in range(_TRIALS):
                rng = np.random.default_rng([seed, 1])
                parents = problem._encoding.random(_parent_count(operator), rng)
                case = f"{operator.name} ({label}, {m} by {n}, seed {seed})"
                try:
                    fault = _fault(operator, problem, parents, seed)
                except Exception as error:
                    raise InputError(f"{case} raised {type(error).__name__}: {error}") from error
                if fault:
                    raise InputError(f"{case} {fault}")


def _trial_problems(encoding: str | EncodedProblem) -> list[EncodedProblem]:
    if isinstance(encoding, str):
        return [EncodedProblem(generate(m, n, "D"), encoding) for m, n in _SIZES]
    return [_checked(encoding)]


def _checked(problem: Any) -> EncodedProblem:
    if not isinstance(problem, EncodedProblem):
        raise InputError(
            f"expected a Problem whose chromosomes are plans of an Instance, not {problem!r:.60}"
        )
    return problem


def _fault(operator: Any, problem: EncodedProblem, parents: NDArray[Any], seed: int) -> str | None:
    given = parents.copy()
    children = _children(operator, problem, given, np.random.default_rng(seed))
    if not np.array_equal(given, parents):
        return "changed its parents: copy them first"
    if problem._encoding.is_permutation and not are_permutations(children):
        return f"gave a child that is no permutation: {children.tolist()}"
    if (
        children.shape[1:] != parents.shape[1:]
        or not ((children >= problem.xl) & (children <= problem.xu)).all()
    ):
        return (
            f"gave a child of the wrong length, or with genes outside {problem.xl[0]:g} to "
            f"{problem.xu[0]:g}: "
            f"{children.tolist()}"
        )
    if not np.array_equal(
        children, _children(operator, problem, given, np.random.default_rng(seed))
    ):
        return "gave other children from the same seed: draw only from rng"
    return None


def diagnose_operator(
    operator: AnyOperator,
    problem: EncodedProblem,
    parents: ArrayLike | None = None,
    *,
    trials: int = 1000,
    seed: int = 0,
) -> Diagnosis:
    """Apply the operator `trials` times to parents drawn from a population.

    `parents` has a chromosome a row, and defaults to a first population of 30, seeded if it can be.
    """
    operator, rng = as_operator(operator), np.random.default_rng(seed)
    if parents is None:
        seeded = can_be_seeded(_checked(problem))
        parents = (ConsolidatedCostSampling if seeded else RandomSampling)()._do(
            problem, 30, random_state=rng
        )
    pool, count = _checked(problem)._encoding._rows(parents), _parent_count(operator)

    def judge(genes: NDArray[Any]) -> tuple[tuple[float, float], dict[tuple[int, int], float]]:
        values, unmet = evaluated(problem, genes)
        routes = zip(*problem._encoding.routes(genes)[0], strict=True)
        return (unmet[0], values.flat[0]), {(i, j): amount for i, j, amount in routes}

    known, observations = [judge(genes) for genes in pool], []
    for _ in range(check_count("trials", trials)):
        chosen = rng.choice(len(pool), count, replace=len(pool) < count)
        scores, plans = zip(*(known[k] for k in chosen), strict=True)
        for score, plan in map(judge, _children(operator, problem, pool[chosen], rng)):
            is_same = plan in plans
            inherited = len(plan.keys() & set().union(*plans)) / len(plan) if plan else 1
            observations.append((score < min(scores) and not is_same, inherited, is_same))
    return Diagnosis(*np.mean(observations, axis=0).tolist())


def diagnose_encoding(
    problem: EncodedProblem, *, trials: int = 200, seed: int = 0
) -> EncodingDiagnosis:
    """Judge an encoding with its default operators, on random chromosomes."""
    parents = _checked(problem)._encoding.random(
        max(2, check_count("trials", trials)), np.random.default_rng(seed)
    )
    locality, heritability = (
        diagnose_operator(
            default(problem, kind_of(problem)), problem, parents, trials=trials, seed=seed
        ).inherited_routes
        for default in (default_mutation, default_crossover)
    )
    values, unmet = evaluated(problem, parents)
    costs = values.reshape(len(parents), -1)[unmet == 0, 0]
    return EncodingDiagnosis(
        locality,
        heritability,
        float(costs.mean()) if len(costs) else np.nan,
        len(costs) / len(parents),
    )


def _parent_count(operator: Any) -> int:
    return operator.n_parents if isinstance(operator, Crossover) else 1


def _children(
    operator: Any, problem: EncodedProblem, parents: NDArray[Any], rng: np.random.Generator
) -> NDArray[Any]:
    if isinstance(operator, FunctionCrossover | FunctionMutation):
        return operator.children(parents, rng, problem)
    # pymoo hands its operators a copy, so they may work in place.
    if isinstance(operator, Crossover):
        rows = operator._do(problem, parents[:, None].copy(), random_state=rng)[:, 0]
    else:
        rows = operator._do(problem, parents.copy(), random_state=rng)
    if operator.repair is not None:
        rows = operator.repair.do(problem, Population.new(X=rows)).get("X")
    return rows
