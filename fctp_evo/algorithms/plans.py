"""What the algorithms that work on plans share: their Problems, and their individuals."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm
from fctp_evo.algorithms.individuals import scores_of
from fctp_evo.model import InputError, Plan
from fctp_evo.model.balanced import is_basic
from fctp_evo.model.checks import Genes, check_count
from fctp_evo.model.plan import UsedRoutes, feasible_plan, total_cost
from fctp_evo.problems.meter import meter_of
from fctp_evo.problems.protocol import (
    chromosome_of,
    encodes_exactly,
    exact_encoding_advice,
    minimises_total_cost,
    routes_of,
)
from fctp_evo.search.elite import best_first

# Fewer genes than this are worked out at once, so that the Problem itself can price them.
_MANY_GENES = 2000


def check_holds_plans(
    algorithm: Algorithm, problem: Problem, holds: Callable[[Problem], bool] = encodes_exactly
) -> None:
    name = type(algorithm).__name__
    if not minimises_total_cost(problem):
        raise InputError(
            f"{name} cannot solve {problem.name()}: it lowers an instance's total cost, and needs "
            "a Problem with that objective, such as RouteKeyProblem"
        )
    if not holds(problem):
        raise InputError(f"{name} cannot solve {problem.name()}: {exact_encoding_advice(problem)}")


def plans_in(problem: Problem, population: Population) -> Iterator[UsedRoutes]:
    """The used routes of its feasible members."""
    decoded = (routes_of(problem, one.X) for one in population)
    return (routes for routes, violation in decoded if not violation)


def offered(problem: Problem, routes: UsedRoutes) -> "Found":
    """An evaluated individual for a feasible plan. Its values are always those of its genes."""
    member, instance = Found(problem, routes), problem.instance
    member.F, member.G = np.array([total_cost(instance, routes)]), np.zeros(problem.n_ieq_constr)
    # A basic plan in whole amounts is certain to come back from its genes, with no rounding.
    is_large = problem.n_var >= _MANY_GENES and problem.callback is None
    is_whole = not (instance.in_force or (routes.amounts % 1).any())
    if not (is_large and is_whole and is_basic(instance, routes)):
        for name, values in problem.evaluate(member.X[None], return_as_dictionary=True).items():
            member.set(name, values[0])
    member.evaluated.update("FGH")
    return member


class Found(Individual):
    """A plan whose genes, which may be millions, are worked out only when someone asks for them."""

    _X: Genes

    def __init__(self, problem: Problem | None = None, routes: UsedRoutes | None = None) -> None:
        super().__init__()
        self._problem, self._routes = problem, routes

    @property
    def X(self) -> Genes:
        if not len(self._X) and self._routes is not None:
            self.X = chromosome_of(self._problem, self._routes)
        return self._X

    @X.setter
    def X(self, value: Genes) -> None:
        self._X, self._problem, self._routes = value, None, None

    def plan(self, problem: Problem) -> Plan:
        if self._routes is None:
            return problem.decode(self.X)
        return Plan(problem.instance, self._routes)


class PlanSearch(SearchAlgorithm):
    """A search that prices plans itself. Each iteration offers one, already evaluated."""

    _can_be_wrapped, _holds = False, staticmethod(encodes_exactly)
    _read_once, _usual_encoding = ("sampling", "start", "repair"), "route-key"
    starts_from_sampling = False  # whether one that is given replaces the heuristic's start

    def __init__(
        self,
        start: Plan | ArrayLike | None,
        pop_size: int,
        sampling: AnySampling | None,
        **options: object,
    ) -> None:
        super().__init__(sampling, None, **options)
        self.start, self.pop_size = start, check_count("pop_size", pop_size)

    def _check_problem(self, problem: Problem) -> None:
        check_holds_plans(self, problem, self._holds)
        if self.start is not None:
            self.start = feasible_plan(problem.instance, self.start)

    def _living(self) -> Population:
        """`pop` holds past bests, which say nothing of the search's diversity."""
        return self.pop[:0]

    def _offer(self, routes: UsedRoutes, evaluations: int) -> Population:
        with meter_of(self.problem).paused():
            member = offered(self.problem, routes)
        self._count(evaluations, [evaluations, member.f] if member.feas else (), member)
        self._offered_cost = member.f
        return Population(member)

    def _initialize_advance(self, infills: Population, **_: object) -> None:
        if not np.isclose(infills[0].f, self._offered_cost, rtol=1e-9, atol=1e-9):
            raise InputError(
                f"{type(self).__name__} lowers the instance's cost, and was told another value: "
                "use SimulatedAnnealing"
            )

    def _advance(self, infills: Population, **_: object) -> None:
        self._initialize_advance(infills)
        if infills[0].f not in [member.f for member in self.pop]:
            merged = Population.merge(self.pop, infills)
            self.pop = merged[best_first(scores_of(merged))[: self.pop_size]]
