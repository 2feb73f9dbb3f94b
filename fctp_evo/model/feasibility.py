"""The simple reasons why an instance has no plan, in the user's names."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import (
    SHORTAGE_ADVICE,
    Floats,
    InfeasibleError,
    InputError,
    Ints,
    show,
    some,
)
from fctp_evo.model.hubs import hub_graph


def check_feasibility(instance: Any) -> None:
    """Raise unless the demand can flow, and unless each rule finds no simple cause of its own.

    Clashes between rules or nodes take a search to find.
    """
    needed = instance.needed()
    stock = instance.supply.copy()
    stock[instance.hub_nodes[0]] = 0
    if needed.sum() > stock.sum() + instance.tolerance / 4:
        raise InfeasibleError(
            f"total demand {show(needed.sum())} is above total supply {show(stock.sum())}. "
            + SHORTAGE_ADVICE
        )
    if instance.route_list.is_complete and not instance.rules:
        return
    if instance.hubs:
        _check_loops(instance)
    room = instance.reach()
    for rule in instance.in_force:
        rule.check_feasible(instance)
    starved, shortfall = _starved(instance, stock, needed, room)
    if starved.any():
        names = some([instance.destination_names[j] for j in np.flatnonzero(starved)])
        limits = [*instance.limits, *["hubs"] * bool(instance.hubs)]
        need = needed[starved].sum()
        within = f"with {' and '.join(limits)} at most {show(need - shortfall)} can arrive"
        if not limits:
            held = stock[suppliers_of(instance, starved)].sum()
            within = f"the sources with a route there hold {show(held)}"
        raise InfeasibleError(
            f"the allowed routes cannot meet the demand of {names}: it is {show(need)}, and "
            f"{within}. {SHORTAGE_ADVICE}"
        )


def suppliers_of(instance: Any, destinations: NDArray[np.bool_]) -> Ints:
    """The sources with a route to any of the marked destinations."""
    routes = instance.route_list
    return np.unique(routes.ends(routes.spread(destinations, "destination"))[0])


def _check_loops(instance: Any) -> None:
    """A loop of hubs that pays would send goods round that no source ever gave."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import NegativeCycleError, bellman_ford

    between = instance.between_hubs()
    pieces = instance.pieces(between)
    rates = np.minimum(pieces.unit.min(axis=0), pieces.least_rate(pieces.most))
    if not (rates < 0).any():
        return
    tails, heads = hub_graph(instance, between)
    count = len(instance.hubs)
    # One more node leads to every hub for nothing, so that a single search meets every loop.
    ends = np.append(tails, np.full(count, count)), np.append(heads, np.arange(count))
    graph = csr_array(
        (np.append(rates, np.zeros(count)), tuple(np.array(ends, np.int32))), (count + 1,) * 2
    )
    try:
        bellman_ford(graph, indices=count)
    except NegativeCycleError:
        names = [instance.hubs[k] for k in np.union1d(tails[rates < 0], heads[rates < 0])]
        raise InputError(
            f"the unit costs round a loop of hubs through {some(names)} add up to less than 0"
        ) from None


def _starved(
    instance: Any, stock: Floats, needed: Floats, room: Floats
) -> tuple[NDArray[np.bool_], float]:
    """Destinations that together need more than can reach them, and by how much."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    (m, n), tolerance, unmet = instance.shape, instance.tolerance, needed.sum()
    start, end = m + n, m + n + 1
    sources, destinations = instance.route_list.ends(room > 0)
    hub_sources, hub_destinations = instance.hub_nodes
    tails = [np.full(m, start), sources, m + np.arange(n), m + hub_destinations]
    heads = [np.arange(m), m + destinations, np.full(n, end), hub_sources]
    limits = np.minimum(instance.on_routes("max_shipment", room > 0), 2 * unmet)
    residual = csr_array(
        (
            np.concatenate([stock, limits, needed, instance.supply[hub_sources]]),
            (np.concatenate(tails).astype(np.int32), np.concatenate(heads).astype(np.int32)),
        ),
        shape=(end + 1, end + 1),
    )

    # SciPy's maximum flow takes 32-bit integers. Each round ships what the last one rounded
    # away, in a smaller unit; a power of two keeps the sums exact.
    for _ in range(4):
        if unmet <= tolerance:
            break
        unit = max(2.0 ** (np.ceil(np.log2(unmet)) - 29), np.finfo(float).smallest_subnormal)
        whole = residual.copy()
        whole.data = (np.minimum(whole.data, unmet) / unit).astype(np.int32)
        shipped = maximum_flow(whole, start, end)
        residual = residual - shipped.flow * unit
        unmet -= shipped.flow_value * unit

    starved = np.zeros(end + 1, dtype=bool)
    if unmet > tolerance:
        # Leftovers below the last unit are rounding, not room.
        residual.data[residual.data < unit] = 0
        residual.eliminate_zeros()
        starved[breadth_first_order(residual.T, end, return_predecessors=False)] = True
    return starved[m:start] & (needed > 0), float(unmet)
