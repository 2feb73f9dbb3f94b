"""The disk cache of compiled code, which is never stale and never in the way."""

import contextlib
import hashlib
import types
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.sigutils import normalize_signature

# The layers above the last one with compiled code. Nothing compiled can import from them.
UNCOMPILED_LAYERS = "cli", "deap", "experiments", "plots", "solver"


def _source_key() -> str:
    """Numba watches only a function's own file, but types, constants and helpers lie anywhere."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        name = path.relative_to(package)
        if name.parts[0] not in UNCOMPILED_LAYERS and path.is_file():
            digest.update(name.as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


SOURCE_KEY = _source_key()


class SourceCache(FunctionCache):
    """Numba's cache under the key of the source. An entry that fails is compiled anew."""

    def __init__(self, function: Callable[..., Any]) -> None:
        keyed = types.FunctionType(function.__code__, function.__globals__)
        keyed.__qualname__ = self._entry = f"{function.__qualname__}_{SOURCE_KEY}"
        super().__init__(keyed)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
            # Two processes that write at once can leave an index pointing at the other's code.
            if found is None or found.signature.args == tuple(normalize_signature(signature)[0]):
                return found
        except Exception:  # whatever a damaged file makes its parser raise
            pass
        self._discard()
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        _remove_other_keys(self.cache_path)
        try:
            super().save_overload(signature, code)
        except Exception:  # such as a full disk: the code still runs from memory
            self._discard()

    def _discard(self) -> None:
        _remove(self.cache_path, lambda name: f".{self._entry}-" in name)


@cache
def _remove_other_keys(folder: str) -> None:
    _remove(folder, lambda name: SOURCE_KEY not in name)


def _remove(folder: str, is_unwanted: Callable[[str], bool]) -> None:
    """Numba gives each folder of source its own folder, so all entries there are ours."""
    with contextlib.suppress(OSError):
        for path in Path(folder).glob("*.nb[ic]*"):
            if is_unwanted(path.name):
                path.unlink(missing_ok=True)
