"""The operators of the edge-set encoding as pymoo classes."""

from typing import Any

from pymoo.core.problem import Problem

from fctp_evo.encodings.edge_set import EdgeSet, no_last_tree, pivot_at_random, pivot_towards
from fctp_evo.encodings.trees import TreeData
from fctp_evo.model import InputError
from fctp_evo.operators.functions import FunctionCrossover, FunctionMutation


class PivotMutation(FunctionMutation):
    """Bring one route into the tree, and drop the one that empties. For `EdgeSetProblem`.

    Its parameters are those of `SwapMutation`.
    """

    function = staticmethod(pivot_at_random)

    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=prob)

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        """Return the network of the `problem`, or raise InputError if it has no edge sets."""
        data = _tree_data(problem)
        return data, no_last_tree(data)


class RoutePreservingCrossover(FunctionCrossover):
    """Pivot half of one parent's own routes into the other's tree. For `EdgeSetProblem`.

    A child has every route that both parents use, and none that neither has in its tree.

    Its parameters are those of `OnePointCrossover`.
    """

    function = staticmethod(pivot_towards)

    def __init__(self, prob: float = 0.9) -> None:
        super().__init__(prob=prob)

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        """Return the network of the `problem`, or raise InputError if it has no edge sets."""
        return (_tree_data(problem),)


def _tree_data(problem: Problem) -> TreeData:
    if not isinstance(encoding := getattr(problem, "gene_encoding", None), EdgeSet):
        name = "no problem" if problem is None else problem.name()
        raise InputError(f"this operator works on trees, so it needs EdgeSetProblem, not {name}")
    return encoding.tree_data()
