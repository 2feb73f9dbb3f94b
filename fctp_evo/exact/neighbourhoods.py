"""Better plans from exact solutions of parts: by a tree on a smaller instance, or by HiGHS."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fctp_evo.exact.bounds import relaxation_bound
from fctp_evo.exact.branching import BranchAndBound
from fctp_evo.exact.incumbent import Incumbent
from fctp_evo.exact.options import decompose
from fctp_evo.exact.settings import TreeSettings
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import Routes

_ROUTE_RULES = "vehicle_capacity", "max_shipment", "min_shipment"
FIRST_SIZE = 44  # nodes in a part; it grows while parts are solved within the next limit
_TREE_NODES = 20
_PART_SETTINGS = TreeSettings(root_runs=TreeSettings.root_runs[:2])
_KERNEL_ROUTES = 4  # per destination
# Of the work, parts get at most this share, and half as much after so many failures in a row.
_SHARE, _PATIENCE = 0.65, 20


def has_parts(instance: Instance) -> bool:
    """Whether a part is an instance of its own, which rules on nodes would spoil."""
    return set(instance.rules) <= set(_ROUTE_RULES) and sum(instance.shape) > 1.5 * FIRST_SIZE


class Neighbourhoods:
    """`use` is m by n: how much the root's relaxation uses each route."""

    def __init__(self, incumbent: Incumbent, use: Floats, seed: int) -> None:
        self.incumbent, self.use, self.work = incumbent, use, 0
        self._size, self._failures = float(FIRST_SIZE), 0
        self._rng, self._lock = np.random.default_rng(seed), threading.Lock()

    @property
    def share(self) -> float:
        """Of the work, what the parts deserve: less and less while they bring nothing."""
        return _SHARE / (1 + self._failures / _PATIENCE)

    def step(self, left: Callable[[], float]) -> bool:
        best, cost, instance = self.incumbent.routes, self.incumbent.cost, self.incumbent.instance
        assert best is not None
        m, n = instance.shape
        with self._lock:
            is_free = choose_part(self.incumbent.instance, self.use, best, self._size, self._rng)
        rows, columns = np.flatnonzero(is_free[:m]), np.flatnonzero(is_free[m:])
        inside = is_free[best.sources] & is_free[m + best.destinations]
        fixed, loose, block = best.where(~inside), best.where(inside), np.ix_(rows, columns)
        self.work += m * n
        if not len(loose.amounts):
            return True
        part = Instance(
            (instance.supply - np.bincount(fixed.sources, fixed.amounts, m)).clip(min=0)[rows],
            np.bincount(loose.destinations, loose.amounts, n)[columns],
            instance.unit_cost[block],
            instance.fixed_cost[block],
            **{name: instance.rule(name)[block] for name in _ROUTE_RULES},
        )
        start = Routes(
            rows.searchsorted(loose.sources),
            columns.searchsorted(loose.destinations),
            loose.amounts,
        )
        i, j, amounts = self._solve(part, start, left)
        self.incumbent.offer(Routes._make(map(np.append, fixed, (rows[i], columns[j], amounts))))
        self._failures = 0 if self.incumbent.cost < cost else self._failures + 1
        return True

    def _solve(self, part: Instance, start: Routes, left: Callable[[], float]) -> Routes:
        heuristic = Heuristic(part)
        heuristic.solve("I")
        best = Incumbent(part, heuristic.network)
        best.offer(start)
        best.raise_bound(relaxation_bound(heuristic))
        if best.routes is not None and (problem := decompose(heuristic)):
            tree = BranchAndBound(problem, best, heuristic.network.scale, np.inf, _PART_SETTINGS)
            while tree.nodes < _TREE_NODES and not (best.is_proven or tree.is_exhausted) and left():
                tree.step()
            self.work += tree.work
            self._size = min(len(self.use) * 4, self._size * (1.03 if best.is_proven else 0.95))
        return best.routes or start


class Kernels:
    """Small sets of routes for HiGHS: the likeliest ones within a part, beside those in use."""

    def __init__(self, incumbent: Incumbent, use: Floats, reduced_costs: Floats, seed: int) -> None:
        self.incumbent, self.use = incumbent, use
        self._reduced_costs, self._rng = reduced_costs, np.random.default_rng(seed)
        self._size = min(FIRST_SIZE, 0.4 * sum(use.shape))

    def draw(self) -> NDArray[np.bool_]:
        best, m = self.incumbent.routes, len(self.use)
        assert best is not None
        is_free = choose_part(self.incumbent.instance, self.use, best, self._size, self._rng)
        costs = np.where(np.outer(is_free[:m], is_free[m:]), self._reduced_costs, np.inf)
        is_likely = costs <= np.sort(costs, axis=0)[:_KERNEL_ROUTES][-1]
        return (is_likely | (self.use > 0.01)) & (costs < np.inf)

    def adapt(self, *, was_solved: bool) -> None:
        self._size = min(sum(self.use.shape), max(8, self._size * (1.08 if was_solved else 0.8)))


def choose_part(
    instance: Instance, use: Floats, best: Routes, size: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Nodes that the plan or the relaxation ties together, from a place where the two differ."""
    m, n = use.shape
    ties = use * rng.uniform(0.2, 1.8, (m, n))
    ties[best[:2]] = 0
    node = int((ties * rng.random((m, n)) ** 8).argmax()) // n
    ties[best[:2]], ties[instance.hub_nodes] = 3, 9
    pull, is_free = 1e-3 * rng.random(m + n), np.zeros(m + n, bool)
    for _ in range(int(min(size, 0.8 * (m + n)))):
        is_free[node], pull[node] = True, -np.inf
        if node < m:
            pull[m:] += ties[node]
        else:
            pull[:m] += ties[:, node - m]
        node = int(pull.argmax())
    return is_free
