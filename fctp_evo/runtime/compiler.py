"""How we drive Numba's compiler. Nothing here changes what a function computes.

Numba optimises every function and makes machine code of it, and then does both again inside each
caller. For a helper that Python never calls, the first of those is wasted, and it was half of all
our compiling. Numba has no public switch for that, so this builds on its internals. On a version
that we have not tested, helpers are compiled in the usual way.

Importing this also makes the clock stand whenever Numba is at work.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace
from typing import Any, NoReturn

import numba
from numba.core import config, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from fctp_evo.runtime import clock
from fctp_evo.runtime.threads import is_interrupted

TESTED_VERSIONS = (0, 62), (0, 68)  # of Numba
# How the names begin of a function's own global, and of the entries by which Python calls it.
_ENVIRONMENT, _ENTRIES = "_ZN08NumbaEnv", ("_ZN7cpython", "cfunc.")


class _StopsTheClock(event.Listener):
    """Numba holds its lock for all compiling and for all loading from the cache, whosever it is.

    Its events are not counted, since Ctrl-C can leave a start without an end.
    """

    def on_start(self, _: object) -> None:
        clock.stop("Numba")

    def on_end(self, _: object) -> None:
        if not global_compiler_lock.is_locked():  # by this thread
            clock.resume("Numba")


class _HearsCtrlC(event.Listener):
    """Ends a compilation after Ctrl-C. Numba would remember any `Exception` as a failure."""

    def on_start(self, _: object) -> None:
        if is_interrupted():
            raise KeyboardInterrupt

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compiler_lock", _StopsTheClock())
event.register("numba:run_pass", _HearsCtrlC())


def new_dispatcher(
    function: Callable[..., object], *, is_helper: bool, **options: bool
) -> CPUDispatcher:
    """`numba.njit`, for a function that releases the GIL. Only compiled code can call a helper."""
    # These options only save time, and not all are public, so a later Numba may lack some.
    options |= {"no_cpython_wrapper": is_helper}
    known = {name: value for name, value in options.items() if _is_option(name)}
    with _despite_the_switch():
        dispatcher = numba.njit(function, nogil=True, error_model="numpy", **known)
    dispatcher.__class__ = _Helper if is_helper else _Entry
    return dispatcher


def is_loaded(function: Any) -> bool:
    """Whether this process has the machine code of a compiled function."""
    return bool(function.overloads)


@contextmanager
def on_compiling(tell: Callable[[Callable[..., Any]], None]) -> Iterator[None]:
    """Meanwhile `tell` is given each function that Numba starts to compile."""

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            tell(started.data["dispatcher"].py_func)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@contextmanager
def _despite_the_switch() -> Iterator[None]:
    """Our loops read records and addresses, so they cannot run as Python.

    `NUMBA_DISABLE_JIT=1` therefore holds for the user's functions alone, which is what someone who
    debugs an operator needs.
    """
    if not config.DISABLE_JIT:
        yield
        return
    with global_compiler_lock:
        config.DISABLE_JIT = 0
        try:
            yield
        finally:
            config.DISABLE_JIT = 1


@contextmanager
def _economically(codegen: Any) -> Iterator[None]:
    """The compiler also makes millions of objects that live, which the collector would search."""
    usual, thresholds = getattr(codegen, "_library_class", None), gc.get_threshold()
    if library := _library_class():
        codegen._library_class = library
    gc.set_threshold(thresholds[0] and max(thresholds[0], 200_000))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        if library:
            codegen._library_class = usual


class _Entry(CPUDispatcher):
    def compile(self, signature: object) -> Any:
        with global_compiler_lock, _despite_the_switch(), _economically(self.targetctx.codegen()):
            return super().compile(signature)

    def __reduce__(self) -> Any:
        """By name. Numba would pickle the function's code, and compile that again."""
        is_ours = (self.__module__ or "").startswith("fctp_evo.") and "<" not in self.__qualname__
        return self.__qualname__ if is_ours else super().__reduce__()

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile the function anew for each constant that it is called with."""
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


class _Helper(_Entry):
    def __call__(self, *arguments: object, **keywords: object) -> NoReturn:
        """It has no entry for Python, so Numba's own call would crash."""
        raise TypeError(f"only compiled code can call {self.py_func.__name__}")


@cache
def _is_option(name: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


@cache
def _library_class() -> type | None:
    """A change in the steps that this replaces could give wrong code, and no error."""
    if numba.version_info.short not in TESTED_VERSIONS:
        return None
    from llvmlite import ir
    from numba.core.codegen import JITCodeLibrary

    class Library(JITCodeLibrary):
        """A function without an entry stays LLVM code, which its callers take in."""

        _is_helper = False

        def finalize(self) -> None:
            module = self._final_module
            self._globals = [
                each.name for each in module.global_variables if each.name.startswith(_ENVIRONMENT)
            ]
            has_entry = any(each.name.startswith(_ENTRIES) for each in module.functions)
            self._is_helper = bool(self._globals) and not has_entry
            super().finalize()

        def _optimize_functions(self, module: Any) -> None:
            """Numba would also set up all its passes for each function that is only declared."""
            module.data_layout = self.codegen._data_layout
            defined = [each for each in module.functions if not each.is_declaration]
            super()._optimize_functions(SimpleNamespace(functions=defined))

        def _optimize_final_module(self) -> None:
            if not self._is_helper:
                super()._optimize_final_module()

        def _finalize_final_module(self) -> None:
            if not self._is_helper:
                super()._finalize_final_module()
                return
            self._finalize_dynamic_globals()
            self._finalized = True
            # Numba writes to a function's global at once, so that much must exist in memory.
            stub, pointer = JITCodeLibrary(self.codegen, self.name), ir.IntType(8).as_pointer()
            module = stub.create_ir_module(self.name)
            for name in self._globals:
                variable = ir.GlobalVariable(module, pointer, name)
                variable.linkage = "common"
                variable.initializer = pointer(None)
            stub.add_ir_module(module)
            stub._finalize_final_module()

    return Library
