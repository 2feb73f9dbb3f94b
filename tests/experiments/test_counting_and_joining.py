"""A study counts, refuses, joins and exports truly."""

import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

from fctp_evo import InputError, generate
from fctp_evo.algorithms import MemeticGA, MoveSearch, PriorityGA, TabuSearch
from fctp_evo.experiments import Entrant, compare, report
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.moves import as_mutation
from fctp_evo.problems import CustomCostProblem

SMALL = {"small": generate(6, 8, "D", seed=1)}
HERE = {"workers": 0, "bounds": False}
TRIES = 1


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def best_of(k):
    @numba.njit
    def move(plan, rng, least=-1e300):
        for _ in range(k):
            i, j = plan.random_route(rng)
            if least < plan.pivot_delta(i, j) < 0:
                break
        plan.pivot(i, j)

    return move


@pytest.mark.parametrize(
    "entrant",
    [lambda: MoveSearch(best_of(3)), Entrant("moves", {"moves": [best_of(3)]})],
    ids=["closure", "default"],
)
def test_compiling_is_not_on_the_clock(entrant):
    runs = compare({"own": entrant}, SMALL, seeds=2, time=0.2, **HERE).runs
    assert runs["evaluations"].min() > 1000


def test_a_global_that_numba_has_frozen_is_not_stored_under_its_new_value():
    global TRIES

    def move(plan, rng):
        for _ in range(TRIES):
            i, j = plan.random_route(rng)
            plan.pivot(i, j)

    def costs(compiled, results):
        entrant, instance = Entrant("moves", {"moves": [compiled]}), generate(15, 20, "F", seed=1)
        return (
            compare(
                {"own": entrant}, [instance], seeds=2, evaluations=2000, results=results, **HERE
            )
            .runs["cost"]
            .tolist()
        )

    TRIES, stale = 1, numba.njit(move)
    costs(stale, "r.sqlite")
    TRIES = 10
    costs(stale, "r.sqlite")
    assert costs(numba.njit(move), "r.sqlite") == costs(numba.njit(move), None)


def test_a_compiled_move_that_draws_from_numpys_own_generator_repeats():
    @numba.njit
    def move(plan, rng):
        plan.pivot(np.random.randint(plan.shape[0]), np.random.randint(plan.shape[1]))  # noqa: NPY002

    entrant, instance = Entrant("moves", {"moves": [move]}), generate(20, 30, "D", seed=8)
    first, second = (
        compare({"own": entrant}, [instance], seeds=2, evaluations=1500, **HERE)
        .runs["cost"]
        .tolist()
        for _ in range(2)
    )
    assert first == second


def test_copies_of_one_instance_are_no_evidence():
    copies = [generate(15, 20, "D") for _ in range(8)]
    study = compare(["ga", "sa"], copies, seeds=1, evaluations=300, **HERE)
    assert "same data" in " ".join(study.cautions())
    assert (len(study.table()), len(study.wilcoxon())) == (8, 0)


def test_evaluations_on_threads_are_counted():
    def slow_cost(sources, destinations, amounts):
        time.sleep(0.001)
        return amounts**0.5

    def on_threads(problem, seed):
        answers, points = [], np.random.default_rng(seed).random((3000, problem.n_var))
        try:
            with ThreadPoolExecutor(4) as pool:
                list(pool.map(lambda x: answers.append(problem.objective(x)), points))
        finally:
            np.save("answers.npy", answers)

    problem = CustomCostProblem(SMALL["small"], slow_cost, encoding="random-key")
    run = compare([on_threads], {"own": problem}, seeds=1, evaluations=50, **HERE).runs.iloc[0]
    assert (len(answers := np.load("answers.npy")), answers.min()) == (
        run["evaluations"],
        run["cost"],
    )
    assert len(answers) == 50


@pytest.mark.parametrize(
    ("entrant", "rules"),
    [
        ("deap-memetic", {"opening_cost": 500}),
        ("deap-memetic", {"max_shipment": 4000}),
        (MemeticGA(), {"max_shipment": 4000}),
        (PriorityGA(6, mutation=as_mutation("rebuild")), {}),
        (Entrant(PriorityGA, {"seeded": False}), {}),
    ],
)
def test_an_entrant_gets_the_encoding_and_the_start_that_it_needs(entrant, rules):
    instance = SMALL["small"].replace(**rules)
    run = compare({"own": entrant}, [instance], seeds=1, evaluations=20, **HERE).runs.iloc[0]
    assert (run["status"], run["seeded"]) == ("ok", not isinstance(entrant, Entrant)), run["error"]


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "entrant",
    [
        "tabu",
        TabuSearch(),
        TabuSearch,
        lambda: TabuSearch(),
        Entrant("ga", {"encoding": "prufer"}),
        Entrant("ga", {"population": 3}),
        Entrant("heuristic", {"method": "V"}),
        Entrant(PriorityGA(), {"pop_size": 3}),
    ],
)
def test_an_entrant_that_cannot_run_is_refused_before_the_study(entrant, workers):
    instances = SMALL | {"ruled": SMALL["small"].replace(min_shipment=2)}
    with pytest.raises(InputError, match="own cannot run on"):
        compare({"own": entrant}, instances, results="r.sqlite", workers=workers)
    assert not Path("r.sqlite").exists()


def exported(folder):
    lines = (path.read_text().splitlines() for path in sorted(Path(folder).glob("*/*/*.dat")))
    return [[float(line.split()[0]) for line in each[1:]] for each in lines]


def test_the_export_leaves_out_unknown_counts_and_writes_timed_runs_by_time():
    def late(instance):
        time.sleep(0.05)
        return consolidated_cost_plan(instance)

    with pytest.warns(UserWarning, match="late are left out"):
        compare([late, "ga"], SMALL, seeds=1, evaluations=40, **HERE).to_ioh("counted")
    assert [each[-1] for each in exported("counted")] == [40]
    compare([late], SMALL, seeds=1, time=1, **HERE).to_ioh("timed")
    ((first, found, *_),) = exported("timed")
    assert (first, found > 50_000) == (1, True)


def test_the_page_keeps_the_decimals_of_an_entrant_named_moves():
    compare(
        {"moves": "moves", "twin": "moves", "ils": "ils"}, SMALL, seeds=1, evaluations=5, **HERE
    ).save("page.html")
    table = Path("page.html").read_text().split("Mean RPD by instance")[1].split("</table>")[0]
    _, own, twin, _ = re.findall(r"<td[^>]*>([^<]*)</td>", table)
    assert own == twin


def test_a_join_keeps_the_runs_of_another_budget_under_another_name():
    compare(["ga"], SMALL, seeds=2, evaluations=20, results="a.sqlite", **HERE)
    compare(
        ["ga"], {"small.json": SMALL["small"]}, seeds=2, evaluations=200, results="b.sqlite", **HERE
    )
    assert sorted(report(["a.sqlite", "b.sqlite"]).runs["evaluations"]) == [20, 20, 200, 200]


def test_a_join_prefers_a_finished_run_to_the_same_run_failed():
    def flaky(problem):
        if not Path("mounted").is_dir():
            raise OSError("the disk is not there")
        problem.objective(np.full(problem.n_var, 0.5))

    compare([flaky, "ga"], SMALL, seeds=2, evaluations=20, results="a.sqlite", **HERE)
    Path("mounted").mkdir()
    compare([flaky, "ga"], SMALL, seeds=2, evaluations=20, results="b.sqlite", **HERE)
    assert set(report(["a.sqlite", "b.sqlite"]).runs["status"]) == {"ok"}


def test_a_join_still_says_that_runs_are_missing():
    def stopped(problem, seed):
        if seed == 3:
            raise KeyboardInterrupt
        problem.objective(np.full(problem.n_var, 0.5))

    with pytest.raises(KeyboardInterrupt):
        compare([stopped], SMALL, seeds=5, evaluations=20, results="a.sqlite", **HERE)
    compare(["ga"], SMALL, seeds=5, evaluations=20, results="b.sqlite", **HERE)
    assert "missing" in " ".join(report(["a.sqlite", "b.sqlite"]).cautions())


def test_a_join_counts_each_run_once():
    compare(["ga"], SMALL, seeds=2, evaluations=20, results="a.sqlite", **HERE)
    compare(["ga"], SMALL, seeds=2, evaluations=200, results="b.sqlite", **HERE)
    shutil.copy("b.sqlite", "c.sqlite")
    assert len(report(["a.sqlite", "b.sqlite", "c.sqlite"]).runs) == 4
