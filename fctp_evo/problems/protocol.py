"""What our tools ask of any pymoo Problem, ours or the user's."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import Problem

from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats

_EQUALITY_TOLERANCE = 1e-4  # pymoo's


def evaluated(problem: Problem, rows: ArrayLike) -> tuple[Floats, Floats]:
    """Each row's objectives and constraint violation, as the problem's `evaluate` gives them."""
    rows = np.atleast_2d(rows)
    out = problem.evaluate(rows, return_as_dictionary=True)
    violation = np.zeros(len(rows))
    for name, values in out.items():
        if name in ("G", "H"):
            excess = values if name == "G" else abs(values) - _EQUALITY_TOLERANCE
            violation += np.maximum(excess, 0).reshape(len(rows), -1).sum(axis=1)
    return np.reshape(out["F"], (len(rows), -1)), violation


def can_be_seeded(problem: Problem) -> bool:
    """Whether it has a method `seeds()`, which returns good chromosomes, the foremost first."""
    encoding = getattr(problem, "_encoding", None)
    return callable(getattr(problem, "seeds", None)) and getattr(encoding, "can_encode", True)


def seeds_of(problem: Problem) -> NDArray[Any]:
    if not can_be_seeded(problem):
        needed = "an encode function" if hasattr(problem, "_encoding") else "a method seeds()"
        raise InputError(f"{problem.name()} cannot be seeded: it needs {needed}")
    seeds = np.atleast_2d(problem.seeds())
    if seeds.ndim != 2 or seeds.shape[1] != problem.n_var or not len(seeds):
        raise InputError(f"seeds() must return one or more rows of {problem.n_var} genes")
    return seeds
