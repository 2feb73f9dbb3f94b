"""A run on arrays is the very run that pymoo's own loop makes."""

import numpy as np
import pytest
from cases import half_forbidden, medium
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from fctp_evo import generate
from fctp_evo.algorithms import Keshtel, PriorityGA
from fctp_evo.algorithms.memory import keys_of_rows
from fctp_evo.encodings.priorities import keys_of, ranks
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, RandomKeyProblem

PROBLEMS = {
    "priorities": lambda: PriorityProblem(medium()),
    "constraint": lambda: PriorityProblem(half_forbidden(0), "greedy"),
    "penalty": lambda: RandomKeyProblem(half_forbidden(0), "greedy", penalty=50.0),
    "edges": lambda: EdgeSetProblem(medium()),
    "used up": lambda: PriorityProblem(generate(2, 2)),
    "equalities": lambda: get_problem("g5"),
}


def roll(parent, rng):
    return np.roll(parent, rng.integers(1, 3))


ALGORITHMS = {
    "ga": lambda: PriorityGA(12, crossover="one-point", mutation=["swap", roll]),
    "ga, with copies": lambda: PriorityGA(
        8, n_offsprings=3, crossover=False, mutation="swap", eliminate_duplicates=False
    ),
    "keshtel": lambda: Keshtel(12, 0.3, 0.2, mutation=["swap", roll]),
    "keshtel, blend": lambda: Keshtel(12, mutation="blend"),
}


def state_of(algorithm):
    names = "X", "F", "G", "H", "CV", "violation", "n_gen"
    members = [
        [np.asarray(one.get(name)).tolist() for name in names]
        + [one.get("operators") or (), sorted(one.evaluated)]
        for one in (*algorithm.pop, *algorithm.opt)
    ]
    counts = algorithm.operator_statistics.drop(columns="seconds").to_dict()
    return members, counts, algorithm.diversity.to_dict(), algorithm.n_gen


@pytest.mark.parametrize("termination", [("n_eval", 407), ("n_gen", 23)])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_callback_does_not_change_the_run(problem, algorithm, termination, monkeypatch):
    arguments = PROBLEMS[problem](), ALGORITHMS[algorithm](), termination
    watched = minimize(*arguments, seed=1, callback=lambda _: None).algorithm
    monkeypatch.setattr(type(watched), "_infill", None)  # so the second run cannot take that way
    unwatched = minimize(*arguments, seed=1).algorithm
    assert unwatched.evaluator.n_eval == watched.evaluator.n_eval
    assert state_of(unwatched) == state_of(watched)


@pytest.mark.parametrize("kind", [PriorityGA, Keshtel])
def test_an_operator_that_is_given_the_algorithm_sees_its_present_population(kind):
    def least_costs(**watching):
        seen = []

        class Spy(Mutation):
            def _do(self, problem, X, algorithm, random_state, **_):
                seen.append(algorithm.pop.get("F").sum())
                return random_state.permuted(X, axis=1)

        problem = PriorityProblem(medium())
        minimize(problem, kind(10, mutation=Spy()), ("n_eval", 600), seed=1, **watching)
        return seen

    assert least_costs() == least_costs(callback=lambda _: None)


@pytest.mark.parametrize("kind", [PriorityGA, Keshtel])
def test_ctrl_c_leaves_the_best_that_was_found(kind):
    costs = []

    class Interrupted(PriorityProblem):
        def _evaluate(self, x, out, *arguments, **options):
            if len(costs) > 1000:
                raise KeyboardInterrupt
            super()._evaluate(x, out)
            costs.extend(out["F"])

    algorithm = kind().setup(Interrupted(generate(20, 30, "D"), "greedy"), seed=1)
    with pytest.raises(KeyboardInterrupt):
        algorithm.run()
    assert algorithm.opt[0].f == min(costs) == algorithm.pop.get("F").min()


def test_ranks_agree_with_sorting_whether_or_not_keys_are_evenly_spaced():
    rng = np.random.default_rng(0)
    even = keys_of(rng.random((50, 4)).argsort())
    keys = np.vstack([even, rng.random((300, 4)), rng.integers(-1, 3, (100, 4)) / 2])
    assert (ranks(keys) == keys.argsort(kind="stable").argsort()).all()


def test_only_equal_rows_share_a_key():
    rows = np.random.default_rng(0).integers(3, size=(3000, 7))
    for each in rows, rows / 4, rows > 0:
        pairs = set(zip(keys_of_rows(each), map(tuple, each), strict=True))
        assert len(pairs) == len(dict(pairs)) == len(np.unique(each, axis=0))
