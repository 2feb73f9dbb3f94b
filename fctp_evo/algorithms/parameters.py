"""Attributes that read as plain numbers, and that pymoo's hyperparameter search can set."""

from typing import Any

from pymoo.core.variable import Integer, Real


class Parameter:
    """pymoo looks for its variables in an object's `__dict__`, so that is where one is kept."""

    def __init__(self, low: float, high: float) -> None:
        """The range to search. Whole ends make it a whole number."""
        self._bounds = low, high

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: Any, _: type | None = None) -> Any:
        return self if owner is None else vars(owner)[self._name].value

    def __set__(self, owner: Any, value: Any) -> None:
        kind = Integer if isinstance(self._bounds[0], int) else Real
        vars(owner)[self._name] = kind(value, bounds=self._bounds)
