"""A ready toolbox for an instance or one of our problems."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

from deap import base, tools
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from fctp_evo.calling.calls import unwrapped
from fctp_evo.calling.individuals import Individual, clone, global_generator, rows_of
from fctp_evo.calling.memory import RunMemory
from fctp_evo.deap.adapters import in_deap_style
from fctp_evo.deap.operators import leave_alone, mutLocalSearch
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Genes
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.operators.defaults import default_operator
from fctp_evo.operators.forms import AnyOperator, Role, as_operator, with_prob
from fctp_evo.operators.repair import usual_moves
from fctp_evo.operators.sampling import ConsolidatedCostSampling
from fctp_evo.problems.encoded import PriorityProblem
from fctp_evo.problems.meter import objectives_and_violation
from fctp_evo.problems.protocol import (
    can_be_seeded,
    can_encode,
    has_plans,
    random_chromosomes,
    ranked_values,
    routes_of,
    seeds_of,
)

# It makes an individual of a list of genes.
Container: TypeAlias = Callable[[list[float]], Individual]


class Penalised(tuple[float, ...]):
    """Fitness values that hold a penalty, which annealing keeps out of its temperature."""


def initConsolidatedCost(
    container: Container,
    problem: Problem,
    n: int,
    plans: Iterable[Plan | ArrayLike] = (),
    perturbed: float = 0.5,
) -> list[Individual]:
    """Return a seeded population, as `ConsolidatedCostSampling` makes it.

    Parameters
    ----------
    container : callable
        It makes an individual from a list of genes, as a ``creator`` class does.
    problem : Problem
        One with seeds.
    n : int
        The size of the population.
    plans : iterable of Plan or flow matrices, optional
        Your own plans to add.
    perturbed : float, default 0.5
        The share of the other members that are perturbed seeds rather than random.

    Returns
    -------
    list
        Individuals with no fitness yet.
    """
    sampling = ConsolidatedCostSampling(plans, perturbed=perturbed)
    rows = sampling._do(problem, n, random_state=global_generator())
    return [container(genes) for genes in rows.tolist()]


def make_toolbox(
    problem: Instance | Problem,
    *,
    individual: Container | None = None,
    seeded: bool | None = None,
    plans: Iterable[Plan | ArrayLike] = (),
    crossover: AnyOperator | Literal[False] | None = None,
    mutation: AnyOperator | Literal[False] | None = None,
) -> base.Toolbox:
    """Return a toolbox for DEAP's algorithms and ours.

    Parameters
    ----------
    problem : Problem or Instance
        Any pymoo Problem, or an instance, which gets `PriorityProblem`.
    individual : callable, optional
        Your own ``creator`` class. Its weights must be negative, since a Problem is minimised.
    seeded : bool, optional
        Whether ``population`` starts from the Problem's seeds, as it does by default if there
        are any.
    plans : iterable of Plan or flow matrices, optional
        Your own plans to add to the seeds.
    crossover, mutation : callable, str, pymoo operator or False, optional
        For ``mate`` and ``mutate``, in any form that `make_operator` takes, or False for none.
        They default to the Problem's own.

    Returns
    -------
    deap.base.Toolbox
        It holds ``individual()``, ``population(n)``, ``evaluate``, ``mate``, ``mutate``,
        ``select`` and a ``map`` that evaluates in batches. Where the Problem allows, it also has
        ``decode``, ``encode``, ``routes``, ``improve`` and the longer local search ``educate``.

    Raises
    ------
    InputError
        If it is asked for seeds that the Problem lacks, or an operator is none.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> toolbox = make_toolbox(generate(3, 4))
    >>> (seed,) = toolbox.population(n=1)
    >>> toolbox.evaluate(seed) == (toolbox.decode(seed).cost,)
    True
    """
    if not isinstance(problem, Problem):
        problem = PriorityProblem(problem)
    plans = ConsolidatedCostSampling(plans).plans  # type: ignore[assignment]
    if plans and seeded is False:
        raise InputError("plans are seeds, so they need seeded=True")
    if (seeded or plans) and not can_be_seeded(problem):
        seeds_of(problem)  # it says why not
    seeded = can_be_seeded(problem) if seeded is None else seeded
    container = partial(Individual, objectives=problem.n_obj)
    if individual is not None:
        container = partial(_minimising, individual)

    toolbox = base.Toolbox()
    # A decorator is given whatever arguments were registered, so none are.
    toolbox.register("individual", _Bound(_random_individual, container, problem))
    if seeded:
        populate = _Bound(initConsolidatedCost, container, problem, plans=plans)
    else:
        populate = _Bound(tools.initRepeat, list, toolbox.individual)
    memory = RunMemory(problem)
    toolbox.register("population", _Bound(_begin_run, memory, populate))
    toolbox.register("evaluate", _Bound(_evaluate, problem))
    toolbox.register("map", _map)
    toolbox.register("clone", clone)
    toolbox.register("mate", _operator(memory, "crossover", crossover))
    toolbox.register("mutate", _operator(memory, "mutation", mutation))
    if has_plans(problem):
        moves = usual_moves(problem.instance)
        toolbox.register("improve", _Bound(mutLocalSearch, problem=problem))
        educate = _Bound(mutLocalSearch, problem=problem, moves=moves, mates=())
        toolbox.register("educate", educate if can_encode(problem) else leave_alone)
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


def _operator(memory: RunMemory, role: Role, given: object) -> Callable[..., Any]:
    if given is False:
        return leave_alone
    if given is not None:
        return in_deap_style(as_operator(given, role, named_prob=1.0), memory)
    return in_deap_style(with_prob(default_operator(memory.problem, role), 1.0), memory)


def _begin_run(
    memory: RunMemory,
    populate: Callable[..., list[Individual]],
    /,
    *arguments: object,
    **keywords: object,
) -> list[Individual]:
    """Return a first population of `n`. The operators' `per_run` values are made anew."""
    memory.forget()
    return populate(*arguments, **keywords)


class _Bound:
    """`functools.partial`, but one that DEAP cannot take apart."""

    def __init__(
        self, function: Callable[..., object], /, *arguments: object, **keywords: object
    ) -> None:
        self.call = partial(function, *arguments, **keywords)
        self.__name__, self.__doc__ = function.__name__, function.__doc__

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        return self.call(*arguments, **keywords)


def _routes(problem: Problem, individual: Individual) -> UsedRoutes:
    return routes_of(problem, individual)[0]


def _random_individual(container: Container, problem: Problem) -> Individual:
    return container(random_chromosomes(problem, 1, global_generator())[0].tolist())


def _decode(problem: Problem, individual: Individual) -> Plan:
    return problem.decode(rows_of([individual])[0])


def _encode(container: Container, problem: Problem, plan: Plan) -> Individual:
    return container(problem.encode(plan).tolist())


def _minimising(container: Container, genes: list[float]) -> Individual:
    _refuse_maximising(individual := container(genes))
    return individual


def _refuse_maximising(individual: Individual) -> None:
    if max(getattr(getattr(individual, "fitness", None), "weights", [0])) > 0:
        raise InputError(
            "this individual's fitness has a positive weight, so DEAP would seek the highest "
            "cost. A Problem is minimised: use weights=(-1.0,)"
        )


def _evaluate(problem: Problem, individual: Individual) -> tuple[float, ...]:
    return _evaluate_all(problem, [individual])[0]


def _evaluate_all(problem: Problem, individuals: Sequence[Individual]) -> list[tuple[float, ...]]:
    if not individuals:
        return []
    _refuse_maximising(individuals[0])
    return fitnesses_of(problem, rows_of(individuals))


def fitnesses_of(problem: Problem, rows: Genes) -> list[tuple[float, ...]]:
    out = problem.evaluate(rows, return_as_dictionary=True)
    values, violation = objectives_and_violation(out, len(rows))
    fitnesses = list(map(tuple, ranked_values(problem, values, violation).tolist()))
    for k in (violation + out.get("violation", 0) > 0).nonzero()[0].tolist():
        fitnesses[k] = Penalised(fitnesses[k])
    return fitnesses


def _problem_behind(function: object) -> Problem | None:
    bound, arguments, keywords = unwrapped(function)
    is_ours = isinstance(bound, _Bound) and bound.call.func is _evaluate
    return bound.call.args[0] if is_ours and not (arguments or keywords) else None


def problem_of(toolbox: base.Toolbox) -> Problem | None:
    """The Problem, unless the user has changed how the toolbox evaluates."""
    return _problem_behind(toolbox.evaluate) if unwrapped(toolbox.map)[0] is _map else None


def _map(function: Callable[..., object], *iterables: Iterable[Any]) -> Sequence[object]:
    """The built-in map, but one compiled call when the function is our `evaluate`."""
    if (problem := _problem_behind(function)) is not None:
        return _evaluate_all(problem, list(iterables[0]))
    return list(map(function, *iterables))
