"""Counting at the Problem."""

import numpy as np
from cases import medium, sparse

from fctp_evo.problems import PriorityProblem, meter
from fctp_evo.problems.meter import Meter, objectives_and_violation


def test_each_row_sums_its_own_violations():
    out = {"F": np.zeros((3, 1)), "G": np.array([[1, 2], [-5, 4], [0, -1]])}
    assert objectives_and_violation(out, 3)[1].tolist() == [3, 4, 0]


def test_a_penalised_point_is_never_the_best_however_low_its_value():
    problem = PriorityProblem(sparse(), "greedy", penalty=1e-9)
    rows = problem.random_chromosomes(50, np.random.default_rng(0))
    is_short = PriorityProblem(sparse(), "greedy").evaluate(rows)[1].ravel() > 0
    counter = Meter().attach(problem)
    problem.evaluate(rows[is_short])
    assert (counter.evaluations, counter.best) == (is_short.sum(), None)
    assert is_short.any()


def test_a_decoding_counts_once_and_apart_from_evaluations():
    problem = PriorityProblem(medium())
    counter, genes = Meter().attach(problem), np.arange(problem.n_var)
    problem.decode(genes)
    problem.decode_routes(genes)
    problem.evaluate(genes)
    assert (counter.decodings, counter.evaluations) == (2, 1)


def test_a_long_runs_points_are_thinned_to_their_front(monkeypatch):
    monkeypatch.setattr(meter, "_MOST_POINTS", 10)
    counter, held = Meter(), []
    counter.keeps_front = True
    for value in range(30, 0, -1):
        counter.evaluate(lambda rows: {"F": rows}, np.array([[value, value]]))
        held.append(len(counter._points))
    assert max(held) == 11
    assert counter.front().tolist() == [[1, 1]]
