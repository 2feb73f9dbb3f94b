"""The pivot local search as a repair."""

import numpy as np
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
from pymoo.core.population import Population
from pymoo.optimize import minimize

from fctp_evo import operators as ops
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import PivotRepair
from fctp_evo.problems import RouteKeyProblem


@pytest.mark.parametrize("kind", [GA, DE, PSO, BRKGA, NSGA2, CMAES])
def test_which_stock_algorithms_take_the_repair(kind):
    problem = RouteKeyProblem(medium())
    if kind is CMAES:
        with pytest.raises(Exception, match="repair"):
            minimize(problem, kind(repair=PivotRepair()), ("n_gen", 2), seed=1)
        return
    size = {"n_elites": 3, "n_offsprings": 5, "n_mutants": 2} if kind is BRKGA else {"pop_size": 10}
    plain, memetic = (
        minimize(problem, kind(**size, **own), ("n_gen", 3), seed=1)
        for own in ({}, {"repair": PivotRepair()})
    )
    assert np.min(memetic.F) < 0.9 * np.min(plain.F)


def rng():
    return np.random.default_rng(0)


@given(instances() | instances(vehicles=True))
def test_repair_gives_sound_plans_and_never_worse_ones(instance):
    problem = RouteKeyProblem(instance)
    rows = problem.random_chromosomes(2, rng())
    for moves in 0, 300:
        repaired = ops.PivotRepair(moves)(problem, Population.new(X=rows), random_state=rng()).get(
            "X"
        )
        for cost, unmet, genes in zip(*problem._score(rows), repaired, strict=True):
            assert_sound(plan := problem.decode(genes))
            assert unmet or plan.cost <= cost + 1e-9


@pytest.mark.parametrize("instance", [medium(), sparse()])
def test_repair_makes_a_stock_ga_memetic(instance):
    problem = RouteKeyProblem(instance)
    result = minimize(problem, GA(10, repair=ops.PivotRepair(2000)), ("n_gen", 3), seed=1)
    assert problem.decode(result.X).cost == result.F[0] < consolidated_cost_plan(instance).cost
