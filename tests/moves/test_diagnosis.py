"""`diagnose_operator` on moves."""

from functools import partial

import numba
import pytest
from cases import medium

from fctp_evo import InputError, generate
from fctp_evo.moves import as_mutation
from fctp_evo.operators import diagnose_operator
from fctp_evo.problems import CustomCostProblem, EdgeSetProblem, PriorityProblem


def pivots(plan, rng, count=1):
    for _ in range(count):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)


def diagnosis(operator, problem=None):
    return diagnose_operator(operator, problem or EdgeSetProblem(medium()), trials=100)


def test_a_move_is_judged_as_its_mutation_is():
    assert diagnosis(pivots) == diagnosis(as_mutation(pivots))
    assert diagnosis("rebuild") == diagnosis(as_mutation("rebuild"))
    assert diagnosis(numba.njit(pivots)).unchanged < 1
    assert diagnosis(lambda p, rng: pivots(p, rng)) == diagnosis(pivots)


@pytest.mark.parametrize("instance", [medium(), generate(5, 8).replace(vehicle_capacity=300)])
def test_on_priorities_it_is_judged_by_the_plans(instance):
    problem = PriorityProblem(instance)
    assert diagnosis(lambda plan, rng: None, problem) == (0, 1, 1)
    few, many = (diagnosis(partial(pivots, count=count), problem) for count in (1, 9))
    assert 1 > few.inherited_routes > many.inherited_routes


def test_a_mutation_stays_one_whatever_its_parameter_is_called():
    assert diagnosis(lambda plan, rng: plan, PriorityProblem(medium())).unchanged == 1


def test_an_error_speaks_of_what_the_function_was_meant_to_be():
    with pytest.raises(AttributeError, match=r"WorkingPlan.*pivit"):
        diagnosis(lambda plan, rng: plan.pivit(0, 0))
    with pytest.raises(AttributeError, match=r"ndarray.*revers"):
        diagnosis(lambda parent, rng: parent.revers())
    with pytest.raises(InputError, match="unknown operator 'nothing'"):
        diagnosis("nothing")
    with pytest.raises(InputError, match="would lose what pivots does"):
        diagnosis(pivots, CustomCostProblem(medium(), lambda i, j, amounts: amounts**0.5))
