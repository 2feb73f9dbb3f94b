"""The walks of `eaSimulatedAnnealing`: move by move, or compiled on an unchanged toolbox."""

import random
from typing import Any

import numba
import numpy as np

from fctp_evo.algorithms.cooling import Score, accepts
from fctp_evo.algorithms.walk import BATCH_GENES, FINISHED, MISSHAPEN, anneal, new_state
from fctp_evo.calling.individuals import Individual, global_generator, value_of
from fctp_evo.deap.adapters import operator_behind
from fctp_evo.deap.bookkeeping import Bookkeeping
from fctp_evo.deap.toolbox import Penalised
from fctp_evo.model.checks import Records
from fctp_evo.operators.arrays import chance_of, wrong_length
from fctp_evo.problems.meter import meter_of
from fctp_evo.problems.protocol import (
    is_kind_stated,
    kind_of,
    least_infeasible,
    needs_clipping,
    pricing_of,
)
from fctp_evo.runtime.binding import held


class Walk:
    """One walk's current point, and its best."""

    def __init__(self, start: Individual, schedule: Records) -> None:
        self.best, self._schedule = start, schedule
        self._current: Any = start  # None in a compiled walk, until someone asks for it
        self._score: Score = 0.0, value_of(start), 0.0

    @property
    def current(self) -> Individual:
        return self._current

    def judge(self, trial: Individual, fitness: object) -> bool:
        """Steps 4.1.3 and 4.2: take an evaluated trial or not, and cool."""
        score = 0.0, value_of(trial), float(isinstance(fitness, Penalised))
        if is_taken := accepts(self._schedule, self._score, score, random.random()):
            self._current, self._score = trial, score
            self.best = min(self.best, trial, key=value_of)
        return is_taken


def move_together(walks: list[Walk], run: Bookkeeping) -> None:
    """Steps 4.1.1 and 4.1.2: a neighbour for each, and its cost."""
    trials = [run.toolbox.mutate(run.toolbox.clone(walk.current))[0] for walk in walks]
    for walk, trial, fitness in zip(walks, trials, run.evaluate(trials), strict=True):
        walk.judge(trial, fitness)


class CompiledWalk(Walk):
    """Only a trial that may be a new best, or enter the hall of fame, becomes an individual."""

    def __init__(self, start: Individual, schedule: Records, run: Bookkeeping, parts: Any) -> None:
        super().__init__(start, schedule)
        self._run, (mutation, self._mutate, pricing, dtype) = run, parts
        problem, genes = run.problem, np.array(start, dtype)
        bounds = problem.bounds() if needs_clipping(problem, kind_of(problem)) else None  # type: ignore[union-attr]
        self._name, self._price, self._meter = (
            mutation.name,
            pricing.bound(dtype),
            meter_of(problem),
        )
        self._state = new_state(
            genes, genes, 0, schedule, chance_of(mutation), pricing.penalty, bounds
        )
        self._infeasible, self._most = least_infeasible(problem), 1 + BATCH_GENES // len(genes)
        self._held = held(global_generator())
        self._anneal = anneal.compile(tuple(map(numba.typeof, self._arguments(1))))  # type: ignore[attr-defined]

    def _arguments(self, moves: int) -> tuple[object, ...]:
        """No point counts as a new best, since the bar keeps those from being judged there."""
        unbeaten = -np.inf, 0.0, 0.0
        return self._mutate, self._price, self._state, self._score, unbeaten, moves, self._held

    @property
    def current(self) -> Individual:
        if self._current is None:
            self._current = self._run.individual(self._state.current, self._score[1:2])
        return self._current

    def judge(self, trial: Individual, fitness: object) -> bool:
        if is_taken := super().judge(trial, fitness):
            self._state.current[:] = trial
        return is_taken

    def make(self, moves: int) -> None:
        run, meter = self._run, self._meter
        while moves:
            if self._score[1] >= self._infeasible:  # compiled code ranks such points in its own way
                move_together([self], run)
                moves -= 1
                continue
            meter.check()
            if (bar := max(value_of(self.best), run.bar)) != self._state.bar:
                self._state = self._state._replace(bar=bar)
            global_generator()
            count = int(max(1, min(moves, self._most, meter.left)))
            made, _, ending, self._score = self._anneal(*self._arguments(count))
            if ending == MISSHAPEN:
                raise wrong_length(self._name, len(self._state.trial))
            meter.add(made)
            moves, run.evaluations = moves - made, run.evaluations + made
            self._current = None if made else self._current
            if ending != FINISHED:
                trial = run.individual(self._state.trial)
                self.judge(trial, run.evaluate([trial])[0])
                moves -= 1


def compiled_parts(run: Bookkeeping) -> tuple[Any, ...] | None:
    """What a `CompiledWalk` needs, if the toolbox has it."""
    problem, mutation = run.problem, operator_behind(run.toolbox.mutate)
    if problem is None or mutation is None or problem.callback is not None:
        return None
    if not is_kind_stated(problem) or kind_of(problem) == "binary":
        return None
    dtype = np.float64 if kind_of(problem) == "real" else np.int64
    mutate, pricing = mutation.compiled(problem, dtype), pricing_of(problem)
    return None if mutate is None or pricing is None else (mutation, mutate, pricing, dtype)
