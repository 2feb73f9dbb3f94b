"""The literature's other encodings and operators, and the memetic algorithm."""

import itertools
import pickle
import random

import numpy as np
import oracles
import pytest
from cases import medium, ruled, sparse
from deap import tools
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance, generate, solve
from fctp_evo import deap as ours
from fctp_evo.algorithms import Keshtel, MemeticGA, PriorityGA, SimulatedAnnealing
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import (
    PivotMutation,
    PositionBasedCrossover,
    RoutePreservingCrossover,
    WeightMappingCrossover,
    check_operator,
    diagnose_encoding,
)
from fctp_evo.problems import EdgeSetProblem, PruferProblem, RouteKeyProblem, RouteOrderProblem
from fctp_evo.search.elite import survivors

every_encoding = pytest.mark.parametrize("kind", [PruferProblem, RouteOrderProblem, EdgeSetProblem])


def routes_of(problem, genes):
    return set(np.flatnonzero(problem.decode(genes).flow))


@every_encoding
def test_chromosomes_are_plans_and_basic_plans_come_back(kind):
    for seed in range(120):
        instance, _ = ruled(seed, 5, ("opening_cost", "vehicle_capacity"))
        problem, rng = kind(instance), np.random.default_rng(seed)
        rows = rng.integers(problem.xu + 1, size=(4, problem.n_var))
        for genes in problem.random_chromosomes(4, rng) if kind is RouteOrderProblem else rows:
            out = problem.evaluate(genes, return_as_dictionary=True)
            if kind is not RouteOrderProblem or not out.get("G", np.zeros(1)).any():
                oracles.assert_sound(plan := problem.decode(genes))
                assert out["F"][0] == pytest.approx(plan.cost)
        basic = consolidated_cost_plan(instance)
        assert problem.decode(problem.encode(basic)).cost <= basic.cost + 1e-9


def test_route_order_matches_plain_python():
    problem = RouteOrderProblem(medium())
    for genes in problem.random_chromosomes(5, np.random.default_rng(0)):
        np.testing.assert_array_equal(
            problem.decode(genes).flow, oracles.decode_route_keys(medium(), -genes.argsort())
        )


def test_prufer_numbers_reach_every_basic_plan():
    instance = Instance([7, 5], [3, 8], [[1, 2], [3, 5]], [[9, 4], [2, 8]])
    problem, keys = PruferProblem(instance), RouteKeyProblem(instance)
    reached = {problem.decode(digits) for digits in itertools.product(range(5), repeat=3)}
    assert reached == {
        keys.decode(np.array(order) / 4) for order in itertools.permutations(range(4))
    }


@every_encoding
@pytest.mark.parametrize("algorithm", [PriorityGA, SimulatedAnnealing, Keshtel])
def test_the_defaults_improve_on_the_heuristic(kind, algorithm):
    problem = kind(medium())
    result = minimize(problem, algorithm(), ("n_eval", 2000), seed=1)
    assert problem.decode(result.X).cost == result.F[0] < consolidated_cost_plan(medium()).cost
    with pytest.raises(InputError, match="whole numbers"):
        problem.decode(result.X + 0.5)


@every_encoding
def test_deap_loops(kind):
    random.seed(1)
    toolbox, fame = ours.make_toolbox(kind(sparse())), tools.HallOfFame(1)
    ours.eaKeshtel(toolbox.population(6), toolbox, 3, halloffame=fame, verbose=False)
    population, log = ours.eaMemetic(
        toolbox.population(5), toolbox, 10, halloffame=fame, verbose=False
    )
    assert (len(population), sum(log.select("nevals"))) == (5, 15)
    assert (
        toolbox.decode(fame[0]).cost
        == fame[0].fitness.values[0]
        < consolidated_cost_plan(sparse()).cost
    )


@pytest.mark.parametrize(
    "instance", [medium(), sparse(), generate(8, 9, total=40).replace(supply=[9] * 8)]
)
def test_a_child_keeps_common_routes_and_a_mutant_gains_one(instance):
    problem, rng = EdgeSetProblem(instance), np.random.default_rng(0)
    parents, mixed = problem.random_chromosomes(40, rng).reshape(2, 20, -1), 0
    children = RoutePreservingCrossover()._do(problem, parents, random_state=rng)
    for first, second, child in zip(*parents, children[0], strict=True):
        a, b, c = (routes_of(problem, genes) for genes in (first, second, child))
        assert a & b <= c
        assert set(child) <= {*first, *second} | {
            i * (instance.shape[1] + 1) + instance.shape[1] for i in range(10)
        }
        mixed += c not in (a, b)
    assert mixed > 10
    mutants = PivotMutation()._do(problem, parents[0], random_state=rng)
    gains = [
        len(routes_of(problem, new) - routes_of(problem, old))
        for old, new in zip(parents[0], mutants, strict=True)
    ]
    assert np.median(gains) == 1


def test_the_new_operators_are_sound_in_both_frameworks():
    for operator in WeightMappingCrossover(), PositionBasedCrossover():
        check_operator(operator)
    for operator in PivotMutation(), RoutePreservingCrossover():
        check_operator(operator, "edge-set")
    random.seed(0)
    first, second = [1, 0, 2, 5, 3, 4, 6], [6, 5, 4, 0, 3, 2, 1]
    child, _ = ours.cxWeightMapping(list(first), list(second))
    assert any(
        child[:cut] == first[:cut]
        and np.argsort(child[cut:]).tolist() == np.argsort(second[cut:]).tolist()
        for cut in range(1, 7)
    )
    child, _ = ours.cxPositionBased(list(first), list(second))
    moved = [gene for gene, own in zip(child, first, strict=True) if gene != own]
    assert moved == [gene for gene in second if gene in moved] != []


def test_edge_sets_are_more_local_and_heritable_than_prufer_numbers():
    edges, prufer = (diagnose_encoding(kind(medium())) for kind in (EdgeSetProblem, PruferProblem))
    assert edges.locality > prufer.locality
    assert edges.heritability > prufer.heritability
    assert (edges.feasible, edges.random_cost > consolidated_cost_plan(medium()).cost) == (1, True)


def test_the_memetic_algorithm_finds_the_optimum_and_resumes():
    instance = generate(7, 8, "D", total=900)
    algorithm = MemeticGA().setup(EdgeSetProblem(instance), termination=("n_eval", 60), seed=1)
    for _ in range(14):
        algorithm.next()
    copy, result = pickle.loads(pickle.dumps(algorithm)), algorithm.run()
    assert result.F[0] == solve(instance).cost
    assert (algorithm.evaluator.n_eval, len(result.pop)) == (60, 8)
    np.testing.assert_array_equal(copy.run().pop.get("X"), result.pop.get("X"))


def test_each_part_of_the_memetic_algorithm_can_be_replaced():
    calls = []

    def crossover(first, second, rng):
        calls.append("crossover")
        return first, second

    def mutation(parent, rng):
        calls.append("mutation")
        return parent

    def local_search(parent, rng, problem):
        calls.append("local search")
        return parent

    algorithm = MemeticGA(2, crossover=crossover, mutation=mutation, local_search=local_search)
    minimize(EdgeSetProblem(medium()), algorithm, ("n_eval", 3), seed=1)
    assert calls == ["local search", "local search", "crossover", "mutation", "local search"]
    with pytest.raises(InputError, match="crossover must be"):
        MemeticGA(crossover=mutation)


def test_survival_drops_copies_before_worse_plans():
    problem = EdgeSetProblem(medium())
    plans = [
        problem.decode(genes).routes
        for genes in problem.random_chromosomes(3, np.random.default_rng(0))
    ]
    scores = np.array([[0, 1.0], [0, 1], [0, 5], [0, 9]])
    assert survivors(scores, [plans[0], *plans], 3)[0].tolist() == [0, 2, 3]
