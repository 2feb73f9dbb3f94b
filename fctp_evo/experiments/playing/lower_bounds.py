"""A good plan and a lower bound for each instance of a study, which no entrant sees."""

import math
import warnings
from typing import NamedTuple

from fctp_evo.model import InputError, Instance
from fctp_evo.running.solving import solve


class SolverResult(NamedTuple):
    cost: float | None  # None if no plan was found
    lower_bound: float | None
    plan: list[tuple[int, int, float]]
    seconds: float  # that it was given


def usual_seconds(instance: Instance) -> float:
    return min(10.0, max(1.0, math.prod(instance.shape) / 1000))


def measure(instance: Instance, seconds: float) -> SolverResult:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*time limit")
            result = solve(instance, time=seconds)
    except InputError:  # the entrants' own runs will say why
        return SolverResult(None, None, [], seconds)
    if result.status == "interrupted":  # its bound is not that of so many seconds
        raise KeyboardInterrupt
    plan = list(zip(*(column.tolist() for column in result.routes), strict=True))
    return SolverResult(result.cost, result.lower_bound, plan, seconds)
