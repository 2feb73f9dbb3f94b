"""ParetoSearch against the front of all plans."""

import pickle

import numpy as np
import oracles
import pytest
from cases import medium, ruled, with_objectives
from pymoo.optimize import minimize
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_gen import MaximumGenerationTermination

from fctp_evo import InputError, Plan, generate
from fctp_evo.algorithms import ParetoSearch
from fctp_evo.problems import RouteKeyProblem
from fctp_evo.search.fronts import exchanges, is_new


def check_front(problem, result):
    assert is_new(result.F, result.F[:0]).all()
    for genes, values in zip(result.X, result.F, strict=True):
        oracles.assert_sound(plan := problem.decode(genes))
        np.testing.assert_allclose(problem.objectives(plan), values, rtol=1e-12)


@pytest.mark.parametrize("which", ["r", "s", "d", "rsd"])
def test_it_finds_nearly_all_of_the_true_front(which):
    problem = with_objectives(instance := generate(3, 4, "A", total=11, seed=1), which)
    values = np.array([problem.objectives(Plan(instance, x)) for x in oracles.all_flows(instance)])
    true = set(map(tuple, values[is_new(values, values[:0])]))
    result = minimize(problem, ParetoSearch(), ("n_gen", 15), seed=1)
    check_front(problem, result)
    assert len(true & set(map(tuple, result.F))) >= 0.9 * len(true)


@pytest.mark.parametrize("seed", range(12))
def test_it_keeps_every_rule(seed):
    problem = with_objectives(ruled(seed, 5)[0], "rsd")
    check_front(problem, minimize(problem, ParetoSearch(300), ("n_gen", 3), seed=seed))


def test_budgets_threads_and_checkpoints():
    problem = with_objectives(medium(), "s")
    one, two = (
        minimize(problem, ParetoSearch(threads=k), ("n_eval", 900_001), seed=1) for k in (1, 2)
    )
    assert (one.F.tolist(), one.algorithm.evaluator.n_eval) == (two.F.tolist(), 900_001)
    check_front(problem, minimize(problem, ParetoSearch(), ("time", 0.05), seed=1))
    limit = TerminationCollection(MaximumGenerationTermination(4))
    algorithm = ParetoSearch().setup(problem, termination=limit, seed=1)
    algorithm.next(), algorithm.next()
    assert pickle.loads(pickle.dumps(algorithm)).run().F.tolist() == algorithm.run().F.tolist()
    with pytest.raises(InputError, match="MultiObjectiveProblem"):
        minimize(RouteKeyProblem(medium()), ParetoSearch())


def test_plans_exchange_the_parts_in_which_they_differ():
    instance = generate(4, 4, total=4)
    first, second = (Plan(instance, np.eye(4)[order]) for order in ([0, 1, 2, 3], [1, 0, 3, 2]))
    mixes = [
        each.to_flow((4, 4)).argmax(axis=1)
        for each in exchanges(instance, first.routes, second.routes)
    ]
    assert sorted(map(list, mixes)) == [[0, 1, 3, 2], [1, 0, 2, 3]]
