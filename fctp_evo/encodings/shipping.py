"""The record that every decoder fills, and the one step they all repeat."""

from typing import NamedTuple

import numpy as np

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.network import Network, number_of, route_price
from fctp_evo.runtime.compiled import inlined, unsigned


class Shipments(NamedTuple):
    """What each node has left, and the shipments so far. A finished node has exactly 0 left."""

    left: Floats
    sources: Ints
    destinations: Ints
    amounts: Floats
    # Under rules: each destination's latest entry, and for each entry the one before, or -1.
    latest: Ints
    earlier: Ints
    opened: Ints  # and the sites in use in each group
    length: Ints  # one number: how many entries the finished plan has


def new_ledger(network: Network, *, is_dense: bool = False) -> Shipments:
    """With room for every entry that a decoder can make.

    A shipment finishes one of its nodes, or else is its route's one load of full vehicles. A
    decoder that may stop at any amount `is_dense`, and has at most one entry for each route.
    Every group of sites has a member, so with the group of the free ones there are at most m + 1.
    """
    nodes = len(network.quantity)
    most = nodes + (network.unit.size if is_dense else network.capacity.size)
    sources, destinations, earlier = np.empty((3, most), np.int64)
    latest = np.empty(network.routes.n, np.int64)
    opened = np.empty(network.routes.m + 1, np.int64)
    left, amounts, length = np.empty(nodes), np.empty(most), np.zeros(1, np.int64)
    return Shipments(left, sources, destinations, amounts, latest, earlier, opened, length)


@inlined
def open_ledger(network: Network, ledger: Shipments) -> None:
    for node in range(len(ledger.left)):
        ledger.left[node] = network.quantity[node]


@inlined
def ship(network: Network, ledger: Shipments, entry: int, a: int, b: int, most: float) -> None:
    """Ship all that two nodes allow, up to `most`, and write it down as the given entry."""
    left = ledger.left
    a, b = unsigned(a), unsigned(b)
    amount = min(left[a], left[b], most)
    left[a] -= amount
    left[b] -= amount
    if network.tolerance:
        left[a] *= left[a] > network.tolerance
        left[b] *= left[b] > network.tolerance
    ledger.sources[unsigned(entry)] = min(a, b)
    ledger.destinations[unsigned(entry)] = max(a, b) - network.routes.m
    ledger.amounts[unsigned(entry)] = amount


@inlined
def close_ledger(network: Network, ledger: Shipments, entries: int) -> tuple[float, float]:
    """The cost of the routes, and the unmet demand."""
    cost, ledger.length[0] = 0.0, entries
    for k in range(entries):
        route = number_of(network.routes, ledger.sources[k], ledger.destinations[k])
        cost += route_price(network, unsigned(route), ledger.amounts[k])
    return cost, unmet_demand(network, ledger)


@inlined
def opening_costs(opening: Floats, ledger: Shipments) -> float:
    """Of the sources in a closed ledger. `opening` is empty where there are none."""
    cost = 0.0
    for i in range(len(opening)):
        ledger.opened[i] = 0
    for k in range(ledger.length[0] if len(opening) else 0):
        i = ledger.sources[k]
        cost, ledger.opened[i] = cost + opening[i] * (1 - ledger.opened[i]), 1
    return cost


@inlined
def unmet_demand(network: Network, ledger: Shipments) -> float:
    """What forbidden routes kept from arriving, in the instance's own unit."""
    unmet = 0.0
    for node in range(network.routes.m, len(ledger.left)):
        unmet += ledger.left[node]
    return unmet / network.scale if unmet > 2 * network.tolerance else 0.0
