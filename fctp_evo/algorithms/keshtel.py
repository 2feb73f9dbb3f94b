"""The paper's Keshtel algorithm, for pymoo."""

from collections.abc import Iterable
from dataclasses import astuple
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm, scores_of
from fctp_evo.algorithms.memory import Memory, key_of
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.algorithms.swirl import Flock, Habits
from fctp_evo.encodings.priorities import keys_of, ranks
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, check_count
from fctp_evo.operators.defaults import as_kind, default_mutation, kind_of
from fctp_evo.operators.forms import AnyOperator, as_operator
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.operators.variation import mutate_arrays
from fctp_evo.problems.encoded import EncodedProblem
from fctp_evo.problems.protocol import can_be_seeded

# Turns without one new point, after which the search space counts as used up.
_BARREN_TURNS = 200


class Keshtel(SearchAlgorithm):
    """The best members swirl with their nearest neighbours, the worst are replaced, the rest move.

    It searches real vectors within bounds, whole numbers and bits by rounding, and permutations
    through their random keys. An iteration is one swirl step of all lucky members, or one renewal
    of the others. No point is evaluated twice.

    Parameters
    ----------
    lucky, startled
        The shares of the population that swirl and that are replaced at random: M1 and M2.
    max_swirls
        The steps after which a swirl that found nothing ends: S_max.
    mutation
        With a mutation, the moving members become mutants of lucky ones. With "blend", each
        moves towards two others. The default is the encoding's mutation on an FCTP, else "blend".
        It is given in any way that `PriorityGA` takes, and False is "blend".
    """

    pop_size = Parameter(10, 200)
    lucky = Parameter(0.01, 0.6)
    startled = Parameter(0.0, 0.4)
    max_swirls = Parameter(1, 20)

    def __init__(
        self,
        pop_size: int = 100,
        lucky: float = 0.05,
        startled: float = 0.02,
        max_swirls: int = 2,
        *,
        mutation: AnyOperator | Literal[False] | None = None,
        sampling: AnySampling | None = None,
        repair: Repair | None = None,
        **options: Any,
    ) -> None:
        super().__init__(sampling, repair, options)
        self.pop_size = check_count("pop_size", pop_size, least=2)
        self.lucky, self.startled, self.max_swirls = astuple(Habits(lucky, startled, max_swirls))
        self.mutation: Any = "blend" if mutation is False else mutation
        if self.mutation not in (None, "blend"):
            self.mutation = as_operator(mutation, "mutation")

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """The paper's tuned values and random start, for a problem with `decoder="greedy"`."""
        values: dict[str, Any] = {
            "pop_size": 20,
            "lucky": 0.5,
            "startled": 0.3,
            "max_swirls": 15,
            "mutation": "blend",
            "sampling": RandomSampling(),
        }
        return cls(**values | changes)._as_paper_preset()

    def _setup(self, problem: Problem, **_: Any) -> None:
        if self.mutation is None:
            self.mutation = "blend"
            if isinstance(problem, EncodedProblem) or can_be_seeded(problem):
                self.mutation = default_mutation(problem, kind_of(problem))

    def _initialize_infill(self) -> Population:
        self._memory = Memory()
        first = self._sample(self.pop_size, fill=True)
        if self._kind not in ("permutation", "binary") and not self.problem.has_bounds():
            raise InputError(f"Keshtel needs bounds, and {self.problem.name()} has none")
        distinct = {key_of(one.X): k for k, one in reversed(list(enumerate(first)))}
        return first[sorted(distinct.values())]

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        lower, upper = np.zeros(self.problem.n_var), np.ones(self.problem.n_var)
        if self._kind in ("real", "integer"):
            margin = 0.499 * (self._kind == "integer")
            lower, upper = self.problem.xl - margin, self.problem.xu + margin
        genes = as_kind(self._kind, self.problem, infills.get("X"))
        self._remember(map(key_of, genes), infills)
        if len(infills) < 2:  # a Keshtel needs a neighbour
            self.pop, genes = infills[[0, 0]], genes[[0, 0]]
        self._flock = Flock(self._habits, self._points(genes), scores_of(self.pop), lower, upper)

    @property
    def _habits(self) -> Habits:
        return Habits(self.lucky, self.startled, self.max_swirls)

    def _points(self, genes: NDArray[Any]) -> Floats:
        return keys_of(genes) if self._kind == "permutation" else genes.astype(float)

    def _genes(self, points: Floats) -> NDArray[Any]:
        if self._kind == "permutation":
            return ranks(points)
        return as_kind(
            self._kind, self.problem, points.round() if self._kind == "integer" else points
        )

    def _mutants(self, points: Floats) -> Floats:
        genes, rng = self._genes(points), self.random_state
        return self._points(mutate_arrays(self.mutation, self.problem, genes, rng, algorithm=self))

    def _remember(self, keys: Iterable[bytes], evaluated: Population) -> None:
        for key, one in zip(keys, evaluated, strict=True):
            self._memory.add(key, (one.F, one.G, one.H))

    def _infill(self) -> Population | None:
        for _ in range(_BARREN_TURNS):
            points, owners = self._flock.ask(
                self.random_state, None if self.mutation == "blend" else self._mutants
            )
            genes = self._genes(points)
            if self.repair is not None:
                genes = self._repaired(Population.new(X=genes)).get("X")
                points = self._points(genes)
            keys = list(map(key_of, genes))
            self._turn = points, owners, genes, keys
            new = {key: k for k, key in enumerate(keys) if self._memory.get(key) is None}
            if new:
                self._new_keys = list(new)[: self._affordable(len(new))]
                return Population.new(X=genes[[new[key] for key in self._new_keys]])
            self._end_turn({})
        self.termination.terminate()
        return None

    def _advance(self, infills: Population | None = None, **_: Any) -> None:
        if infills is None:
            return
        if len(infills) != len(self._new_keys):
            raise InputError(
                f"Keshtel asked for {len(self._new_keys)} individuals, and was told {len(infills)}"
            )
        self._end_turn(dict(zip(self._new_keys, infills, strict=True)))
        self._remember(self._new_keys, infills)

    def _end_turn(self, told: dict[bytes, Individual]) -> None:
        points, owners, genes, keys = self._turn
        members = [
            told.get(key) or self._recalled(key, row) for key, row in zip(keys, genes, strict=True)
        ]
        known = np.flatnonzero([one is not None for one in members])  # all, until the budget ends
        trials = Population([members[k] for k in known])
        joined = self._flock.tell(points[known], owners[known], scores_of(trials))
        self.pop = self.pop.copy()
        self.pop[owners[known][joined]] = trials[joined]

    def _recalled(self, key: bytes, genes: NDArray[Any]) -> Individual | None:
        if (values := self._memory.get(key)) is None:
            return None
        one = Individual(X=genes.copy())
        one.F, one.G, one.H = values
        one.evaluated.update("FGH")
        return one
