"""The primal network simplex method, with limits on routes and a warm start.

Nodes are the sources, the destinations and a root that holds all goods. With a price p for each
node, an arc's reduced cost is cost + p[tail] - p[head]. It is 0 on the spanning tree, and the flow
is optimal if no empty arc has a negative one and no full arc a positive one. Ties for the leaving
arc keep the tree strongly feasible (Cunningham, 1976), so in exact arithmetic it cannot cycle.

Two things make that hold in floating point too. Flows are whole numbers, so ties are exact. And
each price carries a bound on its rounding error, which grows down the tree as

    error[v] = error[parent] + ε·|price[v]|,

so an arc enters only if its exact reduced cost has the right sign. A tolerance relative to the two
prices would not do: a price of 7e-15 may be all that is left of a sum of far larger terms.
A limit on the pivots stands behind that argument.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Ints, Records
from fctp_evo.model.network import Limits, Network, node_sizes
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import hot, inlined, signed, unsigned

_NODE = np.dtype(
    # `arc` joins a node to its parent and carries `flow`. Children form a doubly linked list.
    [(name, "i4") for name in ("parent", "arc", "depth", "child", "next", "previous")]
    + [("flow", "f8"), ("price", "f8"), ("error", "f8")],
    align=True,
)
_EPSILON = float(np.finfo(float).eps)
_PIVOTS_PER_CALL = 2000  # between two looks at the clock
_MOST_PIVOTS_PER_NODE = 1000  # where a solution takes about ten


class FlowNetwork(NamedTuple):
    """Arcs in counted units, in four runs.

    Arc i < m feeds source i: from the root, or within a hub from its receiving side. Arc m + j is
    the shortage of destination j. Then each node has an arc to the root, which only serves the
    first tree. Source i's routes are the arcs from `first[i]` to `first[i + 1]`.
    """

    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    cost: Floats
    room: Floats
    first: Ints
    demand: Floats  # per node
    prohibitive: float  # more expensive than any path


class Basis(NamedTuple):
    nodes: Records
    is_full: NDArray[np.bool_]  # per arc outside the tree
    is_open: NDArray[np.bool_]  # per source, whether its routes may enter
    candidates: NDArray[np.int32]  # room to list arcs that could enter


def build_flow_network(
    network: Network, limits: Limits, rate: Floats, numbers: Ints | None = None
) -> FlowNetwork:
    """`rate` is per unit of the instance. The rising `numbers` default to all usable routes."""
    (m, n), size = network.routes.shape, node_sizes(network, limits.twin)
    numbers = np.flatnonzero(limits.most) if numbers is None else numbers
    i, j = (each.astype(np.int32) for each in network.routes.ends(numbers))
    cost, most, root = rate[numbers] / network.scale, limits.most[numbers], m + n
    most[most >= np.minimum(size[i], size[m + j])] = np.inf  # its ends limit it anyway
    feeders = np.where(limits.twin[:m] < 0, root, limits.twin[:m])
    return _lay_out(network, feeders, limits.shortage, (i, j), cost, most)


def plain_flow_network(network: Network, cost: Floats) -> FlowNetwork:
    """The routes of finite cost, which is per counted unit, without limits, hubs or shortages."""
    (m, n), is_open = network.routes.shape, cost < np.inf
    routes, most = network.routes.ends(is_open), np.full(is_open.sum(), np.inf)
    return _lay_out(network, np.full(m, m + n), np.full(n, np.inf), routes, cost[is_open], most)


def _lay_out(
    network: Network,
    feeders: Ints,
    shortage: Floats,
    routes: tuple[NDArray[Any], NDArray[Any]],
    cost: Floats,
    most: Floats,
) -> FlowNetwork:
    m, n, (i, j) = len(feeders), len(shortage), routes
    root = m + n
    highest = max(abs(cost).max(initial=0), shortage.max(where=shortage < np.inf, initial=0))
    prohibitive = float(highest or 1) * (m + n + 1)
    nodes, demand = np.arange(root), np.append(np.zeros(m), network.quantity[m:])
    costs = np.zeros(m), np.minimum(shortage, prohibitive), np.full(root, prohibitive), cost
    return FlowNetwork(
        np.concatenate([feeders, np.full(n, root), nodes, i], dtype=np.int32),
        np.concatenate([nodes, np.full(root, root), m + j], dtype=np.int32),
        np.concatenate(costs),
        np.concatenate([network.quantity, np.full(root, np.inf), most]),
        2 * root + np.append(0, np.bincount(i, minlength=m).cumsum()),
        demand,
        prohibitive,
    )


def _longest_run(net: FlowNetwork) -> int:
    """The most arcs that `optimise` lists in one go. A source may have several to a destination."""
    return max(len(net.demand), int(np.diff(net.first).max()))


def first_basis(net: FlowNetwork) -> Basis:
    """Every node hangs from the root, and all demand is unmet."""
    m, root = len(net.first) - 1, len(net.demand)
    nodes, places = np.zeros(root + 1, _NODE), np.arange(root)
    own = nodes[:root]
    own["parent"], own["depth"], own["child"], own["flow"] = root, 1, -1, net.demand
    own["arc"] = np.where(net.demand > 0, places, root + places)
    own["next"], own["previous"] = np.append(places[1:], -1), places - 1
    nodes["parent"][root] = nodes["arc"][root] = -1
    listed = root + _longest_run(net) + 4 * int(len(net.cost) ** 0.5)
    return Basis(nodes, np.zeros(len(net.cost), bool), np.ones(m, bool), np.empty(listed, np.int32))


@inlined
def _set_prices(net: FlowNetwork, nodes: Records, top: int) -> None:
    """The depth and the price of each node from `top` down."""
    v = top
    while True:
        node = nodes[v]
        if node.parent >= 0:
            cost = net.cost[node.arc] if net.head[node.arc] == v else -net.cost[node.arc]
            node.depth, node.price = nodes[node.parent].depth + 1, nodes[node.parent].price + cost
            node.error = nodes[node.parent].error + _EPSILON * abs(node.price)
        if node.child >= 0:
            v = node.child
            continue
        while v != top and nodes[v].next < 0:
            v = nodes[v].parent
        if v == top:
            return
        v = nodes[v].next


@inlined
def _rehang(nodes: Records, v: int, parent: int, arc: int, flow: float) -> None:
    node = nodes[v]
    if node.previous >= 0:
        nodes[node.previous].next = node.next
    else:
        nodes[node.parent].child = node.next
    if node.next >= 0:
        nodes[node.next].previous = node.previous
    node.parent, node.arc, node.flow = parent, arc, flow
    node.previous, node.next = -1, nodes[parent].child
    if node.next >= 0:
        nodes[node.next].previous = v
    nodes[parent].child = v


@inlined
def cycle_ends(net: FlowNetwork, basis: Basis, arc: int) -> tuple[int, int]:
    """From where to where a pivot sends flow over an arc: a full one can only be emptied."""
    tail, head = signed(net.tail[arc]), signed(net.head[arc])
    return (head, tail) if basis.is_full[arc] else (tail, head)


@inlined
def _pivot(net: FlowNetwork, basis: Basis, entering: int) -> None:
    """Push flow round the arc's cycle: down the tree to `start`, and up again from `end`."""
    nodes, (start, end) = basis.nodes, cycle_ends(net, basis, entering)
    down, up, cut_down, cut_up = start, end, -1, -1
    least_down = least_up = np.inf
    while down != up:
        if nodes[down].depth > nodes[up].depth:
            node = nodes[down]
            left = net.room[node.arc] - node.flow if net.head[node.arc] == down else node.flow
            if left < least_down:
                least_down, cut_down = left, down
            down = node.parent
        else:
            node = nodes[up]
            left = net.room[node.arc] - node.flow if net.tail[node.arc] == up else node.flow
            if left <= least_up:
                least_up, cut_up = left, up
            up = node.parent
    step = min(least_down, least_up, net.room[entering])
    if least_up > step == net.room[entering]:
        exchange(net, basis, entering, step, up, -1, False)
    elif least_up == step:
        exchange(net, basis, entering, step, up, cut_up, True)
    else:
        exchange(net, basis, entering, step, up, cut_down, False)


@inlined
def exchange(
    net: FlowNetwork, basis: Basis, entering: int, step: float, join: int, cut: int, is_up: bool
) -> None:
    """Push `step` round the arc's cycle, and let it replace the arc above the node `cut`.

    `is_up` says on which side of the cycle that is. With no cut, the arc only fills or empties.
    """
    nodes, was_full = basis.nodes, basis.is_full[entering]
    start, end = cycle_ends(net, basis, entering)
    for v, sign in (start, step), (end, -step):
        while step > 0 and v != join:
            nodes[v].flow += sign if net.head[nodes[v].arc] == v else -sign
            v = nodes[v].parent
    if cut < 0:
        basis.is_full[entering] = not was_full
        return

    top, parent = (end, start) if is_up else (start, end)
    basis.is_full[nodes[cut].arc], basis.is_full[entering] = nodes[cut].flow > 0, False
    v, arc, flow = top, entering, net.room[entering] - step if was_full else step
    while parent != cut:  # the path from `top` to the cut turns over
        above, next_arc, next_flow = nodes[v].parent, nodes[v].arc, nodes[v].flow
        _rehang(nodes, v, parent, arc, flow)
        parent, v, arc, flow = v, above, next_arc, next_flow
    _set_prices(net, nodes, top)


@inlined
def _saving(net: FlowNetwork, basis: Basis, arc: int) -> float:
    """Per unit, by a pivot on this arc. It is 0 where it could be a rounding error."""
    a = unsigned(arc)
    tail, head = basis.nodes[unsigned(net.tail[a])], basis.nodes[unsigned(net.head[a])]
    saving = head.price - tail.price - net.cost[a]
    saving = -saving if basis.is_full[a] else saving
    # The factor covers the rounding of this difference itself.
    return saving if saving > 4 * (tail.error + head.error) else 0.0


@hot
def optimise(net: FlowNetwork, basis: Basis, block: int, most_pivots: int) -> int:
    """Pivot on the best of each `block` candidates. Returns the pivots left, 0 if not yet done."""
    m, root, listed = len(basis.is_open), len(net.demand), basis.candidates
    _set_prices(net, basis.nodes, root)
    source = m
    while most_pivots > 0:
        count = 0
        for _ in range(m + 1):
            start, stop = (net.first[source], net.first[source + 1]) if source < m else (0, root)
            if count + stop - start > len(listed):  # an empty list has room for any run
                break
            for arc in range(start, stop if source == m or basis.is_open[source] else start):
                if _saving(net, basis, arc):
                    listed[count], count = arc, count + 1
            source = source + 1 if source < m else 0
        if not count:
            break
        fewest = count // 16
        while count > fewest:
            kept, best, largest = 0, signed(-1), 0.0
            for k in range(count):
                saving = _saving(net, basis, signed(listed[k]))
                if saving:
                    listed[kept], kept = listed[k], kept + 1
                    if saving > largest:
                        best, largest = signed(listed[k]), saving
                if best >= 0 and (kept % block == 0 or k == count - 1):
                    _pivot(net, basis, best)
                    best, largest, most_pivots = -1, 0.0, most_pivots - 1
            count = kept if most_pivots > 0 else 0
    return max(0, most_pivots)


def reach_optimum(net: FlowNetwork, basis: Basis, should_stop: Callable[[], bool]) -> bool:
    """Pivot in short calls. Returns false if it was stopped first; a later call goes on."""
    block = max(8, int(len(net.cost) ** 0.5 / 8))
    for _ in range(1 + _MOST_PIVOTS_PER_NODE * len(net.demand) // _PIVOTS_PER_CALL):
        if optimise(net, basis, block, _PIVOTS_PER_CALL):
            return True
        if should_stop():
            return False
    raise RuntimeError("the network simplex method did not end")


@inlined
def flow_on(net: FlowNetwork, basis: Basis, arc: int) -> float:
    for v in net.tail[arc], net.head[arc]:
        if basis.nodes[v].arc == arc:
            return basis.nodes[v].flow
    return net.room[arc] if basis.is_full[arc] else 0.0


@inlined
def copy_basis(source: Basis, target: Basis, arcs: int) -> None:
    """Only the first so many arcs can be full."""
    for v in range(len(source.nodes)):
        target.nodes[v] = source.nodes[v]
    for a in range(arcs):
        target.is_full[a] = source.is_full[a]
    for i in range(len(source.is_open)):
        target.is_open[i] = source.is_open[i]


def used_arcs(net: FlowNetwork, basis: Basis) -> tuple[Ints, Floats]:
    """The routes with flow, in order, and that flow."""
    full, tree = np.flatnonzero(basis.is_full), basis.nodes[:-1]
    arcs, flows = np.append(full, tree["arc"]), np.append(net.room[full], tree["flow"])
    used = np.flatnonzero((arcs >= net.first[0]) & (flows > 0))
    used = used[arcs[used].argsort()]
    return arcs[used], flows[used]


def routes_of(net: FlowNetwork, basis: Basis, network: Network) -> UsedRoutes:
    """In the instance's unit."""
    arcs, flows = used_arcs(net, basis)
    i, j = net.tail[arcs].astype(np.int64), net.head[arcs].astype(np.int64) - len(basis.is_open)
    return UsedRoutes(i, j, flows / network.scale).where(flows > network.tolerance)


def prices_of(net: FlowNetwork, basis: Basis, network: Network) -> tuple[Floats, Floats]:
    """Of each source's supply and each destination's demand, per unit of the instance."""
    prices, m = basis.nodes["price"] * network.scale, len(basis.is_open)
    return prices[net.tail[:m]] - prices[:m], prices[m:-1]
