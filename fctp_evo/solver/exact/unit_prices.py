"""One price per unit for all routes of a destination that has no knapsack problem to solve.

That is so if it takes all from one source, or if none of its routes has a fixed cost or a least
load. It loses nothing by valuing them alike, and one price moves much faster than each multiplier.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats
from fctp_evo.runtime.compiled import inlined, nested
from fctp_evo.solver.exact.choices import Choices
from fctp_evo.solver.exact.options import NodeRules, RouteOptions

_STEP_FACTOR = 6  # times that of one multiplier, which would move only one route
_LONGEST_STEP = 0.04  # of a typical price; longer ones scatter the prices for good


class UnitPrices(NamedTuple):
    breakpoints: NDArray[np.uint32]  # those that lead to such destinations
    node_of: NDArray[np.int32]  # per breakpoint, that destination, or -1
    part: Floats  # per breakpoint, its amount as a part of the destination's size
    price: Floats  # per node, of its whole size; infinite where it has no one price
    offered: Floats  # per node, the sum of the parts that sources have picked in this step
    usual: Floats  # and the running mean of that
    weight: Floats  # per node, its size against the mean of such destinations
    longest_step: float


@nested
def find_prices(nodes: NodeRules, options: RouteOptions, choices: Choices) -> UnitPrices:
    count, breakpoints = len(nodes.size), len(options.breakpoints)
    node_of = np.full(breakpoints, -1, np.int32)
    part = np.zeros(breakpoints)
    price = np.full(count, np.inf)
    listed, found = np.empty(breakpoints, np.uint32), 0
    for v in range(count):
        first, stop = choices.first_group[v], choices.first_group[v + 1]
        for s in range(
            choices.first_slot[first], choices.first_slot[stop] * nodes.has_one_price[v]
        ):
            k = choices.point[s]
            node_of[k], part[k] = v, choices.amount[s] / nodes.size[v]
            price[v] = min(price[v], choices.price[s] / part[k])
            listed[found], found = k, found + 1
    sizes = total = members = 0.0
    for v in range(count):
        if price[v] < np.inf:
            sizes, total, members = sizes + nodes.size[v], total + abs(price[v]), members + 1
    weight = nodes.size * (members / max(1.0, sizes))
    longest = _LONGEST_STEP * total / members if total else np.inf
    prices = UnitPrices(
        listed[:found], node_of, part, price, np.zeros(count), np.zeros(count), weight, longest
    )
    _set_multipliers(options, choices, prices)
    return prices


@inlined
def _set_multipliers(options: RouteOptions, choices: Choices, prices: UnitPrices) -> None:
    for k in prices.breakpoints:
        point = options.breakpoints[k]
        point.multiplier = point.cost - prices.price[prices.node_of[k]] * prices.part[k]
        choices.price[choices.slot_of[k, 0]] = point.multiplier


@inlined
def move_prices(
    options: RouteOptions, choices: Choices, prices: UnitPrices, step_size: float
) -> None:
    """Raise the price of each destination that usually gets too little, and lower the others'."""
    step = min(_STEP_FACTOR * step_size, prices.longest_step)
    for v in range(len(prices.price)):
        prices.price[v] += step * prices.weight[v] * max(-1.0, 1 - prices.usual[v])
        prices.offered[v] = prices.usual[v] = 0
    _set_multipliers(options, choices, prices)
