"""The project's one error type, and the checks on arguments that raise it."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.runtime.threads import count_cores

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Genes: TypeAlias = NDArray[Any]  # whole numbers, reals or bits: a chromosome, or a row for each
Records: TypeAlias = NDArray[Any]  # of a structured dtype, whose fields Numba reads as attributes

MAX_ROUTES = 25_000_000
# Products and sums of values up to this size stay far from overflow.
MAX_MAGNITUDE = 1e100
SHORTAGE_ADVICE = "A shortage_cost lets demand go unmet"


class InputError(ValueError):
    """Data, a file or an argument cannot be used. The message names the cause and the place."""


class InfeasibleError(InputError):
    """It is proven that the instance has no plan. The message names what clashes."""


class NoPlanError(InputError):
    """No plan was found within the budget. One may still exist."""


def check_size(m: int, n: int) -> None:
    if m * n > MAX_ROUTES:
        raise InputError(
            f"{m:,} sources by {n:,} destinations is above the limit of {MAX_ROUTES:,} routes"
            ". Give a sparse network as a list of its routes"
        )


def check_count(name: str, value: object, least: int = 1, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value!r}")
    return int(value)


def check_threads(threads: int | None) -> int:
    """The given number, or all the cores that this process may use."""
    return count_cores() if threads is None else check_count("threads", threads, most=1024)


def check_positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {value!r}")
    return float(value)


def check_share(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}")
    return float(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(choices)}")


def show(value: float) -> str:
    """A number for a message: no trailing zeros and no rounding errors."""
    return f"{value:.15g}"


def some(names: Sequence[str], most: int = 10) -> str:
    """A list of names for a message, cut short when it is long."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest} more" if rest > 0 else "")


def as_floats(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> Floats:
    """A fresh float array of the given shape, or any non-empty vector when there is none."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO":
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        fault = _first_fault(name, values, shape or (None,))
        raise InputError(fault or f"{name} must hold real numbers") from None
    if shape is None and (array.ndim != 1 or array.size == 0):
        raise InputError(f"{name} must be a list of one or more numbers, not shape {array.shape}")
    if shape is not None and array.shape != shape:
        layout = ", a row per source and a column per destination" if len(shape) == 2 else ""
        raise InputError(f"{name} has shape {array.shape}; expected {shape}{layout}")
    array += 0.0  # turns -0.0 into 0.0, so that equal instances have equal bytes
    return array


def _first_fault(place: str, values: Any, shape: tuple[int | None, ...]) -> str | None:
    if not shape:
        if isinstance(values, bool) or not isinstance(values, Real):
            return f"{place} is {values!r:.40}; expected a number"
        return f"{place} is too large" if MAX_MAGNITUDE < abs(values) < math.inf else None  # type: ignore[operator]
    if hasattr(values, "to_numpy"):
        values = values.to_numpy()
    if not isinstance(values, list | tuple) and np.ndim(values) == 0:
        return f"{place} is {values!r:.40}; expected a list"
    if shape[0] not in (None, len(values)):
        return f"{place} has {len(values)} entries; expected {shape[0]}"
    faults = (_first_fault(f"{place}[{k}]", entry, shape[1:]) for k, entry in enumerate(values))
    return next(filter(None, faults), None)


def refuse_entries(
    name: str, array: Floats, bad: NDArray[np.bool_], expected: str, *axes: Sequence[str]
) -> None:
    """Raise for the first entry that `bad` marks, naming it by index and by node."""
    if bad.any():
        index = np.unravel_index(bad.argmax(), bad.shape)
        nodes = " to ".join(axis[int(k)] for axis, k in zip(axes, index, strict=True))
        place = f"{name}[{', '.join(map(str, index))}]"
        raise InputError(f"{place} ({nodes}) is {show(array[index])}; expected {expected}")


def spread(
    name: str, given: Any, shape: tuple[int, ...], neutral: float, is_flag: bool = False
) -> Floats:
    """One number or an array as a fresh array of this shape, with `neutral` for None."""
    if given is None or isinstance(given, int | float | np.number | np.bool_):
        given = np.full(shape, neutral if given is None else given)
    try:
        array = np.asarray(given)
    except ValueError:  # ragged, which as_floats explains
        array = np.empty(0)
    if array.dtype.kind == "O":
        given = np.where(np.equal(array, np.array(None)), neutral, array)
    elif is_flag and array.dtype.kind == "b":
        given = array.astype(float)
    return as_floats(name, given, shape)


def sums_by(group: Ints, values: Floats, groups: int) -> Floats:
    """The sum of each group's values: floats even where there is no value."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)
