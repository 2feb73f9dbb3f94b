"""For several objectives: weighted sums that the search can cool, and exchanges between plans."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import InfeasibleError, Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import UsedRoutes, route_costs
from fctp_evo.search.space import SearchSpace

_STEPS_PER_DOUBLING = 6  # of a ratio of two weights, so that their instances can be kept
_LEAST_WEIGHT = 2e-3  # it breaks ties at the ends of the front
_KEPT_ROUTES = 2_000_000  # in all those instances
_SWAPS = 5000  # of a larger plan, only so many are tried
_START_RANK = 4  # the mean rank of a start among the plans, by their weighted sums


class Scalarisations:
    """Each of `priced` has the same quantities, and its cost is an objective. `time` comes last."""

    def __init__(self, priced: Sequence[Instance], time: Floats | None) -> None:
        self._priced, self._time = priced, time
        self._spaces: dict[tuple[float, ...], SearchSpace | None] = {}

    def draw(
        self, plans: Sequence[UsedRoutes], values: Floats, rng: np.random.Generator
    ) -> tuple[SearchSpace, UsedRoutes, UsedRoutes]:
        """A weighted sum, with a start and its mate. Weights follow the ranges of the front."""
        sums = values[:, : len(self._priced)]
        ranges = np.maximum(np.ptp(sums, axis=0), 0.01 * abs(sums).max(axis=0)).clip(min=1e-9)
        weights = (rng.dirichlet(np.full(len(ranges), 0.85)) + _LEAST_WEIGHT) / ranges
        steps = np.round(np.log2(weights / weights[0]) * _STEPS_PER_DOUBLING)
        weights, limit = 2 ** (steps / _STEPS_PER_DOUBLING), self._limit(values, rng)
        if (space := self._space(weights, limit)) is None:
            space, limit = self._space(weights, np.inf), np.inf
        assert space is not None
        order = (sums @ weights).argsort()
        order = order[values[order, -1] <= limit]
        if not len(order):
            return space, space.in_units(space.start), space.in_units(space.start)
        ranks = (rng.geometric(1 / _START_RANK, 2) - 1) % len(order)
        return space, plans[order[ranks[0]]], plans[order[ranks[1]]]

    def _limit(self, values: Floats, rng: np.random.Generator) -> float:
        """None at times; else a plan's longest time, or the next one below it."""
        if self._time is None or rng.random() < 0.15:
            return np.inf
        own = rng.choice(values[:, -1])
        return float(own if rng.random() < 0.5 else self._time[self._time < own].max(initial=0))

    def _space(self, weights: Floats, limit: float) -> SearchSpace | None:
        """None if no plan keeps to the limit."""
        if (key := (*weights, limit)) not in self._spaces:
            if len(self._spaces) * self._priced[0].route_list.size > _KEPT_ROUTES:
                self._spaces.clear()
            unit, fixed = (
                np.tensordot(weights, [getattr(each, name) for each in self._priced], 1)
                for name in ("unit_cost", "fixed_cost")
            )
            if self._time is not None:
                unit[self._time > limit] = np.inf
            try:  # the first weight is 1, so opening and shortage costs stay as they are
                instance = _repriced(self._priced[0], unit, fixed)
                self._spaces[key] = SearchSpace(Heuristic(instance))
            except InfeasibleError:
                self._spaces[key] = None
        return self._spaces[key]

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self


def exchanges(instance: Instance, first: UsedRoutes, second: UsedRoutes) -> list[UsedRoutes]:
    """Each plan with one connected part of their difference taken from the other.

    Within such a part both plans move the same quantities, so every node stays in balance. This is
    the partition crossover of Whitley, Hains and Howe (2009).
    """
    (m, n), plans = instance.shape, (first, second)
    routes, places = np.unique(
        np.concatenate([plan.sources * n + plan.destinations for plan in plans]),
        return_inverse=True,
    )
    amounts, (i, j) = np.zeros((2, len(routes))), np.divmod(routes, n)
    amounts[0, places[: len(first.amounts)]] = first.amounts
    amounts[1, places[len(first.amounts) :]] = second.amounts
    differs, (outlets, inlets) = amounts[0] != amounts[1], instance.hub_nodes
    links = np.append(i[differs], outlets), m + np.append(j[differs], inlets)
    graph = coo_array((np.ones(len(links[0])), links), shape=(m + n, m + n))
    part = connected_components(graph, directed=False)[1][i]
    parts = np.unique(part[differs])
    mixes = (
        np.where(part == each, amounts[1 - side], amounts[side])
        for each in parts[: len(parts) * (len(parts) > 1)]
        for side in range(1 + (len(parts) > 2))
    )
    return [UsedRoutes(i, j, mix).where(mix > 0) for mix in mixes]


def swaps(
    priced: Sequence[Instance],
    plan: UsedRoutes,
    own: Floats,
    front: Floats,
    rng: np.random.Generator,
) -> list[UsedRoutes]:
    """Plans in which two shipments exchange their destinations, where that seems to be new.

    `own` and `front` are values of the objectives, of which those past `priced` are left aside.
    """
    routes, (i, j, amounts), size = priced[0].route_list, plan, len(plan.amounts)
    pairs = (
        np.triu_indices(size, 1) if size**2 <= 2 * _SWAPS else rng.integers(size, size=(2, _SWAPS))
    )
    a, b = (np.asarray(side) for side in pairs)
    is_usable = (routes.numbers(i[a], j[b]) >= 0) & (routes.numbers(i[b], j[a]) >= 0)
    a, b = (side[is_usable & (i[a] != i[b]) & (j[a] != j[b])] for side in (a, b))
    rows, columns = i[np.r_[a, b, a, b]], j[np.r_[a, b, b, a]]
    before, moved = plan.amounts_on(rows, columns), np.minimum(amounts[a], amounts[b])
    after = before + np.r_[-moved, -moved, moved, moved]
    values = np.tile(own[: len(priced)], (len(a), 1))
    for k, instance in enumerate(priced):
        for sign, loads in (1, after), (-1, before):
            costs = np.add(*route_costs(instance, UsedRoutes(rows, columns, loads))) * (loads > 0)
            values[:, k] += sign * costs.reshape(4, -1).sum(axis=0)
    found = []
    if len(own) > len(priced):  # a slower plan beats none of these
        front = front[front[:, -1] <= own[-1], :-1]
    for k in np.flatnonzero(is_new(values, front)).tolist():
        changed = UsedRoutes(rows, columns, after).where(np.arange(k, len(rows), len(a)))
        kept = plan.where(changed._replace(amounts=np.ones(4)).amounts_on(i, j) == 0)
        both = UsedRoutes._make(map(np.append, kept, changed.where(changed.amounts != 0)))
        found.append(both.where(np.lexsort((both.destinations, both.sources))))
    return found


def _repriced(instance: Instance, unit: Floats, fixed: Floats) -> Instance:
    """With these costs, and with those of its price breaks changed by as much."""
    costs, bands = {"unit_cost": unit, "fixed_cost": fixed}, []
    for band in instance.price_breaks or ():
        own = {key: np.nan_to_num(getattr(instance, key), posinf=0) for key in costs}
        bands.append({**band, **{key: band[key] + (costs[key] - own[key]) for key in costs}})
    return instance.replace(**costs, price_breaks=bands)


def is_new(values: Floats, front: Floats) -> NDArray[np.bool_]:
    """Marks the rows that nothing in the front, and no other row, matches or beats."""
    marks, left = np.zeros(len(values), bool), np.lexsort(values.T[::-1])
    for point in front:
        left = left[~(point <= values[left]).all(axis=1)]
        if not len(left):
            break
    while len(left):  # in this order no row is beaten by a later one
        marks[left[0]], left = True, left[~(values[left[0]] <= values[left]).all(axis=1)]
    return marks
