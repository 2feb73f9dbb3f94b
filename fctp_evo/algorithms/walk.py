"""The one walk of simulated annealing, for any compiled pricing and any mutation.

With a compiled mutation `anneal` runs compiled. With another the same text runs as Python, and
only the pricing is compiled. Both draw the same random numbers, and so make the same run.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.algorithms.cooling import Score, accepts
from fctp_evo.calling.ledger import COUNTS, credit
from fctp_evo.model.checks import Floats, Genes, Records
from fctp_evo.operators.functions import copy_genes
from fctp_evo.runtime.binding import Bound, Held
from fctp_evo.runtime.compiled import compiled

# How a call of `anneal` ends: with all its moves made, with a trial that it leaves to its caller,
# such as one that only the Problem itself can price, or with a child of the wrong length.
FINISHED, UNPRICED, MISSHAPEN = range(3)
# A call makes at most about this many genes' worth of moves, so that Ctrl-C is seen.
BATCH_GENES = 1_000_000


class AnnealingState(NamedTuple):
    """The arrays that `anneal` works in, and what it must know of the Problem."""

    current: Genes
    best: Genes
    trial: Genes
    parent: Genes  # a copy of `current`, which the mutation may change
    # For each new best point its move's number, its violation and its cost. Any move may find
    # one, so there is a row for each.
    records: Floats
    counts: Any  # holds one record of `COUNTS`, or in Python one `Tally`
    schedule: Records
    chance: float  # that a move mutates at all
    penalty: tuple[float, float]  # as in `CompiledPricing`
    bounds: Floats  # a row of least and one of greatest values to clip to, or no rows
    bar: float  # a feasible trial below it is left to the caller


def new_state(
    current: Genes,
    best: Genes,
    moves: int,
    schedule: Records,
    chance: float,
    penalty: tuple[float, float],
    bounds: tuple[Floats, Floats] | None,
) -> AnnealingState:
    """For up to so many `moves` in a call. `bounds` may be None."""
    rows, limits = np.array([current, best, current, current]), np.empty((0, 0))
    if bounds is not None:
        limits = np.array(bounds, float)
    records, counts = np.empty((moves, 3)), np.zeros(1, COUNTS).view(np.recarray)
    terms = float(penalty[0]), float(penalty[1])
    return AnnealingState(*rows, records, counts, schedule, float(chance), terms, limits, -np.inf)  # type: ignore[call-arg]


@compiled
def anneal(
    mutation: Bound,
    pricing: Bound,
    walk: AnnealingState,
    score: Score,
    best: Score,
    moves: int,
    source: Held,
) -> tuple[int, int, int, Score]:
    """Step 4.1 of the paper's Algorithm 2, so many times. `score` is that of the current point.

    Returns the number of moves made, the number of new best points, how it has ended, and the
    score of the current point.
    """
    mutate, context = mutation.function, mutation.arguments
    price, data = pricing.function, pricing.arguments
    current, parent, trial, schedule = walk.current, walk.parent, walk.trial, walk.schedule
    chance, (base, per_unit), is_clipped, found = walk.chance, walk.penalty, len(walk.bounds), 0
    counts, rng = walk.counts[0], source.rng
    for made in range(moves):
        # Step 4.1.1: sample a neighbour.
        copy_genes(current, parent)
        is_copy = chance < 1 and rng.random() >= chance
        if is_copy:
            copy_genes(current, trial)
        elif not copy_genes(mutate(parent, rng, *context), trial):
            return made, found, MISSHAPEN, score
        if is_clipped:
            _clip(trial, walk.bounds)
        # Step 4.1.2: its cost.
        cost, violation = price(trial, *data)
        new = violation, cost, 0.0
        if violation > 0 and (base or per_unit):
            new = 0.0, cost + (base + per_unit * violation), violation
        if cost != cost or (new[0] == 0 and new[1] < walk.bar):
            return made, found, UNPRICED, score
        if not is_copy:
            counts.calls += 1
            credit(counts, new[:2], score[:2], best[:2], new[:2] == score[:2])

        # Steps 4.1.3 and 4.2: take it or not, and cool.
        if accepts(schedule, score, new, rng.random()):
            score = new
            copy_genes(trial, current)
        # The paper returns the last point. We keep the best.
        if new[:2] < best[:2]:
            best = new
            copy_genes(trial, walk.best)
            walk.records[found, 0], walk.records[found, 1] = made + 1, violation
            walk.records[found, 2], found = cost, found + 1
    return moves, found, FINISHED, score


@compiled
def _clip(genes: Genes, bounds: Floats) -> None:
    for k in range(len(genes)):
        if not bounds[0, k] <= genes[k] <= bounds[1, k]:
            genes[k] = min(max(genes[k], bounds[0, k]), bounds[1, k])


@compiled
def _price_one(genes: Genes, pricing: Bound) -> tuple[float, float]:
    return pricing.function(genes, *pricing.arguments)


def anneal_in_python(
    mutate: Callable[[Genes, np.random.Generator], Genes],
    pricing: Bound,
    *rest: object,
    rng: np.random.Generator,
) -> tuple[int, int, int, Score]:
    """`anneal` for a mutation that is not compiled."""
    mutation = SimpleNamespace(function=mutate, arguments=())
    callable_pricing = SimpleNamespace(function=_price_one, arguments=(pricing,))
    return anneal.py_func(mutation, callable_pricing, *rest, SimpleNamespace(rng=rng))  # type: ignore[attr-defined]
