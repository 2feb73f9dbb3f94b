"""Moves and edge sets with hubs, loops of hubs, opening costs, shortages, limits and vehicles."""

import numpy as np
import oracles
import pytest
from cases import regional, ruled
from pymoo.optimize import minimize

from fctp_evo import Plan, generate, solve
from fctp_evo.algorithms import IteratedLocalSearch, MemeticGA, MoveSearch, PriorityGA, TabuSearch
from fctp_evo.moves import WorkingPlan, for_each_route, random_pivot
from fctp_evo.problems import EdgeSetProblem

RULES = "hubs", "hubs", "opening_cost", "shortage_cost", "max_shipment", "vehicle_capacity"


def network(seed, rules=RULES):
    return ruled(seed, 5, rules, amounts=20, loops=seed % 2 == 0)


def flow_of(plan):
    flow = np.array([plan.amount(i, j) for i, j in np.ndindex(plan.shape)]).reshape(plan.shape)
    flow[plan.instance.hub_nodes] = 0
    return flow


@pytest.mark.parametrize("seed", range(150))
def test_any_sequence_of_calls_keeps_the_rules_and_the_cost(seed):
    (instance, flow), rng = network(seed), np.random.default_rng(seed)
    plan = WorkingPlan(Plan(instance, flow))
    assert flow_of(plan) == pytest.approx(flow)
    for action in rng.integers(6, size=30):
        if action < 3 and plan.is_allowed(*(route := plan.random_route(rng))):
            expected = plan.cost + plan.pivot_delta(*route)
            plan.pivot(*route)
            assert plan.cost == pytest.approx(expected, abs=1e-7)
            assert 0 <= plan.route_number(*route) < len(for_each_route(instance))
        elif action == 3:
            for i, j in rng.permutation(plan.used_routes())[:3]:
                plan.drop(i, j)
            plan.complete(rng)
        elif action == 4:
            saved, before = plan.save(), flow_of(plan)
            plan.descend()
            plan.restore(saved)
            assert flow_of(plan) == pytest.approx(before)
        plan.keep()
        assert plan.cost == pytest.approx(oracles.price(instance, flow_of(plan)), abs=1e-6)
        oracles.assert_sound(plan.to_plan())


@pytest.mark.parametrize("seed", range(100))
def test_every_edge_set_is_a_plan_and_every_basic_plan_comes_back(seed):
    (instance, flow), rng = network(seed), np.random.default_rng(seed)
    problem = EdgeSetProblem(instance)
    for genes in rng.integers(0, problem.xu[0] + 1, (8, problem.n_var)):
        oracles.assert_sound(plan := problem.decode(genes))
        assert problem.evaluate(genes)[0] == pytest.approx(plan.cost, abs=1e-6)
        basic = problem.decode(problem.encode_routes(plan.routes))
        assert problem.decode(problem.encode(basic)).flow == pytest.approx(basic.flow)
    if instance.vehicle_capacity is None:
        given = Plan(instance, flow)
        assert problem.decode(problem.encode_routes(given.routes)).cost <= given.cost + 1e-6


@pytest.mark.parametrize(
    ("algorithm", "evaluations"),
    [
        (MoveSearch([random_pivot, "rebuild"]), 5000),
        (TabuSearch(patience=20), 300),
        (IteratedLocalSearch(), 300),
        (MemeticGA(3, local_search=[random_pivot]), 8),
        (PriorityGA(6), 60),
    ],
)
def test_the_searches_mostly_find_the_optimum(algorithm, evaluations):
    hits = []
    for seed in range(30):
        problem = EdgeSetProblem(instance := network(seed, RULES[:-1])[0])
        result = minimize(problem, algorithm, ("n_eval", evaluations), seed=1)
        oracles.assert_sound(plan := problem.decode(result.X))
        assert plan.cost == pytest.approx(result.F[0])
        hits.append(plan.cost < oracles.optimum(instance) + 1e-5)
    assert np.mean(hits) >= 0.8


@pytest.mark.parametrize("algorithm", ["moves", "tabu", "ils"])
def test_by_name_they_beat_the_heuristic(algorithm):
    hubs = generate(10, 40, "D", hubs=5, rules=["opening_cost", "vehicle_capacity"])
    for instance in hubs, regional(700, 1500):
        result = solve(instance, algorithm, evaluations=20_000 if algorithm == "moves" else 30)
        assert result.is_feasible()
        assert result.cost < solve(instance, "heuristic").cost
