"""A hybrid genetic search, as a strong baseline and a place to judge operators."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from fctp_evo import moves
from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm, as_repair
from fctp_evo.algorithms.changes import settings_now
from fctp_evo.algorithms.individuals import new_population, scores_of
from fctp_evo.algorithms.parameters import Chance, Parameter, given_operator
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Genes, Ints, check_count
from fctp_evo.moves.adapters import OnPlans
from fctp_evo.operators.forms import AnyOperators
from fctp_evo.operators.repair import MOVES_PER_NODE, PivotRepair
from fctp_evo.problems.protocol import (
    as_kind,
    by_routes,
    can_encode,
    exact_encoding,
    has_plans,
    routes_of,
)
from fctp_evo.search.elite import survivors, tournaments

_MUTATION_CHANCE = 0.2


class MemeticGA(SearchAlgorithm):
    """Crossover, mutation and local search make each child, and survival keeps diversity.

    It is made for `EdgeSetProblem`, and takes any Problem that decodes plans. An iteration makes
    one child, or at first one member. An evaluation is a child; its local search is not counted.

    Parameters
    ----------
    pop_size : int, default 8
        The number of survivors.
    crossover, mutation : callable, str, pymoo operator, list or False, optional
        In any form that `make_operator` takes, or False for none. From a list it chooses for each
        child, by each operator's recent gain. They default to the Problem's own: on edge sets
        `RoutePreservingCrossover` and `PivotMutation`.
    crossover_prob, mutation_prob : float, optional
        The chance of each for a child, whatever the operator's form. By default a name or a
        default operator has 1 and 0.2, a function 1, and a pymoo operator its own.
    local_search : Repair, callable, list or False, optional
        A pymoo ``Repair``, a function like a mutation, or a list of moves on plans, which
        `moves.as_repair` runs for 1000 steps. Defaults to `PivotRepair`, which tries the routes of
        the child's parents most, if plans can be encoded.
    sampling : Sampling, Population or ndarray, optional
        Defaults to `ConsolidatedCostSampling` if the Problem has seeds, and else to random genes.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import EdgeSetProblem
    >>> problem = EdgeSetProblem(generate(5, 8))
    >>> problem.decode(minimize(problem, MemeticGA(), ("n_eval", 10), seed=1).X).is_feasible()
    True
    """

    default_evaluations = 1000
    _read_once = "sampling", "repair"
    pop_size = Parameter(4, 40)
    crossover_prob = Chance("crossover", is_tunable=True)
    mutation_prob = Chance("mutation", is_tunable=True)
    moves_per_node = Parameter(0, 4000)

    def __init__(
        self,
        pop_size: int = 8,
        *,
        crossover: AnyOperators | Literal[False] | None = None,
        mutation: AnyOperators | Literal[False] | None = None,
        crossover_prob: float | None = None,
        mutation_prob: float | None = None,
        local_search: Repair | AnyOperators | Literal[False] | None = None,
        sampling: AnySampling | None = None,
        **options: object,
    ) -> None:
        super().__init__(sampling, None, **options)
        self.pop_size = check_count("pop_size", pop_size, least=2)
        self.crossover = given_operator(crossover, "crossover", 1.0)
        self.mutation = given_operator(mutation, "mutation", _MUTATION_CHANCE)
        self.local_search = _as_local_search(local_search)
        self._own_search: PivotRepair | None = None
        # Default operators are made once the problem is known, and take these.
        if crossover is None:
            self.crossover_prob = 1.0
        if mutation is None:
            self.mutation_prob = _MUTATION_CHANCE
        self.crossover_prob, self.mutation_prob = crossover_prob, mutation_prob
        if local_search is None:
            self.moves_per_node = MOVES_PER_NODE

    def encoding_for(self, instance: Instance) -> str:
        """Return edge sets, or route keys where the `instance` has rules that those lack."""
        if any(isinstance(each, OnPlans) for each in self._operators()):
            return exact_encoding(instance)
        return "edge-set" if set(instance.rules) <= {"opening_cost"} else by_routes(instance)

    def _check_problem(self, problem: Problem) -> None:
        if not has_plans(problem):
            raise InputError(
                f"MemeticGA needs an FCTP, best as EdgeSetProblem, not {problem.name()}"
            )

    def _prepare(self) -> None:
        self.crossover = self._operator_for("crossover", 1.0)
        self.mutation = self._operator_for("mutation", _MUTATION_CHANCE)
        check_count("pop_size", self.pop_size, least=2)
        if self.local_search is None or self.local_search is self._own_search:
            per_node = getattr(self, "moves_per_node", MOVES_PER_NODE)
            self._own_search = PivotRepair(per_node * sum(self.problem.instance.shape))
            self.local_search = can_encode(self.problem) and self._own_search
        elif (
            self.is_initialized
            and self._settings["moves_per_node"] != settings_now(self)["moves_per_node"]
        ):
            raise InputError("moves_per_node is for MemeticGA's own local search")
        self.local_search = _as_local_search(self.local_search)

    def _initialize_infill(self) -> Population:
        # Local search is slow, so the members take it one by one, each within the budget.
        first = self._sample(self.pop_size, fill=True)
        is_known = np.array([bool(one.evaluated) for one in first])
        self._waiting = [one.X for one in first[~is_known]]
        return first[is_known] if is_known.any() else self._improved(self._waiting.pop(0))

    def _initialize_advance(self, infills: Population, **_: object) -> None:
        self.pop = Population.empty()
        self._advance(infills)

    def _infill(self) -> Population:
        if self._waiting:
            return self._improved(self._waiting.pop(0))
        matings = []

        def select(*shape: int) -> Ints:
            matings.append(tournaments(self._fitness, shape, self.random_state))  # type: ignore[arg-type]
            return matings[0]

        brood, scores = self._new_brood(), scores_of(self.pop)
        brood.cross(self.crossover, self.pop, scores, 1, select, keeps_spares=False)
        brood.mutate(self.mutation)
        parents = self.pop[matings[0][0]].get("X")

        def improve(rows: Genes) -> tuple[Genes, NDArray[np.bool_]]:
            return self._improved(rows[0], parents).get("X"), np.ones(1, bool)

        if self.local_search:
            (tally,) = self.ledger.tallies_of("local search", [self.local_search])
            brood.change(tally, np.arange(1), improve)
        return brood.tag(new_population(as_kind(self._kind, self.problem, brood.rows)))

    def _improved(self, genes: Genes, parents: object = ()) -> Population:
        child = Population.new(X=as_kind(self._kind, self.problem, genes[None].copy()))
        if self.local_search:
            child = self.local_search(
                self.problem, child, random_state=self.random_state, algorithm=self, mates=parents
            )
        return child

    def _advance(self, infills: Population, **_: object) -> None:
        self.pop = Population.merge(self.pop, infills)
        self._take_in(infills)

    def _take_in(self, newcomers: Population) -> None:
        for one in newcomers:
            one.data["routes"] = routes_of(self.problem, one.X)[0]
        plans = [one.data["routes"] for one in self.pop]
        kept, self._fitness = survivors(scores_of(self.pop), plans, self.pop_size)
        self.pop = self.pop[kept]


def _as_local_search(given: object) -> Any:
    if isinstance(given, list | tuple):
        return moves.as_repair(given)
    return given and as_repair("local_search", given)
