"""How hot loops are compiled, and the random numbers they draw."""

import random
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from fctp_evo.runtime.cache import add_cache
from fctp_evo.runtime.compiler import new_dispatcher

_Function = TypeVar("_Function", bound=Callable[..., Any])

# One word of SplitMix64 state, in an array so that compiled code can advance it.
Stream: TypeAlias = NDArray[np.uint64]

# Casts for compiled code. Indexing by an unsigned number skips the test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)


def compiled(function: _Function) -> _Function:
    """Compile a function that releases the GIL, cached on disk where a folder can be written."""
    # Unless it is told, Numba takes reference counting on or off as the first caller has it.
    return _compile(function, _nrt=True)


def bindable(function: _Function) -> _Function:
    """The same for one that is handed to a compiled loop, as a user's function can be."""
    return _compile(function, no_cfunc_wrapper=False)


def hot(function: _Function) -> _Function:
    """The same for inner loops that allocate nothing, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def inlined_or_called(function: _Function) -> _Function:
    """A small `hot` function, which is merged into its compiled callers."""
    return _compile(function, _nrt=False, forceinline=True)


# Python cannot call the next three. They are compiled and cached as parts of their callers.


def nested(function: _Function) -> _Function:
    """A helper that may allocate."""
    return _compile(function, is_helper=True)


def nested_hot(function: _Function) -> _Function:
    """A helper that allocates nothing, and that is too large to be copied into each caller."""
    return _compile(function, is_helper=True, _nrt=False)


def inlined(function: _Function) -> _Function:
    """A helper of inner loops, merged into its callers."""
    return _compile(function, is_helper=True, _nrt=False, forceinline=True)


def _compile(function: _Function, is_helper: bool = False, **options: bool) -> _Function:
    dispatcher = new_dispatcher(
        function, is_helper=is_helper, **{"no_cfunc_wrapper": True} | options
    )
    if not is_helper:
        add_cache(dispatcher, function)
    return cast(_Function, dispatcher)


@compiled
def seed_globally(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@inlined
def random_bits(stream: Stream) -> int:
    """63 random bits."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return signed((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))


@inlined_or_called
def random_below(stream: Stream, limit: int) -> int:
    """A whole number from 0 to `limit` - 1, for limits up to 2**31."""
    return (random_bits(stream) >> 31) * limit >> 32


@nested
def draw_below(rng: np.random.Generator, limit: int) -> int:
    """The same from a NumPy generator, whose own `integers` is slow under Numba."""
    return int(rng.random() * limit)


@inlined
def random_share(stream: Stream) -> float:
    """A number from 0 up to 1."""
    return (random_bits(stream) >> 10) * 2.0**-53
