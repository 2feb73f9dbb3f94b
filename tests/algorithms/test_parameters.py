"""pymoo's hyperparameter search."""

import pytest
from pymoo.algorithms.hyperparameters import create
from pymoo.core.parameters import flatten, get_params
from pymoo.optimize import minimize

from fctp_evo import generate
from fctp_evo.algorithms import Keshtel, MemeticGA, PriorityGA, SimulatedAnnealing
from fctp_evo.problems import (
    RouteKeyProblem,
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        (PriorityGA, {"pop_size": 12, "crossover.prob": 0.9, "mutation.prob": 0.5}),
        (SimulatedAnnealing, {"temperature": 9000.0, "alpha": 0.8, "moves_per_temperature": 5}),
        (Keshtel, {"pop_size": 12, "lucky": 0.4, "startled": 0.3, "max_swirls": 6}),
        (
            MemeticGA,
            {"pop_size": 4, "crossover_prob": 0.0, "mutation_prob": 1.0, "moves_per_node": 0},
        ),
    ],
)
def test_the_hyperparameter_search_finds_and_sets_the_real_parameters(kind, changes):
    assert flatten(get_params(kind())).keys() == changes.keys()
    problem = RouteKeyProblem(generate(*(25, 30) if kind is MemeticGA else (12, 15), "F"))
    budget = "n_eval", {MemeticGA: 20, SimulatedAnnealing: 5000}.get(kind, 700)

    def outcome(given):
        return minimize(problem, create(kind(), given), budget, seed=1).pop.get("X").tolist()

    usual = outcome({})
    assert [name for name, value in changes.items() if outcome({name: value}) == usual] == []
    assert isinstance(getattr(kind(), "pop_size", 1), int)
