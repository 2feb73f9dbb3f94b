"""`race`, mostly on an entrant whose best settings are known."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import optuna
import pytest
from cases import EXAMPLES, ROOT
from dials import dial, flow, instances

from fctp_evo import InputError, generate, write
from fctp_evo.algorithms import PriorityGA
from fctp_evo.experiments import Entrant, compare, race, report
from fctp_evo.experiments.playing import backends
from fctp_evo.experiments.tuning import racing
from fctp_evo.problems import MultiObjectiveProblem

HERE = {"evaluations": 30, "workers": 0}
SPACE = {"x": (0.0, 1.0), "count": (1, 10), "kind": ["poor", "good"], "idle": (0.0, 1.0)}
DIALS = Path(__file__).with_name("dials.py")


@pytest.fixture
def played(monkeypatch):
    tasks, execute = [], backends.execute
    monkeypatch.setattr(backends, "execute", lambda task: tasks.append(task) or execute(task))
    return tasks


def stored_runs(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT count(*) FROM runs").fetchone()[0]


def test_it_finds_the_best_settings_within_its_budget(played):
    train, unseen = instances(6), instances(6, first=6)
    found = race(dial, train, SPACE, runs=400, test=unseen, **HERE)
    assert found.best["x"] == pytest.approx(0.3, abs=0.12)
    assert abs(found.best["count"] - 7) <= 2
    assert found.best["kind"] == "good"
    assert [type(each) for each in found.best.values()] == [float, int, str, float]
    assert found.best == found.study.best_params
    assert isinstance(found.study, optuna.Study)

    in_race = [task for task in played if task.instance in train]
    assert 400 - 18 < len(in_race) == found.trials["runs"].sum() <= 400
    assert (found.trials["outcome"] == "dropped").mean() > 0.5
    assert found.importance.index[0] == "x"
    assert found.importance.sum() == pytest.approx(1)

    assert found.test.summary()["entrant"].tolist() == ["tuned", "default"]
    assert not {task.seed for task in in_race} & set(found.test.runs["seed"])
    assert found.verdict.startswith("Tuning helped")
    assert found.verdict[:40] in str(found)
    again = compare(
        {"tuned": found.entrant},
        unseen,
        seeds=found.test.runs["seed"].unique(),
        bounds=False,
        **HERE,
    )
    assert again.table("cost").equals(found.test.table("cost")[["tuned"]])


def test_a_seed_fixes_it_and_it_resumes(tmp_path, played):
    def trials(**options):
        return race(dial, instances(4), SPACE, runs=60, **HERE, **options).trials

    whole = trials(seed=3)
    assert not trials(seed=4).equals(whole)
    path = tmp_path / "race.sqlite"
    assert trials(seed=3, results=path).equals(whole)
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("DELETE FROM runs WHERE rowid > 25")
    played.clear()
    assert trials(seed=3, results=path).equals(whole)
    assert len(played) == whole["runs"].sum() - 25
    finished = [f"trial {k}" for k in whole.index[whole["outcome"] == "finished"]]
    assert list(report(path).table()) == finished


def test_it_starts_from_the_defaults_and_says_when_they_were_best():
    best = Entrant(dial, {"x": 0.3, "kind": "good"})
    found = race(
        best,
        instances(4),
        {"x": (0.6, 1.0), "count": [1, 2]},
        runs=30,
        test=instances(2, 4),
        **HERE,
    )
    assert found.trials["count"][0] == 1
    assert found.verdict.startswith("Tuning did not help: tuned is")
    assert "did not help" in str(found.test)
    idle = race(dial, instances(4), {"idle": (0.0, 1.0)}, runs=30, test=instances(2, 4), **HERE)
    assert idle.best == {"idle": 0.5}
    assert "same mean" in idle.verdict
    assert idle.importance.tolist() == [0]


def test_it_says_when_it_has_seen_the_test_instances():
    with pytest.warns(UserWarning, match="overlap: the race has seen copy of"):
        found = race(dial, instances(2), SPACE, runs=20, test={"copy": instances(1)[0]}, **HERE)
    assert "overlap" in found.test.cautions()[0]


@pytest.mark.parametrize(
    ("entrant", "space", "message"),
    [
        (dial, {"x": (1.0, 0.5)}, "range of x is empty"),
        (dial, {"kind": []}, "choices for kind is empty"),
        (dial, {}, "space must map"),
        (dial, {"kind": ("poor", "good")}, "A choice is a list"),
        (dial, {"x": (0, np.inf)}, "two finite numbers"),
        (dial, {"x": 0.5}, "must have a pair"),
        (dial, {"x": {"low": 0, "high": 1, "log": True}}, "range of x is not valid"),
        (dial, {"y": (0, 1)}, "'y'.*x, count, kind, idle"),
        (f"{DIALS}:dial", {"y": (0, 1)}, "'y'"),
        (lambda size=9: PriorityGA(size), {"sise": (4, 9)}, "'sise'"),
        (lambda size, other: PriorityGA(size), {"size": (4, 9)}, "'other'"),
        (lambda size: PriorityGA(size), {"size": (4, 9)}, "with its defaults.*'size'"),
        ("ga", {"popsize": (4, 9)}, "popsize"),
        ("de", {"popsize": (4, 9)}, "popsize"),
        (PriorityGA(), {"colour": [1, 2]}, "no option colour, only its hyperparameters"),
    ],
)
def test_a_bad_space_is_refused_before_anything_runs(entrant, space, message, tmp_path):
    with pytest.raises(InputError, match=message):
        race(entrant, instances(2), space, test=instances(1, 2), results=tmp_path / "r", **HERE)
    assert not list(tmp_path.iterdir())


def test_a_budget_too_small_for_two_settings_is_refused():
    with pytest.raises(InputError, match="runs must be at least 12"):
        race(dial, instances(6), SPACE, runs=11, **HERE)


def test_without_optuna_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    monkeypatch.setattr(racing, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install optuna"):
        race(dial, instances(1), SPACE)


def test_a_small_space_is_played_once_and_choices_may_be_any_objects(played):
    def applies(instance, rule, pair):
        return flow(rule(pair))

    pairs = [[9, 5], [4, 8]]
    found = race(
        applies, instances(2), {"rule": [max, min], "pair": pairs}, runs=10_000, seeds=3, **HERE
    )
    assert found.best == {"rule": min, "pair": [4, 8]}
    assert len(found.trials) == 4
    assert len(played) == len({task.key for task in played}) <= 24


def test_optunas_distributions_are_taken():
    space = {
        "x": optuna.distributions.FloatDistribution(0.01, 1, log=True),
        "count": optuna.distributions.IntDistribution(2, 10, step=4),
    }
    assert set(race(dial, instances(4), space, runs=60, **HERE).trials["count"]) <= {2, 6, 10}


def test_a_setting_that_fails_is_dropped_at_once():
    def fragile(instance, seed, x=0.1):
        if x < 0.4:
            raise ValueError("too small")
        return dial(instance, seed, x)

    found = race(fragile, instances(5), {"x": (0.0, 1.0)}, runs=150, **HERE)
    assert 0.4 <= found.best["x"] < 0.55
    assert set(found.trials["runs"][found.trials["x"] < 0.4]) == {4}
    assert "too small" in found.cautions[0]
    with pytest.raises(InputError, match=r"all 25 settings failed.*too small"):
        race(fragile, instances(5), {"x": (0.0, 0.3)}, runs=10_000, **HERE)


def test_an_instance_that_none_can_solve_does_not_end_the_race():
    def picky(instance, seed, x=0.9):
        return dial(instance, seed, x) if instance.unit_cost[0, 0] > 1 else None

    found = race(picky, instances(5), {"x": (0.0, 1.0)}, runs=150, **HERE)
    assert found.best["x"] == pytest.approx(0.3, abs=0.15)


@pytest.mark.parametrize("entrant", ["ga", PriorityGA, "deap"])
def test_named_entrants_and_classes(entrant):
    space = {"seeded": [False, True], "pop_size": (-3, 9), "mutation": ["swap", "unheard-of"]}
    found = race(entrant, generate(20, 30), space, runs=100, seeds=4, **HERE)
    assert found.best["seeded"] is True
    assert found.best["mutation"] == "swap"


def test_a_ready_algorithm_is_tuned_by_its_hyperparameters():
    found = race(PriorityGA(), generate(9, 9), {"pop_size": (4, 9)}, runs=12, **HERE)
    again = compare(found.entrant, generate(9, 9), seeds=1, bounds=False, **HERE)
    assert set(again.diversity()["members"]) == {found.best["pop_size"]}


def test_fronts_are_judged_by_their_hypervolume():
    problem = MultiObjectiveProblem(generate(10, 15), route_count=True)
    entrant = Entrant("nsga2", {"pop_size": 6})
    found = race(entrant, problem, {"seeded": [False, True]}, runs=12, **HERE)
    assert found.best == {"seeded": True}
    assert found.trials["behind"].max() > 0


def test_the_command_refuses_and_notes(command_here, tmp_path):
    write(instances(1)[0], tmp_path / "a.json")
    head = f'entrant = "{DIALS.as_posix()}:dial"\ntrain = ["a.json"]\nworkers = 0\nruns = 8\n'
    (tmp_path / "r.toml").write_text(head)
    assert "[space]" in command_here("race", "r.toml", status=2).stderr
    (tmp_path / "r.toml").write_text(head + "[space]\ncount = [1, 10]")
    assert "add test" in command_here("race", "r.toml", "-o", "a.html", status=2).stderr
    assert "count = { low = 1, high = 10 }" in command_here("race", "r.toml").stderr
    assert "unknown key 'entrant'" in command_here("compare", "r.toml", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("path", [EXAMPLES / "race.toml", ROOT / "tests/stored/race-3.toml"])
def test_the_command_runs_a_stored_race(command, tmp_path, path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    shutil.copy(path, tmp_path / "race.toml")
    done = command("race", "race.toml", "-o", "test.html")
    assert "Best: pop_size=" in done.stdout
    assert "tuned" in (tmp_path / "test.html").read_text("utf-8")


@pytest.mark.slow
def test_workers_are_kept_and_survive_a_crash_and_a_hang(tmp_path):
    def deadly(instance, seed, x=0.9, kind="good"):
        (tmp_path / f"{os.getpid()}.pid").touch()
        if kind == "crash":
            os._exit(3)
        time.sleep(60 * (kind == "hang"))
        return dial(instance, seed, x)

    options = {"runs": 60, "evaluations": 9}
    found = race(deadly, instances(4), {"x": (0.0, 1.0)}, workers=2, **options)
    assert len(list(tmp_path.glob("*.pid"))) == 2
    assert found.trials.equals(
        race(deadly, instances(4), {"x": (0.0, 1.0)}, workers=0, **options).trials
    )
    space = {"kind": ["crash", "hang", "good"]}
    found = race(deadly, instances(1), space, seeds=2, workers=2, timeout=3, **options)
    assert found.best == {"kind": "good"}
    assert found.trials["outcome"].tolist() == ["finished", "failed", "failed"]


@pytest.mark.slow
def test_on_dask():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=4, processes=False, protocol="tcp://", host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:  # fmt: skip
        address = cluster.scheduler_address
        found = race(dial, instances(4), SPACE, runs=100, evaluations=9, scheduler=address)
    assert found.trials["runs"].sum() <= 100
    assert found.trials["behind"][0] > 5


@pytest.mark.slow
def test_ctrl_c_keeps_the_runs_and_the_same_command_goes_on(command, tmp_path):
    write(generate(10, 10), tmp_path / "a.json")
    (tmp_path / "r.toml").write_text(
        'entrant = "sa"\ntrain = ["a.json"]\nruns = 60\ntime = 0.1\n'
        "[space]\nalpha = { low = 0.5, high = 0.99 }"
    )
    path = tmp_path / "results.sqlite"
    arguments = [sys.executable, "-m", "fctp_evo", "race", "r.toml"]
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (
            path.exists() and path.stat().st_size and stored_runs(path) > 5
        ):
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert "the same command runs the rest" in process.stderr.read()
    assert process.returncode == 130
    assert stored_runs(path) < 50
    assert "Best: alpha=" in command("race", "r.toml").stdout
    assert 50 < stored_runs(path) <= 60
