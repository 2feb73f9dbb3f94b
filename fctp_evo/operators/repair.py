"""The pivot local search as a part that any algorithm can use."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from fctp_evo.heuristics.consolidated import rates_of
from fctp_evo.heuristics.transportation import reroute
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Genes, check_count
from fctp_evo.model.network import counted_routes
from fctp_evo.model.plan import UsedRoutes, total_cost
from fctp_evo.problems.meter import meter_of
from fctp_evo.problems.protocol import (
    can_encode,
    chromosome_of,
    minimises_total_cost,
    routes_of,
    search_space_of,
)
from fctp_evo.search.local import improve

MOVES_PER_NODE = 800


class PivotRepair(Repair):
    """Replace each chromosome by that of its plan after a descent by pivots.

    It never makes one worse. The encodings by routes keep the whole gain; node priorities cannot
    express every plan, and keep what they can. The pivots do not count as evaluations.

    Parameters
    ----------
    moves : int, default 0
        Annealing moves to make before the descent. In `MemeticGA` they try the routes of the
        child's parents most.

    Raises
    ------
    InputError
        When it is used, unless the Problem minimises the total cost and can encode plans.

    Examples
    --------
    >>> from pymoo.algorithms.soo.nonconvex.ga import GA
    >>> memetic = GA(pop_size=20, repair=PivotRepair(moves=1000))
    """

    def __init__(self, moves: int = 0) -> None:
        super().__init__()
        self.moves = check_count("moves", moves, least=0)

    def _do(
        self,
        problem: Problem,
        X: Genes,
        random_state: np.random.Generator | None = None,
        mates: Sequence[Genes] | None = None,
        **_: object,
    ) -> Genes:
        # Some of pymoo's algorithms pass no generator, and their runs must still repeat.
        rng = random_state or np.random.default_rng(0)
        return np.array([improve_chromosome(problem, genes, self.moves, rng, mates) for genes in X])


def improve_chromosome(
    problem: Problem,
    genes: Genes,
    moves: int,
    rng: np.random.Generator,
    mates: Sequence[ArrayLike] | None = None,
) -> Genes:
    if not minimises_total_cost(problem):
        raise InputError(
            f"pivots lower the instance's cost, which is not what {problem.name()} minimises"
        )
    if not can_encode(problem):
        raise InputError(f"pivots change the plan, so {problem.name()} needs an encode function")
    instance, space = problem.instance, search_space_of(problem)
    routes, unmet = routes_of(problem, genes)
    before = unmet, total_cost(instance, routes)
    if unmet and not instance.rules:
        routes = reroute(space.network, rates_of(instance, "I"), _allowed(instance, routes)[:2])
    parents = None
    if mates is not None:
        plans = (routes_of(problem, each) for each in mates)
        parents = [counted_routes(space.network, plan) for plan, fault in plans if not fault]
    counted = improve(space, space.counted(_allowed(instance, routes)), moves, rng, parents)
    # A descent ends with a sweep over all routes, so it makes at least so many moves.
    meter_of(problem).moves += moves + instance.route_list.size
    if space.faults(counted):
        return genes
    # An encoding that is not exact may lose the gain, and more.
    rival = chromosome_of(problem, space.in_units(counted))
    routes, unmet = routes_of(problem, rival)
    return rival if (unmet, total_cost(instance, routes)) < before else genes


def _allowed(instance: Instance, routes: UsedRoutes) -> UsedRoutes:
    """A user's decoder may ship on any route."""
    return routes.where(instance.route_list.numbers(*routes[:2]) >= 0)


def usual_moves(instance: Instance) -> int:
    """The length of the local search in the memetic algorithms."""
    return MOVES_PER_NODE * sum(instance.shape)
