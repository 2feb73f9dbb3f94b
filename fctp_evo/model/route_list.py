"""Which routes a network has. Whatever is known of them is an array with a value for each."""

from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.model.checks import MAX_ROUTES, InputError, Ints

End = Literal["source", "destination"]
ENDS: tuple[End, End] = "source", "destination"
Marks = NDArray[np.bool_]

# Up to so many pairs of nodes a table finds a route's number. On more, bisection does.
_TABLE_CELLS = 1_000_000
# Where one pair of nodes in so many is a route, whole rows are sorted faster than the list.
_DENSE = 4


class RouteList(NamedTuple):
    """Routes are numbered by source, and within a source by destination.

    In a *complete* network route (i, j) has the number i·n + j, and nothing is listed. Compiled
    code reads the same tuple, through `model/network.py`.
    """

    m: int
    n: int
    size: int
    first: Ints  # source i's routes are those from first[i] up to first[i + 1]
    heads: NDArray[np.int32]  # each route's destination
    table: NDArray[np.int32]  # the number of (i, j), or -1, at i·n + j; empty if that is too large

    @classmethod
    def complete(cls, m: int, n: int) -> Self:
        return cls(m, n, m * n, n * np.arange(m + 1), np.empty(0, np.int32), np.empty(0, np.int32))

    @classmethod
    def of_keys(cls, m: int, n: int, keys: Ints) -> Self:
        """From the rising values of i·n + j."""
        if len(keys) == m * n:
            return cls.complete(m, n)
        table = np.full(m * n if m * n <= _TABLE_CELLS else 0, -1, np.int32)
        if len(table):
            table[keys] = np.arange(len(keys))
        first = keys.searchsorted(n * np.arange(m + 1))
        return cls(m, n, len(keys), first, (keys % n).astype(np.int32), table)

    @classmethod
    def of_ends(cls, m: int, n: int, i: Ints, j: Ints) -> tuple[Self, Ints]:
        """From distinct pairs in any order. Also returns each route's place among those."""
        keys = i.astype(np.int64) * n + j
        order = keys.argsort(kind="stable")
        return cls.of_keys(m, n, keys[order]), order

    @property
    def shape(self) -> tuple[int, int]:
        return self.m, self.n

    @property
    def is_complete(self) -> bool:
        return self.size == self.m * self.n

    @property
    def is_dense(self) -> bool:
        """Whether a matrix takes at most a few times the room of the list."""
        return self.m * self.n <= min(_DENSE * self.size, 2 * MAX_ROUTES)

    def ends(self, chosen: Any = ...) -> tuple[Ints, Ints]:
        """The sources and destinations of all routes, of the marked ones, or of these numbers."""
        if chosen is ...:
            return self.spread(np.arange(self.m), "source"), self.spread(
                np.arange(self.n), "destination"
            )
        numbers = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.int64)
        if self.is_complete:
            return np.divmod(numbers, self.n)
        return self.first.searchsorted(numbers, "right") - 1, self.heads[numbers].astype(np.int64)

    def numbers(self, i: Ints, j: Ints) -> Ints:
        """Those of the routes from `i` to `j`, and -1 where there is none."""
        if self.is_complete:
            return i * self.n + j
        if len(self.table):
            return self.table[i * self.n + j].astype(np.int64)
        if not self.size:
            return np.full(len(i), -1)
        low, high = self.first[i], self.first[i + 1]
        for _ in range(int((high - low).max(initial=0)).bit_length()):
            middle = (low + high) // 2
            is_before = (middle < high) & (self.heads.take(middle, mode="clip") < j)
            low, high = np.where(is_before, middle + 1, low), np.where(is_before, high, middle)
        is_found = (low < self.first[i + 1]) & (self.heads.take(low, mode="clip") == j)
        return np.where(is_found, low, -1)

    def marks(self, i: Ints, j: Ints) -> Marks:
        """Marks the routes from `i` to `j`. Pairs that are none are passed over."""
        numbers, marked = self.numbers(i, j), np.zeros(self.size, bool)
        marked[numbers[numbers >= 0]] = True
        return marked

    def around(self, node: int) -> tuple[Ints, Ints]:
        """A node's routes, and the nodes at their other ends. Destination j is node m + j."""
        if node < self.m:
            numbers = np.arange(self.first[node], self.first[node + 1])
            return numbers, self.m + self.ends(numbers)[1]
        if self.is_complete:
            numbers = np.arange(node - self.m, self.size, self.n)
        else:
            numbers = np.flatnonzero(self.heads == node - self.m)
        return numbers, self.ends(numbers)[0]

    def among(self, is_kept: Marks) -> tuple["RouteList", Ints]:
        """The routes among the marked nodes, which are numbered anew, and their old numbers."""
        if is_kept.all():
            return self, np.arange(self.size)
        rows, columns = is_kept[: self.m], is_kept[self.m :]
        numbers = np.flatnonzero(self.spread(rows, "source") & self.spread(columns, "destination"))
        i, j = self.ends(numbers)
        m, n = int(rows.sum()), int(columns.sum())
        return self.of_keys(m, n, (rows.cumsum()[i] - 1) * n + columns.cumsum()[j] - 1), numbers

    # Between routes and nodes

    def spread(self, values: ArrayLike, end: End) -> NDArray[Any]:
        """For each route the value of that end."""
        if end == "source":
            return np.repeat(values, np.diff(self.first))
        return np.tile(values, self.m) if self.is_complete else np.asarray(values)[self.heads]

    def gather(self, how: np.ufunc, values: NDArray[Any], end: End, initial: Any) -> NDArray[Any]:
        """For each node the sum, the least or the like of its routes' values and `initial`."""
        if self.is_complete:
            return how.reduce(values.reshape(self.shape), int(end == "source"), initial=initial)
        count = self.m if end == "source" else self.n
        result = np.full(count, initial, np.result_type(values, initial))
        how.at(result, self.spread(np.arange(count), end), values)
        return result

    def degrees(self, end: End) -> Ints:
        if end == "source":
            return np.diff(self.first)
        return (
            np.full(self.n, self.m) if self.is_complete else np.bincount(self.heads, None, self.n)
        )

    def ordered(self, values: NDArray[Any], end: End) -> Ints:
        """The routes by that end, and within a node by rising value and then by number."""
        if not self.is_dense:
            nodes = self.spread(np.arange(self.m if end == "source" else self.n), end)
            return np.lexsort((values, nodes))
        order = self._rows(values, np.inf, end).argsort(axis=1, kind="stable")
        numbers = np.take_along_axis(self._rows(np.arange(self.size), -1, end), order, axis=1)
        return numbers[numbers >= 0]

    def ranks(self, values: NDArray[Any], end: End) -> Ints:
        """Each route's place among those of that end, from 0 for the lowest value."""
        degrees, ranks = self.degrees(end), np.empty(self.size, np.int64)
        starts = (degrees.cumsum() - degrees).repeat(degrees)
        ranks[self.ordered(values, end)] = np.arange(self.size) - starts
        return ranks

    def lowest(self, values: NDArray[Any], end: End, count: int) -> Marks:
        """Marks for each node so many of its routes with the lowest values."""
        if not self.is_dense:
            return self.ranks(values, end) < count
        rows = self._rows(values, np.inf, end)
        marks, count = np.zeros(rows.shape, bool), min(count, rows.shape[1])
        np.put_along_axis(marks, rows.argpartition(count - 1, axis=1)[:, :count], True, axis=1)
        return self.listed(marks if end == "source" else marks.T)

    def _rows(self, values: NDArray[Any], fill: object, end: End) -> NDArray[Any]:
        matrix = self.rows(values, fill, 0, self.m)
        return matrix if end == "source" else np.ascontiguousarray(matrix.T)

    # Between lists and matrices

    def listed(self, matrix: NDArray[Any]) -> NDArray[Any]:
        """Each route's entry. It may share the matrix's memory."""
        return matrix.ravel() if self.is_complete else matrix[self.ends()]

    def rows(self, values: NDArray[Any], fill: object, start: int, stop: int) -> NDArray[Any]:
        """Some rows of the matrix that has `fill` where there is no route. It may share memory."""
        own = slice(self.first[start], self.first[stop])
        if self.is_complete:
            return values[own].reshape(stop - start, self.n)
        rows = np.full((stop - start, self.n), fill, values.dtype)
        sources = np.arange(stop - start).repeat(np.diff(self.first[start : stop + 1]))
        rows[sources, self.heads[own]] = values[own]
        return rows

    def matrix(self, values: NDArray[Any], fill: object, name: str, advice: str) -> NDArray[Any]:
        """The whole of it, unless that is too large. The error then names it, and gives advice."""
        self.check_matrix(name, advice)
        return self.rows(values, fill, 0, self.m)

    def check_matrix(self, name: str, advice: str) -> None:
        if self.m * self.n > MAX_ROUTES:
            raise InputError(
                f"{name} needs a number for each of {self.m:,} sources by {self.n:,} destinations, "
                f"which is above the limit of {MAX_ROUTES:,}: {advice}"
            )


def picked(values: NDArray[Any], chosen: Any, fill: Any) -> NDArray[Any]:
    """The values of all routes, of the marked ones, or of these numbers, with `fill` for -1."""
    if chosen is ... or chosen.dtype == bool or chosen.min(initial=0) >= 0:
        return values[chosen]
    result = np.full(chosen.shape, fill, values.dtype)
    result[chosen >= 0] = values[chosen[chosen >= 0]]
    return result


def with_routes(
    routes: RouteList, shape: tuple[int, int], i: Ints, j: Ints
) -> tuple[RouteList, Ints]:
    """With further nodes and routes, and for each route its old number, or -1."""
    if routes.is_complete and routes.size + len(i) == shape[0] * shape[1]:
        origin = np.full(shape, -1)
        origin[: routes.m, : routes.n] = np.arange(routes.size).reshape(routes.shape)
        return RouteList.complete(*shape), origin.ravel()
    wider, origin = RouteList.of_ends(*shape, *map(np.append, routes.ends(), (i, j)))
    origin[origin >= routes.size] = -1
    return wider, origin
