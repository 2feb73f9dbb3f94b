"""Annealing in batches of moves, where nobody needs to see each one. `walk.py` makes them."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from fctp_evo.algorithms.base import AnySampling, Execution, SearchAlgorithm
from fctp_evo.algorithms.brood import RECENT_CHILDREN
from fctp_evo.algorithms.cooling import Score
from fctp_evo.algorithms.individuals import best_of, new_population
from fctp_evo.algorithms.walk import (
    BATCH_GENES,
    MISSHAPEN,
    UNPRICED,
    AnnealingState,
    anneal,
    anneal_in_python,
    new_state,
)
from fctp_evo.calling.ledger import Tally, choose
from fctp_evo.calling.memory import enter_run, memory_of
from fctp_evo.encodings.base import price_rows
from fctp_evo.model.checks import Genes, InputError, Records
from fctp_evo.operators.arrays import chance_of, mutate_some, wrong_length
from fctp_evo.operators.forms import members_of
from fctp_evo.operators.functions import is_bare
from fctp_evo.problems.protocol import as_kind, needs_clipping, pricing_of
from fctp_evo.runtime import clock
from fctp_evo.runtime.binding import Bound, PerThread, held

COMPILED, PYTHON, ASK_AND_TELL = "compiled walk", "Python walk", "ask and tell"
_TOLD_OTHER_VALUES = "it was told other values than the Problem's compiled pricing gives"
_BATCH_SECONDS = 0.05  # at most, under a time limit
_FIRST_TIMED_BATCH = 10
_FEWEST_CHOICES = 200  # among several mutations, in one budget


class BatchedWalk(SearchAlgorithm):
    """It chooses the way that a run of `SimulatedAnnealing` takes, and makes its batches."""

    mutation: Any
    batch_size: int
    _best_told: Population
    _schedule: Records
    _can_be_wrapped = False

    def __init__(
        self, sampling: AnySampling | None, repair: Repair | None, **options: object
    ) -> None:
        super().__init__(sampling, repair, **options)
        self._moves_per_second, self._compiled = 0.0, PerThread()

    def _choose_way(self) -> None:
        self._dtype = np.float64 if self._kind == "real" else np.int64
        if obstacle := self._obstacle_to_batches():
            self.execution = Execution(ASK_AND_TELL, obstacle)
        elif plain := [m.name for m in members_of(self.mutation) if self._bound(m) is None]:
            reason = f"{plain[0]} is not compiled to return genes of its parent's type"
            self.execution = Execution(PYTHON, reason)
        else:
            self.execution = Execution(COMPILED, "both the pricing and the mutation are compiled")

    def _obstacle_to_batches(self) -> str | None:
        problem = self.problem
        if self.is_initialized and self.execution.reason == _TOLD_OTHER_VALUES:
            return _TOLD_OTHER_VALUES
        if self.batch_size == 1:
            return "batch_size is 1"
        if obstacle := self._obstacle_to_arrays():
            return obstacle
        if self._kind == "binary" or self._pricing() is None:
            return f"{problem.name()} offers no compiled pricing"
        return None

    def _pricing(self) -> tuple[Bound, tuple[float, float]] | None:
        """The Problem's compiled function, and its penalty."""

        def make() -> Any:
            pricing = pricing_of(self.problem)
            return pricing and (pricing.bound(self._dtype), pricing.penalty)

        return self._compiled.get(self.problem, make)

    def _bound(self, mutation: Mutation) -> Bound | None:
        enter_run(mutation, memory_of(self))
        return mutation.compiled(self.problem, self._dtype) if is_bare(mutation) else None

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
        moves = min(self.batch_size, max(2, BATCH_GENES // self.problem.n_var))
        if isinstance(self.mutation, list):
            evaluations = self._limits().evaluations
            moves = int(min(moves, RECENT_CHILDREN, 2 + evaluations / _FEWEST_CHOICES))
        if (seconds := self._seconds_left()) < np.inf:
            expected = self._moves_per_second * min(seconds, _BATCH_SECONDS)
            moves = int(min(moves, expected if self._moves_per_second else _FIRST_TIMED_BATCH))
        return self._affordable(moves)

    def _new_walk(
        self, mutation: Mutation, current: Genes, best: Genes, moves: int
    ) -> AnnealingState:
        problem, penalty = self.problem, self._pricing()[1]  # type: ignore[index]
        bounds = problem.bounds() if needs_clipping(problem, self._kind) else None
        chance = chance_of(mutation) if is_bare(mutation) else 1.0
        current, best = np.array([current, best], self._dtype)
        walk = new_state(current, best, moves, self._schedule, chance, penalty, bounds)
        return walk if self._bound(mutation) is not None else walk._replace(counts=[Tally("batch")])

    def _anneal(self, mutation: Mutation, *rest: object) -> tuple[int, int, int, Score]:
        pricing, rng = self._pricing()[0], self.random_state  # type: ignore[index]
        if (bound := self._bound(mutation)) is not None:
            return anneal(bound, pricing, *rest, held(rng))  # type: ignore[arg-type, call-arg]
        if is_bare(mutation):
            return anneal_in_python(mutation.mutator(self.problem), pricing, *rest, rng=rng)
        return anneal_in_python(partial(self._mutant, mutation), pricing, *rest, rng=rng)

    def _mutant(self, mutation: Mutation, genes: Genes, rng: np.random.Generator) -> Genes:
        rows = mutate_some(mutation, self.problem, genes[None], rng, algorithm=self)[0]
        child = as_kind(self._kind, self.problem, rows[0])
        if child.dtype.kind == "f" and self._kind != "real":
            raise InputError(f"{mutation.name} turned whole-number genes into fractions")
        return np.asarray(child, self._dtype)

    def _walk(self) -> Genes | None:
        """Make a batch of moves, if any. Returns a trial that the compiled pricing has given up on.

        The last move of an iteration is left for ask and tell.
        """
        if self.execution.way == ASK_AND_TELL or not (moves := self._batch_moves() - 1):
            return None
        current, best, started = self.pop[0], self.opt[0], clock.now()
        mutations, rng = members_of(self.mutation), self.random_state
        tallies = self.ledger.tallies_of("mutation", mutations)
        (k,) = choose(tallies, rng)
        walk, scores = self._new_walk(mutations[k], current.X, best.X, moves), (current, best)
        made, found, ending, _ = self._anneal(mutations[k], walk, *map(score_of, scores), moves)
        if ending == MISSHAPEN:
            raise wrong_length(mutations[k].name, self.problem.n_var)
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


def score_of(one: Individual) -> Score:
    violation = float(one.CV[0]) if len(one.G) or len(one.H) else 0.0
    value = np.inf if np.isnan(one.F[0]) else float(one.F[0])
    return violation, value, float(one.data.get("violation", 0.0))
