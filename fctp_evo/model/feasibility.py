"""The simple reasons why an instance has no plan, in the user's names."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, InfeasibleError, InputError, show, some

SHORTAGE_ADVICE = "A shortage_cost lets demand go unmet"


def check_feasibility(instance: Any) -> None:
    """Raise unless the demand can be met with every rule but min_shipment and single_source.

    Those two are tried on each destination alone. Clashes between nodes take a search to find.
    """
    needed = np.where(np.isinf(instance.rule("shortage_cost")), instance.demand, 0)
    stock = instance.supply.copy()
    stock[instance.hub_nodes[0]] = 0
    if needed.sum() > stock.sum() + instance.tolerance / 4:
        raise InfeasibleError(
            f"total demand {show(needed.sum())} is above total supply {show(stock.sum())}. "
            + SHORTAGE_ADVICE
        )
    if instance.allowed.all() and not instance.rules:
        return
    if instance.hubs:
        _check_loops(instance)
    room = instance.reach()
    _check_destinations(instance, needed, room)
    starved, shortfall = _starved(instance, stock, needed, room)
    if starved.any():
        names = some([instance.destination_names[j] for j in np.flatnonzero(starved)])
        limits = [rule for rule in instance.rules if not rule.endswith("_cost")]
        need = needed[starved].sum()
        within = f"with {' and '.join(limits)} at most {show(need - shortfall)} can arrive"
        if not limits:
            held = stock[instance.allowed[:, starved].any(axis=1)].sum()
            within = f"the sources with a route there hold {show(held)}"
        raise InfeasibleError(
            f"the allowed routes cannot meet the demand of {names}: it is {show(need)}, and "
            f"{within}. {SHORTAGE_ADVICE}"
        )


def _check_destinations(instance: Any, needed: Floats, room: Floats) -> None:
    tolerance, is_needy = instance.tolerance, needed > instance.tolerance
    carried = np.minimum(instance.supply[:, None], instance.rule("max_shipment"))
    largest = carried.max(axis=0, where=instance.allowed, initial=0)
    for j in np.flatnonzero(instance.rule("single_source") & (largest + tolerance < needed))[:1]:
        raise InfeasibleError(
            f"{instance.destination_names[j]} needs {show(needed[j])} from one source "
            f"(single_source), but its largest route carries {show(largest[j])}. {SHORTAGE_ADVICE}"
        )
    least = instance.rule("min_shipment").min(axis=0, where=instance.allowed, initial=np.inf)
    is_too_small = is_needy & ~room.any(axis=0) & (needed + tolerance < least) & (least < np.inf)
    for j in np.flatnonzero(is_too_small)[:1]:
        raise InfeasibleError(
            f"{instance.destination_names[j]} needs {show(needed[j])}, but the least "
            f"min_shipment of its routes is {show(least[j])}. {SHORTAGE_ADVICE}"
        )


def _check_loops(instance: Any) -> None:
    """A loop of hubs that pays would send goods round that no source ever gave."""
    from scipy.sparse.csgraph import NegativeCycleError, bellman_ford, csgraph_from_dense

    between = instance.unit_cost[np.ix_(*instance.hub_nodes)]
    if (between < 0).any():
        try:
            bellman_ford(csgraph_from_dense(between, null_value=np.inf))
        except NegativeCycleError:
            names = [instance.hubs[k] for k in np.unique(np.nonzero(between < 0))]
            raise InputError(
                f"the unit costs round a loop of hubs through {some(names)} add up to less than 0"
            ) from None


def _starved(
    instance: Any, stock: Floats, needed: Floats, room: Floats
) -> tuple[NDArray[np.bool_], float]:
    """Destinations that together need more than can reach them, and by how much."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    (m, n), tolerance, unmet = room.shape, instance.tolerance, needed.sum()
    start, end = m + n, m + n + 1
    sources, destinations = np.nonzero(room)
    hub_sources, hub_destinations = instance.hub_nodes
    tails = [np.full(m, start), sources, m + np.arange(n), m + hub_destinations]
    heads = [np.arange(m), m + destinations, np.full(n, end), hub_sources]
    limits = np.minimum(instance.rule("max_shipment")[sources, destinations], 2 * unmet)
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
