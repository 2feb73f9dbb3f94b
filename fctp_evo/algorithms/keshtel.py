"""The paper's Keshtel algorithm (section 4.5, Algorithm 3), for pymoo. `swirl.py` has its steps."""

from collections.abc import Iterable
from dataclasses import astuple
from typing import Any, Literal, Self

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.repair import Repair

from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm
from fctp_evo.algorithms.individuals import has_repair, new_population, scores_of
from fctp_evo.algorithms.memory import Memory, key_of
from fctp_evo.algorithms.parameters import Chance, Parameter
from fctp_evo.algorithms.swirl import KeshtelPopulation, SwirlSettings
from fctp_evo.encodings.priorities import keys_of, ranks
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, Genes, Ints, check_count
from fctp_evo.operators.forms import AnyOperators, as_operators
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems.protocol import as_kind, can_be_seeded

# Turns without one new point, after which the search space counts as used up.
_BARREN_TURNS = 200


class Keshtel(SearchAlgorithm):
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
        distinct = {key_of(one.X): k for k, one in reversed(list(enumerate(first)))}
        return first[sorted(distinct.values())]

    def _initialize_advance(self, infills: Population, **_: object) -> None:
        self._take_in(infills)

    def _take_in(self, newcomers: Population) -> None:
        lower, upper = np.zeros(self.problem.n_var), np.ones(self.problem.n_var)
        if self._kind in ("real", "integer"):
            margin = 0.499 * (self._kind == "integer")
            lower, upper = self.problem.xl - margin, self.problem.xu + margin
        keys = (key_of(as_kind(self._kind, self.problem, one.X)) for one in newcomers)
        self._remember(keys, newcomers)
        if len(self.pop) < 2:  # a Keshtel needs a neighbour
            self.pop = self.pop[[0, 0]]
        settings = SwirlSettings(self.lucky, self.startled, self.max_swirls)
        points = self._points(as_kind(self._kind, self.problem, self.pop.get("X")))
        self._keshtels = KeshtelPopulation(settings, points, scores_of(self.pop), lower, upper)

    def _points(self, genes: Genes) -> Floats:
        return keys_of(genes) if self._kind == "permutation" else genes.astype(float)

    def _genes(self, points: Floats) -> Genes:
        if self._kind == "permutation":
            return ranks(points)
        return as_kind(self._kind, self.problem, points)

    def _mutants(self, lucky: Ints) -> Floats:
        genes, scores = self._genes(self._keshtels.points[lucky]), self._keshtels.scores[lucky]
        self._brood = self._new_brood().copy(genes, scores).mutate(self.mutation)
        return self._points(self._brood.rows)

    def _remember(self, keys: Iterable[bytes], evaluated: Population) -> None:
        for key, one in zip(keys, evaluated, strict=True):
            self._memory.add(key, _without_genes(one))

    def _infill(self) -> Population | None:
        for _ in range(_BARREN_TURNS):
            self._brood = self._new_brood()
            points, owners = self._keshtels.ask(
                self.random_state, None if self.mutation == "blend" else self._mutants
            )
            genes = self._genes(points)
            if has_repair(self):
                genes = self._repaired(Population.new(X=genes)).get("X")
                points = self._points(genes)
            keys = list(map(key_of, genes))
            self._turn = points, owners, genes, keys
            new = {key: k for k, key in enumerate(keys) if self._memory.get(key) is None}
            if new:
                self._new_keys = list(new)[: self._affordable(len(new))]
                rows = np.array([new[key] for key in self._new_keys])
                children, is_mutant = new_population(genes[rows]), rows < len(self._brood.rows)
                self._brood.tag(children[is_mutant], rows[is_mutant].tolist())
                return children
            self._end_turn({})
        self.termination.terminate()
        return None

    def _advance(self, infills: Population | None = None, **_: object) -> None:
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
        if self.problem.has_constraints():  # a wrapper may have changed what counts as feasible
            self._keshtels.scores = scores_of(self.pop)
        joined = self._keshtels.tell(points[known], owners[known], scores_of(trials))
        self.pop = self.pop.copy()
        self.pop[owners[known][joined]] = trials[joined]

    def _recalled(self, key: bytes, genes: Genes) -> Individual | None:
        if (known := self._memory.get(key)) is None:
            return None
        one = _without_genes(known)
        one.X = genes.copy()
        return one

    # Its settings, which pymoo's hyperparameter search and a callback may change

    _read_once = "sampling", "pop_size"

    mutation_prob = Chance("mutation")
    pop_size = Parameter(10, 200)
    lucky = Parameter(0.01, 0.6)
    startled = Parameter(0.0, 0.4)
    max_swirls = Parameter(1, 20)

    def _prepare(self) -> None:
        if self.is_initialized:
            self._keshtels.change(SwirlSettings(self.lucky, self.startled, self.max_swirls))
        problem = self.problem
        has_own = hasattr(problem, "default_mutation") or can_be_seeded(problem)
        if self.mutation is None and self.mutation_prob is None and not has_own:
            self.mutation = "blend"
        elif self.mutation != "blend":
            self.mutation = self._operator_for("mutation", 1.0) or "blend"


def _without_genes(one: Individual) -> Individual:
    """A copy with all that its evaluation gave, further outputs included."""
    twin = object.__new__(type(one))
    twin.__dict__ = dict(vars(one), data=dict(one.data), evaluated=set(one.evaluated))
    twin.X = None
    return twin
