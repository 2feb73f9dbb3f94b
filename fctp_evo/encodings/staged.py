"""Shipping under rules, stage by stage from the customers back to the plants.

What a hub sends becomes its demand in a later stage. No step breaks a limit on a route, a supply,
a single source or a quota of sites, so a decoded plan's only possible fault is unmet demand.
"""

import copy
from typing import NamedTuple

import numpy as np

from fctp_evo.encodings.base import LedgerEncoding
from fctp_evo.encodings.shipping import Shipments, open_ledger
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Floats, Ints, some
from fctp_evo.model.hubs import hub_heights
from fctp_evo.model.network import (
    Limits,
    Network,
    build_limits,
    counted_routes,
    number_of,
    ruled_price,
)
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.sharing import (
    Sharing,
    add_load,
    clear_loads,
    new_sharing,
    shared_room,
    total_charges,
)
from fctp_evo.runtime.compiled import inlined


class Stages(NamedTuple):
    limits: Limits
    of_destination: Ints  # 0 for customers; a hub comes after all that it can serve
    least_load: Floats  # per destination: a smaller rest could never be delivered
    n_stages: int
    sharing: Sharing


class StagedEncoding(LedgerEncoding):
    """An encoding that takes every rule, and hubs that form no loop."""

    rules = None

    def __init__(self, instance: Instance, network: Network) -> None:
        limits = build_limits(instance, network)
        if instance.has("shared_loads"):  # their limits may leave parts of a counted unit
            network = network._replace(tolerance=instance.tolerance * network.scale)
        super().__init__(instance, network)
        loads = np.where(limits.most > 0, limits.least, np.inf)
        least = network.routes.gather(np.minimum, loads, "destination", np.inf)
        stage = _stage_of_destinations(instance)
        self.stages = Stages(
            limits, stage, least, int(stage.max()) + 1, new_sharing(instance, network)
        )

    def _own_stages(self) -> Stages:
        """With loads that nobody else changes."""
        return self.stages._replace(sharing=copy.deepcopy(self.stages.sharing))

    def counted(self, routes: UsedRoutes) -> UsedRoutes:
        return counted_routes(self.network, routes)


def _stage_of_destinations(instance: Instance) -> Ints:
    stage = np.zeros(instance.shape[1], np.int64)
    heights = stage[instance.hub_nodes[1]] = hub_heights(instance)
    if heights.all():
        return stage
    names = some([hub for hub, height in zip(instance.hubs, heights, strict=True) if not height])
    raise InputError(
        "priorities and keys take hubs only if their routes form no loop, and one is reached from "
        f"{names}. EdgeSetProblem and solve's default take any hubs"
    )


@inlined
def open_stages(network: Network, stages: Stages, ledger: Shipments) -> None:
    clear_loads(stages.sharing)
    open_ledger(network, ledger)
    for j in range(len(ledger.latest)):
        ledger.latest[j] = -1
    for group in range(len(ledger.opened)):
        ledger.opened[group] = 0


@inlined
def _entry_of(ledger: Shipments, i: int, j: int) -> int:
    entry = ledger.latest[j]
    while entry >= 0 and ledger.sources[entry] != i:
        entry = ledger.earlier[entry]
    return entry


@inlined
def offer(network: Network, stages: Stages, ledger: Shipments, i: int, j: int, cap: float) -> float:
    """The most that the rules let an allowed route add, and carry no more than `cap`."""
    limits, need = stages.limits, ledger.left[network.routes.m + j]
    if need == 0 or ledger.left[i] == 0:
        return 0.0
    group = limits.quotas.group[i]
    if ledger.left[i] == network.quantity[i] and ledger.opened[group] >= limits.quotas.most[group]:
        return 0.0
    entry = _entry_of(ledger, i, j)
    if entry < 0 and limits.single[j] and ledger.latest[j] >= 0:
        return 0.0
    carried = ledger.amounts[entry] if entry >= 0 else 0.0
    route = number_of(network.routes, i, j)
    amount = min(ledger.left[i], need, min(limits.most[route], cap) - carried)
    if len(stages.sharing.share_rows):
        amount = min(amount, shared_room(stages.sharing, route))
    if (
        network.tolerance < need - amount < stages.least_load[j] - network.tolerance
        and limits.shortage[j] == np.inf
    ):
        amount = need - stages.least_load[j]
    is_allowed = (
        amount > network.tolerance and carried + amount >= limits.least[route] - network.tolerance
    )
    return amount if is_allowed else 0.0


@inlined
def send(
    network: Network, stages: Stages, ledger: Shipments, entries: int, i: int, j: int, amount: float
) -> int:
    """Write down an offer, and return the new number of entries."""
    if amount == 0:
        return entries
    entry, left = _entry_of(ledger, i, j), ledger.left
    if entry < 0:
        entry, entries = entries, entries + 1
        ledger.sources[entry], ledger.destinations[entry], ledger.amounts[entry] = i, j, 0.0
        ledger.earlier[entry], ledger.latest[j] = ledger.latest[j], entry
    ledger.amounts[entry] += amount
    if len(stages.sharing.share_rows):
        add_load(stages.sharing, number_of(network.routes, i, j), amount)
    ledger.opened[stages.limits.quotas.group[i]] += left[i] == network.quantity[i]
    for node in i, network.routes.m + j:
        left[node] = left[node] - amount if left[node] - amount > network.tolerance else 0.0
    if stages.limits.twin[i] >= 0:
        left[stages.limits.twin[i]] += amount
    return entries


@inlined
def optional_demand(network: Network, limits: Limits, j: int) -> float:
    return network.quantity[network.routes.m + j] if limits.shortage[j] < np.inf else 0.0


@inlined
def close_stages(
    network: Network, stages: Stages, ledger: Shipments, entries: int
) -> tuple[float, float]:
    """The cost by all rules, and the demand that is unmet though it must be met."""
    m, n, ledger.length[0] = network.routes.m, network.routes.n, entries
    limits, (cost, unmet) = stages.limits, total_charges(stages.sharing.share_rows)
    for k in range(entries):
        route = number_of(network.routes, ledger.sources[k], ledger.destinations[k])
        cost += ruled_price(network, limits, route, ledger.amounts[k])
    for i in range(m):
        cost += limits.opening[i] if ledger.left[i] < network.quantity[i] else 0.0
    for j in range(n):
        short = min(ledger.left[m + j], optional_demand(network, limits, j))
        cost += limits.shortage[j] * short if short else 0.0
        unmet += ledger.left[m + j] - short
    return cost, unmet / network.scale if unmet > 2 * network.tolerance else 0.0
