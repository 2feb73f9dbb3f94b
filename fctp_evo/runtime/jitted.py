"""A user's compiled function on its way to a worker. This imports Numba only if the user has."""

import sys
from typing import Any

_by_identity: dict[str, Any] = {}


def is_plainly_jitted(value: object) -> bool:
    """By `numba.jit` itself. Ours are of classes that derive from that one."""
    registry = sys.modules.get("numba.core.registry")
    return registry is not None and type(value) is registry.CPUDispatcher


def reduced(dispatcher: Any, identity: str) -> tuple[Any, ...]:
    """What pickle needs to compile it anew, once for each `identity`.

    Numba froze a function's globals when it compiled it, and they may have changed since. A run is
    stored under their present values, so it must be played with those.
    """
    fixed = None if dispatcher._can_compile else list(dispatcher.nopython_signatures)
    options = dispatcher.targetoptions | {"locals": dispatcher.locals}
    return _compiled_anew, (identity, dispatcher.py_func, fixed, options)


def _compiled_anew(
    identity: str, function: object, signatures: object, options: dict[str, object]
) -> Any:
    import numba

    if identity not in _by_identity:
        _by_identity[identity] = numba.jit(signatures or None, **options)(function)
    return _by_identity[identity]
