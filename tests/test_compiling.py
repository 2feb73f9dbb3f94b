"""Numba does not show through: not in notebooks, upgrades, debugging, clocks or timeouts."""

import importlib.util
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from cases import ROOT, medium
from pymoo.optimize import minimize

import fctp_evo
from fctp_evo import generate, solve
from fctp_evo.algorithms import MoveSearch, TabuSearch
from fctp_evo.experiments import compare
from fctp_evo.experiments.playing import task
from fctp_evo.model.network import build_network
from fctp_evo.problems import EdgeSetProblem
from fctp_evo.runtime import clock, compiler, handle
from fctp_evo.runtime.cache import is_cacheable


def python(script, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr[-600:]
    return done.stdout.split()


def test_a_notebook_cell_with_a_named_tuple_can_run_twice():
    for step in 1, 2:

        class Memory(NamedTuple):
            counts: np.ndarray
            step: int

        @numba.njit
        def move(plan, rng, memory):
            memory.counts[0] += memory.step

        class Search(MoveSearch):
            memory = Memory(np.zeros(1), step)

            def move_arguments(self, problem):
                return (self.memory,)

        minimize(EdgeSetProblem(generate(5, 8)), Search(move), ("n_eval", 100), seed=1)
        assert Search.memory.counts[0] == 99 * step


@pytest.mark.slow
def test_a_copy_of_our_tabu_search_runs_beside_ours(tmp_path):
    path = shutil.copy(ROOT / "fctp_evo/algorithms/tabu.py", tmp_path / "my_tabu.py")
    spec = importlib.util.spec_from_file_location("my_tabu", path)
    spec.loader.exec_module(copy := importlib.util.module_from_spec(spec))
    ours, theirs = (
        minimize(EdgeSetProblem(medium()), kind(), ("n_eval", 200), seed=1).F[0]
        for kind in (TabuSearch, copy.TabuSearch)
    )
    assert ours == theirs


def test_only_our_own_types_get_into_our_cache():
    class Own(NamedTuple):
        number: int

    ours = build_network(medium()), np.zeros(2), (1, "text"), np.random.default_rng()
    assert is_cacheable(tuple(map(numba.typeof, ours)))
    for value in Own(1), (0.0, Own(1)), numba.njit(lambda: 0):
        assert not is_cacheable((numba.int64, numba.typeof(value)))


CACHED_MOVE = """
import numba
from fctp_evo import Instance, Plan
from fctp_evo.moves import WorkingPlan
@numba.njit(cache=True)
def charge(plan): return plan.fixed_cost(0, 0)
plan = WorkingPlan(Plan(Instance([1], [1], [[1]], [[7]]), [[1]]))
print(charge(plan), len(charge.stats.cache_hits))
"""


@pytest.mark.slow
def test_a_users_cached_move_is_compiled_anew_after_an_upgrade(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "fctp_evo", tmp_path / "fctp_evo", ignore=ignore)
    (tmp_path / "mine.py").write_text(CACHED_MOVE)

    def run():
        return python("import mine", tmp_path, NUMBA_CACHE_DIR=tmp_path / "cache")

    assert [run(), run()] == [["7.0", "0"], ["7.0", "1"]]
    source = (package / "moves/state.py").read_text("utf-8")
    changed = source.replace(
        "    return plan.fixed[route] if", "    return 2 * plan.fixed[route] if"
    )
    assert changed != source
    (package / "moves/state.py").write_text(changed, "utf-8")
    assert run() == ["14.0", "0"]


@pytest.mark.slow
def test_code_with_and_without_bounds_checks_is_cached_apart(tmp_path):
    script = """
import numpy as np
from fctp_evo.runtime.compiled import random_below
try:
    random_below(np.zeros(2, np.uint64)[:0], 1)
except IndexError:
    print("checked")
print(len(random_below.stats.cache_hits))
"""
    printed = [python(script, NUMBA_CACHE_DIR=tmp_path, NUMBA_BOUNDSCHECK=k) for k in (0, 1, 0, 1)]
    assert printed == [["0"], ["checked", "0"], ["1"], ["checked", "1"]]


@pytest.mark.slow
def test_numbas_switch_for_debugging_makes_the_users_functions_plain(tmp_path):
    script = """
import numba, sys
from pymoo.optimize import minimize
from fctp_evo import generate, solve
from fctp_evo.algorithms import MoveSearch, SimulatedAnnealing
from fctp_evo.problems import CompiledPricing, EdgeSetProblem, PriorityProblem

@numba.njit
def move(plan, rng):
    plan.pivot(*plan.random_route(rng))

class Own(PriorityProblem):
    def compiled_pricing(self):
        return CompiledPricing(numba.njit(lambda genes, data: (float("nan"), 0.0)), ())

instance = generate(20, 60, "D")
result = minimize(EdgeSetProblem(instance), MoveSearch(move), ("n_eval", 300), seed=1)
print(result.algorithm.execution.way[0], result.F[0])
print(solve(instance, "ga", evaluations=100).cost)
print(minimize(Own(instance), SimulatedAnnealing(), ("n_eval", 50), seed=1).F[0] > 0)
"""
    plain = python(script, NUMBA_DISABLE_JIT=1, NUMBA_CACHE_DIR=tmp_path)
    usual = python(script, NUMBA_CACHE_DIR=tmp_path)
    assert (plain[0], usual[0]) == ("P", "c")
    assert plain[1:] == usual[1:]


@pytest.mark.slow
def test_compiling_our_moves_is_not_charged_to_a_timeout(tmp_path):
    script = """
from fctp_evo import generate
from fctp_evo.algorithms import MoveSearch
from fctp_evo.experiments import compare
move = lambda plan, rng: plan.pivot(*plan.random_route(rng))
study = dict(seeds=1, workers=1, bounds=False, timeout=5)
print(*compare({"own": MoveSearch(move)}, [generate(10, 20, "D")], **study).runs["status"])
"""
    assert python(script, NUMBA_CACHE_DIR=tmp_path) == ["ok"]


def test_the_clock_stands_while_any_function_is_compiled():
    @numba.extending.overload(marker := lambda: None)
    def _slow_to_compile():
        time.sleep(0.5)
        return lambda: None

    watch, began = clock.Stopwatch(), time.perf_counter()
    numba.njit(lambda: marker())()
    assert watch.elapsed < time.perf_counter() - began - 0.5
    assert not clock.is_standing()


def test_a_pickled_stopwatch_goes_on_from_where_it_was():
    with clock.standing():
        assert pickle.loads(pickle.dumps(clock.Stopwatch(5))).elapsed == pytest.approx(5)


@pytest.mark.slow
def test_ctrl_c_during_a_studys_bounds_stops_it_and_stores_no_short_bound(tmp_path):
    solve(instance := generate(50, 100, "D", seed=1), time=0.5)
    study = {"seeds": 1, "evaluations": 50, "workers": 0, "results": tmp_path / "r.sqlite"}
    threading.Timer(1.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        compare(["ga"], [instance], bounds=5, **study)
    started = time.time()
    compare(["ga"], [instance], bounds=5, **study)
    assert time.time() - started > 4


def test_a_study_does_not_resume_with_the_runs_of_other_source(tmp_path, monkeypatch):
    def seconds():
        study = {"seeds": 1, "evaluations": 30, "workers": 0, "bounds": False}
        return compare(["ga"], [medium()], results=tmp_path / "runs", **study).runs["seconds"][0]

    first, again = seconds(), seconds()
    monkeypatch.setattr(task, "package_key", lambda: "another")
    assert first == again != seconds()


def test_only_the_runtime_touches_numbas_internals():
    package = Path(fctp_evo.__file__).parent
    internals = re.compile(r"numba\.(core|experimental)|llvmlite|\._can_compile|\.overloads")
    found = {
        path.parent.name
        for path in package.rglob("*.py")
        if internals.search(path.read_text("utf-8"))
    }
    assert found == {"runtime"}


def test_the_replaced_code_library_is_used_on_tested_versions_alone(monkeypatch):
    assert numba.version_info.short in compiler.TESTED_VERSIONS, "test this version, and list it"
    assert compiler._library_class() is not None
    monkeypatch.setattr(compiler, "TESTED_VERSIONS", ())
    assert compiler._library_class.__wrapped__() is None


def test_a_handle_has_room_for_all_that_numba_writes_into_it():
    arrays = np.zeros(3), np.zeros((2, 2), np.int32)
    words = handle._words_of(numba.typeof(arrays))
    block = np.full(words + 8, -1)
    handle._describe(arrays, block.ctypes.data)
    assert (block[words - 1] != -1, block[words:].tolist()) == (True, [-1] * 8)
