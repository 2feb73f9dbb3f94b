"""The identity of an entrant or a Problem: a hash of its data and of the code that it can reach.

It is the same in every process, so that a study can be resumed. A pickle is not: it holds whatever
has been cached, and what happens to be shared. Where the reach cannot be told, the hash is made
unique and a warning says why, so that the runs are played again.
"""

import contextlib
import dis
import hashlib
import importlib.util
import os
import sys
import sysconfig
import types
import uuid
import warnings
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from fctp_evo.model import Instance, Plan

_INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
# What Python itself puts into a class, without a bearing on what the class does.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__slotnames__", "_abc_impl"),
    *("__annotations__", "__annotate__", "__annotate_func__", "__annotations_cache__"),
    *("__firstlineno__", "__static_attributes__", "__dataclass_fields__", "__dataclass_params__"),
    *("__orig_bases__", "__parameters__", "__abstractmethods__"),
}
# With these, code can reach what its text does not name.
_DYNAMIC = {"eval", "exec", "globals", "__import__"}
_LOADERS = {
    "import_module",
    "run_path",
    "run_module",
    "spec_from_file_location",
    "environ",
    "getenv",
}


def is_users_own(module: types.ModuleType | None) -> bool:
    """Whether a module is a file of the user's, which may change and which workers lack."""
    return module is not None and _is_own_file(module.__name__, getattr(module, "__file__", None))


def _is_own_file(name: str, file: str | None) -> bool:
    return bool(file) and not is_installed(str(file)) and not _is_ours(name)


def is_installed(file: str) -> bool:
    return file.startswith(_INSTALLED) or "-packages" in file


def _is_ours(name: str) -> bool:
    return name.partition(".")[0] == "fctp_evo"


def is_per_run(value: object) -> bool:
    """Without importing the operators, which a study of the solver does not need."""
    module = sys.modules.get("fctp_evo.calling.memory")
    return module is not None and isinstance(value, module.PerRun)


def fingerprint(value: object, late_imports: set[str] | None = None) -> str:
    """`late_imports` takes in what the user's functions import when they are called."""
    reader = _Reader()
    digest = reader.hash(value)
    if late_imports is not None:
        late_imports |= reader.late_imports
    if not reader.doubts:
        return digest
    warnings.warn(
        f"stored runs are not reused here, since {'; '.join(dict.fromkeys(reader.doubts))}",
        ReplayWarning,
        stacklevel=2,
    )
    return _sha(digest + uuid.uuid4().hex)


class ReplayWarning(UserWarning):
    """It cannot be told whether an entrant or a Problem is the one that a stored run had."""


def _sha(text: str | bytes) -> str:
    return hashlib.sha256(
        text if isinstance(text, bytes) else text.encode(errors="replace")
    ).hexdigest()


def file_hash(path: Any) -> str:
    """Of a file's content, or empty if there is none that can be read."""
    if os.path.isfile(path):
        with contextlib.suppress(OSError), open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


class _Reader:
    def __init__(self) -> None:
        self.doubts: list[str] = []
        self.late_imports: set[str] = set()
        self._above: dict[int, int] = {}
        self._definitions: dict[Any, str] = {}  # functions, classes and modules are read once

    def hash(self, value: object) -> str:
        if isinstance(value, str | PurePath):  # it may name a file of data
            text = repr(value) + (file_hash(value) if len(str(value)) < 1000 else "")
        elif isinstance(
            value, bytes | int | float | complex | np.generic | types.EllipsisType | None
        ):
            text = repr(value)
        elif isinstance(value, np.ndarray) and value.dtype != object:
            text = f"{value.dtype}{value.shape}{_sha(value.tobytes())}"
        elif isinstance(value, type | types.FunctionType | types.ModuleType):
            if value not in self._definitions:
                self._definitions[value] = f"within {value.__name__}"
                self._definitions[value] = self._joined(value)
            text = self._definitions[value]
        elif id(value) in self._above:  # it holds itself
            text = f"loop {self._above[id(value)]}"
        else:
            self._above[id(value)] = len(self._above)
            text = self._joined(value)
            del self._above[id(value)]
        return _sha(f"{type(value).__name__} {text}")

    def _joined(self, value: object) -> str:
        hashes = list(map(self.hash, self._parts(value)))
        return "".join(sorted(hashes) if isinstance(value, set | frozenset) else hashes)

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, Instance | Plan):
            return [value.digest] if isinstance(value, Instance) else list(value.routes)
        if type(value) in (list, tuple, set, frozenset, np.ndarray):
            return list(value)
        if type(value) in (dict, types.MappingProxyType):
            return list(value.items())
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if isinstance(value, types.CodeType):
            return [value.co_code, value.co_consts, value.co_names, list(self._imported(value))]
        if isinstance(value, type | types.FunctionType):
            return self._definition(value)
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if is_per_run(value):
            return [value.make]
        if isinstance(value, types.MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property | cached_property):
            return [getattr(value, name, None) for name in ("fget", "fset", "func")]
        for wrapped in "py_func", "__func__", "__wrapped__", "pyfunc":  # Numba's, caches and such
            if isinstance(inner := getattr(value, wrapped, None), types.FunctionType):
                return [inner, getattr(value, "targetoptions", None)]
        if hasattr(value, "_evaluate") and hasattr(value, "n_obj"):
            return [type(value), _problem_data(value)]
        try:
            reduced = value.__reduce_ex__(2)
        except Exception:
            self.doubts.append(f"a {type(value).__name__} cannot be compared with an earlier one")
            return []
        if isinstance(reduced, str):
            return [reduced.encode()]
        return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]

    def _module(self, module: types.ModuleType) -> list[Any]:
        if not is_users_own(module):
            return [_installed(module.__name__)]
        # Both: workers read the file, and this process may hold an older or an altered module.
        held = {name: each for name, each in vars(module).items() if not name.startswith("__")}
        return [file_hash(module.__file__), sorted(held.items())]

    def _definition(self, value: Any) -> list[Any]:
        module, cells = sys.modules.get(value.__module__), _closure(value)
        if module and value.__module__ != "__main__" and not is_users_own(module):
            return [_installed(module.__name__), value.__qualname__.encode(), cells]
        if isinstance(value, type):
            own = {name: each for name, each in vars(value).items() if name not in _BOOKKEEPING}
            return [value.__bases__, sorted(own.items())]
        used = {}
        for step in _instructions(value.__code__):
            is_global = step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
            if is_global and step.argval in value.__globals__ and step.argval[:2] != "__":
                used[step.argval] = value.__globals__[step.argval]
        defaults = value.__defaults__, value.__kwdefaults__
        return [value.__code__, defaults, cells, used, vars(value)]

    def _imported(self, code: types.CodeType) -> Iterator[Any]:
        """The modules that code imports when it runs, without running any of the user's."""
        steps = list(dis.get_instructions(code))
        for k, step in enumerate(steps):
            is_global = step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
            is_named = is_global or step.opname in ("LOAD_ATTR", "LOAD_METHOD")
            if is_named and step.argval in (_LOADERS | _DYNAMIC if is_global else _LOADERS):
                self.doubts.append(f"{code.co_name} uses {step.argval}, which can reach anything")
            if step.opname == "IMPORT_NAME":
                is_relative = steps[k - 2].argval or not step.argval
                if not is_relative and code.co_name != "<module>":
                    parts = (f"{step.argval}.{name}" for name in steps[k - 1].argval or ())
                    self.late_imports |= {step.argval, *parts}
                yield from self._sources(step.argval, code.co_filename if is_relative else None)

    def _sources(self, name: str, importer: str | None) -> Iterator[Any]:
        """A module of the user's, or its whole package, as compiled text."""
        top = name.partition(".")[0]
        files = [] if importer is None else sorted(Path(importer).parent.rglob("*.py"))
        if importer is None and top != "__main__" and (spec := importlib.util.find_spec(top)):
            folders = spec.submodule_search_locations or ()
            if not _is_own_file(top, spec.origin or next(iter(folders), None)) or spec.origin in (
                "built-in",
                "frozen",
            ):
                yield top.encode() + (
                    b"" if _is_ours(top) else file_hash(spec.origin or "").encode()
                )
                return
            files = [file for each in folders for file in sorted(Path(each).rglob("*.py"))]
            files = files or [Path(spec.origin or "")]
        for file in files:
            if file not in self._definitions:
                self._definitions[file] = ""
                try:
                    yield compile(file.read_bytes(), str(file), "exec")
                except (SyntaxError, ValueError, OSError):  # an extension, or broken
                    yield file_hash(file)


def _installed(name: str) -> bytes:
    """Our own source is part of each run's key."""
    top = sys.modules.get(name.partition(".")[0])
    if _is_ours(name) or name.partition(".")[0] in sys.stdlib_module_names:
        return name.encode()
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return f"{name} {vars(top).get('__version__') if top else ''} {file_hash(file)}".encode()


def _problem_data(problem: object) -> list[tuple[str, Any]]:
    """Without the heuristic and the encodings, which ours build from the rest."""
    from fctp_evo.encodings.base import Encoding
    from fctp_evo.heuristics.consolidated import Heuristic

    for name in "gene_kind", "can_encode", "encodes_exactly", "cost_ceiling":
        getattr(problem, name, None)  # cached at its first use, which must make no difference
    return [
        (name, each)
        for name, each in sorted(vars(problem).items())
        if not (isinstance(each, Encoding | Heuristic) and _is_ours(type(each).__module__))
    ]


def _closure(value: object) -> list[Any]:
    cells = getattr(value, "__closure__", None) if isinstance(value, types.FunctionType) else None
    return [cell.cell_contents for cell in cells or () if cell != types.CellType()]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _instructions(inner)
