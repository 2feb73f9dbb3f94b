"""The routes that a search tries most."""

import numpy as np

from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.route_list import RouteList
from fctp_evo.search.settings import Shortlist


def scores_of(heuristic: Heuristic, shortlist: Shortlist) -> Floats:
    """By Balinski's relaxation. Lower is better, and a route that can carry nothing is infinite."""
    network, most = heuristic.network, heuristic.limits.most
    load = np.minimum(most, network.capacity) if network.capacity.size else most
    reduced = np.where(most > 0, heuristic.reduced_cost(), 0) / network.scale
    return np.where(most > 0, shortlist.score(reduced * load, network.fixed), np.inf)


def promising(heuristic: Heuristic, shortlist: Shortlist) -> Ints:
    """Their numbers, the likeliest first."""
    used = heuristic.solve("I").routes
    return best_routes(heuristic.network.routes, scores_of(heuristic, shortlist), shortlist, used)[
        0
    ]


def best_routes(
    routes: RouteList,
    score: Floats,
    shortlist: Shortlist,
    used: UsedRoutes,
    has_surplus: bool = False,
) -> tuple[Ints, Floats]:
    """Their numbers, and for each a standing that falls from 1 for the best to 0."""
    count = min(routes.size - 1, int(shortlist.per_node * (routes.m + routes.n)))
    chosen = routes.marks(*used[:2])
    if count == routes.size - 1:
        chosen[:] = True
    else:
        chosen[score.argpartition(count)[: count + 1]] = True
        chosen |= routes.lowest(score, "source", shortlist.quota + 1)
        chosen |= routes.lowest(score, "destination", shortlist.quota + 1)
    if has_surplus:
        chosen[routes.first[1:] - 1] = True
    numbers = np.flatnonzero(chosen & (score < np.inf))
    numbers = numbers[score[numbers].argsort(kind="stable")]
    return numbers, np.maximum(0, 1 - np.arange(len(numbers)) / max(1, count + 1))
