"""Upgrades, crashes, full disks, Ctrl-C, containers and threads."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest
from cases import ROOT

from fctp_evo import generate, solve
from fctp_evo.cache import UNCOMPILED_LAYERS
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model.checks import check_threads
from fctp_evo.solver.names import OURS
from fctp_evo.threads import INTERRUPT, CutShort

PRICE = """
import numpy as np
from fctp_evo import generate
from fctp_evo.compiled import compiled
from fctp_evo.model.network import build_network
from fctp_evo.probe import price
instance = generate(2, 2, total=9)
assert price(build_network(instance)) == 7 * instance.unit_cost[0, 0] + instance.fixed_cost[0, 0]
print(sum(price.stats.cache_hits.values()))
"""
PROBE = """
from fctp_evo.compiled import compiled
from fctp_evo.model.network import route_price

@compiled
def price(network):
    return route_price(network, 0, 0, 7.0)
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


def test_a_change_anywhere_renews_the_cache_and_old_entries_go(checkout):
    assert [python(PRICE), python(PRICE)] == ["0", "1"]
    old, path = set(checkout.rglob("*.nb?")), checkout / "model" / "network.py"
    unit = "    unit: Floats  # m by n, per counted unit; infinite where forbidden\n"
    source = path.read_text().replace(unit + "    fixed: Floats\n", "    fixed: Floats\n" + unit)
    source = source.replace("Network(quantity, unit, fixed,", "Network(quantity, fixed, unit,")
    assert source.count("fixed: Floats\n    unit") == source.count("quantity, fixed, unit") == 1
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


def test_the_layers_outside_the_key_compile_nothing():
    paths = [path for name in UNCOMPILED_LAYERS for path in ROOT.glob(f"fctp_evo/{name}/**/*.py")]
    assert paths
    assert not [path for path in paths if "fctp_evo.compiled" in path.read_text("utf-8")]


@pytest.mark.parametrize("algorithm", sorted(set(OURS) - {"heuristic"}))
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
