"""Modules are imported before a run's clock starts, and Python's import is left alone."""

import builtins
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from fctp_evo import generate, solve
from fctp_evo.algorithms import MoveSearch
from fctp_evo.experiments import compare
from fctp_evo.runtime import clock

HERE = {"seeds": 1, "workers": 0, "bounds": False}


def test_solve_leaves_pythons_import_alone():
    seen = set()
    solve(generate(10, 20), "ga", evaluations=200, on_progress=lambda _: seen.add(__import__))
    assert seen == {builtins.__import__}


def test_an_import_that_fails_does_not_stop_the_clock(monkeypatch):
    def move(plan, rng):
        with suppress(ImportError):
            import not_installed  # noqa: F401
        plan.pivot(*plan.random_route(rng))

    def stops_in(evaluations):
        monkeypatch.setattr(clock, "watchers", [(stops := []).append])
        compare([MoveSearch(move)], [generate(10, 10)], evaluations=evaluations, **HERE)
        return len(stops)

    stops_in(100)  # this one compiles
    assert stops_in(100) < 20


def test_what_an_entrant_imports_late_is_not_charged_to_its_first_run(tmp_path, monkeypatch):
    def entrant(instance):
        from slow_to_import import part

        return part.flow

    (package := tmp_path / "slow_to_import").mkdir()
    (package / "__init__.py").touch()
    (package / "part.py").write_text("import time; time.sleep(1); flow = [[10_000]]")
    monkeypatch.syspath_prepend(tmp_path)
    began = time.perf_counter()
    run = compare([entrant], [generate(1, 1, total=10_000)], time=5, **HERE).runs.iloc[0]
    assert run["seconds"] < time.perf_counter() - began - 1


SPY = """
import sys
from fctp_evo import generate
from fctp_evo.runtime import clock
from fctp_evo.experiments.playing import task
from fctp_evo.experiments.playing.entrant import pack
from fctp_evo.solver.run import Run

def hear(event, arguments):
    if event == "import" and is_timed and not clock.is_standing():
        print(arguments[0])

def timed(run):
    global is_timed
    is_timed = True
    outcome = task.run_named(sys.argv[1], run)
    is_timed = False
    return outcome

is_timed = False
sys.addaudithook(hear)
task.player = lambda *_: timed
assert "cost" in task.execute(task.Task(pack(sys.argv[1]), generate(9, 12), 1, 0.3, None, 1, 99))
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["solver", "highs", "ga", "tabu", "deap", "cmaes"])
def test_no_library_is_first_imported_on_the_clock(name):
    done = subprocess.run([sys.executable, "-c", SPY, name], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # pymoo looks for its own compiled parts, and for a class as if that were a module.
    assert [each for each in done.stdout.split() if not each.startswith("pymoo.")] == []
