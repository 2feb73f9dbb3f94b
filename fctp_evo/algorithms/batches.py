"""Annealing in batches of moves, where nobody needs to see each one. `walk.py` makes them."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from fctp_evo.algorithms.base import AnySampling, Execution, SearchAlgorithm
from fctp_evo.algorithms.brood import RECENT_CHILDREN
from fctp_evo.algorithms.cooling import Score
from fctp_evo.algorithms.individuals import best_of, has_repair, new_population
from fctp_evo.algorithms.walk import MISSHAPEN, UNPRICED, AnnealingState, anneal, anneal_in_python
from fctp_evo.calling.ledger import COUNTS, Tally, choose
from fctp_evo.calling.memory import enter_run, memory_of
from fctp_evo.encodings.base import price_rows
from fctp_evo.model.checks import Genes, InputError, Records
from fctp_evo.operators.arrays import chance_of, mutate_some, works_on_arrays
from fctp_evo.operators.forms import members_of
from fctp_evo.operators.functions import FunctionMutation
from fctp_evo.problems.protocol import as_kind, is_overridden, needs_clipping, pricing_of
from fctp_evo.runtime import clock
from fctp_evo.runtime.binding import Bound, PerThread

COMPILED, PYTHON, ASK_AND_TELL = "compiled walk", "Python walk", "ask and tell"
_TOLD_OTHER_VALUES = "it was told other values than the Problem's compiled pricing gives"
# A batch holds at most about this many genes' worth of moves, and under a time limit this long.
_BATCH_GENES, _BATCH_SECONDS = 1_000_000, 0.05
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

    def _bound(self, mutation: Mutation) -> Bound | None:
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
        self, mutation: Mutation, current: Genes, best: Genes, moves: int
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

    def _anneal(self, mutation: Mutation, *rest: Any) -> tuple[int, int, int]:
        pricing = self._pricing()[0]  # type: ignore[index]
        if (bound := self._bound(mutation)) is not None:
            return anneal(bound, pricing, *rest)
        if _is_bare(mutation):
            return anneal_in_python(mutation.mutator(self.problem), pricing, *rest)
        return anneal_in_python(partial(self._mutant, mutation), pricing, *rest)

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
        made, found, ending = self._anneal(mutations[k], walk, *map(score_of, scores), moves, rng)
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


def _is_bare(mutation: Mutation) -> bool:
    """Whether its function is all there is to it."""
    is_function = isinstance(mutation, FunctionMutation) and not is_overridden(mutation, "_do")
    return is_function and works_on_arrays(mutation)


def score_of(one: Individual) -> Score:
    violation = float(one.CV[0]) if len(one.G) or len(one.H) else 0.0
    value = np.inf if np.isnan(one.F[0]) else float(one.F[0])
    return violation, value, float(one.data.get("violation", 0.0))
