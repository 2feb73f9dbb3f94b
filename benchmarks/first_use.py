"""The first and the later runs of the command, beside an earlier commit's.

    python benchmarks/first_use.py [--beside COMMIT] [--algorithms solver ga moves]

Each is `solve --time 1` on a 50 by 100 instance, as a process. The first has an empty cache.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from releases import ROOT, checkout

from fctp_evo import generate, write

LATER_RUNS = 5


def seconds_of(folder, cache, *arguments):
    """NaN if the command fails."""
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "fctp_evo", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": str(cache)},
        capture_output=True,
    )
    return float("nan") if done.returncode else time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--beside", default="62f748f")
    parser.add_argument("--algorithms", nargs="+", default=["solver"])
    arguments = parser.parse_args()
    folders = checkout(arguments.beside), ROOT
    for folder in folders:
        compileall.compile_dir(folder / "fctp_evo", quiet=1)  # as pip does
    with tempfile.TemporaryDirectory() as scratch:
        write(generate(50, 100, "D"), path := Path(scratch, "a.json"))
        for name in arguments.algorithms:
            command, cache = ("solve", path, "-a", name, "--time", 1), Path(scratch, name)
            runs = [
                [seconds_of(folder, cache, *command) for folder in folders]
                for _ in range(1 + LATER_RUNS)
            ]
            then, now = runs[0]
            print(f"{name}, first: {now:.1f} s beside {then:.1f}, {now / then:.2f} (target 0.5)")
            then, now = (statistics.median(each) for each in zip(*runs[1:], strict=True))
            share = (now - 1) / (then - 1)
            print(f"  later: {now:.1f} s beside {then:.1f}, start-up {share:.2f} (target 0.67)")
        print(f"compile: {seconds_of(ROOT, Path(scratch, 'all'), 'compile'):.0f} s")


if __name__ == "__main__":
    main()
