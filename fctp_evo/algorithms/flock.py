"""The Keshtels as chromosomes, for both frameworks: which are new, and what each one gave."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fctp_evo.algorithms.breeding import Members, first_of_each
from fctp_evo.algorithms.memory import Memory, keys_of_rows
from fctp_evo.algorithms.swirl import KeshtelPopulation, SwirlSettings
from fctp_evo.encodings.base import GeneKind
from fctp_evo.encodings.priorities import keys_of, ranks
from fctp_evo.model.checks import Floats, Genes, Ints


class Flock:
    """A `KeshtelPopulation` that has no point evaluated twice.

    A member's result is whatever the framework needs to make its individual from its genes. Until
    that is done, its place in `individuals` holds None. Permutations move as their random keys.
    """

    def __init__(
        self,
        settings: SwirlSettings,
        kind: GeneKind,
        members: Members,
        bounds: tuple[Floats, Floats],
        memory: Memory,
    ) -> None:
        self._kind, self._memory = kind, memory
        self.genes, scores, self.results = members
        self.individuals: list[Any] = [None] * len(scores)
        self.keshtels = KeshtelPopulation(settings, self._points(self.genes), scores, *bounds)
        self.genes = self._genes(self.keshtels.points)
        keys = keys_of_rows(self.genes)
        new = self._first_new(keys, memory.find(keys))
        memory.add([keys[k] for k in new], scores[new], [self.results[k] for k in new])

    @staticmethod
    def _first_new(keys: list[bytes], known: Ints) -> list[int]:
        new = (known < 0).nonzero()[0].tolist()
        return [new[k] for k in first_of_each([keys[k] for k in new], set())]

    def _points(self, genes: Genes) -> Floats:
        return keys_of(genes) if self._kind == "permutation" else genes.astype(float)

    def _genes(self, points: Floats) -> Genes:
        if self._kind == "permutation":
            return ranks(points)
        if self._kind == "real":
            return points.copy()
        return points > 0.5 if self._kind == "binary" else points.round().astype(np.int64)

    def ask(
        self,
        rng: np.random.Generator,
        mutate: Callable[[Genes, Floats], Genes] | None,
        repair: Callable[[Genes], Genes] | None = None,
    ) -> tuple[Genes, list[int]]:
        """The new chromosomes of a turn, which may be none, and their rising places in it.

        `mutate` is given the genes and scores of lucky members. Its mutants come first in a turn.
        """

        def move(lucky: Ints) -> Floats:
            assert mutate is not None
            return self._points(mutate(self.genes[lucky], self.keshtels.scores[lucky]))

        points, owners = self.keshtels.ask(rng, mutate and move)
        genes = self._genes(points)
        if repair is not None:
            points = self._points(genes := repair(genes))
        self._memory.make_room()
        known = self._memory.find(keys := keys_of_rows(genes))
        new = self._first_new(keys, known)
        self._turn = points, owners, genes, keys, known, new
        return genes.take(new, axis=0), new

    def tell(
        self, scores: Floats, results: list[Any], individuals: list[Any] | None = None
    ) -> None:
        """End the turn with its new chromosomes, or at the end of a budget the first of them."""
        points, owners, genes, keys, known, new = self._turn
        memory = self._memory
        if results:
            memory.add([keys[k] for k in new[: len(results)]], scores, results)
            known = memory.find(keys)
        rows = (known >= 0).nonzero()[0]
        if len(rows) < len(known):
            points, owners, genes, known = points[rows], owners[rows], genes[rows], known[rows]
        if not (joined := self.keshtels.tell(points, owners, memory.scores.take(known, axis=0))):
            return
        members, taken = owners[chosen := np.array(joined)], known[chosen].tolist()
        self.genes[members] = genes.take(chosen, axis=0)
        made = dict(zip(new, individuals or (), strict=False))
        for member, place, row in zip(members.tolist(), taken, rows[chosen].tolist(), strict=True):
            self.results[member], self.individuals[member] = memory.results[place], made.get(row)

    def population(self, make: Callable[[list[Any], Genes], Any]) -> list[Any]:
        """The `individuals`. `make` is given the results and genes of those that are lacking."""
        if lacking := [k for k, one in enumerate(self.individuals) if one is None]:
            made = make([self.results[k] for k in lacking], self.genes[lacking])
            for k, one in zip(lacking, made, strict=True):
                self.individuals[k] = one
        return self.individuals
