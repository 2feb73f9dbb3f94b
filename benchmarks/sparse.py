"""Large sparse networks with two threads, and moves on networks with hubs, beside their targets.

    python benchmarks/sparse.py make_sparse.py FOLDER [--rows NAME ...]

The script writes a table of routes. FOLDER holds `reference.csv` and `planner/hubs-*`. Each size
runs in a process of its own, so that its memory can be told.
"""

import argparse
import csv
import resource
import subprocess
import sys
import tempfile
from multiprocessing import get_context

import numba
from pymoo.optimize import minimize

from fctp_evo import read, solve
from fctp_evo.algorithms import MoveSearch
from fctp_evo.problems import EdgeSetProblem
from fctp_evo.runtime import clock

# Sources, customers, seconds and the target.
SIZES = {
    "small": (300, 2000, 10, "1%, 450 MB"),
    "large": (3000, 20_000, 20, "a plan in 5 s; 1.5%, 1000 MB"),
    "huge": (30_000, 200_000, 45, "a plan and a bound in a minute"),
}


def measure(path, seconds):
    began = clock.now()
    instance = read(path)
    reading = clock.now() - began
    result = solve(instance, time=seconds, threads=2)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{len(instance.routes.sources):,} routes: read in {reading:.1f} s, a first plan after "
        f"{result.trace[0].seconds:.1f} s more; after {result.seconds:.1f} s the gap is "
        f"{result.gap:.2%}, with {memory:.0f} MB"
    )


def run_size(script, m, n, seconds, target):
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        subprocess.run([sys.executable, script, str(m), str(n), "1"], stdout=file, check=True)
        with get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, (file.name, seconds)), f"(target: {target})", flush=True)


@numba.njit
def random_pivot(plan, rng):
    i, j = plan.random_route(rng)
    plan.pivot(i, j)


def run_hubs(folder):
    with open(f"{folder}/reference.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith("planner/hubs-")]
    for row in rows:
        problem = EdgeSetProblem(read(f"{folder}/{row['file']}"))
        cost = minimize(problem, MoveSearch(random_pivot), ("time", 2), seed=1).F[0]
        print(f"{row['file']}: {cost / float(row['cost']) - 1:.2%} above (target: 4%)", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("script")
    parser.add_argument("folder")
    parser.add_argument("--rows", nargs="+", choices=[*SIZES, "hubs"], default=[*SIZES, "hubs"])
    arguments = parser.parse_args()
    for name in arguments.rows:
        if name in SIZES:
            run_size(arguments.script, *SIZES[name])
        else:
            run_hubs(arguments.folder)


if __name__ == "__main__":
    main()
