"""The first and the later runs of the command, alone or beside an earlier commit's.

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
    parser.add_argument("--beside", metavar="COMMIT")
    parser.add_argument("--algorithms", nargs="+", default=["solver"])
    arguments = parser.parse_args()
    folders = [ROOT, checkout(arguments.beside)] if arguments.beside else [ROOT]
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
            for folder, (first, *later) in zip(folders, zip(*runs, strict=True), strict=True):
                usual = statistics.median(later)
                print(f"{name} in {folder.name[:7]}: {first:.1f} s, and later {usual:.1f} s")
        print(f"compile: {seconds_of(ROOT, Path(scratch, 'all'), 'compile'):.0f} s")


if __name__ == "__main__":
    main()
