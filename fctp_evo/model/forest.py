"""Plans as forests: cancelling their cycles, and the order in which their leaves come off."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from fctp_evo.model.network import Network, counted_routes
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.route_list import picked

_ALL = slice(None)
Link = tuple[int, int]


def peel(
    network: Network, links: list[tuple[int, int]], left: list[float]
) -> list[tuple[int, int]]:
    """Take a forest apart leaf by leaf, giving (leaf, its neighbour) for each link.

    `left` is what each node has left over. A source with something left is never taken as a
    leaf, so that shipping all a leaf has, in this order, gives the forest's flows.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    for a, b in links:
        neighbours[a].add(b)
        neighbours[b].add(a)
    leaves = [node for node, others in sorted(neighbours.items()) if len(others) == 1]
    order = []
    for leaf in leaves:
        if len(neighbours[leaf]) == 1 and left[leaf] <= network.tolerance:
            other = neighbours[leaf].pop()
            neighbours[other].remove(leaf)
            order.append((leaf, other))
            if len(neighbours[other]) == 1:
                leaves.append(other)
    return order


def peel_routes(
    network: Network, counted: UsedRoutes, chosen: np.ndarray | slice = _ALL
) -> list[tuple[int, int]]:
    """The peeling order of a plan's routes, or of some. Those on a cycle are left out."""
    m, n = network.routes.shape
    ends = counted.sources[chosen].tolist(), (m + counted.destinations[chosen]).tolist()
    left = [*surplus_left(network, counted), *[0.0] * n]
    return peel(network, list(zip(*ends, strict=True)), left)


def surplus_left(network: Network, counted: UsedRoutes) -> list[float]:
    m = network.routes.m
    return (network.quantity[:m] - np.bincount(counted.sources, counted.amounts, m)).tolist()


def in_whole_loads(network: Network, counted: UsedRoutes) -> np.ndarray:
    if not network.capacity.size:
        return np.zeros(len(counted.amounts), dtype=bool)
    return counted.amounts % network.capacity[network.routes.numbers(*counted[:2])] == 0


def as_forest(network: Network, counted: UsedRoutes) -> UsedRoutes:
    """A counted plan without the cycles that whole vehicle loads may form."""
    return count_basic(network._replace(capacity=np.empty(0), scale=1.0), counted)


def count_basic(network: Network, routes: UsedRoutes) -> UsedRoutes:
    """A basic plan, in counted units, that costs no more than the given feasible one.

    Basic means that the routes with a part load and the sources' leftovers form a forest. Cost
    is linear around a cycle of them, so flow can be pushed the cheaper way until one of them
    empties or fills its last vehicle.
    """
    m, n = network.routes.shape
    counted = counted_routes(network, routes)
    # Leftovers go to one more destination, n, so that they take part in cycles.
    flow = {(int(i), m + int(j)): float(amount) for i, j, amount in zip(*counted, strict=True)}
    numbers = network.routes.numbers(*counted[:2])
    loads = (
        network.capacity if network.capacity.size else np.broadcast_to(np.inf, network.unit.size)
    )
    units, loads = (picked(each, numbers, np.inf).tolist() for each in (network.unit, loads))
    terms = dict(zip(flow, zip(units, loads, strict=True), strict=True))
    flow |= {(i, m + n): left for i, left in enumerate(surplus_left(network, counted))}
    forest = _Forest(flow, terms, network.tolerance)
    for link in flow:
        forest.add(link)
    used = sorted(
        link for link, amount in flow.items() if link[1] < m + n and amount > network.tolerance
    )
    ends = np.array(used, dtype=np.int64).reshape(-1, 2)
    return UsedRoutes(ends[:, 0], ends[:, 1] - m, np.array([flow[link] for link in used]))


class _Forest:
    """Rooted trees of loose links, which changes `flow` to stay free of cycles."""

    def __init__(
        self, flow: dict[Link, float], terms: dict[Link, tuple[float, float]], tolerance: float
    ) -> None:
        self.flow, self.terms, self.tolerance = flow, terms, tolerance
        self.parent: dict[int, int] = {}

    def add(self, link: tuple[int, int]) -> None:
        source, destination = link
        if not self._is_loose(link):
            return
        for node, above in reversed(list(pairwise(self._path_to_root(source)))):
            del self.parent[node]
            self.parent[above] = node
        path = self._path_to_root(destination)
        if path[-1] == source:
            steps = list(pairwise(path))
            self._cancel([link, *((min(step), max(step)) for step in steps)])
            for step in steps:
                if not self._is_loose((min(step), max(step))):
                    del self.parent[step[0]]
        if self._is_loose(link):
            self.parent[source] = destination

    def _path_to_root(self, node: int) -> list[int]:
        path = [node]
        while path[-1] in self.parent:
            path.append(self.parent[path[-1]])
        return path

    def _cancel(self, cycle: list[tuple[int, int]]) -> None:
        rising, falling = cycle[::2], cycle[1::2]
        if sum(self._terms(k)[0] for k in rising) > sum(self._terms(k)[0] for k in falling):
            rising, falling = falling, rising
        step = min(
            *(self._part_load(link) for link in falling),
            *(self._terms(link)[1] - self._part_load(link) for link in rising),
        )
        for links, change in (rising, step), (falling, -step):
            for link in links:
                self.flow[link] += change
                if abs(self.flow[link] - round(self.flow[link])) < 1e-9:
                    self.flow[link] = float(round(self.flow[link]))

    def _terms(self, link: tuple[int, int]) -> tuple[float, float]:
        """The link's unit cost and vehicle capacity."""
        return self.terms.get(link, (0.0, np.inf))

    def _part_load(self, link: tuple[int, int]) -> float:
        return self.flow[link] % self._terms(link)[1]

    def _is_loose(self, link: tuple[int, int]) -> bool:
        return self.flow[link] > 0 and self._part_load(link) > self.tolerance
