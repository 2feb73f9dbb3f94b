"""Noticing the settings that someone has changed during a run, as a callback may."""

import inspect
from functools import cache
from numbers import Number
from typing import Any

from pymoo.core.algorithm import Algorithm

from fctp_evo.algorithms.parameters import Parameter


@cache
def _names_of(kind: type) -> tuple[str, ...]:
    """Those of our own classes. A user's class reads its own whenever it likes."""
    names = ["repair"]
    for each in kind.__mro__:
        if each.__module__.startswith("fctp_evo."):
            names += inspect.signature(each.__init__).parameters  # type: ignore[misc]
            names += [name for name, value in vars(each).items() if isinstance(value, Parameter)]
    return tuple(sorted(set(names) - {"self", "options"}))


def settings_now(algorithm: Algorithm) -> dict[str, Any]:
    """A list is copied, since it may be changed in place."""
    held, found = vars(algorithm), {}
    for name in _names_of(algorithm.__class__):
        value = held.get(name)
        found[name] = list(value) if type(value) is list else getattr(value, "value", value)
    return found


def changed(before: dict[str, object], after: dict[str, object]) -> list[str]:
    return [name for name, value in after.items() if not _is_same(before[name], value)]


def _is_same(first: object, second: object) -> bool:
    if first is second:
        return True
    if type(first) is type(second) is list:
        return len(first) == len(second) and all(map(_is_same, first, second))
    return isinstance(first, Number | str) and isinstance(second, Number | str) and first == second
