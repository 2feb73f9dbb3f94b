"""Neighbourhoods of a plan: regions of the network, and the routes that a relaxation favours."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.exact.branching import BranchAndBound
from fctp_evo.exact.incumbent import Guide, Incumbent
from fctp_evo.exact.options import decompose
from fctp_evo.exact.settings import TreeSettings
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import Routes

_ROUTE_RULES = "vehicle_capacity", "max_shipment", "min_shipment"
_TREE_NODES = 20
_ROUTES_PER_NODE = 4


def choose_region(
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


def routes_of_region(
    instance: Instance, guide: Guide, best: Routes, size: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """m by n: within a region, each node's likeliest routes and all that the relaxation uses."""
    m = len(guide.use)
    is_free = choose_region(instance, guide.likelihood, best, size, rng)
    block = np.ix_(is_free[:m], is_free[m:])
    costs, chosen = guide.reduced_costs[block], np.zeros(guide.use.shape, bool)
    if costs.size:
        is_likely = costs <= np.sort(costs, axis=0)[:_ROUTES_PER_NODE][-1]
        is_likely |= costs <= np.sort(costs, axis=1)[:, :_ROUTES_PER_NODE][:, -1:]
        chosen[block] = (is_likely | (guide.use[block] > 0.01)) & (costs < np.inf)
    return chosen


def likely_routes(
    guide: Guide, best: Routes, count: int, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """m by n: so many routes outside the plan, drawn by their likelihood."""
    scores = guide.likelihood * rng.lognormal(0, 0.7, guide.use.shape)
    scores[best[:2]] = 0
    place = max(0, scores.size - count - 1)
    return scores > np.partition(scores, place, axis=None)[place]


def can_be_cut(instance: Instance) -> bool:
    """Whether a region is an instance of its own, which rules on nodes would spoil."""
    return set(instance.rules) <= set(_ROUTE_RULES)


def solve_region(
    instance: Instance,
    best: Routes,
    is_free: NDArray[np.bool_],
    settings: TreeSettings,
    is_cancelled: Callable[[], bool],
) -> tuple[Routes, float, bool]:
    """The plan with its region improved by a short tree, that tree's work, and if it is proven."""
    m, n = instance.shape
    rows, columns = np.flatnonzero(is_free[:m]), np.flatnonzero(is_free[m:])
    inside = is_free[best.sources] & is_free[m + best.destinations]
    fixed, loose, block = best.where(~inside), best.where(inside), np.ix_(rows, columns)
    if not len(loose.amounts):
        return best, 0.0, True
    region = Instance(
        (instance.supply - np.bincount(fixed.sources, fixed.amounts, m)).clip(min=0)[rows],
        np.bincount(loose.destinations, loose.amounts, n)[columns],
        instance.unit_cost[block],
        instance.fixed_cost[block],
        **dict[str, Any]({name: instance.rule(name)[block] for name in _ROUTE_RULES}),
    )
    heuristic = Heuristic(region)
    heuristic.solve("I")
    own = Incumbent(region, heuristic.network)
    i, j = rows.searchsorted(loose.sources), columns.searchsorted(loose.destinations)
    own.offer(Routes(i, j, loose.amounts))
    if own.routes is None or not (problem := decompose(heuristic)):
        return best, 0.0, False
    settings = replace(settings, root_runs=settings.root_runs[:2])
    tree = BranchAndBound(problem, own, heuristic.network.scale, math.inf, settings)
    while tree.nodes < _TREE_NODES and tree.has_work and not (own.is_proven or is_cancelled()):
        tree.step()
    i, j, amounts = own.routes
    found = Routes._make(map(np.append, fixed, (rows[i], columns[j], amounts)))
    return found, tree.worked, own.is_proven
