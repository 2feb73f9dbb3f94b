"""A user's Problem that derives from nothing of ours, and gets all that ours get."""

import copy
import functools
import warnings

import numba
import numpy as np
import oracles
import pytest
from cases import medium
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from fctp_evo import InputError, Plan, generate, solve
from fctp_evo.algorithms import Keshtel, MemeticGA, PivotSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import make_toolbox
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import PivotRepair, check_operator, diagnose_encoding
from fctp_evo.problems import (
    CompiledPricing,
    PriorityProblem,
    RouteKeyProblem,
)


class Flows(Problem):
    """Keys for the routes, decoded by the oracle."""

    gene_kind, minimises_total_cost, encodes_exactly = "real", True, True

    def __init__(self, instance):
        super().__init__(n_var=instance.unit_cost.size, xl=0.0, xu=1.0)
        self.instance = instance

    def decode(self, chromosome):
        return Plan(self.instance, oracles.decode_route_keys(self.instance, chromosome))

    def encode(self, plan):
        return RouteKeyProblem(self.instance).encode(plan)

    def seeds(self):
        return [self.encode(consolidated_cost_plan(self.instance))]

    def default_mutation(self):
        return "insertion"

    def _evaluate(self, x, out):
        out["F"] = [self.decode(row).cost for row in x]


@numba.njit
def distance(genes, data):
    return float(np.abs(genes - data[0]).sum()), 0.0


class Lattice(Problem):
    gene_kind = "integer"

    def __init__(self):
        super().__init__(n_var=5, xl=0, xu=5, vtype=int)

    def _evaluate(self, x, out):
        out["F"] = abs(x - 9).sum(axis=1)

    def compiled_pricing(self):
        return CompiledPricing(distance, (9,))


@pytest.mark.parametrize(("kind", "budget"), [(MemeticGA, 4), (PivotSearch, 50_000)])
def test_the_searches_on_plans_take_it(kind, budget):
    problem = Flows(medium())
    result = minimize(problem, kind(), ("n_eval", budget), seed=1)
    assert problem.decode(result.X).cost == result.F[0] < consolidated_cost_plan(medium()).cost


def test_its_default_operator_is_everybodys():
    problem = Flows(medium())
    for kind in PriorityGA, SimulatedAnnealing, Keshtel, MemeticGA:
        assert kind().setup(problem).mutation.name == "InsertionMutation"
    toolbox = make_toolbox(problem)
    assert toolbox.mutate.__name__ == "InsertionMutation"
    (better,) = toolbox.improve(toolbox.clone(start := toolbox.individual()))
    assert toolbox.evaluate(better) < toolbox.evaluate(start)
    check_operator("swap", problem)
    assert 0 < diagnose_encoding(problem, trials=10).locality <= 1


def test_a_subclass_with_another_objective_loses_what_vouched_for_the_old_one():
    class Longest(Flows):
        def _evaluate(self, x, out):
            out["F"] = [-self.decode(row).cost for row in x]

    class Shifted(Lattice):
        def _evaluate(self, x, out):
            out["F"] = x.sum(axis=1)

    with pytest.raises(InputError, match="total cost"):
        minimize(Longest(medium()), PivotSearch())
    with pytest.raises(InputError, match="not what Longest minimises"):
        minimize(Longest(medium()), PriorityGA(repair=PivotRepair()))
    assert SimulatedAnnealing().setup(Shifted()).execution.way == "ask and tell"


def test_its_compiled_pricing_gets_the_compiled_walk_within_its_bounds():
    step = numba.njit(lambda parent, rng: parent + (rng.random(len(parent)) < 0.3))
    result = minimize(Lattice(), SimulatedAnnealing(mutation=step), ("n_eval", 500), seed=1)
    assert (result.algorithm.execution.way, result.X.tolist()) == ("compiled walk", [5] * 5)


def test_a_compiled_pricing_that_disagrees_with_the_problem_is_not_trusted():
    class Wrong(Lattice):
        def compiled_pricing(self):
            return CompiledPricing(distance, (0,))

    result = minimize(Wrong(), SimulatedAnnealing(), ("n_eval", 1500), seed=1)
    assert (result.algorithm.execution.way, result.F[0]) == ("ask and tell", 20)


def test_a_stated_kind_of_genes_is_never_guessed():
    with warnings.catch_warnings(action="error"):
        assert minimize(Lattice(), PriorityGA(), ("n_gen", 60), seed=1).X.tolist() == [5] * 5


INSTANCE = generate(12, 18, "D", seed=3)


def test_a_decorated_decode_counts_as_the_users():
    fixed = solve(INSTANCE, "heuristic")

    class Own(PriorityProblem):
        @functools.wraps(PriorityProblem.decode)
        def decode(self, chromosome):
            return Plan(INSTANCE, fixed.flow)

    for problem in Own(INSTANCE), copy.deepcopy(Own(INSTANCE)):
        assert problem.evaluate(np.arange(30)[None], return_values_of=["F"])[0, 0] == fixed.cost
