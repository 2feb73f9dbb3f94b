"""What kind of variables a problem has, and the operators that suit it unless others are given."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from fctp_evo.operators.edges import PivotMutation, RoutePreservingCrossover
from fctp_evo.operators.kernels import are_permutations
from fctp_evo.operators.variation import (
    DigitMutation,
    PositionBasedCrossover,
    PromotionMutation,
    RedrawMutation,
    SwapMutation,
    TwoPointCrossover,
)
from fctp_evo.problems.encoded import EncodedProblem

Kind: TypeAlias = Literal["permutation", "real", "integer", "binary"]


def kind_of(problem: Problem, genes: NDArray[Any] | None = None) -> Kind:
    """pymoo has no type for permutations: they show in the bounds, or in the genes."""
    if isinstance(problem, EncodedProblem):
        encoding = problem._encoding
        return (
            "permutation" if encoding.is_permutation else "integer" if encoding.n_values else "real"
        )
    declared = np.dtype(problem.vtype or (float if genes is None else genes.dtype)).kind
    if declared == "b":
        return "binary"
    if problem.vtype and declared not in "iu":
        return "real"
    if genes is None:
        return (
            "real"
            if not problem.vtype
            else "permutation"
            if _has_permutation_bounds(problem)
            else "integer"
        )
    whole = genes.astype(np.int64)
    is_telling = not problem.vtype or _has_permutation_bounds(problem) or genes.size > 3
    if is_telling and (whole == genes).all() and are_permutations(whole):
        return "permutation"
    return "integer" if problem.vtype else "real"


def _has_permutation_bounds(problem: Problem) -> bool:
    from pymoo.problems.single.flowshop_scheduling import FlowshopScheduling

    # That one orders jobs, but gives the number of machines as its bound.
    if not problem.has_bounds() or isinstance(problem, FlowshopScheduling):
        return True
    return bool(
        (problem.xl == 0).all() and np.isin(problem.xu, (problem.n_var - 1, problem.n_var)).all()
    )


def as_kind(kind: Kind, problem: Problem, genes: NDArray[Any]) -> NDArray[Any]:
    """Genes within the bounds and of the right type. Files often hold whole numbers as floats."""
    if kind == "binary":
        return genes if genes.dtype == bool else genes > 0.5
    if kind != "permutation" and problem.has_bounds() and not isinstance(problem, EncodedProblem):
        genes = genes.clip(problem.xl, problem.xu)
        genes = genes.round() if kind == "integer" else genes
    is_whole = kind != "real" and genes.dtype.kind == "f" and (genes == genes.round()).all()
    return genes.astype(np.int64) if is_whole else genes


def default_crossover(problem: Problem, kind: Kind) -> Crossover:
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.crossover.ux import UniformCrossover

    if isinstance(problem, EncodedProblem) or kind == "permutation":
        own = {"edge-set": RoutePreservingCrossover, "route-order": PositionBasedCrossover}
        return own.get(getattr(problem, "decoder", ""), TwoPointCrossover)(0.3)
    return UniformCrossover() if kind == "binary" else SBX(vtype=float)


def default_mutation(problem: Problem, kind: Kind) -> Mutation:
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.pm import PM

    if isinstance(problem, EncodedProblem) or kind == "permutation":
        own = {"edge-set": PivotMutation, "route-order": PromotionMutation, "prufer": DigitMutation}
        own["custom"] = SwapMutation if kind == "permutation" else RedrawMutation
        return own.get(getattr(problem, "decoder", ""), SwapMutation)()
    if kind == "binary":
        return BitflipMutation(prob=1.0, prob_var=min(0.5, 2 / problem.n_var))
    # A wide spread, since a small step on a whole number would be rounded away.
    return PM(prob=1.0, eta=3 if kind == "integer" else 20, vtype=float, at_least_once=True)
