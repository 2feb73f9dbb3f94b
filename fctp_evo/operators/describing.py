"""An operator in a line, with its parameters."""

import inspect
from typing import Any

import numpy as np

from fctp_evo.calling.calls import defaults_of, name_of, unwrapped
from fctp_evo.calling.memory import PerRun

# Every operator of pymoo's has these. The chance is a setting of its own.
_PYMOOS = {"name", "prob", "n_parents", "n_offsprings", "needs_problem", "is_deaps"}


def described(operator: object) -> str:
    """Such as "rare_pivot(tries=3, counts=per_run)", or the name alone if it has no parameters."""
    listed = ", ".join(f"{name}={_shown(each)}" for name, each in _parameters(operator).items())
    return f"{name_of(operator)}({listed})" if listed else name_of(operator)


def _parameters(operator: object) -> dict[str, Any]:
    """A function's keywords, and an object's public attributes."""
    inner, before, keywords = unwrapped(operator)
    found = {f"argument {k}": each for k, each in enumerate(before, start=1)}
    if not inspect.isroutine(getattr(inner, "py_func", inner)) and not isinstance(inner, type):
        for name, each in getattr(inner, "__dict__", {}).items():
            each = getattr(each, "value", each)
            if name == "function":
                found |= _parameters(each)
            elif name[0] != "_" and name not in _PYMOOS and _is_parameter(name, each):
                found[name] = each
        return found | keywords
    # A memory that nobody has asked for is the function's own business.
    defaults = defaults_of(operator).items()
    return found | {
        name: each
        for name, each in defaults
        if name in keywords or not (each is None or isinstance(each, PerRun))
    }


def _is_parameter(name: str, value: object) -> bool:
    is_plain = isinstance(value, str | int | float | np.generic | tuple)
    return is_plain or name in ("moves", "acceptance", "selection")


def _shown(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size > 10:
        return f"array{value.shape}"
    if isinstance(value, np.ndarray | np.generic):
        return _shown(value.tolist())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value[:10]))}{', ...' if len(value) > 10 else ''}]"
    return described(value) if callable(value) else f"{value!s:.60}"
