"""Keshtel in pymoo."""

import pytest
from cases import medium
from pymoo.optimize import minimize

from fctp_evo.algorithms import Keshtel
from fctp_evo.problems import PriorityProblem, RandomKeyProblem


@pytest.mark.parametrize("encoding", [PriorityProblem, RandomKeyProblem])
def test_keshtel_evaluates_no_point_twice(encoding):
    problem, seen = encoding(medium(), "greedy"), []
    problem.callback = lambda x, out: seen.extend(map(tuple, x))
    minimize(problem, Keshtel.paper(), ("n_eval", 4000), seed=1)
    assert len(seen) == len(set(seen)) == 4000
