import contextlib
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from cases import EXAMPLES, medium, sparse
from oracles import price

from fctp_evo import InputError, generate, solve
from fctp_evo.algorithms import PriorityGA
from fctp_evo.experiments import Entrant, compare, report
from fctp_evo.experiments.playing import backends

OWN = Path(__file__).parents[1] / "entrants.py"


def test_every_kind_of_entrant_keeps_the_budget_and_is_verified():
    own = [f"{OWN}:{name}" for name in ("ready_made", "factory", "with_problem", "talkative")]
    names = [
        "pivot-search",
        "ga",
        "sa-paper",
        "keshtel",
        "brkga",
        "de",
        "pso",
        "cmaes",
        "deap",
        "highs",
        "heuristic",
    ]
    unseeded = Entrant("ga", {"seeded": False, "decoder": "greedy", "mutation": "insertion"})
    instance = generate(6, 8, "F")
    study = compare([*names, *own, unseeded], instance, seeds=1, evaluations=333, workers=0)
    runs = study.runs.set_index("entrant")
    assert runs["error"].dropna().to_dict() == {}
    spent = runs["evaluations"].drop(["highs", "heuristic", "talkative"])
    assert spent[spent != 333].to_dict() == {}
    for run in runs.itertuples():
        flow = np.zeros(instance.shape)
        for i, j, amount in run.plan:
            flow[i, j] = amount
        assert run.cost == price(instance, flow) == pytest.approx(run.trace[-1][2])
        assert run.versions["pymoo"]
    said = study.summary().set_index("entrant")[["seeded", "decoder"]]
    assert said.loc["cmaes"].tolist() == said.loc["factory"].tolist() == ["yes", "guided"]
    assert said.loc["sa-paper"].tolist() == said.loc[runs.index[-1]].tolist() == ["no", "greedy"]


@pytest.mark.slow
def test_bad_entrants_fail_alone(tmp_path):
    names = "raises", "crashes", "cheats", "talkative", "absent"
    study = compare([f"{OWN}:{name}" for name in names], medium(), seeds=1, time=0.1, bounds=False)
    errors = study.runs.set_index("entrant")["error"]
    assert "broken" in errors["raises"]
    assert "status 9" in errors["crashes"]
    assert "not feasible" in errors["cheats"]
    assert "absent" in errors["absent"]
    assert study.summary().iloc[0][["entrant", "runs", "failed"]].tolist() == ["talkative", 1, 0]
    study.save(tmp_path / "page.html")
    assert "&lt;b&gt;broken" in (tmp_path / "page.html").read_text()
    study = compare(
        [f"{OWN}:hangs", "heuristic"], medium(), seeds=1, timeout=2, workers=1, bounds=False
    )
    assert study.runs["status"].tolist() == ["failed", "ok"]


def test_only_missing_runs_are_played_and_changes_are_never_reused(tmp_path, monkeypatch):
    played, execute = [], backends.execute
    monkeypatch.setattr(backends, "execute", lambda task: played.append(task) or execute(task))
    script = tmp_path / "own.py"
    script.write_text(OWN.read_text())
    usual = {"algorithms": "ga", "instances": medium(), "seeds": 2, "evaluations": 50}

    def new_runs(**changes):
        played.clear()
        compare(**usual | changes, results=tmp_path / "r.sqlite", workers=0)
        return len(played)

    assert [new_runs(), new_runs(), new_runs(seeds=3), new_runs(algorithms={"renamed": "ga"})] == [
        2,
        0,
        1,
        0,
    ]
    for change in (
        {"evaluations": 51},
        {"threads": 2},
        {"instances": sparse()},
        {"algorithms": Entrant("ga", {"pop_size": 5})},
    ):
        assert new_runs(**change) == 2
    assert [new_runs(algorithms=PriorityGA(size)) for size in (5, 5, 6)] == [2, 0, 2]
    assert [
        new_runs(algorithms=f"{script}:raises", retry_failed=retry)
        for retry in (False, False, True)
    ] == [2, 0, 2]
    script.write_text(OWN.read_text() + "# edited")
    assert new_runs(algorithms=f"{script}:raises") == 2
    assert report(tmp_path / "r.sqlite", study=1).runs["entrant"].tolist() == ["ga", "ga"]


@pytest.mark.slow
def test_a_study_file_and_every_report_format(command, tmp_path):
    (tmp_path / "known.csv").write_text("file,cost\nproblems/small.fctp,1000\nother.json,\n")
    command("compare", EXAMPLES / "study.toml", "--seeds", 2, "--references", "known.csv")
    printed = command("report", "-o", "a.html", "-o", "a.csv", "-o", "a.tex").stdout
    assert all(word in printed for word in ("ga, random start", "gap", "Friedman", "p_holm"))
    page = (tmp_path / "a.html").read_text()
    assert page.count('src="data:image/svg+xml') == page.count("src=") == 6
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 4 * 2 * 2
    assert r"\begin{tabular}" in (tmp_path / "a.tex").read_text()
    (tmp_path / "typo.toml").write_text("seed = 3")
    assert "unknown key 'seed'" in command("compare", "typo.toml", status=2).stderr


def test_foreign_and_newer_files_are_left_alone(tmp_path):
    study = {"algorithms": "heuristic", "instances": medium(), "seeds": 1, "workers": 0}
    compare(**study, results=tmp_path / "newer")
    for name, change, message in (
        ("newer", "PRAGMA user_version = 6", "upgrade"),
        ("foreign", "CREATE TABLE x (y)", "not a results file"),
    ):
        with contextlib.closing(sqlite3.connect(tmp_path / name)) as file:
            file.execute(change)
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=message):
            compare(**study, results=tmp_path / name)
        assert (tmp_path / name).read_bytes() == before


def test_a_study_knows_the_optimum_and_says_who_missed_it(tmp_path):
    instance, path = generate(10, 10, "C", total=100), tmp_path / "results"
    study = {"seeds": 3, "evaluations": 20, "workers": 0, "results": path}
    assert (
        "above_optimum"
        not in compare(["random", "ga"], [instance], bounds=False, **study).summary()
    )
    found = compare(["random", "ga"], [instance], bounds=60, **study)
    best = solve(instance).cost
    np.testing.assert_allclose(found.runs["above_best"], 100 * (found.runs["cost"] / best - 1))
    assert "Every entrant missed the optimum" in str(report(path))
    assert found.summary()["above_optimum"].min() > 0
    found.save(tmp_path / "page.html")
    assert "Critical difference" in (tmp_path / "page.html").read_text("utf-8")
    loose = compare(["ga"], [generate(30, 40, "H")], seeds=1, evaluations=20, workers=0, bounds=0.2)
    assert (loose.summary()["above_bound"] > loose.summary()["above_best"]).all()


def test_a_trace_says_when_each_plan_was_found():
    instance = generate(15, 20, "F")
    entrants = {
        "sa": Entrant("sa", {"seeded": False}),
        "ga": Entrant("ga", {"seeded": False}),
        "deap": Entrant("deap", {"seeded": False}),
    }
    for trace in compare(
        entrants, [instance], seeds=1, evaluations=900, workers=0, bounds=False
    ).runs["trace"]:
        seconds, evaluations, costs = np.array(trace).T
        assert len(trace) > 8
        assert (evaluations % 30).any()
        assert (np.diff(evaluations) > 0).all()
        assert (np.diff(seconds) >= 0).all()
        assert (np.diff(costs) < 0).all()


@pytest.mark.slow
def test_every_encoding_and_operator_has_a_name():
    options = [
        *({"encoding": name} for name in ("prufer", "route-order", "edge-set")),
        *(
            {"crossover": name}
            for name in ("order", "partially-mapped", "position-based", "weight-mapping")
        ),
        {"mutation": "inversion"},
    ]
    entrants = [Entrant(name, each) for name in ("ga", "deap") for each in options]
    entrants += [
        "memetic",
        "deap-memetic",
        Entrant("memetic", {"crossover": False}),
        Entrant("random", {"encoding": "prufer"}),
    ]
    runs = compare(
        entrants, [generate(4, 5)], seeds=1, evaluations=70, workers=0, bounds=False
    ).runs
    assert runs["error"].dropna().tolist() == []
    assert (runs["evaluations"] == 70).all()


@pytest.mark.parametrize("options", [{"pop_size": -1}, {"pop_size": 0}, {"cxpb": 1.5}])
def test_deap_refuses_what_would_hang_it_or_be_ignored(options):
    with pytest.raises(InputError, match=next(iter(options))):
        compare(Entrant("deap", options), medium(), evaluations=9, workers=0)
