"""Node priorities for networks of long paths, such as chains: each demand takes a whole path.

Stage by stage, a node could not see what its choice costs further up, and keeping stock would
always look cheaper than a delivery. So here the destinations take turns by priority, and each takes
the path from a plant that adds least per unit, given the fixed costs that are paid already.

- A source's priority is a discount on the fixed costs of its routes, for that choice only.
- The first gene divides the destinations. Those above it repeat the guide's shipments.
"""

from typing import NamedTuple

import numpy as np

from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.encodings.priorities import PriorityGenes, put_in_order
from fctp_evo.encodings.shipping import Shipments, new_ledger
from fctp_evo.encodings.staged import StagedEncoding, Stages, close_stages, open_stages, send
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats, Genes, Ints, sums_by
from fctp_evo.model.hubs import hub_heights
from fctp_evo.model.network import Network, number_of
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.sharing import end_noted, note, price_noted, shared_room
from fctp_evo.runtime.compiled import bindable, hot, inlined
from fctp_evo.search.network_pivots import suits_network_pivots

_MOST_HEIGHT = 3  # of hubs that are still decoded stage by stage
_SHARES = 0.3, 1.0  # of their fixed costs, by which the highest and the lowest source are judged
# An arc is a usable route. `least` is the cheapest way to its end by unit costs alone.
_ARC = np.dtype([("source", "i8"), ("route", "i8"), ("least", "f8"), ("guide", "f8")])
# From a destination on to the demand: its cost per unit, its room, and the first arc and its end.
_LABEL = np.dtype([("cost", "f8"), ("room", "f8"), ("arc", "i8"), ("end", "i8")])


class _Data(NamedTuple):
    network: Network
    stages: Stages
    first: Ints  # destination j's arcs are those from first[j] up to first[j + 1], cheapest first
    arcs: np.ndarray
    forgone: Floats  # per destination, what the guide leaves unmet
    labels: np.ndarray
    reached: Ints  # the destinations with a label
    path: Ints  # its arcs, from the plant on
    carried: Floats  # per route
    share: Floats  # per source
    share_at: Floats  # per place in the order
    order: Ints  # the nodes by falling priority
    ledger: Shipments


def suits_paths(instance: Instance) -> bool:
    return suits_network_pivots(instance) and (
        instance.has("shared_loads") or hub_heights(instance).max(initial=0) > _MOST_HEIGHT
    )


class PathPriorities(PriorityGenes, StagedEncoding):
    def __init__(
        self, instance: Instance, network: Network, guide: UsedRoutes, *, keys: bool
    ) -> None:
        super().__init__(instance, network)
        self.n_genes, self.is_permutation = sum(instance.shape), not keys
        (m, n), limits = instance.shape, self.stages.limits
        routes = np.flatnonzero(limits.most)
        i, j = network.routes.ends(routes)
        least, stage = np.full(m + n + 1, np.inf), self.stages.of_destination[j]
        least[-1] = 0  # a plant's twin is -1
        arcs = np.zeros(len(routes), _ARC)
        for k in reversed(range(self.stages.n_stages)):
            here = np.flatnonzero(stage == k)
            arcs["least"][here] = least[limits.twin[i[here]]] + network.unit[routes[here]]
            np.minimum.at(least, m + j[here], arcs["least"][here])
        arcs["source"], arcs["route"] = i, routes
        self._guide = self._amounts(self.counted(guide))
        arcs["guide"] = self._guide[routes]
        carried = self._guide[routes]
        served = sums_by(m + j, carried, m + n + 1)
        np.subtract.at(served, limits.twin[i], carried)
        self._forgone = network.quantity[m:] - served[m:-1]
        self._arcs = arcs[np.lexsort((arcs["least"], j))]
        self._first = np.append(0, np.bincount(j, minlength=n).cumsum())

    def _amounts(self, counted: UsedRoutes) -> Floats:
        amounts = np.zeros(self.network.routes.size)
        amounts[self.network.routes.numbers(*counted[:2])] = counted.amounts
        return amounts

    def _leaves(self, counted: UsedRoutes) -> list[int]:
        """Only the guide comes back exactly. Of another plan, the sources in use come first."""
        m = self.network.routes.m
        sent = counted.sent(m)[1:]
        sources = 1 + (-sent).argsort(kind="stable")
        used = np.count_nonzero(sent)
        destinations = (-self.stages.of_destination).argsort(kind="stable")
        others = [*sources[:used], *(m + destinations), *sources[used:]]
        return others if np.array_equal(self._amounts(counted), self._guide) else [0, *others]

    def pricing(self) -> CompiledPricing:
        network, (m, n) = self.network, self.instance.shape
        labels = np.zeros(n, _LABEL)
        labels["cost"] = np.inf
        data = _Data(
            network,
            self._own_stages(),
            self._first,
            self._arcs,
            self._forgone,
            labels,
            reached=np.empty(n, np.int64),
            path=np.empty(n, np.int64),
            carried=np.zeros(network.routes.size),
            share=np.empty(m),
            share_at=np.geomspace(_SHARES[0], _SHARES[1], self.n_genes),
            order=np.arange(self.n_genes),
            ledger=new_ledger(network, is_dense=True),
        )
        return CompiledPricing(_price, data)


@inlined
def _room(data: _Data, a: int, is_guided: bool) -> float:
    arc, sharing = data.arcs[a], data.stages.sharing
    most = arc.guide if is_guided else data.stages.limits.most[arc.route]
    room = min(most - data.carried[arc.route], data.ledger.left[arc.source])
    return min(room, shared_room(sharing, arc.route)) if len(sharing.share_rows) else room


@inlined
def _rate(data: _Data, a: int, amount: float) -> float:
    """What so much more on an arc adds per unit, with its source's discount."""
    network, sharing = data.network, data.stages.sharing
    i, route = data.arcs[a].source, data.arcs[a].route
    fixed = 0.0 if data.carried[route] else network.fixed[route]
    if data.ledger.left[i] == network.quantity[i]:
        fixed += data.stages.limits.opening[i]
    if len(sharing.share_rows):
        note(sharing, route, amount)
        fixed += price_noted(sharing)[0]
        end_noted(sharing, False)
    return network.unit[route] + data.share[i] * fixed / amount


@inlined
def _take_nearest(data: _Data, done: int, count: int) -> int:
    """Of the destinations not yet done, the one that may lie on the cheapest path."""
    reached, nearest, least = data.reached, done, np.inf
    for k in range(done, count):
        j = reached[k]
        hope = data.labels[j].cost + data.arcs[data.first[j]].least
        if hope < least:
            nearest, least = k, hope
    reached[done], reached[nearest] = reached[nearest], reached[done]
    return reached[done]


@inlined
def _ship_by_a_path(data: _Data, entries: int, demand: int, is_guided: bool) -> tuple[int, bool]:
    """A* search, back from the demand to a plant. Returns the entries, and whether it shipped."""
    network, limits, labels = data.network, data.stages.limits, data.labels
    m, reached = network.routes.m, data.reached
    labels[demand].cost = 0.0
    labels[demand].room = data.ledger.left[m + demand] - data.forgone[demand] * is_guided
    reached[0], done, count = demand, 0, 1
    best, best_arc, best_end, amount = np.inf if is_guided else limits.shortage[demand], -1, -1, 0.0
    while done < count:
        j, done = _take_nearest(data, done, count), done + 1
        for a in range(data.first[j], data.first[j + 1]):
            if labels[j].cost + data.arcs[a].least >= best:
                break
            room = min(labels[j].room, _room(data, a, is_guided))
            if room <= network.tolerance:
                continue
            cost = labels[j].cost + _rate(data, a, room)
            above = limits.twin[data.arcs[a].source] - m
            if above < 0 and cost < best:
                best, best_arc, best_end, amount = cost, a, j, room
            elif (
                above >= 0
                and cost < labels[above].cost
                and data.first[above] < data.first[above + 1]
            ):
                label = labels[above]
                if label.cost == np.inf:
                    reached[count], count = above, count + 1
                label.cost, label.room, label.arc, label.end = cost, room, a, j
    # A label may have changed since it was used, so the path's room is found again.
    a, j, length = best_arc, best_end, 0
    while a >= 0:
        amount, data.path[length], length = min(amount, _room(data, a, is_guided)), a, length + 1
        a, j = (-1, j) if j == demand else (labels[j].arc, labels[j].end)
    j = demand
    for k in range(length - 1, -1, -1):
        arc = data.arcs[data.path[k]]
        entries = send(network, data.stages, data.ledger, entries, arc.source, j, amount)
        data.carried[arc.route] += amount
        j = limits.twin[arc.source] - m
    for j in reached[:count]:
        labels[j].cost = np.inf
    return entries, best_arc >= 0


@hot
def _price_order(data: _Data) -> tuple[float, float]:
    network, ledger, order = data.network, data.ledger, data.order
    open_stages(network, data.stages, ledger)
    m, entries, is_guided = network.routes.m, 0, True
    for place, node in enumerate(order):
        if node < m:
            data.share[node] = data.share_at[place]
    for node in order:
        is_guided &= node != 0
        is_served = node >= m and data.first[node - m] < data.first[node - m + 1]
        while is_served and ledger.left[node] > 0:
            entries, is_served = _ship_by_a_path(data, entries, node - m, is_guided)
    for k in range(entries):
        data.carried[number_of(network.routes, ledger.sources[k], ledger.destinations[k])] = 0
    return close_stages(network, data.stages, ledger, entries)


@bindable
def _price(genes: Genes, data: _Data) -> tuple[float, float]:
    return _price_order(data) if put_in_order(genes, data.order) else (np.nan, 0.0)
