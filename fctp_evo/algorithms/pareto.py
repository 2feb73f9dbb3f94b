"""The compiled search for several objectives."""

import math
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.display.multi import MultiObjectiveOutput
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from fctp_evo.algorithms.base import AnySampling, Execution, SearchAlgorithm
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, check_count, check_threads
from fctp_evo.model.plan import UsedRoutes, violations
from fctp_evo.problems.protocol import chromosome_of, encodes_exactly, is_overridden, routes_of
from fctp_evo.runtime.threads import Crew
from fctp_evo.search.fronts import Scalarisations, exchanges, is_new, swaps
from fctp_evo.search.local import improve

_COOLINGS = 8  # in an iteration
_MOST_EXCHANGES = 6  # plans that each new one is recombined with


class ParetoSearch(SearchAlgorithm):
    """An archive of efficient plans for `MultiObjectiveProblem`, with any of its objectives.

    An iteration is some short coolings, each on its own weighted sum and within its own longest
    delivery time, from plans that are good for those weights. New plans then try swaps, and
    exchange parts with their neighbours on the front, which finds plans that no weights would. An
    evaluation is one tried move, as in `PivotSearch`.

    Parameters
    ----------
    moves_per_node : int, default 2000
        The length of a cooling.
    threads : int, optional
        Defaults to all cores. They change the result only under a time limit.
    sampling : Sampling, Population or ndarray, optional
        Further chromosomes to start from, beside the Problem's seeds.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import MultiObjectiveProblem
    >>> problem = MultiObjectiveProblem(generate(5, 8), route_count=True)
    >>> minimize(problem, ParetoSearch(), ("n_eval", 10_000), seed=1).F.shape[1]
    2
    """

    _can_be_wrapped = False
    default_evaluations = 20_000_000
    has_several_objectives = True
    _read_once, _usual_encoding = ("sampling", "repair"), "route-key"
    moves_per_node = Parameter(200, 10_000)

    def __init__(
        self,
        moves_per_node: int = 2000,
        *,
        threads: int | None = None,
        sampling: AnySampling | None = None,
        **options: object,
    ) -> None:
        super().__init__(sampling, None, **{"output": MultiObjectiveOutput(), **options})
        self.execution = Execution("compiled walk", "it works on plans, and prices them itself")
        self.moves_per_node = check_count("moves_per_node", moves_per_node)
        self.threads = check_threads(threads)

    def _check_problem(self, problem: Problem) -> None:
        changes = "evaluate", "do", "_evaluate", "objectives", "route_objectives"
        is_changed = any(is_overridden(problem, name) for name in changes)
        if is_changed or not (hasattr(problem, "cost_instances") and encodes_exactly(problem)):
            raise InputError(
                f"ParetoSearch cannot solve {problem.name()}: it needs MultiObjectiveProblem, with "
                "an exact encoding, such as route keys, and its own objectives"
            )

    def _initialize_infill(self) -> Population:
        problem = self.problem
        self._scalarisations = Scalarisations(problem.cost_instances, problem.delivery_time)
        seeds = np.unique(problem.seeds(), axis=0)
        self._seconds_per_move = 0.0
        first = Population.new(X=seeds)
        if self.sampling is not None:
            first = Population.merge(self._sample(_COOLINGS), first)
        return first[: self._affordable(len(first))]

    def _initialize_advance(self, infills: Population, **_: object) -> None:
        self.pop = Population.empty()
        self._advance(infills)

    def _infill(self) -> Population:
        problem, values = self.problem, self.pop.get("F")
        plans = [one.data["routes"] for one in self.pop]
        found = self._cool(plans, values) + self._exchange(plans, values)
        scores = np.reshape([problem.route_objectives(each) for each in found], (-1, problem.n_obj))
        rows = []
        for k in np.flatnonzero(is_new(scores, values)):
            if not violations(problem.instance, found[k]):
                rows.append(chromosome_of(problem, found[k]))
        offered = Population.new(X=np.array(rows)) if rows else self.pop[:1]
        self._evaluate_counted(offered)
        return offered

    def _cool(self, plans: list[UsedRoutes], values: Floats) -> list[UsedRoutes]:
        rng, each = self.random_state, self.moves_per_node * sum(self.problem.instance.shape)
        left, count = self._seconds_left(), _COOLINGS
        if left < math.inf:  # a first guess at the speed, which is then measured
            each = int(max(1, min(each, left / 2 / (self._seconds_per_move or 5e-7) / count)))
        total = self._affordable(count * each)
        count = math.ceil(total / each)
        jobs = []
        for own_rng in rng.spawn(count):
            if self._seconds_left() > 0:
                jobs.append((*self._scalarisations.draw(plans, values, rng), own_rng))

        def cool(job: Any) -> UsedRoutes:
            space, start, mate, own_rng = job
            start, mate = space.counted(start), space.counted(mate)
            return space.in_units(improve(space, start, total // count, own_rng, [mate]))

        found = Crew(self.threads).map(cool, jobs)
        if left < math.inf:
            self._seconds_per_move = max(1e-9, left - self._seconds_left()) / total
        self._count(total)
        return found

    def _exchange(self, plans: list[UsedRoutes], values: Floats) -> list[UsedRoutes]:
        scaled, found = values / np.ptp(values, axis=0).clip(min=1e-300), []
        for k, one in enumerate(self.pop):
            if one.data["is_fresh"] and self._seconds_left() > 0:
                one.data["is_fresh"] = False
                order = abs(scaled - scaled[k]).sum(axis=1).argsort()
                priced, rng = self.problem.cost_instances, self.random_state
                found += swaps(priced, plans[k], values[k], values[order], rng)
                for other in order[1 : 1 + _MOST_EXCHANGES]:
                    found += exchanges(self.problem.instance, plans[k], plans[other])
        return found

    def _advance(self, infills: Population, **_: object) -> None:
        self.pop = Population.merge(self.pop, infills)
        self._take_in(Population([one for one in infills if "routes" not in one.data]))

    def _take_in(self, newcomers: Population) -> None:
        for one in newcomers:
            one.data["routes"], unmet = routes_of(self.problem, one.X)
            one.data["is_fresh"], one.data["unmet"] = True, unmet
        everyone = self.pop
        violations = np.array([one.data["unmet"] for one in everyone])
        everyone = everyone[violations == violations.min()]
        values, first = np.unique(everyone.get("F"), axis=0, return_index=True)
        self.pop = everyone[first[NonDominatedSorting().do(values, only_non_dominated_front=True)]]

    def _set_optimum(self) -> None:
        self.opt = self.pop
