"""Loading and compiling what a method needs, once in a process."""

import logging
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from numba.core import event

from fctp_evo.threads import is_interrupted

# A function that loads or compiles something, and its arguments.
Loader: TypeAlias = tuple[Callable[..., Any], tuple[Any, ...]]

_log = logging.getLogger("fctp_evo")
_loaded: set[Loader] = set()


class _Interrupter(event.Listener):
    """Ends a compilation after Ctrl-C. Numba would remember any `Exception` as a failure."""

    def on_start(self, _: Any) -> None:
        if is_interrupted():
            raise KeyboardInterrupt

    def on_end(self, _: Any) -> None:
        pass


def is_anything_loaded() -> bool:
    return bool(_loaded)


def is_loaded(loaders: Sequence[Loader]) -> bool:
    return _loaded.issuperset(loaders)


def load(name: str, loaders: Sequence[Loader]) -> None:
    started = time.perf_counter()
    with event.install_listener("numba:run_pass", _Interrupter()):
        for function, arguments in loaders:
            function(*arguments)
    _loaded.update(loaders)
    _log.info("%s was loaded in %.2f s, off the clock", name, time.perf_counter() - started)
