"""A hybrid genetic search, as a strong baseline and a place to judge operators."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm, as_repair, scores_of
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_count
from fctp_evo.operators import PivotRepair
from fctp_evo.operators.defaults import default_crossover, default_mutation, kind_of
from fctp_evo.operators.forms import AnyOperator, Role, as_operator
from fctp_evo.operators.repair import MOVES_PER_NODE
from fctp_evo.operators.variation import cross_arrays, mutate_arrays
from fctp_evo.problems.encoded import EncodedProblem
from fctp_evo.search.elite import survivors, tournaments
from fctp_evo.search.stepping import warm_up_search

_MUTATION_CHANCE = 0.2


class MemeticGA(SearchAlgorithm):
    """Crossover, mutation and local search make each child, and survival keeps diversity.

    It is made for `EdgeSetProblem`, and takes our other problems too. An iteration makes one
    child, or at first one member. An evaluation is a child; its local search is not counted.

    Parameters
    ----------
    crossover, mutation
        A function, a name, a pymoo operator, a DEAP function, or False for none. They
        default to the encoding's: on edge sets `RoutePreservingCrossover` and `PivotMutation`.
    local_search
        A pymoo `Repair`, a plain function like a mutation, or False. Defaults to `PivotRepair`,
        which tries the routes of the child's parents most, if plans can be encoded.
    """

    default_evaluations = 1000
    pop_size = Parameter(4, 40)
    crossover_prob = Parameter(0.0, 1.0)
    mutation_prob = Parameter(0.0, 1.0)
    moves_per_node = Parameter(0, 4000)

    def __init__(
        self,
        pop_size: int = 8,
        *,
        crossover: AnyOperator | Literal[False] | None = None,
        mutation: AnyOperator | Literal[False] | None = None,
        local_search: Repair | AnyOperator | Literal[False] | None = None,
        sampling: AnySampling | None = None,
        **options: Any,
    ) -> None:
        super().__init__(sampling, None, options)
        self.pop_size = check_count("pop_size", pop_size, least=2)
        self.crossover = _as_operator("crossover", crossover, 1.0)
        self.mutation = _as_operator("mutation", mutation, _MUTATION_CHANCE)
        self.local_search = local_search and as_repair("local_search", local_search)
        # Default operators are made once the problem is known, and take these.
        if crossover is None:
            self.crossover_prob = 1.0
        if mutation is None:
            self.mutation_prob = _MUTATION_CHANCE
        if local_search is None:
            self.moves_per_node = MOVES_PER_NODE

    def _setup(self, problem: Problem, **_: Any) -> None:
        if not isinstance(problem, EncodedProblem):
            raise InputError(
                f"MemeticGA needs an FCTP, best as EdgeSetProblem, not {problem.name()}"
            )
        if self.crossover is None:
            self.crossover = default_crossover(problem, kind_of(problem))
            self.crossover.prob.set(self.crossover_prob)
        if self.mutation is None:
            self.mutation = default_mutation(problem, kind_of(problem))
            self.mutation.prob.set(self.mutation_prob)
        if self.local_search is None:
            moves = self.moves_per_node * sum(problem.instance.shape)
            self.local_search = problem._encoding.can_encode and PivotRepair(moves)

    def _warm_up(self) -> None:
        super()._warm_up()
        warm_up_search(self.problem.instance, with_descent=True)

    def _initialize_infill(self) -> Population:
        # Local search is slow, so the members take it one by one, each within the budget.
        first = self._sample(self.pop_size, fill=True)
        is_known = np.array([bool(one.evaluated) for one in first])
        self._waiting = [one.X for one in first[~is_known]]
        return first[is_known] if is_known.any() else self._improved(self._waiting.pop(0))

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.pop = Population.empty()
        self._advance(infills)

    def _infill(self) -> Population:
        if self._waiting:
            return self._improved(self._waiting.pop(0))
        problem, rng, crossover = self.problem, self.random_state, self.crossover
        mating = tournaments(self._fitness, (1, crossover.n_parents if crossover else 1), rng)
        rows = self.pop[mating[0, 0]].X[None]
        if crossover:
            rows = cross_arrays(crossover, problem, self.pop, mating, rng, algorithm=self)[:1]
        if self.mutation:
            rows = mutate_arrays(self.mutation, problem, rows, rng, algorithm=self)
        return self._improved(rows[0], self.pop[mating[0]].get("X"))

    def _improved(self, genes: NDArray[Any], parents: Any = ()) -> Population:
        child = Population.new(X=genes[None].copy())
        if self.local_search:
            child = self.local_search(
                self.problem, child, random_state=self.random_state, algorithm=self, mates=parents
            )
        return child

    def _advance(self, infills: Population, **_: Any) -> None:
        for one in infills:
            one.data["routes"] = self.problem._encoding.routes(one.X)[0]
        everyone = Population.merge(self.pop, infills)
        plans = [one.data["routes"] for one in everyone]
        kept, self._fitness = survivors(scores_of(everyone), plans, self.pop_size)
        self.pop = everyone[kept]

    def _set_optimum(self) -> None:
        self.opt = self.pop[:1]


def _as_operator(role: Role, given: Any, named_prob: float) -> Any:
    return given if given is None or given is False else as_operator(given, role, named_prob)
