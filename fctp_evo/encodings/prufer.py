"""The Prüfer number of a spanning tree, after Gen and Li."""

import numpy as np

from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.encodings.trees import TreeData, TreeEncoding, are_below, price_tree
from fctp_evo.model import Instance
from fctp_evo.model.checks import Ints
from fctp_evo.model.network import Network
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import bindable, compiled, nested


class Prufer(TreeEncoding):
    """m + n - 1 digits, each a node: the sources, the destinations, and last the surplus."""

    name = "the Prüfer encoding"
    mutation = "digit"

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self.n_genes, self.n_values = sum(instance.shape) - 1, sum(instance.shape) + 1

    def pricing(self) -> CompiledPricing:
        return CompiledPricing(_price, self.tree_data())

    def encode_basic(self, counted: UsedRoutes) -> Ints:
        return _digits_of(*self.instance.shape, self.tree_of(counted))


@bindable
def _price(digits: Ints, data: TreeData) -> tuple[float, float]:
    m, n = data.balanced.m, data.balanced.n
    if not are_below(digits, m + n + 1):
        return np.nan, 0.0
    return price_tree(_edges_of(m, n, digits), data)


@nested
def _edges_of(m: int, n: int, given: Ints) -> Ints:
    # A tree's number has n sources and m - 1 destinations. Digits beyond that change sides.
    digits, sources, destinations = np.empty(n, np.int64), 0, 0
    others, degree = np.empty(m - 1, np.int64), np.ones(m + n + 1, np.int64)
    for digit in given:
        if destinations == m - 1 or (digit < m and sources < n):
            node = digits[sources] = digit % m
            sources += 1
        else:
            node = others[destinations] = digit if digit >= m else m + digit % (n + 1)
            destinations += 1
        degree[node] += 1

    # The lowest leaf is joined to the first unused digit of the other side.
    edges, sources, destinations, lowest = np.empty(m + n, np.int64), 0, 0, 0
    for k in range(m + n - 1):
        while degree[lowest] != 1:
            lowest += 1
        if lowest < m:
            other, destinations = others[destinations], destinations + 1
        else:
            other, sources = digits[sources], sources + 1
        edges[k] = min(lowest, other) * (n + 1) + max(lowest, other) - m
        degree[lowest], degree[other] = 0, degree[other] - 1
        lowest = min(lowest, other) if degree[other] == 1 else lowest
    last = np.flatnonzero(degree)
    edges[-1] = last[0] * (n + 1) + last[1] - m
    return edges


@compiled
def _digits_of(m: int, n: int, tree: Ints) -> Ints:
    degree, neighbours = np.zeros(m + n + 1, np.int64), np.zeros(m + n + 1, np.int64)
    for edge in tree:
        for a, b in (edge // (n + 1), m + edge % (n + 1)), (m + edge % (n + 1), edge // (n + 1)):
            degree[a], neighbours[a] = degree[a] + 1, neighbours[a] ^ b
    digits, lowest = np.empty(m + n - 1, np.int64), 0
    for k in range(m + n - 1):
        while degree[lowest] != 1:
            lowest += 1
        other = digits[k] = neighbours[lowest]
        degree[lowest], degree[other], neighbours[other] = (
            0,
            degree[other] - 1,
            neighbours[other] ^ lowest,
        )
        lowest = min(lowest, other) if degree[other] == 1 else lowest
    return digits
