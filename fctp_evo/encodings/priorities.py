"""Node priorities: a gene per node, as a permutation or as random keys.

This is the representation of Yousefi et al. (2019), section 4.2. `decode_greedy` is its decoder.
"""

from abc import abstractmethod
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from fctp_evo.encodings.base import CompiledPricing, LedgerEncoding, for_decoder
from fctp_evo.encodings.shipping import Shipments, close_ledger, new_ledger, open_ledger, ship
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Floats, Genes, Ints
from fctp_evo.model.forest import peel_routes
from fctp_evo.model.network import Network
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.route_list import ENDS, RouteList
from fctp_evo.runtime.compiled import bindable, compiled, hot, inlined, nested, signed, unsigned

_NO_OFFER = int(np.float64(np.inf).view(np.int64))
_MAGNITUDE = 2**63 - 1
_FEW_DESCENTS = 4  # an order with no more is nearly sorted


class Partners(NamedTuple):
    """What node v needs to pick a partner stands from first[v] up to first[v + 1].

    For the guided rule that is its partners, best first. For the greedy rule it is the costs of
    its routes, side by side so that they are compared in vector registers, and its partners
    unless those are all nodes of the other side.
    """

    first: NDArray[np.uint32]
    partners: NDArray[np.uint32]
    unit: Floats
    fixed: Floats


class _Data(NamedTuple):
    network: Network
    rule: Partners
    ledger: Shipments
    order: Ints  # the nodes by falling priority
    scratch: Ints
    offers: Floats  # what the partners of one node have left


def greedy_rule(network: Network) -> Partners:
    routes = network.routes
    first, partners, numbers = _ranked(routes, np.zeros(routes.size))
    partners = np.empty(0, np.uint32) if routes.is_complete else partners
    return Partners(first, partners, network.unit[numbers], network.fixed[numbers])


def guided_rule(routes: RouteList, rating: Floats) -> Partners:
    """Rank each node's partners by rating, lowest first. Infinity leaves a route out."""
    return Partners(*_ranked(routes, rating)[:2], np.empty(0), np.empty(0))


def _ranked(routes: RouteList, rating: Floats) -> tuple[Any, Any, Ints]:
    """A rule's `first` and `partners`, and the route to each partner."""
    is_open = rating < np.inf
    outbound, inbound = (each[is_open[each]] for each in (routes.ordered(rating, e) for e in ENDS))
    counts = [routes.gather(np.add, is_open.astype(np.int64), end, 0) for end in ENDS]
    first = np.concatenate([[0], *counts]).cumsum()
    partners = np.append(routes.m + routes.ends(outbound)[1], routes.ends(inbound)[0])
    return first.astype(np.uint32), partners.astype(np.uint32), np.append(outbound, inbound)


def ranks(keys: Genes) -> Ints:
    """Each key's rank in its row. Of equal keys, the later ranks higher."""
    rows = np.ascontiguousarray(keys, float).reshape(-1, keys.shape[-1])
    result, is_ranked = np.empty(rows.shape, np.int64), np.empty(len(rows), bool)
    _rank_evenly_spaced(rows, result, is_ranked)
    if len(others := (~is_ranked).nonzero()[0]):
        result[others[:, None], rows[others].argsort(kind="stable")] = np.arange(rows.shape[1])
    return result.reshape(keys.shape)


@compiled
def _rank_evenly_spaced(keys: Floats, result: Ints, is_ranked: NDArray[np.bool_]) -> None:
    """Those of `keys_of` need no sorting, since each of n equal intervals holds one of them."""
    length = keys.shape[1]
    last_row = np.full(length, -1)  # that had a key in each interval
    for row in range(len(keys)):
        is_ranked[row] = True
        for k in range(length):
            place = keys[row, k] * length
            if not 0 <= place < length or last_row[int(place)] == row:
                is_ranked[row] = False
                break
            result[row, k], last_row[int(place)] = int(place), row


def keys_of(permutation: Genes) -> Floats:
    """Evenly spaced keys between 0 and 1 with the given ranks."""
    return (permutation + 0.5) / permutation.shape[-1]


@inlined
def _decode_guided(network: Network, rule: Partners, order: Ints, ledger: Shipments) -> int:
    """`decode_greedy`, but a node takes its partners in a fixed ranking. This rule is ours."""
    left, entries = ledger.left, 0
    for place in range(len(order)):
        node = unsigned(order[place])
        if left[node] == 0:
            continue
        for k in range(rule.first[node], rule.first[node + 1]):
            partner = rule.partners[unsigned(k)]
            if left[partner] > 0:
                ship(network, ledger, entries, node, signed(partner), np.inf)
                entries += 1
                if left[node] == 0:
                    break
    return entries


@inlined
def _cheapest(unit: Floats, fixed: Floats, left: Floats, most: float, scratch: Ints) -> int:
    """The first partner with the least cost per unit, or -1."""
    # Floats are compared as integers of the same order, because only that loop vectorises.
    least = _NO_OFFER
    for k in range(len(left)):
        amount = left[k] if left[k] < most else most
        rate = unit[k] + fixed[k] / amount if amount > 0 else np.inf
        bits = signed(np.float64(rate).view(np.int64))
        scratch[k] = key = bits ^ (bits >> 63 & _MAGNITUDE)
        least = min(least, key)
    for k in range(len(left) if least < _NO_OFFER else 0):
        if scratch[k] == least:
            return k
    return -1


@inlined
def decode_greedy(
    network: Network, rule: Partners, order: Ints, scratch: Ints, offers: Floats, ledger: Shipments
) -> int:
    """The paper's decoder (section 4.2). It fills the ledger, and returns the number of entries.

    The paper takes it from Lotfi and Tavakkoli-Moghaddam (2013), and does not print the choice of
    partner. Step 2 is our reading.
    """
    m, n = network.routes.m, network.routes.n
    left, entries = ledger.left, 0
    # Step 1: take the node of highest priority that has supply or demand left.
    for node in order:
        start, stop = (m, m + n) if node < m else (0, m)
        routes = slice(rule.first[node], rule.first[node + 1])
        unit, fixed = rule.unit[routes], rule.fixed[routes]
        partners = rule.partners[routes]
        while left[node] > 0:
            for k in range(len(partners)):
                offers[k] = left[partners[k]]
            stocks = left[start:stop] if len(unit) == stop - start else offers[: len(unit)]
            # Step 2: its partner is the one with the least c + f / min(supply left, demand left).
            k = _cheapest(unit, fixed, stocks, left[node], scratch)
            if k < 0:  # only forbidden routes are left, or no demand
                break
            # Step 3: ship that minimum, which finishes at least one of the two.
            partner = signed(partners[k]) if len(partners) else start + k
            ship(network, ledger, entries, node, partner, np.inf)
            entries += 1
    return entries


@nested
def _order_by_priority(genes: Ints, order: Ints) -> bool:
    """List the nodes by falling priority. Returns false if the genes are no permutation."""
    nodes = len(order)
    for node in range(nodes):
        order[node] = -1
    for node in range(nodes):
        place = nodes - 1 - genes[node]
        if not 0 <= place < nodes or order[unsigned(place)] >= 0:
            return False
        order[unsigned(place)] = node
    return True


@nested
def order_by_key(keys: Floats, order: Ints) -> bool:
    """List the nodes by falling key, and of equal ones the later first. Returns false for NaN.

    A mutant's order is nearly that of the last call, which is then only mended.
    """
    descents = 0
    for k in range(len(order)):
        if np.isnan(keys[k]):
            return False
        descents += k > 0 and keys[order[k - 1]] <= keys[order[k]]
    if descents > _FEW_DESCENTS:
        for k, node in enumerate(np.argsort(keys, kind="mergesort")):
            order[len(order) - 1 - k] = node
        return True
    for k in range(1, len(order)):
        node, place = order[k], k
        while place and (keys[order[place - 1]], order[place - 1]) < (keys[node], node):
            order[place], place = order[place - 1], place - 1
        order[place] = node
    return True


def put_in_order(genes: Genes, order: Ints) -> bool:
    """In compiled code, one of the last two by the type of the genes."""
    raise NotImplementedError


@overload(put_in_order)
def _by_type(genes, order):  # type: ignore[no-untyped-def]
    if isinstance(genes.dtype, numba.types.Float):
        return lambda genes, order: order_by_key(genes, order)
    return lambda genes, order: _order_by_priority(genes, order)


@hot
def _price_order(data: _Data) -> tuple[float, float]:
    network, rule, ledger, order, scratch, offers = data
    open_ledger(network, ledger)
    if len(rule.unit):
        entries = decode_greedy(network, rule, order, scratch, offers, ledger)
    else:
        entries = _decode_guided(network, rule, order, ledger)
    return close_ledger(network, ledger, entries)


@bindable
def _price(genes: Genes, data: _Data) -> tuple[float, float]:
    return _price_order(data) if put_in_order(genes, data.order) else (np.nan, 0.0)


class PriorityGenes(LedgerEncoding):
    """A gene per node, whatever the decoder."""

    def _checked(self, rows: Genes) -> Genes:
        is_real = rows.dtype.kind == "f"
        if not self.is_permutation:
            if not is_real:
                raise InputError(
                    "random keys are real numbers, but these genes are integers; "
                    "use PriorityProblem for permutations"
                )
            return super()._checked(rows)
        if is_real and (np.isinf(rows).any() or (rows != rows.round()).any()):
            raise self._no_permutation()
        return for_decoder(rows, np.int64)

    def _settle(self, genes: Genes, ledger: Shipments) -> tuple[float, float]:
        raise self._no_permutation()

    @abstractmethod
    def _leaves(self, counted: UsedRoutes) -> list[int]:
        """The nodes that must take their turns first, in this order, to give a plan back."""

    def encode_basic(self, counted: UsedRoutes) -> Genes:
        leaves = self._leaves(counted)
        height = np.zeros(self.n_genes)
        height[leaves] = np.arange(len(leaves), 0, -1)
        return ranks(height) if self.is_permutation else keys_of(ranks(height))

    def _no_permutation(self) -> InputError:
        return InputError(
            f"PriorityProblem needs permutations of 0 to {self.n_genes - 1}. Use RandomKeyProblem "
            "with real-valued operators and algorithms, such as DE, PSO or pymoo's default GA"
        )


class NodePriorities(PriorityGenes):
    """The unfinished node of highest priority ships with the partner that the rule picks."""

    def __init__(self, instance: Instance, network: Network, rule: Partners, *, keys: bool) -> None:
        super().__init__(instance, network)
        self.rule = rule
        self.n_genes = sum(instance.shape)
        self.is_permutation = not keys

    def pricing(self) -> CompiledPricing:
        order, scratch = np.arange(self.n_genes), np.empty(self.n_genes, np.int64)
        data = _Data(
            self.network,
            self.rule,
            new_ledger(self.network),
            order,
            scratch,
            np.empty(self.n_genes),
        )
        return CompiledPricing(_price, data)

    def _leaves(self, counted: UsedRoutes) -> list[int]:
        return [leaf for leaf, _ in peel_routes(self.network, counted)]
