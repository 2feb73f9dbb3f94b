"""How hot loops are compiled, and the random numbers they draw."""

from collections.abc import Callable
from functools import cache
from typing import Any, NoReturn, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from fctp_evo.cache import add_cache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# One word of SplitMix64 state, in an array so that compiled code can advance it.
Stream: TypeAlias = NDArray[np.uint64]

# Casts for compiled code. Indexing by an unsigned number skips the test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)


def compiled(function: _Function) -> _Function:
    """Compile a function that releases the GIL, cached on disk where a folder can be written."""
    return _compile(function)


def bindable(function: _Function) -> _Function:
    """The same for one that is handed to a compiled loop, as a user's function can be."""
    return _compile(function, no_cfunc_wrapper=False)


def hot(function: _Function) -> _Function:
    """The same for inner loops that allocate nothing, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def inlined(function: _Function) -> _Function:
    """A helper of inner loops, merged into its callers. Python cannot call it."""
    return _compile(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def inlined_or_called(function: _Function) -> _Function:
    """The same for one that Python calls too, which takes longer to compile."""
    return _compile(function, _nrt=False, forceinline=True)


def nested(function: _Function) -> _Function:
    """A function that may allocate, and that only compiled code calls."""
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: _Function, **options: bool) -> _Function:
    # These options only save time, and not all are public, so a later Numba may lack some.
    savers = {"no_cfunc_wrapper": True, **options}
    savers = {name: value for name, value in savers.items() if _is_option(name)}
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", **savers)
    if is_jitted(dispatcher):
        add_cache(dispatcher, function)
        if savers.get("no_cpython_wrapper"):
            dispatcher.__class__ = _without_entry(dispatcher.__class__)
    return cast(_Function, dispatcher)


@cache
def _is_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


@cache
def _without_entry(dispatcher_class: type) -> type:
    """For a function without an entry for Python, where Numba's own call would crash."""

    def refuse(self: Any, *arguments: Any, **options: Any) -> NoReturn:
        raise TypeError(f"only compiled code can call {self.py_func.__name__}")

    return type("CompiledHelper", (dispatcher_class,), {"__call__": refuse})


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
