"""Ejection chains on the amounts themselves, for plans that need not be trees.

Every arc keeps its limits, and no single-source node has two arcs. Nodes may be out of balance, at
a penalty. A move changes one arc, and then one arc after another of the nodes that this upset,
until the whole change is acceptable or hopeless.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Ints, Records
from fctp_evo.model.network import number_of, with_bands
from fctp_evo.runtime.compiled import Stream, inlined, nested_hot, random_bits, signed
from fctp_evo.search.flow_graph import FlowGraph
from fctp_evo.search.graph import allowance, pick

_LONGEST_CHAIN = 14
_SAMPLE_EVERY = 1024  # moves, and on a large network one for each node
_STATUS = np.dtype([("level", "f8"), ("used", "i4"), ("listed", "i4")], align=True)
_CHANGE = np.dtype([("arc", "i8"), ("step", "f8")], align=True)


class EjectionState(NamedTuple):
    """A source's `level` is what it sends, and a destination's what it lacks."""

    status: Records
    # Each node's `listed` arcs with flow, in as much room as it has arcs. These
    # lists do not change until a chain is accepted.
    in_use: NDArray[np.int32]
    chain: Records
    upset: Ints  # a stack of destinations, of which each change adds at most two
    sightings: (
        Ints  # how often each node was seen to be out of balance; the last entry counts the looks
    )


def new_workspace(graph: FlowGraph) -> EjectionState:
    nodes = len(graph.nodes)
    return EjectionState(
        np.zeros(nodes, _STATUS),
        np.zeros(len(graph.incident), np.int32),
        np.zeros(_LONGEST_CHAIN, _CHANGE),
        np.zeros(2 * _LONGEST_CHAIN + 2, np.int64),
        np.zeros(nodes + 1, np.int64),
    )


@inlined
def _arc_cost(graph: FlowGraph, a: int, flow: float) -> float:
    arc, vehicles = graph.arcs[a], 1.0 if flow > 0 else 0.0
    if flow > arc.capacity:
        vehicles = np.ceil((flow - graph.tolerance) / arc.capacity)
    cost = arc.unit * flow + arc.fixed * vehicles
    return with_bands(graph.bands, a, cost, flow, vehicles, graph.tolerance) if flow > 0 else cost


@inlined
def _excess(graph: FlowGraph, v: int, level: float) -> float:
    """By how much a node breaks its supply or its demand."""
    node = graph.nodes[v]
    if v < graph.routes.m or (level > 0 and node.shortage < np.inf):
        level = max(0.0, level - node.quantity)
    return abs(level) if abs(level) > graph.tolerance else 0.0


@inlined
def _node_cost(graph: FlowGraph, v: int, level: float) -> float:
    node, cost = graph.nodes[v], 0.0
    if level > graph.tolerance:
        cost = node.opening
        if node.shortage < np.inf:
            cost += node.shortage * min(level, node.quantity)
    excess = _excess(graph, v, level)
    return cost + node.per_imbalance + node.per_unit * excess if excess else cost


@inlined
def _node_delta(graph: FlowGraph, work: EjectionState, v: int, step: float) -> float:
    level = work.status[v].level
    return _node_cost(graph, v, level + step) - _node_cost(graph, v, level)


@inlined
def _delta(graph: FlowGraph, work: EjectionState, flows: Floats, a: int, step: float) -> float:
    arc = graph.arcs[a]
    delta = _arc_cost(graph, a, flows[a] + step) - _arc_cost(graph, a, flows[a])
    delta += _node_delta(graph, work, arc.source, step)
    delta += _node_delta(graph, work, arc.destination, -step)
    inlet = graph.nodes[arc.source].twin
    return delta + _node_delta(graph, work, inlet, step) if inlet >= 0 else delta


@inlined
def _apply(graph: FlowGraph, work: EjectionState, flows: Floats, a: int, step: float) -> None:
    arc, status = graph.arcs[a], work.status
    status[arc.destination].used += signed(flows[a] + step > 0) - signed(flows[a] > 0)
    flows[a] += step
    status[arc.source].level += step
    status[arc.destination].level -= step
    if graph.nodes[arc.source].twin >= 0:
        status[graph.nodes[arc.source].twin].level += step


@inlined
def _relist(graph: FlowGraph, work: EjectionState, flows: Floats, a: int) -> None:
    for v in graph.arcs[a].source, graph.arcs[a].destination:
        k = graph.nodes[v].first
        end = k + work.status[v].listed
        while k < end and work.in_use[k] != a:
            k += 1
        if k == end and flows[a] > 0:
            work.in_use[end] = a
            work.status[v].listed += 1
        elif k < end and flows[a] == 0:
            work.in_use[k] = work.in_use[end - 1]
            work.status[v].listed -= 1


@inlined
def _used_arc(graph: FlowGraph, work: EjectionState, v: int, bits: int) -> int:
    listed = work.status[v].listed
    return signed(work.in_use[graph.nodes[v].first + signed(pick(bits, listed))]) if listed else -1


@inlined
def _any_arc(graph: FlowGraph, v: int, bits: int) -> int:
    """One of the node's arcs, the better ones more often."""
    node = graph.nodes[v]
    place = (bits >> 47) * (bits >> 31 & 0xFFFF | (bits >> 30 & 1) * 0xFFFF) * node.degree >> 32
    return signed(graph.incident[node.first + place]) if node.degree else -1


@inlined
def _more(
    graph: FlowGraph, work: EjectionState, flows: Floats, a: int, wish: float, bits: int
) -> float:
    """An allowed rise: near the wish, or what the source has left, or to a full load or break."""
    arc, flow = graph.arcs[a], flows[a]
    if flow == 0 and graph.nodes[arc.destination].is_single and work.status[arc.destination].used:
        return 0.0
    spare = graph.nodes[arc.source].quantity - work.status[arc.source].level
    if bits & 3 == 1 and spare > graph.tolerance:
        wish = min(wish, spare)
    elif bits & 3 == 2 and arc.capacity < arc.most:
        wish = min(wish, arc.capacity - flow % arc.capacity)
    elif bits & 3 == 2:
        for p in range(graph.bands.shape[1]):
            if graph.bands[a, p, 0] > flow + graph.tolerance:
                wish = min(wish, graph.bands[a, p, 0] - flow)
    step = min(max(wish, arc.least - flow), arc.most - flow)
    return step if step > graph.tolerance else 0.0


@inlined
def _less(graph: FlowGraph, flows: Floats, a: int, wish: float, bits: int) -> float:
    """An allowed fall, as a negative step: near the wish, or all, or a load, or to a break."""
    arc, flow = graph.arcs[a], flows[a]
    if bits & 3 == 1:
        wish = flow
    elif bits & 3 == 2 and arc.capacity < flow:
        wish = flow - arc.capacity * (np.ceil((flow - graph.tolerance) / arc.capacity) - 1)
    elif bits & 3 == 2:
        for p in range(graph.bands.shape[1]):
            if graph.bands[a, p, 0] < flow - graph.tolerance:
                wish = flow - graph.bands[a, p, 0]
    if flow - wish < max(arc.least - graph.tolerance, graph.tolerance):
        wish = (
            flow - arc.least if bits & 4 and wish < flow > arc.least > graph.tolerance + 1 else flow
        )
    return -wish


@inlined
def _first_change(
    graph: FlowGraph, work: EjectionState, flows: Floats, stream: Stream
) -> tuple[int, float]:
    m, n = graph.routes.m, graph.routes.n
    bits, more = random_bits(stream), random_bits(stream)
    v = m + signed(pick(bits, n))
    lacking = work.status[v].level
    if lacking > graph.tolerance and (bits & 8 or not work.status[v].listed):
        a = _any_arc(graph, v, more)
        return a, _more(graph, work, flows, a, lacking, more) if a >= 0 else 0.0
    a = _used_arc(graph, work, v, more)
    if a < 0:
        return a, 0.0
    source = graph.arcs[a].source
    over = work.status[source].level - graph.nodes[source].quantity
    if over > graph.tolerance or lacking < -graph.tolerance:
        return a, _less(graph, flows, a, max(over, -lacking), more)
    if bits & 7 == 0:  # make room for what another source has left, or another arc can take
        other = _any_arc(graph, v, random_bits(stream))
        wish = abs(_more(graph, work, flows, other, flows[a], 1 + (more >> 4 & 1)))
        return a, _less(graph, flows, a, wish or flows[a], 4)
    return a, _less(graph, flows, a, min(flows[a], graph.arcs[a].capacity), more)


@inlined
def _serve(
    graph: FlowGraph,
    work: EjectionState,
    flows: Floats,
    v: int,
    origin: int,
    last: int,
    limit: float,
    stream: Stream,
) -> tuple[int, float]:
    """A change for a destination that lacks goods: best of all from the source that gave way."""
    lacking, bits = work.status[v].level, random_bits(stream)
    route = number_of(graph.routes, origin, v - graph.routes.m)
    a = signed(graph.arc_of[route]) if route >= 0 else -1
    if a >= 0 and a != last:
        step = _more(graph, work, flows, a, lacking, 0)
        if step and (bits >> 8 & 7 == 0 or _delta(graph, work, flows, a, step) < limit):
            return a, step
    is_hub = graph.nodes[v].twin >= 0
    a = _used_arc(graph, work, v, bits) if bits >> 4 & 7 < (6 if is_hub else 3) else -1
    for _ in range(2):
        if a < 0 or a == last or flows[a] == graph.arcs[a].most:
            a = _any_arc(graph, v, random_bits(stream))
    return a, _more(graph, work, flows, a, lacking, bits) if a >= 0 and a != last else 0.0


@inlined
def _try_chain(
    graph: FlowGraph, work: EjectionState, flows: Floats, temperature: float, stream: Stream
) -> tuple[float, int]:
    """The change in cost with penalties, and the number of changes if the chain is accepted."""
    status, chain = work.status, work.chain
    limit = allowance(random_bits(stream), temperature)
    a, step = _first_change(graph, work, flows, stream)
    if step == 0:  # there may be no arc at all
        return 0.0, 0
    origin = signed(graph.arcs[a].source)
    length, waiting, change, crowded = 0, 0, 0.0, -1
    while step != 0 and length < _LONGEST_CHAIN:
        change += _delta(graph, work, flows, a, step)
        _apply(graph, work, flows, a, step)
        chain[length].arc, chain[length].step = a, step
        length += 1
        if change < limit:
            return change, length

        source = signed(graph.arcs[a].source)
        if step > 0 and _excess(graph, source, status[source].level):
            crowded = source
        if graph.nodes[source].twin >= 0:
            work.upset[waiting], waiting = graph.nodes[source].twin, waiting + 1
        work.upset[waiting], waiting = graph.arcs[a].destination, waiting + 1
        bits, v = random_bits(stream), -1
        while waiting and v < 0:
            waiting -= 1
            level = status[work.upset[waiting]].level
            if _excess(graph, work.upset[waiting], level) or (
                level > graph.tolerance and bits >> 8 & 3
            ):
                v = work.upset[waiting]

        last, step = a, 0.0
        if v >= 0 and status[v].level > 0:
            a, step = _serve(graph, work, flows, v, origin, last, limit - change, stream)
        elif v >= 0:
            a = _used_arc(graph, work, v, bits)
            if a >= 0 and a != last:
                step = _less(graph, flows, a, -status[v].level, 0)
        elif crowded >= 0 and status[crowded].level > graph.nodes[crowded].quantity:
            over = status[crowded].level - graph.nodes[crowded].quantity
            relief = -_node_delta(graph, work, crowded, -over)
            a = _used_arc(graph, work, crowded, bits)
            if a >= 0 and change - relief < limit + graph.arcs[a].fixed + temperature:
                step = _less(graph, flows, a, over, bits)
        elif length <= 2:  # let the source that gave way serve someone who goes short
            a = _any_arc(graph, origin, bits)
            lacking = status[graph.arcs[a].destination].level
            if lacking > graph.tolerance and a != chain[0].arc:
                step = _more(graph, work, flows, a, lacking, 1)
    for k in range(length - 1, -1, -1):
        _apply(graph, work, flows, chain[k].arc, -chain[k].step)
    return 0.0, 0


@inlined
def _load(graph: FlowGraph, work: EjectionState, flows: Floats) -> float:
    """Set the workspace up for a state, and return its cost with penalties."""
    cost = 0.0
    for v in range(len(graph.nodes)):
        work.status[v].level = graph.nodes[v].quantity if v >= graph.routes.m else 0.0
        work.status[v].used = work.status[v].listed = 0
    for a in range(len(flows)):
        if flows[a] > 0:
            flow, flows[a] = flows[a], 0
            _apply(graph, work, flows, a, flow)
            _relist(graph, work, flows, a)
            cost += _arc_cost(graph, a, flow)
    for v in range(len(graph.nodes)):
        cost += _node_cost(graph, v, work.status[v].level)
    return cost


@inlined
def _find_imbalance(graph: FlowGraph, work: EjectionState, suspect: int) -> int:
    """A node out of balance, looking from the suspect on, or -1."""
    nodes = len(graph.nodes)
    for k in range(nodes):
        v = suspect + k if suspect + k < nodes else suspect + k - nodes
        if _excess(graph, v, work.status[v].level):
            return v
    return -1


@nested_hot
def anneal_flows(
    graph: FlowGraph,
    flows: Floats,
    best: Floats,
    record: float,
    moves: int,
    temperature: float,
    work: EjectionState,
    stream: Stream,
) -> tuple[float, float]:
    """Try chains. Returns the cost reached with penalties, and the record among feasible plans."""
    cost, suspect, next_copy, next_sample = _load(graph, work, flows), 0, 0, 0
    for move in range(moves):
        change, length = _try_chain(graph, work, flows, temperature, stream)
        cost += change
        for k in range(length):
            _relist(graph, work, flows, work.chain[k].arc)
        # Copying a large state at every new best would cost more than the search itself.
        if cost < record and (move >= next_copy or move == moves - 1):
            imbalance = _find_imbalance(graph, work, suspect)
            suspect = max(0, imbalance)
            if imbalance < 0:
                record, next_copy = cost, move + len(flows) // 256
                for a in range(len(flows)):
                    best[a] = flows[a]
        if move == next_sample:
            next_sample += max(_SAMPLE_EVERY, len(graph.nodes))
            work.sightings[len(graph.nodes)] += 1
            for v in range(len(graph.nodes)):
                work.sightings[v] += _excess(graph, v, work.status[v].level) > 0
    return cost, record
