"""First populations: seeded from the heuristic, or at random."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from fctp_evo.compiled import new_stream
from fctp_evo.heuristics.consolidated import METHODS
from fctp_evo.model import InputError, Plan
from fctp_evo.model.checks import check_share
from fctp_evo.operators.defaults import Kind, as_kind, default_mutation, kind_of
from fctp_evo.operators.kernels import SWAP, mutants
from fctp_evo.operators.variation import SwapMutation
from fctp_evo.problems.encoded import EncodedProblem
from fctp_evo.problems.protocol import evaluated, seeds_of

# Draws per row before a search space counts as used up.
_ATTEMPTS = 50


class ConsolidatedCostSampling(Sampling):
    """The heuristic's plans and the user's, then perturbations of them, then random members.

    It takes any Problem with a method `seeds()` that returns good chromosomes.

    Parameters
    ----------
    plans
        The user's own plans, as `Plan` objects or flow matrices.
    perturbed
        The share of the remaining rows that are perturbed seeds rather than random.
    """

    def __init__(self, plans: Iterable[Plan | ArrayLike] = (), *, perturbed: float = 0.5) -> None:
        super().__init__()
        self.plans = [plans] if isinstance(plans, Plan) else list(plans)
        self.perturbed = check_share("perturbed", perturbed)

    def _do(
        self, problem: Problem, n_samples: int, *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        rng, seeds = random_state, seeds_of(problem)
        if self.plans and not hasattr(problem, "encode"):
            raise InputError(f"{problem.name()} has no encode(), so it takes no plans")
        own = [problem.encode(plan) for plan in self.plans]
        seeds = np.array([*seeds[: -len(METHODS)], *own, *seeds[-len(METHODS) :]])
        # When there is no room for all, the best comes first, whoever brought it.
        is_ours = isinstance(problem, EncodedProblem)
        values, unmet = problem._score(seeds) if is_ours else evaluated(problem, seeds)
        best = seeds[np.lexsort((values.reshape(len(seeds), -1)[:, 0], unmet))[0]]
        rows, kind = {row.tobytes(): row for row in [best, *seeds]}, kind_of(problem, seeds)

        # Most route keys belong to unused routes, so it takes more swaps to change the plan.
        strength = 1 + (problem.n_var // (2 * sum(problem.instance.shape)) if is_ours else 0)
        wanted = len(rows) + round(self.perturbed * (n_samples - len(rows)))
        stream, mutation = new_stream(rng), default_mutation(problem, kind)
        is_swapped = type(mutation) is SwapMutation
        for attempt in range(_ATTEMPTS * n_samples):
            if len(rows) >= n_samples:
                break
            if len(rows) < wanted and attempt < 2 * n_samples:
                row = (seeds[rng.integers(len(seeds))] if attempt % 2 else best)[None]
                for _move in range((strength if is_swapped else 1) * rng.integers(1, 6)):
                    row = (
                        mutants(SWAP, row, stream)
                        if is_swapped
                        else mutation._do(problem, row, random_state=rng)
                    )
            else:
                row = random_genes(kind, problem, 1, rng)
            row = row if is_ours else as_kind(kind, problem, row)
            rows[row.tobytes()] = row[0]
        return np.resize(np.array(list(rows.values())), (n_samples, problem.n_var))


class RandomSampling(Sampling):
    """Random chromosomes, permutations, or points within the problem's bounds."""

    def _do(
        self, problem: Problem, n_samples: int, *, random_state: np.random.Generator, **_: Any
    ) -> NDArray[Any]:
        return random_genes(kind_of(problem), problem, n_samples, random_state)


def random_genes(
    kind: Kind, problem: Problem, count: int, rng: np.random.Generator
) -> NDArray[Any]:
    if isinstance(problem, EncodedProblem):
        return problem._encoding.random(count, rng)
    shares = rng.random((count, problem.n_var))
    if kind in ("permutation", "binary"):
        return shares.argsort(axis=1) if kind == "permutation" else shares < 0.5
    if not problem.has_bounds():
        raise InputError(
            f"{problem.name()} has neither permutations nor bounds: give the algorithm a sampling"
        )
    if kind == "integer":
        return np.floor(problem.xl + shares * (problem.xu - problem.xl + 1)).astype(np.int64)
    return problem.xl + shares * (problem.xu - problem.xl)
