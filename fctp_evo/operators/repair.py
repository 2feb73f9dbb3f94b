"""The pivot local search as a part that any algorithm can use."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from fctp_evo.encodings.custom import CustomEncoding
from fctp_evo.heuristics import consolidated_cost
from fctp_evo.heuristics.transportation import reroute
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_count
from fctp_evo.model.network import counted_routes
from fctp_evo.problems.encoded import minimises_total_cost
from fctp_evo.search.local import improve

MOVES_PER_NODE = 800


class PivotRepair(Repair):
    """Replace each chromosome by that of its plan after a descent by pivots.

    It never makes one worse. The encodings by routes keep the whole gain; node priorities cannot
    express every plan, and keep what they can. The pivots do not count as evaluations.

    Parameters
    ----------
    moves
        Annealing moves to make before the descent. In `MemeticGA` they try the routes of the
        child's parents most.
    """

    def __init__(self, moves: int = 0) -> None:
        super().__init__()
        self.moves = check_count("moves", moves, least=0)

    def _do(
        self,
        problem: Problem,
        X: NDArray[Any],
        random_state: np.random.Generator | None = None,
        mates: Sequence[NDArray[Any]] | None = None,
        **_: Any,
    ) -> NDArray[Any]:
        # Some of pymoo's algorithms pass no generator, and their runs must still repeat.
        rng = random_state or np.random.default_rng(0)
        return np.array([improve_chromosome(problem, genes, self.moves, rng, mates) for genes in X])


def improve_chromosome(
    problem: Problem,
    genes: NDArray[Any],
    moves: int,
    rng: np.random.Generator,
    mates: Sequence[ArrayLike] | None = None,
) -> NDArray[Any]:
    if not minimises_total_cost(problem):
        raise InputError(
            f"pivots lower the instance's cost, which is not what {problem.name()} minimises"
        )
    if not (encoding := problem._encoding).can_encode:
        raise InputError(f"pivots change the plan, so {problem.name()} needs an encode function")
    routes, unmet = encoding.routes(genes)
    space = problem._space
    if unmet and isinstance(encoding, CustomEncoding):
        return genes  # the user's decoder may have broken anything
    if unmet and not problem.instance.rules:
        routes = reroute(encoding.network, consolidated_cost(problem.instance, "I"), routes[:2])
    parents = (
        None
        if mates is None
        else [counted_routes(encoding.network, encoding.routes(each)[0]) for each in mates]
    )
    counted = improve(space, space.counted(routes), moves, rng, parents)
    if space.faults(counted):
        return genes
    rivals = np.array([genes, encoding.encode_basic(encoding.counted(space.in_units(counted)))])
    return rivals[np.lexsort(encoding.price(rivals))[0]]


def usual_moves(instance: Instance) -> int:
    """The length of the local search in the memetic algorithms."""
    return MOVES_PER_NODE * sum(instance.shape)
