"""The paper's Keshtel algorithm (section 4.5, Algorithm 3), for pymoo. `swirl.py` has its steps."""

from collections.abc import Iterator
from dataclasses import astuple
from typing import Any, Literal, Self

import numpy as np
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from fctp_evo.algorithms.base import AnySampling
from fctp_evo.algorithms.breeding import first_of_each
from fctp_evo.algorithms.flock import Flock
from fctp_evo.algorithms.individuals import (
    best_of,
    has_repair,
    new_population,
    population_from,
    scores_of,
    with_genes,
)
from fctp_evo.algorithms.memory import Memory, keys_of_rows
from fctp_evo.algorithms.parameters import Chance, Parameter
from fctp_evo.algorithms.swirl import SwirlSettings
from fctp_evo.algorithms.unwatched import Unwatched
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, Genes, check_count
from fctp_evo.operators.arrays import genes_of
from fctp_evo.operators.forms import AnyOperators, as_operators
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems.protocol import as_kind, can_be_seeded

# Turns without one new point, after which the search space counts as used up.
_BARREN_TURNS = 200


class Keshtel(Unwatched):
    """The best members swirl with their nearest neighbours, the worst are replaced, the rest move.

    It searches real vectors within bounds, whole numbers and bits by rounding, and permutations
    through their random keys. An iteration is one swirl step of all lucky members, or one renewal
    of the others. No point is evaluated twice.

    Parameters
    ----------
    pop_size : int, default 100
        The number of Keshtels.
    lucky, startled : float, default 0.05 and 0.02
        The shares of the population that swirl and that are replaced at random: M1 and M2.
    max_swirls : int, default 2
        The steps after which a swirl that found nothing ends: S_max.
    mutation : callable, str, Mutation, list or False, optional
        With a mutation, in any form that `make_operator` takes, or a list to choose from by recent
        gain, the moving members become mutants of lucky ones. With "blend" or False, each moves
        towards two others. The default is the Problem's own mutation if it has one or has seeds,
        and else "blend".
    mutation_prob : float, optional
        The chance that a moving member is mutated, and no mere copy. Defaults to a pymoo
        operator's own, and else to 1.
    sampling : Sampling, Population or ndarray, optional
        Defaults to `ConsolidatedCostSampling` if the Problem has seeds, and else to random genes.
    repair : Repair or mutation, optional
        It is applied to every new individual.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> result = minimize(get_problem("sphere", n_var=2), Keshtel(), ("n_eval", 2000), seed=1)
    >>> bool(result.F[0] < 1e-3)
    True
    """

    def __init__(
        self,
        pop_size: int = 100,
        lucky: float = 0.05,
        startled: float = 0.02,
        max_swirls: int = 2,
        *,
        mutation: AnyOperators | Literal[False] | None = None,
        mutation_prob: float | None = None,
        sampling: AnySampling | None = None,
        repair: Repair | None = None,
        **options: object,
    ) -> None:
        super().__init__(sampling, repair, **options)
        self.pop_size = check_count("pop_size", pop_size, least=2)
        self.lucky, self.startled, self.max_swirls = astuple(
            SwirlSettings(lucky, startled, max_swirls)
        )
        self.mutation: Any = "blend" if mutation is False else mutation
        if self.mutation not in (None, "blend"):
            self.mutation = as_operators(mutation, "mutation")
        self.mutation_prob = mutation_prob

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """Return the paper's tuned values and random start, with any `changes` to the arguments.

        It is meant for a Problem with ``decoder="greedy"``.
        """
        values: dict[str, Any] = {
            "pop_size": 20,
            "lucky": 0.5,
            "startled": 0.3,
            "max_swirls": 15,
            "mutation": "blend",
            "sampling": RandomSampling(),
        }
        return cls(**values | changes)._as_paper_preset()

    # Algorithm 3. `KeshtelPopulation.ask` and `tell` take its steps 3 to 7.

    def _initialize_infill(self) -> Population:
        """Step 2: land the Keshtels."""
        self._memory = Memory()
        first = self._sample(self.pop_size, fill=True)
        if self._kind not in ("permutation", "binary") and not self.problem.has_bounds():
            raise InputError(f"Keshtel needs bounds, and {self.problem.name()} has none")
        return first[first_of_each(keys_of_rows(genes_of(first)), set())]

    def _initialize_advance(self, infills: Population, **_: object) -> None:
        self._take_in(infills)

    def _take_in(self, newcomers: Population) -> None:
        lower, upper = np.zeros(self.problem.n_var), np.ones(self.problem.n_var)
        if self._kind in ("real", "integer"):
            margin = 0.499 * (self._kind == "integer")
            lower, upper = self.problem.xl - margin, self.problem.xu + margin
        if len(self.pop) < 2:  # a Keshtel needs a neighbour
            self.pop = self.pop[[0, 0]]
        settings = SwirlSettings(self.lucky, self.startled, self.max_swirls)
        genes = as_kind(self._kind, self.problem, genes_of(self.pop))
        members = genes, scores_of(self.pop), [with_genes(one, None) for one in self.pop]
        self._flock = Flock(settings, self._kind, members, (lower, upper), self._memory)
        self._flock.individuals = self.pop.tolist()

    def _ask(self) -> Genes | None:
        """Take turns until one has new points."""
        mutate = None if self.mutation == "blend" else self._mutants
        repair = self._repaired_rows if has_repair(self) else None
        for _ in range(_BARREN_TURNS):
            self._brood = self._new_brood()
            genes, places = self._flock.ask(self.random_state, mutate, repair)
            if places:
                self._new_points, mutants = self._affordable(len(places)), len(self._brood.rows)
                self._brood.take([k for k in places[: self._new_points] if k < mutants])
                return genes[: self._new_points]
            self._flock.tell(np.empty((0, 2)), [])
        return None

    def _mutants(self, genes: Genes, scores: Floats) -> Genes:
        return self._brood.copy(genes, scores).mutate(self.mutation).rows

    def _repaired_rows(self, genes: Genes) -> Genes:
        return genes_of(self._repaired(Population.new(X=genes)))

    def _infill(self) -> Population | None:
        genes = self._ask()
        self._gather()
        if genes is None:
            self.termination.terminate()
            return None
        return self._brood.tag(new_population(genes))

    def _advance(self, infills: Population | None = None, **_: object) -> None:
        if infills is None:
            return
        if len(infills) != self._new_points:
            raise InputError(
                f"Keshtel asked for {self._new_points} individuals, and was told {len(infills)}"
            )
        if self.problem.has_constraints():  # a wrapper may have changed what counts as feasible
            self._flock.keshtels.scores = scores_of(self.pop)
        told = infills.tolist()
        self._flock.tell(scores_of(infills), [with_genes(one, None) for one in told], told)
        self._gather()

    def _iterate_on_arrays(self) -> Iterator[None]:
        try:
            while (genes := self._ask()) is not None:
                self._flock.tell(*self._evaluate_rows(genes, self._brood))
                yield
        finally:
            self._gather()

    def _gather(self) -> None:
        self.pop = np.fromiter(self._flock.population(population_from), object).view(Population)

    def _set_optimum(self) -> None:
        """Of equals a member, so that it does not matter which iterations were seen."""
        self.opt = best_of(Population.merge(Population.merge(self.pop, self.off), self.opt))

    # Its settings, which pymoo's hyperparameter search and a callback may change

    _read_once = "sampling", "pop_size"

    mutation_prob = Chance("mutation")
    pop_size = Parameter(10, 200)
    lucky = Parameter(0.01, 0.6)
    startled = Parameter(0.0, 0.4)
    max_swirls = Parameter(1, 20)

    def _prepare(self) -> None:
        if self.is_initialized:
            self._flock.keshtels.change(SwirlSettings(self.lucky, self.startled, self.max_swirls))
        problem = self.problem
        has_own = hasattr(problem, "default_mutation") or can_be_seeded(problem)
        if self.mutation is None and self.mutation_prob is None and not has_own:
            self.mutation = "blend"
        elif self.mutation != "blend":
            self.mutation = self._operator_for("mutation", 1.0) or "blend"
