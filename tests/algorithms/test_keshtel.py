"""Keshtel's population in pymoo."""

import numpy as np
import pytest
from cases import medium
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from fctp_evo.algorithms import Keshtel
from fctp_evo.problems import PriorityProblem, RandomKeyProblem


def test_the_lucky_remain_and_the_others_are_renewed():
    states = []
    minimize(
        get_problem("sphere"),
        Keshtel(10, 0.3, 0.3, 1),
        ("n_gen", 40),
        seed=1,
        callback=lambda state: states.append(state.pop.get("F")[:, 0]),
    )
    before, after = np.array(states[:-1]), np.array(states[1:])
    assert (np.sort(after)[:, :3] <= np.sort(before)[:, :3]).all()
    assert set((before != after).sum(axis=1)) - {0, 1, 2, 3} == {7}


@pytest.mark.parametrize("encoding", [PriorityProblem, RandomKeyProblem])
def test_keshtel_evaluates_no_point_twice(encoding):
    problem, seen = encoding(medium(), "greedy"), []
    problem.callback = lambda x, out: seen.extend(map(tuple, x))
    minimize(problem, Keshtel.paper(), ("n_eval", 4000), seed=1)
    assert len(seen) == len(set(seen)) == 4000


def test_it_blends_unless_it_is_given_a_mutation_or_the_problem_has_one():
    def mutation_on(problem, **options):
        return minimize(problem, Keshtel(5, **options), ("n_gen", 1), seed=1).algorithm.mutation

    assert mutation_on(get_problem("sphere")) == "blend"
    assert mutation_on(get_problem("sphere"), mutation="swap").name == "SwapMutation"
    assert mutation_on(PriorityProblem(medium())).name == "SwapMutation"


def test_every_whole_number_in_the_bounds_is_drawn_as_often():
    class Dice(Problem):
        gene_kind = "integer"

        def _evaluate(self, x, out):
            seen.append(x.ravel())
            out["F"] = np.zeros(len(x))

    seen = []
    minimize(Dice(n_var=20, xl=0, xu=2), Keshtel(200, 0.005, 0.995, 1), ("n_gen", 6), seed=1)
    drawn = np.concatenate(seen[1:]).astype(int)
    assert np.bincount(drawn) / len(drawn) == pytest.approx([1 / 3] * 3, abs=0.03)
