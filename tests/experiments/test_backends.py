"""Studies in other processes: killed, interrupted, and on Dask."""

import contextlib
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from cases import EXAMPLES, medium, sparse

from fctp_evo import InputError, generate
from fctp_evo.algorithms import PriorityGA
from fctp_evo.experiments import compare, report
from fctp_evo.operators import make_operator

OWN = Path(__file__).parents[1] / "entrants.py"
INSTANCES = {"medium": medium(), "sparse": sparse()}


def stored(path):
    """The finished runs, by key."""
    with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(path)) as file:
        return dict(file.execute("SELECT key, seconds FROM runs"))
    return {}


def wait_for_runs(path, count):
    deadline = time.monotonic() + 300
    while not (path.exists() and len(stored(path)) >= count):
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_killed_study_resumes(command, tmp_path, how):
    arguments = [
        "compare",
        str(EXAMPLES / "small.fctp"),
        "-a",
        f"{OWN}:slow",
        "--seeds",
        "12",
        "--workers",
        "1",
        "--no-bounds",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "fctp_evo", *arguments], cwd=tmp_path, stderr=subprocess.PIPE
    ) as process:
        wait_for_runs(tmp_path / "results.sqlite", 2)
        process.send_signal(how)
        assert b"Traceback" not in process.communicate(timeout=60)[1]  # ends when the worker has
    before = stored(tmp_path / "results.sqlite")
    assert 2 <= len(before) < 12
    assert "runs are missing" in str(report(tmp_path / "results.sqlite"))
    command(*arguments)
    assert before.items() <= stored(tmp_path / "results.sqlite").items()
    assert report(tmp_path / "results.sqlite").runs["status"].tolist() == ["ok"] * 12


@pytest.mark.slow
def test_serial_local_and_dask_agree_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    script = tmp_path / "own.py"
    script.write_text(OWN.read_text())
    roll = make_operator(lambda parent, rng: np.roll(parent, rng.integers(3)))
    algorithms = [
        "pivot-search",
        "sa",
        "cmaes",
        "de",
        "deap",
        f"{script}:slow",
        PriorityGA(mutation=roll),
    ]
    study = {"algorithms": algorithms, "instances": INSTANCES, "seeds": 2, "evaluations": 400}
    study["bounds"] = False
    serial, local = (compare(**study, workers=workers).runs for workers in (0, 2))

    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        processes=False,
        protocol="tcp://",
    ) as cluster:
        options = ["--no-nanny", "--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard"]
        launch = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            *options,
        ]
        workers = [
            subprocess.Popen(launch, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        seen_at_kill = []

        def kill_one():
            wait_for_runs(tmp_path / "r.sqlite", 4)
            script.unlink()  # workers share no disk with the client
            workers[0].kill()
            seen_at_kill.append(len(stored(tmp_path / "r.sqlite")))

        try:
            cluster.wait_for_workers(2, timeout=120)
            threading.Thread(target=kill_one, daemon=True).start()
            remote = compare(
                **study, scheduler=cluster.scheduler_address, results=tmp_path / "r.sqlite"
            ).runs
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert seen_at_kill[0] < len(remote) == 28
    assert serial["error"].dropna().tolist() == []
    for runs in local, remote:
        assert runs[["cost", "evaluations", "plan"]].equals(serial[["cost", "evaluations", "plan"]])


@pytest.mark.slow
def test_ctrl_c_on_dask_leaves_no_run_going(tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "own.py").write_text(
        "import os, pathlib, time\n"
        "def waits(instance):\n"
        "    if instance.shape != (3, 4):\n"
        f"        pathlib.Path({str(tmp_path / 'pid')!r}).write_text(str(os.getpid()))\n"
        "        time.sleep(600)\n"
    )
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **options
    ) as cluster:
        arguments = [
            EXAMPLES / "ports.csv",
            "-a",
            "own.py:waits",
            "--no-bounds",
            "--scheduler",
            cluster.scheduler_address,
        ]
        study = subprocess.Popen(
            [sys.executable, "-m", "fctp_evo", "compare", *arguments],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            text=True,
        )
        try:
            while study.poll() is None and not (
                (tmp_path / "pid").exists() and (tmp_path / "pid").read_text()
            ):
                time.sleep(0.1)
            study.send_signal(signal.SIGINT)
            said = study.communicate(timeout=60)[1]
        finally:
            study.kill()
        assert (study.returncode, said.startswith("Stopped."), said.count("\n")) == (
            130,
            True,
            1,
        ), said
        assert not pytest.importorskip("psutil").pid_exists(int((tmp_path / "pid").read_text()))


@pytest.mark.slow
def test_a_scheduler_without_workers_is_refused_and_a_late_worker_is_used():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        study = {"seeds": 1, "evaluations": 9, "bounds": False}
        study["scheduler"] = cluster.scheduler_address
        with pytest.warns(match="waits"), pytest.raises(InputError, match="no workers after 2 s"):
            compare(["ga"], [generate(3, 3)], timeout=2, **study)
        threading.Timer(3, cluster.scale, [1]).start()
        with pytest.warns(match="has no workers"):
            assert compare(["ga"], [generate(3, 3)], timeout=99, **study).runs["cost"].count() == 1
