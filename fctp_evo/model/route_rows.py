"""An instance from a table with a row for each route."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fctp_evo.model.checks import InputError, Ints, as_floats, show
from fctp_evo.model.rules import ARRAY_RULES

_ENDS = "source", "destination"
_COSTS = "unit_cost", "fixed_cost"
_QUANTITIES = {"source": "supply", "destination": "demand"}


def listed_arguments(routes: object, arguments: dict[str, object]) -> dict[str, Any]:
    """The arguments of `Instance` for those of `Instance.from_routes`."""
    owners = dict.fromkeys(_COSTS, "route") | {name: end for end, name in _QUANTITIES.items()}
    owners |= {name: rule.owner for name, rule in ARRAY_RULES.items()}
    arguments = {name: each for name, each in arguments.items() if each is not None}
    columns = _columns_of(routes)
    for name in columns:
        if name not in (*_ENDS, *owners):
            raise InputError(
                f"the routes have the unknown column {name!r:.40}; expected "
                f"{', '.join([*_ENDS, *owners])}. read() knows other headers, and can ignore some"
            )
        if name in arguments:
            raise InputError(f"{name} is given twice: as a column, and as an argument")
    for name in (*_ENDS, *_COSTS, *_QUANTITIES.values()):
        if name not in columns and name not in arguments:
            raise InputError(f"the routes have no column {name}")

    ends = {}
    hubs = arguments.get("hubs", ())
    hubs = [] if isinstance(hubs, str) or not np.iterable(hubs) else list(map(str, hubs))
    for end, quantity in _QUANTITIES.items():
        names, ends[end] = _nodes(end, columns.pop(end), arguments, hubs)
        if names is None:
            continue
        arguments[f"{end}_names"] = names
        for name in (name for name, owner in owners.items() if owner == end):
            neutral = np.nan if name == quantity else ARRAY_RULES[name].neutral
            if name in columns:
                arguments[name] = _from_column(name, columns.pop(name), ends[end], names, neutral)
            elif hasattr(arguments.get(name), "keys"):
                arguments[name] = _from_mapping(name, arguments[name], names, neutral)
    _fill_in_hubs(arguments, hubs)
    for name, column in columns.items():
        if owners[name] != "route":
            raise InputError(f"give {name} as an argument, since the nodes go by their indices")
        if name in ARRAY_RULES and column.dtype.kind == "f":
            column = np.where(np.isnan(column), ARRAY_RULES[name].neutral, column)
        arguments[name] = column
    return arguments | {"routes": tuple(ends.values())}


def _columns_of(routes: Any) -> dict[str, Any]:
    if not hasattr(routes, "keys"):
        rows = list(routes) if np.iterable(routes) and not isinstance(routes, str) else [routes]
        if rows and all(isinstance(row, Mapping) for row in rows):
            names = dict.fromkeys(name for row in rows for name in row)
            return {name: np.array([row.get(name) for row in rows]) for name in names}
        for k, row in enumerate(rows):
            if not hasattr(row, "__len__") or len(row) != 4:
                raise InputError(
                    f"row {k} is {row!r:.60}; expected a source, a destination, a unit cost and a "
                    "fixed cost"
                )
        routes = {name: [row[k] for row in rows] for k, name in enumerate((*_ENDS, *_COSTS))}
    columns = {name: np.asarray(routes[name]) for name in routes.keys()}  # noqa: SIM118
    count = max((each.size for each in columns.values()), default=0)
    for name, column in columns.items():
        if column.ndim == 0:
            columns[name] = np.full(count, column)
        elif column.shape != (count,):
            raise InputError(f"the column {name} has shape {column.shape}; expected ({count},)")
    return columns


def _nodes(
    end: str, column: Any, arguments: dict[str, Any], hubs: list[str]
) -> tuple[list[str] | None, Ints]:
    """The names of that end, or None if its nodes go by index, and each row's node."""
    quantity, names = arguments.get(_QUANTITIES[end]), arguments.get(f"{end}_names")
    is_numeric = column.dtype.kind in "iuf"
    is_positional = quantity is not None and not hasattr(quantity, "keys")
    if is_positional and is_numeric:
        return None if names is None else list(map(str, names)), column
    if is_positional and names is None:
        raise InputError(f"the {end}s have names, so give {_QUANTITIES[end]} as a mapping by name")
    labels = list(map(_label, column.tolist()))
    if None in labels:
        raise InputError(f"row {labels.index(None)} has no {end}")
    if names is None:
        known = labels if quantity is None else map(_label, quantity.keys())
        names = dict.fromkeys([*known, *hubs])
    names = list(map(str, names))
    index = {name: k for k, name in enumerate(names)}
    nodes = np.array([index.get(str(label), -1) for label in labels], np.int64)
    for row in np.flatnonzero(nodes < 0)[:1]:
        raise InputError(
            f"row {row} has the unknown {end} {labels[row]!r:.40}: it has no {_QUANTITIES[end]}"
        )
    return names, nodes


def _label(cell: object) -> str | None:
    """A column of numbers may have become one of floats."""
    if isinstance(cell, float):
        return None if np.isnan(cell) else show(cell)
    return None if cell is None else str(cell)


def _from_mapping(name: str, given: Any, names: list[str], neutral: float) -> list[Any]:
    values = {_label(key): each for key, each in given.items()}
    if len(values) < len(given):
        raise InputError(f"{name} names a node twice")
    for unknown in sorted(map(str, values.keys() - set(names)))[:1]:
        raise InputError(f"{name} names the unknown node {unknown!r:.40}")
    listed = (values.get(node, neutral) for node in names)
    return [float(each) if isinstance(each, bool | np.bool_) else each for each in listed]


def _from_column(name: str, column: Any, nodes: Ints, names: list[str], neutral: float) -> Any:
    """A node's value may stand in any of its rows, and must be the same in all."""
    if column.dtype.kind in "bO":
        column = np.array([np.nan if cell is None else cell + 0 for cell in column.tolist()])
    cells = as_floats(name, column, nodes.shape)
    rows, values = np.flatnonzero(~np.isnan(cells)), np.full(len(names), neutral, float)
    values[nodes[rows[::-1]]] = cells[rows[::-1]]
    for row in rows[cells[rows] != values[nodes[rows]]][:1]:
        raise InputError(
            f"row {row} gives the {name} of {names[nodes[row]]} as {show(cells[row])}, but an "
            f"earlier one as {show(values[nodes[row]])}"
        )
    return values


def _fill_in_hubs(arguments: dict[str, Any], hubs: list[str]) -> None:
    """A hub without a demand has none, and one without a supply may pass on all there is."""
    for end, name in reversed(_QUANTITIES.items()):
        values = arguments[name] = as_floats(name, arguments[name])
        names = arguments.get(f"{end}_names", ())
        if hubs and len(names) == len(values):
            is_open = np.isin(names, hubs) & np.isnan(values)
            values[is_open] = 0 if name == "demand" else np.nansum(arguments["demand"])
