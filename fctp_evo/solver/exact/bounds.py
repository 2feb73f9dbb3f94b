"""The cheapest lower bound, and what a bound must reach to prove a plan."""

import math

import numpy as np

from fctp_evo.heuristics.consolidated import Heuristic, rates_of
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.network import Network, has_relaxations, route_limits, unknown_rules

# The rounding error of a sum, as a share of the sum of its terms' magnitudes, with room to spare.
SUM_ERROR = 1e-13
_ULP = float(np.finfo(float).eps)


def price_bound(instance: Instance, rate: Floats, sources: Floats, destinations: Floats) -> float:
    """A lower bound from any prices, if no route costs less per unit than its `rate`.

    Price the supplies at u ≤ 0 and the demands at v. With h(i) the destination that is the same
    hub as source i, a route's reduced cost is r_ij = rate_ij - u_i - v_j + v_h(i), and every plan
    costs at least

        Σ u_i·output_i + Σ v_j·demand_j + Σ min(0, r_ij)·reach_ij + Σ min(0, p_j - v_j)·demand_j

    where p is the shortage cost. Since each variable has a finite range, the prices need not be
    feasible, let alone optimal (Neumaier and Shcherbina, 2004). Rounding errors are taken off.
    """
    reach, outlets, inlets = instance.reach(), *instance.hub_nodes
    demand = np.where(instance.useful_demand > instance.tolerance, instance.useful_demand, 0)
    sources = np.minimum(sources, 0)
    senders, sizes = sources.copy(), abs(sources)
    senders[outlets] -= destinations[inlets]
    sizes[outlets] += abs(destinations[inlets])
    routes = instance.route_list
    reduced = rate - routes.spread(senders, "source")
    reduced -= routes.spread(destinations, "destination")
    # Only a reduced cost near 0 or below it can be rounded in our favour.
    near = routes.spread(4 * _ULP * (sizes.max() + abs(destinations)), "destination")
    k = np.flatnonzero((reduced < near) & (reach > 0))
    i, j = routes.ends(k)
    rounding = 2 * _ULP * (abs(rate[k]) + sizes[i] + abs(destinations[j]))
    terms = np.concatenate(
        [
            sources * instance.output(),
            destinations * demand,
            np.minimum(reduced[k] - rounding, 0) * reach[k],
            np.minimum(instance.on_nodes("shortage_cost") - destinations, 0) * demand,
        ]
    )
    return math.fsum(terms) - SUM_ERROR * float(abs(terms).sum())


def relaxation_bound(heuristic: Heuristic) -> float:
    """Balinski's bound: no route costs less per unit than its Method I rate."""
    if not has_relaxations(instance := heuristic.instance):
        return -math.inf
    rate = rates_of(instance, "I")
    sources, destinations = heuristic.prices(rate)
    # The heuristic counts what a hub does not use, so its price for sending includes the inlet's.
    outlets, inlets = instance.hub_nodes
    sources = sources.copy()
    sources[outlets] += destinations[inlets]
    return price_bound(instance, rate, sources, destinations)


class Precision:
    """How finely the costs of an instance's plans can differ.

    Some optimal plan ships whole counted units. Where all costs are then multiples of one
    `step`, such as a cent, so is the optimum, and a bound can be rounded up to the next.
    """

    def __init__(self, instance: Instance, network: Network) -> None:
        penalties = instance.on_nodes("shortage_cost")
        lot = quantity_step(instance, network) / network.scale
        pieces = instance.pieces()
        charges = np.append(pieces.fixed, instance.on_nodes("opening_cost"))
        rates = np.append(pieces.unit, penalties[penalties < np.inf])
        # All that a route to a single-source destination can carry is its whole demand.
        is_whole = instance.on_nodes("single_source") & np.isinf(penalties)
        is_whole[instance.hub_nodes[1]] = False
        lots = instance.route_list.spread(
            np.where(is_whole, instance.useful_demand, lot), "destination"
        )
        steps = np.append(pieces.unit * lots, penalties[penalties < np.inf] * lot)
        # Quantities with no common unit have no lot, which matters only where units cost money.
        self.lot = 0.0 if network.tolerance else lot
        self.step = _common_step(np.append(charges, steps)) if self.lot or not rates.any() else 0.0
        if unknown_rules(instance):  # their amounts and prices may be any numbers
            self.lot = self.step = 0.0
        typical = max(lot, float(np.median(instance.useful_demand)))
        costs = abs(np.append(charges, rates * typical))
        self.smallest = float(costs.min(where=costs > 0, initial=np.inf))

    def tolerance(self, cost: float) -> float:
        """A plan this close to a bound counts as optimal. docs/bounds.md states the rule."""
        return max(min(1e-9 * abs(cost), 1e-3 * self.smallest), min(1e-12 * abs(cost), 0.5))

    def resolution(self, cost: float) -> float:
        """The least difference in cost that a proof must be able to see."""
        return max(self.tolerance(cost), min(self.step / 2, 1e-9 * abs(cost)))

    def rounded_up(self, bound: float) -> float:
        if not (self.step and abs(bound) < 2**50 * self.step):
            return bound
        # The step itself is rounded, which must not add a whole one.
        steps = bound / self.step
        return max(bound, math.ceil(steps - 1e-14 * abs(steps)) * self.step)

    def proves(self, bound: float, cost: float) -> bool:
        return cost < math.inf and cost - self.rounded_up(bound) <= self.tolerance(cost)

    def cutoff(self, cost: float) -> float:
        """Any bound above this proves the cost."""
        if cost == math.inf:
            return cost
        margin = self.tolerance(cost)
        # A user's plan may ship fractions, and cost a part of a step.
        below = self.rounded_up(cost - margin) - 0.999 * self.step
        return min(cost - margin, below) if self.proves(below, cost) else cost - margin


def quantity_step(instance: Instance, network: Network) -> float:
    """The greatest common divisor of all counted quantities and limits."""
    if network.tolerance:
        return 1.0
    counted = [np.round(limit * network.scale) for limit in route_limits(instance)]
    values = np.concatenate([network.quantity, *counted])
    return float(np.gcd.reduce(values[values <= network.quantity.sum()].astype(np.int64)) or 1)


def _common_step(costs: Floats) -> float:
    """The largest decimal number that divides all costs, or 0 if they have too many digits."""
    for sample in costs[:: 1 + len(costs) // 1000], costs:  # the first fails quickly
        for digits in range(7):
            scaled = abs(sample) * 10.0**digits
            whole = scaled.round()
            if whole.max(initial=0) < 2**62 and (abs(scaled - whole) <= 1e-15 * whole).all():
                break
        else:
            return 0.0
    if digits and whole.max() > 1e12:  # at this size any number passes for whole
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) / 10.0**digits
