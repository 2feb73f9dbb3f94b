"""The routes that are worth trying most."""

import numpy as np
from pymoo.core.problem import Problem

from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import Instance
from fctp_evo.model.checks import Floats, Ints, check_positive
from fctp_evo.moves.layout import balanced_form
from fctp_evo.moves.plan import check_rules
from fctp_evo.problems.protocol import heuristic_of
from fctp_evo.search.settings import SearchSettings
from fctp_evo.search.shortlist import promising


def promising_routes(problem: Instance | Problem, per_node: float = 6) -> Ints:
    """Return the allowed routes that good plans are likely to use, the likeliest first.

    They are ranked as the solver ranks its own candidates: by a blend of the fixed cost and the
    reduced cost in Balinski's relaxation. Each node's best few are always among them, and so are
    the relaxation's own routes and those for a surplus, a shortage or a hub's idle throughput.

    Parameters
    ----------
    problem : Instance or Problem
        A Problem of ours has solved the relaxation already.
    per_node : float, default 6
        About how many to return for each source and destination.

    Returns
    -------
    ndarray
        A row (i, j) for each.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> 150 < len(promising_routes(generate(20, 30), per_node=3)) < 300
    True
    """
    heuristic = Heuristic(problem) if isinstance(problem, Instance) else heuristic_of(problem)
    instance, network = heuristic.instance, heuristic.network
    check_rules(instance)
    shortlist = SearchSettings.tree.shortlist._replace(
        per_node=check_positive("per_node", per_node)
    )
    best = network.routes.ends(promising(heuristic, shortlist))
    balanced, origin = balanced_form(instance, network)
    is_added = origin < 0
    if balanced.most.size:  # a hub with no demand of its own can have no shortage
        is_added &= balanced.most > 0
    return np.hstack([best, balanced.network.routes.ends(is_added)]).T.copy()


def for_each_route(problem: Instance | Problem) -> Floats:
    """Return zeros with a place for each route of a working plan, by its `route_number`.

    As a move's memory it takes room for the routes alone, and not for all pairs of nodes.

    Parameters
    ----------
    problem : Instance or Problem
        Whose routes they are.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fctp_evo.operators import per_run
    >>> counts = per_run(for_each_route)
    """
    instance = problem if isinstance(problem, Instance) else problem.instance
    # Each source has an idle route, and the one for a shortage may serve each destination.
    return np.zeros(instance.route_list.size + sum(instance.shape) + 1)
