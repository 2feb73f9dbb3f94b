"""The settings that a race may try, in Optuna's terms and in the user's."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from fctp_evo.experiments.playing.entrant import shown
from fctp_evo.model import InputError

_FORMS = (
    "a pair such as (1, 10) or (0.0, 1.0), a list of choices, or a distribution of Optuna's. "
    "In TOML a range is written { low = 1, high = 10 }"
)


class Space:
    """Optuna keeps plain values only. Other choices, such as functions, are known by labels."""

    def __init__(self, given: object) -> None:
        if not isinstance(given, Mapping) or not given:
            raise InputError(f"space must map each parameter's name to {_FORMS}")
        self._labelled: dict[str, dict[str, Any]] = {}
        self.distributions: dict[str, BaseDistribution] = {}
        for name, each in given.items():
            if not isinstance(name, str):
                raise InputError(f"a parameter's name must be text, not {name!r}")
            self.distributions[name] = self._distribution(name, each)

    def _distribution(self, name: str, given: object) -> BaseDistribution:
        if isinstance(given, BaseDistribution):
            return given
        if isinstance(given, list | range | np.ndarray):
            return self._choice(name, given.tolist() if isinstance(given, np.ndarray) else given)
        if isinstance(given, tuple) and len(given) == 2:
            return _range(name, *given)
        if isinstance(given, Mapping) and {"low", "high"} <= given.keys() <= _RANGE_KEYS:
            return _range(name, **given)
        raise InputError(f"the parameter {name} has {given!r:.60}, and must have {_FORMS}")

    def _choice(self, name: str, given: Any) -> CategoricalDistribution:
        choices = [each.item() if isinstance(each, np.generic) else each for each in given]
        if not choices:
            raise InputError(f"the list of choices for {name} is empty")
        is_plain = all(isinstance(each, str | int | float | None) for each in choices)
        if is_plain and len(set(choices)) == len(choices):
            return CategoricalDistribution(choices)
        labels = [shown(each) for each in choices]
        if len(set(labels)) < len(labels):
            labels = [f"{label} ({k})" for k, label in enumerate(labels, start=1)]
        self._labelled[name] = dict(zip(labels, choices, strict=True))
        return CategoricalDistribution(labels)

    def settings(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The user's values for those of a trial."""
        settings = {name: params[name] for name in self.distributions}
        return settings | {name: own[params[name]] for name, own in self._labelled.items()}

    def params(self, settings: Mapping[str, object]) -> dict[str, Any]:
        """A trial's values for those of the `settings` that lie within the space."""
        params: dict[str, Any] = {}
        for name, distribution in self.distributions.items():
            if name not in settings:
                continue
            value = settings[name]
            if name in self._labelled:
                own = self._labelled[name]
                if labels := [label for label in own if own[label] is value]:
                    params[name] = labels[0]
            elif _holds(distribution, value):
                params[name] = value
        return params

    def examples(self) -> list[dict[str, Any]]:
        """Settings from the middle and from both ends, among which each choice occurs."""
        columns = [_examples(each) for each in self.distributions.values()]
        rows = ([own[k % len(own)] for own in columns] for k in range(max(map(len, columns))))
        return [self.settings(dict(zip(self.distributions, row, strict=True))) for row in rows]

    @property
    def size(self) -> float:
        """The number of different settings."""
        return math.prod(map(_count, self.distributions.values()))


_RANGE_KEYS = {"low", "high", "log", "step"}


def _range(name: str, low: Any, high: Any, **shape: Any) -> BaseDistribution:
    ends = low, high
    if not all(_is_number(end) and math.isfinite(end) for end in ends):
        raise InputError(
            f"the range of {name} needs two finite numbers, not {ends!r:.60}. A choice is a list"
        )
    if low > high:
        raise InputError(f"the range of {name} is empty: {low} lies above {high}")
    try:
        if all(isinstance(each, Integral) for each in (*ends, shape.get("step", 1))):
            return IntDistribution(int(low), int(high), **shape)
        return FloatDistribution(float(low), float(high), **shape)
    except (ValueError, TypeError) as error:
        raise InputError(f"the range of {name} is not valid: {error}") from None


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _holds(distribution: BaseDistribution, value: Any) -> bool:
    if isinstance(distribution, CategoricalDistribution):
        return isinstance(value, str | int | float | None) and value in distribution.choices
    if not (_is_number(value) and distribution.low <= value <= distribution.high):
        return False
    steps = (value - distribution.low) / distribution.step if distribution.step else 0
    return abs(steps - round(steps)) < 1e-8


def _examples(distribution: BaseDistribution) -> list[Any]:
    if isinstance(distribution, CategoricalDistribution):
        return list(distribution.choices)
    low, high, step = distribution.low, distribution.high, distribution.step
    middle = low + (high - low) // step // 2 * step if step else (low + high) / 2
    return [middle, low, high]


def _count(distribution: BaseDistribution) -> float:
    if isinstance(distribution, CategoricalDistribution):
        return len(distribution.choices)
    if distribution.step:
        return round((distribution.high - distribution.low) / distribution.step) + 1
    return 1 if distribution.single() else math.inf
