"""The literature's other encodings and operators, and the memetic algorithm."""

import itertools
import random

import numpy as np
import oracles
import pytest
from cases import medium, ruled, sparse
from deap import tools
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance
from fctp_evo import deap as ours
from fctp_evo.algorithms import Keshtel, PriorityGA, SimulatedAnnealing
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import (
    diagnose_encoding,
)
from fctp_evo.problems import EdgeSetProblem, PruferProblem, RouteKeyProblem, RouteOrderProblem

every_encoding = pytest.mark.parametrize("kind", [PruferProblem, RouteOrderProblem, EdgeSetProblem])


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


def test_edge_sets_are_more_local_and_heritable_than_prufer_numbers():
    edges, prufer = (diagnose_encoding(kind(medium())) for kind in (EdgeSetProblem, PruferProblem))
    assert edges.locality > prufer.locality
    assert edges.heritability > prufer.heritability
    assert (edges.feasible, edges.random_cost > consolidated_cost_plan(medium()).cost) == (1, True)
