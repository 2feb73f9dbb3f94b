"""What compiled code and the searches report is what the plan costs."""

import numpy as np
import oracles
import pytest
from cases import ROOT, RULES, ruled, with_breaks_and_sites
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance, Plan, generate, read, solve
from fctp_evo.algorithms import PivotSearch
from fctp_evo.heuristics import consolidated_cost, consolidated_cost_plan
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model.slack import without_slack
from fctp_evo.problems import PriorityProblem, RouteKeyProblem
from fctp_evo.search.network_pivots import NetworkWalk
from fctp_evo.search.settings import SearchSettings
from fctp_evo.search.shortlist import promising


@pytest.mark.parametrize("threshold", [0.4, 6.5, 9.7, 10, 10.0001, 10.3, 10.5, 10.7, 20.2, np.pi])
@pytest.mark.parametrize("band", [{"further_unit_cost": 13}, {"unit_cost": 1}, {"fixed_cost": 900}])
@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3])
def test_compiled_prices_at_any_threshold(threshold, band, unit):
    breaks = [{"from_amount": threshold * unit, **band}]
    instance = Instance([20 * unit], [10 * unit], [[5]], [[376]], price_breaks=breaks)
    cost = oracles.price(instance, np.array([[10 * unit]]))
    for problem in PriorityProblem(instance), RouteKeyProblem(instance):
        assert problem.evaluate(problem.seeds()[:1], return_values_of=["F"]) == pytest.approx(cost)


def assert_result_is_true(instance, seed):
    problem = RouteKeyProblem(instance)
    result = minimize(problem, PivotSearch(threads=1), ("n_eval", 5000), seed=seed)
    for one in result.pop:
        values = problem.evaluate(one.X[None], return_as_dictionary=True)
        assert values["F"][0] == pytest.approx(one.F, rel=1e-12)
        assert np.array_equal(values.get("G", [[]])[0], one.G)
    assert oracles.price(instance, problem.decode(result.X).flow) == pytest.approx(result.F[0])


def test_goods_that_only_seem_to_leave_a_hub_are_not_encoded():
    assert_result_is_true(read(ROOT / "tests/data/result-does-not-decode.json"), 992)


@pytest.mark.parametrize("seed", range(40))
def test_a_results_values_are_those_of_its_chromosome(seed):
    assert_result_is_true((with_breaks_and_sites if seed % 2 else ruled)(seed)[0], seed)


@pytest.mark.parametrize("factor", [1 - 2e-10, 1 + 2e-10])
@pytest.mark.parametrize("seed", range(12))
def test_a_start_with_a_solvers_errors_contradicts_no_bound(seed, factor):
    instance = ruled(seed)[0] if seed % 2 else generate(3, 4, "B", seed=seed)
    if seed % 4 == 0:  # quantities that share no unit
        demand = instance.demand * np.random.default_rng(seed).uniform(0.5, 1, 4)
        instance = instance.replace(demand=demand, unit_cost=100 * instance.unit_cost)
    best = solve(instance, time=20)
    result = solve(instance, time=20, start=best.flow * factor)
    assert (result.status, result.cost) == ("optimal", pytest.approx(best.cost, rel=1e-12))


def noisy(plan, seed):
    return plan.flow * (1 + np.random.default_rng(seed).uniform(-2e-10, 2e-10, plan.flow.shape))


def test_a_noisy_start_at_a_price_break_keeps_the_bound():
    instance = read(ROOT / "tests/data/noisy-start.json")
    best = solve(instance, time=20, threads=1)
    for seed in range(5):
        result = solve(instance, "exact", time=0.5, threads=1, start=noisy(best, seed))
        assert 0 < result.lower_bound <= result.cost == pytest.approx(best.cost, rel=1e-12)


@pytest.mark.parametrize("seed", range(60))
def test_noise_is_taken_off_a_start_under_any_rules(seed):
    instance = with_breaks_and_sites(seed)[0]
    if seed % 2:  # one odd limit leaves the quantities without a common unit
        instance = instance.replace(supply=instance.supply + np.e / 7)
    best = solve(instance, time=20)
    cleaned = without_slack(Plan(instance, noisy(best, seed)))
    assert cleaned.is_feasible()
    assert cleaned.cost == pytest.approx(best.cost, rel=1e-12, abs=1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_the_heuristic_solves_flows_with_limits_and_hubs_to_optimality(seed):
    instance = ruled(seed, 5, ("max_shipment", "shortage_cost", "hubs"), amounts=20, loops=True)[0]
    rates = consolidated_cost(instance, "I")
    linear = instance.replace(unit_cost=rates, fixed_cost=np.zeros(instance.shape))
    flow = consolidated_cost_plan(instance, "I").flow
    assert oracles.price(linear, flow) == pytest.approx(oracles.optimum(linear), abs=1e-6)


def test_the_heuristic_keeps_least_loads_without_highs(monkeypatch):
    def refuse(*_):
        raise InputError("HiGHS was asked")

    monkeypatch.setattr("fctp_evo.heuristics.consolidated.any_plan", refuse)
    for seed in range(5):
        instance = generate(6, 20, "F", rules=["min_shipment"], seed=seed)
        oracles.assert_sound(consolidated_cost_plan(instance, "I"))


def test_pivots_in_a_network_keep_every_rule_and_mostly_reach_the_optimum():
    rules, settings, hits = (
        (RULES[1], "opening_cost", "shortage_cost", "hubs"),
        SearchSettings(),
        [],
    )
    for seed in range(80):
        instance, flow = ruled(seed, 5, rules, amounts=20, loops=True)
        if not instance.hubs:
            continue
        heuristic, best, rng = Heuristic(instance), Plan(instance, flow), np.random.default_rng(0)
        candidates = promising(heuristic, settings.network_shortlist)
        for heat in 1, 10, 3:
            walk = NetworkWalk(heuristic, settings, candidates, best.routes, heat, rng)
            costs = [np.inf]
            for step in range(20 * walk.can_move):
                if (routes := walk.advance(1000, step / 20)) is not None:
                    plan = Plan(instance, routes.to_flow(instance.shape))
                    assert oracles.keeps_rules(instance, plan.flow)
                    costs.append(plan.cost)
                    best = min(best, plan, key=lambda each: each.cost)
            assert (np.diff(costs) < 1e-6).all()
        hits.append(best.cost < oracles.optimum(instance) + 1e-6)
    assert np.mean(hits) > 0.8
