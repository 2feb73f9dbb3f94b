"""Our algorithms on pymoo's other kinds of Problem, and with values told from outside."""

import numpy as np
import pytest
from cases import medium, slow
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.sampling.rnd import IntegerRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem

from fctp_evo import InputError
from fctp_evo.algorithms import Keshtel, PriorityGA, SimulatedAnnealing
from fctp_evo.operators import SwapMutation
from fctp_evo.problems import PriorityProblem, RandomKeyProblem
from fctp_evo.problems.protocol import evaluated

every_algorithm = pytest.mark.parametrize("kind", [PriorityGA, SimulatedAnnealing, Keshtel])


class Lattice(Problem):
    def __init__(self):
        super().__init__(n_var=4, xl=[-9, 0, 3, 20], xu=[0, 9, 8, 30], vtype=int)

    def _evaluate(self, x, out):
        out["F"] = ((x - [-4, 2, 8, 21]) ** 2).sum(axis=1)


@every_algorithm
@pytest.mark.parametrize("name", ["real", "permutation", *slow("constrained", "integer", "binary")])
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
    if name == "constrained":  # the result is the least violated point seen, and of those the best
        values, violation = evaluated(problem, genes, quietly=True)
        assert (result.CV[0], result.F[0]) == pytest.approx(
            min(zip(violation, values[:, 0], strict=True))
        )
    assert name != "binary" or (result.CV[0] == 0 > result.F[0])


def test_bounds_hold_under_operators_that_only_reorder():
    problem = get_problem("g1")
    genes = minimize(problem, PriorityGA(mutation=SwapMutation()), ("n_gen", 20), seed=1).pop.get(
        "X"
    )
    assert ((genes >= problem.xl) & (genes <= problem.xu)).all()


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


class Sum(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = x.sum(axis=1)


@pytest.mark.parametrize("kind", [PriorityGA, SimulatedAnnealing, Keshtel])
def test_whole_numbers_are_not_taken_for_a_permutation_on_a_guess(kind):
    def best(algorithm):
        return minimize(problem, algorithm, ("n_eval", 500), seed=1).F[0]

    problem = Sum(n_var=5, xl=0, xu=5, vtype=int)
    with pytest.raises(InputError, match="set its gene_kind"):
        best(kind())
    assert best(kind(sampling=PermutationRandomSampling())) == 10
    assert best(kind(sampling=IntegerRandomSampling())) < 10
    problem.gene_kind = "integer"
    assert best(kind()) < 10
