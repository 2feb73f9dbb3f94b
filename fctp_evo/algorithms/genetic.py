"""The paper's genetic algorithm (section 4.3, Algorithm 1), for pymoo."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from fctp_evo.algorithms.base import AnySampling
from fctp_evo.algorithms.breeding import RankSurvival, survive
from fctp_evo.algorithms.individuals import best_of, population_from, scores_of
from fctp_evo.algorithms.parts import GeneticParts
from fctp_evo.model.checks import check_count
from fctp_evo.operators.arrays import genes_of
from fctp_evo.operators.forms import AnyOperators
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems.protocol import is_overridden

_PAPERS_CHANCE = {"crossover": 0.7, "mutation": 0.1}


class PriorityGA(GeneticParts):
    """Rank selection, and survivors taken from parents and children together.

    It is a pymoo ``GeneticAlgorithm``, and takes any encoding and pymoo's other kinds of variables.
    An iteration is a generation.

    Parameters
    ----------
    pop_size : int, default 30
        The number of survivors.
    sampling : Sampling, Population or ndarray, optional
        Defaults to `ConsolidatedCostSampling` if the Problem has seeds, and else to random genes.
    crossover, mutation : callable, str, pymoo operator, list or False, optional
        In any form that `make_operator` takes, or False for none. From a list it chooses for each
        child, by each operator's recent gain. They default to the Problem's own: two-point
        crossover and a swap on priorities and keys.
    crossover_prob, mutation_prob : float, optional
        The chance for each mating and for each child, whatever the operator's form. By default a
        name or a default operator has 0.3 and 1, a function 1, and a pymoo operator its own.
    selection : Selection, optional
        By default a parent's chance falls linearly with its rank.
    survival : Survival, optional
        By default the best survive, and of equals the children.
    n_offsprings : int, optional
        The number of children in a generation. Defaults to `pop_size`.
    eliminate_duplicates : bool, "plan" or DuplicateElimination, default True
        Whether a child is dropped if its chromosome is there already. "plan" drops it if its plan
        is, as `EqualPlans` does.
    repair : Repair or mutation, optional
        It is applied to every new individual.
    mating : InfillCriterion, optional
        One of pymoo's, in place of the selection, the crossover and the mutation.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import PriorityProblem
    >>> algorithm = PriorityGA(20, mutation="insertion", crossover_prob=0.8, n_offsprings=5)
    >>> result = minimize(PriorityProblem(generate(5, 8)), algorithm, ("n_gen", 5), seed=1)
    >>> result.algorithm.evaluator.n_eval
    40
    """

    def __init__(
        self,
        pop_size: int = 30,
        *,
        sampling: AnySampling | None = None,
        crossover: AnyOperators | Literal[False] | None = None,
        mutation: AnyOperators | Literal[False] | None = None,
        crossover_prob: float | None = None,
        mutation_prob: float | None = None,
        selection: Selection | None = None,
        survival: Survival | None = None,
        n_offsprings: int | None = None,
        eliminate_duplicates: bool | Literal["plan"] | DuplicateElimination = True,
        repair: Repair | None = None,
        mating: InfillCriterion | None = None,
        **options: object,
    ) -> None:
        super().__init__(sampling, repair, **options)
        self.pop_size = check_count("pop_size", pop_size, least=2)
        self.n_offsprings = n_offsprings
        self._adopt_parts(
            survival,
            mating,
            selection=selection,
            crossover=crossover,
            mutation=mutation,
            crossover_prob=crossover_prob,
            mutation_prob=mutation_prob,
            repair=repair,
            eliminate_duplicates=eliminate_duplicates,
        )

    @classmethod
    def paper(cls, **changes: object) -> Self:
        """Return the paper's tuned values and random start, with any `changes` to the arguments.

        It is meant for a Problem with ``decoder="greedy"``. An operator that is given by name
        keeps the paper's chance: 0.7 for the crossover, and 0.1 for the mutation.
        """
        values: dict[str, Any] = {"pop_size": 30, "sampling": RandomSampling()}
        if changes.get("mating") is None:
            values |= {"crossover": "two-point", "mutation": "scramble"}
        values |= changes
        for role, chance in _PAPERS_CHANCE.items():
            if isinstance(values.get(role), str) and values.get(f"{role}_prob") is None:
                values[f"{role}_prob"] = chance
        return cls(**values)._as_paper_preset()

    # Algorithm 1. pymoo's own loop evaluates the individuals (steps 3 and 4), and stops (step 6).

    def _initialize_infill(self) -> Population:
        """Step 2: the first population P(t)."""
        first = self._sample(self.pop_size, fill=True)
        return self.eliminate_duplicates.do(first)

    def _initialize_advance(self, infills: Population, **_: object) -> None:
        self._take_in(infills)

    def _infill(self) -> Population | None:
        """Step 4: the offspring O(t), by crossover and mutation in `ArrayMating`."""
        count, rng = self._affordable(self.n_offsprings), self.random_state
        offspring = self.mating.do(self.problem, self.pop, count, algorithm=self, random_state=rng)
        if not len(offspring):  # a hundred rounds of mating found nothing new
            self.termination.terminate()
            return None
        return offspring

    def _advance(self, infills: Population | None = None, **options: object) -> None:
        """Step 5: P(t + 1) from P(t) and O(t), by `select_survivors`."""
        super()._advance(infills, **options)

    def _iterate_on_arrays(self) -> Iterator[None]:
        """Steps 4 and 5 again, for a run that nobody watches."""
        genes, scores, origins = genes_of(self.pop), scores_of(self.pop), self.pop.tolist()
        try:
            while brood := self.mating.on_arrays(
                self._new_brood, genes, scores, self._affordable(self.n_offsprings)
            ):
                children = brood.rows, *self._evaluate_rows(brood.rows, brood)
                genes, scores, origins = survive((genes, scores, origins), children, self.pop_size)
                yield
        finally:
            self.pop = population_from(origins, genes)

    def _take_in(self, newcomers: Population) -> None:
        super()._advance()

    def _set_optimum(self) -> None:
        if type(self.survival) is RankSurvival and not is_overridden(self, "_advance"):
            self.opt = best_of(Population.merge(self.pop[:1], self.opt))  # the best comes first
        else:
            super()._set_optimum()
