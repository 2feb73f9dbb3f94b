"""Solving a file with an earlier commit of this project, or with the work tree."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
# It leaves by os._exit, since some releases wait for ever for a thread that is stuck.
_SOLVE = """
import json, os, sys, fctp_evo
path, seconds, seed = sys.argv[1:]
found = fctp_evo.solve(fctp_evo.read(path), time=float(seconds), seed=int(seed), threads=2)
print("\\n" + json.dumps([found.cost, found.gap, found.status, found.seconds]), flush=True)
os._exit(0)
"""


class Solved(NamedTuple):
    cost: float
    gap: float
    status: str
    seconds: float


def checkout(commit):
    """A folder with that commit's package. It is kept, with its compiled code, for the next run."""
    name = _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    folder = ROOT / "build" / "releases" / name
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        draft = tempfile.mkdtemp(dir=folder.parent)
        with tarfile.open(fileobj=io.BytesIO(_git("archive", name, "fctp_evo"))) as archive:
            archive.extractall(draft, filter="data")
        Path(draft).rename(folder)
    return folder


def solve_in(folder, path, seconds, seed):
    """Each run has a process of its own, so that none is slowed by what another left behind."""
    done = subprocess.run(
        [sys.executable, "-c", _SOLVE, Path(path).resolve(), str(seconds), str(seed)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        timeout=seconds + 600,
    )
    if done.returncode:  # such as a rule that the release does not know
        print(f"{folder.name[:7]} failed on {path}: {done.stderr[-200:]}", file=sys.stderr)
        return Solved(float("nan"), float("nan"), "failed", float("nan"))
    return Solved(*json.loads(done.stdout.splitlines()[-1]))


def _git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, check=True, capture_output=True).stdout
