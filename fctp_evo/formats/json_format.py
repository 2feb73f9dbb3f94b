"""Our JSON for instances, and what it shares with our JSON for plans."""

import json
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import MAX_ROUTES, Floats, as_floats, check_size
from fctp_evo.model.instance import default_names, has_names
from fctp_evo.model.places import Places
from fctp_evo.model.rules import ARRAY_RULES, RULES

KIND, VERSION = "fctp-evo-instance", 4
_REQUIRED = "supply", "demand", "unit_cost", "fixed_cost"
_NAMES = "source_names", "destination_names", "hubs"
# A network is written as a list if a matrix would be large and mostly null.
_MOST_CELLS, _CELLS_PER_ROUTE = 1_000_000, 10
_ENDS = "source", "destination"
_IGNORED = "format", "version", "name", "description", "comment", "$schema"


def load_object(text: str, kind: str, version: int) -> dict[str, Any]:
    """Parse a JSON object of the given kind. One with no version counts as version 1."""
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None
    if not isinstance(document, dict):
        raise InputError("expected a JSON object")
    if document.get("format", kind) != kind:
        raise InputError(f"its format is {document['format']!r:.40}; expected {kind!r}")
    if type(document.get("version", 1)) is not int:
        raise InputError(f"its version is {document['version']!r:.40}; expected a whole number")
    if document.get("version", 1) not in range(1, version + 1):
        raise InputError(
            f"it has format version {document['version']!r:.40}, and this release reads up to "
            f"version {version}: upgrade fctp-evo"
        )
    return document


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {key!r:.40} is given twice")
    return result


def numbers(name: str, values: Any, shape: tuple[int, ...], *, null: float | None = None) -> Floats:
    """A JSON list or matrix as floats. `null` is what null stands for, if it may be given."""
    rows = values if len(shape) == 2 else [values]
    if not isinstance(values, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{name} must be a list of {'lists of ' * (len(shape) - 1)}numbers")
    for i, row in enumerate(rows):
        if not set(map(type, row)) <= {int, float}:
            for j, value in enumerate(row):
                if value is None and null is not None:
                    row[j] = null
                elif type(value) not in (int, float):
                    place = f"{name}[{i}, {j}]" if len(shape) == 2 else f"{name}[{j}]"
                    shown = "a list" if isinstance(value, list) else f"{value!r:.40}"
                    raise InputError(f"{place} is {shown}; expected a number")
    return as_floats(name, values, shape)


def parse(text: str) -> Instance:
    document = load_object(text, KIND, VERSION)
    optional = *_NAMES, *RULES, "places", "routes"
    if missing := [key for key in _REQUIRED if key not in document]:
        raise InputError(f"the key {missing[0]!r} is missing")
    # A misspelt vehicle_capacity would otherwise give the plain problem in silence.
    if unknown := [key for key in document if key not in _REQUIRED + optional + _IGNORED]:
        raise InputError(
            f"unknown key {unknown[0]!r:.40}; expected {', '.join(_REQUIRED + optional)}"
        )
    for key in "supply", "demand":
        if not isinstance(document[key], list):
            raise InputError(f"{key} must be a list of numbers")
    m, n = shape = len(document["supply"]), len(document["demand"])
    arguments = {key: document.get(key) for key in optional}
    if arguments["routes"] is None:
        check_size(m, n)
        of_routes: tuple[int, ...] = shape
    else:
        arguments["routes"] = _ends(arguments["routes"])
        of_routes = arguments["routes"][0].shape
    for key in _NAMES:
        names = arguments[key]
        if names is not None and not (
            isinstance(names, list) and set(map(type, names)) <= {str, int}
        ):
            raise InputError(f"{key} must be a list of strings")
    for key, rule in ARRAY_RULES.items():
        size = {"route": of_routes, "source": (m,), "destination": (n,)}[rule.owner]
        arguments[key] = _rule_values(key, arguments[key], size)
    if arguments["places"] is not None:
        arguments["places"] = _places(arguments["places"], shape)
    supply = numbers("supply", document["supply"], (m,))
    demand = numbers("demand", document["demand"], (n,))
    unit, fixed = (numbers(key, document[key], of_routes, null=np.inf) for key in _REQUIRED[2:])
    sources = arguments["source_names"] or default_names("S", m)
    destinations = arguments["destination_names"] or default_names("D", n)
    for name, cost, other in ("unit_cost", unit, fixed), ("fixed_cost", fixed, unit):
        for place in np.argwhere((cost == np.inf) & np.isfinite(other))[:1].tolist():
            whose = ""
            if len(place) == 2:
                names = [*sources[place[0] :][:1], *destinations[place[1] :][:1]]
                whose = f" ({' to '.join(map(str, names))})"
            raise InputError(
                f"{name}{place}{whose} is null; expected both costs of a route, or null for both"
            )
    return Instance(supply, demand, unit, fixed, **arguments)


def _ends(given: Any) -> list[Floats]:
    is_table = isinstance(given, dict) and given.keys() == set(_ENDS)
    if not (is_table and isinstance(given["source"], list)):
        raise InputError('routes must hold "source" and "destination", two lists of indices')
    return [numbers(f"routes.{end}", given[end], (len(given["source"]),)) for end in _ENDS]


def _places(given: object, shape: tuple[int, int]) -> Places:
    ends = "sources", "destinations"
    if not isinstance(given, dict) or given.keys() - {"geographic"} != set(ends):
        raise InputError('places must hold "sources", "destinations" and optionally "geographic"')
    sources, destinations = (
        numbers(f"places.{end}", given[end], (size, 2))
        for end, size in zip(ends, shape, strict=True)
    )
    return Places(sources, destinations, given.get("geographic", False))


def _rule_values(name: str, values: object, shape: tuple[int, ...]) -> Any:
    """One value for all, or one each. null is no rule."""
    is_flag = name == "single_source"
    if values is None or type(values) in (int, float) or (is_flag and type(values) is bool):
        return values
    if is_flag and isinstance(values, list):
        values = [int(value) if type(value) is bool else value for value in values]
    return numbers(name, values, shape, null=ARRAY_RULES[name].neutral)


def plain(value: float) -> float | int | None:
    """A number as JSON should show it: whole if it is, and null for infinity."""
    if value == np.inf:
        return None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def dump(instance: Instance) -> bytes:
    routes = instance.route_list
    is_listed = routes.m * routes.n > max(_MOST_CELLS, _CELLS_PER_ROUTE * routes.size)
    is_listed |= routes.m * routes.n > MAX_ROUTES
    fields = {"format": json.dumps(KIND), "version": str(VERSION)}
    if has_names(instance):
        for key in _NAMES[: 2 + bool(instance.hubs)]:
            fields[key] = json.dumps(getattr(instance, key), ensure_ascii=False)
    value_of = instance._stored.get if is_listed else partial(getattr, instance)
    fields |= {key: _text(getattr(instance, key)) for key in _REQUIRED[:2]}
    if is_listed:
        fields["routes"] = json.dumps(
            {e: k.tolist() for e, k in zip(_ENDS, routes.ends(), strict=True)}
        )
    fields |= {key: _text(value_of(key)) for key in _REQUIRED[2:]}
    for rule in instance.in_force:
        fields[rule.name] = _text(rule.as_given(value_of(rule.name)))
    if instance.places:
        fields["places"] = _text(vars(instance.places))
    body = ",\n".join(f'  "{key}": {value}' for key, value in fields.items())
    return f"{{\n{body}\n}}\n".encode()


def _text(value: object) -> str:
    """A matrix has a line for each row."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_text(key)}: {_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_text, value)) + "]"
    if not isinstance(value, np.ndarray):
        return json.dumps(value, ensure_ascii=False)
    if value.ndim == 2:
        return "[\n    " + ",\n    ".join(map(_text, value)) + "\n  ]"
    return json.dumps(value.tolist() if value.dtype == bool else list(map(plain, value.tolist())))
