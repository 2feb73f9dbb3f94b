"""Calling a compiled function by its address, so that its code is not copied into the caller.

Numba links all the code that a function calls into that function, and optimises it again there. For
a user's move of a few lines that takes seconds. Here the caller only reads a cell, which has a name
that the linker knows in every process. So the caller can be cached too.
"""

import contextlib
import ctypes
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic

_BYTES = ir.IntType(8).as_pointer()
_FILL = ctypes.CFUNCTYPE(None)
_kept: list[object] = []  # the linker holds only their addresses


def by_address(function: Any, types: tuple[object, ...]) -> Callable[..., Any]:
    """For compiled callers, the `function` with its arguments converted to these Numba `types`."""
    name, cell = f"{function.__module__}.{function.__name__}", ctypes.c_void_p()

    def result_type() -> numba.types.Type:
        function.compile(types)
        code = function.overloads[types]
        cell.value = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
        return code.signature.return_type

    @_FILL
    def fill() -> None:
        """A caller from the cache has not asked for the type, and finds the cell empty."""
        with contextlib.suppress(KeyboardInterrupt):
            result_type()

    binding.add_symbol(f"{name}.cell", ctypes.addressof(cell))
    binding.add_symbol(f"{name}.fill", ctypes.cast(fill, ctypes.c_void_p).value)
    _kept.append((cell, fill))

    def generate(
        context: Any, builder: ir.IRBuilder, signature: Any, arguments: list[ir.Value]
    ) -> ir.Value:
        module, convention, returns = builder.module, context.call_conv, signature.return_type
        place = module.globals.get(f"{name}.cell") or ir.GlobalVariable(
            module, _BYTES, f"{name}.cell"
        )
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(place))):
            filling = ir.FunctionType(ir.VoidType(), [])
            builder.call(cgutils.get_or_insert_function(module, filling, f"{name}.fill"), [])
            with builder.if_then(cgutils.is_null(builder, builder.load(place))):
                convention.return_user_exc(builder, KeyboardInterrupt, ("while compiling",))
        kind = convention.get_function_type(returns, types).as_pointer()
        callee, values = (
            builder.bitcast(builder.load(place), kind),
            cgutils.unpack_tuple(builder, arguments[0]),
        )
        given = zip(values, signature.args[0], types, strict=True)
        values = [context.cast(builder, *each) for each in given]
        status, result = convention.call_function(builder, callee, returns, types, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    def call(_: object, *arguments: object) -> object:
        return result_type()(numba.types.StarArgTuple.from_types(arguments)), generate

    return intrinsic(call)
