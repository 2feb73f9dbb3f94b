"""Values for the routes as a user gives them: one for all, a matrix, or a row for each route."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fctp_evo.model.checks import (
    MAX_MAGNITUDE,
    MAX_ROUTES,
    Floats,
    InputError,
    Ints,
    as_floats,
    check_size,
    refuse_entries,
    show,
    spread,
)
from fctp_evo.model.route_list import Marks, RouteList

_COSTS = ("unit_cost", -MAX_MAGNITUDE), ("fixed_cost", 0)


@dataclass
class GivenRoutes:
    """The allowed routes, and where each stood in the arguments."""

    routes: RouteList
    names: tuple[Sequence[str], Sequence[str]]
    rows: Any = None  # each route's row, or ... if that is its number; None if no list was given
    count: int = 0  # of those rows

    def values(self, name: str, given: object, neutral: float) -> Floats:
        """A fresh array with a value for each route, and `neutral` for None."""
        if given is None or np.isscalar(given):
            return spread(name, given, (self.routes.size,), neutral)
        if self.rows is not None and not is_matrix(given):
            return spread(name, given, (self.count,), neutral)[self.rows]
        return self.routes.listed(spread(name, given, self.routes.shape, neutral))

    def refuse(self, name: str, values: Floats, is_wrong: Marks, expected: str) -> None:
        if is_wrong.any():
            k = np.flatnonzero(is_wrong)[:1]
            (i,), (j,) = self.routes.ends(k)
            index = f"{i}, {j}" if self.rows is None or self.rows is ... else self.rows[k[0]]
            raise InputError(
                f"{name}[{index}] ({self.names[0][i]} to {self.names[1][j]}) is "
                f"{show(values[k[0]])}; expected {expected}"
            )


def is_matrix(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return bool(given) and np.iterable(given[0])
    return np.ndim(given) == 2


def allowed_routes(
    ends: ArrayLike,
    costs: tuple[ArrayLike, ArrayLike],
    names: tuple[Sequence[str], Sequence[str]],
    hubs: tuple[Ints, Ints],
) -> tuple[GivenRoutes, Floats, Floats]:
    """The routes with finite costs, less those within a hub, and their unit and fixed costs."""
    m, n = shape = len(names[0]), len(names[1])
    if ends is None:
        check_size(m, n)
        given = GivenRoutes(RouteList.complete(m, n), names)
        unit, fixed = (
            as_floats(name, cost, shape).ravel()
            for (name, _), cost in zip(_COSTS, costs, strict=True)
        )
    else:
        given = _listed_routes(ends, names)
        unit, fixed = (
            given.values(name, cost, np.nan) for (name, _), cost in zip(_COSTS, costs, strict=True)
        )
    for (name, least), cost in zip(_COSTS, (unit, fixed), strict=True):
        is_usable = (cost >= least) & ((cost <= MAX_MAGNITUDE) | (cost == np.inf))
        expected = f"a number from {least} to 1e100, or infinity to forbid the route"
        given.refuse(name, cost, ~is_usable, expected)
    is_allowed = np.isfinite(unit) & np.isfinite(fixed) & ~given.routes.marks(*hubs)
    if is_allowed.all():
        return given, unit, fixed
    i, j = given.routes.ends(is_allowed)
    given.routes = RouteList.of_keys(m, n, i * n + j)
    if given.rows is not None:
        given.rows = np.arange(given.count)[given.rows][is_allowed]
    return given, unit[is_allowed], fixed[is_allowed]


def _listed_routes(ends: ArrayLike, names: tuple[Sequence[str], Sequence[str]]) -> GivenRoutes:
    m, n = len(names[0]), len(names[1])
    if isinstance(ends, RouteList) and ends.shape == (m, n):
        return GivenRoutes(ends, names, ..., ends.size)
    if not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2:
        raise InputError("routes must be a pair: the sources' and the destinations' indices")
    count = np.size(ends[0])
    if count > MAX_ROUTES:
        raise InputError(f"{count:,} routes are above the limit of {MAX_ROUTES:,}")
    i = _indices("source", ends[0], count, m)
    j = _indices("destination", ends[1], count, n)
    keys = i * n + j
    rows = keys.argsort(kind="stable")
    if len(again := np.flatnonzero(np.diff(keys[rows]) == 0)):
        k = again[rows[again + 1].argmin()]
        first, second = rows[k], rows[k + 1]
        raise InputError(
            f"row {second} gives the route from {names[0][i[second]]} to {names[1][j[second]]} "
            f"again, after row {first}"
        )
    return GivenRoutes(RouteList.of_keys(m, n, keys[rows]), names, rows, count)


def _indices(end: str, given: ArrayLike, count: int, nodes: int) -> Ints:
    values = as_floats(end, given, (count,))
    for row in np.flatnonzero(~((values >= 0) & (values < nodes) & (values == values.round())))[:1]:
        raise InputError(
            f"row {row} has the unknown {end} {show(values[row])}; expected 0 to {nodes - 1}"
        )
    return values.astype(np.int64)


@dataclass
class GivenNodes:
    """The same for the sources, or for the destinations."""

    names: Sequence[str]
    is_flag: bool = False

    def values(self, name: str, given: object, neutral: float) -> Floats:
        return spread(name, given, (len(self.names),), neutral, self.is_flag)

    def refuse(self, name: str, values: Floats, is_wrong: Marks, expected: str) -> None:
        refuse_entries(name, values, is_wrong, expected, self.names)
