"""What a working plan holds, and how it is read, saved and brought back.

Flows lie on the solver's spanning tree, or on *extra* routes outside it: those at their
`max_shipment`, and those that close a cycle of used routes. Amounts are in counted units. Nodes are
numbered sources first, and a last destination takes any surplus.

A pivot is at first only *pending*: it is priced, and made when something next needs the tree. Most
moves of a search are a single pivot that is undone, and those never touch the tree.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from fctp_evo.cache import bounds_mark, source_key
from fctp_evo.compiled import Stream, compiled, inlined, inlined_or_called, nested, signed
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.network import Network, build_network
from fctp_evo.model.routes import leeway
from fctp_evo.moves.errors import NoSuchNodeError
from fctp_evo.moves.handle import HandleType
from fctp_evo.search.pivots import exchange
from fctp_evo.search.tree import NODE, Tree, copy_tree, push

# The shipments are kept as they are, as `undo` would bring them back, and the best ones kept. If a
# move in a search calls `keep`, the plan that it began with goes to a fourth slot.
NOW, START, BEST, ORIGIN = map(signed, range(4))
# In place of a node whose arc leaves the tree: the entering route itself reaches its limit.
NO_NODE = signed(-1)

_EXTRA = np.dtype([("source", "i4"), ("destination", "i4"), ("flow", "f8")], align=True)
_SUMMARY = np.dtype(
    [
        ("cost", "f8"),  # NaN while it has to be added up again
        ("extras", "i8"),
        ("is_tidy", "?"),  # whether every extra route that could be in the tree has been put there
        ("is_balanced", "?"),  # whether it is known that nothing is open
    ],
    align=True,
)
_STATUS = np.dtype(
    [
        ("scale", "f8"),  # counted units per unit of the instance
        ("tolerance", "f8"),
        ("destinations", "i8"),  # without the one for the surplus
        ("is_plain", "?"),  # whether the solver's own pricing of a cycle holds
        ("is_saved", "?"),  # whether START is in use, as it is once the move has changed NOW
        ("is_pending", "?"),
        ("is_quoted", "?"),  # whether `pending` holds the last pivot that was priced, still valid
        ("has_penalties", "?"),
        ("is_walking", "?"),  # whether a search is making a move, which it will judge as a whole
        ("has_origin", "?"),  # whether ORIGIN is in use
        ("insists", "?"),  # whether the move must be accepted
        ("lowest_kept", "f8"),  # within the move, if it has an origin
        ("spare_route", "i8", (2,)),  # an allowed one, for when none is useful; or -1 twice
        ("pivots", "i8"),
        ("deltas", "i8"),
        ("work", "i8"),  # pivots, deltas, and routes that were dropped, shipped on or looked at
    ],
    align=True,
)


class Turn(NamedTuple):
    """A pivot that has been priced."""

    source: int
    destination: int
    join: int
    leaving: int
    is_over_source: bool  # whether the leaving arc lies on the path up from the source
    step: float  # negative where flow is taken off the entering route
    change: float


_TURN = np.dtype(list(zip(Turn._fields, ["i8"] * 4 + ["?", "f8", "f8"], strict=True)), align=True)


class Arrays(NamedTuple):
    """All that a working plan is. Compiled code reads them as its attributes."""

    quantity: Floats  # per node
    uncounted: Floats  # per source, in the instance's unit: the supply that `quantity` lacks
    unit: Floats
    fixed: Floats
    most: Floats  # what a route may carry, which is 0 if it is forbidden
    capacity: Floats  # of a vehicle, or empty
    useful: NDArray[np.int32]  # a row for each route that can carry something
    penalties: Floats  # for each of those
    trees: NDArray[Any]
    extras: NDArray[Any]
    left: Floats  # what is open at each node
    summaries: NDArray[Any]
    place: NDArray[np.int32]  # of each route among the extras of NOW, or -1
    status: NDArray[Any]
    pending: NDArray[Any]
    stream: Stream


def _array_of(dtype: Any, dimensions: int) -> Any:
    return numba.types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")


_DTYPES = [float] * 6 + [np.int32, float, NODE, _EXTRA, float, _SUMMARY, np.int32]
_DTYPES += [_STATUS, _TURN, np.uint64]
_DIMENSIONS = 1, 1, 2, 2, 2, 2, 2, 1, 2, 2, 2, 1, 2, 1, 1, 1
# A user's move under `cache=True` holds a copy of our methods. Numba finds it by the names of its
# arguments' types, so with our source in this name an upgrade compiles it anew.
PLAN_TYPE = HandleType(
    f"WorkingPlan_{source_key(Path(__file__).with_name('methods.py'))}{bounds_mark()}",
    numba.types.NamedTuple(list(map(_array_of, _DTYPES, _DIMENSIONS)), Arrays),
)


def quantities_of(instance: Instance, network: Network) -> Floats:
    """Each node's, and last the surplus if there is one."""
    quantity, m = network.quantity.copy(), len(instance.supply)
    # The network leaves out supply beyond the whole demand. Too much of it would spoil the sums.
    idle = np.ceil((instance.supply - instance.output()) * network.scale * (1 - 1e-14))
    quantity[:m] += np.minimum(idle, max(2**40, quantity.sum()))
    surplus = quantity[:m].sum() - quantity[m:].sum()
    return np.append(quantity, [surplus] * bool(surplus > network.tolerance))


def empty_arrays(instance: Instance, amounts: Floats | None = None) -> Arrays:
    """Nothing is shipped, and all is open. The counted unit is fine enough for the `amounts`."""
    network, (m, n) = build_network(instance), instance.shape
    if amounts is not None:
        whole = np.round(amounts * network.scale) / network.scale
        if (abs(whole - amounts) > 2 * leeway(instance, instance.demand.max())).any():
            network = build_network(instance, amounts)
    quantity = quantities_of(instance, network)
    spare = len(quantity) - m - n

    def widened(matrix: Floats, for_surplus: float) -> Floats:
        return np.ascontiguousarray(np.hstack([matrix, np.full((m, spare), for_surplus)]))

    limit = np.round(instance.rule("max_shipment") * network.scale)
    most = widened(np.where(instance.allowed, limit, 0), np.inf)
    unit, fixed = widened(network.unit, 0.0), widened(network.fixed, 0.0)
    capacity = widened(network.capacity, np.inf) if network.capacity.size else np.empty((0, 0))
    useful = np.argwhere((most > 0) & (quantity[:m, None] > 0) & (quantity[m:] > 0))

    status = np.zeros(1, _STATUS)
    status["scale"], status["tolerance"] = network.scale, network.tolerance
    status["destinations"], status["is_plain"] = n, not capacity.size and np.isinf(most).all()
    # The solver's pricing of a cycle takes ties for exact, which sums of rounded amounts are not.
    status["is_plain"] &= not network.tolerance
    status["spare_route"] = np.unravel_index(most.argmax(), most.shape) if most.any() else -1
    is_cut = instance.supply > instance.output()
    uncounted = np.where(is_cut, instance.supply - quantity[:m] / network.scale, 0.0)
    arrays = Arrays(
        *(quantity, uncounted, unit, fixed, most, capacity, np.ascontiguousarray(useful, np.int32)),
        penalties=np.zeros(len(useful)),
        trees=np.zeros((4, len(quantity) + 1), NODE),
        extras=np.zeros((4, len(useful)), _EXTRA),  # no other route can come to carry anything
        left=np.zeros((4, len(quantity))),
        summaries=np.zeros(4, _SUMMARY),
        place=np.full(unit.shape, -1, np.int32),
        status=status,
        pending=np.zeros(1, _TURN),
        stream=np.zeros(1, np.uint64),
    )
    clear(arrays)
    return arrays


def clear(arrays: Arrays) -> None:
    extras = arrays.extras[NOW, : arrays.summaries["extras"][NOW]]
    arrays.place[extras["source"], extras["destination"]] = -1
    arrays.trees[:] = _two_stars(arrays.quantity, arrays.unit, arrays.fixed)
    arrays.left[:], arrays.summaries[:] = arrays.quantity, 0
    arrays.summaries["cost"][BEST] = np.inf
    for name in "is_saved", "is_pending", "is_quoted", "has_origin", "insists":
        arrays.status[name] = False


def _two_stars(quantity: Floats, unit: Floats, fixed: Floats) -> Tree:
    """A tree of empty arcs. Each node hangs from the largest one of the other side."""
    m, nodes = len(unit), len(quantity)
    root, hub = int(quantity[:m].argmax()), int(quantity[m:].argmax())
    tree = np.zeros(nodes + 1, NODE)
    tree["parent"], tree["size"] = [m + hub] * m + [root] * (nodes - m) + [nodes], 1
    for name, matrix in ("unit", unit), ("fixed", fixed):
        tree[name][:-1] = np.append(matrix[:, hub], matrix[root])
    tree[root] = nodes, nodes, 0, 0, 0
    tree["size"][[m + hub, nodes]] = m, nodes + 1
    return tree


# Reading


@nested
def check_source(plan: Any, i: int) -> None:
    if not 0 <= i < plan.unit.shape[0]:
        raise NoSuchNodeError(i, plan.unit.shape[0], True)


@nested
def check_destination(plan: Any, j: int) -> None:
    if not 0 <= j < plan.unit.shape[1]:
        raise NoSuchNodeError(j, plan.unit.shape[1], False)


@nested
def check_route(plan: Any, i: int, j: int) -> None:
    if not (0 <= i < plan.unit.shape[0] and 0 <= j < plan.unit.shape[1]):
        check_source(plan, i)
        check_destination(plan, j)


@compiled
def unit_cost(plan: Any, i: int, j: int) -> float:
    check_route(plan, i, j)
    return plan.unit[i, j] * plan.status[0].scale


@compiled
def fixed_cost(plan: Any, i: int, j: int) -> float:
    check_route(plan, i, j)
    return plan.fixed[i, j]


@inlined
def holder(tree: Tree, m: int, i: int, j: int) -> int:
    """The node whose arc is the route (i, j), or `NO_NODE`."""
    if tree[i].parent == m + j:
        return i
    return m + j if tree[m + j].parent == i else NO_NODE


@inlined
def route_of(tree: Tree, m: int, node: int) -> tuple[int, int]:
    """The route that is a node's arc."""
    node, parent = signed(node), signed(tree[node].parent)
    return min(node, parent), max(node, parent) - m


@inlined
def flow_on(plan: Any, i: int, j: int) -> float:
    tree = plan.trees[NOW]
    node = holder(tree, len(plan.unit), i, j)
    if node != NO_NODE:
        return tree[node].flow
    return plan.extras[NOW, plan.place[i, j]].flow if plan.place[i, j] >= 0 else 0.0


@nested
def price(plan: Any, i: int, j: int, flow: float) -> float:
    """What a route costs with this flow."""
    tolerance = plan.status[0].tolerance
    if flow <= tolerance:
        return 0.0
    vehicles = np.ceil((flow - tolerance) / plan.capacity[i, j]) if plan.capacity.size else 1.0
    return plan.unit[i, j] * flow + plan.fixed[i, j] * max(1.0, vehicles)


@inlined
def count_arcs(plan: Any, slot: int) -> int:
    return plan.left.shape[1] + plan.summaries[slot].extras


@inlined
def arc_in(plan: Any, slot: int, k: int) -> tuple[int, int, float]:
    """The ends and the flow of a node's arc or, after the last node, of an extra route."""
    tree, nodes = plan.trees[slot], plan.left.shape[1]
    if k >= nodes:
        extra = plan.extras[slot, k - nodes]
        return signed(extra.source), signed(extra.destination), extra.flow
    if tree[k].flow == 0:  # as at the root, which has no arc
        return 0, 0, 0.0
    i, j = route_of(tree, len(plan.unit), k)
    return i, j, tree[k].flow


@nested
def _add_up(plan: Any) -> float:
    total = 0.0
    for k in range(count_arcs(plan, NOW)):
        i, j, flow = arc_in(plan, NOW, k)
        total += price(plan, i, j, flow)
    return total


@inlined_or_called
def cost(plan: Any) -> float:
    """It is added up anew after every change, so that rounding errors never gather."""
    summary = plan.summaries[NOW]
    if np.isnan(summary.cost):
        summary.cost = _add_up(plan)
    return summary.cost + (plan.pending[0].change if plan.status[0].is_pending else 0.0)


# Changing


@nested
def set_flow(plan: Any, i: int, j: int, flow: float) -> None:
    """On the tree, or among the extras. What is open is the caller's business."""
    tree, extras, summary = plan.trees[NOW], plan.extras[NOW], plan.summaries[NOW]
    node, k = holder(tree, len(plan.unit), i, j), plan.place[i, j]
    plan.status[0].is_quoted = False
    if node != NO_NODE:
        tree[node].flow = flow
    elif flow > 0:
        if k < 0:
            k = plan.place[i, j] = summary.extras
            extras[k].source, extras[k].destination = i, j
            summary.extras += 1
        extras[k].flow = flow
    elif k >= 0:
        summary.extras -= 1
        extras[k] = extras[summary.extras]
        plan.place[extras[k].source, extras[k].destination] = k
        plan.place[i, j] = -1


@nested
def make_turn(plan: Any, turn: Any) -> None:
    """`turn` is a `Turn`, or a record with its fields."""
    tree, m, i, j = plan.trees[NOW], len(plan.unit), turn.source, turn.destination
    flow = flow_on(plan, i, j) + turn.step
    if turn.step:
        push(tree, i, turn.join, -turn.step)
        push(tree, m + j, turn.join, -turn.step)
        plan.summaries[NOW].cost = np.nan
    if turn.leaving == NO_NODE:
        set_flow(plan, i, j, flow)
        return
    (old_i, old_j), old_flow = route_of(tree, m, turn.leaving), tree[turn.leaving].flow
    set_flow(plan, i, j, 0.0)
    below, above = (i, m + j) if turn.is_over_source else (m + j, i)
    exchange(tree, below, above, turn.leaving, turn.join, (flow, plan.unit[i, j], plan.fixed[i, j]))
    set_flow(plan, old_i, old_j, old_flow)


@nested
def copy_slot(plan: Any, source: int, target: int) -> None:
    copy_tree(plan.trees[source], plan.trees[target])
    left, extras, place = plan.left, plan.extras, plan.place
    for node in range(left.shape[1]):
        left[target, node] = left[source, node]
    if target == NOW:
        for extra in extras[NOW, : plan.summaries[NOW].extras]:
            place[extra.source, extra.destination] = -1
    for k in range(plan.summaries[source].extras):
        extras[target, k] = extras[source, k]
        if target == NOW:
            place[extras[NOW, k].source, extras[NOW, k].destination] = k
    plan.summaries[target] = plan.summaries[source]


@nested
def prepare_change(plan: Any) -> None:
    """Save what `undo` needs, and make the pending pivot."""
    status = plan.status[0]
    if not status.is_saved:
        copy_slot(plan, NOW, START)
        status.is_saved = True
    if status.is_pending:
        make_turn(plan, plan.pending[0])
        status.is_pending = False


@inlined
def settle(plan: Any) -> None:
    """Bring the tree up to date."""
    if plan.status[0].is_pending:
        prepare_change(plan)


@inlined_or_called
def undo(plan: Any) -> None:
    status = plan.status[0]
    if status.is_saved:
        copy_slot(plan, START, NOW)
    status.is_saved = status.is_pending = status.is_quoted = False
