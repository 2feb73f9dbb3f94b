"""A network with hubs, shortages and a surplus as a plain transportation problem.

There every source sends all that it has, and every destination is filled exactly:

- A last destination, n, takes what stays at the sources.
- A hub may send its whole throughput, and must receive that besides its own demand. What it does
  not pass on goes over a free route from the hub to itself.
- A last source, m, supplies the demand that goes unmet, at the shortage cost.

So each source has one *idle* route, for what it does not really send. It pays its opening cost
unless all goes that way.
"""

from typing import NamedTuple

import numpy as np

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.instance import Instance
from fctp_evo.model.network import Network
from fctp_evo.model.route_list import picked, with_routes
from fctp_evo.model.routes import UsedRoutes

# Besides vehicles. Without those and shared limits, some best plan is basic.
BALANCED_RULES = "max_shipment", "opening_cost", "shortage_cost", "hubs", "shared_loads"


class Balanced(NamedTuple):
    """In counted units."""

    network: Network
    most: Floats  # per route, or empty if none has a limit
    opening: Floats  # per source, or empty if there are no opening costs
    idle: Ints  # per source, where its idle route goes: to n, or to the hub itself
    m: int  # the instance's own sources
    n: int  # and destinations


def balance(
    instance: Instance, network: Network, *, needs_surplus: bool, supply: Floats | None = None
) -> tuple[Balanced, Ints]:
    """Also returns for each route its number in the instance, or -1.

    Destination n is there if it takes something, or if the caller `needs_surplus`. `supply` stands
    for that of the network, which leaves out what could never be sent.
    """
    (m, n), (outlets, inlets) = instance.shape, instance.hub_nodes
    supply = network.quantity[:m] if supply is None else supply
    demand, shortage = network.quantity[m:], instance.on_nodes("shortage_cost") / network.scale
    short = np.flatnonzero(shortage < np.inf)
    if len(short):
        supply = np.append(supply, demand[short].sum())
    size, idle = demand.copy(), np.full(len(supply), n)
    size[inlets] += supply[outlets]
    idle[outlets] = inlets
    surplus = supply.sum() - size.sum()
    if needs_surplus or surplus > network.tolerance:
        size = np.append(size, max(0.0, surplus))

    holders = np.flatnonzero(idle < len(size))
    added = np.append(holders, np.full(len(short), m)), np.append(idle[holders], short)
    routes, origin = with_routes(network.routes, (len(supply), len(size)), *added)
    unit, fixed = picked(network.unit, origin, 0.0), picked(network.fixed, origin, 0.0)
    capacity = picked(network.capacity, origin, np.inf) if network.capacity.size else np.empty(0)
    unmet = routes.numbers(np.full(len(short), m), short)
    unit[unmet] = shortage[short]

    # A hub may go without its own demand, but not without what it passes on.
    is_hub = size[short] > demand[short]
    most = np.empty(0)
    if instance.has("max_shipment") or is_hub.any():
        most = np.round(instance.on_routes("max_shipment", origin) * network.scale)
        most[unmet[is_hub]] = demand[short[is_hub]]
    opening = np.empty(0)
    if instance.opening_cost is not None:
        opening = np.append(instance.opening_cost, np.zeros(len(supply) - m))
    wider = Network(np.append(supply, size), routes, unit, fixed, capacity, *network[-2:])
    return Balanced(wider, most, opening, idle, m, n), origin


def balanced_rates(balanced: Balanced, origin: Ints, rate: Floats) -> Floats:
    """From the `rate` of the instance's own routes, and like that for a unit of the instance."""
    network = balanced.network
    return np.where(origin < 0, network.unit * network.scale, picked(rate, origin, 0))


def real_part(balanced: Balanced, arcs: UsedRoutes) -> UsedRoutes:
    """Those that are routes of the instance."""
    i, j, _ = arcs
    return arcs.where((i < balanced.m) & (j != balanced.idle[i]))


def with_idle_routes(balanced: Balanced, counted: UsedRoutes) -> UsedRoutes:
    """A feasible plan, with what it leaves unmet and unsent."""
    network, m = balanced.network, balanced.m
    sources, destinations = network.routes.shape
    supply, size = np.split(network.quantity, [sources])
    sent = counted.sent(sources)
    if sources > m:
        lacking = size - np.bincount(counted.destinations, counted.amounts, destinations)
        lacking -= np.bincount(balanced.idle, supply - sent, balanced.n + 1)[:destinations]
        short = np.flatnonzero(lacking[: balanced.n] > network.tolerance)
        unmet = np.full(len(short), m), short, lacking[short]
        counted, sent[m] = UsedRoutes._make(map(np.append, counted, unmet)), lacking[short].sum()
    holders = np.flatnonzero((supply - sent > network.tolerance) & (balanced.idle < destinations))
    idle = holders, balanced.idle[holders], (supply - sent)[holders]
    return UsedRoutes._make(map(np.append, counted, idle))


def is_basic(instance: Instance, routes: UsedRoutes) -> bool:
    """Whether a plan without hubs or shortages has no cycle, with its idle routes."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    m, n = instance.shape
    holders = np.flatnonzero(routes.sent(instance.shape[0]) < instance.supply)
    i, j = np.append(routes.sources, holders), np.append(routes.destinations, [n] * len(holders))
    graph = coo_array((np.ones(len(i)), np.array([i, m + j], np.int64)), shape=(m + n + 1,) * 2)
    return bool(len(i) == m + n + 1 - connected_components(graph, directed=False)[0])
