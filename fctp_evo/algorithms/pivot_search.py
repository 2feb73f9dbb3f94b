"""Population annealing on the plans themselves."""

import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.algorithms.base import SearchAlgorithm, scores_of
from fctp_evo.algorithms.budget import limits_of
from fctp_evo.encodings.base import Encoding
from fctp_evo.model import InputError, Plan
from fctp_evo.model.checks import check_count, check_threads
from fctp_evo.model.network import counted_routes, real_routes
from fctp_evo.model.plan import Routes, feasible_plan
from fctp_evo.problems.encoded import minimises_total_cost
from fctp_evo.search.elite import best_first
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.stepping import Budget, Search, warm_up_search
from fctp_evo.threads import Crew


class PivotSearch(SearchAlgorithm):
    """The search of `solve` without its bound, for `RouteKeyProblem`. It sets its own parameters.

    An evaluation is one tried move, of which a core makes about ten million a second. The
    cooling is fitted to the termination's limit on evaluations, time or generations; without
    one, it runs coolings of doubling length. Each iteration offers one plan, already
    evaluated, and `pop` holds the best different ones so far.

    Parameters
    ----------
    start
        A feasible plan or flow matrix. The result is never worse.
    threads
        Defaults to all cores. They change the result only under a time limit.
    pop_size
        The number of plans kept in `pop`.
    """

    default_evaluations = 50_000_000

    def __init__(
        self,
        start: Plan | ArrayLike | None = None,
        *,
        threads: int | None = None,
        pop_size: int = 10,
        **options: Any,
    ) -> None:
        super().__init__(None, None, options)
        self.start = start
        self.threads = check_threads(threads)
        self.pop_size = check_count("pop_size", pop_size)

    def _setup(self, problem: Problem, **_: Any) -> None:
        is_ours = minimises_total_cost(problem) and problem._encoding is problem._built_in
        if not is_ours or problem.decoder != "route-key":
            raise InputError(
                f"PivotSearch cannot solve {problem.name()}: it needs RouteKeyProblem and its cost"
            )
        if self.start is not None:
            self.start = feasible_plan(problem.instance, self.start)

    def _warm_up(self) -> None:
        warm_up_search(self.problem.instance)

    def _initialize_infill(self) -> Population:
        heuristic = self.problem._heuristic
        space = SearchSpace(heuristic, self._seconds_left())
        self._search = search = Search(space, self.random_state)
        if isinstance(self.start, Plan):
            search.offer(space.counted(self.start.routes))
        if search.best is None:
            search.offer(space.counted(heuristic.plan("I").routes))
        return self._offer(search.best, 1)

    def _infill(self) -> Population:
        search, before = self._search, self._search.moves
        if not search.space.has_choice:
            self.termination.terminate()
            return self._offer(search.best, 1)
        used = self.evaluator.n_eval, time.time() - self.start_time, self.n_iter - 1
        left = Budget(
            *(limit - gone for limit, gone in zip(limits_of(self.termination), used, strict=True))
        )
        cost, found = search.cost, search.step(left, Crew(self.threads))
        return self._offer(
            search.best if search.cost < cost else found or search.best, search.moves - before
        )

    def _offer(self, counted: Routes | None, evaluations: int) -> Population:
        assert counted is not None
        self.evaluator.n_eval += evaluations
        problem, space = self.problem, self._search.space
        routes, encoding = space.in_units(counted), problem._encoding
        member = _Found(encoding, counted_routes(space.network, routes))
        member.F, member.G = np.array([space.cost(counted)]), np.zeros(problem.n_ieq_constr)
        member.evaluated.update("FGH")
        # Route keys give back every basic plan in whole units. Any other is priced from its keys.
        is_exact = not (problem.instance.in_force or space.network.tolerance)
        if problem.callback is not None or not is_exact:
            values = problem.evaluate(member.X[None], return_as_dictionary=True)
            member.F, member.G = values["F"][0], values.get("G", member.G[None])[0]
        self._offered_cost = member.f
        return Population(member)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        if not np.isclose(infills[0].f, self._offered_cost, rtol=1e-9, atol=1e-9):
            raise InputError(
                "PivotSearch lowers the instance's cost, and was told another value: use "
                "SimulatedAnnealing"
            )

    def _advance(self, infills: Population, **_: Any) -> None:
        self._initialize_advance(infills)
        if infills[0].f not in [member.f for member in self.pop]:
            merged = Population.merge(self.pop, infills)
            self.pop = merged[best_first(scores_of(merged))[: self.pop_size]]

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1]


class _Found(Individual):
    """A plan whose m * n keys are only worked out when someone asks for them."""

    _X: NDArray[Any]

    def __init__(self, encoding: Encoding | None = None, counted: Routes | None = None) -> None:
        super().__init__()
        self._encoding, self._counted = encoding, counted

    @property
    def X(self) -> NDArray[Any]:
        if not len(self._X) and self._encoding and self._counted:
            self._X = self._encoding.encode_basic(self._counted)
        return self._X

    @X.setter
    def X(self, value: NDArray[Any]) -> None:
        self._X = value

    def plan(self) -> Plan:
        assert self._encoding and self._counted  # noqa: PT018
        if len(self._X):
            return self._encoding.decode(self._X)
        instance, network = self._encoding.instance, self._encoding.network
        return Plan(instance, real_routes(network, self._counted).to_flow(instance.shape))
