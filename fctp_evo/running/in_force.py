"""The settings of a pymoo algorithm as they were in its run, defaults included."""

import inspect
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from fctp_evo.algorithms import MoveSearch
from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.algorithms.plans import PlanSearch
from fctp_evo.calling.calls import is_compiled
from fctp_evo.calling.memory import Remembering
from fctp_evo.operators import ConsolidatedCostSampling, RandomSampling
from fctp_evo.operators.arrays import chance_of
from fctp_evo.operators.describing import described
from fctp_evo.operators.forms import members_of
from fctp_evo.problems.protocol import can_be_seeded

_ROLES = "crossover", "mutation", "repair", "local_search"


def settings_of(algorithm: Algorithm) -> dict[str, Any]:
    holders = (
        algorithm,
        getattr(algorithm, "mating", None),
        getattr(algorithm, "initialization", None),
    )
    settings: dict[str, Any] = {"class": type(algorithm).__name__}
    names = list(inspect.signature(type(algorithm)).parameters)
    if isinstance(algorithm, MoveSearch):
        names += ["moves", "acceptance", "selection"]
    operators = []
    for name in dict.fromkeys([*names, *(role for role in _ROLES if role in vars(algorithm))]):
        # A property of that name may give a current value, and the attribute the first one.
        found = (vars(each).get(name, getattr(each, name, None)) for each in filter(None, holders))
        value = next((each for each in found if each is not None), None)
        if name in _ROLES:
            operators += members_of(value)
        if name not in ("options", "kwargs", "output", "start"):
            settings[name] = _plain(getattr(value, "value", value))
        if name in ("crossover", "mutation") and hasattr((members_of(value) or [0])[0], "prob"):
            chances = [_plain(chance_of(each)) for each in members_of(value)]
            settings[f"{name}_chance"] = (
                chances[0] if chances.count(chances[0]) == len(chances) else chances
            )
    for role in "crossover", "mutation":
        settings.pop(f"{role}_prob", None)
        if f"{role}_chance" in settings:
            settings[f"{role}_prob"] = settings.pop(f"{role}_chance")
    if not isinstance(algorithm, SearchAlgorithm):
        return settings | code_of(operators)
    if isinstance(algorithm, MoveSearch):  # its class may have set some of their parameters
        settings["moves"] = _plain(algorithm._moves_in_force)
    way, reason = algorithm.execution
    settings |= {"execution": f"{way}: {reason}"} | code_of(operators)
    if way != "ask and tell":
        is_plain = way != "compiled walk" or settings.get("code") == "Python"
        settings["code"] = "Python" if is_plain else "compiled"
    return settings


def code_of(operators: list[object]) -> dict[str, str]:
    """Whether the functions behind these operators are all compiled, if there are any."""
    functions: list[Any] = []
    for each in operators:
        if isinstance(each, Remembering):
            functions += filter(callable, each._functions())
    if not functions:
        return {}
    return {"code": "compiled" if all(map(is_compiled, functions)) else "Python"}


def _plain(value: object) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float | None) else described(value)


def is_seeded(algorithm: Algorithm, problem: Problem) -> bool | None:
    """None where it starts from points or a sampling of the user's, which may be either."""
    holders = algorithm, getattr(algorithm, "initialization", None)
    given = [each.sampling for each in filter(None, holders) if hasattr(each, "sampling")]
    if any(isinstance(each, ConsolidatedCostSampling) for each in given):
        return True
    if isinstance(algorithm, PlanSearch) and not (
        algorithm.starts_from_sampling and given[0] is not None
    ):
        return True
    if isinstance(algorithm, SearchAlgorithm) and algorithm.sampling is None:
        return can_be_seeded(problem)
    if any(type(each) is RandomSampling for each in given):
        return False
    is_pymoos = any(type(each).__module__.startswith("pymoo.operators.sampling") for each in given)
    return False if is_pymoos and getattr(algorithm, "x0", None) is None else None
