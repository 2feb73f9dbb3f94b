"""The operators on sequences as pymoo classes."""

from typing import Any, ClassVar

from pymoo.core.problem import Problem

from fctp_evo.model.checks import InputError
from fctp_evo.operators import kernels
from fctp_evo.operators.functions import FunctionCrossover, FunctionMutation
from fctp_evo.problems.protocol import has_plans, is_kind_stated, kind_of


class CutCrossover(FunctionCrossover):
    style: ClassVar[int]
    function = staticmethod(kernels.cut_and_fill)

    def __init__(self, prob: float = 0.9) -> None:
        super().__init__(prob=prob)

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        """Return which places are kept, and how the others are filled on this `problem`."""
        if is_kind_stated(problem):
            is_ordered = kind_of(problem) == "permutation"
            return self.style, kernels.BY_ORDER if is_ordered else kernels.BY_PLACE
        is_real = getattr(problem, "vtype", None) is float
        return self.style, kernels.BY_PLACE if is_real else kernels.BY_PARENTS


class OnePointCrossover(CutCrossover):
    """Keep one parent's genes before a cut (the paper's Algorithm 1, step 4).

    Keys take the rest from the other parent, and permutations the missing values in its order.

    Parameters
    ----------
    prob : float, default 0.9
        The chance that a mating is crossed, and not copied.
    """

    style = kernels.ONE_POINT


class TwoPointCrossover(CutCrossover):
    """Keep one parent's genes between two cuts (the paper's Algorithm 1, step 4).

    Keys take the rest from the other parent, and permutations the missing values in its order.

    Its parameters are those of `OnePointCrossover`.
    """

    style = kernels.TWO_POINT


class PositionBasedCrossover(CutCrossover):
    """Keep one parent's genes at random places, and fill the rest as `OnePointCrossover` does.

    Its parameters are those of `OnePointCrossover`.
    """

    style = kernels.POSITION_BASED


class WeightMappingCrossover(CutCrossover):
    """After a cut, rank one parent's genes as the other's are (Gen, Altiparmak and Lin, 2006).

    Its parameters are those of `OnePointCrossover`.
    """

    function = staticmethod(kernels.map_weights)  # type: ignore[assignment]

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        """Return nothing, since it is the same on every `problem`."""
        return ()


class _OwnMutation(FunctionMutation):
    def __init__(self, prob: float = 1.0) -> None:
        super().__init__(prob=prob)


class SwapMutation(_OwnMutation):
    """Exchange two genes (the paper's Algorithm 1, step 4).

    Parameters
    ----------
    prob : float, default 1
        The chance that an individual is mutated.

    Examples
    --------
    >>> import numpy as np
    >>> SwapMutation().function(np.array([0, 1]), np.random.default_rng())
    array([1, 0])
    """

    function = staticmethod(kernels.swap)


class ScrambleMutation(_OwnMutation):
    """Shuffle a segment (the paper's Algorithm 1, step 4).

    Its parameters are those of `SwapMutation`.
    """

    function = staticmethod(kernels.scramble)


class InsertionMutation(_OwnMutation):
    """Move one gene to another place (the paper's Algorithm 1, step 4).

    Its parameters are those of `SwapMutation`.
    """

    function = staticmethod(kernels.insertion)


def _shape_of(problem: Problem, name: str) -> tuple[int, int]:
    if not has_plans(problem):
        raise InputError(f"the {name} mutation needs a Problem with an instance and a decoder")
    return problem.instance.shape


class PromotionMutation(_OwnMutation):
    function = staticmethod(kernels.promotion)

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        return (sum(_shape_of(problem, "promotion")),)


class DigitMutation(_OwnMutation):
    function = staticmethod(kernels.change_digit)

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        return _shape_of(problem, "digit")


class RedrawMutation(_OwnMutation):
    function = staticmethod(kernels.redraw)

    def arguments(self, problem: Problem) -> tuple[Any, ...]:
        kind = kind_of(problem)
        is_uniform = problem.has_bounds() and len({*problem.xl}) == len({*problem.xu}) == 1
        if kind not in ("real", "integer") or not is_uniform:
            raise InputError("the redraw mutation needs keys or integers that share their bounds")
        low, high, is_whole = float(problem.xl[0]), float(problem.xu[0]), kind == "integer"
        return low, high - low + is_whole, is_whole
