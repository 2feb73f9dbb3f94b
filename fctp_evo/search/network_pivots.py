"""Annealing by simplex pivots in a network with hubs, priced with their fixed costs.

A state is a basis of the network simplex method, so it is always feasible. A site is one more arc,
whose fixed cost is its opening cost. One pivot can move a whole path through any number of hubs,
for which an ejection chain needs a step per route.

The empty arcs of the tree are the paths that a later pivot could open. A pivot that moves no flow
exchanges one of them for another, and prefers low fixed costs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.compiled import Stream, hot, inlined, new_stream, random_bits, signed
from fctp_evo.heuristics import simplex
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.heuristics.simplex import Basis, FlowNetwork, copy_basis, cycle_ends, exchange
from fctp_evo.model import Instance
from fctp_evo.model.balanced import BALANCED_RULES
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import Routes
from fctp_evo.search.graph import allowance, best_routes, pick
from fctp_evo.search.settings import SearchSettings
from fctp_evo.threads import must_stop


class _Charges(NamedTuple):
    fixed: Floats  # per arc; infinite for those that may carry nothing
    candidates: NDArray[np.int32]  # the arcs to try; the likelier ones are listed more than once


def suits_network_pivots(instance: Instance) -> bool:
    """Whether it has hubs, and some best plan is a basis."""
    return (
        bool(instance.hubs)
        and set(instance.rules) <= set(BALANCED_RULES)
        and not instance.has("vehicle_capacity")
    )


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
    net: FlowNetwork, basis: Basis, fixed: Floats, arc: int, limit: float, empty_limit: float
) -> float:
    """Pivot on the arc if that costs less than `limit`. Returns the change in cost."""
    nodes, (start, end) = basis.nodes, cycle_ends(net, basis, arc)
    if nodes[start].arc == arc or nodes[end].arc == arc:
        return 0.0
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

    change = 0.0
    if step == 0:
        # A full arc is paid for whether it is in the tree or not.
        coming = 0.0 if basis.is_full[arc] else fixed[arc]
        leaving = 0.0 if nodes[cut].flow else charge
        if not coming - leaving < empty_limit:
            return 0.0
    else:
        reduced = net.cost[arc] + nodes[net.tail[arc]].price - nodes[net.head[arc]].price
        if basis.is_full[arc]:
            change = -step * reduced - (fixed[arc] if step == net.room[arc] else 0.0)
        else:
            change = step * reduced + fixed[arc]
        change += _charge_change(net, basis, fixed, start, up, step)
        change += _charge_change(net, basis, fixed, end, up, -step)
        if not change < limit:
            return 0.0
    exchange(net, basis, arc, step, up, cut, is_up)
    return change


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
    has_gained, next_copy = False, 0
    for move in range(moves):
        bits = random_bits(stream)
        arc, limit = (
            charges.candidates[pick(bits, len(charges.candidates))],
            allowance(bits, temperature),
        )
        excess += _try_pivot(net, basis, charges.fixed, signed(arc), limit, empty_heat * limit)
        # Copying a large state at every new best would cost more than the search itself.
        if excess < 0 and (move >= next_copy or move == moves - 1):
            copy_basis(basis, best, len(net.cost))
            excess, has_gained, next_copy = 0.0, True, move + len(net.cost) // 16
    return excess, has_gained


def candidate_routes(heuristic: Heuristic, settings: SearchSettings) -> NDArray[np.bool_]:
    """Marks the best by a blend of reduced and fixed cost, and each node's own best."""
    network, most, shortlist = heuristic.network, heuristic.limits.most, settings.network_shortlist
    score = (
        heuristic.reduced_cost() * np.maximum(most, 1) * (shortlist.reduced_share / network.scale)
    )
    score += (1 - shortlist.reduced_share) * network.fixed
    score[most == 0] = np.inf
    chosen = np.zeros(score.shape, bool)
    chosen[best_routes(network.routes, score, shortlist, heuristic.solve("I").routes, False)[0]] = (
        True
    )
    return chosen


class NetworkCooling:
    """One cooling of a feasible plan, on the candidate routes and its own, in so many moves."""

    def __init__(
        self,
        heuristic: Heuristic,
        settings: SearchSettings,
        candidates: NDArray[np.bool_],
        start: Routes,
        moves: int,
        heat: float,
        rng: np.random.Generator,
    ) -> None:
        instance, limits, self._network = heuristic.instance, heuristic.limits, heuristic.network
        (m, n), is_used = instance.shape, instance.route_list.marks(*start[:2])
        numbers = np.flatnonzero((candidates | is_used) & (limits.most > 0))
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
            fixed, np.flatnonzero((fixed < np.inf) & (net.room > 0)).astype(np.int32)
        )
        paid = charges[is_used].sum() + limits.opening[np.unique(start.sources)].sum()
        self._scale = paid / max(1, len(start.amounts))
        self._settings, self._heat, self._stream = settings, heat, new_stream(rng)
        self._excess, self.moves, self.length = 0.0, 0, moves * is_ready

    @property
    def is_cooled(self) -> bool:
        return self.moves >= self.length or not len(self._charges.candidates)

    def step(self, moves: int, least_progress: float = 0.0) -> Routes | None:
        """Returns this cooling's best plan, in the instance's unit, if that is new."""
        hot, cold = self._settings.network_temperatures
        hot, progress = (
            max(cold, hot * self._heat),
            max(least_progress, self.moves / max(1, self.length)),
        )
        temperature = self._scale * hot * (cold / hot) ** progress * (1 - 0.8 * progress**20)
        self.moves += moves
        self._excess, has_gained = _anneal(
            self._net,
            self._basis,
            self._best,
            self._charges,
            self._excess,
            moves,
            temperature,
            self._settings.empty_pivot_heat,
            self._stream,
        )
        return simplex.routes_of(self._net, self._best, self._network) if has_gained else None
