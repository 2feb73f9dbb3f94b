"""The solver, HiGHS, a move and annealing on chains, in percent above the reference costs.

python benchmarks/chains.py ../shared/chains [solver] [move] [sa] [--only PATTERN]
python benchmarks/chains.py ../shared/chains huge
"""

import argparse
import csv
import re
import resource
from pathlib import Path

from pymoo.optimize import minimize
from sparse import random_pivot

from fctp_evo import NoPlanError, generate_chain, read, solve
from fctp_evo.algorithms import MoveSearch
from fctp_evo.experiments import compare
from fctp_evo.problems import EdgeSetProblem
from fctp_evo.runtime import clock

# Seconds, and the targets for the cost and the certified gap.
KINDS = {
    "products": (10, "0.2, gap 1"),
    "periods": (10, "0, gap 4"),
    "trucks": (10, "0, gap 4"),
    "chain": (10, "0, gap 10"),
    "mauri": (30, "0.5, gap 4"),
    "canad": (10, "within 0.3 of HiGHS"),
}
GENERATED = list(KINDS)[:4]


def above(cost, reference):
    return f"{100 * (cost / reference - 1):.2f}"


def solved(chain, reference, algorithm, seconds, threads):
    try:
        result = solve(chain, algorithm, time=seconds, threads=threads)
    except NoPlanError:
        return f"{algorithm} no plan"
    return f"{algorithm} {above(result.cost, reference)}, gap {100 * result.gap:.2f}"


def moved(chain, reference):
    problem = EdgeSetProblem(chain)
    result = minimize(problem, MoveSearch(random_pivot), ("time", 10), seed=0)
    return f"move {above(problem.decode(result.X).cost, reference)}"


def measure(path, reference, rows):
    chain, kind = read(path), path.name.split("-")[0]
    seconds, target = KINDS[kind]
    if "solver" in rows:
        yield f"{solved(chain, reference, 'solver', seconds, 2)} (target: {target})"
        if kind == "canad":
            runs = compare(["highs"], {kind: chain}, seeds=1, time=seconds, workers=0).runs
            yield f"highs {above(runs['cost'][0], reference)}"
    if "move" in rows and kind in GENERATED:
        yield f"{moved(chain, reference)} (target: 3)"
    if "sa" in rows and kind in GENERATED:
        yield f"{solved(chain, reference, 'sa', 10, 1)} (target: 12)"


def measure_huge():
    began = clock.now()
    chain = generate_chain(20, 400, 10, 26)
    result = solve(chain, time=40, threads=2)
    print(
        f"{len(chain.flows.key):,} flows: gap {result.gap:.1%} after {clock.now() - began:.0f} s, "
        f"with {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB "
        "(target: a plan and a bound in 60 s, 4000 MB)"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("rows", nargs="*", default=["solver", "move", "sa"])
    parser.add_argument("--only", default="", help="a regular expression for the names of files")
    arguments = parser.parse_args()
    if arguments.rows == ["huge"]:
        return measure_huge()
    with open(arguments.folder / "reference.csv") as file:
        for row in csv.DictReader(file):
            if row["file"].split("-")[0] in KINDS and re.search(arguments.only, row["file"]):
                figures = measure(
                    arguments.folder / row["file"], float(row["cost"]), arguments.rows
                )
                print(f"{row['file']}: {'; '.join(figures)}", flush=True)


if __name__ == "__main__":
    main()
