"""Who takes part in a study, in a form that travels to any worker."""

import copy
import io
import json
import sys
import types
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from numbers import Number
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from fctp_evo.experiments.playing.fingerprints import (
    ReplayWarning,
    fingerprint,
    is_per_run,
    is_users_own,
)
from fctp_evo.formats.files import about
from fctp_evo.model import InputError
from fctp_evo.running.names import NAMES
from fctp_evo.runtime.jitted import is_plainly_jitted, reduced


@dataclass(frozen=True)
class Entrant:
    """An algorithm with options.

    Parameters
    ----------
    algorithm : str, Algorithm or callable
        A name such as "ga", "file.py:name", a pymoo algorithm, or a function.
    options : mapping, optional
        Keywords of the algorithm, and `seeded`, `decoder` and `encoding`.
    """

    algorithm: Any
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.algorithm, str) and self.algorithm in NAMES:
            for role in "crossover", "mutation":
                if self.options.get(role) not in (None, False, "blend"):
                    from fctp_evo.operators.forms import as_operators

                    as_operators(self.options[role], role)

    def with_options(self, options: Mapping[str, object]) -> "Entrant":
        """The same entrant with further `options`, which go before its own."""
        return Entrant(self.algorithm, {**self.options, **options})


def as_entrant(given: object) -> Entrant:
    return given if isinstance(given, Entrant) else Entrant(given)


def as_tunable(given: object) -> Entrant:
    """A ready algorithm takes no options, so it becomes a function of its hyperparameters."""
    entrant = as_entrant(given)
    if hasattr(entrant.algorithm, "setup") and not isinstance(entrant.algorithm, type):
        return Entrant(partial(with_hyperparameters, entrant.algorithm), entrant.options)
    return entrant


def with_hyperparameters(algorithm: object, /, **settings: object) -> Any:
    """A copy. Only what pymoo knows as a hyperparameter is safe to set after it has been made."""
    from pymoo.core.parameters import flatten, get_params, hierarchical, set_params

    algorithm = copy.deepcopy(algorithm)
    known = flatten(get_params(algorithm))
    if unknown := [name for name in settings if name not in known]:
        raise InputError(
            f"a ready algorithm takes no option {unknown[0]}, only its hyperparameters "
            f"({', '.join(known) or 'it has none'}). Give its class, or a function that makes it"
        )
    set_params(algorithm, hierarchical(settings))
    return algorithm


class Packed(NamedTuple):
    """An entrant that needs nothing from this machine's disk."""

    name: str  # from the registry, or the name to look up in `source`
    source: bytes | None
    payload: bytes  # the pickled (object or None, options)
    settings: dict[str, Any]  # plain values that identify it, for the results file
    late_imports: set[str]  # the modules that its functions import when they are called


def default_label(algorithm: object) -> str:
    if isinstance(algorithm, Entrant):
        options = ", ".join(f"{key}={shown(value)}" for key, value in algorithm.options.items())
        return default_label(algorithm.algorithm) + (f" ({options})" if options else "")
    return algorithm.rpartition(":")[2] if isinstance(algorithm, str) else shown(algorithm)


def listed_settings(settings: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={shown(value, digits=4)}" for name, value in settings.items())


def shown(value: object, digits: int | None = None) -> str:
    if isinstance(value, float) and digits:
        return str(float(f"{value:.{digits}g}"))
    if isinstance(value, str | Number | None):
        return str(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, partial):
        keywords = ", ".join(f"{name}={shown(each)}" for name, each in value.keywords.items())
        return f"{shown(value.func)}({keywords})"
    name = getattr(value, "name", None)
    return name if isinstance(name, str) else getattr(value, "__name__", type(value).__name__)


def pack(entrant: object) -> Packed:
    entrant = as_entrant(entrant)
    algorithm, options = entrant.algorithm, dict(entrant.options)
    name, source, given = default_label(algorithm), None, None
    if not isinstance(algorithm, str):
        given = algorithm
    elif ":" in algorithm:
        path = algorithm.rpartition(":")[0]
        with about(path):
            source = Path(path).read_bytes()
    elif algorithm not in NAMES:
        raise InputError(
            f"unknown algorithm {algorithm!r}: choose from {', '.join(NAMES)}, or file.py:name"
        )

    late_imports: set[str] = set()

    def described(value: object) -> str:
        return f"{shown(value)} {fingerprint(value, late_imports)}"

    settings = {"algorithm": name, "options": json.loads(json.dumps(options, default=described))}
    if source is not None:
        settings["source"] = fingerprint((source, _compiled(source, path)), late_imports)
    if given is not None:
        settings["object"] = described(given)
    return Packed(name, source, pickled((given, options)), settings, late_imports)


def _compiled(source: bytes, path: str) -> Any:
    try:
        return compile(source, path, "exec")
    except (SyntaxError, ValueError):  # its runs will fail, and say why
        return source


def _is_users_compiled(value: Any) -> bool:
    if not is_plainly_jitted(value):
        return False
    module = sys.modules.get(value.py_func.__module__)
    return module is None or module.__name__ == "__main__" or is_users_own(module)


def pickled(value: object) -> bytes:
    """The user's own modules go by value: workers on other machines lack them."""
    added: list[types.ModuleType] = []

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, obj: Any) -> Any:
            if isinstance(obj, type | types.FunctionType) and (
                module := sys.modules.get(obj.__module__)
            ):
                is_new = module.__name__ not in cloudpickle.list_registry_pickle_by_value()
                if is_new and is_users_own(module):
                    cloudpickle.register_pickle_by_value(module)
                    added.append(module)
            if is_per_run(obj):
                return type(obj), (obj.make,)
            if _is_users_compiled(obj):
                with warnings.catch_warnings(action="ignore", category=ReplayWarning):
                    return reduced(obj, fingerprint(obj))
            return super().reducer_override(obj)

    data = io.BytesIO()
    try:
        Pickler(data).dump(value)
    except Exception as error:
        raise InputError(
            f"an entrant or a problem cannot be sent to the workers: {error}"
        ) from None
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
    return data.getvalue()
