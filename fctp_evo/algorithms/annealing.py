"""The paper's simulated annealing (section 4.4, Algorithm 2), for pymoo."""

import time
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.variable import Real

from fctp_evo.algorithms.base import (
    AnySampling,
    Execution,
    SearchAlgorithm,
    best_of,
    has_repair,
    new_population,
)
from fctp_evo.algorithms.cooling import Score, accepts, new_schedule
from fctp_evo.algorithms.parameters import Chance, Parameter, given_operator
from fctp_evo.algorithms.walk import MISSHAPEN, UNPRICED, Walk, anneal, anneal_in_python
from fctp_evo.binding import Bound, PerThread
from fctp_evo.encodings.base import price_rows
from fctp_evo.model.checks import InputError, check_count
from fctp_evo.operators.arrays import chance_of, mutate_arrays, works_on_arrays
from fctp_evo.operators.forms import AnyOperator
from fctp_evo.operators.functions import FunctionMutation
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems.protocol import as_kind, is_overridden, needs_clipping, pricing_of

COMPILED, PYTHON, ASK_AND_TELL = "compiled walk", "Python walk", "ask and tell"
# A batch holds at most about this many genes' worth of moves, and under a time limit this long.
_BATCH_GENES, _BATCH_SECONDS = 1_000_000, 0.05
_FIRST_TIMED_BATCH = 10


class SimulatedAnnealing(SearchAlgorithm):
    """One walk with geometric cooling, reheated when frozen. It returns the best point seen.

    An iteration is a batch of moves if the Problem offers compiled pricing and nobody needs to see
    each move. The batch is compiled too if the mutation is. Else every move goes through ask and
    tell. ``execution`` says which way a run took, and why.

    Parameters
    ----------
    temperature : float, optional
        The first temperature, in the unit of the objective. By default it is measured from the
        first moves.
    alpha : float, default 0.95
        The factor by which the temperature falls.
    moves_per_temperature : int, optional
        By default 25, doubled at each reheat, which suits any budget.
    mutation : callable, str or Mutation, optional
        The move, in any form that `make_operator` takes. Defaults to the Problem's own: a swap on
        priorities and keys.
    mutation_prob : float, optional
        The chance that a move changes anything. Defaults to a pymoo operator's own, and else 1.
    sampling : Sampling, Population or ndarray, optional
        The walk starts at the best of its first population. Defaults to the Problem's seeds.
    repair : Repair or mutation, optional
        It is applied to every trial.
    batch_size : int, default 1000
        The most moves in an iteration. 1 sends every move through ask and tell.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import PriorityProblem
    >>> problem = PriorityProblem(generate(5, 8))
    >>> minimize(problem, SimulatedAnnealing(), ("n_eval", 500)).algorithm.execution.way
    'compiled walk'
    """

    alpha = Parameter(0.8, 0.999)
    moves_per_temperature = Parameter(5, 500)
    mutation_prob = Chance("mutation")
    _can_be_wrapped = False

    def __init__(
        self,
        temperature: float | None = None,
        alpha: float = 0.95,
        moves_per_temperature: int | None = None,
        *,
        mutation: AnyOperator | None = None,
        mutation_prob: float | None = None,
        sampling: AnySampling | None = None,
        repair: Repair | None = None,
        batch_size: int = 1000,
        **options: Any,
    ) -> None:
        super().__init__(sampling, repair, **options)
        self._schedule = new_schedule(temperature, alpha, moves_per_temperature)
        self.alpha, self.moves_per_temperature = alpha, moves_per_temperature
        # The property of this name gives the current one.
        self.__dict__["temperature"] = Real(temperature, bounds=(1.0, 10_000.0))
        if mutation is False:
            raise InputError("mutation cannot be False: it is the annealing's only move")
        self.mutation = given_operator(mutation, "mutation", 1.0)
        self.mutation_prob = mutation_prob
        self.batch_size = check_count("batch_size", batch_size)
        self._moves_per_second, self._compiled = 0.0, PerThread()
        self.hidden_bests = np.empty((0, 2))  # of the last batch: each one's evaluation and cost

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """Return the paper's tuned values and random start, with any `changes` to the arguments.

        It is meant for a Problem with ``decoder="greedy"``.
        """
        values: dict[str, Any] = {
            "temperature": 4500,
            "alpha": 0.95,
            "moves_per_temperature": 100,
            "mutation": "scramble",
            "sampling": RandomSampling(),
        }
        return cls(**values | changes)._as_paper_preset()

    @property
    def temperature(self) -> float:
        """The current temperature, which is 0 until it has been measured."""
        return float(self._schedule["temperature"][0])

    # The algorithm, one move at a time. `walk.anneal` makes the same moves in a batch.

    def _initialize_infill(self) -> Population:
        return self._sample(1)  # step 2: an initial solution

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.pop = self._best_told = best_of(infills)
        self._compare_prices(infills)

    def _infill(self) -> Population:
        self.hidden_bests, trial = self.hidden_bests[:0], None
        # The last move of a batch always goes through ask and tell.
        if self.execution.way != ASK_AND_TELL and (moves := self._batch_moves() - 1):
            trial = self._walk(moves)
        if trial is None:  # step 4.1.1: sample a neighbour
            trial = self._mutate(self.pop[0].X, self.random_state)
        return self._repaired(Population(Individual(X=trial)))

    def _advance(self, infills: Population, **_: Any) -> None:
        self._compare_prices(infills)
        for k, trial in enumerate(infills):  # steps 4.1.2 to 4.2: take it or not, and cool
            scores = _score_of(self.pop[0]), _score_of(trial)
            if accepts(self._schedule, *scores, self.random_state.random()):
                self.pop = infills[[k]]

    def _mutate(self, genes: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
        rows = mutate_arrays(self.mutation, self.problem, genes[None], rng, algorithm=self)
        return as_kind(self._kind, self.problem, rows[0])

    def _take_in(self, newcomers: Population) -> None:
        self.pop = best_of(self.pop)
        self._compare_prices(newcomers)

    # Which way the run takes

    def _prepare(self) -> None:
        first = vars(self)["temperature"].value
        self._schedule = new_schedule(first, self.alpha, self.moves_per_temperature)
        self.mutation = self._operator_for("mutation", 1.0)
        self._dtype = np.float64 if self._kind == "real" else np.int64
        if obstacle := self._obstacle_to_batches():
            self.execution = Execution(ASK_AND_TELL, obstacle)
        elif self._compiled_mutation() is None:
            reason = f"{self.mutation.name} is not compiled to return genes of its parent's type"
            self.execution = Execution(PYTHON, reason)
        else:
            self.execution = Execution(COMPILED, "both the pricing and the mutation are compiled")

    def _obstacle_to_batches(self) -> str | None:
        problem, evaluator = self.problem, self.evaluator
        if self.batch_size == 1:
            return "batch_size is 1"
        if has_repair(self):
            return "a repair must see every move"
        for step in "_infill", "_advance", "infill", "advance":
            if is_overridden(self, step):
                return f"{type(self).__name__} overrides {step}, which must see every move"
        listeners = problem.callback, evaluator.callback, self.archive
        if type(evaluator) is not Evaluator or any(each is not None for each in listeners):
            return "an evaluator, an archive or a callback on evaluations must see every move"
        if self._kind == "binary" or self._pricing() is None:
            return f"{problem.name()} offers no compiled pricing"
        return None

    def _pricing(self) -> tuple[Bound, tuple[float, float]] | None:
        """The Problem's compiled function, and its penalty."""

        def make() -> Any:
            pricing = pricing_of(self.problem)
            return pricing and (pricing.bound(self._dtype), tuple(map(float, pricing.penalty)))

        return self._compiled.get(self.problem, make)

    def _is_bare_function(self) -> bool:
        mutation = self.mutation
        is_function = isinstance(mutation, FunctionMutation) and not is_overridden(mutation, "_do")
        return is_function and works_on_arrays(mutation)

    def _compiled_mutation(self) -> Bound | None:
        return (
            self.mutation.compiled(self.problem, self._dtype) if self._is_bare_function() else None
        )

    def _compare_prices(self, told: Population) -> None:
        """Fall back to ask and tell if the user's values are not the Problem's own.

        What the batches have found by other values is then forgotten.
        """
        if self.execution.way == ASK_AND_TELL or not len(told):
            return
        self._best_told = best_of(Population.merge(self._best_told, told))
        (pricing, (base, per_unit)), prices = self._pricing(), np.empty((2, len(told)))  # type: ignore[misc]
        price_rows(pricing, np.array([one.X for one in told], self._dtype), prices)
        for one, cost, violation in zip(told, *prices.tolist(), strict=True):
            own = cost + (base + per_unit * violation) * (violation > 0)
            if abs(one.F[0] - own) > 1e-9 * abs(own):
                reason = "it was told other values than the Problem's compiled pricing gives"
                self.execution = Execution(ASK_AND_TELL, reason)
                self.pop = self.opt = self._best_told

    # Batches

    def _compile(self, rows: NDArray[Any]) -> None:
        super()._compile(rows)
        accepts(self._schedule.copy(), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)
        if self.execution.way != ASK_AND_TELL:
            walk, nothing = self._new_walk(rows[0], rows[0], 1), (0.0, 0.0, 0.0)
            moves = int(self.execution.way == PYTHON)  # Python compiles what it calls only then
            rest = walk._replace(schedule=walk.schedule.copy()), nothing, nothing, moves
            self._anneal(*rest, np.random.default_rng(0), mutate=lambda genes, _: genes)

    def _batch_moves(self) -> int:
        moves = min(self.batch_size, max(2, _BATCH_GENES // self.problem.n_var))
        if (seconds := self._seconds_left()) < np.inf:
            expected = self._moves_per_second * min(seconds, _BATCH_SECONDS)
            moves = int(min(moves, expected if self._moves_per_second else _FIRST_TIMED_BATCH))
        return self._affordable(moves)

    def _new_walk(self, current: NDArray[Any], best: NDArray[Any], moves: int) -> Walk:
        problem, rows = self.problem, np.array([current, best, current, current], self._dtype)
        bounds = np.array(
            problem.bounds() if needs_clipping(problem, self._kind) else [], float, ndmin=2
        )
        chance = float(chance_of(self.mutation)) if self._is_bare_function() else 1.0
        penalty, records = self._pricing()[1], np.empty((moves, 3))  # type: ignore[index]
        return Walk(
            *rows, records, self._schedule, chance, penalty, bounds[: 2 * bool(bounds.size)]
        )

    def _anneal(self, *rest: Any, mutate: Callable[..., Any] | None = None) -> tuple[int, int, int]:
        pricing = self._pricing()[0]  # type: ignore[index]
        if (mutation := self._compiled_mutation()) is not None:
            return anneal(mutation, pricing, *rest)
        if mutate is None:
            mutate = (
                self.mutation.mutator(self.problem)
                if self._is_bare_function()
                else self._checked_mutant
            )
        return anneal_in_python(mutate, pricing, *rest)

    def _checked_mutant(self, genes: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
        child = self._mutate(genes, rng)
        if child.dtype.kind == "f" and self._kind != "real":
            raise InputError(f"{self.mutation.name} turned whole-number genes into fractions")
        return np.asarray(child, self._dtype)

    def _walk(self, moves: int) -> NDArray[Any] | None:
        """Make a batch of moves. Returns a trial that the compiled pricing has given up on."""
        current, best, started = self.pop[0], self.opt[0], time.perf_counter()
        walk, rng = self._new_walk(current.X, best.X, moves), self.random_state
        made, found, ending = self._anneal(walk, _score_of(current), _score_of(best), moves, rng)
        if ending == MISSHAPEN:
            name, genes = self.mutation.name, self.problem.n_var
            raise InputError(f"{name} must return children of {genes} numbers each")
        self._moves_per_second = (made + 1) / max(time.perf_counter() - started, 1e-9)
        records = walk.records[:found]
        records[:, 0] += self.evaluator.n_eval
        self.hidden_bests = records[records[:, 1] == 0][:, ::2]
        self.evaluator.n_eval += made

        reached = new_population(np.array([walk.current, walk.best] if found else [walk.current]))
        self.evaluator.eval(self.problem, reached, count_evals=False, algorithm=self)
        self.pop, self.opt = reached[[0]], best_of(Population.merge(self.opt, reached))
        return walk.trial.copy() if ending == UNPRICED else None


def _score_of(one: Individual) -> Score:
    violation = float(one.CV[0]) if len(one.G) or len(one.H) else 0.0
    value = np.inf if np.isnan(one.F[0]) else float(one.F[0])
    return violation, value, float(one.data.get("violation", 0.0))
