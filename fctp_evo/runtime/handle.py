"""A Numba type that is one pointer to a tuple of arrays, which it offers as its attributes.

Numba's own `structref` counts references at every call and at every use of a field, and that takes
three times as long as a pivot. Here nothing is counted. The Python object owns the arrays, and it
outlives every compiled call that it is passed to.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUContext
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from fctp_evo.runtime.compiled import compiled


class HandleType(numba.types.Type):
    """`layout` is the Numba type of a named tuple of arrays."""

    def __init__(self, name: str, layout: numba.types.NamedTuple) -> None:
        super().__init__(name)
        self.layout = layout


register_model(HandleType)(models.OpaqueModel)


class Handle:
    """A subclass sets `_numba_type_` to a `HandleType`."""

    _numba_type_: HandleType

    def _hold(self, arrays: object) -> None:
        if numba.typeof(arrays) != self._numba_type_.layout:
            raise TypeError(f"these are not the arrays of a {self._numba_type_}")
        self._arrays, self._block = arrays, np.zeros(_words_of(self._numba_type_.layout), np.int64)
        self._address = self._block.ctypes.data
        _describe(arrays, self._address)


@cache
def _words_of(layout: object) -> int:
    """How many `_describe` writes, by Numba's own model of the arrays."""
    with global_compiler_lock:  # the clock stands while Numba sets itself up
        context = cpu_target.target_context
    value_type = context.get_value_type(layout)
    if context.get_abi_alignment(value_type) > np.dtype(np.int64).alignment:
        raise RuntimeError(
            f"Numba {numba.__version__} aligns its arrays in a way that is new to us"
        )
    return -(-context.get_abi_sizeof(value_type) // 8)


class EntryPoints(dict[Any, Callable[..., Any]]):
    """Compiled functions of a handle, each compiled at its first use and then called directly.

    Numba's own call would first work out the types of the arguments, which takes ten times longer.
    """

    def __init__(self, handle: HandleType, further: dict[object, tuple[object, ...]]) -> None:
        """`further` holds for each function examples of its arguments after the handle."""
        self.types = {
            function: (handle, *map(numba.typeof, examples))
            for function, examples in further.items()
        }

    def __missing__(self, function: Any) -> Callable[..., Any]:
        self[function] = function.compile(self.types[function])
        return self[function]


@intrinsic
def _store(_: object, value: object, address: object) -> Any:
    def generate(context: object, builder: ir.IRBuilder, signature: object, arguments: Any) -> None:
        builder.store(arguments[0], builder.inttoptr(arguments[1], arguments[0].type.as_pointer()))

    return numba.types.void(value, address), generate


@compiled
def _describe(arrays: object, address: int) -> None:
    _store(arrays, address)


@unbox(HandleType)
def _unbox(_: object, handle: ir.Value, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(handle, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer, is_error=c.pyapi.c_api_error())


@infer_getattr
class _Fields(AttributeTemplate):
    key = HandleType

    def generic_resolve(self, handle: HandleType, name: str) -> numba.types.Type | None:
        fields = handle.layout.fields
        return handle.layout[fields.index(name)] if name in fields else None


@lower_getattr_generic(HandleType)
def _field(
    context: CPUContext, builder: ir.IRBuilder, handle: HandleType, pointer: ir.Value, name: str
) -> ir.Value:
    k, whole = handle.layout.fields.index(name), context.get_value_type(handle.layout)
    places = [context.get_constant(numba.int32, each) for each in (0, k)]
    value = builder.load(builder.gep(builder.bitcast(pointer, whole.as_pointer()), places))
    view = context.make_array(handle.layout[k])(context, builder, value)
    view.meminfo = view.meminfo.type(None)  # it has no count of references to keep
    return view._getvalue()
