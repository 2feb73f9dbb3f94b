"""The disk cache of compiled code, which is never stale and never in the way.

Numba's own cache watches only a function's own file, and fails on a damaged entry or a full disk.
It has no public hook for either, so this builds on its internals, and checks first that they are
as expected. If they are not, there is a warning and no cache.
"""

import contextlib
import hashlib
import inspect
import io
import os
import pickle
import re
import secrets
import sys
import types
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from fctp_evo([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# It stands in the name of every entry that we write, before the key. No other file is touched.
_MARK = "_fctp_evo_"


def add_cache(dispatcher: object, function: Callable[..., object]) -> None:
    """Let a function that Numba compiles keep its code on disk, if a folder can be written."""
    try:
        if not hasattr(dispatcher, "_cache"):
            raise AttributeError("a dispatcher has no _cache")
        with contextlib.suppress(RuntimeError, OSError):  # no folder can be written
            dispatcher._cache = _cache_class()(function)
    except (ImportError, AttributeError, TypeError) as error:
        _warn_of_no_cache(str(error))


def folder_of(dispatcher: Any) -> str | None:
    """Where it keeps its code, if anywhere."""
    return getattr(dispatcher._cache, "_folder", None)


@cache
def _warn_of_no_cache(cause: str) -> None:
    warnings.warn(
        f"fctp-evo does not know the cache of this version of Numba ({cause}), so each process "
        "compiles anew. An earlier Numba or a later fctp-evo avoids that",
        stacklevel=2,
    )


@cache
def source_key(path: Path) -> str:
    """A hash of a file and of all in the package that it imports, directly or not.

    Compiled code holds copies of the types, constants and helpers from those files.
    """
    files = {path} if path.is_relative_to(_PACKAGE) else {path, *_PACKAGE.rglob("*.py")}
    waiting = list(files)
    while waiting:
        unseen = _read(waiting.pop())[1] - files
        files |= unseen
        waiting += unseen
    return hashlib.sha256(b"".join(_read(each)[0] for each in sorted(files))).hexdigest()[:16]


@cache
def package_key() -> str:
    """A hash of all our source. It is the same wherever that is installed."""
    files = sorted(_PACKAGE.rglob("*.py"), key=lambda path: path.relative_to(_PACKAGE).as_posix())
    return hashlib.sha256(b"".join(_read(each)[0] for each in files)).hexdigest()[:16]


def bounds_mark() -> str:
    """Numba's own key leaves out whether indices are checked."""
    from numba.core import config

    return "_checked" if config.BOUNDSCHECK else ""


def is_cacheable(signature: object) -> bool:
    """Whether these Numba types name no class or function of the user's.

    Its cache would pickle those into an index that all later processes must read.
    """
    from numba import types as kinds

    foreign = kinds.Dispatcher | kinds.ClassInstanceType | kinds.ObjModeDispatcher

    class Search(pickle.Pickler):
        def reducer_override(self, value: object) -> Any:
            is_named = isinstance(value, type | types.FunctionType)
            if isinstance(value, foreign) or (is_named and not _is_library(value.__module__)):
                raise pickle.PicklingError
            return NotImplemented

    try:
        Search(io.BytesIO()).dump(signature)
    except Exception:
        return False
    return True


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in {
        "fctp_evo",
        "numba",
        "numpy",
        *sys.stdlib_module_names,
    }


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """A file's hash, and the files of the package that it imports at its top level."""
    source = path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else b""
    imported = set()
    for module, names in _IMPORT.findall(source.decode(errors="replace")):
        place = _PACKAGE.joinpath(*module.split("."))
        if place.is_dir():  # the names may be modules themselves
            imported |= {place / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names)]}
        else:
            imported.add(place.with_suffix(".py"))
    return hashlib.sha256(source).digest(), imported


def check_folder(folder: str) -> None:
    """Raise OSError unless a file can be made there.

    Numba asks `tempfile`, which on Windows takes a refusal for a clash of names, and tries up to
    two billion others.
    """
    os.makedirs(folder, exist_ok=True)
    probe = Path(folder, f"{_MARK}{secrets.token_hex(8)}.probe")
    probe.touch(exist_ok=False)
    probe.unlink()


@cache
def _cache_class() -> type:
    from numba.core.caching import FunctionCache
    from numba.core.sigutils import normalize_signature

    for name in "load_overload", "save_overload":
        if len(inspect.signature(getattr(FunctionCache, name)).parameters) != 3:
            raise TypeError(f"{name} takes other arguments")

    class TriesOnce:
        def ensure_cache_path(self: Any) -> None:
            check_folder(self.get_cache_path())

    class Storage(FunctionCache._impl_class):
        _locator_classes = tuple(
            type(locator.__name__, (TriesOnce, locator), {})
            for locator in FunctionCache._impl_class._locator_classes
        )

    class SourceCache(FunctionCache):
        """Numba's cache under the key of the source. An entry that fails is compiled anew."""

        _impl_class = Storage

        def __init__(self, function: Callable[..., object]) -> None:
            path = Path(function.__code__.co_filename)
            self._module, self._key = path.stem, source_key(path)
            keyed = types.FunctionType(
                function.__code__, function.__globals__, closure=function.__closure__
            )
            self._mode = bounds_mark()
            self._entry = f"{function.__qualname__}{self._mode}{_MARK}{self._key}"
            keyed.__qualname__ = self._entry
            super().__init__(keyed)
            self._folder = self.cache_path

        def load_overload(self, signature: object, context: object) -> Any:
            if not self._takes(signature):
                return None
            try:
                found = super().load_overload(signature, context)
                # Two processes that write at once can leave an index pointing at the other's code.
                wanted = tuple(normalize_signature(signature)[0])
                if found is None or found.signature.args == wanted:
                    return found
            except Exception:  # whatever a damaged file makes its parser raise
                pass
            self._discard()
            return None

        def save_overload(self, signature: object, code: object) -> None:
            if not self._takes(signature):
                return
            _remove_other_keys(self._folder, self._module, self._key)
            try:
                super().save_overload(signature, code)
            except Exception:  # such as a full disk: the code still runs from memory
                self._discard()

        def _takes(self, signature: object) -> bool:
            """The switch for bounds may have been turned since the import."""
            return self._mode == bounds_mark() and is_cacheable(signature)

        def _discard(self) -> None:
            _remove(self._folder, self._module, lambda name: f".{self._entry}-" in name)

    return SourceCache


@cache
def _remove_other_keys(folder: str, module: str, key: str) -> None:
    _remove(folder, module, lambda name: _MARK + key not in name)


def _remove(folder: str, module: str, is_unwanted: Callable[[str], bool]) -> None:
    """Delete some of the entries that we wrote for one module."""
    ours = re.compile(rf"{re.escape(module)}\..*{_MARK}[0-9a-f]{{16}}-.*\.nb[ic]")
    with contextlib.suppress(OSError):
        for path in Path(folder).iterdir():
            if ours.match(path.name) and is_unwanted(path.name):
                path.unlink(missing_ok=True)
