"""What users of pymoo and DEAP do with any algorithm or toolbox."""

import random

import numpy as np
import pytest
from cases import medium
from deap import tools
from deap.benchmarks import tools as benchmark_tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.static import StaticProblem

from fctp_evo import InputError
from fctp_evo.algorithms import Keshtel, PivotSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import make_toolbox
from fctp_evo.operators import PivotRepair, SwapMutation
from fctp_evo.problems import PriorityProblem, RandomKeyProblem, RouteKeyProblem

every_algorithm = pytest.mark.parametrize("kind", [PriorityGA, SimulatedAnnealing, Keshtel])


class Lattice(Problem):
    def __init__(self):
        super().__init__(n_var=4, xl=[-9, 0, 3, 20], xu=[0, 9, 8, 30], vtype=int)

    def _evaluate(self, x, out):
        out["F"] = ((x - [-4, 2, 8, 21]) ** 2).sum(axis=1)


@every_algorithm
@pytest.mark.parametrize("name", ["real", "constrained", "integer", "binary", "permutation"])
def test_pymoos_kinds_of_variables(kind, name):
    problem = {
        "real": get_problem("sphere", n_var=4),
        "constrained": get_problem("g1"),
        "integer": Lattice(),
        "binary": create_random_knapsack_problem(20),
        "permutation": create_random_flowshop_problem(3, 7, seed=1),
    }[name]
    seen = []
    problem.callback = lambda x, out: seen.append(x)
    result = minimize(problem, kind(), ("n_eval", 2500), seed=1, return_least_infeasible=True)
    genes = np.vstack(seen)
    assert name == "permutation" or ((genes >= problem.xl) & (genes <= problem.xu)).all()
    assert genes.dtype.kind == {"integer": "i", "permutation": "i", "binary": "b"}.get(name, "f")
    assert name != "permutation" or (np.sort(genes) == np.arange(7)).all()
    assert name not in ("real", "integer") or result.F[0] < 0.02
    assert name != "constrained" or result.F[0] >= -15 or result.CV[0] > 0
    assert name != "binary" or (result.CV[0] == 0 > result.F[0])


def test_bounds_hold_under_operators_that_only_reorder():
    problem = get_problem("g1")
    genes = minimize(problem, PriorityGA(mutation=SwapMutation()), ("n_gen", 20), seed=1).pop.get(
        "X"
    )
    assert ((genes >= problem.xl) & (genes <= problem.xu)).all()


def test_annealing_steps_aside_for_told_values_and_for_listeners():
    problem = PriorityProblem(medium())
    algorithm = SimulatedAnnealing().setup(problem, termination=("n_gen", 10), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        algorithm.evaluator.eval(
            StaticProblem(problem, F=asked.get("X")[:, :1].astype(float)), asked
        )
        algorithm.tell(infills=asked)
    assert algorithm.evaluator.n_eval == 10
    assert algorithm.opt[0].f == algorithm.opt[0].X[0]
    heard = []
    problem.callback = lambda x, out: heard.append(len(x))
    minimize(problem, SimulatedAnnealing(), ("n_eval", 500), seed=1)
    assert sum(heard) == 500


def test_pivot_search_refuses_other_values():
    algorithm = PivotSearch().setup(RouteKeyProblem(medium()), seed=1)
    with pytest.raises(InputError, match="told another value"):
        algorithm.tell(infills=algorithm.ask().set("F", [[1.0]]))


@pytest.mark.parametrize("kind", [PriorityGA, Keshtel])
def test_the_order_of_telling_does_not_matter(kind):
    def run(shuffle):
        problem = RandomKeyProblem(medium())
        algorithm = kind().setup(problem, termination=("n_gen", 15), seed=1)
        while algorithm.has_next():
            genes = algorithm.ask().get("X")
            algorithm.tell(infills=Evaluator().eval(problem, Population.new(X=shuffle(genes))))
        return algorithm.pop.get("X")

    np.testing.assert_array_equal(run(np.array), run(np.random.default_rng(0).permutation))


@pytest.mark.parametrize("encoding", [PriorityProblem, RandomKeyProblem])
def test_keshtel_evaluates_no_point_twice(encoding):
    problem, seen = encoding(medium(), "greedy"), []
    problem.callback = lambda x, out: seen.extend(map(tuple, x))
    minimize(problem, Keshtel.paper(), ("n_eval", 4000), seed=1)
    assert len(seen) == len(set(seen)) == 4000


@every_algorithm
def test_seeds_stored_as_floats_and_seeds_already_evaluated(kind):
    problem = PriorityProblem(medium())
    seeds = problem.random_chromosomes(300, np.random.default_rng(0))
    assert (
        minimize(problem, kind(sampling=seeds * 1.0), ("n_eval", 400), seed=1).X.dtype.kind == "i"
    )
    known = Evaluator().eval(problem, Population.new(X=seeds))
    known = known[np.argsort(-known.get("F")[:, 0])]
    result = minimize(problem, kind(sampling=known), ("n_eval", 50), seed=1)
    assert (result.F[0] <= known[-1].f, result.algorithm.evaluator.n_eval) == (True, 50)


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


def is_feasible(individual):
    return individual[0] % 2 == 0


@pytest.mark.parametrize("closest", [False, True])
def test_deaps_penalties_see_the_individual(closest):
    random.seed(1)
    toolbox = make_toolbox(medium())
    population, plain = toolbox.population(20), toolbox.evaluate
    valid = next(filter(is_feasible, population))
    penalty = tools.DeltaPenalty(is_feasible, 1e9, lambda one: one[0])
    if closest:
        penalty = tools.ClosestValidPenalty(
            is_feasible, lambda one: valid, 1, lambda _, one: one[0]
        )
    toolbox.decorate("evaluate", penalty)
    base = plain(valid)[0] if closest else 1e9
    expected = [plain(one) if is_feasible(one) else (base + one[0],) for one in population]
    assert (
        toolbox.map(toolbox.evaluate, population)
        == expected
        == list(map(toolbox.evaluate, population))
    )


def test_deaps_other_decorators():
    toolbox, history = make_toolbox(RandomKeyProblem(medium())), tools.History()
    history.update(population := toolbox.population(2))
    cost = toolbox.evaluate(population[0])[0]
    for decorator in (
        benchmark_tools.translate([0.0] * 25),
        benchmark_tools.scale([1.0] * 25),
        benchmark_tools.rotate(np.eye(25)),
        benchmark_tools.noise(lambda: 5),
    ):
        toolbox.decorate("evaluate", decorator)
    assert toolbox.map(toolbox.evaluate, population[:1]) == [(cost + 5,)]
    for name in "mate", "mutate", "improve":
        toolbox.decorate(name, history.decorator)
    toolbox.improve(*toolbox.mutate(toolbox.mate(*population)[0]))
    assert history.genealogy_index == 6
