"""A permutation of the routes, after Gottlieb and Paulmann."""

from typing import NamedTuple

import numpy as np

from fctp_evo.encodings.base import CompiledPricing, ForestEncoding
from fctp_evo.encodings.route_keys import spare_keys
from fctp_evo.encodings.shipping import (
    Shipments,
    close_ledger,
    new_ledger,
    open_ledger,
    opening_costs,
    ship,
)
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Floats, Genes, Ints
from fctp_evo.model.forest import peel_routes
from fctp_evo.model.network import Network, number_of
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import bindable


class _Data(NamedTuple):
    network: Network
    opening: Floats
    ledger: Shipments


class RouteOrder(ForestEncoding):
    """Route i * n + j ships all that its ends have left, when its turn comes."""

    name = "the route-order encoding"
    is_permutation = True
    # A swap among m·n places rarely changes the plan.
    crossover, mutation = "position-based", "promotion"

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self._check_matrix("RouteOrderProblem")
        self.n_genes = network.routes.m * network.routes.n

    def pricing(self) -> CompiledPricing:
        return CompiledPricing(_price, _Data(self.network, self.opening, new_ledger(self.network)))

    def _settle(self, genes: Genes, ledger: Shipments) -> tuple[float, float]:
        raise InputError(f"RouteOrderProblem needs permutations of 0 to {self.n_genes - 1}")

    def encode_basic(self, counted: UsedRoutes) -> Ints:
        quantity, m = self.network.quantity, self.network.routes.m
        keys = spare_keys(self.network, np.minimum.outer(quantity[:m], quantity[m:]))
        peeled = np.sort(np.array(peel_routes(self.network, counted), np.int64).reshape(-1, 2))
        keys[peeled[:, 0], peeled[:, 1] - m] = np.arange(len(peeled), 0, -1)
        return np.argsort(-keys, axis=None, kind="stable")


@bindable
def _price(order: Ints, data: _Data) -> tuple[float, float]:
    network, opening, ledger = data
    m, n = network.routes.m, network.routes.n
    entries, is_seen = 0, np.zeros(len(order), np.bool_)
    open_ledger(network, ledger)
    for route in order:
        if not 0 <= route < len(order) or is_seen[route]:
            return np.nan, 0.0
        is_seen[route] = True
        i, j = divmod(route, n)
        if ledger.left[i] > 0 and ledger.left[m + j] > 0 and number_of(network.routes, i, j) >= 0:
            ship(network, ledger, entries, i, m + j, np.inf)
            entries += 1
    cost, unmet = close_ledger(network, ledger, entries)
    return cost + opening_costs(opening, ledger), unmet
