"""Any pymoo operator on arrays does what it does on pymoo's Individuals."""

import numpy as np
import pytest
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.repair.rounding import RoundingRepair

from fctp_evo.operators.arrays import cross_some, mutate_some, works_on_arrays

BOX, RNG = Problem(n_var=2, xl=0, xu=100), np.random.default_rng(0)


class Step(Mutation):
    def _do(self, problem, rows, **_):
        return rows + 0.75


class Mean(Crossover):
    def __init__(self, children):
        super().__init__(2, children, prob=1.0)

    def _do(self, problem, parents, **_):
        return np.array([parents.mean(axis=0), parents[0]])[: self.n_offsprings]


@pytest.mark.parametrize(
    ("options", "gene"), [({}, 0.75), ({"repair": RoundingRepair()}, 1), ({"vtype": int}, 0)]
)
def test_an_operators_own_repair_and_type_are_applied(options, gene):
    assert works_on_arrays(Step(**options)) == (not options)
    assert mutate_some(Step(**options), BOX, np.zeros((1, 2)), RNG)[0].tolist() == [[gene] * 2]


@pytest.mark.parametrize("count", [1, 2])
def test_a_crossover_gives_its_own_number_of_children(count):
    population = Population.new(X=np.array([[0.0, 0], [0, 4], [8, 8]]))
    matings = np.array([[0, 1], [1, 2], [2, 0]])
    children, _, is_changed = cross_some(Mean(count), BOX, population, matings, RNG)
    assert children.tolist() == [[0, 2], [4, 6], [4, 4], [0, 0], [0, 4], [8, 8]][: 3 * count]
    assert is_changed.tolist() == [True, True, True, False, False, False][: 3 * count]
