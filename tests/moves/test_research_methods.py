"""What published heuristics ask of a working plan, and of the search around it."""

import runpy
from functools import partial

import numba
import numpy as np
import pytest
from cases import ROOT, instances, medium
from hypothesis import given
from hypothesis import strategies as st
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance, Plan, generate
from fctp_evo.algorithms import MoveSearch
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.moves import WorkingPlan, as_repair
from fctp_evo.problems import EdgeSetProblem


def amounts(plan):
    return {(i, j): plan.amount(i, j) for i, j in plan.used_routes().tolist()}


def basis(plan):
    m, n = plan.shape
    return {(i, j) for i in range(m) for j in range(n + plan.has_surplus) if plan.is_basic(i, j)}


@given(instances(), st.integers(0, 99), st.booleans())
def test_a_pivot_does_what_was_foretold(instance, seed, is_limited):
    start, rng = consolidated_cost_plan(instance), np.random.default_rng(seed)
    if is_limited and start.flow.any():
        start = Plan(instance.replace(max_shipment=start.flow.max()), start.flow)
    plan = WorkingPlan(start)
    penalties = {}
    for _ in range(6):
        route = plan.random_route(rng)
        plan.set_penalty(*route, rng.integers(1, 50))
        penalties[route] = plan.penalty(*route)

    def penalised():
        return plan.cost + sum(penalties.get(route, 0) for route in amounts(plan))

    for _ in range(15):
        if not plan.is_allowed(*(route := plan.random_route(rng))):
            return
        leaving, step = plan.leaving_route(*route), plan.pivot_amount(*route)
        delta, tree = plan.pivot_delta(*route), basis(plan)
        before, carried = penalised(), plan.amount(*route)
        plan.pivot(*route)
        assert penalised() - before == pytest.approx(delta, abs=1e-7)
        if route[1] < plan.shape[1]:
            assert plan.amount(*route) - carried == pytest.approx(step, abs=1e-9)
        assert basis(plan) == (tree if leaving in (route, (-1, -1)) else tree - {leaving} | {route})
        plan.keep()
        assert plan.cost == pytest.approx(plan.to_plan().cost, abs=1e-7)


def test_a_descent_sees_penalties_and_the_cost_does_not():
    instance = Instance([5, 5], [5, 5], [[1, 3], [3, 1]], np.ones((2, 2)))
    plan = WorkingPlan(Plan(instance, [[5, 0], [0, 5]]))
    plan.set_penalty(0, 0, 21)
    plan.descend()
    assert (plan.cost, plan.amount(0, 0)) == (32, 0)
    plan.clear_penalties()
    plan.descend()
    assert (plan.cost, plan.penalty(0, 0)) == (12, 0)
    with pytest.raises(InputError, match="finite"):
        plan.set_penalty(0, 0, np.inf)


def there_and_back(plan, rng):
    saved = plan.save()
    for _ in range(10):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)
    plan.keep()
    plan.restore(saved)


@given(instances(vehicles=True), st.sampled_from([there_and_back, numba.njit(there_and_back)]))
def test_a_saved_plan_comes_back(instance, move):
    plan = WorkingPlan(consolidated_cost_plan(instance))
    before = amounts(plan)
    move(plan, np.random.default_rng(0))
    assert amounts(plan) == pytest.approx(before)


@pytest.mark.parametrize("rows", [[[0, 0, 99]], [[7, 0, 1]], [[0, 1, 1]], [[0, 0, -1]], [[0, 0]]])
def test_what_is_no_saved_plan_is_refused(rows):
    plan = WorkingPlan(Plan(Instance([5], [5, 0], [[1, np.inf]], [[1, 1]]), [[5, 0]]))
    with pytest.raises(InputError):
        plan.restore(rows)


@pytest.mark.parametrize("insists", [False, True])
def test_the_rule_of_acceptance_judges_a_move_that_keeps(insists):
    def shake(plan, rng):
        for _ in range(10):
            plan.pivot(*plan.random_route(rng))
            plan.keep()
        if insists:
            plan.insist()

    problem, seen = EdgeSetProblem(medium()), []

    def never(trial, current, best, progress, draw):
        return seen.append(current)

    search = minimize(problem, MoveSearch(shake, never), ("n_eval", 20), seed=1).algorithm
    start = consolidated_cost_plan(problem.instance).cost
    assert (set(seen) == {start}, search.plan.cost == start) == (not insists, not insists)
    assert search.operator_statistics["accepted"].sum() == 19 * insists


def calls_of(budget=4000, **options):
    search = MoveSearch(["random-pivot", "best-of-ten", "rebuild"], **options)
    result = minimize(EdgeSetProblem(medium()), search, ("n_eval", budget), seed=1)
    return result.algorithm.operator_statistics["calls"].tolist()


def test_fixed_weights_are_shares_of_the_calls():
    assert calls_of(selection=[3, 0, 1]) == pytest.approx([3000, 0, 1000], abs=20)


def test_a_users_rule_chooses_each_move():
    def in_turn(statistics, rng, skip):
        chosen.append(min({0, 1, 2} - {skip}, key=lambda k: statistics[k].calls))
        return chosen[-1]

    chosen = []
    assert calls_of(401, selection=partial(in_turn, skip=1), moves_per_turn=1) == [200, 0, 200]
    assert chosen[:4] == [0, 2, 0, 2]


@pytest.mark.parametrize("selection", ["roulette", [1, 2], [0, 0, 0], [1, -1, 1], lambda s, r: 3])
def test_a_selection_that_does_not_fit_is_refused(selection):
    with pytest.raises(InputError):
        calls_of(selection=selection)
    if not callable(selection):
        with pytest.raises(InputError):
            as_repair(["kick"] * 3, selection=selection)


@pytest.mark.parametrize("rule", ["record-to-record", "great-deluge"])
def test_the_threshold_rules_climb_and_end_below_a_descent(rule):
    problem = EdgeSetProblem(generate(15, 25, "F", seed=2))
    own, descent = (
        np.mean(
            [
                minimize(problem, MoveSearch(acceptance=each), ("n_eval", 10**5), seed=k).F
                for k in range(3)
            ]
        )
        for each in (rule, "descent")
    )
    assert own < descent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "name"), [("guided_local_search", "guided_descent"), ("path_relinking", "relink")]
)
def test_the_worked_examples_beat_their_own_descent(file, name):
    move = runpy.run_path(ROOT / "operators" / f"{file}.py")[name]
    problem = EdgeSetProblem(generate(15, 25, "F", seed=2))
    plan = WorkingPlan(consolidated_cost_plan(problem.instance))
    plan.descend()
    result = minimize(problem, MoveSearch(move, "always"), ("n_eval", 1000), seed=1)
    assert result.algorithm.execution.way == "compiled walk"
    assert problem.decode(result.X).cost == result.F[0] < plan.cost
