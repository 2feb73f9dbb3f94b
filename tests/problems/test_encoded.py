import warnings

import numpy as np
import oracles
import pytest
from cases import instances, medium, sparse
from hypothesis import given
from oracles import assert_sound
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance, Plan, generate
from fctp_evo.encodings.priorities import ranks
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import PriorityProblem, RandomKeyProblem, RouteKeyProblem

KINDS = PriorityProblem, RandomKeyProblem, RouteKeyProblem


def chromosomes(problem, count=5):
    return problem.random_chromosomes(count, np.random.default_rng(0))


def assert_decodes_to(problem, genes, flow):
    out = problem.evaluate(genes, return_as_dictionary=True)
    unmet = problem.instance.demand.sum() - flow.sum()
    assert out["F"][0] == pytest.approx(oracles.price(problem.instance, flow))
    assert out.get("G", [0])[0] == unmet
    if unmet:
        with pytest.raises(InputError, match="no feasible plan"):
            problem.decode(genes)
    else:
        np.testing.assert_array_equal(problem.decode(genes).flow, flow)


@given(instances(units=[1]))
def test_greedy_rule_matches_plain_python(instance):
    def rating(i, j, amount):
        return instance.unit_cost[i, j] + instance.fixed_cost[i, j] / amount

    for problem in PriorityProblem(instance, "greedy"), RandomKeyProblem(instance, "greedy"):
        for genes in chromosomes(problem):
            assert_decodes_to(problem, genes, oracles.decode_priorities(instance, genes, rating))


@given(instances(units=[1]))
def test_guided_rule_matches_plain_python(instance):
    problem = PriorityProblem(instance)
    guide, reduced = consolidated_cost_plan(instance).flow, np.full(instance.shape, np.inf)
    reduced[instance.allowed] = problem.heuristic.reduced_cost()

    def rating(i, j, _):
        return -np.inf if guide[i, j] else reduced[i, j]

    for genes in chromosomes(problem):
        assert_decodes_to(problem, genes, oracles.decode_priorities(instance, genes, rating))


@given(instances(units=[1]))
def test_route_keys_match_plain_python_even_with_ties(instance):
    problem = RouteKeyProblem(instance)
    for genes in [*chromosomes(problem), *chromosomes(problem).round()]:
        assert_decodes_to(problem, genes, oracles.decode_route_keys(instance, genes))


@given(instances(forbidden=False) | instances(forbidden=False, vehicles=True))
def test_every_chromosome_gives_a_sound_plan_at_its_fitness(instance):
    for problem in (kind(instance) for kind in KINDS):
        rows = chromosomes(problem)
        for genes, (cost,) in zip(rows, problem.evaluate(rows), strict=True):
            assert_sound(plan := problem.decode(genes))
            assert plan.cost == pytest.approx(cost)


@pytest.mark.parametrize("kind", KINDS)
def test_dust_opens_no_route(kind):
    rng = np.random.default_rng(1)
    for first, second in (0.1, 0.2), rng.random(2):
        instance = Instance([first, second], [first + second], [[0], [0]], [[1], [1]])
        flipped = Instance(
            [np.round(first + second, 15), 5], [first, second], [[0, 0], [9, 9]], [[1, 1], [1, 1]]
        )
        for problem in kind(instance), kind(flipped):
            for genes in chromosomes(problem, 30):
                assert problem.decode(genes).routes.amounts.min() > 1e-3


@pytest.mark.filterwarnings("error")
@given(instances() | instances(vehicles=True))
def test_the_heuristics_plan_survives_encoding(instance):
    plan = consolidated_cost_plan(instance)
    for problem in (kind(instance) for kind in KINDS):
        np.testing.assert_allclose(problem.decode(problem.encode(plan)).flow, plan.flow)


@pytest.mark.parametrize("capacity", [None, 2, [[1, 2, 3], [3, 2, 2]]])
@pytest.mark.parametrize("supply", [[4, 5], [6, 6]])
def test_route_keys_hold_any_plan_or_a_cheaper_one(supply, capacity):
    instance = Instance(
        supply, [3, 4, 2], [[1, 5, 2], [4, 2, 2]], [[9, 3, 4], [2, 8, 5]], vehicle_capacity=capacity
    )
    problem, exact = RouteKeyProblem(instance), 0
    for flow in oracles.all_flows(instance):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            plan = problem.decode(problem.encode(flow))
        assert plan.cost <= oracles.price(instance, flow)
        assert bool(said) != np.array_equal(plan.flow, flow)
        exact += not said
    assert exact >= 5


def test_node_priorities_say_when_they_lose_a_plan_and_a_guide_keeps_it():
    routes = RouteKeyProblem(medium())
    plan = routes.decode(chromosomes(routes)[0])
    with pytest.warns(UserWarning, match="not exact"):
        PriorityProblem(medium()).encode(plan)
    guided = PriorityProblem(medium(), guide=plan)
    assert guided.decode(guided.encode(plan)) == plan
    with pytest.raises(InputError, match="not feasible"):
        guided.encode(Plan(medium(), plan.flow / 2))


def test_keys_are_ranked_as_in_the_paper():
    keys = np.array([0.23, 0.81, 0.59, 0.38, 0.95, 0.15, 0.93, 0.29, 0.41])
    assert (ranks(keys) + 1).tolist() == [2, 7, 6, 4, 9, 1, 8, 3, 5]


def test_a_wrong_encoding_names_the_right_class():
    instance = generate(2, 2)
    for algorithm in DE(), GA():
        with pytest.raises(InputError, match="RandomKeyProblem"):
            minimize(PriorityProblem(instance), algorithm, ("n_gen", 2), seed=1)
    for genes in [0, 0, 1, 2], [1, 2, 3, 4], [-1, 0, 1, 2]:
        with pytest.raises(InputError, match="permutations of 0 to 3"):
            PriorityProblem(instance).decode(genes)
    with pytest.raises(InputError, match="PriorityProblem"):
        RandomKeyProblem(instance).decode([0, 1, 2, 3])
    with pytest.raises(InputError, match="RouteKeyProblem"):
        PriorityProblem(medium()).decode(np.zeros(150))
    with pytest.raises(InputError, match="not a number"):
        RouteKeyProblem(instance).decode([np.nan] * 4)


def order_ga():
    return GA(
        20, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
    )


@pytest.mark.parametrize(
    ("kind", "make"),
    [(PriorityProblem, order_ga)]
    + [(kind, make) for kind in KINDS[1:] for make in (BRKGA, DE, PSO, CMAES, NSGA2)],
)
def test_stock_algorithms_run_unchanged(kind, make):
    problem = kind(generate(4, 5))
    result = minimize(problem, make(), ("n_gen", 4), seed=1)
    assert_sound(plan := problem.decode(result.X))
    assert plan.cost == result.F.min()


def test_forbidden_routes_are_a_constraint():
    problem = RandomKeyProblem(sparse())
    assert (problem.n_ieq_constr, RandomKeyProblem(medium()).n_ieq_constr) == (1, 0)
    assert problem.evaluate(chromosomes(problem, 30))[1].max() > 0
    assert_sound(problem.decode(minimize(problem, DE(), ("n_gen", 10), seed=1).X))


def test_genes_that_are_no_numbers_have_no_cost():
    with pytest.raises(InputError, match="gene 0 is NaN"):
        PriorityProblem(generate(3, 4)).objective(np.full(7, np.nan))
