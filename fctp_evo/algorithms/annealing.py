"""The paper's simulated annealing (section 4.4, Algorithm 2), for pymoo."""

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.variable import Real

from fctp_evo.algorithms.base import AnySampling, Execution, SearchAlgorithm
from fctp_evo.algorithms.brood import RECENT_CHILDREN
from fctp_evo.algorithms.cooling import Score, accepts, change_schedule, new_schedule
from fctp_evo.algorithms.individuals import best_of, has_repair, new_population
from fctp_evo.algorithms.parameters import Chance, Parameter, given_operator
from fctp_evo.algorithms.walk import MISSHAPEN, UNPRICED, AnnealingState, anneal, anneal_in_python
from fctp_evo.calling.ledger import COUNTS, Tally, choose
from fctp_evo.calling.memory import enter_run, memory_of
from fctp_evo.encodings.base import price_rows
from fctp_evo.model.checks import InputError, check_count, check_positive
from fctp_evo.operators.arrays import chance_of, mutate_some, works_on_arrays
from fctp_evo.operators.forms import AnyOperators, members_of
from fctp_evo.operators.functions import FunctionMutation
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems.protocol import as_kind, is_overridden, needs_clipping, pricing_of
from fctp_evo.runtime import clock
from fctp_evo.runtime.binding import Bound, PerThread

COMPILED, PYTHON, ASK_AND_TELL = "compiled walk", "Python walk", "ask and tell"
_TOLD_OTHER_VALUES = "it was told other values than the Problem's compiled pricing gives"
# A batch holds at most about this many genes' worth of moves, and under a time limit this long.
_BATCH_GENES, _BATCH_SECONDS = 1_000_000, 0.05
_FIRST_TIMED_BATCH = 10
_FEWEST_CHOICES = 200  # among several mutations, in one budget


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
    mutation : callable, str, Mutation or list, optional
        The move, in any form that `make_operator` takes. From a list it chooses for each batch, by
        each one's recent gain. Defaults to the Problem's own: a swap on priorities and keys.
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
    _read_once, _usual_encoding = ("sampling",), "priority"

    def __init__(
        self,
        temperature: float | None = None,
        alpha: float = 0.95,
        moves_per_temperature: int | None = None,
        *,
        mutation: AnyOperators | None = None,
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

    @temperature.setter
    def temperature(self, value: float) -> None:
        """It is also the one to which the walk is reheated from then on."""
        schedule = self._schedule
        schedule["initial"] = schedule["temperature"] = check_positive("temperature", value)
        schedule["magnitude"] = schedule["moves"] = schedule["quiet_levels"] = 0
        if not self.is_initialized:
            vars(self)["temperature"].value = value

    # The algorithm, one move at a time. `walk.anneal` makes the same moves in a batch.

    def _initialize_infill(self) -> Population:
        return self._sample(1)  # step 2: an initial solution

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.pop = self._best_told = best_of(infills)
        self._compare_prices(infills)

    def _infill(self) -> Population:
        trial = None
        # The last move of a batch always goes through ask and tell.
        if self.execution.way != ASK_AND_TELL and (moves := self._batch_moves() - 1):
            trial = self._walk(moves)
        if trial is not None:
            return new_population(trial[None])
        return self._mutate(self.pop[:1])  # step 4.1.1: sample a neighbour

    def _advance(self, infills: Population, **_: Any) -> None:
        self._compare_prices(infills)
        for k, trial in enumerate(infills):  # steps 4.1.2 to 4.2: take it or not, and cool
            scores = _score_of(self.pop[0]), _score_of(trial)
            if accepts(self._schedule, *scores, self.random_state.random()):
                self.pop = infills[[k]]

    def _take_in(self, newcomers: Population) -> None:
        self.pop = best_of(self.pop)
        self._compare_prices(newcomers)

    # Which way the run takes

    def _prepare(self) -> None:
        first = vars(self)["temperature"].value
        schedule = new_schedule(first, self.alpha, self.moves_per_temperature)
        if self.is_initialized:
            change_schedule(self._schedule, schedule)
        else:
            self._schedule = schedule
        if self.mutation is False:
            raise InputError("mutation cannot be False: it is the annealing's only move")
        check_count("batch_size", self.batch_size)
        self.mutation = self._operator_for("mutation", 1.0)
        self._dtype = np.float64 if self._kind == "real" else np.int64
        if obstacle := self._obstacle_to_batches():
            self.execution = Execution(ASK_AND_TELL, obstacle)
        elif plain := [m.name for m in members_of(self.mutation) if self._bound(m) is None]:
            reason = f"{plain[0]} is not compiled to return genes of its parent's type"
            self.execution = Execution(PYTHON, reason)
        else:
            self.execution = Execution(COMPILED, "both the pricing and the mutation are compiled")

    def _obstacle_to_batches(self) -> str | None:
        problem, evaluator = self.problem, self.evaluator
        if self.is_initialized and self.execution.reason == _TOLD_OTHER_VALUES:
            return _TOLD_OTHER_VALUES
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

    def _bound(self, mutation: Any) -> Bound | None:
        enter_run(mutation, memory_of(self))
        return mutation.compiled(self.problem, self._dtype) if _is_bare(mutation) else None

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
                self.execution = Execution(ASK_AND_TELL, _TOLD_OTHER_VALUES)
                self.pop = self.opt = self._best_told

    # Batches

    def _batch_moves(self) -> int:
        moves = min(self.batch_size, max(2, _BATCH_GENES // self.problem.n_var))
        if isinstance(self.mutation, list):
            evaluations = self._limits().evaluations
            moves = int(min(moves, RECENT_CHILDREN, 2 + evaluations / _FEWEST_CHOICES))
        if (seconds := self._seconds_left()) < np.inf:
            expected = self._moves_per_second * min(seconds, _BATCH_SECONDS)
            moves = int(min(moves, expected if self._moves_per_second else _FIRST_TIMED_BATCH))
        return self._affordable(moves)

    def _new_walk(
        self, mutation: Any, current: NDArray[Any], best: NDArray[Any], moves: int
    ) -> AnnealingState:
        problem, rows = self.problem, np.array([current, best, current, current], self._dtype)
        bounds = np.array(
            problem.bounds() if needs_clipping(problem, self._kind) else [], float, ndmin=2
        )
        bounds = bounds[: 2 * bool(bounds.size)]
        chance = float(chance_of(mutation)) if _is_bare(mutation) else 1.0
        penalty, records = self._pricing()[1], np.empty((moves, 3))  # type: ignore[index]
        is_compiled = self._bound(mutation) is not None
        counts = np.zeros(1, COUNTS).view(np.recarray) if is_compiled else [Tally("batch")]
        return AnnealingState(
            rows[0],
            rows[1],
            rows[2],
            rows[3],
            records,
            counts,
            self._schedule,
            chance,
            penalty,
            bounds,
        )

    def _anneal(self, mutation: Any, *rest: Any) -> tuple[int, int, int]:
        pricing = self._pricing()[0]  # type: ignore[index]
        if (bound := self._bound(mutation)) is not None:
            return anneal(bound, pricing, *rest)
        if _is_bare(mutation):
            return anneal_in_python(mutation.mutator(self.problem), pricing, *rest)
        return anneal_in_python(partial(self._mutant, mutation), pricing, *rest)

    def _mutant(self, mutation: Any, genes: NDArray[Any], rng: np.random.Generator) -> NDArray[Any]:
        rows = mutate_some(mutation, self.problem, genes[None], rng, algorithm=self)[0]
        child = as_kind(self._kind, self.problem, rows[0])
        if child.dtype.kind == "f" and self._kind != "real":
            raise InputError(f"{mutation.name} turned whole-number genes into fractions")
        return np.asarray(child, self._dtype)

    def _walk(self, moves: int) -> NDArray[Any] | None:
        """Make a batch of moves. Returns a trial that the compiled pricing has given up on."""
        current, best, started = self.pop[0], self.opt[0], clock.now()
        mutations, rng = members_of(self.mutation), self.random_state
        tallies = self.ledger.tallies_of("mutation", mutations)
        (k,) = choose(tallies, rng)
        walk, scores = self._new_walk(mutations[k], current.X, best.X, moves), (current, best)
        made, found, ending = self._anneal(mutations[k], walk, *map(_score_of, scores), moves, rng)
        if ending == MISSHAPEN:
            name, genes = mutations[k].name, self.problem.n_var
            raise InputError(f"{name} must return children of {genes} numbers each")
        seconds = max(clock.now() - started, 1e-9)
        self._moves_per_second = (made + 1) / seconds
        self._book(tallies[k], walk, made, seconds)
        records = walk.records[:found]
        bests = records[records[:, 1] == 0][:, ::2]
        self._count(made, bests, walk.best.copy())

        reached = new_population(np.array([walk.current, walk.best] if found else [walk.current]))
        self._evaluate_counted(reached)
        self.pop, self.opt = reached[[0]], best_of(Population.merge(self.opt, reached))
        return walk.trial.copy() if ending == UNPRICED else None

    def _book(self, tally: Tally, walk: AnnealingState, made: int, seconds: float) -> None:
        """In a batch the seconds include the pricing."""
        tally.spend(max(1, made), seconds if self.ledger.is_timed else made, 5 * RECENT_CHILDREN)
        tally.add(walk.counts[0], seconds)


def _is_bare(mutation: Any) -> bool:
    """Whether its function is all there is to it."""
    is_function = isinstance(mutation, FunctionMutation) and not is_overridden(mutation, "_do")
    return is_function and works_on_arrays(mutation)


def _score_of(one: Individual) -> Score:
    violation = float(one.CV[0]) if len(one.G) or len(one.H) else 0.0
    value = np.inf if np.isnan(one.F[0]) else float(one.F[0])
    return violation, value, float(one.data.get("violation", 0.0))
