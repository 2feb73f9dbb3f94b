"""Who mates and who survives in MemeticGA."""

import pickle

import numpy as np
import pytest
from cases import medium
from pymoo.optimize import minimize

from fctp_evo import InputError, generate, solve
from fctp_evo.algorithms import MemeticGA
from fctp_evo.problems import EdgeSetProblem
from fctp_evo.search.elite import survivors, tournaments


def test_a_tournament_is_won_by_the_fitter_of_two():
    winners = tournaments(np.array([3.0, 0, 2, 1]), (6000, 1), np.random.default_rng(0))
    assert np.bincount(winners[:, 0]) / 6000 == pytest.approx([0, 1 / 2, 1 / 6, 1 / 3], abs=0.02)


def test_better_members_become_parents_more_often():
    places = []

    def note(parent, rng):
        costs = algorithm.pop.get("F")[:, 0]
        places.append(np.mean(costs < problem.evaluate(parent)[0]))
        return problem.random_chromosomes(1, rng)[0]

    problem = EdgeSetProblem(medium())
    algorithm = MemeticGA(crossover=False, mutation=note, local_search=False)
    minimize(problem, algorithm, ("n_eval", 300), seed=1, copy_algorithm=False)
    assert np.mean(places) < 0.38  # 0.44 if parents were drawn at random


def test_the_local_search_gets_each_child_and_the_best_always_survives():
    problem, bests = EdgeSetProblem(medium()), []
    plain = minimize(problem, MemeticGA(local_search=False), ("n_eval", 25), seed=1)
    result = minimize(
        problem,
        MemeticGA(),
        ("n_eval", 25),
        seed=1,
        callback=lambda state: bests.append(state.pop.get("F").min()),
    )
    assert bests == sorted(bests, reverse=True)
    assert result.pop.get("F").mean() < plain.pop.get("F").min()
    assert len(result.pop) == 8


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
