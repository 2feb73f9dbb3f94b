"""The arrays of a working plan, laid out for an instance."""

import numpy as np

from fctp_evo.model import Instance
from fctp_evo.model.balanced import Balanced, balance
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.network import Network, build_network
from fctp_evo.model.route_list import RouteList, picked
from fctp_evo.model.routes import leeway
from fctp_evo.model.sharing import new_sharing, overload_price
from fctp_evo.moves.state import BEST, EXTRA, NOW, STATUS, SUMMARY, TURN, PlanArrays
from fctp_evo.search.tree import NODE, Tree


def balanced_form(instance: Instance, network: Network) -> tuple[Balanced, Ints]:
    """As `balance`, with the supply beyond the whole demand, so that a move can see it."""
    supply = network.quantity[: network.routes.m]
    # Too much of it would spoil the sums.
    spare = np.ceil(_cut_off(instance) * network.scale * (1 - 1e-14))
    supply = supply + np.minimum(spare, max(2**40, network.quantity.sum()))
    return balance(instance, network, needs_surplus=False, supply=supply)


def _cut_off(instance: Instance) -> Floats:
    """The stock that the network leaves out."""
    spare = instance.supply - instance.output()
    spare[instance.hub_nodes[0]] = 0
    return np.where(spare > instance.tolerance, spare, 0)


def empty_arrays(instance: Instance, amounts: Floats | None = None) -> PlanArrays:
    """Nothing is shipped, and all is open. The counted unit is fine enough for the `amounts`."""
    network, (m, n) = build_network(instance), instance.shape
    if amounts is not None:
        whole = np.round(amounts * network.scale) / network.scale
        if (abs(whole - amounts) > 2 * leeway(instance, instance.useful_demand.max())).any():
            network = build_network(instance, amounts)
    balanced, origin = balanced_form(instance, network)
    quantity, routes, unit, fixed, capacity, scale, tolerance = balanced.network
    most = balanced.most if balanced.most.size else np.full(routes.size, np.inf)
    i, j = routes.ends()
    useful = np.column_stack([i, j])[(most > 0) & (quantity[i] > 0) & (quantity[routes.m + j] > 0)]

    status = np.zeros(1, STATUS)
    status["scale"], status["tolerance"] = scale, tolerance
    status["sources"], status["destinations"], status["columns"] = m, n, routes.n
    status["is_complete"] = routes.is_complete
    # The solver's pricing of a cycle takes ties for exact, which sums of rounded amounts are not.
    status["is_plain"] = not (capacity.size or balanced.most.size or tolerance)
    status["spare_route"] = (i[most.argmax()], j[most.argmax()]) if most.any() else -1
    uncounted = np.zeros(routes.m)
    uncounted[:m] = np.where(_cut_off(instance) > 0, instance.supply - quantity[:m] / scale, 0)
    depth, feed = _ways_to_hubs(instance, network) if instance.hubs else np.empty((2, 0))
    status["overload_price"] = overload_price(instance, network)
    sharing = new_sharing(instance, network, origin)
    rows = sharing.share_entries["row"]
    owners = np.arange(len(i)) if instance.has("shared_loads") else i[:0]
    members = owners.repeat(np.diff(sharing.share_first))[rows.argsort(kind="stable")]
    arrays = PlanArrays(
        *(quantity, uncounted, balanced.opening, balanced.idle, depth, feed),
        *(routes.first, routes.heads, routes.table),
        starts=np.append(0, routes.degrees("destination").cumsum()),
        tails=i[j.argsort(kind="stable")].astype(np.int32),
        unit=unit,
        fixed=fixed,
        most=most,
        capacity=capacity,
        penalties=np.zeros(len(origin)),
        useful=np.ascontiguousarray(useful, np.int32),
        trees=np.zeros((4, len(quantity) + 1), NODE),
        extras=np.zeros((4, len(useful)), EXTRA),  # no other route can come to carry anything
        left=np.zeros((4, len(quantity))),
        summaries=np.zeros(4, SUMMARY),
        place=np.full(routes.size, -1, np.int32),
        status=status,
        pending=np.zeros(1, TURN),
        stream=np.zeros(1, np.uint64),
        **sharing._asdict(),
        member_first=np.append(0, np.bincount(rows, minlength=len(sharing.share_rows)).cumsum()),
        members=np.column_stack([i[members], j[members]]),
    )
    clear(arrays)
    return arrays


def _ways_to_hubs(instance: Instance, network: Network) -> tuple[Floats, Floats]:
    """The `depth` and the `feed` of `PlanArrays`, by shortest paths from all plants as one node."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    (m, n), (outlets, inlets) = instance.shape, instance.hub_nodes
    loads = instance.reach() * network.scale
    (i, j), loads, k = network.routes.ends(loads > 0), loads[loads > 0], np.flatnonzero(loads)
    node = n + np.arange(m)
    node[outlets] = inlets
    rates = (network.unit[k] + network.fixed[k] / loads).clip(min=0)
    graph = csr_array((rates, tuple(np.array([node[i], j], np.int32))), (m + n, m + n))
    plants, is_hub = node[node >= n], np.isin(np.arange(n), inlets)
    depth, feed = (
        dijkstra(graph, indices=plants, min_only=True, unweighted=each)[:n]
        for each in (True, False)
    )
    return np.where(is_hub, depth, np.inf), feed.copy()


def clear(arrays: PlanArrays) -> None:
    shape = len(arrays.idle), int(arrays.status["columns"][0])
    routes = RouteList(*shape, len(arrays.unit), arrays.first, arrays.heads, arrays.table)
    extras = arrays.extras[NOW, : arrays.summaries["extras"][NOW]]
    arrays.place[routes.numbers(extras["source"].astype(np.int64), extras["destination"])] = -1
    arrays.trees[:] = _two_stars(arrays, routes)
    arrays.left[:], arrays.summaries[:] = arrays.quantity, 0
    arrays.summaries["cost"][BEST] = np.inf
    for name in "is_saved", "is_pending", "is_quoted", "has_origin", "insists", "has_loads":
        arrays.status[name] = False


def _two_stars(arrays: PlanArrays, routes: RouteList) -> Tree:
    """A tree of empty arcs. Each node hangs from the largest one of the other side."""
    (m, n), quantity, nodes = routes.shape, arrays.quantity, len(arrays.quantity)
    root, largest = int(quantity[:m].argmax()), int(quantity[m:].argmax())
    tree = np.zeros(nodes + 1, NODE)
    tree["parent"], tree["size"] = np.repeat([m + largest, root, nodes], [m, n, 1]), 1
    i, j = np.append(np.arange(m), np.full(n, root)), np.append(np.full(m, largest), np.arange(n))
    numbers = routes.numbers(i, j)
    tree["unit"][:-1] = picked(arrays.unit, numbers, 0)
    tree["fixed"][:-1] = picked(arrays.fixed, numbers, np.inf)  # which marks a forbidden one
    tree[root] = nodes, nodes, 0, 0, 0
    tree["size"][[m + largest, nodes]] = m, nodes + 1
    return tree
