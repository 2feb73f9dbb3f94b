"""First populations: seeded from the heuristic, or at random."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from fctp_evo.chains import ChainPlan
from fctp_evo.heuristics.consolidated import METHODS
from fctp_evo.model import InputError, Plan
from fctp_evo.model.checks import Genes, check_share
from fctp_evo.operators.arrays import mutate_some
from fctp_evo.operators.defaults import default_operator
from fctp_evo.operators.forms import with_prob
from fctp_evo.operators.variation import SwapMutation
from fctp_evo.problems.protocol import (
    as_kind,
    evaluated,
    has_plans,
    kind_of,
    random_chromosomes,
    seeds_of,
)

# Draws per row before a search space counts as used up.
_ATTEMPTS = 50


class ConsolidatedCostSampling(Sampling):
    """The heuristic's plans and the user's, then perturbations of them, then random members.

    It takes any Problem with a method `seeds()` that returns good chromosomes.

    Parameters
    ----------
    plans : iterable of Plan or flow matrices, optional
        The user's own plans, which the Problem encodes.
    perturbed : float, default 0.5
        The share of the remaining rows that are perturbed seeds rather than random.

    Raises
    ------
    InputError
        When sampling, if the Problem has no seeds, or cannot encode the plans.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import PriorityProblem
    >>> ConsolidatedCostSampling()(PriorityProblem(generate(3, 4)), 10).get("X").shape
    (10, 7)
    """

    def __init__(self, plans: Iterable[Plan | ArrayLike] = (), *, perturbed: float = 0.5) -> None:
        super().__init__()
        self.plans = [plans] if isinstance(plans, Plan | ChainPlan) else list(plans)
        self.perturbed = check_share("perturbed", perturbed)

    def _do(
        self, problem: Problem, n_samples: int, *, random_state: np.random.Generator, **_: object
    ) -> Genes:
        rng, seeds = random_state, seeds_of(problem)
        if self.plans and not hasattr(problem, "encode"):
            raise InputError(f"{problem.name()} has no encode(), so it takes no plans")
        own = [problem.encode(plan) for plan in self.plans]
        seeds = np.array([*seeds[: -len(METHODS)], *own, *seeds[-len(METHODS) :]])
        # When there is no room for all, the best comes first, whoever brought it.
        values, unmet = evaluated(problem, seeds, quietly=True)
        best = seeds[np.lexsort((values[:, 0], unmet))[0]]
        rows, kind = {row.tobytes(): row for row in [best, *seeds]}, kind_of(problem, seeds)

        mutation, strength = with_prob(default_operator(problem, "mutation", kind), 1), 1
        if has_plans(problem) and isinstance(mutation, SwapMutation):
            # Most route keys belong to unused routes, so it takes more swaps to change the plan.
            strength += problem.n_var // (2 * sum(problem.instance.shape))
        wanted = len(rows) + round(self.perturbed * (n_samples - len(rows)))
        for attempt in range(_ATTEMPTS * n_samples):
            if len(rows) >= n_samples:
                break
            if len(rows) < wanted and attempt < 2 * n_samples:
                row = (seeds[rng.integers(len(seeds))] if attempt % 2 else best)[None]
                for _move in range(strength * rng.integers(1, 6)):
                    row = mutate_some(mutation, problem, row, rng)[0]
            else:
                row = random_chromosomes(problem, 1, rng, kind)
            row = as_kind(kind, problem, row)
            rows[row.tobytes()] = row[0]
        return np.resize(np.array(list(rows.values())), (n_samples, problem.n_var))


class RandomSampling(Sampling):
    """The Problem's own random chromosomes, or permutations, or points within its bounds."""

    def _do(
        self, problem: Problem, n_samples: int, *, random_state: np.random.Generator, **_: object
    ) -> Genes:
        return random_chromosomes(problem, n_samples, random_state)
