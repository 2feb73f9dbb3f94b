"""The parts of a genetic algorithm, kept where pymoo's users and its own tools look for them."""

from typing import Any

from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.infill import InfillCriterion
from pymoo.core.selection import Selection
from pymoo.core.survival import Survival

from fctp_evo.algorithms.breeding import (
    ArrayMating,
    EqualChromosomes,
    RankSelection,
    RankSurvival,
    Unrepaired,
)
from fctp_evo.algorithms.diversity import EqualPlans
from fctp_evo.algorithms.individuals import has_repair
from fctp_evo.algorithms.parameters import Chance, DefaultOperator, Parameter
from fctp_evo.algorithms.unwatched import Unwatched
from fctp_evo.model.checks import InputError, check_count
from fctp_evo.operators.forms import Role, as_operator, as_operators

_USUAL_CHANCE: dict[Role, float] = {"crossover": 0.3, "mutation": 1.0}


class _Part:
    """An attribute that pymoo keeps in `mating` or `initialization`. Either place may be used."""

    def __init__(self, holder: str, neutral: object = None) -> None:
        self._holder, self._neutral = holder, neutral

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: object, _: type | None = None) -> Any:
        return (
            self
            if owner is None
            else getattr(vars(owner).get(self._holder), self._name, self._neutral)
        )

    def __set__(self, owner: object, value: object) -> None:
        vars(owner)[self._name] = value  # where pymoo's hyperparameter search finds it first
        if self._holder in vars(owner):
            setattr(
                vars(owner)[self._holder], self._name, self._neutral if value is None else value
            )


class GeneticParts(Unwatched, GeneticAlgorithm):
    """It takes the arguments of `PriorityGA`, which has the steps."""

    _read_once, _usual_encoding = ("sampling",), "priority"

    pop_size = Parameter(10, 200)
    crossover_prob, mutation_prob = Chance("crossover"), Chance("mutation")
    sampling = _Part("initialization")
    selection, crossover, mutation = _Part("mating"), _Part("mating"), _Part("mating")
    repair = _Part("mating", Unrepaired())
    eliminate_duplicates = _Part("mating", NoDuplicateElimination())

    def _adopt_parts(
        self, survival: Survival | None, mating: InfillCriterion | None, **parts: object
    ) -> None:
        """`parts` are those that a mating has."""
        _check_part("selection", parts["selection"], Selection)
        _check_part("survival", survival, Survival)
        _check_part("mating", mating, InfillCriterion)
        self.survival, duplicates = survival or RankSurvival(), parts.pop("eliminate_duplicates")
        if mating is not None:
            if any(each is not None for each in parts.values()) or duplicates is not True:
                raise InputError("a mating has its own selection, operators, repair and duplicates")
            self.mating = mating
            return
        selection = parts["selection"] or RankSelection()
        self.mating = ArrayMating(selection, None, None, repair=self.repair)
        # Duplicates by plan need the Problem.
        self.eliminate_duplicates = duplicates if duplicates == "plan" else _elimination(duplicates)
        for role, usual in _USUAL_CHANCE.items():
            if (given := parts[role]) is None:
                given = DefaultOperator(usual)
            elif given is not False:
                given = as_operators(given, role, usual)
            setattr(self, role, given)
            setattr(self, f"{role}_prob", parts[f"{role}_prob"])
        if not (self.crossover or self.mutation or has_repair(self)):
            raise InputError("with no crossover, mutation or repair there would be no children")

    @property
    def n_offsprings(self) -> int:
        """The number of children in a generation. It follows `pop_size` unless it is set."""
        return self._n_offsprings or self.pop_size

    @n_offsprings.setter
    def n_offsprings(self, count: int | None) -> None:
        self._n_offsprings = None if count is None else check_count("n_offsprings", count)

    def _has_plain_parts(self) -> bool:
        is_ours = type(self.mating) is ArrayMating and type(self.survival) is RankSurvival
        return is_ours and not self.mating.needs_individuals and super()._has_plain_parts()

    def _prepare(self) -> None:
        check_count("pop_size", self.pop_size, least=2)
        if not isinstance(self.mating, ArrayMating):
            for role, usual in _USUAL_CHANCE.items():
                if (given := getattr(self, role)) is not None and not hasattr(given, "do"):
                    setattr(self, role, as_operator(given, role, usual))
            return
        self.mating.kind = self._kind
        if self.eliminate_duplicates == "plan":
            self.eliminate_duplicates = EqualPlans(self.problem)
        self.eliminate_duplicates = _elimination(self.eliminate_duplicates)
        for role, usual in _USUAL_CHANCE.items():
            setattr(self, role, self._operator_for(role, usual))


def _check_part(name: str, given: object, kind: type) -> None:
    if not (given is None or isinstance(given, kind)):
        raise InputError(f"{name} must be a pymoo {kind.__name__}, not {given!r:.60}")


def _elimination(given: object) -> DuplicateElimination:
    if isinstance(given, bool):
        return EqualChromosomes() if given else NoDuplicateElimination()
    _check_part(
        "eliminate_duplicates, unless it is true, false or 'plan',",
        given or 0,
        DuplicateElimination,
    )
    return given
