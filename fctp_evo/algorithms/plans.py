"""What the algorithms that work on plans share: their Problems, and their individuals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.model import InputError, Plan
from fctp_evo.model.plan import Routes, total_cost
from fctp_evo.problems.protocol import (
    chromosome_of,
    encodes_exactly,
    has_plans,
    minimises_total_cost,
    routes_of,
)

# Fewer genes than this are worked out at once, so that the Problem itself can price them.
_MANY_GENES = 2000


def check_holds_plans(algorithm: Any, problem: Problem) -> None:
    name = type(algorithm).__name__
    if not minimises_total_cost(problem):
        raise InputError(
            f"{name} cannot solve {problem.name()}: it lowers an instance's total cost, and needs "
            "a Problem with that objective, such as RouteKeyProblem"
        )
    if not encodes_exactly(problem):
        raise InputError(f"{name} cannot solve {problem.name()}: {exact_encoding_advice(problem)}")


def exact_encoding_advice(problem: Problem) -> str:
    is_plain = has_plans(problem) and not problem.instance.in_force
    fitting = "EdgeSetProblem or RouteKeyProblem" if is_plain else "RouteKeyProblem"
    return f"its chromosomes cannot hold every plan of this instance. Use {fitting}"


def plans_in(problem: Problem, population: Population) -> Iterator[Routes]:
    """The used routes of its feasible members."""
    decoded = (routes_of(problem, one.X) for one in population)
    return (routes for routes, violation in decoded if not violation)


def offered(problem: Problem, routes: Routes) -> "Found":
    """An evaluated individual for a feasible plan. Its values are always those of its genes."""
    member, instance = Found(problem, routes), problem.instance
    member.F, member.G = np.array([total_cost(instance, routes)]), np.zeros(problem.n_ieq_constr)
    # A basic plan in whole amounts is certain to come back from its genes, with no rounding.
    is_certain = not instance.in_force and (routes.amounts % 1 == 0).all()
    if problem.n_var < _MANY_GENES or problem.callback is not None or not is_certain:
        for name, values in problem.evaluate(member.X[None], return_as_dictionary=True).items():
            member.set(name, values[0])
    member.evaluated.update("FGH")
    return member


class Found(Individual):
    """A plan whose genes, which may be millions, are worked out only when someone asks for them."""

    _X: NDArray[Any]

    def __init__(self, problem: Problem | None = None, routes: Routes | None = None) -> None:
        super().__init__()
        self._problem, self._routes = problem, routes

    @property
    def X(self) -> NDArray[Any]:
        if not len(self._X) and self._routes is not None:
            self.X = chromosome_of(self._problem, self._routes)
        return self._X

    @X.setter
    def X(self, value: NDArray[Any]) -> None:
        self._X, self._problem, self._routes = value, None, None

    def plan(self, problem: Problem) -> Plan:
        if self._routes is None:
            return problem.decode(self.X)
        return Plan(problem.instance, self._routes.to_flow(problem.instance.shape))
