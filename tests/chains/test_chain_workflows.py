"""Chains in pymoo, DEAP, moves and studies."""

import random

import numba
import numpy as np
import pytest
from chain_oracle import optimum, tiny_tables
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

from fctp_evo import Chain, ChainPlan, InputError, generate_chain, solve
from fctp_evo.algorithms import Keshtel, MoveSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import eaPriorityGA, make_toolbox
from fctp_evo.experiments import compare
from fctp_evo.moves import WorkingPlan
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, RandomKeyProblem

pytestmark = pytest.mark.filterwarnings("ignore:no (route|supply)", "ignore:the encoding is not")
CHAIN = generate_chain(2, 6, products=2, periods=3, hubs=2)


@pytest.mark.parametrize(
    ("kind", "algorithm"),
    [
        (PriorityProblem, PriorityGA(10)),
        (PriorityProblem, SimulatedAnnealing()),
        (PriorityProblem, Keshtel(10)),
        (RandomKeyProblem, DE(10)),
    ],
)
def test_pymoo_algorithms_give_the_chains_plan(kind, algorithm):
    problem = kind(CHAIN)
    result = minimize(problem, algorithm, ("n_eval", 200), seed=1)
    plan = problem.decode(result.X)
    assert isinstance(plan, ChainPlan)
    assert (plan.violations(), plan.cost) == ([], pytest.approx(result.F[0]))


def test_a_toolbox_takes_a_chain():
    random.seed(1)
    toolbox = make_toolbox(CHAIN)
    population, _ = eaPriorityGA(toolbox.population(10), toolbox, ngen=3, verbose=False)
    for each in population:
        assert toolbox.decode(each).cost == pytest.approx(each.fitness.values[0])


def feasible_chains(count):
    for seed in range(count):
        if (best := optimum(**(tables := tiny_tables(seed, loops=False)))) is not None:
            yield Chain(**tables), best


def test_a_chromosome_is_priced_and_judged_as_its_plan():
    rng, feasible = np.random.default_rng(0), 0
    for chain, best in feasible_chains(40):
        problem = RandomKeyProblem(chain)
        genes = rng.random((8, problem.n_var))
        values = problem.evaluate(genes, return_as_dictionary=True)
        for k, each in enumerate(genes):
            if not problem.n_ieq_constr or values["G"][k].max() <= 0:
                plan, feasible = problem.decode(each), feasible + 1
                assert (plan.violations(), plan.cost) == ([], pytest.approx(values["F"][k, 0]))
                assert plan.cost >= best - 1e-4
    assert feasible > 50


def test_the_heuristic_keeps_all_shared_limits():
    for chain, best in feasible_chains(30):
        plan = solve(chain, "heuristic")
        assert plan.is_feasible()
        assert plan.cost >= best - 1e-4


def test_a_pivot_costs_what_it_was_quoted():
    rng, pivots = np.random.default_rng(0), 0
    for chain, _ in feasible_chains(30):
        plan = WorkingPlan(solve(chain))
        for _ in range(30):
            i, j = plan.random_route(rng)
            if i < 0:
                break
            before, quoted = plan.cost, plan.pivot_delta(i, j)
            plan.pivot(i, j)
            assert plan.cost == pytest.approx(before + quoted)
            try:
                true = ChainPlan.of(chain, plan.to_plan())
            except InputError:  # it has passed a shared limit
                continue
            assert (true.violations(), true.cost) == ([], pytest.approx(plan.cost))
            pivots += quoted != 0
    assert pivots > 100


def test_a_move_can_ask_what_shares_a_fixed_cost():
    chain = generate_chain(2, 6, products=3, periods=2)
    plan, instance = WorkingPlan(solve(chain, "heuristic")), chain.instance
    groups = [plan.sharing_routes(i, j).tolist() for i, j in plan.used_routes()]
    lane = max(groups, key=len)
    assert {instance.source_names[i].split()[0] for i, _ in lane} == set(chain.product_names)
    assert len({instance.destination_names[j].split(" at ")[1] for _, j in lane}) == 1


@numba.njit
def random_pivot(plan, rng):
    i, j = plan.random_route(rng)
    plan.pivot(i, j)


def test_the_readmes_move_runs_unchanged():
    problem = EdgeSetProblem(CHAIN)
    result = minimize(problem, MoveSearch(random_pivot), ("n_eval", 300_000), seed=1)
    plan = problem.decode(result.X)
    assert (plan.violations(), plan.cost) == ([], pytest.approx(result.F[0]))
    assert plan.cost <= 1.05 * solve(CHAIN, time=30).cost


def test_a_chain_enters_a_study_with_true_gaps():
    runs = compare(["solver", "highs", "ga"], {"c": CHAIN}, seeds=1, time=0.5, workers=0).runs
    assert len(runs) == 3
    assert (runs["cost"] >= solve(CHAIN, time=30).lower_bound - 1e-6).all()


def test_the_guide_comes_back_exactly():
    for chain, best in feasible_chains(40):
        problem = PriorityProblem(chain, guide=(guide := solve(chain)))
        assert problem.decode(problem.encode(guide)).cost == pytest.approx(best, abs=1e-4)


def test_priorities_can_leave_the_heuristics_plan():
    chain = generate_chain(3, 12, products=1, periods=8)
    start = solve(chain, "heuristic").cost
    problem = PriorityProblem(chain)
    result = minimize(problem, SimulatedAnnealing(), ("n_eval", 10_000), seed=1)
    assert problem.decode(result.X).cost < 0.95 * start
