"""Moves and algorithms give true values where two features meet."""

from functools import partial

import numba
import numpy as np
import pytest
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance, Plan, generate
from fctp_evo.algorithms import (
    MoveSearch,
    PriorityGA,
)
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.moves import WorkingPlan
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, RouteKeyProblem

INSTANCE = generate(15, 20, "D", seed=8)


@numba.njit
def pivots(plan, rng, k=2):
    for _ in range(k):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)


def test_a_compiled_move_with_a_parameter_stays_compiled():
    result = minimize(EdgeSetProblem(INSTANCE), MoveSearch(partial(pivots, k=3)), ("n_eval", 10))
    assert result.algorithm.execution.way == "compiled walk"


def test_f_is_the_cost_of_x_from_a_start_with_cycles():
    half = generate(40, 50, "A", seed=1)
    second = WorkingPlan(first := consolidated_cost_plan(half))
    second.descend()
    instance = half.replace(supply=2 * half.supply, demand=2 * half.demand)
    start, problem = Plan(instance, first.flow + second.to_plan().flow), RouteKeyProblem(instance)
    result = minimize(problem, MoveSearch(start=start), ("n_eval", 100), seed=1)
    assert result.F[0] == problem.decode(result.X).cost


def test_pivot_delta_is_the_real_change_where_sums_of_unrounded_quantities_tie():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        demand = rng.random(3) * 10
        supply = [demand[0] + demand[1], demand[2], rng.random() * 10]
        plan = WorkingPlan(
            consolidated_cost_plan(
                generate(3, 3, "D", total=20, seed=seed).replace(supply=supply, demand=demand)
            )
        )
        for _ in range(200):
            i, j = plan.random_route(rng)
            before, delta = plan.to_plan().cost, plan.pivot_delta(i, j)
            plan.pivot(i, j)
            plan.keep()
            assert plan.to_plan().cost - before == pytest.approx(delta, abs=1e-6)


def test_random_route_is_allowed_when_nothing_is_to_be_shipped():
    problem = EdgeSetProblem(Instance([0, 0], [0, 0], [[1, np.inf], [1, 1]], np.ones((2, 2))))
    assert minimize(problem, MoveSearch(), ("n_eval", 20), seed=1).F[0] == 0


def test_the_surplus_column_holds_what_stays_at_the_source():
    assert WorkingPlan(Plan(Instance([10.5], [4], [[1]], [[1]]), [[4]])).amount(
        0, 1
    ) == pytest.approx(6.5)


def test_a_working_plan_is_the_plan_that_it_was_made_from():
    plan = Plan(Instance([1, 1], [1, 1], [[1, 2], [2, 1]], np.ones((2, 2))), np.full((2, 2), 0.5))
    assert WorkingPlan(plan).to_plan().flow.tolist() == plan.flow.tolist()


def test_a_move_that_keeps_is_credited():
    def polish_then_shake(plan, rng):
        plan.descend()
        plan.keep()
        for _ in range(10):
            plan.pivot(*plan.random_route(rng))

    result = minimize(
        EdgeSetProblem(generate(20, 30, "D", seed=8)),
        MoveSearch(polish_then_shake, "descent"),
        ("n_eval", 20),
        seed=1,
    )
    assert result.algorithm.operator_statistics["new_best"].sum() > 0


def test_a_move_with_further_arguments_mixes_with_ours():
    def counting(plan, rng, tried):
        tried[plan.random_route(rng)] += 1

    tried = np.zeros((15, 21))

    class WithMemory(MoveSearch):
        def move_arguments(self, problem):
            return (tried,)

    search = WithMemory([counting, "rebuild"])
    result = minimize(EdgeSetProblem(INSTANCE), search, ("n_eval", 200), seed=1)
    assert 0 < tried.sum() == result.algorithm.operator_statistics["calls"]["counting"] < 199
    with pytest.raises(InputError, match="no move takes"):
        minimize(EdgeSetProblem(INSTANCE), WithMemory("rebuild"))


def test_the_diversity_of_a_walk_is_one_plan():
    result = minimize(EdgeSetProblem(INSTANCE), MoveSearch(), ("n_eval", 20_000), seed=1)
    assert len(result.algorithm.pop) > 1
    assert set(result.algorithm.diversity["distinct_plans"]) == {1}


def test_a_steady_state_ga_breeds_few_more_children_than_it_needs():
    result = minimize(
        PriorityProblem(INSTANCE),
        PriorityGA(n_offsprings=1, crossover=False),
        ("n_eval", 330),
        seed=1,
    )
    assert result.algorithm.operator_statistics["calls"].sum() < 3 * 300
