"""Several modes, and fuzzy costs."""

import itertools

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from fctp_evo import InfeasibleError, InputError, Plan, operators, solve
from fctp_evo.algorithms import Keshtel, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import make_toolbox
from fctp_evo.experiments import compare
from fctp_evo.fuzzy import crisp_instance, fuzzy_cost, rank
from fctp_evo.problems import SolidProblem


def plain_decoder(problem, genes):
    m, n, k = shape = problem.unit_cost.shape
    left, flow = [*problem.supply, *problem.demand, *problem.capacity], np.zeros(shape)
    for node in sorted(range(m + n + k), key=lambda node: -genes[node]):
        while offers := [
            (problem.unit_cost[cell] + problem.fixed_cost[cell] / amount, cell, ends, amount)
            for cell in np.ndindex(shape)
            if node in (ends := (cell[0], m + cell[1], m + n + cell[2]))
            and (amount := min(left[end] for end in ends)) > 0
        ]:
            _, cell, ends, flow[cell] = min(offers)
            for end in ends:
                left[end] -= flow[cell]
    return flow


def assert_feasible(problem, flow):
    np.testing.assert_allclose(flow.sum(axis=(0, 2)), problem.demand)
    assert (flow.sum(axis=(1, 2)) <= problem.supply * (1 + 1e-12)).all()
    assert (flow.sum(axis=(0, 1)) <= problem.capacity * (1 + 1e-12)).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_decoder_is_the_plain_one_and_always_feasible(seed):
    problem, rng = SolidProblem.generate(3, 4, 1 + seed % 3, seed=seed), np.random.default_rng(seed)
    thirds = SolidProblem(
        problem.supply / 3,
        problem.demand / 3,
        problem.capacity / 3,
        problem.unit_cost,
        problem.fixed_cost,
    )
    for genes in *problem.seeds(), *(rng.permutation(problem.n_var) for _ in range(8)):
        plan = problem.decode(genes)
        assert (plan.flow == plain_decoder(problem, genes)).all()
        assert plan.cost == problem.evaluate(genes)[0] == plan.to_frame()["cost"].sum()
        assert_feasible(problem, plan.flow)
        assert_feasible(thirds, thirds.decode(genes).flow)


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    unit, fixed = rng.integers(0, 9, (2, 2, 2)), rng.integers(0, 20, (2, 2, 2))
    problem = SolidProblem([3, 3], [2, 3], [2, 4], unit, fixed)
    splits = [[x for x in np.ndindex(4, 4, 4, 4) if sum(x) == need] for need in (2, 3)]
    flows = (np.reshape(each, (2, 2, 2)).swapaxes(0, 1) for each in itertools.product(*splits))
    best = min(
        (unit * x).sum() + fixed[x > 0].sum()
        for x in flows
        if (x.sum(axis=(1, 2)) <= 3).all() and (x.sum(axis=(0, 1)) <= [2, 4]).all()
    )
    plan = problem.optimum()
    assert_feasible(problem, plan.flow)
    assert (plan.cost, plan.is_optimal) == (pytest.approx(best), True)
    assert plan.bound <= best


def test_bad_solid_data_is_refused():
    ones = np.ones((1, 1, 2))
    with pytest.raises(InfeasibleError, match="above total capacity 4"):
        SolidProblem([5], [5], [2, 2], ones, ones)
    with pytest.raises(InputError, match=r"fixed_cost has shape \(1, 1\)"):
        SolidProblem([5], [5], [2, 3], ones, [[1]])
    with pytest.raises(InputError, match=r"unit_cost\[0, 0, 1\].*M2"):
        SolidProblem([5], [5], [2, 3], [[[1, np.inf]]], ones)


def test_algorithms_operators_deap_and_studies_take_it():
    problem = SolidProblem.generate(4, 5, 2, "C")
    seeded, best = problem.decode(problem.seeds()).cost, problem.optimum().cost
    pairs = [
        (operators.OnePointCrossover, operators.SwapMutation),
        (operators.TwoPointCrossover, operators.ScrambleMutation),
        (operators.TwoPointCrossover, operators.InsertionMutation),
    ]
    stock = [
        GA(20, sampling=operators.ConsolidatedCostSampling(), crossover=cross(), mutation=mutate())
        for cross, mutate in pairs
    ]
    for algorithm in PriorityGA(), SimulatedAnnealing(), Keshtel(), *stock:
        result = minimize(problem, algorithm, ("n_eval", 300), seed=1)
        assert best <= problem.decode(result.X).cost == result.F[0] <= seeded
    toolbox = make_toolbox(problem)
    individual = toolbox.population(3)[0]
    assert toolbox.evaluate(individual) == (toolbox.decode(individual).cost,)
    runs = compare(
        ["ga", "sa"], {"p": problem}, seeds=1, evaluations=200, workers=0, references={"p": best}
    ).runs
    assert (runs["status"] == "ok").all()
    assert (runs["cost"] >= best).all()


def test_rankings_on_a_worked_example():
    # (3, 5, 6, 10) has the left integral value 4 and the right one 8, and (3, 5, 7) has 4 and 6.
    assert [rank([3, 5, 6, 10], optimism=each) for each in (1, 0.5, 0.25, 0)] == [4, 6, 7, 8]
    assert rank([[3, 5, 7]], optimism=0).tolist() == [6]
    assert rank([3, 5, 6, 10], "graded-mean") == pytest.approx((3 + 10 + 12 + 10) / 6)


def test_optimism_changes_the_plan_and_the_total_ranks_as_the_crisp_cost():
    unit, fixed = [[[1, 2, 9]], [[3, 4, 5]], [[1, 1, np.inf]]], [[10], [10], [0]]
    for optimism, source, total in (1, "S1", (37, 47, 117)), (0, "S2", (57, 67, 77)):
        rules = {"vehicle_capacity": 5, "opening_cost": 7}
        plan = solve(crisp_instance([10] * 3, [10], unit, fixed, optimism=optimism, **rules))
        assert (plan.open_sources, fuzzy_cost(plan, unit, fixed)) == ((source,), total)
        assert rank(total, optimism=optimism) == plan.cost


def test_bad_fuzzy_costs_are_refused():
    for given, message in (
        ({"unit_cost": [[[3, 2, 4]]]}, r"unit_cost\[0, 0\] is.*rising"),
        ({"unit_cost": [[[3, 4]]]}, "3 or 4 corners"),
        ({"optimism": 2}, "from 0 to 1"),
        ({"ranking": "best"}, "unknown ranking"),
    ):
        with pytest.raises(InputError, match=message):
            crisp_instance([1], [1], **{"unit_cost": [[1]], "fixed_cost": [[1]]} | given)
    plan = Plan(crisp_instance([1], [1], [[1]], [[1]]), [[1]])
    assert fuzzy_cost(plan, [[[1, 2, 3, 4]]], [[[1, 2, 3]]]) == (2, 4, 5, 7)
