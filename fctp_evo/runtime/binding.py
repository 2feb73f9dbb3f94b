"""Handing one compiled function to another, without compiling either of them again.

Numba would compile a loop anew for each function that it is given, and could cache none of them.
A `Bound` holds only the function's address and signature, so one cached loop serves every function
of that signature, ours or the user's. It holds the function's further arguments too, which are
then not unpacked from Python at every call. A loop calls it as

    bound.function(genes, *bound.arguments)
"""

import threading
import warnings
from collections.abc import Callable, Hashable
from types import SimpleNamespace
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.errors import NumbaExperimentalFeatureWarning
from numba.experimental import structref
from numba.experimental.function_type import FunctionModel
from numba.extending import register_model

from fctp_evo.runtime.compiled import compiled

_Value = TypeVar("_Value")


# Numba takes two types of these kinds for one if their names are equal. But two classes can have
# one name, as when a notebook's cell runs twice, so ours are told apart by what they are made of.


class _FunctionType(numba.types.FunctionType):
    @property
    def key(self) -> Any:
        return self.signature.return_type, self.signature.args

    @property
    def name(self) -> str:
        return f"Function[{self.ftype.name}]"


register_model(_FunctionType)(FunctionModel)


@structref.register
class _BoundType(numba.types.StructRef):
    @property
    def key(self) -> Any:
        return tuple(self.field_dict.items())


class Bound(structref.StructRefProxy):
    """`returns` is the Numba type of the function's result."""

    returns: Any
    owner: Any  # the function itself, whose code lives only as long as it does
    # The same two fields for a loop that runs as Python. That call skips the search for types.
    in_python: SimpleNamespace


structref.define_proxy(Bound, _BoundType, ["function", "arguments"])


@compiled
def _new_bound(function: object, arguments: object) -> Bound:
    return Bound(function, arguments)


def bind(function: Any, examples: tuple[object, ...], arguments: tuple[Any, ...] = ()) -> Bound:
    """Compile `function(*examples, *arguments)`. A loop may then pass values like the examples."""
    types = tuple(map(numba.typeof, (*examples, *arguments)))
    if types not in function.overloads:
        function.compile(types)
    signature = function.overloads[types].signature
    with warnings.catch_warnings(action="ignore", category=NumbaExperimentalFeatureWarning):
        make = _new_bound.compile((_FunctionType(signature), numba.typeof(arguments)))  # type: ignore[attr-defined]
    bound = make(function, arguments)
    bound.returns, bound.owner = signature.return_type, function
    bound.in_python = SimpleNamespace(
        function=function.overloads[types].entry_point, arguments=arguments
    )
    return bound


class PerThread:
    """Keeps what holds addresses or scratch arrays. A copy or a pickle of it starts empty."""

    __slots__ = ("_local",)

    def __init__(self) -> None:
        self._local = threading.local()

    def get(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """The value for this key. Only the last key's is kept, so that nothing piles up."""
        kept = getattr(self._local, "kept", None)
        if kept is None or kept[0] != key:
            kept = self._local.kept = key, make()
        return kept[1]

    def __reduce__(self) -> tuple[object, ...]:
        return PerThread, ()


@structref.register
class _HeldType(numba.types.StructRef):
    pass


class Held(structref.StructRefProxy):
    """A generator that has been handed to compiled code, where it is the field `rng`."""


structref.define_proxy(Held, _HeldType, ["rng"])
_last_held = PerThread()


@compiled
def _new_held(rng: np.random.Generator) -> Held:
    return Held(rng)


def held(rng: np.random.Generator) -> Held:
    """Unpacking a generator takes Numba as long as thirty mutations, so it does that once."""
    return _last_held.get(rng, lambda: _new_held(rng))
