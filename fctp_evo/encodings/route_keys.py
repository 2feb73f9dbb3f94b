"""Route keys: a gene per route, and routes filled from the highest key down."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fctp_evo.encodings.base import CompiledPricing, LedgerEncoding
from fctp_evo.encodings.shipping import Shipments, close_ledger, new_ledger, open_ledger, ship
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.forest import in_whole_loads, peel_routes
from fctp_evo.model.network import Network
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import bindable, inlined, nested, signed


class _Data(NamedTuple):
    network: Network
    ledger: Shipments
    unlimited: Floats  # m by n: infinity, or 0 on a forbidden route
    capacity: Floats  # m by n, or empty
    most_loads: Floats  # m by n: the full vehicles that a route can fill; empty without vehicles


@inlined
def has_nan(genes: Floats) -> bool:
    count = 0
    for k in range(len(genes)):
        count += np.isnan(genes[k])
    return count > 0


@inlined
def _favourite(keys: Floats, limit: Floats, left: Floats, node: int) -> int:
    """The unfinished partner on the node's open route of highest key, or -1."""
    m, n = keys.shape
    best, highest = -1, -np.inf
    for other in range(m, m + n) if node < m else range(m):
        route = min(node, other), max(node, other) - m
        if left[other] > 0 and (best < 0 or keys[route] > highest) and limit[route] > 0:
            best, highest = other, keys[route]
    return best


@nested
def _fill_routes(
    network: Network, keys: Floats, limit: Floats, ledger: Shipments, entries: int
) -> int:
    """Fill routes in key order, each up to its limit, without sorting them.

    Nothing comes before a route that is the favourite of both its ends, so it can be filled at
    once. Following favourites from node to node always leads to one.
    """
    m, n = keys.shape
    chain = np.empty(m + n, np.int64)
    for start in range(m + n):
        chain[0], length = start, 1
        while length and ledger.left[start] > 0:
            node = chain[length - 1]
            other = _favourite(keys, limit, ledger.left, node)
            if other < 0:
                length -= 1
            elif length > 1 and other == chain[length - 2]:
                route = min(node, other), max(node, other) - m
                ship(network, ledger, entries, node, other, limit[route])
                limit[route] = 0
                entries += 1
                length = max(1, length - 2)
            else:
                chain[length] = other
                length += 1
    return entries


@nested
def _limit_to_whole_loads(shares: Floats, data: _Data, limit: Floats) -> None:
    for route in np.ndindex(shares.shape):
        if shares[route] < 0.5:
            loads = 1 + np.floor(2 * max(0.0, float(shares[route])) * data.most_loads[route])
            limit[route] = min(limit[route], loads * data.capacity[route])


@nested
def _merge_rounds(ledger: Shipments, first_round: int, entries: int) -> int:
    """A route can be filled in both rounds, and is listed once. Returns the new length."""
    kept = first_round
    for k in range(first_round, entries):
        i, j, amount, place = ledger.sources[k], ledger.destinations[k], ledger.amounts[k], 0
        while place < first_round and (ledger.sources[place], ledger.destinations[place]) != (i, j):
            place += 1
        if place < first_round:
            ledger.amounts[place] += amount
        else:
            ledger.sources[kept], ledger.destinations[kept], ledger.amounts[kept] = i, j, amount
            kept += 1
    return kept


@bindable
def _price(genes: Floats, data: _Data) -> tuple[float, float]:
    network, ledger, routes = data.network, data.ledger, data.unlimited.size
    if has_nan(genes):
        return np.nan, 0.0
    keys, entries = genes[:routes].reshape(data.unlimited.shape), signed(0)
    open_ledger(network, ledger)
    if data.most_loads.size:
        limit = data.unlimited.copy()
        _limit_to_whole_loads(genes[routes:].reshape(keys.shape), data, limit)
        entries = _fill_routes(network, keys, limit, ledger, entries)
    filled = _fill_routes(network, keys, data.unlimited.copy(), ledger, entries)
    return close_ledger(network, ledger, _merge_rounds(ledger, entries, filled))


class RouteKeys(LedgerEncoding):
    """Reaches every basic plan. Of equal keys, the earlier route is filled first.

    With vehicles each route has a second gene. Below 1/2 it sets a number of whole loads that
    the route may not exceed, unless demand is still unmet when all routes have had their turn.
    """

    encodes_exactly = True

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self._check_matrix("RouteKeyProblem")
        self._capacity = np.empty((0, 0))
        if instance.has("vehicle_capacity"):
            self._capacity = as_matrix(network, network.capacity, np.inf)
        self.n_genes = network.routes.m * network.routes.n + self._capacity.size

    def pricing(self) -> CompiledPricing:
        network, unlimited = self.network, np.where(self.instance.allowed, np.inf, 0.0)
        loads = self._most_loads if network.capacity.size else np.empty((0, 0))
        return CompiledPricing(
            _price, _Data(network, new_ledger(network), unlimited, self._capacity, loads)
        )

    def encode_basic(self, counted: UsedRoutes) -> Floats:
        network = self.network
        m = network.routes.m
        whole = in_whole_loads(network, counted)
        loaded = counted.sources[whole], counted.destinations[whole]
        peeled = np.sort(np.array(peel_routes(network, counted, ~whole), np.int64).reshape(-1, 2))
        order = np.append(loaded[0], peeled[:, 0]), np.append(loaded[1], peeled[:, 1] - m)
        keys = self._spare_keys.copy()
        keys[order] = np.linspace(1, 0.5, len(order[0]) + 2)[1:-1]
        if not network.capacity.size:
            return keys.ravel()
        limits = np.full(keys.shape, 0.75)
        loads = counted.amounts[whole] / self._capacity[loaded]
        limits[loaded] = (loads - 0.5) / (2 * self._most_loads[loaded])
        return np.concatenate([keys.ravel(), limits.ravel()])

    @cached_property
    def _reach(self) -> Floats:
        quantity, m = self.network.quantity, self.network.routes.m
        return np.minimum.outer(quantity[:m], quantity[m:])

    @cached_property
    def _most_loads(self) -> Floats:
        return np.floor(self._reach / self._capacity)

    @cached_property
    def _spare_keys(self) -> Floats:
        return spare_keys(self.network, self._reach)


def as_matrix(network: Network, values: Floats, fill: float) -> Floats:
    """These encodings have a gene for each pair of nodes, whether that is a route or not."""
    return network.routes.rows(values, fill, 0, network.routes.m)


def spare_keys(network: Network, reach: Floats) -> Floats:
    """Keys up to 1/2 for unused routes, cheap ones higher, so that mutants stay sensible."""
    unit, fixed = (as_matrix(network, costs, np.inf) for costs in (network.unit, network.fixed))
    allowed, rate = unit < np.inf, unit + fixed / np.maximum(reach, 1)
    rate -= rate.min(where=allowed, initial=np.finfo(float).max)
    typical = rate.sum(where=allowed) / max(1, allowed.sum())
    return 0.5 / (1 + rate / (typical or 1))
