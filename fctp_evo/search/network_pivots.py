"""Annealing by simplex pivots in a network with hubs, priced with their fixed costs.

A state is a basis of the network simplex method, so it is always feasible. A site is one more arc,
whose fixed cost is its opening cost. One pivot can move a whole path through any number of hubs,
for which an ejection chain needs a step per route.

The empty arcs of the tree are the paths that a later pivot could open. A pivot that moves no flow
exchanges one of them for another, and prefers low fixed costs.

With `shared_loads` a pivot is also priced by the rows on its cycle, and a load beyond its limits
pays a penalty. Only a state with no such load counts as a plan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics import simplex
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.heuristics.simplex import Basis, FlowNetwork, copy_basis, cycle_ends, exchange
from fctp_evo.model import Instance
from fctp_evo.model.balanced import BALANCED_RULES
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.rules.shared_loads import loads_of
from fctp_evo.model.sharing import (
    Sharing,
    add_load,
    clear_loads,
    end_noted,
    new_sharing,
    note,
    overload_price,
    price_noted,
    total_charges,
    unpaid_charge,
)
from fctp_evo.runtime.compiled import Stream, hot, inlined, new_stream, random_bits, signed
from fctp_evo.runtime.threads import must_stop
from fctp_evo.search.graph import allowance, pick
from fctp_evo.search.settings import SearchSettings


class _Charges(NamedTuple):
    fixed: Floats  # per arc; infinite for those that may carry nothing
    candidates: NDArray[np.int32]  # the arcs to try; the likelier ones are listed more than once
    sharing: Sharing  # by arcs
    penalty: float  # for each unit of a load beyond its limits


def suits_network_pivots(instance: Instance) -> bool:
    """Whether it has hubs or shared loads, and no rule that a basis would break."""
    is_network = bool(instance.hubs) or instance.has("shared_loads")
    return (
        is_network
        and set(instance.rules) <= set(BALANCED_RULES)
        and not instance.has("vehicle_capacity")
    )


def is_deep(instance: Instance) -> bool:
    """Whether most destinations pass goods on, as with stock. Paths are then long.

    A search that changes a route at a time is lost there, and so is a bound node by node.
    """
    return suits_network_pivots(instance) and 2 * len(instance.hubs) > len(instance.demand)


@inlined
def _note_path(
    net: FlowNetwork, basis: Basis, sharing: Sharing, v: int, join: int, step: float
) -> None:
    while v != join:
        node = basis.nodes[v]
        note(sharing, node.arc, step if net.head[node.arc] == v else -step)
        v = node.parent


@inlined
def _charge_change(
    net: FlowNetwork, basis: Basis, fixed: Floats, v: int, join: int, step: float
) -> float:
    """Of the fixed costs from v up to the join, if `step` more flows down that path."""
    change = 0.0
    while v != join:
        node = basis.nodes[v]
        after = node.flow + (step if net.head[node.arc] == v else -step)
        if node.flow == 0 or after == 0:
            change += fixed[node.arc] if node.flow == 0 else -fixed[node.arc]
        v = node.parent
    return change


@inlined
def _try_pivot(
    net: FlowNetwork, basis: Basis, charges: _Charges, arc: int, limit: float, empty_limit: float
) -> tuple[float, float]:
    """Pivot if that costs less than `limit`. Returns the changes in cost and in overload."""
    fixed, sharing, is_shared = charges.fixed, charges.sharing, len(charges.sharing.share_rows) > 0
    nodes, (start, end) = basis.nodes, cycle_ends(net, basis, arc)
    if nodes[start].arc == arc or nodes[end].arc == arc:
        return 0.0, 0.0
    # Of the arcs that block the cycle first, the one with the highest fixed cost leaves.
    down, up, step, cut, is_up, charge = start, end, net.room[arc], -1, False, fixed[arc]
    while down != up:
        climbs_up = nodes[up].depth >= nodes[down].depth
        v = up if climbs_up else down
        node = nodes[v]
        is_rising = (net.tail[node.arc] if climbs_up else net.head[node.arc]) == v
        left = net.room[node.arc] - node.flow if is_rising else node.flow
        if left < step or (left == step and fixed[node.arc] > charge):
            step, cut, is_up, charge = left, v, climbs_up, fixed[node.arc]
        down, up = (down, signed(node.parent)) if climbs_up else (signed(node.parent), up)

    change = overload = 0.0
    if step == 0:
        # A full arc is paid for whether it is in the tree or not.
        coming = 0.0 if basis.is_full[arc] else fixed[arc]
        leaving = 0.0 if nodes[cut].flow else charge
        if is_shared:
            coming += unpaid_charge(sharing, arc) - unpaid_charge(sharing, nodes[cut].arc)
        if not coming - leaving < empty_limit:
            return 0.0, 0.0
    else:
        reduced = net.cost[arc] + nodes[net.tail[arc]].price - nodes[net.head[arc]].price
        if basis.is_full[arc]:
            change = -step * reduced - (fixed[arc] if step == net.room[arc] else 0.0)
        else:
            change = step * reduced + fixed[arc]
        change += _charge_change(net, basis, fixed, start, up, step)
        change += _charge_change(net, basis, fixed, end, up, -step)
        if is_shared:
            note(sharing, arc, -step if basis.is_full[arc] else step)
            _note_path(net, basis, sharing, start, up, step)
            _note_path(net, basis, sharing, end, up, -step)
            shared, overload = price_noted(sharing)
            change += shared
            end_noted(sharing, change + charges.penalty * overload < limit)
        if not change + charges.penalty * overload < limit:
            return 0.0, 0.0
    exchange(net, basis, arc, step, up, cut, is_up)
    return change, overload


@inlined
def _overload(net: FlowNetwork, basis: Basis, sharing: Sharing) -> float:
    """The loads are added up anew, so that rounding errors never gather."""
    if not len(sharing.share_rows):
        return 0.0
    clear_loads(sharing)
    for node in basis.nodes[:-1]:
        add_load(sharing, node.arc, node.flow)
    for arc in range(len(net.cost)):
        if basis.is_full[arc]:
            add_load(sharing, arc, net.room[arc])
    return total_charges(sharing.share_rows)[1]


@hot
def _anneal(
    net: FlowNetwork,
    basis: Basis,
    best: Basis,
    charges: _Charges,
    excess: float,
    moves: int,
    temperature: float,
    empty_heat: float,
    stream: Stream,
) -> tuple[float, bool]:
    """Try pivots. `excess` is how much more the basis costs than `best`.

    Returns the new excess, and whether `best` has changed.
    """
    has_gained, next_copy, overload = False, 0, _overload(net, basis, charges.sharing)
    for move in range(moves):
        bits = random_bits(stream)
        arc = charges.candidates[pick(bits, len(charges.candidates))]
        limit = allowance(bits, temperature)
        change, more = _try_pivot(net, basis, charges, signed(arc), limit, empty_heat * limit)
        excess, overload = excess + change, overload + more
        # Copying a large state at every new best would cost more than the search itself.
        if excess < 0 and overload < 1e-7 and (move >= next_copy or move == moves - 1):
            copy_basis(basis, best, len(net.cost))
            excess, has_gained, next_copy = 0.0, True, move + len(net.cost) // 16
    return excess, has_gained


class NetworkWalk:
    """A walk from a feasible plan, on the routes of these numbers and its own."""

    def __init__(
        self,
        heuristic: Heuristic,
        settings: SearchSettings,
        candidates: Ints,
        start: UsedRoutes,
        heat: float,
        rng: np.random.Generator,
    ) -> None:
        instance, limits, self._network = heuristic.instance, heuristic.limits, heuristic.network
        (m, n), is_used = instance.shape, instance.route_list.marks(*start[:2])
        numbers = np.union1d(candidates, np.flatnonzero(is_used & (limits.most > 0)))
        unit, charges = instance.on_routes("unit_cost"), instance.on_routes("fixed_cost")
        self._net = net = simplex.build_flow_network(self._network, limits, unit, numbers)
        fixed = np.concatenate(
            [limits.opening, np.zeros(n), np.full(m + n, np.inf), charges[numbers]]
        )
        fixed[m : m + n][np.isinf(limits.shortage)] = np.inf

        # The first basis is the cheapest flow on the start's routes. Other arcs only fill the tree.
        is_unused = fixed == np.inf
        is_unused[net.first[0] :] = ~is_used[numbers]
        self._basis, self._best = simplex.first_basis(net), simplex.first_basis(net)
        deterring = net._replace(cost=np.where(is_unused, net.prohibitive, net.cost))
        is_ready = simplex.reach_optimum(deterring, self._basis, must_stop)
        net.room[fixed == np.inf] = net.cost[fixed == np.inf] = 0
        own = self._basis.nodes[:-1]
        is_ready &= not own["flow"][fixed[own["arc"]] == np.inf].any()
        self._basis.is_full[fixed == np.inf] = False
        simplex.optimise(net, self._basis, 1, 0)  # no pivots: this sets the true prices

        self._charges = _Charges(
            fixed,
            np.flatnonzero((fixed < np.inf) & (net.room > 0)).astype(np.int32),
            new_sharing(instance, self._network, np.append(np.full(net.first[0], -1), numbers)),
            0.0,
        )
        paid = charges[is_used].sum() + limits.opening[np.unique(start.sources)].sum()
        self._scale, self._excess = paid / max(1, len(start.amounts)), 0.0
        paying = charges[is_used]
        if (rows := instance.shared_loads) is not None:
            paying = np.append(paying, rows.fixed_cost[loads_of(instance, start) > 0])
            # The start need not be a basis, so the first one may cost more, or break a limit.
            self._excess = -np.inf
        if (rows is not None or is_deep(instance)) and paying.any():  # most routes are free
            self._scale = settings.shared_heat * float(np.median(paying[paying > 0]))
        self._load = (
            self._network.scale * float(start.amounts.mean()) if len(start.amounts) else 1.0
        )
        self._highest_penalty = overload_price(instance, self._network)
        self._settings, self._heat, self._stream = settings, heat, new_stream(rng)
        self.can_move = bool(is_ready and len(self._charges.candidates))

    def advance(self, moves: int, progress: float) -> UsedRoutes | None:
        """Returns this walk's best plan, in the instance's unit, if that is new."""
        hot, cold = self._settings.network_temperatures
        hot = max(cold, hot * self._heat)
        temperature = self._scale * hot * (cold / hot) ** progress * (1 - 0.8 * progress**20)
        # At first a typical amount beyond a limit costs a fixed cost. In the end nothing may be.
        first = min(self._highest_penalty, self._scale / self._load or self._highest_penalty)
        penalty = first * (self._highest_penalty / first) ** progress**2 if first else 0.0
        self._excess, has_gained = _anneal(
            self._net,
            self._basis,
            self._best,
            self._charges._replace(penalty=penalty),
            self._excess,
            moves,
            temperature,
            self._settings.empty_pivot_heat,
            self._stream,
        )
        return simplex.routes_of(self._net, self._best, self._network) if has_gained else None
