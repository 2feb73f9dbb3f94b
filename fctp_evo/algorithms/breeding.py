"""The parts of the genetic algorithm, each of which can be exchanged for another of pymoo's.

The step numbers are those of Algorithm 1 in Yousefi et al. (2019), section 4.3.
"""

from typing import Any

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.individual import Individual
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import NoRepair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from fctp_evo.algorithms.brood import Brood
from fctp_evo.algorithms.individuals import has_repair, new_population, scores_of
from fctp_evo.calling.ledger import Ledger
from fctp_evo.encodings.base import GeneKind
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.problems.protocol import as_kind, kind_of
from fctp_evo.search.elite import best_first


def select_by_rank(scores: Floats, shape: Any, rng: np.random.Generator) -> Ints:
    """Indices of parents. Of n members the k-th best is drawn with a weight of n + 1 - k.

    The paper says "rank selection", and gives no weights.
    """
    edges = np.arange(len(scores), 0, -1).cumsum()
    return best_first(scores)[edges.searchsorted(rng.random(shape) * edges[-1])]


def select_survivors(scores: Floats, count: int) -> Ints:
    """Step 5: the best of parents and children together, best first.

    Of equals the later wins. Children come later, so the population drifts across equal plans.
    """
    return len(scores) - 1 - best_first(scores[::-1])[:count]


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
        seen, kept = {self.key(one) for other in others for one in other.tolist()}, []
        for k, key in enumerate(map(self.key, pop.tolist())):
            if key not in seen:
                kept.append(k)
            if to_itself:
                seen.add(key)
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
        """Step 4: the offspring O(t) of the population P(t)."""
        rng, count = random_state, n_offsprings
        # Duplicates are made up for in further rounds. Spare children save most of those, but a
        # repair or another selection would pay for each.
        if not has_repair(self) and type(self.selection) is RankSelection:
            generation = min(len(pop), getattr(context.get("algorithm"), "n_offsprings", len(pop)))
            count = max(count, generation) + min(2, generation - 1)

        def select(*shape: int) -> Ints:
            return self.selection(problem, pop, *shape, to_pop=False, random_state=rng, **context)

        ledger = getattr(context.get("algorithm"), "ledger", None) or Ledger()
        brood = Brood(ledger, problem, rng, **context)
        # "Crossover P(t) to yield O(t)", with its chance for each mating.
        brood.cross(self.crossover, pop, scores_of(pop), count, select)
        # "Mutation": the paper does not say of what. We mutate the children, each with its chance.
        brood.mutate(self.mutation)
        children = as_kind(self.kind or kind_of(problem), problem, brood.rows)
        order = rng.permutation(len(children))
        return brood.tag(new_population(children[order]), order.tolist())
