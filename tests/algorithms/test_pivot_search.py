"""What PivotSearch takes and refuses."""

import pytest
from cases import medium
from pymoo.optimize import minimize

from fctp_evo import InputError
from fctp_evo.algorithms import PivotSearch
from fctp_evo.problems import (
    RouteKeyProblem,
)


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
