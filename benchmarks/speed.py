"""Speed, memory and timekeeping, each beside its target.

    python benchmarks/speed.py [decoding operators heuristic threads clock files vehicles large]

Run it with nothing else running. Peak memory is read from the operating system, on Linux or macOS.
"""

import gzip
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from fctp_evo import InputError, generate, read, solve, write
from fctp_evo.algorithms import Keshtel, PivotSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, PruferProblem, RouteKeyProblem


class UserProblem(ElementwiseProblem):
    """What a user would write: the greedy decoder in NumPy."""

    def __init__(self, instance):
        super().__init__(n_var=sum(instance.shape), xl=0, xu=sum(instance.shape) - 1, vtype=int)
        self.instance = instance

    def _evaluate(self, x, out):
        a, b = self.instance.supply.copy(), self.instance.demand.copy()
        c, f = self.instance.unit_cost, self.instance.fixed_cost
        m, flow = len(a), np.zeros(c.shape)
        while b.any():
            node = np.argmax(np.where(np.concatenate([a, b]) > 0, x, -1))
            if node < m:
                i, others = node, np.flatnonzero(b)
                j = others[np.argmin(c[i, others] + f[i, others] / np.minimum(a[i], b[others]))]
            else:
                j, others = node - m, np.flatnonzero(a)
                i = others[np.argmin(c[others, j] + f[others, j] / np.minimum(a[others], b[j]))]
            flow[i, j] = min(a[i], b[j])
            a[i] -= flow[i, j]
            b[j] -= flow[i, j]
        out["F"] = (c * flow).sum() + f[flow > 0].sum()


def line(what, measured, target="-"):
    print(f"| {what} | {measured} | {target} |", flush=True)


def seconds_of(action, repeats=5):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return float(np.median(times))


def evaluation_rate(problem, algorithm):
    minimize(problem, algorithm, ("n_gen", 3), seed=1)
    result = minimize(problem, algorithm, ("time", 3), seed=1)
    return result.algorithm.evaluator.n_eval / result.exec_time


def decoding():
    instance = generate(50, 100, "D")
    rows = np.random.default_rng(0).random((5000, 150)).argsort(axis=1)
    user = UserProblem(instance)
    assert (
        user.evaluate(rows[:20]) == PriorityProblem(instance, "greedy").evaluate(rows[:20])
    ).all()
    usual = seconds_of(lambda: user.evaluate(rows[:100])) / 100
    line("NumPy decoder, 50×100", f"{usual * 1e3:.2f} ms")
    for decoder, target in ("greedy", "200×"), ("guided", "1,000×"):
        problem = PriorityProblem(instance, decoder)
        ours = seconds_of(lambda problem=problem: problem.evaluate(rows), 11) / len(rows)
        line(f"{decoder} decoder", f"{ours * 1e6:.1f} µs, {usual / ours:,.0f}×", target)
    stock = GA(
        30, PermutationRandomSampling(), crossover=OrderCrossover(), mutation=InversionMutation()
    )
    usual = evaluation_rate(user, stock)
    line("pymoo's GA on the NumPy decoder", f"{usual:,.0f} evaluations/s")
    for kind, target in (PriorityGA, "40×"), (SimulatedAnnealing, "150×"):
        ours = evaluation_rate(PriorityProblem(instance), kind())
        line(f"`{kind.__name__}`", f"{ours:,.0f} evaluations/s, {ours / usual:,.0f}×", target)


def users_swap(parent, rng):
    child, a, b = parent.copy(), rng.integers(0, len(parent)), rng.integers(0, len(parent))
    child[a], child[b] = parent[b], parent[a]
    return child


def rates_by_turns(*runs, turns=5):
    """Evaluations a second of each (problem, algorithm). Short turns share the machine's noise."""

    def rate(problem, algorithm):
        result = minimize(problem, algorithm, ("time", 0.6), seed=1)
        return result.algorithm.evaluator.n_eval / result.exec_time

    return np.median([[rate(*run) for run in runs] for _ in range(turns)], axis=0)


def operators():
    instance, compiled = generate(50, 100, "D"), numba.njit(users_swap)
    problem = PriorityProblem(instance)
    for kind, targets in (
        (SimulatedAnnealing, (0.7, 0.1)),
        (PriorityGA, (0.8, "-")),
        (Keshtel, (0.8, "-")),
    ):
        ours, *theirs = rates_by_turns(
            *((problem, kind(mutation=each)) for each in ("swap", compiled, users_swap))
        )
        for form, rate, target in zip(("compiled", "Python"), theirs, targets, strict=True):
            line(f"`{kind.__name__}`, a {form} swap against ours", f"{rate / ours:.2f}", target)
    for kind in EdgeSetProblem, RouteKeyProblem, PruferProblem:
        problem = kind(instance)
        rows = problem.random_chromosomes(1000, np.random.default_rng(0))
        batch = len(rows) / seconds_of(
            lambda problem=problem, rows=rows: problem.evaluate(rows), 11
        )
        (walk,) = rates_by_turns((problem, SimulatedAnnealing()))
        line(
            f"annealing on `{kind.__name__}` against its `evaluate`",
            f"{walk:,.0f}/s, {walk / batch:.2f}",
            0.5,
        )


def in_own_process(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def peak_memory():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak / (1e9 if sys.platform == 'darwin' else 1e6):.2f} GB"


def timed_heuristic(m, n, repeats):
    consolidated_cost_plan(generate(2, 2))
    instance = generate(m, n, "D")
    return seconds_of(lambda: consolidated_cost_plan(instance), repeats), peak_memory()


def heuristic():
    line("heuristic, 50×100", f"{timed_heuristic(50, 100, 21)[0] * 1e3:.1f} ms", "20 ms")
    seconds, memory = in_own_process(timed_heuristic, 1000, 1000, 1)
    line("heuristic, 1000×1000", f"{seconds:.1f} s, {memory}", "5 s, 1 GB")


def threads():
    problem = RouteKeyProblem(generate(50, 100, "D"))
    one, two = (evaluation_rate(problem, PivotSearch(threads=k)) for k in (1, 2))
    line("PivotSearch, one thread", f"{one / 1e6:.1f} million moves/s")
    line("PivotSearch, two threads", f"{two / one:.2f}× the moves", "1.7×")


def clock():
    for (m, n), seconds in ((50, 100), 0.1), ((50, 100), 2), ((500, 1000), 1), ((2000, 2000), 2):
        result = solve(generate(m, n, "D"), time=seconds)
        line(f"`time={seconds}` at {m}×{n}", f"{result.seconds:.2f} s", "within 5% or 0.1 s")
    command = [sys.executable, "-m", "fctp_evo", "--help"]
    line(
        "`--help`",
        f"{seconds_of(lambda: subprocess.run(command, capture_output=True)):.2f} s",
        "0.5 s",
    )


def files():
    def refuse(path):
        try:
            read(path)
        except InputError:
            return
        raise AssertionError(f"{path} was read")

    with tempfile.TemporaryDirectory() as folder:
        table, bomb = Path(folder, "routes.csv"), Path(folder, "bomb.json.gz")
        instance = generate(1000, 1000, "D")
        cents = np.random.default_rng(0).integers(100, 10**6, instance.shape) / 100
        write(instance.replace(fixed_cost=cents), table)
        line("reading a million-row CSV", f"{seconds_of(lambda: read(table), 3):.1f} s", "5 s")
        bomb.write_bytes(gzip.compress(b" " * 2**24) * 1000)
        line("refusing a 16 GB gzip bomb", f"{seconds_of(lambda: refuse(bomb), 3):.1f} s", "2 s")


def saving(m, n):
    instance = generate(m, n, "D")
    result, memory = solve(instance, time=60), peak_memory()
    saved = 1 - result.cost / consolidated_cost_plan(instance).cost
    return f"{saved:.1%} below the heuristic, gap {result.gap:.1%}, {memory}"


def vehicles():
    for capacity in 100, 300:
        instance = generate(50, 100, "D").replace(vehicle_capacity=capacity)
        result = solve(instance, time=5)
        saved = 1 - result.cost / consolidated_cost_plan(instance).cost
        line(
            f"5 s at 50×100, vehicles of {capacity}",
            f"{saved:.1%} below the heuristic, gap {result.gap:.1%}",
        )


def large():
    for m, n in (500, 1000), (2000, 2000):
        line(f"60 s at {m}×{n}", in_own_process(saving, m, n), "clearly below, 2 GB")


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (decoding, operators, heuristic, threads, clock, files, vehicles, large)
    }
    print("| what | measured | target |\n| --- | --- | --- |")
    for name in sys.argv[1:] or parts:
        parts[name]()
