"""Attributes that read as plain numbers, and that pymoo's hyperparameter search can set."""

from typing import Any

from pymoo.core.variable import Integer, Real

from fctp_evo.model import InputError
from fctp_evo.model.checks import check_share
from fctp_evo.operators.arrays import chance_of
from fctp_evo.operators.forms import Role, as_operators, members_of, with_prob


class Parameter:
    """pymoo looks for its variables in an object's `__dict__`, so that is where one is kept."""

    def __init__(self, low: float, high: float) -> None:
        """The range to search. Whole ends make it a whole number."""
        self._bounds = low, high

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: object, _: type | None = None) -> Any:
        if owner is None:
            return self
        if self._name not in vars(owner):
            raise AttributeError(f"this {type(owner).__name__} has no use for {self._name}")
        return vars(owner)[self._name].value

    def __set__(self, owner: object, value: object) -> None:
        kind = Integer if isinstance(self._bounds[0], int) else Real
        vars(owner)[self._name] = kind(value, bounds=self._bounds)


class DefaultOperator:
    """The Problem's own, until `setup` knows the Problem. pymoo's search can set its `prob`."""

    def __init__(self, usual: float) -> None:
        self.usual, self.prob = usual, Real(None, bounds=(0.0, 1.0))


class Chance:
    """`crossover_prob` or `mutation_prob`: the chance that the algorithm's operator has now.

    A default operator is made only once the Problem is known. Until then the chance is kept here,
    and is None if none was set.
    """

    def __init__(self, role: Role, *, is_tunable: bool = False) -> None:
        self._role, self._name, self._is_tunable = role, f"{role}_prob", is_tunable

    def __get__(self, owner: object, _: type | None = None) -> Any:
        if owner is None:
            return self
        if (operator := getattr(owner, self._role)) is None:
            kept = vars(owner).get(self._name)
            return getattr(kept, "value", kept)
        if isinstance(operator, DefaultOperator) and chance_of(operator) is None:
            return operator.usual
        first = next(iter(members_of(operator)), None)
        return chance_of(first) if hasattr(first, "prob") else 0.0

    def __set__(self, owner: object, value: object) -> None:
        if value is None:
            return
        chance, operator = check_share(self._name, value), getattr(owner, self._role)
        if operator is None:
            vars(owner)[self._name] = (
                Real(chance, bounds=(0.0, 1.0)) if self._is_tunable else chance
            )
        elif hasattr(operator, "prob") or isinstance(operator, list):
            setattr(owner, self._role, with_prob(operator, chance))
        else:
            raise InputError(f"{self._name} needs a {self._role}")


def given_operator(given: object, role: Role, named_prob: float) -> Any:
    """A pymoo operator or a list of them; or None for the default, or False for none."""
    return given if given is None or given is False else as_operators(given, role, named_prob)
