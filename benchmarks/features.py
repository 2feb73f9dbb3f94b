"""Each feature through each interface, as a multiple of the work that it cannot avoid.

    python benchmarks/features.py [--only PATTERN] [--profile]

For a search or a diagnosis that work is pricing as many chromosomes in batches, and for moves as
many in `PivotSearch`. For a picture it is saving an empty one, for a report reading its runs and
saving as many empty pictures, for a file the plain parser of its format, and for the command a
process that only loads our libraries. The times are CPU seconds. It ends with the worst rows.
"""

import argparse
import cProfile
import gc
import io
import json
import os
import pstats
import random
import re
import subprocess
import sys
import tempfile
import time
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from deap import algorithms as loops
from matplotlib.figure import Figure
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from fctp_evo import algorithms, deap, generate, generate_chain, plots, problems, read, solve, write
from fctp_evo.experiments import compare, report
from fctp_evo.operators import (
    ConsolidatedCostSampling,
    SwapMutation,
    TwoPointCrossover,
    diagnose_encoding,
    diagnose_operator,
)
from fctp_evo.problems.meter import Meter, detach

SIZES = {"small": (14, 23), "large": (90, 260)}
SEARCHES = algorithms.PriorityGA, algorithms.SimulatedAnnealing, algorithms.Keshtel
PRICING_SECONDS = 0.02  # in each search


def cpu_seconds():
    return time.process_time() + sum(os.times()[2:4])


def seconds_of(work, turns=1):
    """After one run that fills the caches."""
    work()
    gc.collect(1)
    started = cpu_seconds()
    for _ in range(turns):
        work()
    return (cpu_seconds() - started) / turns


@cache
def pricing_seconds(problem):
    """For each of a batch of mutants, which is what a search gives its decoder."""
    toolbox, count = deap.make_toolbox(problem), int(np.clip(300_000 / problem.n_var, 10, 500))
    (seed,) = toolbox.population(1)
    rows = np.array([toolbox.mutate(toolbox.clone(seed))[0] for _ in range(count)])
    return seconds_of(partial(problem.evaluate, rows), 3) / count


def budget_for(problem):
    return int(np.clip(PRICING_SECONDS / pricing_seconds(problem), 400, 5000))


def priced(problem, work):
    """The work, and the seconds that its evaluations and decodings need."""

    def least():
        meter = Meter().attach(problem)
        work()
        detach(problem)
        return (meter.evaluations + meter.decodings) * pricing_seconds(problem)

    return work, least


def in_pymoo(problem, make):
    return priced(
        problem, lambda: minimize(problem, make(), ("n_eval", budget_for(problem)), seed=1)
    )


def in_deap(problem, loop, size, each_generation, **settings):
    def work():
        random.seed(1)
        toolbox, generations = deap.make_toolbox(problem), budget_for(problem) // each_generation
        loop(toolbox.population(size), toolbox, ngen=generations, verbose=False, **settings)

    return priced(problem, work)


def problems_of(m, n):
    plain, chain = generate(m, n, "C", seed=7), generate_chain(m // 6, n // 4, 3, 4, seed=7)
    for encoding in problems.base.ENCODINGS:
        yield encoding, problems.EncodedProblem(plain, encoding)
    yield "greedy", problems.PriorityProblem(plain, "greedy")
    yield "rules", problems.PriorityProblem(generate(m, n, rules=["opening_cost", "max_shipment"]))
    yield "chain", problems.PriorityProblem(chain)
    yield "modes", problems.SolidProblem.generate(m, n, 3)


def searches(m, n, _):
    for name, problem in problems_of(m, n):
        for kind in SEARCHES:
            yield f"pymoo, {kind.__name__}, {name}", *in_pymoo(problem, kind)
        simple = in_deap(problem, loops.eaSimple, 50, 40, cxpb=0.5, mutpb=0.5)
        yield f"DEAP, eaSimple, {name}", *simple
        annealing = in_deap(problem, deap.eaSimulatedAnnealing, 1, 100)
        yield f"DEAP, eaSimulatedAnnealing, {name}", *annealing
        genetic = in_deap(problem, deap.eaPriorityGA, 30, 30, cxpb=0.3, mutpb=1)
        yield f"DEAP, eaPriorityGA, {name}", *genetic
        if name in ("priority", "random-key"):
            yield f"DEAP, eaKeshtel, {name}", *in_deap(problem, deap.eaKeshtel, 20, 30)
        if name != "modes":
            yield (
                f"diagnose_encoding, {name}",
                *priced(problem, partial(diagnose_encoding, problem, trials=40)),
            )
            diagnosis = partial(diagnose_operator, problem.default_mutation(), problem, trials=100)
            yield f"diagnose_operator, {name}", *priced(problem, diagnosis)
    edges, moves = problems.EdgeSetProblem(generate(m, n, "C", seed=7)), ("n_eval", 300_000)
    pivots = partial(seconds_of, partial(minimize, edges, algorithms.PivotSearch(), moves))
    yield "pymoo, MoveSearch", partial(minimize, edges, algorithms.MoveSearch(), moves), pivots
    two = problems.MultiObjectiveProblem(generate(m, n, "C"), route_count=True, encoding="priority")
    parts = {"crossover": TwoPointCrossover(), "mutation": SwapMutation()}
    nsga2 = partial(NSGA2, 50, ConsolidatedCostSampling(), **parts)
    yield "pymoo, NSGA2, two objectives", *in_pymoo(two, nsga2)
    yield (
        "DEAP, selNSGA2, two objectives",
        *in_deap(
            two, partial(loops.eaMuPlusLambda, mu=50, lambda_=50), 50, 50, cxpb=0.3, mutpb=0.7
        ),
    )


def by_name(m, n, _):
    instance, count = generate(m, n, "C", seed=7), 5000
    for name in "ga", "sa", "keshtel", "deap", "brkga":
        kind = (
            problems.RandomKeyProblem if name in ("keshtel", "brkga") else problems.PriorityProblem
        )

        def least(kind=kind):
            return seconds_of(partial(kind, instance)) + count * pricing_seconds(kind(instance))

        if name not in ("deap", "brkga"):
            yield f"solve, {name}", partial(solve, instance, name, evaluations=count), least
        options = {"seeds": 1, "evaluations": count, "workers": 0, "bounds": False}
        yield f"study, {name}", partial(compare, [name], {"a": instance}, **options), least


def picture(draw=None, *arguments):
    axes = Figure().add_subplot()
    (draw(*arguments, ax=axes) if draw else axes).figure.savefig(io.BytesIO(), format="png")


def outputs(m, n, folder):
    instance, chain = generate(m, n, "C", seed=7), generate_chain(m // 6, n // 4, 3, 4, seed=7)
    result = solve(instance, "sa", evaluations=5000)
    run = minimize(problems.PriorityProblem(instance), algorithms.PriorityGA(), ("n_eval", 3000))
    for draw, shown in (
        (plots.plot_network, result),
        (plots.plot_periods, solve(chain, "heuristic")),
        (plots.plot_convergence, result),
        (plots.plot_operators, run),
        (plots.plot_diversity, run),
    ):
        yield draw.__name__, partial(picture, draw, shown), partial(seconds_of, picture)

    for suffix, parse in ("json", lambda path: json.loads(path.read_text())), ("csv", pd.read_csv):
        write(instance, path := folder / f"{m}.{suffix}")
        yield f"read, {suffix}", partial(read, path), partial(seconds_of, partial(parse, path), 3)

    cases = {f"{k}": generate(3, 4, seed=k) for k in range(m // 3)}
    results = folder / f"{m}.sqlite"
    options = {"seeds": 3, "evaluations": 20, "workers": 0, "bounds": False, "results": results}
    study = compare(["ga", "sa", "keshtel", "random"], cases, **options)
    reading = partial(seconds_of, lambda: report(results).runs)
    yield "report, printed", lambda: str(report(results)), reading
    yield "report, tex", partial(study.save, folder / f"{m}.tex", force=True), reading
    page = folder / f"{m}.html"
    yield (
        "report, html",
        partial(study.save, page, force=True),
        lambda: reading() + page.read_text().count("<img") * seconds_of(picture),
    )

    def process(*arguments):
        return partial(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True
        )

    command, path = partial(process, "-m", "fctp_evo"), folder / f"{m}.json"
    for arguments, libraries in (
        (("solve", path, "-a", "heuristic"), "numba; numba.njit(lambda: 0)()"),
        (
            ("solve", path, "-a", "ga", "--evaluations", "2000"),
            "numba, pymoo.optimize; numba.njit(lambda: 0)()",
        ),
        (("convert", path, folder / f"{m}.out.csv", "--force"), "numpy"),
    ):
        name = " ".join(each for each in arguments[:4] if isinstance(each, str))
        yield (
            f"command, {name}",
            command(*arguments),
            partial(seconds_of, process("-c", f"import {libraries}")),
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", default="", help="a regular expression for the rows")
    parser.add_argument("--profile", action="store_true", help="show where each row's time goes")
    arguments, rows = parser.parse_args(), []
    print("| feature | seconds | unavoidable | times |\n" + "| --- " * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for size, shape in SIZES.items():
            for group in searches, by_name, outputs:
                for name, work, least in group(*shape, Path(folder)):
                    if not re.search(arguments.only, name := f"{name}, {size}"):
                        continue
                    seconds, floor = seconds_of(work), least()
                    line = f"| {name} | {seconds:.3f} | {floor:.4f} | {seconds / floor:.1f} |"
                    rows.append((seconds / floor, line))
                    print(line, flush=True)
                    if arguments.profile:
                        with cProfile.Profile() as profile:
                            work()
                        pstats.Stats(profile).strip_dirs().sort_stats("cumtime").print_stats(25)
    print("\nThe worst:", *(line for _, line in sorted(rows, reverse=True)[:12]), sep="\n")


if __name__ == "__main__":
    main()
