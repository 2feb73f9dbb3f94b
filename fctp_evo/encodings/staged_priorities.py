"""Node priorities under rules and with hubs: the staged decoder of Gen, Altiparmak and Lin (2006).

A hub has two genes. The one among the sources counts in the stages in which it sends, and the one
among the destinations in the stage in which it receives.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.encodings.priorities import (
    Partners,
    PriorityGenes,
    guided_rule,
    put_in_order,
)
from fctp_evo.encodings.shipping import Shipments, new_ledger
from fctp_evo.encodings.staged import StagedEncoding, Stages, close_stages, offer, open_stages, send
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats, Genes, Ints
from fctp_evo.model.forest import peel
from fctp_evo.model.network import Network, number_of, ruled_price
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.sharing import end_noted, note, price_noted
from fctp_evo.runtime.compiled import bindable, hot, inlined, signed


class Replay(NamedTuple):
    """What lets the guided rule give one plan back. It is empty for the greedy rule."""

    cap: Floats  # per route: 0 off that plan, its amount where peeling cannot find it, else inf
    rests: NDArray[np.bool_]  # per stage and node: it has something left, and so seeks no more


class _Data(NamedTuple):
    network: Network
    stages: Stages
    rule: Partners
    guide: Replay
    order: Ints  # the nodes by falling priority
    ledger: Shipments


class StagedPriorities(PriorityGenes, StagedEncoding):
    """With a `rating` and a `plan` the rule is guided, and else greedy."""

    def __init__(
        self,
        instance: Instance,
        network: Network,
        rating: Floats | None,
        plan: UsedRoutes | None,
        *,
        keys: bool,
    ) -> None:
        super().__init__(instance, network)
        self.n_genes, self.is_permutation = sum(instance.shape), not keys
        self.guide = Replay(np.empty(0), np.empty((0, 0), bool))
        if rating is None or plan is None:
            rating = np.where(self.stages.limits.most > 0, 0, np.inf)
        else:
            counted = self.counted(plan)
            _, pinned, rests = self._peel(counted)
            cap, used = np.zeros(len(rating)), network.routes.numbers(*counted[:2])
            cap[used] = np.where(pinned, counted.amounts, np.inf)
            rating[used] = np.where(pinned, -np.inf, np.finfo(float).min)
            self.guide = Replay(cap, rests)
        self.rule = guided_rule(network.routes, rating)

    def _peel(self, counted: UsedRoutes) -> tuple[list[int], NDArray[np.bool_], NDArray[np.bool_]]:
        """A plan's leaves in order, the routes that are left over, and who rests in each stage."""
        network, (i, j, amounts), m = self.network, counted, self.network.routes.m
        stage, twin = self.stages.of_destination[j], self.stages.limits.twin
        first_stage, last_stage = np.full(m, np.inf), np.zeros(m)
        np.minimum.at(first_stage, i, stage)
        np.maximum.at(last_stage, i, stage)
        left, pinned = network.quantity.copy(), np.ones(len(i), bool)
        leaves, rests = [], []
        for k in range(self.stages.n_stages):
            here = stage == k
            np.subtract.at(left, np.append(i[here], m + j[here]), np.tile(amounts[here], 2))
            onward = here & (twin[i] >= 0)
            np.add.at(left, twin[i[onward]], amounts[onward])
            # One gene cannot put a source in the right place in two stages.
            loose = np.flatnonzero(here & (first_stage == last_stage)[i]).tolist()
            links = {(int(i[route]), m + int(j[route])): route for route in loose}
            for leaf, other in peel(network, list(links), left.tolist()):
                pinned[links[min(leaf, other), max(leaf, other)]] = False
                leaves.append(leaf)
            rests.append(left > network.tolerance)
        return leaves, pinned, np.array(rests)

    def _leaves(self, counted: UsedRoutes) -> list[int]:
        return self._peel(counted)[0]

    def pricing(self) -> CompiledPricing:
        ledger, order = new_ledger(self.network, is_dense=True), np.arange(self.n_genes)
        data = _Data(self.network, self._own_stages(), self.rule, self.guide, order, ledger)
        return CompiledPricing(_price, data)


@inlined
def _extra_cost(
    network: Network, stages: Stages, ledger: Shipments, i: int, j: int, amount: float
) -> float:
    """Per unit, or infinity if it is cheaper to let the demand go unmet."""
    route = number_of(network.routes, i, j)
    cost = ruled_price(network, stages.limits, route, amount)
    if len(stages.sharing.share_rows):
        note(stages.sharing, route, amount)
        cost += price_noted(stages.sharing)[0]
        end_noted(stages.sharing, False)
    if stages.limits.twin[network.routes.m + j] < 0 and cost > stages.limits.shortage[j] * amount:
        return np.inf
    is_closed = ledger.left[i] == network.quantity[i]
    return (cost + stages.limits.opening[i] * is_closed) / amount


@inlined
def _route(network: Network, rule: Partners, node: int, k: int) -> tuple[int, int]:
    partner = signed(rule.partners[k])
    return min(node, partner), max(node, partner) - network.routes.m


@inlined
def _guided_turn(
    network: Network,
    stages: Stages,
    rule: Partners,
    guide: Replay,
    ledger: Shipments,
    entries: int,
    node: int,
    stage: int,
) -> int:
    for k in range(rule.first[node], rule.first[node + 1]):
        i, j = _route(network, rule, node, k)
        cap = guide.cap[number_of(network.routes, i, j)]
        if cap == 0:
            break
        if stages.of_destination[j] == stage:
            amount = offer(network, stages, ledger, i, j, cap)
            entries = send(network, stages, ledger, entries, i, j, amount)
    for k in range(rule.first[node], rule.first[node + 1]):
        if ledger.left[node] == 0 or guide.rests[stage, node]:
            break
        i, j = _route(network, rule, node, k)
        amount = (
            offer(network, stages, ledger, i, j, np.inf)
            if stages.of_destination[j] == stage
            else 0.0
        )
        if amount and _extra_cost(network, stages, ledger, i, j, amount) < np.inf:
            entries = send(network, stages, ledger, entries, i, j, amount)
    return entries


@inlined
def _greedy_turn(
    network: Network,
    stages: Stages,
    rule: Partners,
    ledger: Shipments,
    entries: int,
    node: int,
    stage: int,
) -> int:
    while ledger.left[node] > 0:
        least, best = np.inf, (0, 0, 0.0)
        for k in range(rule.first[node], rule.first[node + 1]):
            i, j = _route(network, rule, node, k)
            amount = (
                offer(network, stages, ledger, i, j, np.inf)
                if stages.of_destination[j] == stage
                else 0.0
            )
            rate = _extra_cost(network, stages, ledger, i, j, amount) if amount else np.inf
            if rate < least:
                least, best = rate, (i, j, amount)
        if least == np.inf:
            break
        entries = send(network, stages, ledger, entries, *best)
    return entries


@hot
def _price_order(data: _Data) -> tuple[float, float]:
    network, stages, rule, guide, order, ledger = data
    open_stages(network, stages, ledger)
    m, entries = network.routes.m, 0
    for stage in range(stages.n_stages):
        for node in order:
            if node >= m and stages.of_destination[node - m] != stage:
                continue
            if guide.cap.size:
                entries = _guided_turn(network, stages, rule, guide, ledger, entries, node, stage)
            else:
                entries = _greedy_turn(network, stages, rule, ledger, entries, node, stage)
    return close_stages(network, stages, ledger, entries)


@bindable
def _price(genes: Genes, data: _Data) -> tuple[float, float]:
    return _price_order(data) if put_in_order(genes, data.order) else (np.nan, 0.0)
