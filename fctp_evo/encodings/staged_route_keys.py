"""Route keys under rules and with hubs."""

from typing import NamedTuple

import numpy as np

from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.encodings.route_keys import as_matrix, has_nan, spare_keys
from fctp_evo.encodings.shipping import Shipments, new_ledger
from fctp_evo.encodings.staged import (
    StagedEncoding,
    Stages,
    close_stages,
    offer,
    open_stages,
    optional_demand,
    send,
)
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.network import Network, number_of
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import bindable


class _Data(NamedTuple):
    network: Network
    stages: Stages
    ledger: Shipments


class StagedRouteKeys(StagedEncoding):
    """Two genes a route, which reach every plan in whole counted units.

    Below 1/2 the second limits the route to a share of its most, until all routes have had their
    turn. Demand that may go unmet is served only by routes whose first gene is above 1/2.
    """

    encodes_exactly = True

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self._check_matrix("RouteKeyProblem")
        self.n_genes = 2 * network.routes.m * network.routes.n

    def pricing(self) -> CompiledPricing:
        ledger = new_ledger(self.network, is_dense=True)
        return CompiledPricing(_price, _Data(self.network, self._own_stages(), ledger))

    def encode_basic(self, counted: UsedRoutes) -> Floats:
        most = as_matrix(self.network, self.stages.limits.most, 0)
        keys, shares = spare_keys(self.network, most) * 0.999, np.full(most.shape, 0.75)
        keys[counted[:2]] = np.linspace(1, 0.5, len(counted.amounts) + 2)[1:-1]
        shares[counted[:2]] = (counted.amounts - 0.5) / (2 * most[counted[:2]])
        return np.concatenate([keys.ravel(), shares.ravel()])


@bindable
def _price(genes: Floats, data: _Data) -> tuple[float, float]:
    network, stages, ledger = data
    if has_nan(genes):
        return np.nan, 0.0
    keys, shares = genes[: len(genes) // 2], genes[len(genes) // 2 :]
    order = np.argsort(-keys, kind="mergesort")
    open_stages(network, stages, ledger)
    m, n, limits, entries = network.routes.m, network.routes.n, stages.limits, 0
    for stage in range(stages.n_stages):
        for is_first_round in True, False:
            for route in order:
                i, j = divmod(route, n)
                is_wanted = is_first_round and keys[route] > 0.5
                optional = 0.0 if is_wanted else optional_demand(network, limits, j)
                if stages.of_destination[j] != stage or ledger.left[m + j] <= optional:
                    continue
                k, cap = number_of(network.routes, i, j), np.inf
                if k < 0:
                    continue
                if is_first_round and shares[route] < 0.5:
                    cap = max(limits.least[k], np.ceil(2 * shares[route] * limits.most[k]))
                amount = offer(network, stages, ledger, i, j, cap)
                entries = send(network, stages, ledger, entries, i, j, amount)
    return close_stages(network, stages, ledger, entries)
