"""A ready toolbox for an instance or one of our problems."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from deap import base, tools
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from fctp_evo.deap.operators import InDeapStyle, cxTwoPoint, leave_alone, mutPivot, mutSwap
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.operators import ConsolidatedCostSampling
from fctp_evo.operators.defaults import default_crossover, default_mutation, kind_of
from fctp_evo.operators.forms import AnyOperator, Role, as_operator, with_prob
from fctp_evo.operators.individuals import Individual, global_generator, new_fitness
from fctp_evo.operators.repair import usual_moves
from fctp_evo.operators.sampling import random_genes
from fctp_evo.problems.encoded import EncodedProblem, PriorityProblem
from fctp_evo.problems.protocol import can_be_seeded, evaluated, seeds_of

# Individuals that an earlier release pickled name this function here.
_new_fitness = new_fitness

# What an infeasible individual scores at least, times one plus its unmet share of the demand.
_INFEASIBLE = 1e30


def initConsolidatedCost(
    container: Callable[[list[Any]], Any],
    problem: EncodedProblem,
    n: int,
    plans: Iterable[Plan | ArrayLike] = (),
    perturbed: float = 0.5,
) -> list[Any]:
    """A population of `n`, as `ConsolidatedCostSampling` makes it."""
    sampling = ConsolidatedCostSampling(plans, perturbed=perturbed)
    rows = sampling._do(problem, n, random_state=global_generator())
    return [container(genes) for genes in rows.tolist()]


def make_toolbox(
    problem: Instance | Problem,
    *,
    individual: Callable[[list[Any]], Any] | None = None,
    seeded: bool | None = None,
    plans: Iterable[Plan | ArrayLike] = (),
    crossover: AnyOperator | Literal[False] | None = None,
    mutation: AnyOperator | Literal[False] | None = None,
) -> base.Toolbox:
    """A toolbox for DEAP's algorithms and ours.

    It holds `individual()`, `population(n)`, `evaluate`, `mate`, `mutate`, `select` and a `map`
    that evaluates in batches. Where the problem allows, it also has `decode`, `encode`, `routes`,
    `improve` and the longer local search `educate`.

    Parameters
    ----------
    problem
        Any pymoo Problem, or an instance, which gets `PriorityProblem`.
    individual
        Your own `creator` class.
    seeded, plans
        Whether `population` starts from the problem's seeds, as it does by default if there are
        any, and plans of your own to add.
    crossover, mutation
        For `mate` and `mutate`: a function, a name, a pymoo operator, a DEAP function, or False.
    """
    if not isinstance(problem, Problem):
        problem = PriorityProblem(problem)
    plans = ConsolidatedCostSampling(plans).plans
    if plans and seeded is False:
        raise InputError("plans are seeds, so they need seeded=True")
    if (seeded or plans) and not can_be_seeded(problem):
        seeds_of(problem)  # it says why not
    seeded = can_be_seeded(problem) if seeded is None else seeded
    container = individual or partial(Individual, objectives=problem.n_obj)

    toolbox = base.Toolbox()
    # A decorator is given whatever arguments were registered, so none are.
    toolbox.register("individual", _Bound(_random_individual, container, problem))
    if seeded:
        toolbox.register(
            "population", _Bound(initConsolidatedCost, container, problem, plans=plans)
        )
    else:
        toolbox.register("population", _Bound(tools.initRepeat, list, toolbox.individual))
    toolbox.register("evaluate", _Bound(_evaluate, problem))
    toolbox.register("map", _map)
    toolbox.register("mate", _operator(problem, "crossover", crossover))
    toolbox.register("mutate", _operator(problem, "mutation", mutation))
    if isinstance(problem, EncodedProblem):
        moves = usual_moves(problem.instance)
        toolbox.register("improve", _Bound(mutPivot, problem=problem))
        educate = _Bound(mutPivot, problem=problem, moves=moves, mates=())
        toolbox.register("educate", educate if problem._encoding.can_encode else leave_alone)
        toolbox.register("routes", _Bound(_routes, problem))
    if problem.n_obj == 1:
        toolbox.register("select", tools.selTournament, tournsize=3)
    else:
        toolbox.register("select", tools.selNSGA2)
    if hasattr(problem, "decode"):
        toolbox.register("decode", _Bound(_decode, problem))
    if hasattr(problem, "encode"):
        toolbox.register("encode", _Bound(_encode, container, problem))
    return toolbox


def _operator(problem: Problem, role: Role, given: Any) -> Callable[..., Any]:
    if given is False:
        return leave_alone
    if given is not None:
        return InDeapStyle(as_operator(given, role, named_prob=1.0), problem)
    if getattr(problem, "decoder", None) in ("guided", "greedy", "route-key"):
        return cxTwoPoint if role == "crossover" else mutSwap
    default = default_crossover if role == "crossover" else default_mutation
    return InDeapStyle(with_prob(default(problem, kind_of(problem)), 1.0), problem)


class _Bound:
    """`functools.partial`, but one that DEAP cannot take apart."""

    def __init__(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> None:
        self.call = partial(function, *arguments, **keywords)
        self.__name__, self.__doc__ = function.__name__, function.__doc__

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.call(*arguments, **keywords)


def _routes(problem: EncodedProblem, individual: Any) -> Any:
    return problem._encoding.routes(individual)[0]


def _random_individual(container: Callable[[list[Any]], Any], problem: EncodedProblem) -> Any:
    return container(random_genes(kind_of(problem), problem, 1, global_generator())[0].tolist())


def _decode(problem: EncodedProblem, individual: Any) -> Plan:
    return problem.decode(np.array(individual))


def _encode(container: Callable[[list[Any]], Any], problem: EncodedProblem, plan: Plan) -> Any:
    return container(problem.encode(plan).tolist())


def least_infeasible(problem: Problem) -> float:
    return max(_INFEASIBLE, 2 * getattr(problem, "_dearest", 0))


def _evaluate(problem: EncodedProblem, individual: Any) -> tuple[float, ...]:
    return _evaluate_all(problem, [individual])[0]


def _evaluate_all(problem: EncodedProblem, individuals: Sequence[Any]) -> list[tuple[float, ...]]:
    if not individuals:
        return []
    values, violation = evaluated(problem, np.array(individuals))
    if violation.any():
        is_ours, violation = isinstance(problem, EncodedProblem), violation[:, None]
        share = violation / ((problem.instance.demand.sum() or 1) if is_ours else 1)
        values = np.where(violation > 0, least_infeasible(problem) * (1 + share), values)
    return [tuple(row) for row in values.tolist()]


def _map(function: Callable[..., Any], *iterables: Iterable[Any]) -> list[Any]:
    """The built-in map, but one compiled call when the function is our `evaluate`."""
    bound = getattr(function, "func", function)
    if isinstance(bound, _Bound) and bound.call.func is _evaluate:
        return _evaluate_all(bound.call.args[0], list(iterables[0]))
    return list(map(function, *iterables))
