"""Functions as operators, compiled or not."""

import numba
import numpy as np
import pytest
from cases import medium
from pymoo.optimize import minimize

from fctp_evo import InputError, generate
from fctp_evo.algorithms import PriorityGA
from fctp_evo.operators import make_operator
from fctp_evo.problems import PriorityProblem

PROBLEM = PriorityProblem(medium())
PARENTS = PROBLEM.random_chromosomes(12, np.random.default_rng(0))


def backwards(parent, rng):
    return parent[::-1]


def with_default(parent, rng, shift=3):
    return (parent + shift + int(5 * rng.random())) % len(parent)


def with_problem(parent, problem, rng):
    return (parent + problem.instance.shape[0]) % problem.n_var


def one_child(first, second, rng):
    return first[second] if rng.random() < 0.5 else second[first]


def two_children(first, second, rng):
    return first[second], second[first]


@pytest.mark.parametrize(
    "function", [backwards, with_default, with_problem, one_child, two_children]
)
def test_compiled_and_plain_give_the_same_children(function):
    plain, fast = make_operator(function), make_operator(numba.njit(function))
    parents = PARENTS.reshape(2, 6, -1) if hasattr(plain, "n_parents") else PARENTS
    assert plain.compiled(PROBLEM, np.int64) is None is not fast.compiled(PROBLEM, np.int64)
    expected, made = (
        each._do(PROBLEM, parents, random_state=np.random.default_rng(1)) for each in (plain, fast)
    )
    assert made.tolist() == expected.tolist() != parents.tolist()


def test_a_compiled_operator_that_wants_more_of_the_problem_is_told_what_there_is():
    operator = make_operator(numba.njit(lambda parent, rng, problem: problem.encode(parent)))
    with pytest.raises(InputError, match=r"has only instance, n_var.*leave out numba"):
        operator._do(PROBLEM, PARENTS, random_state=np.random.default_rng(0))


def test_an_error_in_compiled_code_reaches_the_user():
    @numba.njit
    def failing(parent, rng):
        if len(parent):
            raise ValueError("mine")
        return parent

    with pytest.raises(ValueError, match="mine"):
        make_operator(failing)._do(PROBLEM, PARENTS, random_state=np.random.default_rng(0))


INSTANCE = generate(12, 18, "D", seed=3)


def test_a_compiled_operator_may_ask_for_the_problem():

    @numba.njit
    def look(parent, rng, problem):
        child = parent.copy()
        child[0], child[1] = parent[1], parent[0]
        return child

    result = minimize(PriorityProblem(INSTANCE), PriorityGA(mutation=look), ("n_gen", 3), seed=1)
    assert result.algorithm.evaluator.n_eval > 30
