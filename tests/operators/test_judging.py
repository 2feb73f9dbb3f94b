"""Checking and diagnosing operators, and the examples to copy."""

import runpy
import subprocess
import sys

import numpy as np
import pytest
from cases import ROOT, medium, sparse
from oracles import assert_sound
from pymoo.optimize import minimize

from fctp_evo import InputError
from fctp_evo import operators as ops
from fctp_evo.algorithms import PriorityGA
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import PriorityProblem

EXAMPLES = {
    "template": "reverse_segment",
    "costly_route": "costly_route",
    "subtree_crossover": "subtree_crossover",
}


def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("file", "name"), EXAMPLES.items())
def test_the_workshops_examples_work_in_both_frameworks(file, name):
    operator = ops.make_operator(runpy.run_path(str(ROOT / "operators" / f"{file}.py"))[name])
    ops.check_operator(operator)
    problem, is_crossover = PriorityProblem(sparse()), "crossover" in name
    algorithm = PriorityGA(**{"crossover" if is_crossover else "mutation": operator})
    assert_sound(problem.decode(minimize(problem, algorithm, ("n_gen", 5), seed=1).X))
    parents = problem.random_chromosomes(1 + is_crossover, rng()).tolist()
    for parent, child in zip(parents, operator.deap(*parents, problem=problem), strict=True):
        assert child is parent
        assert sorted(child) == list(range(25))


def in_place(parent, rng):
    rng.shuffle(parent)
    return parent


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (in_place, "changed its parents"),
        (lambda parent, rng: np.random.default_rng().permutation(parent), "same seed"),
        (lambda parent, rng: parent * 0, "no permutation"),
        (lambda parent, rng: parent[1:], "children of 2 numbers"),
        (lambda parent, rng: parent / 2, "fractions"),
        (lambda parent, rng: len(parent) - 1 - parent, "outside 0 to 1"),
        (lambda first, second, rng: np.roll(first, rng.integers(len(first) - 2)), "1 by 1"),
        (lambda parent: parent, r"\(parent, rng\)"),
    ],
)
def test_check_operator_finds_each_fault(function, message):
    with pytest.raises(InputError, match=message):
        ops.check_operator(function)


def test_diagnosis_of_known_operators():
    problem = PriorityProblem(medium())
    assert ops.diagnose_operator(lambda parent, rng: parent, problem, trials=20) == (0, 1, 1)
    best, parent = problem.encode(consolidated_cost_plan(medium())), np.arange(25)
    old, new = (problem.decode(genes).flow > 0 for genes in (parent, best))
    diagnosis = ops.diagnose_operator(lambda parent, rng: best, problem, [parent], trials=5)
    assert diagnosis == pytest.approx((1, (old & new).sum() / new.sum(), 0))


@pytest.mark.slow
def test_the_judging_command():
    command = "operators/judge.py operators/costly_route.py:costly_route --evaluations 90 --seeds 1"
    done = subprocess.run(
        [sys.executable, *command.split()], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert all(word in done.stdout for word in ("costly_route", "scramble", "Friedman"))
    assert "failed 1" not in done.stdout
