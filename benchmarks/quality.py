"""The cost and the certified gap that `solve` reaches in a given time, beside HiGHS.

    python benchmarks/quality.py FOLDER [--rows TEXT] [--no-highs] [--maps make_instances.py]
    python benchmarks/quality.py FOLDER --beside COMMIT [--rows TEXT] [--seeds 2] [--files 4]

FOLDER holds instances and a reference.csv of `file` and `cost`. Files that belong to none of the
known families form a row of their own. It fails if any bound is above a known cost.

With --beside, an earlier commit and the work tree take turns on each file, in place of HiGHS. Judge
every change to the scheduler that way, against the last release.
"""

import argparse
import re
import resource
import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import releases

import fctp_evo
from fctp_evo.experiments import compare
from fctp_evo.experiments.playing.inputs import read_references
from fctp_evo.model import paper_instances

RECORDS = Path(__file__).parent / "records"


class Row(NamedTuple):
    name: str
    pattern: str
    seconds: float
    target: str


ROWS = [
    Row("classic and 15×15", r"classic/|15x15-(pure|surplus|step)", 2, "90% proven"),
    Row("30×30", r"30x30-\d", 5, "all proven"),
    Row("Roberti, 40×40 to 70×70", r"roberti/[4-7]0x", 6, "0.01, gap 0.7, a third proven"),
    Row("120×120", r"120x120", 10, "-2.05, gap 0.8"),
    Row("Sun, all classes", r"N3[0-7]", 10, "gap 6"),
    Row("maps, 10×100", r"planner/map", 10, "0.03, gap 0.6"),
    Row("15×15 with limits", r"15x15-limits", 2, "all proven"),
    Row("opening costs", r"opening/", 3, "all proven"),
    Row("single sourcing", r"^single/", 7, "0.25, Holmberg's mostly proven"),
    Row("maps with limits or all rules", r"planner/(limits|rules)", 10, "0.05"),
    Row("maps with hubs, 5×10×60", r"planner/hubs", 10, "0.05, gap 1.5"),
    Row("two stages, 50×100×200", r"two-stage/", 10, "0.3"),
    Row("large location problems", r"cap-large/|ufl-m/", 10, "0.03"),
    Row("large location, single sources", r"cap-large-single/", 10, "-"),
    Row("tight location, 300×300", r"tbed1", 10, "0.5"),
    Row("Díaz and Fernández", r"diaz/", 10, "0.04"),
    Row("general networks", r"fcnet/", 10, "1.0, gap 6"),
    Row("price breaks", r"planner/(discounts|steps)", 10, "0.05, gap 1"),
    Row("limits on sites", r"planner/sites|p-median/", 10, "0.2, half proven"),
]
PAPER = Row("the paper's types B and D", "[BD]-", 10, "8 proven, gap 0.85")
MAPS = [
    ("rules", 50, 1000, 60, "gap 2, 2 GB"),
    ("hubs", 20, 500, 60, "gap 5, 2 GB"),
    *((kind, 50, 1000, 20, "-") for kind in ("discounts", "steps", "sites")),
]


def verified_cost(plan):
    """The cost of a plan without rules in exact arithmetic, with none of the package's checks."""
    instance = plan.instance
    sent, received = [0] * len(instance.supply), [0] * len(instance.demand)
    cost = Fraction(0)
    for i, j, amount in zip(*plan.routes, strict=True):
        amount, vehicles = Fraction(amount), 1
        if instance.vehicle_capacity is not None:
            vehicles = -(-amount // Fraction(instance.vehicle_capacity[i, j]))
        sent[i] += amount
        received[j] += amount
        cost += amount * Fraction(instance.unit_cost[i, j])
        cost += vehicles * Fraction(instance.fixed_cost[i, j])
    is_feasible = received == instance.demand.tolist() and all(sent <= instance.supply)
    return float(cost) if is_feasible else np.inf


def check_and_record(name, result, reference):
    """Keep a plan that beats all that is known. Returns whether the bound is below all of that."""
    path = RECORDS / f"{Path(name).stem}.csv"
    record = fctp_evo.read_plan(path, result.instance).cost if path.exists() else np.inf
    known = min(reference, record)
    if not result.instance.rules and verified_cost(result) < known * (1 - 1e-8):
        table = result.to_frame()[["source", "destination", "amount"]]
        table.to_csv(path, index=False, float_format="%.17g")
    return result.lower_bound <= known * (1 + 1e-9)  # references are printed to ten digits or so


def highs_costs(instances, seconds):
    """HiGHS searches its tree on one core, so two runs share the machine."""
    runs = compare(["highs"], instances, seeds=1, time=seconds, workers=2, bounds=False).runs
    return runs["cost"].to_numpy()


def percent_above(costs, references):
    return f"{np.mean(100 * (np.divide(costs, references) - 1)):.2f}".replace("nan", "no plan")


def line(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def measure_map(script, with_highs, kind, m, n, seconds, target):
    """It has a process of its own, whose peak memory is then that of this map."""
    instance = fctp_evo.Instance(
        **runpy.run_path(script)["KINDS"][kind](np.random.default_rng(1), m, n)
    )
    fctp_evo.solve(instance, time=3, threads=2)  # loads the compiled code
    result = fctp_evo.solve(instance, time=seconds, threads=2)
    memory = f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB"
    rival = percent_above(highs_costs([instance], seconds), [result.cost]) if with_highs else "-"
    gap, used = f"{100 * result.gap:.2f}", f"{result.seconds:.1f}"
    line(
        f"{kind} {m}×{n}", 1, f"{seconds} s", "-", gap, memory, used, f"{rival} above ours", target
    )


def measure_paper():
    """These have no references."""
    instances = [each for name, each in paper_instances().items() if re.match(PAPER.pattern, name)]
    results = [fctp_evo.solve(each, time=PAPER.seconds, threads=2) for each in instances]
    line(PAPER.name, len(results), f"{PAPER.seconds} s", "-", *summary(results), "-", PAPER.target)


def summary(results):
    """The mean gap, the number of proofs and the mean seconds."""
    return (
        f"{100 * np.mean([each.gap for each in results]):.2f}",
        sum(each.status == "optimal" for each in results),
        f"{np.mean([each.seconds for each in results]):.1f}",
    )


def measure_beside(arguments, rows, references):
    """Whoever goes first changes from run to run, so that a drifting machine favours neither."""
    sides = releases.checkout(arguments.beside), releases.ROOT
    titles = ("above", "gap", "proven", "seconds")
    line(
        "set", "runs", *(f"{who}: {title}" for who in (arguments.beside, "now") for title in titles)
    )
    line(*["---"] * 10)
    for row in rows:
        names = [name for name in references if re.search(row.pattern, name)]
        if arguments.files and len(names) > arguments.files:
            names = [names[k * len(names) // arguments.files] for k in range(arguments.files)]
        runs, results = list(product(names, range(arguments.seeds))), ([], [])
        for turn, (name, seed) in enumerate(runs):
            for side in (0, 1) if turn % 2 else (1, 0):
                path = arguments.folder / name
                results[side].append(releases.solve_in(sides[side], path, row.seconds, seed))
        known, cells = [references[name] for name, _ in runs], []
        for side in results if runs else ():
            cells += [percent_above([each.cost for each in side], known), *summary(side)]
        if cells:
            line(row.name, len(runs), *cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", default="", help="only rows whose name fits this pattern")
    parser.add_argument("--no-highs", action="store_true")
    parser.add_argument("--maps", help="a script whose KINDS make large instances on a map")
    parser.add_argument("--beside", metavar="COMMIT", help="compare with this commit")
    parser.add_argument("--seeds", type=int, default=1, help="runs per file, with --beside")
    parser.add_argument("--files", type=int, help="the most files of a row, with --beside")
    arguments = parser.parse_args()
    if not arguments.beside and (arguments.seeds != 1 or arguments.files):
        parser.error("--seeds and --files need --beside")
    if arguments.beside and arguments.maps:
        parser.error("--maps cannot be combined with --beside")
    references = read_references(arguments.folder / "reference.csv")
    others = [name for name in references if not any(re.search(r.pattern, name) for r in ROWS)]
    rows = [*ROWS, Row("others", "|".join(map(re.escape, others)) or "^$", 10, "-")]
    rows, false_bounds = [row for row in rows if re.search(arguments.rows, row.name)], []
    if arguments.beside:
        measure_beside(arguments, rows, references)
        return

    line("set", "files", "time", "above", "gap", "proven", "seconds", "HiGHS above", "target")
    line(*["---"] * 9)
    for each in MAPS if arguments.maps else ():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            pool.submit(measure_map, arguments.maps, not arguments.no_highs, *each).result()
    for row in rows:
        names = [name for name in references if re.search(row.pattern, name)]
        if not names:
            continue
        instances, known = (
            [fctp_evo.read(arguments.folder / name) for name in names],
            [references[name] for name in names],
        )
        results = [fctp_evo.solve(each, time=row.seconds, threads=2) for each in instances]
        false_bounds += [
            case[0]
            for case in zip(names, results, known, strict=True)
            if not check_and_record(*case)
        ]
        line(
            row.name,
            len(names),
            f"{row.seconds} s",
            percent_above([each.cost for each in results], known),
            *summary(results),
            "-"
            if arguments.no_highs
            else percent_above(highs_costs(instances, row.seconds), known),
            row.target,
        )

    if re.search(arguments.rows, PAPER.name):
        measure_paper()
    if false_bounds:
        sys.exit(f"A bound is above a known cost on {', '.join(false_bounds)}")


if __name__ == "__main__":
    main()
