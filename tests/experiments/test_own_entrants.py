"""A study tells the truth about the user's own entrants."""

import os
import subprocess
import sys

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from fctp_evo import generate, solve, write
from fctp_evo.algorithms import PriorityGA
from fctp_evo.experiments import Entrant, compare
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import SwapMutation
from fctp_evo.problems import PriorityProblem

ONE = {"d": generate(10, 15, "D", seed=1)}


def python(folder, text):
    (folder / "study.py").write_text(text)
    quiet = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "study.py"], cwd=folder, capture_output=True, text=True, env=quiet
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_an_edit_to_an_imported_module_is_played_again(tmp_path):
    study = """
import tariff
from fctp_evo import generate
from fctp_evo.experiments import compare
from fctp_evo.problems import CustomCostProblem
problem = CustomCostProblem(generate(5, 6, "A"), lambda i, j, amounts: tariff.price(amounts))
study = compare(["ga"], {"p": problem}, seeds=1, evaluations=100, workers=0, results="r.sqlite")
print(study.runs.cost[0])
"""
    (tmp_path / "tariff.py").write_text("def price(amounts):\n    return amounts\n")
    first = float(python(tmp_path, study))
    (tmp_path / "tariff.py").write_text("def price(amounts):\n    return 10 * amounts\n")
    assert float(python(tmp_path, study)) == pytest.approx(10 * first)


def test_problems_that_differ_in_a_private_attribute_share_no_results(tmp_path):
    class Shifted(Problem):
        def __init__(self, shift):
            super().__init__(n_var=2, n_obj=1, xl=0.0, xu=1.0)
            self._space = shift

        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = x.sum(axis=1) + self._space

    for shift in 1, 100:
        study = compare(
            ["ga"],
            {"p": Shifted(shift)},
            seeds=1,
            evaluations=100,
            workers=0,
            results=tmp_path / "r.sqlite",
        )
        assert shift <= study.runs.cost[0] < shift + 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "operator",
    [
        "class Mine(Mutation):\n    def _do(self, problem, X, **_):\n"
        "        return X[:, ::-1]\nmine = Mine()",
        "@numba.njit\ndef mine(parent, rng):\n    return parent[::-1].copy()",
    ],
    ids=["class", "compiled"],
)
def test_an_unchanged_operator_of_ones_own_resumes(tmp_path, operator):
    study = f"""
import numba
from pymoo.core.mutation import Mutation
from fctp_evo import generate
from fctp_evo.experiments import Entrant, compare
{operator}
entrants = {{"mine": Entrant("ga", {{"mutation": mine}})}}
options = dict(seeds=1, evaluations=100, workers=0, results="r.sqlite")
print(compare(entrants, {{"a": generate(5, 6, "A")}}, **options).runs.seconds[0])
"""
    assert python(tmp_path, study) == python(tmp_path, study)


def test_evaluations_made_inside_an_operator_are_counted():
    """Best of five is five times the work, and is reported as the same budget."""

    class BestOfFive(SwapMutation):
        def _do(self, problem, X, **options):
            tries = np.stack([SwapMutation._do(self, problem, X, **options) for _ in range(5)])
            costs = np.stack(
                [problem.evaluate(each, return_values_of=["F"])[:, 0] for each in tries]
            )
            calls.append(costs.size)
            return tries[costs.argmin(axis=0), np.arange(len(X))]

    global calls
    calls = []
    alone = minimize(
        PriorityProblem(ONE["d"]), PriorityGA(mutation=BestOfFive()), ("n_eval", 1000), seed=1
    )
    assert sum(calls) > 5000
    assert alone.algorithm.evaluator.n_eval == 1000  # pymoo's own count stays as it is

    def entrant(instance):
        return PriorityProblem(instance), PriorityGA(mutation=BestOfFive())

    run = compare(
        {"five": entrant}, ONE, seeds=1, evaluations=1000, workers=0, bounds=False
    ).runs.iloc[0]
    assert run.evaluations == 1000
    assert run.cost >= alone.F[0]


def test_a_function_may_ask_for_the_problem_and_is_held_to_the_budget():
    def endless(problem, seed):
        rng = np.random.default_rng(seed)
        for _ in range(100_000):
            problem.evaluate(genes := rng.permutation(problem.n_var)[None])
        return genes

    entrant = Entrant(endless, {"encoding": "priority"})
    run = compare(
        {"endless": entrant}, ONE, seeds=1, evaluations=500, workers=0, bounds=False
    ).runs.iloc[0]
    assert (run.status, run.evaluations) == ("ok", 500)


def test_an_unknown_count_is_not_shown_as_zero():
    def entrant(instance):
        return consolidated_cost_plan(instance)

    run = compare(
        {"own": entrant}, ONE, seeds=1, evaluations=500, workers=0, bounds=False
    ).runs.iloc[0]
    assert np.isnan(run.evaluations)


def test_seeding_of_ones_own_is_not_reported_as_none():
    from pymoo.algorithms.soo.nonconvex.brkga import BRKGA

    from fctp_evo.problems import RandomKeyProblem

    def entrant(instance):
        problem = RandomKeyProblem(instance)
        return problem, BRKGA(
            sampling=np.vstack([problem.seeds(), np.random.default_rng(0).random((40, 25))])
        )

    summary = compare(
        {"own": entrant}, ONE, seeds=1, evaluations=200, workers=0, bounds=False
    ).summary()
    assert summary.seeded[0] != "no"


def test_failing_on_the_hard_instance_does_not_win_the_study():
    instances = {"easy": generate(3, 4, "A"), "hard": generate(20, 30, "D")}

    def crasher(instance):
        if instance.shape[0] == 20:
            raise RuntimeError("too hard")
        return PriorityGA()

    entrants = {"crasher": crasher, "ga": "ga"}
    summary = (
        compare(entrants, instances, seeds=2, evaluations=500, workers=0)
        .summary()
        .set_index("entrant")
    )
    for column in {"rpd", "above_best", "above_bound", "above_optimum"} & set(summary):
        assert not summary[column]["crasher"] < summary[column]["ga"], column
    assert summary.index[0] == "ga"


@pytest.mark.slow
def test_the_best_known_plan_includes_the_references():
    instances = {"d": generate(30, 50, "D")}
    best = solve(instances["d"], time=4, seed=1).cost
    run = compare(
        ["heuristic"], instances, seeds=1, time=1, references={"d": best}, bounds=0.01, workers=0
    ).runs.iloc[0]
    assert run.above_best >= run.gap - 1e-9


def test_unequal_chances_are_pointed_out():
    """A function is applied every time and a name 3 times in 10, so a copy of ours loses."""
    entrants = {
        "mine": Entrant("ga", {"crossover": lambda first, second, rng: first.copy()}),
        "ours": Entrant("ga", {"crossover": "two-point"}),
    }
    report = compare(entrants, ONE, seeds=2, evaluations=200, workers=0, bounds=False)
    assert any("0.3" in caution for caution in report.cautions())


def test_a_folder_may_hold_excels_lock_file(tmp_path):
    write(ONE["d"], tmp_path / "d.xlsx")
    (tmp_path / "~$d.xlsx").write_bytes(b"\x05owner" + bytes(159))
    assert set(
        compare(["heuristic"], [tmp_path], seeds=1, time=1, workers=0, bounds=False).runs.status
    ) == {"ok"}
