"""Features in combination, where the worst faults have been."""

import numpy as np
import oracles
import pytest
from cases import EXAMPLES, UNDER_ANY_RULES, ruled
from deap import algorithms, tools
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.optimize import minimize

from fctp_evo import NoPlanError, Plan, generate, read, solve
from fctp_evo.algorithms import Keshtel, MemeticGA, PivotSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import make_toolbox
from fctp_evo.model.network import build_network
from fctp_evo.problems import PriorityProblem, RandomKeyProblem, RouteKeyProblem
from fctp_evo.search.population import CoolingReplicas

pytestmark = pytest.mark.filterwarnings("error:.*faulty plan", "ignore:the encoding is not exact")
SEEDS, BUDGETS = st.integers(0, 10**6), st.sampled_from([1, 7, 60, 400])


def a_start(instance, flow, kind):
    """The drawn flow is seldom basic, and the optimum has cycles of full vehicles."""
    if kind == "optimal":
        return solve(instance, evaluations=1000, threads=1)
    return Plan(instance, flow) if kind == "drawn" else None


@settings(max_examples=300)
@given(
    SEEDS,
    st.sampled_from(UNDER_ANY_RULES),
    BUDGETS,
    st.sampled_from([None, "drawn", "optimal"]),
    st.integers(1, 3),
    st.booleans(),
)
def test_solve(seed, algorithm, budget, start, threads, is_timed):
    instance, flow = ruled(seed, loops=algorithm in ("solver", "exact", "heuristic"))
    start = None if algorithm.endswith("paper") else a_start(instance, flow, start)
    limit = (
        {"time": budget / 20_000}
        if is_timed
        else {"evaluations": min(budget, 12) if algorithm == "memetic" else budget}
    )
    best = oracles.optimum(instance)
    try:
        result = solve(instance, algorithm, seed=seed, threads=threads, start=start, **limit)
    except NoPlanError:
        assert start is None
        assert algorithm.endswith("paper")
        return
    oracles.assert_sound(result)
    assert result.lower_bound - 1e-5 <= best <= result.cost + 1e-5
    assert result.status != "optimal" or result.cost == pytest.approx(best, abs=1e-5)
    assert start is None or result.cost <= start.cost
    assert result.trace[-1].cost == pytest.approx(result.cost)


PAIRS = [
    *(
        (kind, problem)
        for kind in (PriorityGA, SimulatedAnnealing, Keshtel)
        for problem in (PriorityProblem, RandomKeyProblem)
    ),
    *[(PivotSearch, RouteKeyProblem)] * 4,
    (MemeticGA, RouteKeyProblem),
]


@settings(max_examples=250)
@given(
    SEEDS,
    st.sampled_from(PAIRS),
    BUDGETS,
    st.sampled_from([None, "drawn", "optimal"]),
    st.integers(1, 3),
)
def test_pymoo(seed, pair, budget, start, threads):
    (instance, flow), (kind, encoding) = ruled(seed), pair
    start = a_start(instance, flow, start)
    if kind is PivotSearch:
        problem, algorithm, budget = encoding(instance), kind(start, threads=threads), budget * 20
    else:
        start = None if kind is MemeticGA else start
        problem, algorithm = encoding(instance, **({"guide": start} if start else {})), kind()
    result = minimize(
        problem, algorithm, ("n_eval", min(budget, 12) if kind is MemeticGA else budget), seed=seed
    )
    oracles.assert_sound(plan := problem.decode(result.X))
    assert plan.cost == pytest.approx(result.F[0], abs=1e-9)
    assert plan.cost >= oracles.optimum(instance) - 1e-5
    if start and (kind is PivotSearch or instance.rules):
        assert plan.cost <= start.cost + 1e-9


@settings(max_examples=60)
@given(SEEDS, st.sampled_from([PriorityProblem, RandomKeyProblem, RouteKeyProblem]))
def test_deap(seed, encoding):
    toolbox, fame = make_toolbox(encoding(ruled(seed)[0])), tools.HallOfFame(1)
    algorithms.eaSimple(toolbox.population(8), toolbox, 0.5, 0.5, 3, halloffame=fame, verbose=False)
    oracles.assert_sound(plan := toolbox.decode(fame[0]))
    assert plan.cost == pytest.approx(fame[0].fitness.values[0], abs=1e-9)


@settings(max_examples=150)
@given(SEEDS, st.sampled_from(["guided", "greedy", None]))
def test_any_chromosome_is_a_plan_or_says_what_it_lacks(seed, decoder):
    instance, flow = ruled(seed)
    problem = PriorityProblem(instance, decoder) if decoder else RouteKeyProblem(instance)
    for genes in problem.random_chromosomes(6, np.random.default_rng(seed)):
        out = problem.evaluate(genes, return_as_dictionary=True)
        decoded = problem.decode_routes(genes)[0].to_flow(instance.shape)
        assert oracles.keeps_rules(instance, decoded) == (not out.get("G", np.zeros(1)).any())
        if oracles.keeps_rules(instance, decoded):
            assert out["F"][0] == pytest.approx(oracles.price(instance, decoded), abs=1e-9)
    counted = flow * build_network(instance).scale  # between whole units a cheaper plan comes back
    if instance.rules and decoder != "greedy" and np.allclose(counted, counted.round()):
        exact = PriorityProblem(instance, guide=flow) if decoder else problem
        np.testing.assert_allclose(exact.decode(exact.encode(flow)).flow, flow, atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_start_with_cycles_of_full_vehicles(seed):
    instance = (
        generate(4, 6, total=90, seed=seed).replace(vehicle_capacity=5)
        if seed
        else read(EXAMPLES / "ports-trucks.csv")
    )
    start, problem = solve(instance, evaluations=10**6), RouteKeyProblem(instance)
    assert seed or (start.cost, start.status) == (22978, "optimal")
    result = minimize(problem, PivotSearch(start), ("n_eval", 50_000), seed=seed)
    assert result.F[0] == pytest.approx(problem.decode(result.X).cost) == pytest.approx(start.cost)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ports-trucks.csv", "rules.xlsx", "hubs.csv"])
@pytest.mark.parametrize("seconds", [0.01, 0.05, 0.3])
def test_the_examples_at_short_budgets(name, seconds):
    for seed in range(3):
        oracles.assert_sound(solve(read(EXAMPLES / name), time=seconds, seed=seed))


def test_a_faulty_search_gives_the_best_verified_plan(monkeypatch):
    def loses_a_route(*arguments):
        found = step(*arguments)
        return found and found.where(np.arange(1, len(found.amounts)))

    step = CoolingReplicas.step
    monkeypatch.setattr(CoolingReplicas, "step", loses_a_route)
    with pytest.warns(UserWarning, match="faulty plan"):
        oracles.assert_sound(solve(generate(20, 30, "F"), evaluations=20_000))
