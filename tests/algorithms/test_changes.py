"""Settings that change during a run, and operators in an algorithm of the user's."""

import numpy as np
import pytest
from cases import medium
from pymoo.core.population import Population
from pymoo.optimize import minimize

from fctp_evo import InputError, moves
from fctp_evo.algorithms import (
    IteratedLocalSearch,
    Keshtel,
    MemeticGA,
    MoveSearch,
    PriorityGA,
    SearchAlgorithm,
    SimulatedAnnealing,
    TabuSearch,
)
from fctp_evo.operators import RandomSampling
from fctp_evo.problems import EdgeSetProblem, PriorityProblem

BUDGETS = {TabuSearch: 1500, IteratedLocalSearch: 300, MemeticGA: 20, SimulatedAnnealing: 20_000}


def trace(kind, **changes):
    def change(algorithm):
        for name, value in changes.items() if algorithm.n_gen == 2 else ():
            setattr(algorithm, name, value)

    problem = EdgeSetProblem if issubclass(kind, MoveSearch | MemeticGA) else PriorityProblem
    budget = "n_eval", BUDGETS.get(kind, 2000)
    result = minimize(problem(medium()), kind(), budget, seed=1, callback=change)
    return result.X.tolist(), result.algorithm.operator_statistics.drop(columns="seconds").to_dict()


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (TabuSearch, "tenure", 2),
        (TabuSearch, "candidates", 2),
        (IteratedLocalSearch, "strength", 15),
        (MoveSearch, "acceptance", "always"),
        (MoveSearch, "moves", [moves.kick]),
        (SimulatedAnnealing, "alpha", 0.5),
        (SimulatedAnnealing, "temperature", 1e6),
        (SimulatedAnnealing, "moves_per_temperature", 3),
        (SimulatedAnnealing, "mutation", "insertion"),
        (SimulatedAnnealing, "repair", lambda parent, rng: parent[::-1]),
        (Keshtel, "lucky", 0.3),
        (Keshtel, "max_swirls", 9),
        (Keshtel, "mutation", ["scramble", "swap"]),
        (PriorityGA, "mutation", "insertion"),
        (PriorityGA, "crossover", False),
        (PriorityGA, "eliminate_duplicates", "plan"),
        (MemeticGA, "local_search", ["rebuild"]),
        (MemeticGA, "moves_per_node", 0),
    ],
)
def test_a_setting_that_a_callback_changes_is_used(kind, name, value):
    assert trace(kind, **{name: value}) != trace(kind)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (Keshtel, "pop_size", 7),
        (PriorityGA, "sampling", RandomSampling()),
        (MoveSearch, "start", np.zeros((10, 15))),
        (MemeticGA, "repair", "pivot"),
        (TabuSearch, "tenure", -1),
        (SimulatedAnnealing, "alpha", 2),
        (PriorityGA, "mutation", "swop"),
    ],
)
def test_one_that_cannot_be_used_is_refused_by_name(kind, name, value):
    with pytest.raises(InputError, match=name):
        trace(kind, **{name: value})


def test_a_change_keeps_the_memory_of_the_run():
    assert trace(TabuSearch, tenure=20, pop_size=9) == trace(TabuSearch)


def test_a_users_algorithm_gets_lists_of_operators_and_their_statistics():
    class Own(SearchAlgorithm):
        def _initialize_infill(self):
            return self._sample(6)

        def _infill(self):
            mutants = self._mutate(self.pop, ["swap", "insertion"])
            return Population.merge(mutants, self._cross(self.pop, 4))

        def _advance(self, infills):
            everyone = Population.merge(self.pop, infills)
            self.pop = everyone[everyone.get("F")[:, 0].argsort()[:6]]

    found = minimize(PriorityProblem(medium()), Own(RandomSampling()), ("n_gen", 31), seed=1)
    table = found.algorithm.operator_statistics
    assert list(table.index) == ["SwapMutation", "InsertionMutation", "TwoPointCrossover"]
    assert (table["calls"].iloc[:2].sum(), table["calls"].iloc[2]) == (180, 120)
    assert table["improved"].min() > 0
    assert 0 < table["new_best"].sum() <= table["improved"].sum()
