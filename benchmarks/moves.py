"""Moves on plans, each figure beside its target, on one core and on Sun's 50 by 100 files.

    python benchmarks/moves.py FOLDER [--files N] [--rows NAME ...]

FOLDER holds `reference.csv` and `sun/`. All eight classes have the same weight.
"""

import argparse
import csv
from functools import partial
from pathlib import Path

import numba
import numpy as np
from pymoo.optimize import minimize

from fctp_evo import read
from fctp_evo.algorithms import (
    IteratedLocalSearch,
    MoveSearch,
    PivotSearch,
    PriorityGA,
    TabuSearch,
)
from fctp_evo.problems import EdgeSetProblem, PriorityProblem


def plain_pivot(plan, rng):
    i, j = plan.random_route(rng)
    plan.pivot(i, j)


compiled_pivot = numba.njit(plain_pivot)


@numba.njit
def idle(plan, rng):
    pass


@numba.njit
def drop_one(plan, rng):
    routes = plan.used_routes()
    plan.drop(routes[0, 0], routes[0, 1])


@numba.njit
def wreck(plan, rng):
    for _ in range(30):
        i, j = plan.random_route(rng)
        plan.pivot(i, j)


@numba.njit
def cheapest_of(plan, rng, tries, slack):
    i, j = plan.random_route(rng)
    for _ in range(tries - 1):
        a, b = plan.random_route(rng)
        if plan.fixed_cost(a, b) < slack * plan.fixed_cost(i, j):
            i, j = a, b
    plan.pivot(i, j)


@numba.njit
def cheapest_of_three(plan, rng):
    i, j = plan.random_route(rng)
    for _ in range(2):
        a, b = plan.random_route(rng)
        if plan.fixed_cost(a, b) < 0.9 * plan.fixed_cost(i, j):
            i, j = a, b
    plan.pivot(i, j)


def measure(cases, algorithms, termination, kind=EdgeSetProblem):
    """Side by side: for each algorithm the mean percent above the reference, and its last run."""
    above, counts = np.zeros((2, len(algorithms), len(cases)))
    for k, (instance, reference) in enumerate(cases):
        problem = kind(instance)
        problem.seeds()  # the heuristic is solved once for all
        runs = [minimize(problem, each, termination, seed=k) for each in algorithms]
        above[:, k] = [100 * (run.F[0] / reference - 1) for run in runs]
        counts[:, k] = [run.algorithm.evaluator.n_eval / run.exec_time for run in runs]
    return above.mean(axis=1), counts.mean(axis=1), runs


def speed(cases):
    algorithms = PivotSearch(threads=1), MoveSearch(compiled_pivot), MoveSearch(plain_pivot)
    (own, compiled, plain) = measure(cases, algorithms, ("time", 0.5))[1]
    print(f"PivotSearch: {own:,.0f} moves a second")
    print(f"compiled pivot: {compiled:,.0f}, {compiled / own:.2f} of that (target 0.1, aim 0.33)")
    print(f"plain pivot: {plain:,.0f}, 1/{own / plain:.0f} of that (target 30,000 or 1/300)")


def parameters(cases):
    moves = cheapest_of_three, partial(cheapest_of, tries=3, slack=0.9)
    constant, given = measure(cases, list(map(MoveSearch, moves)), ("time", 0.5))[1]
    print(f"a move with parameters: {given / constant:.2f} of the same with constants (target 0.9)")


def quality(cases):
    (pivot,) = measure(cases, [MoveSearch(compiled_pivot)], ("time", 2))[0]
    print(f"random pivot after 2 s: {pivot:.2f}% above (target 2.2)")
    ils, tabu = measure(cases, [IteratedLocalSearch(), TabuSearch()], ("time", 10))[0]
    print(f"after 10 s: ils {ils:.2f}% (target 1.0), tabu {tabu:.2f}% (target 2.0)")


def choice(cases):
    algorithms = MoveSearch(compiled_pivot), MoveSearch([idle, drop_one, compiled_pivot, wreck])
    (alone, mixed), _, runs = measure(cases, algorithms, ("time", 2))
    print(f"alone {alone:.2f}%, with three useless moves {mixed:.2f}% (target: within 0.3)")
    print(runs[1].algorithm.operator_statistics.to_string())


def duplicates(cases):
    algorithms = PriorityGA(), PriorityGA(eliminate_duplicates="plan")
    for budget in ("n_eval", 2000), ("time", 1):
        above, rates, runs = measure(cases, algorithms, budget, PriorityProblem)
        for name, *row, run in zip(("chromosome", "plan"), above, rates, runs, strict=True):
            plans = run.algorithm.diversity["distinct_plans"].iloc[-1]
            print(f"{budget} by {name}: {row[0]:.2f}%, {row[1]:,.0f} a second, {plans} plans")


def main() -> None:
    rows = {each.__name__: each for each in (speed, parameters, quality, choice, duplicates)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", type=int, default=1, help="of each class")
    parser.add_argument("--rows", nargs="+", choices=rows, default=list(rows))
    arguments = parser.parse_args()
    with (arguments.folder / "reference.csv").open() as file:
        known = {row["file"]: row["cost"] for row in csv.DictReader(file)}
    names = [f"sun/N3{kind}0{k}.FCTP" for kind in range(8) for k in range(arguments.files)]
    cases = [(read(arguments.folder / name), float(known[name])) for name in names]
    for name in arguments.rows:
        rows[name](cases)


if __name__ == "__main__":
    main()
