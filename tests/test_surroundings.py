"""Upgrades, crashes, full disks, Ctrl-C, containers and threads."""

import errno
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import highspy
import numba
import pytest
from cases import ROOT, UNDER_ANY_RULES

from fctp_evo import InputError, generate, read_plan, solve, write_plan
from fctp_evo.formats.text import shell_word
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model.checks import check_threads
from fctp_evo.model.highs import apart
from fctp_evo.runtime import cache
from fctp_evo.runtime.threads import INTERRUPT, CutShort

PRICE = """
import numpy as np
from fctp_evo import generate
from fctp_evo.runtime.compiled import compiled
from fctp_evo.model.network import build_network
from fctp_evo.probe import price
instance = generate(2, 2, total=9)
assert price(build_network(instance)) == 7 * instance.unit_cost[0, 0] + instance.fixed_cost[0, 0]
print(sum(price.stats.cache_hits.values()))
"""
PROBE = """
from fctp_evo.runtime.compiled import compiled
from fctp_evo.model.network import route_price

@compiled
def price(network):
    return route_price(network, 0, 7.0)
"""


def python(script, **options):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A copy of the package with one more compiled function, which is quick to compile."""
    package = tmp_path / "fctp_evo"
    shutil.copytree(ROOT / "fctp_evo", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "probe.py").write_text(PROBE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    return package


@pytest.mark.slow
def test_a_change_to_an_imported_module_renews_the_cache_and_old_entries_go(checkout):
    assert [python(PRICE), python(PRICE)] == ["0", "1"]
    old, path = set(checkout.rglob("*.nb?")), checkout / "model" / "network.py"
    unit = "    unit: Floats  # per route, like the next two; for a counted unit\n"
    source = path.read_text().replace(unit + "    fixed: Floats\n", "    fixed: Floats\n" + unit)
    source = source.replace("route_list, unit, fixed,", "route_list, fixed, unit,")
    assert source.count("fixed: Floats\n    unit") == source.count("route_list, fixed, unit") == 1
    path.write_text(source)
    assert python(PRICE) == "0"
    new = set(checkout.rglob("*.nb?"))
    assert (len(new), new & old) == (len(old), set())


@pytest.mark.slow
@pytest.mark.parametrize(("pattern", "share"), [("*.nbi", 0), ("*.nbc", 0.5)])
def test_a_damaged_cache_is_compiled_anew(checkout, pattern, share):
    python(PRICE)
    for path in checkout.rglob(pattern):
        os.truncate(path, int(share * path.stat().st_size))
    assert [python(PRICE), python(PRICE)] == ["0", "1"]


@pytest.mark.slow
def test_a_disk_that_fills_stops_nothing(checkout):
    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    assert [python(PRICE, preexec_fn=fill), python(PRICE)] == ["0", "0"]


def test_the_key_covers_what_a_module_imports_and_no_more(checkout):
    def key():
        script = "from fctp_evo import probe; from fctp_evo.runtime import cache; import pathlib\n"
        return python(script + "print(cache.source_key(pathlib.Path(probe.__file__)))")

    keys = [key()]
    for name in "search/pivots.py", "model/rules/price_breaks.py":
        (checkout / name).write_text((checkout / name).read_text("utf-8") + "# edit\n", "utf-8")
        keys.append(key())
    assert keys[0] == keys[1] != keys[2]


def test_modules_with_compiled_code_import_in_the_way_that_the_key_can_follow():
    sources = [path.read_text("utf-8") for path in ROOT.glob("fctp_evo/**/*.py")]
    assert not [each for each in sources if re.search(r"^(import fctp_evo|from \.)", each, re.M)]


@pytest.mark.slow
def test_the_users_own_caches_are_left_alone(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    source = """
import numba
from fctp_evo.runtime.compiled import compiled
@numba.njit(cache=True)
def theirs(x): return x + 1
@compiled
def through_ours(x): return x + 2
print(theirs(1), through_ours(1), sum(theirs.stats.cache_hits.values()))
"""
    (tmp_path / "mine.py").write_text(source)
    assert [python("import mine", cwd=tmp_path) for _ in range(2)] == ["2 3 0", "2 3 1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.caching.FunctionCache",
        "numba.core.caching.FunctionCache.load_overload = lambda self, a, b, c: None",
    ],
)
def test_a_numba_with_other_internals_gives_one_warning_and_no_cache(change):
    script = f"""
import warnings, numba.core.caching
numba.njit(lambda: 0)()
{change}
with warnings.catch_warnings(record=True) as said:
    warnings.simplefilter("always")
    from fctp_evo.runtime.compiled import new_stream, random_below
    import numpy
print(random_below(new_stream(numpy.random.default_rng()), 1), len(said), said[0].message)
"""
    assert python(script).startswith("0 1 fctp-evo does not know the cache")


def test_a_cache_folder_is_tried_once_and_not_through_tempfile(tmp_path, monkeypatch):
    """On Windows, `tempfile` goes on trying other names in a folder that refuses."""
    refused = []

    def refuse(path, *_, **__):
        refused.append(os.path.dirname(path))
        raise PermissionError

    def function():
        pass

    dispatcher = numba.njit(function)
    before = dispatcher._cache
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("it would hang"))
    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(os, "makedirs", lambda *_, **__: None)
    cache.add_cache(dispatcher, function)
    assert dispatcher._cache is before
    assert 0 < len(refused) == len(set(refused))


def test_highs_scheduler_is_reset_on_the_thread_that_made_it(monkeypatch):
    threads = []
    reset = staticmethod(lambda _: threads.append(threading.current_thread()))
    monkeypatch.setattr(highspy.Highs, "resetGlobalScheduler", reset)
    worker = apart(threading.current_thread)
    assert worker in threads
    assert worker is not threading.current_thread()


@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_hint_is_quoted_so_that_every_shell_reads_it(platform, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    assert shell_word("Rate (EUR/t)=unit_cost") == '"Rate (EUR/t)=unit_cost"'
    assert shell_word("plain") == "plain"
    assert shell_word("Cost $x") == ('"Cost $x"' if platform == "win32" else "'Cost $x'")


def test_a_file_that_is_locked_or_on_another_drive_loses_nothing(tmp_path, monkeypatch):
    plan, path = solve(generate(3, 4), "heuristic"), tmp_path / "plan.csv"
    path.write_text("old")

    def failing(code):
        def replace(*_):
            raise OSError(code, os.strerror(code))

        return replace

    monkeypatch.setattr(Path, "replace", failing(errno.EACCES))
    with pytest.raises(InputError, match="open in another program") as raised:
        write_plan(plan, path)
    (kept,) = set(tmp_path.iterdir()) - {path}
    assert str(kept) in str(raised.value)
    assert (read_plan(kept, plan.instance).cost, path.read_text()) == (plan.cost, "old")

    monkeypatch.setattr(Path, "replace", failing(errno.EXDEV))
    write_plan(plan, path)
    assert read_plan(path, plan.instance).cost == plan.cost


@pytest.mark.parametrize("algorithm", sorted(set(UNDER_ANY_RULES) - {"heuristic"}))
@pytest.mark.slow
def test_ctrl_c_ends_every_algorithm_whatever_its_budget(algorithm):
    """The budget is hours, and so would be any stage that does not listen."""
    instance = generate(20, 25, "F")
    solve(instance, algorithm, time=0.05)
    timer = threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    started = time.perf_counter()
    try:
        assert solve(instance, algorithm, time=36_000).status == "interrupted"
    finally:
        timer.cancel()
    assert time.perf_counter() - started < 20


@pytest.mark.slow
def test_a_thread_that_outlives_the_main_one_can_solve_and_compare():
    script = """
import threading, fctp_evo

def work():
    threading.main_thread().join()
    from fctp_evo.experiments import compare
    instance = fctp_evo.generate(20, 25, "F")
    print(fctp_evo.solve(instance, evaluations=500_000, threads=2).is_feasible())
    study = compare(["heuristic"], [instance], seeds=2, time=1, workers=2, bounds=False)
    print(study.runs.cost.count())

threading.Thread(target=work).start()
"""
    assert python(script).split() == ["True", "2"]


def test_the_default_threads_keep_to_a_containers_quota(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr("joblib.externals.loky.backend.context._cpu_count_cgroup", lambda _: 3)
    assert check_threads(None) == 3


def test_ctrl_c_cuts_the_heuristics_set_up_short():
    heuristic = Heuristic(generate(6, 20, "F", rules=["min_shipment"]))
    first, token = heuristic.plan("II"), INTERRUPT.set(pressed := threading.Event())
    pressed.set()
    try:
        assert heuristic.best is first
        with pytest.raises(CutShort):
            Heuristic(heuristic.instance).plan("I")
    finally:
        INTERRUPT.reset(token)
    assert heuristic.plan("I").cost < first.cost
