"""The parts of the genetic algorithm, each of which can be exchanged for another of pymoo's.

The step numbers are those of Algorithm 1 in Yousefi et al. (2019), section 4.3.
"""

from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.individual import Individual
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from fctp_evo.algorithms.brood import Brood
from fctp_evo.algorithms.individuals import has_repair, new_population, scores_of
from fctp_evo.algorithms.memory import keys_of_rows
from fctp_evo.calling.ledger import Ledger
from fctp_evo.encodings.base import GeneKind
from fctp_evo.model.checks import Floats, Genes, Ints
from fctp_evo.problems.protocol import as_kind, kind_of
from fctp_evo.search.elite import best_first

# A population on arrays: its genes, its scores, and whatever else is kept of each member.
Members: TypeAlias = tuple[Genes, Floats, list[Any]]


def select_by_rank(scores: Floats, shape: Any, rng: np.random.Generator) -> Ints:
    """Indices of parents. Of n members the k-th best is drawn with a weight of n + 1 - k.

    The paper says "rank selection", and gives no weights.
    """
    edges = _rank_edges(len(scores))
    return best_first(scores)[edges.searchsorted(rng.random(shape) * edges[-1])]


@lru_cache(maxsize=8)
def _rank_edges(size: int) -> Floats:
    return np.arange(size, 0.0, -1).cumsum()


def select_survivors(scores: Floats, count: int) -> Ints:
    """Step 5: the best of parents and children together, best first.

    Of equals the later wins. Children come later, so the population drifts across equal plans.
    """
    return len(scores) - 1 - best_first(scores[::-1])[:count]


def survive(parents: Members, children: Members, count: int) -> Members:
    scores, further = np.concatenate([parents[1], children[1]]), parents[2] + children[2]
    kept, genes = select_survivors(scores, count), np.concatenate([parents[0], children[0]])
    return genes.take(kept, axis=0), scores.take(kept, axis=0), [further[k] for k in kept.tolist()]


def first_of_each(keys: Iterable[Hashable], seen: set[Any]) -> list[int]:
    """The places of the keys that are not `seen` yet. They are from then on."""
    kept = []
    for k, key in enumerate(keys):
        if key not in seen:
            seen.add(key)
            kept.append(k)
    return kept


class RankSelection(Selection):
    def _do(
        self,
        problem: Problem,
        pop: Population,
        n_select: int,
        n_parents: int,
        *,
        random_state: np.random.Generator,
        **_: object,
    ) -> Ints:
        return select_by_rank(scores_of(pop), (n_select, n_parents), random_state)


class RankSurvival(Survival):
    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)  # the scores put feasibility first

    def _do(self, problem: Problem, pop: Population, *, n_survive: int, **_: object) -> Population:
        return pop[select_survivors(scores_of(pop), n_survive)]


class EqualChromosomes(DuplicateElimination):
    """It takes linear time, where pymoo's default is quadratic. The first of equals stays."""

    def key(self, one: Individual) -> bytes:
        """Return what the individual `one` shares with its duplicates."""
        return one.X.tobytes()

    def do(
        self,
        pop: Population,
        *others: Population,
        return_indices: bool = False,
        to_itself: bool = True,
    ) -> Any:
        """Return `pop` without what is in the `others` or, if `to_itself`, earlier in itself.

        With `return_indices` it also returns the places of those kept and of those dropped.
        """
        seen = {self.key(one) for other in others for one in other.tolist()}
        keys = map(self.key, pop.tolist())
        if to_itself:
            kept = first_of_each(keys, seen)
        else:
            kept = [k for k, key in enumerate(keys) if key not in seen]
        if return_indices:
            return pop[kept], kept, sorted(set(range(len(pop))) - set(kept))
        return pop[kept]


class Unrepaired(NoRepair):
    """pymoo's own copies every chromosome out and back, which takes a tenth of a generation."""

    def do(self, problem: Problem, pop: Population, **_: object) -> Population:
        return pop


class ArrayMating(Mating):
    """pymoo's mating, on arrays. Its crossover or its mutation may be a list, or False."""

    kind: GeneKind | None = (
        None  # of the genes, where the algorithm knows it better than the Problem
    )

    def _do(
        self,
        problem: Problem,
        pop: Population,
        n_offsprings: int,
        *,
        random_state: np.random.Generator,
        **context: object,
    ) -> Population:
        def select(*shape: int) -> Ints:
            return self.selection(
                problem, pop, *shape, to_pop=False, random_state=random_state, **context
            )

        ledger = getattr(context.get("algorithm"), "ledger", None) or Ledger()
        brood = Brood(ledger, problem, random_state, **context)
        order = self._breed(brood, pop, scores_of(pop), n_offsprings, select)
        return brood.tag(new_population(brood.take(order).rows))

    def _breed(
        self,
        brood: Brood,
        pop: Population | Genes,
        scores: Floats,
        count: int,
        select: Callable[[int, int], Ints],
    ) -> list[int]:
        """Step 4: the offspring O(t) of the population P(t). Returns a random order for them."""
        # Duplicates are made up for in further rounds. Spare children save most of those, but a
        # repair or another selection would pay for each.
        if not has_repair(self) and type(self.selection) is RankSelection:
            usual = getattr(brood.context.get("algorithm"), "n_offsprings", len(pop))
            generation = min(len(pop), usual)
            count = max(count, generation) + min(2, generation - 1)
        # "Crossover P(t) to yield O(t)", with its chance for each mating.
        brood.cross(self.crossover, pop, scores, count, select)
        # "Mutation": the paper does not say of what. We mutate the children, each with its chance.
        brood.mutate(self.mutation)
        brood.rows = as_kind(self.kind or kind_of(brood.problem), brood.problem, brood.rows)
        return brood.rng.permutation(len(brood.rows)).tolist()

    @property
    def needs_individuals(self) -> bool:
        is_by_genes = type(self.eliminate_duplicates) in (EqualChromosomes, NoDuplicateElimination)
        return has_repair(self) or type(self.selection) is not RankSelection or not is_by_genes

    def on_arrays(
        self, new_brood: Callable[[], Brood], genes: Genes, scores: Floats, count: int
    ) -> Brood | None:
        """pymoo's `do`, unless it `needs_individuals`. None if there is no new child."""
        offspring, seen = new_brood(), set(keys_of_rows(genes))

        def select(*shape: int) -> Ints:
            return select_by_rank(scores, shape, offspring.rng)

        for _ in range(self.n_max_iterations):
            brood, wanted = new_brood(), count - len(offspring.makers)
            order = self._breed(brood, genes, scores, wanted, select)
            if type(self.eliminate_duplicates) is EqualChromosomes:
                keys = keys_of_rows(brood.rows)
                order = [order[k] for k in first_of_each([keys[k] for k in order], seen)]
            offspring.add(brood.take(order[:wanted]))
            if len(order) >= wanted:
                break
        return offspring if offspring.makers else None
