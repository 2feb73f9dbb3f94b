"""Node priorities: a gene per node, as a permutation or as random keys."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.compiled import hot, inlined, signed, unsigned
from fctp_evo.encodings.base import LedgerEncoding
from fctp_evo.encodings.shipping import (
    Ledger,
    ledger_cost,
    new_ledger,
    open_ledger,
    ship,
    unmet_demand,
)
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.forest import peel_routes
from fctp_evo.model.network import Network
from fctp_evo.model.plan import Routes

_NO_OFFER = int(np.float64(np.inf).view(np.int64))
_MAGNITUDE = 2**63 - 1


class Rule(NamedTuple):
    """What node v needs to pick a partner stands from first[v] up to first[v + 1].

    For the guided rule that is its partners, best first. For the greedy rule it is the costs of
    its routes, side by side so that they are compared in vector registers.
    """

    first: NDArray[np.uint32]
    partners: NDArray[np.uint32]
    unit: Floats
    fixed: Floats


def greedy_rule(network: Network) -> Rule:
    m, n = network.unit.shape
    first = np.cumsum([0] + [n] * m + [m] * n).astype(np.uint32)
    unit, fixed = (np.append(costs, costs.T) for costs in (network.unit, network.fixed))
    return Rule(first, np.empty(0, np.uint32), unit, fixed)


def guided_rule(rating: Floats) -> Rule:
    """Rank each node's partners by rating, lowest first. Infinity leaves a route out."""
    partners, counts = [], []
    for table, offset in (rating, len(rating)), (np.ascontiguousarray(rating.T), 0):
        order = table.argsort(axis=1, kind="stable").astype(np.uint32)
        counts.append((table < np.inf).sum(axis=1))
        partners.append(order[np.arange(table.shape[1]) < counts[-1][:, None]] + offset)
    first = np.concatenate([[0], *counts]).cumsum().astype(np.uint32)
    return Rule(first, np.concatenate(partners).astype(np.uint32), np.empty(0), np.empty(0))


def ranks(keys: NDArray[Any]) -> Ints:
    """Each key's rank in its row. Of equal keys, the later ranks higher."""
    order = keys.argsort(axis=-1, kind="stable")
    result = np.empty(keys.shape, np.int64)
    np.put_along_axis(result, order, np.arange(keys.shape[-1]), axis=-1)
    return result


def keys_of(permutation: NDArray[Any]) -> Floats:
    """Evenly spaced keys between 0 and 1 with the given ranks."""
    return (permutation + 0.5) / permutation.shape[-1]


@inlined
def _decode_guided(network: Network, rule: Rule, order: Ints, ledger: Ledger) -> int:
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
def _decode_greedy(network: Network, rule: Rule, order: Ints, scratch: Ints, ledger: Ledger) -> int:
    m, n = network.unit.shape
    left, entries = ledger.left, 0
    for node in order:
        start, stop = (m, m + n) if node < m else (0, m)
        routes = slice(rule.first[node], rule.first[node + 1])
        while left[node] > 0:
            k = _cheapest(
                rule.unit[routes], rule.fixed[routes], left[start:stop], left[node], scratch
            )
            if k < 0:
                break
            ship(network, ledger, entries, node, start + k, np.inf)
            entries += 1
    return entries


@hot
def decode_priorities(
    network: Network, rule: Rule, genes: Ints, scratch: Ints, ledger: Ledger
) -> int:
    """Fill the ledger and return its length, or -1 if the genes are no permutation.

    `scratch` has two rows of a place per node.
    """
    nodes, order = len(genes), scratch[0]
    for node in range(nodes):
        order[node] = -1
    for node in range(nodes):
        place = nodes - 1 - genes[node]
        if not 0 <= place < nodes or order[unsigned(place)] >= 0:
            return -1
        order[unsigned(place)] = node
    open_ledger(network, ledger)
    if len(rule.unit):
        return _decode_greedy(network, rule, order, scratch[1], ledger)
    return _decode_guided(network, rule, order, ledger)


@hot
def _price_rows(
    network: Network, rule: Rule, rows: Ints, scratch: Ints, ledger: Ledger, prices: Floats
) -> bool:
    for k in range(len(rows)):
        entries = decode_priorities(network, rule, rows[k], scratch, ledger)
        if entries < 0:
            return False
        prices[0, k] = ledger_cost(network, ledger, entries)
        prices[1, k] = unmet_demand(network, ledger)
    return True


class PriorityGenes(LedgerEncoding):
    """A gene per node, whatever the decoder."""

    def priorities(self, genes: NDArray[Any]) -> Ints:
        """Chromosomes as whole-number priorities."""
        is_real = genes.dtype.kind == "f"
        if not self.is_permutation:
            if not is_real:
                raise InputError(
                    "random keys are real numbers, but these genes are integers; "
                    "use PriorityProblem for permutations"
                )
            return ranks(genes)
        if is_real and (np.isinf(genes).any() or (genes != genes.round()).any()):
            raise self._no_permutation()
        return np.require(genes, np.int64, ["C", "W"])

    @abstractmethod
    def _leaves(self, counted: Routes) -> list[int]:
        """The nodes that must take their turns first, in this order, to give a plan back."""

    def encode_basic(self, counted: Routes) -> NDArray[Any]:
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

    def __init__(self, instance: Instance, network: Network, rule: Rule, *, keys: bool) -> None:
        super().__init__(instance, network)
        self.rule = rule
        self.n_genes = sum(instance.shape)
        self.is_permutation = not keys

    def new_scratch(self) -> Ints:
        return np.empty((2, self.n_genes), np.int64)

    def price(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        rows = self.priorities(self._rows(chromosomes))
        prices, ledger = np.empty((2, len(rows))), new_ledger(self.network)
        if not _price_rows(self.network, self.rule, rows, self.new_scratch(), ledger, prices):
            raise self._no_permutation()
        return prices[0], prices[1]

    def _fill(self, genes: NDArray[Any], ledger: Ledger) -> int:
        genes = self.priorities(genes)
        entries = decode_priorities(self.network, self.rule, genes, self.new_scratch(), ledger)
        if entries < 0:
            raise self._no_permutation()
        return entries

    def _leaves(self, counted: Routes) -> list[int]:
        return [leaf for leaf, _ in peel_routes(self.network, counted)]
