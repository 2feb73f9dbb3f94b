"""`ParetoSearch` beside evenly weighted runs of `PivotSearch`, and a compiled decoder beside ours.

    python benchmarks/fronts.py FOLDER

FOLDER holds 30×30 instances as `30x30-*.json`. Each is paired with the next as its second cost.
"""

import runpy
import sys
import time
from itertools import pairwise
from pathlib import Path

import numba
import numpy as np
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize

import fctp_evo
from fctp_evo.algorithms import ParetoSearch, PivotSearch
from fctp_evo.problems import (
    CustomEncodingProblem,
    MultiObjectiveProblem,
    PriorityProblem,
    RouteKeyProblem,
)


def weighted_front(problem, first, second):
    points = []
    for weight in np.linspace(0, 1, 11):
        mixed = RouteKeyProblem(
            first.replace(
                unit_cost=(1 - weight) * first.unit_cost + weight * second.unit_cost,
                fixed_cost=(1 - weight) * first.fixed_cost + weight * second.fixed_cost,
            )
        )
        plan = mixed.decode(minimize(mixed, PivotSearch(), ("n_eval", 500_000), seed=1).X)
        points.append(problem.objectives(fctp_evo.Plan(first, plan.flow)))
    return np.array(points)


def compare_fronts(paths):
    for pair in pairwise(paths):
        first, second = map(fctp_evo.read, pair)
        problem = MultiObjectiveProblem(first, second_cost=(second.unit_cost, second.fixed_cost))
        rival = weighted_front(problem, first, second)
        low, span, volume = rival.min(axis=0), np.ptp(rival, axis=0), HV(ref_point=[1.1, 1.1])
        for threads in 1, 2:
            front = minimize(problem, ParetoSearch(threads=threads), ("time", 5), seed=1).F
            ratio = volume((front - low) / span) / volume((rival - low) / span)
            print(f"{pair[0].stem}, threads={threads}: {ratio:.3f} times, {len(front)} points")


def compare_decoders():
    template = runpy.run_path(str(Path(__file__).parents[1] / "problems" / "encoding_template.py"))
    instance, rng = fctp_evo.generate(50, 100, "D"), np.random.default_rng(0)
    decode = numba.njit(template["decode"])
    own = CustomEncodingProblem(instance, decode, 100)
    rows, priorities = (rng.random((3000, genes)).argsort() for genes in (100, 150))
    arrays, greedy = own._encoding._given, PriorityProblem(instance, "greedy")
    tasks = {
        "the template's decoder, compiled, alone": lambda: [decode(x, arrays)[0, 0] for x in rows],
        "the same in CustomEncodingProblem": lambda: own.evaluate(rows),
        "our greedy decoder": lambda: greedy.evaluate(priorities),
    }
    for name, task in tasks.items():
        task()
        started = time.perf_counter()
        task()
        print(f"{name}: {(time.perf_counter() - started) / len(rows) * 1e6:.0f} µs")


if __name__ == "__main__":
    if not (paths := sorted(Path(sys.argv[1]).rglob("30x30-*.json"))[:4]):
        sys.exit(f"found no 30x30-*.json in {sys.argv[1]}")
    compare_decoders()
    compare_fronts(paths)
