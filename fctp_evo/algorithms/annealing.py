"""The paper's simulated annealing, for pymoo."""

import time
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Real

from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm, is_priced_alike, scores_of
from fctp_evo.algorithms.cooling import accepts, new_schedule
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.compiled import Stream, hot, inlined, new_stream
from fctp_evo.encodings.priorities import NodePriorities, Rule, decode_priorities
from fctp_evo.encodings.shipping import Ledger, ledger_cost, new_ledger, unmet_demand
from fctp_evo.model.checks import Floats, InputError, Ints, check_count
from fctp_evo.model.network import Network
from fctp_evo.operators import ScrambleMutation
from fctp_evo.operators.defaults import default_mutation
from fctp_evo.operators.forms import AnyOperator, as_operator
from fctp_evo.operators.kernels import mutate
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.operators.variation import is_built_in, mutate_arrays
from fctp_evo.problems.encoded import minimises_total_cost
from fctp_evo.search.elite import best_first

_CURRENT, _BEST, _TRIAL = range(3)
# A batch holds about this many genes' worth of moves: a few milliseconds at any size.
_BATCH_GENES = 150_000


class SimulatedAnnealing(SearchAlgorithm):
    """One walk with geometric cooling, reheated when frozen. It returns the best point seen.

    Parameters
    ----------
    temperature
        The first temperature. By default it is measured from the first moves.
    alpha
        The factor by which the temperature falls.
    moves_per_temperature
        By default 25, doubled at each reheat, which suits any budget.
    mutation
        The move, given in any way that `PriorityGA` takes. Defaults to `SwapMutation()` on
        permutations and keys, and elsewhere to one that suits the encoding or the variables.
    sampling, repair
        The walk starts at the best of the sampling's first population.
    batch_size
        The most moves in an iteration. Only our own moves on node priorities are batched, in
        compiled code, and only while the values told are our own and no callback or archive
        listens to evaluations. 1 sends every move through ask and tell.
    """

    alpha = Parameter(0.8, 0.999)
    moves_per_temperature = Parameter(5, 500)

    def __init__(
        self,
        temperature: float | None = None,
        alpha: float = 0.95,
        moves_per_temperature: int | None = None,
        *,
        mutation: AnyOperator | None = None,
        sampling: AnySampling | None = None,
        repair: Repair | None = None,
        batch_size: int = 1000,
        **options: Any,
    ) -> None:
        super().__init__(sampling, repair, options)
        self._schedule = new_schedule(temperature, alpha, moves_per_temperature)
        self.alpha, self.moves_per_temperature = alpha, moves_per_temperature
        # The property of this name gives the current one.
        self.__dict__["temperature"] = Real(temperature, bounds=(1.0, 10_000.0))
        if mutation is False:
            raise InputError("mutation cannot be False: it is the annealing's only move")
        self.mutation = None if mutation is None else as_operator(mutation, "mutation")
        self.batch_size = check_count("batch_size", batch_size)
        self._moves_per_second = 0.0
        self._is_priced_alike = True
        self.hidden_bests = np.empty((0, 2))  # of the last batch: each one's evaluation and cost

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """The paper's tuned values and random start, for a problem with `decoder="greedy"`."""
        values: dict[str, Any] = {
            "temperature": 4500,
            "alpha": 0.95,
            "moves_per_temperature": 100,
            "mutation": ScrambleMutation(),
            "sampling": RandomSampling(),
        }
        return cls(**values | changes)._as_paper_preset()

    @property
    def temperature(self) -> float:
        """The current temperature, which is 0 until it has been measured."""
        return float(self._schedule["temperature"][0])

    def _setup(self, problem: Problem, **_: Any) -> None:
        self._stream, first = new_stream(self.random_state), vars(self)["temperature"].value
        self._schedule = new_schedule(first, self.alpha, self.moves_per_temperature)

    def _warm_up(self) -> None:
        super()._warm_up()
        accepts(self._schedule.copy(), 0.0, 0.0, self._stream.copy())
        if isinstance(self.problem._encoding, NodePriorities):
            self._run_walk(0, 0, np.zeros((3, 1), np.int64), np.zeros((2, 2)), np.zeros((0, 2)))

    def _initialize_infill(self) -> Population:
        return self._sample(1)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self.pop = infills[best_first(scores_of(infills))[:1]]
        if self.mutation is None:
            self.mutation = default_mutation(self.problem, self._kind)
        self._best_told = self.pop
        self._compare_prices(infills)

    def _compare_prices(self, told: Population) -> None:
        """Step aside for good if the user's values are not ours, and forget what ours found."""
        if self._batch_moves() > 1:
            seen = Population.merge(self._best_told, told)
            self._best_told = seen[best_first(scores_of(seen))[:1]]
            if not is_priced_alike(self.problem, told):
                self._is_priced_alike = False
                self.pop = self.opt = self._best_told

    def _infill(self) -> Population:
        self.hidden_bests = self.hidden_bests[:0]
        # The last move of a batch always goes through ask and tell.
        if (moves := self._batch_moves() - 1) > 0:
            self._walk_compiled(moves)
        rows = self.pop[0].X[None]
        trial = mutate_arrays(self.mutation, self.problem, rows, self.random_state, algorithm=self)
        return self._repaired(Population(Individual(X=trial[0])))

    def _advance(self, infills: Population, **_: Any) -> None:
        self._compare_prices(infills)
        for k, score in enumerate(scores_of(infills)):
            violation, value = scores_of(self.pop)[0].tolist()
            rises = float(score[0]) - violation, float(score[1]) - value
            if accepts(self._schedule, *rises, self._stream):
                self.pop = infills[k : k + 1]

    def _batch_moves(self) -> int:
        problem = self.problem
        if not (
            minimises_total_cost(problem)
            and isinstance(problem._encoding, NodePriorities)
            and is_built_in(self.mutation)
            and self.mutation.prob.value == 1  # type: ignore[union-attr]
            and self.repair is problem.penalty is None
            and type(self.evaluator) is Evaluator
            and self._is_priced_alike
            and problem.callback is self.evaluator.callback is self.archive is None
        ):
            return 1
        moves = min(self.batch_size, max(2, _BATCH_GENES // problem.n_var))
        if self._moves_per_second:
            moves = int(min(moves, self._moves_per_second * self._seconds_left()))
        return self._affordable(moves)

    def _run_walk(self, move: int, moves: int, rows: Ints, scores: Floats, bests: Floats) -> int:
        encoding = self.problem._encoding
        decoder = (
            encoding.network,
            encoding.rule,
            encoding.new_scratch(),
            new_ledger(encoding.network),
        )
        return _walk(*decoder, move, moves, rows, scores, bests, self._schedule, self._stream)

    def _walk_compiled(self, moves: int) -> None:
        encoding, genes = self.problem._encoding, self.pop[0].X
        rows = np.tile(encoding.priorities(genes), (3, 1))
        scores = np.vstack([scores_of(self.pop), scores_of(self.opt)])
        started, bests = time.perf_counter(), np.empty((moves, 2))
        count = self._run_walk(self.mutation.move, moves, rows, scores, bests)  # type: ignore[union-attr]
        bests, improved = bests[:count] + np.array([self.evaluator.n_eval, 0]), count > 0
        self.hidden_bests = bests[bests[:, 1] < np.inf]
        self._moves_per_second = moves / max(time.perf_counter() - started, 1e-9)
        self.evaluator.n_eval += moves

        # Our moves only reorder keys, so the walk ran on their ranks.
        reached = Population.new(X=np.sort(genes)[rows[: 1 + improved]])
        self.evaluator.eval(self.problem, reached, count_evals=False, algorithm=self)
        self.pop = reached[:1]
        if improved:
            seen = Population.merge(self.opt, reached)
            self.opt = seen[best_first(scores_of(seen))[:1]]


@inlined
def _copy_row(rows: Ints, source: int, target: int) -> None:
    for k in range(rows.shape[1]):
        rows[target, k] = rows[source, k]


@hot
def _walk(
    network: Network,
    rule: Rule,
    scratch: Ints,
    ledger: Ledger,
    move: int,
    moves: int,
    rows: Ints,
    scores: Floats,
    bests: Floats,
    schedule: NDArray[Any],
    stream: Stream,
) -> int:
    """Advance the current row and its (violation, cost). Lists each new best, and counts them."""
    count = 0
    for made in range(1, moves + 1):
        _copy_row(rows, _CURRENT, _TRIAL)
        mutate(move, rows[_TRIAL], stream)
        entries = decode_priorities(network, rule, rows[_TRIAL], scratch, ledger)
        unmet, cost = unmet_demand(network, ledger), ledger_cost(network, ledger, entries)
        if accepts(schedule, unmet - scores[_CURRENT, 0], cost - scores[_CURRENT, 1], stream):
            _copy_row(rows, _TRIAL, _CURRENT)
            scores[_CURRENT, 0], scores[_CURRENT, 1] = unmet, cost
            if (unmet, cost) < (scores[_BEST, 0], scores[_BEST, 1]):
                _copy_row(rows, _TRIAL, _BEST)
                scores[_BEST, 0], scores[_BEST, 1] = unmet, cost
                bests[count, 0], bests[count, 1] = made, np.inf if unmet else cost
                count += 1
    return count
