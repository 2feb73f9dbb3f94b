"""The operators of the edge-set encoding as pymoo classes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from fctp_evo.compiled import new_stream
from fctp_evo.encodings.edge_set import EdgeSet
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_share


class PivotMutation(Mutation):
    """Bring one route into the tree, and drop the one that empties. For `EdgeSetProblem`."""

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=check_share("prob", prob))

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        encoding, stream = edge_set_of(problem), new_stream(random_state)
        return np.array([encoding.mutant(genes, stream) for genes in X]).reshape(X.shape)


class RoutePreservingCrossover(Crossover):
    """Pivot half of one parent's own routes into the other's tree. For `EdgeSetProblem`.

    A child has every route that both parents use, and none that neither has in its tree.
    """

    def __init__(self, prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=check_share("prob", prob))

    def _do(
        self, problem: Problem, X: NDArray[Any], *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        encoding, stream = edge_set_of(problem), new_stream(random_state)
        children = [
            encoding.child(first, second, stream)
            for side in (X, X[::-1])
            for first, second in zip(*side, strict=True)
        ]
        return np.array(children).reshape(X.shape)


def edge_set_of(problem: Problem) -> EdgeSet:
    if not isinstance(encoding := getattr(problem, "_built_in", None), EdgeSet):
        raise InputError(
            f"this operator works on trees, so it needs EdgeSetProblem, not {problem.name()}"
        )
    return encoding
