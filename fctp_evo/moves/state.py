"""What a working plan holds, and how it is read, saved and brought back.

Flows lie on the solver's spanning tree, or on *extra* routes outside it: those at their
`max_shipment`, and those that close a cycle of used routes. Amounts are in counted units. Nodes are
those of the balanced network, `model/balanced.py`, sources first.

A pivot is at first only *pending*: it is priced, and made when something next needs the tree. Most
moves of a search are a single pivot that is undone, and those never touch the tree.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from fctp_evo.model.checks import Floats, Ints, Records
from fctp_evo.model.network import bisect
from fctp_evo.model.sharing import ENTRY, ROW, add_load, clear_loads, total_charges
from fctp_evo.moves.errors import NoSuchNodeError
from fctp_evo.runtime.cache import bounds_mark, source_key
from fctp_evo.runtime.compiled import Stream, compiled, inlined, inlined_or_called, nested, signed
from fctp_evo.runtime.handle import HandleType
from fctp_evo.search.pivots import exchange
from fctp_evo.search.tree import NODE, Tree, copy_tree, push, tree_cost

# The shipments are kept as they are, as `undo` would bring them back, and the best ones kept. If a
# move in a search calls `keep`, the plan that it began with goes to a fourth slot.
NOW, START, BEST, ORIGIN = map(signed, range(4))
# In place of a node whose arc leaves the tree: the entering route itself reaches its limit.
NO_NODE = signed(-1)

EXTRA = np.dtype([("source", "i4"), ("destination", "i4"), ("flow", "f8")], align=True)
SUMMARY = np.dtype(
    [
        ("cost", "f8"),  # NaN while it has to be added up again
        ("extras", "i8"),
        ("is_tidy", "?"),  # whether every extra route that could be in the tree has been put there
        ("is_balanced", "?"),  # whether it is known that nothing is open
    ],
    align=True,
)
STATUS = np.dtype(
    [
        ("scale", "f8"),  # counted units per unit of the instance
        ("tolerance", "f8"),
        ("sources", "i8"),  # without the one for a shortage
        ("destinations", "i8"),  # without the one for the surplus
        ("columns", "i8"),  # with it
        ("is_complete", "?"),  # whether every pair of nodes is a route
        ("stays_basic", "?"),  # whether cycles are cancelled even where that takes more vehicles
        ("is_plain", "?"),  # whether the solver's own pricing of a cycle holds
        ("is_saved", "?"),  # whether START is in use, as it is once the move has changed NOW
        ("is_pending", "?"),
        ("is_quoted", "?"),  # whether `pending` holds the last pivot that was priced, still valid
        ("has_penalties", "?"),
        ("has_loads", "?"),  # whether the shared loads are those of NOW, if its cost is known
        ("overload_price", "f8"),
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


class PricedPivot(NamedTuple):
    """A pivot that has been priced."""

    source: int
    destination: int
    join: int
    leaving: int
    is_over_source: bool  # whether the leaving arc lies on the path up from the source
    step: float  # negative where flow is taken off the entering route
    change: float


TURN = np.dtype(
    list(zip(PricedPivot._fields, ["i8"] * 4 + ["?", "f8", "f8"], strict=True)), align=True
)


class PlanArrays(NamedTuple):
    """All that a working plan is. Compiled code reads them as its attributes."""

    quantity: Floats  # per node
    uncounted: Floats  # per source, in the instance's unit: the supply that `quantity` lacks
    opening: Floats  # per source, or empty
    idle: Ints  # per source, the destination that takes what it does not send
    depth: Floats  # per destination, on how many routes goods reach a hub; empty without hubs
    feed: Floats  # and about at what cost for each unit
    first: Ints  # the next three are those of a `RouteList`
    heads: NDArray[np.int32]
    table: NDArray[np.int32]
    starts: Ints  # destination j's sources are those of `tails` from starts[j] up to starts[j + 1]
    tails: NDArray[np.int32]
    unit: Floats  # per route, like the next four
    fixed: Floats
    most: Floats
    capacity: Floats  # of a vehicle, or empty
    penalties: Floats
    useful: NDArray[np.int32]  # a row of two ends for each route that can carry something
    trees: Records
    extras: Records
    left: Floats  # what is open at each node
    summaries: Records
    place: NDArray[np.int32]  # of each route among the extras of NOW, or -1
    status: Records
    pending: Records
    stream: Stream
    share_first: Ints  # the next three are those of `Sharing`
    share_entries: Records
    share_rows: Records
    share_noted: Ints
    member_first: Ints  # where each shared load's routes begin among the `members`
    members: Ints


def _array_of(dtype: DTypeLike, dimensions: int) -> numba.types.Array:
    return numba.types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")


_DTYPES: list[DTypeLike] = [float, float, float, np.int64, float, float]
_DTYPES += [np.int64, np.int32, np.int32, np.int64, np.int32]
_DTYPES += [float] * 5 + [np.int32, NODE, EXTRA, float, SUMMARY, np.int32, STATUS, TURN]
_DTYPES += [np.uint64, np.int64, ENTRY, ROW, np.int64, np.int64, np.int64]
_DIMENSIONS = [
    1 + (name in ("useful", "trees", "extras", "left", "members")) for name in PlanArrays._fields
]
# A user's move under `cache=True` knows how our methods are called. Numba finds it by the names of
# its arguments' types, so with our source in this name an upgrade compiles it anew.
PLAN_TYPE = HandleType(
    f"WorkingPlan_{source_key(Path(__file__).with_name('methods.py'))}{bounds_mark()}",
    numba.types.NamedTuple(list(map(_array_of, _DTYPES, _DIMENSIONS)), PlanArrays),
)


# Reading


@nested
def check_source(plan: PlanArrays, i: int) -> None:
    if not 0 <= i < len(plan.idle):
        raise NoSuchNodeError(i, len(plan.idle), True)


@nested
def check_destination(plan: PlanArrays, j: int) -> None:
    if not 0 <= j < plan.status[0].columns:
        raise NoSuchNodeError(j, plan.status[0].columns, False)


@nested
def check_route(plan: PlanArrays, i: int, j: int) -> None:
    if not (0 <= i < len(plan.idle) and 0 <= j < plan.status[0].columns):
        check_source(plan, i)
        check_destination(plan, j)


@inlined
def number(plan: PlanArrays, i: int, j: int) -> int:
    """That of the route from i to j, or -1."""
    place = signed(i) * plan.status[0].columns + signed(j)
    if plan.status[0].is_complete:
        return place
    if len(plan.table):
        return signed(plan.table[place])
    return bisect(plan.heads, plan.first[i], plan.first[i + 1], signed(j))


@compiled
def route_number(plan: PlanArrays, i: int, j: int) -> int:
    check_route(plan, i, j)
    return number(plan, i, j)


@inlined
def most_on(plan: PlanArrays, i: int, j: int) -> float:
    """What the route may carry, which is 0 if it is forbidden."""
    route = number(plan, i, j)
    return plan.most[route] if route >= 0 else 0.0


@compiled
def unit_cost(plan: PlanArrays, i: int, j: int) -> float:
    route = route_number(plan, i, j)
    return plan.unit[route] * plan.status[0].scale if route >= 0 else np.inf


@compiled
def fixed_cost(plan: PlanArrays, i: int, j: int) -> float:
    route = route_number(plan, i, j)
    return plan.fixed[route] if route >= 0 else np.inf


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
def flow_on(plan: PlanArrays, i: int, j: int) -> float:
    tree = plan.trees[NOW]
    node = holder(tree, len(plan.idle), i, j)
    if node != NO_NODE:
        return tree[node].flow
    place = place_of(plan, i, j) if plan.summaries[NOW].extras else -1
    return plan.extras[NOW, place].flow if place >= 0 else 0.0


@inlined
def place_of(plan: PlanArrays, i: int, j: int) -> int:
    """Among the extras, or -1."""
    route = number(plan, i, j)
    return signed(plan.place[route]) if route >= 0 else -1


@nested
def is_open(plan: PlanArrays, i: int) -> bool:
    """Whether the source really sends anything."""
    unsent = plan.left[NOW, i]
    if plan.idle[i] < plan.status[0].columns:
        unsent += flow_on(plan, i, plan.idle[i])
    return unsent < plan.quantity[i] - plan.status[0].tolerance


@nested
def price(plan: PlanArrays, i: int, j: int, flow: float) -> float:
    """What a route costs with this flow."""
    tolerance = plan.status[0].tolerance
    if flow <= tolerance:
        return 0.0
    route = number(plan, i, j)
    vehicles = np.ceil((flow - tolerance) / plan.capacity[route]) if plan.capacity.size else 1.0
    return plan.unit[route] * flow + plan.fixed[route] * max(1.0, vehicles)


@inlined
def count_arcs(plan: PlanArrays, slot: int) -> int:
    return plan.left.shape[1] + plan.summaries[slot].extras


@inlined
def arc_in(plan: PlanArrays, slot: int, k: int) -> tuple[int, int, float]:
    """The ends and the flow of a node's arc or, after the last node, of an extra route."""
    tree, nodes = plan.trees[slot], plan.left.shape[1]
    if k >= nodes:
        extra = plan.extras[slot, k - nodes]
        return signed(extra.source), signed(extra.destination), extra.flow
    if tree[k].flow == 0:  # as at the root, which has no arc
        return 0, 0, 0.0
    i, j = route_of(tree, len(plan.idle), k)
    return i, j, tree[k].flow


@nested
def add_up(plan: PlanArrays) -> float:
    total, first = 0.0, 0
    if plan.status[0].is_plain:  # the tree knows its own prices
        total, first = tree_cost(plan.trees[NOW]), plan.left.shape[1]
    for k in range(first, count_arcs(plan, NOW)):
        i, j, flow = arc_in(plan, NOW, k)
        total += price(plan, i, j, flow)
    for i in range(len(plan.opening)):
        total += plan.opening[i] if plan.opening[i] and is_open(plan, i) else 0.0
    if len(plan.share_rows):
        clear_loads(plan)
        for k in range(count_arcs(plan, NOW)):
            i, j, flow = arc_in(plan, NOW, k)
            if flow:
                add_load(plan, number(plan, i, j), flow)
        charges, overload = total_charges(plan.share_rows)
        total += charges + plan.status[0].overload_price * overload
        plan.status[0].has_loads = True
    return total


@inlined_or_called
def cost(plan: PlanArrays) -> float:
    """It is added up anew after every change, so that rounding errors never gather."""
    summary = plan.summaries[NOW]
    if np.isnan(summary.cost):
        summary.cost = add_up(plan)
    return summary.cost + (plan.pending[0].change if plan.status[0].is_pending else 0.0)


# Changing


@nested
def set_flow(plan: PlanArrays, i: int, j: int, flow: float) -> None:
    """On the tree, or among the extras. What is open is the caller's business."""
    tree, extras, summary = plan.trees[NOW], plan.extras[NOW], plan.summaries[NOW]
    node, route = holder(tree, len(plan.idle), i, j), number(plan, i, j)
    k = signed(plan.place[route]) if route >= 0 else -1
    plan.status[0].is_quoted = False
    if node != NO_NODE:
        tree[node].flow = flow
    elif flow > 0:
        if k < 0:
            k = plan.place[route] = summary.extras
            extras[k].source, extras[k].destination = i, j
            summary.extras += 1
        extras[k].flow = flow
    elif k >= 0:
        summary.extras -= 1
        extras[k] = extras[summary.extras]
        plan.place[number(plan, extras[k].source, extras[k].destination)] = k
        plan.place[route] = -1


@nested
def make_turn(plan: Any, turn: Any) -> None:
    """`turn` is a `PricedPivot`, or a record with its fields."""
    tree, m, i, j = plan.trees[NOW], len(plan.idle), turn.source, turn.destination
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
    route = number(plan, i, j)
    arc = flow, plan.unit[route], plan.fixed[route]
    exchange(tree, below, above, turn.leaving, turn.join, arc)
    set_flow(plan, old_i, old_j, old_flow)


@nested
def copy_slot(plan: PlanArrays, source: int, target: int) -> None:
    copy_tree(plan.trees[source], plan.trees[target])
    left, extras, place = plan.left, plan.extras, plan.place
    for node in range(left.shape[1]):
        left[target, node] = left[source, node]
    if target == NOW:
        plan.status[0].has_loads = False
        for extra in extras[NOW, : plan.summaries[NOW].extras]:
            place[number(plan, extra.source, extra.destination)] = -1
    for k in range(plan.summaries[source].extras):
        extras[target, k] = extras[source, k]
        if target == NOW:
            place[number(plan, extras[NOW, k].source, extras[NOW, k].destination)] = k
    plan.summaries[target] = plan.summaries[source]


@nested
def prepare_change(plan: PlanArrays) -> None:
    """Save what `undo` needs, and make the pending pivot."""
    status = plan.status[0]
    if not status.is_saved:
        copy_slot(plan, NOW, START)
        status.is_saved = True
    if status.is_pending:
        make_turn(plan, plan.pending[0])
        status.is_pending = False


@inlined
def settle(plan: PlanArrays) -> None:
    """Bring the tree up to date."""
    if plan.status[0].is_pending:
        prepare_change(plan)


@inlined_or_called
def undo(plan: PlanArrays) -> None:
    status = plan.status[0]
    if status.is_saved:
        copy_slot(plan, START, NOW)
    status.is_saved = status.is_pending = status.is_quoted = False
