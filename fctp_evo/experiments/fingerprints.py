"""A hash of a Problem that is the same in every process, so that its study can be resumed.

A pickle is not: it holds whatever has been cached, and what happens to be shared.
"""

import hashlib
import sys
import sysconfig
import types
from functools import partial
from pathlib import PurePath
from typing import Any

import cloudpickle
import numpy as np

from fctp_evo.model import Instance, Plan

# Attributes of a Problem that follow from its others, or that leave its values alone.
_DERIVED = {
    "_heuristic",
    "heuristic",
    "gene_encoding",
    "gene_kind",
    "can_encode",
    "encodes_exactly",
    "cost_ceiling",
    "_encoding",
    "_built_in",
    "elementwise_runner",
}
_INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


def is_users_own(module: types.ModuleType | None) -> bool:
    """Whether a module is a file of the user's, which may change and which workers lack."""
    file = getattr(module, "__file__", None)
    is_installed = not file or file.startswith(_INSTALLED) or "-packages" in file
    return module is not None and not is_installed and not _is_ours(module.__name__)


def _is_ours(name: str) -> bool:
    return name.partition(".")[0] == "fctp_evo"


def fingerprint(value: Any) -> str:
    return _hash(value, {})


def _hash(value: Any, above: dict[int, int]) -> str:
    if isinstance(value, str | bytes | int | float | complex | PurePath | np.generic | None):
        text = repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        text = f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif id(value) in above:  # it holds itself
        text = f"loop {above[id(value)]}"
    else:
        within = above | {id(value): len(above)}
        hashes = [_hash(part, within) for part in _parts(value)]
        text = "".join(sorted(hashes) if isinstance(value, set | frozenset) else hashes)
    return hashlib.sha256(f"{type(value).__name__} {text}".encode()).hexdigest()


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Instance | Plan):
        return [value.digest] if isinstance(value, Instance) else [value.flow]
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return list(value)
    if isinstance(value, dict):
        return [pair for pair in value.items() if pair[0] not in _DERIVED]
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    for wrapped in "py_func", "__func__", "fget":  # Numba's, static methods and properties
        if isinstance(inner := getattr(value, wrapped, None), types.FunctionType):
            return [inner]
    if isinstance(value, type | types.FunctionType):
        module = sys.modules.get(value.__module__)
        if module and value.__module__ != "__main__" and not is_users_own(module):
            return [value.__module__, value.__qualname__, _closure(value)]
        if isinstance(value, types.FunctionType):
            used = {name: value.__globals__.get(name) for name in _names(value.__code__)}
            return [value.__code__, value.__defaults__, value.__kwdefaults__, _closure(value), used]
        own = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("_")}
        return [value.__bases__, dict(sorted(own.items()))]
    if hasattr(value, "_evaluate"):
        return [type(value), dict(sorted(vars(value).items()))]
    try:
        reduced = value.__reduce_ex__(2)
        return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
    except Exception:
        return [cloudpickle.dumps(value)]


def _closure(value: Any) -> list[Any]:
    return [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]


def _names(code: types.CodeType) -> list[str]:
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return [*code.co_names, *(name for each in inner for name in _names(each))]
