"""The routes that are worth trying most."""

import numpy as np
from pymoo.core.problem import Problem

from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import Instance
from fctp_evo.model.checks import Ints, check_positive
from fctp_evo.moves.plan import check_rules
from fctp_evo.moves.state import quantities_of
from fctp_evo.problems.protocol import heuristic_of
from fctp_evo.search.graph import best_routes
from fctp_evo.search.settings import SearchSettings


def promising_routes(problem: Instance | Problem, per_node: float = 6) -> Ints:
    """Return the allowed routes that good plans are likely to use, the likeliest first.

    They are ranked as the solver ranks its own candidates: by a blend of the fixed cost and the
    reduced cost in Balinski's relaxation. Each node's best few are always among them, and so are
    the relaxation's own routes and any column for a surplus.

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
    instance, network, m = heuristic.instance, heuristic.network, heuristic.instance.shape[0]
    check_rules(instance)
    shortlist = SearchSettings.tree.shortlist._replace(
        per_node=check_positive("per_node", per_node)
    )
    used, reach = heuristic.solve("I").routes, instance.reach()
    with np.errstate(invalid="ignore"):
        score = shortlist.reduced_share * reach * heuristic.reduced_cost()
    score = np.where(reach > 0, score + (1 - shortlist.reduced_share) * instance.fixed_cost, np.inf)
    routes = np.column_stack(np.divmod(best_routes(score, shortlist, used, False)[0], len(score.T)))
    if len(quantities_of(instance, network)) > sum(instance.shape):
        routes = np.vstack([routes, np.column_stack([range(m), np.full(m, len(score.T))])])
    return routes
