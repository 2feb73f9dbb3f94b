"""Priorities for the sources, destinations and modes of a solid FCTP.

Each node in turn ships until it is done, always with the two partners that cost least per unit,
fixed cost included. Every shipment finishes a node, and supply and capacity last until the end.
"""

import numpy as np

from fctp_evo.encodings.priorities import order_by_key
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.solid import Solid
from fctp_evo.runtime.compiled import bindable, compiled, nested


@nested
def _cheapest(data: Solid, left: Floats, node: int) -> tuple[int, int, int, float]:
    m, n, k = data.unit.shape
    sources = (node, node + 1) if node < m else (0, m)
    destinations = (node - m, node - m + 1) if m <= node < m + n else (0, n)
    modes = (node - m - n, node - m - n + 1) if node >= m + n else (0, k)
    least, best = np.inf, (0, 0, 0, 0.0)
    for i in range(sources[0], sources[1]):
        for j in range(destinations[0], destinations[1]):
            most = min(left[i], left[m + j])
            if most == 0:
                continue
            for mode in range(modes[0], modes[1]):
                amount = min(most, left[m + n + mode])
                if amount > 0:
                    rate = data.unit[i, j, mode] + data.fixed[i, j, mode] / amount
                    if rate < least:
                        least, best = rate, (i, j, mode, amount)
    return best


@compiled
def ship_all(data: Solid, priorities: Floats, flow: Floats) -> float:
    """The cost, or NaN if a gene is. Shipments are added to `flow`, unless that is empty."""
    (m, n, _), cost, left = data.unit.shape, 0.0, data.quantity.copy()
    order = np.arange(len(left))
    if not order_by_key(priorities, order):
        return np.nan
    for node in order:
        while left[node] > 0:
            i, j, mode, amount = _cheapest(data, left, int(node))
            if amount == 0:
                break
            cost += data.unit[i, j, mode] * amount + data.fixed[i, j, mode]
            for end in i, m + j, m + n + mode:
                left[end] = left[end] - amount if left[end] - amount > data.tolerance else 0.0
            if flow.size:
                flow[i, j, mode] += amount
    return cost


@bindable
def price_solid(genes: Ints, data: Solid) -> tuple[float, float]:
    return ship_all(data, genes.astype(np.float64), np.empty((0, 0, 0))), 0.0


def priorities_of(data: Solid, flow: Floats) -> Ints:
    """The order in which a plan can be peeled: first a node that its one shipment finishes."""
    m, n, _ = flow.shape
    ends, amounts = np.argwhere(flow) + np.array([0, m, m + n]), flow[flow != 0]
    left, order = data.quantity.copy(), []
    while len(ends):
        shipments = np.bincount(ends.ravel(), minlength=len(left))
        spare = left - np.bincount(ends.ravel(), amounts.repeat(3), len(left))
        order.append(node := np.lexsort((-left, shipments, spare > 1e-9 * left, shipments == 0))[0])
        is_own = (ends == node).any(axis=1)
        np.subtract.at(left, ends[is_own].ravel(), amounts[is_own].repeat(3))
        ends, amounts = ends[~is_own], amounts[~is_own]
    order += np.setdiff1d(np.arange(len(left)), order).tolist()
    return np.argsort(order[::-1])
