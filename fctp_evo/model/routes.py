"""Amounts on routes, and the one description of what a route costs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Ints, sums_by

# Plans from other solvers, and from files, carry about this much relative error.
_FEASIBILITY = 1e-9


class UsedRoutes(NamedTuple):
    """The used routes of a plan: node indices, and the amount on each."""

    sources: Ints
    destinations: Ints
    amounts: Floats

    def where(self, chosen: NDArray[Any]) -> "UsedRoutes":
        return UsedRoutes(self.sources[chosen], self.destinations[chosen], self.amounts[chosen])

    def amounts_on(self, i: Ints, j: Ints) -> Floats:
        """What the routes from `i` to `j` carry, which is 0 for those that are not among these."""
        keys, wanted = (self.sources << 32) + self.destinations, (i.astype(np.int64) << 32) + j
        if not len(keys):
            return np.zeros(len(wanted))
        order = keys.argsort(kind="stable")
        places = order.take(keys[order].searchsorted(wanted), mode="clip")
        return np.where(keys[places] == wanted, self.amounts[places], 0.0)

    def sent(self, sources: int) -> Floats:
        return np.bincount(self.sources, self.amounts, sources).astype(float)

    def to_flow(self, shape: tuple[int, int]) -> Floats:
        flow = np.zeros(shape)
        flow[self.sources, self.destinations] = self.amounts
        return flow


class Pieces(NamedTuple):
    """The piecewise linear cost of some routes. The first three have a row for each piece.

    A route carries nothing, at no cost, or an amount x from `least` to `most`. A piece holds from
    its `start` to the next one's, both included, and there x costs

        unit·x + fixed·ceil(x / load).

    Where two pieces hold, the cheaper one counts. A piece that a route lacks starts at infinity.
    """

    start: Floats
    unit: Floats
    fixed: Floats
    load: Floats
    least: Floats
    most: Floats

    @property
    def end(self) -> Floats:
        later = np.minimum.accumulate(self.start[:0:-1])[::-1]
        return np.concatenate([later, np.full((1, *self.start.shape[1:]), np.inf)])

    def vehicles(self, amounts: Floats, tolerance: float) -> Floats:
        """How often the fixed cost is paid."""
        return np.maximum(1, np.ceil((amounts - tolerance) / self.load))

    def piece_at(self, amounts: Floats, tolerance: float) -> Ints:
        costs = self.unit * amounts + self.fixed * self.vehicles(amounts, tolerance)
        holds = (self.start - tolerance <= amounts) & (amounts <= self.end + tolerance)
        return np.where(holds, costs, np.inf).argmin(axis=0)

    def costs(self, amounts: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The variable and the fixed cost of positive amounts, whether they are allowed or not."""
        unit, fixed = self.unit[0], self.fixed[0]
        if len(self.start) > 1:
            place = self.piece_at(amounts, tolerance), np.arange(len(amounts))
            unit, fixed = self.unit[place], self.fixed[place]
        return unit * amounts, fixed * self.vehicles(amounts, tolerance)

    def least_rate(self, reach: Floats) -> Floats:
        """No amount up to `reach` costs less per unit.

        A positive fixed cost is spread best over a piece's last amount or a full vehicle, and a
        negative one over its first.
        """
        spread = np.where(
            self.fixed < 0, self.start, np.minimum(self.end, reach).clip(max=self.load)
        )
        share = np.divide(
            self.fixed, spread, out=np.zeros(spread.shape), where=(spread > 0) & (spread < np.inf)
        )
        return np.where(self.start <= reach, self.unit + share, np.inf).min(axis=0)


def leeway(instance: Any, quantity: Floats) -> Floats:
    """By how much a plan may miss a quantity."""
    return np.maximum(3 * instance.tolerance, np.minimum(_FEASIBILITY * quantity, 0.5))


def delivered(instance: Any, routes: UsedRoutes) -> Floats:
    """What each destination receives, less what it sends on as a hub."""
    m, n = instance.shape
    kept = sums_by(routes.destinations, routes.amounts, n)
    sources, destinations = instance.hub_nodes
    kept[destinations] -= routes.sent(m)[sources]
    return kept


def shortfall(instance: Any, routes: UsedRoutes) -> Floats:
    return instance.demand - delivered(instance, routes)


def unmet_demand(instance: Any, routes: UsedRoutes) -> Floats:
    lacking = np.minimum(shortfall(instance, routes), instance.demand)
    is_short = (instance.on_nodes("shortage_cost") < np.inf) & (lacking > 3 * instance.tolerance)
    return np.where(is_short, lacking, 0)
