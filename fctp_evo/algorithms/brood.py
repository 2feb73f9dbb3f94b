"""Making children by a choice of operators, and crediting those once the children are evaluated."""

from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pymoo.core.operator import Operator
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.calling.ledger import Ledger, Tally, choose, credit
from fctp_evo.model.checks import Floats, Genes, Ints
from fctp_evo.operators.arrays import cross_some, genes_of, mutate_some, wrong_length
from fctp_evo.operators.forms import members_of
from fctp_evo.runtime import clock

RECENT_CHILDREN = 200


class Brood:
    """Children in the making, a row each.

    For each it knows the scores of its parents, and the operators that have changed its genes.
    `context` holds the keywords that pymoo's operators are given besides their generator.
    """

    def __init__(
        self, ledger: Ledger, problem: Problem, rng: np.random.Generator, **context: object
    ) -> None:
        self.ledger, self.problem, self.rng, self.context = ledger, problem, rng, context
        self.rows: Genes = np.empty((0, problem.n_var))
        self.parent_scores: list[list[list[float]]] = []
        self.makers: list[tuple[str, ...]] = []

    def copy(self, rows: Genes, scores: Floats) -> Self:
        """Each child starts as the copy of one parent."""
        self.rows, self.parent_scores = rows, scores[:, None].tolist()
        self.makers = [()] * len(rows)
        return self

    def cross(
        self,
        crossover: object,
        pop: Population | Genes,
        scores: Floats,
        count: int,
        select: Callable[[int, int], Ints],
        *,
        keeps_spares: bool = True,
    ) -> Self:
        """At least `count` children. `select(matings, parents)` gives rows of places in `pop`."""
        operators = members_of(crossover)
        if not operators:
            chosen = select(count, 1)[:, 0]
            return self.copy(genes_of(pop[chosen]), scores[chosen])
        tallies, parts = self.ledger.tallies_of("crossover", operators), []
        shares = [count]
        if len(tallies) > 1:
            shares = np.bincount(choose(tallies, self.rng, count), minlength=len(tallies)).tolist()
        for operator, tally, share in zip(operators, tallies, shares, strict=True):
            if not share:
                continue
            matings = select(-(-share // operator.n_offsprings), operator.n_parents)
            started = clock.now()
            made = cross_some(operator, self.problem, pop, matings, self.rng, **self.context)
            rows, is_applied, is_changed = made if keeps_spares else (each[:share] for each in made)
            self._book(tally, is_applied, is_changed, started)
            parts.append(rows)
            of_matings = scores.take(matings, axis=0).tolist()
            self.parent_scores += (of_matings * operator.n_offsprings)[: len(rows)]
            self.makers += [(tally.name,) if each else () for each in is_changed.tolist()]
        self.rows = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return self

    def mutate(self, mutation: object) -> Self:
        """Each child by one of the operators, with that one's chance."""
        if operators := members_of(mutation):
            tallies = self.ledger.tallies_of("mutation", operators)
            picks = choose(tallies, self.rng, len(self.rows))
            for k, operator in enumerate(operators):
                self._mutate(operator, tallies[k], (picks == k).nonzero()[0])
        return self

    def _mutate(self, operator: Operator, tally: Tally, places: Ints) -> None:
        def apply(rows: Genes) -> tuple[Genes, NDArray[np.bool_]]:
            return mutate_some(operator, self.problem, rows, self.rng, **self.context)

        if len(places):
            self.change(tally, places, apply)

    def change(
        self,
        tally: Tally,
        places: Ints,
        apply: Callable[[Genes], tuple[Genes, NDArray[np.bool_]]],
    ) -> None:
        """`apply` returns new rows for old ones, and says to which the operator was applied."""
        is_whole, started = len(places) == len(self.rows), clock.now()
        old = self.rows if is_whole else self.rows[places]
        new, is_applied = apply(old)
        if new.shape != old.shape:
            raise wrong_length(tally.name, old.shape[1])
        is_changed = (new != old).any(axis=1)
        self._book(tally, is_applied, is_changed, started)
        if is_whole:
            self.rows = new
        else:
            self.rows = self.rows.astype(np.result_type(self.rows, new))
            self.rows[places] = new
        makers, name = self.makers, (tally.name,)
        for k in places[is_changed].tolist():
            makers[k] += name

    def _book(self, tally: Tally, is_applied: Any, is_changed: Any, started: float) -> None:
        ledger, seconds, picks = self.ledger, clock.now() - started, len(is_applied)
        calls = int(np.count_nonzero(is_applied | is_changed))
        tally.calls, tally.seconds = tally.calls + calls, tally.seconds + seconds
        tally.unchanged += calls - int(np.count_nonzero(is_changed))
        effort = seconds + picks * ledger.seconds_per_evaluation if ledger.is_timed else picks
        tally.spend(picks, effort, RECENT_CHILDREN)

    def take(self, places: list[int]) -> Self:
        """Keep these children, in this order."""
        self.rows = self.rows.take(places, axis=0)
        self.parent_scores = [self.parent_scores[k] for k in places]
        self.makers = [self.makers[k] for k in places]
        return self

    def add(self, other: "Brood") -> Self:
        self.rows = np.concatenate([self.rows, other.rows]) if self.makers else other.rows
        self.parent_scores += other.parent_scores
        self.makers += other.makers
        return self

    def tag(self, children: Population) -> Population:
        """Give individuals the origins of the rows. ``child.get("operators")`` names theirs."""
        origins = zip(children.tolist(), self.makers, self.parent_scores, strict=False)
        for child, makers, parents in origins:
            child.data.update(operators=makers, parent_scores=parents)
        return children


def credit_makers(
    ledger: Ledger,
    makers: Iterable[tuple[str, ...]],
    parent_scores: Iterable[list[list[float]]],
    scores: Floats,
    best: list[float],
) -> list[float]:
    """Credit each child's result to all operators that have changed it.

    `scores` are the children's, and `best` is the lowest score before them. Returns the lowest
    after them.
    """
    tallies = ledger.tallies
    for names, parents, score in zip(makers, parent_scores, scores.tolist(), strict=False):
        # Most children are worse than their parents, and there is nothing to count.
        if parents and score <= max(parents):
            for name in names:
                credit(tallies[name], score, min(parents), best, score in parents)
        if score < best:
            best = score
    return best
