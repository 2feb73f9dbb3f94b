"""The paper's genetic algorithm (section 4.3, Algorithm 1), for pymoo."""

from typing import Any, Literal, Self

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.repair import Repair
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from fctp_evo.algorithms.base import AnySampling, SearchAlgorithm
from fctp_evo.algorithms.breeding import (
    ArrayMating,
    EqualChromosomes,
    RankSelection,
    RankSurvival,
    Unrepaired,
)
from fctp_evo.algorithms.diversity import EqualPlans
from fctp_evo.algorithms.individuals import best_of, has_repair
from fctp_evo.algorithms.parameters import Chance, Parameter, given_operator
from fctp_evo.model.checks import InputError, check_count
from fctp_evo.operators.arrays import chance_of
from fctp_evo.operators.defaults import default_operator
from fctp_evo.operators.forms import AnyOperators, Role, as_operator, with_prob
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.operators.variation import SwapMutation, TwoPointCrossover
from fctp_evo.problems.protocol import is_overridden

_USUAL_CHANCE: dict[Role, float] = {"crossover": 0.3, "mutation": 1.0}
_PAPERS_CHANCE = {"crossover": 0.7, "mutation": 0.1}


class _Part:
    """An attribute that pymoo keeps in `mating` or `initialization`. Either place may be used."""

    def __init__(self, holder: str, neutral: Any = None) -> None:
        self._holder, self._neutral = holder, neutral

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: Any, _: type | None = None) -> Any:
        return (
            self
            if owner is None
            else getattr(vars(owner).get(self._holder), self._name, self._neutral)
        )

    def __set__(self, owner: Any, value: Any) -> None:
        vars(owner)[self._name] = value  # where pymoo's hyperparameter search finds it first
        if self._holder in vars(owner):
            setattr(
                vars(owner)[self._holder], self._name, self._neutral if value is None else value
            )


class PriorityGA(SearchAlgorithm, GeneticAlgorithm):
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

    _read_once, _usual_encoding = ("sampling",), "priority"

    pop_size = Parameter(10, 200)
    crossover_prob, mutation_prob = Chance("crossover"), Chance("mutation")
    sampling = _Part("initialization")
    selection, crossover, mutation = _Part("mating"), _Part("mating"), _Part("mating")
    repair = _Part("mating", Unrepaired())
    eliminate_duplicates = _Part("mating", NoDuplicateElimination())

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
        **options: Any,
    ) -> None:
        super().__init__(sampling, repair, **options)
        _check_part("selection", selection, Selection)
        _check_part("survival", survival, Survival)
        _check_part("mating", mating, InfillCriterion)
        self.pop_size = check_count("pop_size", pop_size, least=2)
        self.n_offsprings = n_offsprings
        self.survival = survival or RankSurvival()
        # Until the Problem is known, these stand for its default operators.
        stand_ins: dict[str, Any] = {
            "crossover": TwoPointCrossover(_USUAL_CHANCE["crossover"]),
            "mutation": SwapMutation(),
        }
        for each in stand_ins.values():
            each.is_stand_in = True  # a copy with another chance keeps this mark
        self._stated_chances = {"crossover": crossover_prob, "mutation": mutation_prob}
        if mating is not None:
            parts = crossover, mutation, crossover_prob, mutation_prob, selection, repair
            if any(each is not None for each in parts) or eliminate_duplicates is not True:
                raise InputError("a mating has its own selection, operators, repair and duplicates")
            self.mating = mating
            return
        self.mating = ArrayMating(selection or RankSelection(), None, None, repair=self.repair)
        self._by_plan = eliminate_duplicates == "plan"  # which needs the Problem
        self.eliminate_duplicates = _duplicate_elimination(self._by_plan or eliminate_duplicates)
        for role, given in zip(_USUAL_CHANCE, (crossover, mutation), strict=True):
            operator = given_operator(given, role, _USUAL_CHANCE[role])
            setattr(self, role, stand_ins[role] if operator is None else operator)
            setattr(self, f"{role}_prob", self._stated_chances[role])
        if not (self.crossover or self.mutation or has_repair(self)):
            raise InputError("with no crossover, mutation or repair there would be no children")

    @classmethod
    def paper(cls, **changes: Any) -> Self:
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

    @property
    def n_offsprings(self) -> int:
        """The number of children in a generation. It follows `pop_size` unless it is set."""
        return self._n_offsprings or self.pop_size

    @n_offsprings.setter
    def n_offsprings(self, count: int | None) -> None:
        self._n_offsprings = None if count is None else check_count("n_offsprings", count)

    # Algorithm 1. pymoo's own loop evaluates the individuals (steps 3 and 4), and stops (step 6).

    def _initialize_infill(self) -> Population:
        """Step 2: the first population P(t)."""
        first = self._sample(self.pop_size, fill=True)
        return self.eliminate_duplicates.do(first)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self._take_in(infills)

    def _infill(self) -> Population | None:
        """Step 4: the offspring O(t), by crossover and mutation in `ArrayMating`."""
        count, rng = self._affordable(self.n_offsprings), self.random_state
        offspring = self.mating.do(self.problem, self.pop, count, algorithm=self, random_state=rng)
        if not len(offspring):  # a hundred rounds of mating found nothing new
            self.termination.terminate()
            return None
        return offspring

    def _advance(self, infills: Population | None = None, **options: Any) -> None:
        """Step 5: P(t + 1) from P(t) and O(t), by `select_survivors`."""
        super()._advance(infills, **options)

    def _take_in(self, newcomers: Population) -> None:
        super()._advance()

    def _set_optimum(self) -> None:
        if type(self.survival) is RankSurvival and not is_overridden(self, "_advance"):
            self.opt = best_of(Population.merge(self.pop[:1], self.opt))  # the best comes first
        else:
            super()._set_optimum()

    def _prepare(self) -> None:
        check_count("pop_size", self.pop_size, least=2)
        if not isinstance(self.mating, ArrayMating):
            for role in _USUAL_CHANCE:
                if (given := getattr(self, role)) is not None and not hasattr(given, "do"):
                    setattr(self, role, as_operator(given, role, _USUAL_CHANCE[role]))
            return
        self.mating.kind = self._kind
        if self._by_plan or self.eliminate_duplicates == "plan":
            self._by_plan, self.eliminate_duplicates = False, EqualPlans(self.problem)
        self.eliminate_duplicates = _duplicate_elimination(self.eliminate_duplicates)
        for role, usual in _USUAL_CHANCE.items():
            given = getattr(self, role)
            if not getattr(given, "is_stand_in", False):
                setattr(self, role, self._operator_for(role, usual))
                continue
            default = default_operator(self.problem, role, self._kind, usual)
            is_stated = chance_of(given) != usual or self._stated_chances[role] is not None
            setattr(self, role, with_prob(default, chance_of(given)) if is_stated else default)


def _check_part(name: str, given: Any, kind: type) -> None:
    if not (given is None or isinstance(given, kind)):
        raise InputError(f"{name} must be a pymoo {kind.__name__}, not {given!r:.60}")


def _duplicate_elimination(given: Any) -> DuplicateElimination:
    if isinstance(given, bool):
        return EqualChromosomes() if given else NoDuplicateElimination()
    _check_part(
        "eliminate_duplicates, unless it is true, false or 'plan',",
        given or 0,
        DuplicateElimination,
    )
    return given
