"""A stored run is reused only while everything that it depended on is the same."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from dials import flow, instances

from fctp_evo.experiments import compare, race, report
from fctp_evo.experiments.playing import task

STUDY = {"seeds": 2, "evaluations": 1, "bounds": False, "results": "runs.sqlite"}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_text(instance):
    return flow(int(Path(f"choice{instance.shape[0]}.txt").read_text()))


def by_database(instance):
    with closing(sqlite3.connect(f"choice{instance.shape[0]}.db")) as connection:
        return flow(connection.execute("PRAGMA user_version").fetchone()[0])


def choose(excess):
    Path("choice2.txt").write_text(str(excess))
    with closing(sqlite3.connect("choice2.db")) as connection:
        connection.execute(f"PRAGMA user_version = {excess}")


SOURCES = """
import functools

EXCESS = int(open("choice" + str(2) + ".txt").read())
read_once = functools.cache(lambda: int(open("choice" + str(2) + ".txt").read()))


def at_import():
    return [[100 - EXCESS], [EXCESS]]


def in_the_first_run():
    return [[100 - read_once()], [read_once()]]
"""


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "entrant", [by_text, by_database, "own.py:at_import", "own.py:in_the_first_run"]
)
def test_an_edit_of_a_file_that_runs_have_read_ends_them(entrant, workers):
    def runs():
        return compare({"own": entrant, "ga": "ga"}, instances(1), workers=workers, **STUDY).runs

    Path("own.py").write_text(SOURCES)
    choose(1)
    first = runs()
    assert runs()["seconds"].equals(first["seconds"])
    choose(2)
    second = runs()
    assert second["cost"][second["entrant"] == "own"].tolist() == [102, 102]
    assert (second["seconds"] == first["seconds"]).tolist() == [False, True] * 2
    assert report("runs.sqlite", 1).runs["cost"].equals(first["cost"])


def test_a_run_that_lacked_a_file_is_played_once_that_is_there():
    assert compare([by_text], instances(1), workers=0, **STUDY).runs["error"].count() == 2
    choose(3)
    assert compare([by_text], instances(1), workers=0, **STUDY).runs["cost"].tolist() == [103] * 2


def test_a_race_sees_the_edit_too():
    def entrant(instance, is_read):
        return by_text(instance) if is_read else flow(5)

    for excess in 1, 9:
        choose(excess)
        found = race(entrant, instances(1), {"is_read": [False, True]}, workers=0, **STUDY)
        assert found.best == {"is_read": excess < 5}


def test_an_upgrade_of_a_library_ends_the_runs(monkeypatch):
    def seconds(**options):
        return compare(["highs"], instances(1), workers=0, **STUDY | options).runs["seconds"][0]

    first, again = seconds(), seconds()
    seconds(results="other.sqlite", seeds=[3])
    upgraded = task.library_versions() | {"highspy": "99"}
    monkeypatch.setattr(task, "library_versions", lambda: upgraded)
    assert first == again != seconds()
    cautions = report(["runs.sqlite", "other.sqlite"]).cautions()
    assert any("different versions of highspy" in each for each in cautions)
