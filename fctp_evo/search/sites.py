"""Annealing on the set of open sites, each set priced by its minimum cost flow.

A move closes up to three sites and opens others. The flow's prices p tell which to open, as in
fast interchange for the p-median problem. Without the closed sites destination j would pay

    p'_j = max(p_j, the least p_i + c_ij over the sites i that stay open),

and a site k of size s_k, whose goods cost b_k, would then save at most

    gain_k = the least over w ≥ 0 of  w·s_k + Σ_j volume_j·max(0, p'_j - b_k - c_kj - w).

These add up to a Lagrangian estimate of the move. Only a move that it does not rule out is priced
exactly, by the network simplex method from the last basis.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics.simplex import Basis, FlowNetwork, copy_basis, flow_on, optimise
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.rules.max_open import Quotas
from fctp_evo.runtime.compiled import Stream, hot, inlined, random_below, random_share, unsigned

_BLOCK = 64
# Per node of the network. A move that needs more is refused, and a call ends after as many.
_MOST_PIVOTS = 4
_MOST_OPENED = 4
# The chances to close at most 0, 1 and 2 sites, and to open one though none seems to pay.
_CLOSING, _INSISTING = (0.1, 0.62, 0.93), 0.6
_CURIOSITY = 0.25  # the chance to look for a further site where none is needed
_NOISE = 0.25  # on the gains, at most, as a share of a typical opening cost


class Sites(NamedTuple):
    """Per source. One that costs nothing to open, and is not counted, stays open."""

    opening: Floats
    is_choice: NDArray[np.bool_]
    chance: Floats  # that a move considers opening it
    layer: Ints  # 0 for plants, 1 for hubs
    needed: Floats  # per layer, what its open sites must be able to send
    has_limits: bool  # on routes
    quotas: Quotas


class SiteState(NamedTuple):
    kept: Basis  # the present set's, while a move is priced
    best: Basis
    wanted: NDArray[np.bool_]  # per source: the set that the move leads to
    price: Floats  # per node: p'
    runner_up: Ints  # per node, the source that offers p'
    volume: Floats  # per node, what it receives
    margins: Floats  # room for the terms of one site's gain, one for each of its arcs
    volumes: Floats
    lacking: Floats  # per layer
    vacancies: Ints  # per group


@hot
def choose_set(net: FlowNetwork, basis: Basis, wanted: NDArray[np.bool_]) -> None:
    """Set the costs so that an optimal flow avoids all other sites."""
    for i in range(len(wanted)):
        basis.is_open[i] |= wanted[i]
        net.cost[i] = 0.0 if wanted[i] else 3 * net.prohibitive


@hot
def set_cost(net: FlowNetwork, basis: Basis, sites: Sites) -> float:
    """The cost of the flow and of its sites. Those that send nothing are closed."""
    total = 0.0
    for node in basis.nodes[:-1]:
        total += node.flow * net.cost[node.arc]
    for a in range(len(net.cost) if sites.has_limits else net.first[0]):
        if basis.is_full[a]:
            total += net.room[a] * net.cost[a]
    for i in range(len(basis.is_open)):
        basis.is_open[i] = not sites.is_choice[i] or flow_on(net, basis, i) > 0
        total += sites.opening[i] * basis.is_open[i]
    return total


@inlined
def _reprice(net: FlowNetwork, basis: Basis, work: SiteState) -> None:
    m = len(work.wanted)
    for v in range(m, len(net.demand)):
        work.price[v], work.runner_up[v] = net.cost[v] if net.demand[v] else net.prohibitive, -1
    for i in range(m):
        own = basis.nodes[i].price
        for a in range(
            net.first[i], net.first[i + 1] if work.wanted[i] and basis.is_open[i] else 0
        ):
            v, offer = unsigned(net.head[unsigned(a)]), own + net.cost[unsigned(a)]
            if offer < work.price[v]:
                work.price[v], work.runner_up[v] = offer, i
    for v in range(m, len(net.demand)):
        work.price[v] = max(work.price[v], basis.nodes[v].price)


@inlined
def _gain(net: FlowNetwork, work: SiteState, k: int) -> tuple[float, float]:
    """gain_k, and b_k + w. Any w gives a valid limit, so a few bisections will do."""
    base, count, total, gain, highest = work.price[net.tail[k]], 0, 0.0, 0.0, 0.0
    for a in range(net.first[k], net.first[k + 1]):
        v = unsigned(net.head[unsigned(a)])
        margin = work.price[v] - base - net.cost[unsigned(a)]
        if margin > 0:
            volume = min(work.volume[v], net.room[a])
            work.margins[count], work.volumes[count], count = margin, volume, count + 1
            total, gain, highest = total + volume, gain + margin * volume, max(highest, margin)
    low = best = 0.0
    for _ in range(5 if total > net.room[k] else 0):
        w, total, value = (low + highest) / 2, 0.0, 0.0
        for c in range(count):
            volume = work.volumes[c] if work.margins[c] > w else 0.0
            total, value = total + volume, value + volume * (work.margins[c] - w)
        if value + w * net.room[k] < gain:
            gain, best = value + w * net.room[k], w
        low, highest = (w, highest) if total > net.room[k] else (low, w)
    return gain, base + best


@inlined
def _any_open(sites: Sites, work: SiteState, stream: Stream) -> int:
    chosen, seen = -1, 0
    for i in range(len(work.wanted)):
        if work.wanted[i] and sites.is_choice[i]:
            seen += 1
            chosen = i if random_below(stream, seen) == 0 else chosen
    return chosen


@inlined
def _close_some(
    net: FlowNetwork, basis: Basis, sites: Sites, work: SiteState, count: int, stream: Stream
) -> float:
    """Close a site, and mostly its rivals after it. Returns the estimated change in cost."""
    change, site = 0.0, -1
    for _ in range(count):
        if site < 0 or not sites.is_choice[site] or random_share(stream) < 0.3:
            site = _any_open(sites, work, stream)
        if site < 0:
            break
        work.wanted[site] = False
        work.vacancies[sites.quotas.group[site]] += 1
        work.lacking[sites.layer[site]] += net.room[site]
        rent = basis.nodes[site].price - basis.nodes[net.tail[site]].price
        change += max(0.0, rent) * net.room[site] - sites.opening[site]
        _reprice(net, basis, work)
        closed, site, seen = site, -1, 0
        for v in range(len(work.wanted), len(net.demand)):
            if basis.nodes[v].parent == closed:
                seen += 1
                site = work.runner_up[v] if random_below(stream, seen) == 0 else site
    if not count:
        _reprice(net, basis, work)
    for v in range(len(work.wanted), len(net.demand)):
        change += work.volume[v] * (work.price[v] - basis.nodes[v].price)
    return change


@inlined
def _open_some(
    net: FlowNetwork,
    basis: Basis,
    sites: Sites,
    work: SiteState,
    insists: bool,
    typical: float,
    stream: Stream,
) -> float:
    """Open the best of a sample while that pays or capacity lacks. Returns the estimated change."""
    change, noise, worth = 0.0, _NOISE * typical * random_share(stream), 2 * random_share(stream)
    for _ in range(_MOST_OPENED):
        is_short = work.lacking[0] > 0 or work.lacking[1] > 0
        if not (insists or is_short or random_share(stream) < _CURIOSITY):
            break
        chosen, top, net_gain, offer = -1, -np.inf, 0.0, 0.0
        for k in range(len(work.wanted)):
            lacking = max(0.0, work.lacking[sites.layer[k]])
            if work.wanted[k] or basis.is_open[k] or (is_short and not lacking):
                continue
            has_vacancy = work.vacancies[sites.quotas.group[k]] > 0
            if has_vacancy and net.room[k] and random_share(stream) < sites.chance[k]:
                gain, own = _gain(net, work, k)
                gain -= sites.opening[k]
                # A site that leaves capacity lacking needs another beside it.
                score = gain - worth * typical * max(
                    0.0, 1 - net.room[k] / lacking if lacking else 0.0
                )
                score -= noise * np.log(1e-12 - np.log(1 - random_share(stream)))
                if score > top:
                    chosen, top, net_gain, offer = k, score, gain, own
        if chosen < 0 or not (insists or is_short or net_gain > 0):
            break
        work.wanted[chosen], insists, change = True, False, change - net_gain
        work.vacancies[sites.quotas.group[chosen]] -= 1
        work.lacking[sites.layer[chosen]] -= net.room[chosen]
        for a in range(net.first[chosen], net.first[chosen + 1]):
            work.price[net.head[a]] = min(work.price[net.head[a]], offer + net.cost[a])
    return change


@inlined
def _begin_move(net: FlowNetwork, basis: Basis, sites: Sites, work: SiteState) -> None:
    for v in range(len(net.demand)):
        work.volume[v] = net.demand[v]
    work.lacking[0], work.lacking[1] = sites.needed[0], sites.needed[1]
    for group in range(len(work.vacancies)):
        work.vacancies[group] = sites.quotas.most[group]
    for i in range(len(work.wanted)):
        work.wanted[i] = basis.is_open[i]
        work.vacancies[sites.quotas.group[i]] -= basis.is_open[i]
        work.lacking[sites.layer[i]] -= net.room[i] * basis.is_open[i]
        if sites.layer[i]:
            work.volume[net.tail[i]] += flow_on(net, basis, i)


@hot
def anneal_sites(
    net: FlowNetwork,
    basis: Basis,
    sites: Sites,
    work: SiteState,
    cost: float,
    moves: int,
    temperature: float,
    typical: float,
    stream: Stream,
) -> tuple[float, float, int]:
    """Try moves, or fewer if their pivots are many.

    Returns the cost reached, that of the best set entered, which is in `work.best`, and the moves.
    """
    most, pivots, made = _MOST_PIVOTS * len(net.demand), 0, 0
    record, arcs = np.inf, len(net.cost) if sites.has_limits else net.first[0]
    copy_basis(basis, work.kept, arcs)
    while made < moves and pivots < most:
        made += 1
        _begin_move(net, basis, sites, work)
        draw, allowed = random_share(stream), -temperature * np.log(1 - random_share(stream))
        closing = (draw > _CLOSING[0]) + (draw > _CLOSING[1]) + (draw > _CLOSING[2])
        insists = closing == 0 or random_share(stream) < _INSISTING
        estimate = _close_some(net, basis, sites, work, closing, stream)
        estimate += _open_some(net, basis, sites, work, insists, typical, stream)
        if estimate > allowed or work.lacking[0] > 0 or work.lacking[1] > 0:
            continue
        choose_set(net, basis, work.wanted)
        unused = optimise(net, basis, _BLOCK, most)
        found, pivots = set_cost(net, basis, sites) if unused else np.inf, pivots + most - unused
        if found < cost + allowed:
            cost = found
            copy_basis(basis, work.kept, arcs)
            if cost < record:
                record = cost
                copy_basis(basis, work.best, arcs)
        else:
            copy_basis(work.kept, basis, arcs)
    return cost, record, made
