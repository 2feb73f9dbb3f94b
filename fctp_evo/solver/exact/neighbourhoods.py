"""Neighbourhoods of a plan: regions of the network, and the routes that a relaxation favours."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.plan import Routes
from fctp_evo.model.route_list import ENDS, RouteList
from fctp_evo.solver.exact.branching import BranchAndBound
from fctp_evo.solver.exact.incumbent import Guide, Incumbent
from fctp_evo.solver.exact.options import decompose
from fctp_evo.solver.exact.settings import TreeSettings

_ROUTE_RULES = "vehicle_capacity", "max_shipment", "min_shipment"
_TREE_NODES = 20
_ROUTES_PER_NODE = 4


def choose_region(
    instance: Instance, use: Floats, best: Routes, size: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Nodes that the plan or the relaxation ties together, from a place where the two differ."""
    routes, (m, n) = instance.route_list, instance.shape
    ties, used = use * rng.uniform(0.2, 1.8, routes.size), routes.numbers(*best[:2])
    ties[used] = 0
    first = (ties * rng.random(routes.size) ** 8).argmax()
    node = int(routes.ends(np.array([first]))[0][0])
    ties[used] = 3
    outlets, inlets = instance.hub_nodes
    twin = np.arange(m + n)
    twin[outlets], twin[m + inlets] = m + inlets, outlets
    pull, is_free = 1e-3 * rng.random(m + n), np.zeros(m + n, bool)
    for _ in range(int(min(size, 0.8 * (m + n)))):
        is_free[node], pull[node] = True, -np.inf
        numbers, partners = routes.around(node)
        pull[partners] += ties[numbers]
        pull[twin[node]] += 9
        node = int(pull.argmax())
    return is_free


def _within(routes: RouteList, is_free: NDArray[np.bool_]) -> tuple[RouteList, Ints]:
    """The routes among some nodes, which are numbered anew, and their numbers in the whole."""
    rows, columns = is_free[: routes.m], is_free[routes.m :]
    numbers = np.flatnonzero(routes.spread(rows, "source") & routes.spread(columns, "destination"))
    i, j = routes.ends(numbers)
    m, n = int(rows.sum()), int(columns.sum())
    return RouteList.of_keys(m, n, (rows.cumsum()[i] - 1) * n + columns.cumsum()[j] - 1), numbers


def routes_of_region(
    instance: Instance, guide: Guide, best: Routes, size: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Marks, within a region, each node's likeliest routes and all that the relaxation uses."""
    region, numbers = _within(
        guide.routes, choose_region(instance, guide.likelihood, best, size, rng)
    )
    costs, chosen = guide.reduced_costs[numbers], np.zeros(len(guide.use), bool)
    is_likely = guide.use[numbers] > 0.01
    for end in ENDS if len(numbers) else ():
        lowest = np.where(region.lowest(costs, end, _ROUTES_PER_NODE), costs, -np.inf)
        is_likely |= costs <= region.spread(region.gather(np.maximum, lowest, end, -np.inf), end)
    chosen[numbers] = is_likely & (costs < np.inf)
    return chosen


def likely_routes(
    guide: Guide, best: Routes, count: int, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Marks so many routes outside the plan, drawn by their likelihood."""
    scores = guide.likelihood * rng.lognormal(0, 0.7, guide.use.shape)
    scores[guide.routes.numbers(*best[:2])] = 0
    place = scores.size - count - 1
    return scores > (np.partition(scores, place)[place] if place >= 0 else 0)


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
    fixed, loose = best.where(~inside), best.where(inside)
    if not len(loose.amounts):
        return best, 0.0, True
    routes, numbers = _within(instance.route_list, is_free)
    names = "unit_cost", "fixed_cost", *_ROUTE_RULES
    region = Instance(
        (instance.supply - np.bincount(fixed.sources, fixed.amounts, m)).clip(min=0)[rows],
        np.bincount(loose.destinations, loose.amounts, n)[columns],
        routes=routes,
        **dict[str, Any]({name: instance.on_routes(name, numbers) for name in names}),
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
