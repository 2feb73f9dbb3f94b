"""The parts of the genetic algorithm."""

import numpy as np
import pytest
from cases import medium
from pymoo.core.population import Population

from fctp_evo.algorithms.breeding import (
    ArrayMating,
    EqualChromosomes,
    RankSelection,
    select_by_rank,
    select_survivors,
)
from fctp_evo.operators import make_operator
from fctp_evo.problems import RandomKeyProblem

SCORES = np.array([[0, 7.0], [2, 1.0], [0, 3.0], [0, 5.0]])  # the second is infeasible


def test_a_parents_chance_falls_linearly_with_its_rank():
    drawn = select_by_rank(SCORES, 40_000, np.random.default_rng(0))
    assert np.bincount(drawn) / 40_000 == pytest.approx([0.2, 0.1, 0.4, 0.3], abs=0.01)


def test_the_best_survive_and_of_equals_the_later():
    assert select_survivors(SCORES, 4).tolist() == [2, 3, 0, 1]
    assert select_survivors(np.vstack([SCORES, SCORES[2]]), 2).tolist() == [4, 2]


def test_duplicates_within_and_against_others():
    pop, other = Population.new(X=np.array([[1], [2], [1], [3]])), Population.new(X=np.array([[3]]))
    assert EqualChromosomes().do(pop, other, return_indices=True)[1:] == ([0, 1], [2, 3])
    assert EqualChromosomes().do(pop, other, to_itself=False).get("X").tolist() == [[1], [2], [1]]


def test_each_operator_is_applied_with_its_chance():
    problem, rng = RandomKeyProblem(medium()), np.random.default_rng(0)
    pop = Population.new(X=np.zeros((4, 25)), F=np.arange(4.0)[:, None])
    crossover = make_operator(lambda first, second, rng: first + 1, 0.3)
    mating = ArrayMating(RankSelection(), crossover, make_operator(lambda x, rng: x + 2, 0.8))
    kinds = mating.do(problem, pop, 4000, random_state=rng).get("X")[:, 0].astype(int)
    assert np.bincount(kinds) / 4000 == pytest.approx([0.14, 0.06, 0.56, 0.24], abs=0.025)
