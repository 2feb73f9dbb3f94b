"""What PivotSearch takes and refuses."""

import pytest
from cases import medium
from pymoo.optimize import minimize

from fctp_evo import InputError, generate, solve
from fctp_evo.algorithms import PivotSearch
from fctp_evo.problems import RouteKeyProblem


def test_pivot_search_refuses_other_values():
    algorithm = PivotSearch().setup(RouteKeyProblem(medium()), seed=1)
    with pytest.raises(InputError, match="told another value"):
        algorithm.tell(infills=algorithm.ask().set("F", [[1.0]]))


def test_a_search_that_cannot_honour_an_override_refuses_it():
    class Own(RouteKeyProblem):
        def decode(self, chromosome):
            return super().decode(1 - chromosome)

    with pytest.raises(InputError, match="PivotSearch cannot"):
        minimize(Own(medium()), PivotSearch())


def test_a_sampling_set_afterwards_is_used():
    problem = RouteKeyProblem(generate(30, 50, "D"))
    best = solve(problem.instance, evaluations=1_000_000, seed=1)
    algorithm = PivotSearch()
    algorithm.sampling = problem.encode(best)[None]
    assert minimize(problem, algorithm, ("n_eval", 10), seed=1).F[0] <= best.cost + 1e-6
