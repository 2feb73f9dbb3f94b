"""Keshtel's population in pymoo."""

import numpy as np
import pytest
from cases import medium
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
