"""Every form of operator, wherever one is taken."""

import functools
import random

import numpy as np
import pytest
from cases import medium
from deap import algorithms, tools
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.selection.rnd import RandomSelection
from pymoo.optimize import minimize

from fctp_evo import InputError
from fctp_evo.algorithms import Keshtel, MemeticGA, PriorityGA, SimulatedAnnealing
from fctp_evo.deap import cxOnePoint, make_toolbox, mutScramble
from fctp_evo.experiments import Entrant, compare, tune
from fctp_evo.operators import (
    PositionBasedCrossover,
    check_operator,
    diagnose_operator,
)
from fctp_evo.problems import (
    CustomEncodingProblem,
    MultiObjectiveProblem,
    PriorityProblem,
)

OURS = PriorityGA, SimulatedAnnealing, Keshtel, MemeticGA


def run(problem, algorithm, evaluations=150):
    evaluations = 12 if isinstance(algorithm, MemeticGA) else evaluations
    return minimize(problem, algorithm, ("n_eval", evaluations), seed=1)


@pytest.mark.parametrize("role", ["crossover", "mutation"])
def test_false_means_none(role):
    """The other operator only copies, so nothing new can arise."""
    idle = {"crossover": lambda a, b, rng: (a, b), "mutation": lambda parent, rng: parent}
    result = run(PriorityProblem(medium()), PriorityGA(10, **idle | {role: False}))
    assert result.algorithm.evaluator.n_eval == 10


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PriorityGA(crossover=False, mutation=False), "no children"),
        (lambda: SimulatedAnnealing(mutation=False), "only move"),
        (lambda: PriorityGA(selection=False), "selection"),
        (lambda: PriorityGA(selection=RandomSelection), "selection"),
        (lambda: PriorityGA(sampling=False), "sampling"),
        (lambda: Keshtel(repair=3), "repair"),
        (lambda: MultiObjectiveProblem(medium(), route_count=True, decoder="greedy"), "greedy"),
        (lambda: PriorityProblem(medium(), penalty=-1), "penalty"),
        (lambda: CustomEncodingProblem(medium(), max, 3, "integers"), "bounds"),
        (lambda: CustomEncodingProblem(medium(), max, 3, "keys", bounds=(0, 2)), "bounds"),
        (lambda: compare(["ga"], [medium()], workers=1, scheduler="tcp://127.0.0.1:1"), "not both"),
    ],
)
def test_an_argument_that_cannot_be_used_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def roll(parent, rng):
    return np.roll(parent, rng.integers(len(parent)))


def vote(first, second, third, rng):
    order = (first + second + third + rng.random(len(first))).argsort().argsort()
    return np.sort(first)[order]


OPERATORS = [
    ("mutation", roll),
    ("mutation", "scramble"),
    ("mutation", InversionMutation()),
    ("mutation", mutScramble),
    ("mutation", functools.partial(tools.mutShuffleIndexes, indpb=0.3)),
    ("crossover", vote),
    ("crossover", "weight-mapping"),
    ("crossover", PositionBasedCrossover()),
    ("crossover", cxOnePoint),
    ("crossover", tools.cxOrdered),
]


@pytest.mark.parametrize(("role", "operator"), OPERATORS, ids=range(len(OPERATORS)))
def test_every_form_of_operator_works_wherever_one_is_taken(role, operator):
    problem, option, state = PriorityProblem(medium()), {role: operator}, random.getstate()
    for kind in OURS if role == "mutation" else (PriorityGA, MemeticGA):
        first, second, usual = (run(problem, kind(**each), 250) for each in (option, option, {}))
        assert first.pop.get("X").tolist() == second.pop.get("X").tolist()
        assert kind is MemeticGA or first.pop.get("X").tolist() != usual.pop.get("X").tolist()
    assert random.getstate() == state
    check_operator(operator, ["priority"])
    assert diagnose_operator(operator, problem, trials=40).unchanged < 1

    toolbox = make_toolbox(problem, **option)
    before = toolbox.population(10)
    after = algorithms.varAnd(before, toolbox, role == "crossover", role == "mutation")
    assert before != after
    assert all(sorted(each) == list(range(25)) for each in after)
    entrants = {name: Entrant(name, option) for name in ("ga", "deap")}
    study = {"seeds": 1, "evaluations": 80, "workers": 0, "bounds": False}
    assert set(compare(entrants, [medium()], **study).runs["status"]) == {"ok"}


def test_operators_of_all_forms_are_levels_of_a_factor():
    factors = {"mutation": [roll, "swap", mutScramble], "mutation_prob": [0.2, 0.6, 1]}
    tuning = tune("ga", [medium()], factors, seeds=1, evaluations=80, workers=0)
    assert tuning.effects["level"].tolist()[:3] == ["roll", "swap", "mutScramble"]


@pytest.mark.parametrize(
    "wrong",
    [7, "swop", "order", len, vote, InversionMutation, tools.mutShuffleIndexes, lambda x: x],
)
def test_anything_else_is_refused_when_it_is_given(wrong):
    takers = [*OURS, functools.partial(make_toolbox, medium()), lambda **o: Entrant("ga", o)]
    for taker in takers:
        with pytest.raises(InputError):
            taker(mutation=wrong)
