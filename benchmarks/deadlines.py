"""Whether the command ends on time, as a process, on every instance and every generated kind.

    python benchmarks/deadlines.py FOLDER [--times 0.3 2] [--seeds 3] [--rows TEXT]

FOLDER has a folder of instances for each family. It lists each run that fails, passes its time or
is slow to exit, and each method that fails or overstays its turn. There should be none.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from itertools import product
from pathlib import Path

import numpy as np
from kinds import DESIGN, REPORT

import fctp_evo

# Seconds that the search may pass its time, that the process may live on after its answer, and
# after which it counts as hung. The last must leave room for compiling.
SEARCH_SLACK, EXIT_SLACK, HUNG = 0.3, 1.0, 180


def faults_of(path, seconds, seed):
    options = "--time", seconds, "--seed", seed, "--threads", 2, "--json", "--verbose"
    if path.parent.name == "agarwal":  # nothing in these files tells their layout from Sun's
        options += "--format", "agarwal"
    command = [sys.executable, "-m", "fctp_evo", "solve", path, *map(str, options)]
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        killer = threading.Timer(seconds + HUNG, process.kill)
        killer.start()
        answer, answered = process.stdout.readline(), time.perf_counter()
        status, lingered = process.wait(), time.perf_counter() - answered
        killer.cancel()
        log.seek(0)
        lines = log.read().splitlines()
    yield from (line.strip() for line in lines if re.search("overstays|failed, and is", line))
    if status:
        yield f"exit status {status}: {lines[-1] if lines else ''}"
    elif (used := json.loads(answer)["seconds"]) > seconds + SEARCH_SLACK:
        yield f"searched for {used:.2f} s"
    if lingered > EXIT_SLACK:
        yield f"lived for {lingered:.1f} s after its answer"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--times", type=float, nargs="+", default=[0.3, 2])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rows", default="", help="only files whose name fits this pattern")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        paths = sorted(arguments.folder.glob("*/*.*"))  # a licence has no ending
        for name, make in (DESIGN | REPORT).items():
            paths.append(Path(scratch, f"{name}.json"))
            fctp_evo.write(make(np.random.default_rng(1)), paths[-1])
        paths = [path for path in paths if re.search(arguments.rows, path.as_posix())]
        runs, count = list(product(enumerate(paths), arguments.times, range(arguments.seeds))), 0
        for (k, path), seconds, seed in runs:
            for fault in faults_of(path, seconds, seed + k):
                count += 1
                print(f"{path.name} --time {seconds:g} --seed {seed + k}: {fault}", flush=True)
    print(f"{count} faults in {len(runs)} runs on {len(paths)} instances")
    sys.exit(bool(count))


if __name__ == "__main__":
    main()
