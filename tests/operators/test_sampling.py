"""Seeded first populations."""

import numpy as np
import pytest
from cases import instances, medium
from hypothesis import given

from fctp_evo import operators as ops
from fctp_evo import solve
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import PriorityProblem, RandomKeyProblem, RouteKeyProblem

KINDS = PriorityProblem, RandomKeyProblem, RouteKeyProblem


def rng():
    return np.random.default_rng(0)


@given(instances() | instances(vehicles=True))
def test_generation_one_holds_the_heuristics_cost(instance):
    for problem in (kind(instance) for kind in KINDS):
        rows = ops.ConsolidatedCostSampling()(problem, 6, random_state=rng()).get("X")
        cost, unmet = problem._score(rows)
        assert rows.shape == (6, problem.n_var)
        assert np.isclose(cost[unmet == 0], consolidated_cost_plan(instance).cost).any()


@pytest.mark.parametrize("own", [0, 1, 12])
@pytest.mark.parametrize("size", [1, 2, 8, 40])
def test_sampling_gives_exactly_so_many_distinct_rows(own, size):
    problem = RouteKeyProblem(medium())
    plans = [problem.decode(genes) for genes in rng().random((own, problem.n_var))]
    rows = ops.ConsolidatedCostSampling(plans)(problem, size, random_state=rng()).get("X")
    assert len(rows) == len(np.unique(rows, axis=0)) == size
    decoded = [problem.decode(genes) for genes in rows]
    assert decoded[0] == consolidated_cost_plan(medium())
    assert all(plan in decoded for plan in plans[: size - 1])


def test_a_better_plan_of_the_users_comes_first():
    problem, plan = RouteKeyProblem(medium()), solve(medium(), evaluations=100_000)
    assert problem.decode(ops.ConsolidatedCostSampling(plan)(problem, 1).get("X")).cost == plan.cost


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_share_of_perturbed_seeds_is_kept(share):
    problem = RandomKeyProblem(medium())
    seeds = np.unique(problem.seeds(), axis=0)
    sampling = ops.ConsolidatedCostSampling(perturbed=share)
    rows = sampling(problem, len(seeds) + 20, random_state=rng()).get("X")
    shares_keys = np.isin(rows, seeds).any(axis=1)  # as no random row does
    assert shares_keys.sum() == len(seeds) + 20 * share
