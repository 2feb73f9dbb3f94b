"""An instance as nodes, arcs, and a cost for each amount on each arc.

Every node must be filled exactly. Surplus and shortage are arcs with one end. A hub is two nodes,
joined by an arc for what it does not use. An opening cost is paid in advance, and refunded by the
amount that leaves the source unused.

An arc's costs are a row of *breakpoints*, by rising amount. It carries nothing, at no cost, or a
breakpoint's amount, or any amount between two breakpoints that are `joined`, at a cost that is
linear between them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.heuristics.consolidated import Heuristic, rates_of
from fctp_evo.model.checks import Floats, Records
from fctp_evo.model.network import Limits, Network, node_sizes
from fctp_evo.runtime.compiled import compiled, inlined, nested
from fctp_evo.solver.exact.bounds import quantity_step, relaxation_bound

ARC = np.dtype(
    # `route` is its number, or -1. `key` stays the same when other arcs are dropped.
    [(name, "i4") for name in ("tail", "head", "route", "key", "first", "stop")]
    + [("unit", "f8"), ("is_required", "?")],
    align=True,
)
BREAKPOINT = np.dtype(
    [
        ("amount", "f8"),
        ("cost", "f8"),
        ("multiplier", "f8"),  # of the cost, the tail's part: the Lagrangian multiplier
        ("inner", "f8"),  # the last amount picked between it and the next, or 0
        ("use", "f4"),  # the running mean of how much the two ends picked it
        ("drift", "f4"),  # and of the tail's pick less the head's
        ("scale", "f4"),  # on the steps of its multiplier
        ("joined", "?"),  # to the next breakpoint
    ],
    align=True,
)
_TERMS = np.dtype(
    [(name, "f8") for name in ("unit", "fixed", "capacity", "least", "most", "refund")]
    + [("tail_price", "f8"), ("head_price", "f8"), ("is_linear", "?")]
)

# The memory rule: no more breakpoints than this, each of which takes about 150 bytes while in use.
MOST_BREAKPOINTS = 4_000_000
# Every amount gets a breakpoint where no node is larger than this, or the work is small anyway.
_TABLE_SIZE, _TABLE_WORK = 64, 1_500_000
_MOST_VEHICLES = 12
_HUB_STEP_FACTOR = 6  # the multipliers within a hub must travel as far as all those of its routes


class NodeRules(NamedTuple):
    size: Floats
    is_single: NDArray[np.bool_]
    has_one_price: NDArray[np.bool_]  # whether it can value all its routes alike
    tolerance: float
    lists_amounts: bool  # whether all amounts have a breakpoint, and none are joined
    closer: int  # the last node, if it takes the sources that close; else -1
    counts_sites: bool  # whether each of those fills 1 of the closer, and not its own size


class RouteOptions(NamedTuple):
    arcs: Records
    breakpoints: Records


class Decomposition(NamedTuple):
    nodes: NodeRules
    options: RouteOptions
    constant: float  # the opening costs
    lot: float  # counted units in one unit of the amounts here
    first_bound: float  # Balinski's, from whose prices the multipliers start


def decompose(heuristic: Heuristic, parts: int = 2) -> Decomposition | None:
    """None if the instance is too large. Multipliers start from the prices of Balinski's bound."""
    instance, network = heuristic.instance, heuristic.network
    if 2 * network.routes.size > MOST_BREAKPOINTS:
        return None
    limits, lot = heuristic.limits, quantity_step(instance, network)
    m, n = instance.shape
    if network.tolerance and instance.has("vehicle_capacity"):
        # The search's loads are rounded, by an error that each further vehicle would repeat.
        network = network._replace(capacity=instance.on_routes("vehicle_capacity") * network.scale)
    arcs, terms, size = _list_arcs(network, limits, lot)
    bands = limits.bands * [1 / lot, lot, 1]
    bands[..., 0] = bands[..., 0].round()
    prices = np.concatenate([*heuristic.prices(rates_of(instance, "I")), [0]])
    prices /= network.scale
    terms["unit"], terms["capacity"] = terms["unit"] * lot, terms["capacity"] / lot
    terms["least"], terms["most"] = np.ceil(terms["least"] / lot), terms["most"] // lot
    terms["tail_price"] = prices[arcs["tail"]] * lot
    terms["head_price"] = prices[arcs["head"]] * lot
    # Balinski's prices leave a source's opening cost, spread over its size, on its routes.
    terms["tail_price"] -= (limits.opening / size[:m].clip(min=1) * lot)[arcs["tail"]]
    arcs["unit"] = terms["unit"]
    is_single, has_one_price = np.zeros((2, len(size)), bool)
    is_single[m : m + n], has_one_price[m : m + n] = limits.single, _find_one_price(heuristic)
    # An amount that fills its source must stand alone: enumeration treats it apart.
    has_room = terms["most"] * lot < size[arcs["tail"]] - 2 * network.tolerance
    terms["is_linear"] = (
        (has_one_price & ~is_single)[arcs["head"]] & (arcs["route"] >= 0) & has_room
    )

    size, spans = size / lot, terms["most"] - terms["least"] + 1
    work = spans @ (size[arcs["tail"]] + size[arcs["head"]])
    is_small = size.max() <= _TABLE_SIZE or work <= _TABLE_WORK
    lists_amounts = bool(is_small and spans.sum() <= MOST_BREAKPOINTS and not network.tolerance)
    for count in [0] if lists_amounts else range(parts, 0, -1):
        total = _lay_breakpoints(
            arcs, terms, bands, count, network.tolerance, np.empty(0, BREAKPOINT)
        )
        if total <= MOST_BREAKPOINTS:
            _lay_breakpoints(
                arcs,
                terms,
                bands,
                count,
                network.tolerance,
                breakpoints := np.zeros(total, BREAKPOINT),
            )
            closer = m + n if len(size) > m + n else -1
            counts = _counts_sites(network, limits)
            nodes = NodeRules(
                size, is_single, has_one_price, network.tolerance, lists_amounts, closer, counts
            )
            constant = float(limits.opening[size[:m] > 0].sum())
            return Decomposition(
                nodes, RouteOptions(arcs, breakpoints), constant, lot, relaxation_bound(heuristic)
            )
    return None


def _counts_sites(network: Network, limits: Limits) -> bool:
    """Any other quota is left out, which leaves a relaxation."""
    group = limits.quotas.group[limits.twin[: network.routes.m] < 0]
    return bool(group.any() and not network.tolerance)


def _list_arcs(network: Network, limits: Limits, lot: float) -> tuple[Records, Records, Floats]:
    """All arcs, their terms and the nodes' sizes, in counted units."""
    (m, n), size = network.routes.shape, node_sizes(network, limits.twin)
    is_plant, must_be_met = limits.twin[:m] < 0, np.isinf(limits.shortage)
    surplus = size[:m][is_plant].sum() - network.quantity[m:][must_be_met].sum()
    unused = np.where(is_plant, np.minimum(size[:m], surplus), size[:m])
    idle, short = np.flatnonzero(unused > network.tolerance), np.flatnonzero(~must_be_met)
    short = short[network.quantity[m + short] > 0]
    k = np.flatnonzero(limits.most)
    i, j = network.routes.ends(k)

    # A closer for the surplus takes the sources that close, and so keeps enough of them open.
    refund = limits.opening * (unused >= size[:m] - network.tolerance)
    counts_sites, is_counted = _counts_sites(network, limits), is_plant & (limits.quotas.group > 0)
    is_closing = (is_counted if counts_sites else (refund > 0) & is_plant) & (size[:m] > 0)
    closing = np.flatnonzero(is_closing)
    has_closer = len(closing) > 0 and (counts_sites or not (len(short) or network.tolerance))
    idle_refund = np.where(is_closing & has_closer, 0, refund)
    groups = [
        _lay_arcs(idle, limits.twin[idle], most=unused[idle], refund=idle_refund[idle]),
        _lay_arcs(-1, m + short, most=network.quantity[m + short], unit=limits.shortage[short]),
    ]
    if has_closer:
        step = np.gcd.reduce(size[closing].astype(np.int64))
        whole, room = size[closing], surplus // step * step
        size = np.append(size, room)
        if counts_sites:  # it is filled by those that close, and by as many as may stay open
            members = np.bincount(limits.quotas.group[closing], minlength=len(limits.quotas.most))
            size[-1], room = lot * len(closing), lot * np.minimum(members, limits.quotas.most).sum()
        groups.append(_lay_arcs(closing, m + n, least=whole, most=whole, refund=refund[closing]))
        groups.append(_lay_arcs(-1, [m + n] * bool(room or not counts_sites), most=room))
    # A node's other arcs come before its routes.
    groups.append(
        _lay_arcs(
            i,
            m + j,
            route=k,
            unit=network.unit[k],
            fixed=network.fixed[k],
            capacity=network.capacity[k] if network.capacity.size else np.inf,
            least=limits.least[k],
            most=limits.most[k],
        )
    )
    arcs, terms = map(np.concatenate, zip(*groups, strict=True))
    arcs["key"] = np.arange(len(arcs))
    return arcs, terms, size


def _find_one_price(heuristic: Heuristic) -> NDArray[np.bool_]:
    """The destinations with nothing but routes, which are all whole or all linear."""
    limits, m = heuristic.limits, len(heuristic.instance.supply)
    is_bent = (limits.bands[..., 0] < np.inf).any(axis=1)
    is_uneven = (limits.most > 0) & ((heuristic.network.fixed > 0) | (limits.least > 1) | is_bent)
    has_only_routes = np.isinf(limits.shortage) & (limits.twin[m:] < 0)
    has_uneven = heuristic.network.routes.gather(np.logical_or, is_uneven, "destination", False)
    return has_only_routes & (limits.single | ~has_uneven)


def _lay_arcs(
    tail: ArrayLike, head: ArrayLike, route: ArrayLike = -1, **given: ArrayLike
) -> tuple[Records, Records]:
    """Some arcs and their terms, in counted units."""
    count = np.broadcast(tail, head).size
    arcs, terms = np.zeros(count, ARC), np.zeros(count, _TERMS)
    arcs["tail"], arcs["head"], arcs["route"] = tail, head, route
    for name, values in {"capacity": np.inf, "least": 1, **given}.items():
        terms[name] = values
    return arcs, terms


@inlined
def _lay_piece(
    breakpoints: Records,
    k: int,
    low: float,
    high: float,
    parts: int,
    unit: float,
    charge: float,
) -> int:
    """Knots for the amounts from `low` to `high`, on which the cost is linear."""
    count = int(high - low) if parts == 0 or high - low < parts else parts
    for place in range(count + 1 if len(breakpoints) else 0):
        amount = high if place == count else low + np.floor((high - low) * place / count)
        breakpoints[k + place].amount, breakpoints[k + place].cost = amount, unit * amount + charge
        breakpoints[k + place].joined = place < count < high - low
    return k + count + 1


@inlined
def _band_at(
    term: Any, bands: Floats, route: int, amount: float, vehicles: float, tolerance: float
) -> tuple[float, float, float]:
    """The unit and fixed cost that hold at a whole amount, and up to which amount they do."""
    unit, fixed, last = term.unit, term.fixed, np.inf
    for p in range(bands.shape[1] if route >= 0 else 0):
        start, rate, charge = bands[route, p, 0], bands[route, p, 1], bands[route, p, 2]
        is_cheaper = rate * start + charge * vehicles <= unit * start + fixed * vehicles
        if amount > start + tolerance or (amount >= start - tolerance and is_cheaper):
            unit, fixed = rate, charge
        elif amount >= start - tolerance:
            last = min(last, np.floor(start + tolerance))
        elif start < np.inf:
            last = min(last, np.ceil(start - tolerance) - 1)
    return unit, fixed, last


@compiled
def _lay_breakpoints(
    arcs: Records,
    terms: Records,
    bands: Floats,
    most_parts: int,
    tolerance: float,
    breakpoints: Records,
) -> int:
    """Count the breakpoints, and fill them in if there is room. No parts lists each amount."""
    k = 0
    for a in range(len(arcs)):
        arc, term = arcs[a], terms[a]
        arc.first, low = k, term.least
        pieces = 0
        is_one_piece = most_parts and term.is_linear  # its multiplier is linear too
        while low < term.most and not is_one_piece:
            vehicles = max(1.0, np.ceil((low - tolerance) / term.capacity))
            unit, fixed, last = _band_at(term, bands, arc.route, low, vehicles, tolerance)
            high = min(
                term.most - 1, last, max(low, np.floor(vehicles * term.capacity + tolerance))
            )
            charge = fixed * vehicles
            pieces += 1
            if most_parts and pieces > _MOST_VEHICLES and term.capacity < np.inf:
                # From here on, as if all were full.
                high, unit = min(term.most - 1, last), unit + fixed / term.capacity
                charge = -fixed * tolerance / term.capacity
            is_split = term.capacity < term.most or arc.route < 0 or bands.shape[1] > 0
            parts = min(most_parts, 1) if is_split else most_parts
            k, low = _lay_piece(breakpoints, k, low, high, parts, unit, charge), high + 1
        # The greatest amount stands alone, since good plans favour it.
        vehicles = max(1.0, np.ceil((term.most - tolerance) / term.capacity))
        unit, fixed, _ = _band_at(term, bands, arc.route, term.most, vehicles, tolerance)
        low = min(term.least, term.most) if is_one_piece else term.most
        charge = fixed * vehicles - term.refund
        arc.stop = k = _lay_piece(breakpoints, k, low, term.most, min(most_parts, 1), unit, charge)

        for point in breakpoints[arc.first : arc.stop]:
            tail, head = term.tail_price * point.amount, term.head_price * point.amount
            point.multiplier = (point.cost + tail - head) / 2
            point.scale = _HUB_STEP_FACTOR if arc.route < 0 else 1
            if min(arc.tail, arc.head) < 0:
                point.multiplier = point.cost if arc.head < 0 else 0.0
    return k


@nested
def keep(
    options: RouteOptions,
    is_kept: NDArray[np.bool_],
    is_joined: NDArray[np.bool_],
    is_required: NDArray[np.bool_],
) -> RouteOptions:
    """A copy with only some breakpoints and joints. A required arc stays even if left empty."""
    arcs = np.empty_like(options.arcs)
    breakpoints = np.empty(is_kept.sum(), options.breakpoints.dtype)
    count = k = 0
    for a in range(len(arcs)):
        arc, first = options.arcs[a], k
        for old in range(arc.first, arc.stop):
            if is_kept[old]:
                breakpoints[k] = options.breakpoints[old]
                breakpoints[k].joined = is_joined[old] and is_kept[old + 1]
                k += 1
        if k > first or is_required[a]:
            arcs[count] = arc
            arcs[count].first, arcs[count].stop, arcs[count].is_required = first, k, is_required[a]
            count += 1
    return RouteOptions(arcs[:count].copy(), breakpoints)


@compiled
def refined(nodes: NodeRules, options: RouteOptions) -> RouteOptions:
    """A copy with a new breakpoint wherever a node lately picked an amount between two.

    Multipliers are linear between breakpoints, so they cannot tell such an amount from a mixture
    of the two beside it. A new one starts on that line, which leaves the bound as it is.
    """
    arcs, old = options.arcs.copy(), options.breakpoints
    new, count = np.empty(2 * len(old), old.dtype), 0  # at most one new after each old
    for arc in arcs:
        first, stop, arc.first = arc.first, arc.stop, count
        for k in range(first, stop):
            low, new[count] = old[k], old[k]
            new[count].inner, count = 0, count + 1
            if not (low.joined and low.amount < low.inner < old[k + 1].amount):
                continue
            high = old[k + 1]
            if min(arc.tail, arc.head) >= 0 and not nodes.has_one_price[arc.head]:
                new[count] = low
                point, beyond = new[count], (low.inner - low.amount) / (high.amount - low.amount)
                point.amount, point.inner, point.use, point.drift = low.inner, 0, 0, 0
                point.cost += beyond * (high.cost - low.cost)
                point.multiplier += beyond * (high.multiplier - low.multiplier)
                count += 1
        arc.stop = count
    return RouteOptions(arcs, new[:count].copy())
