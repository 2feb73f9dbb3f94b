"""What each method of the solver gives: `solve` without it, beside `solve` with all.

    python benchmarks/methods.py FOLDER... [--methods NAMES] [--rows TEXT] [--files 2] [--seeds 2]

A FOLDER is that of quality.py or of chains.py. A method is left out only on the files where it had
a turn. The row "nothing" repeats the whole solver, and so shows the noise. Differences are in
percent of the cost, and above 0 where the solver is worse without the method.
"""

import argparse
import logging
import re
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
from quality import ROWS, Row, line

import fctp_evo
from fctp_evo.experiments.playing.inputs import read_references
from fctp_evo.solver import portfolio

# Without these there is no first plan, or no answer to a linear program.
NEEDED = "FirstPlan", "LinearProgram"
KINDS = {kind.__name__: kind for kind in portfolio.METHODS if kind.__name__ not in NEEDED}
CHAINS = "products", "periods", "trucks", "chain", "mauri", "canad"
FAMILIES = [*ROWS, *(Row(kind, f"^{kind}-", 10, "-") for kind in CHAINS)]


class Turns(logging.Handler):
    """The names of the methods that had a turn, as the log gives them at the end of a run."""

    def __init__(self):
        super().__init__()
        self.names = set()

    def emit(self, record):
        if found := re.match(r"(.*) had \d", record.getMessage()):
            self.names.add(found[1])


def solve_without(name, instance, seconds, seed):
    kept = {kind: test for kind, test in portfolio.METHODS.items() if kind is not KINDS.get(name)}
    with mock.patch.object(portfolio, "METHODS", kept):
        try:
            return fctp_evo.solve(instance, time=seconds, seed=seed, threads=2)
        except fctp_evo.NoPlanError:
            return SimpleNamespace(cost=np.inf, gap=1, status="no plan", seconds=seconds)


def pairs_on(instance, seconds, seed, names):
    """For each method that had a turn: the result without it, and the one with all."""
    log, turns = logging.getLogger("fctp_evo"), Turns()
    log.setLevel(logging.INFO)
    log.addHandler(turns)
    whole = solve_without("nothing", instance, seconds, seed)
    log.removeHandler(turns)
    for name in ["nothing", *(name for name in names if KINDS[name].name in turns.names)]:
        yield name, (solve_without(name, instance, seconds, seed), whole)


def show(name, family, pairs):
    costs = [100 * (without.cost / whole.cost - 1) for without, whole in pairs]
    gaps = [100 * (without.gap - whole.gap) for without, whole in pairs]
    proofs = [sum(each.status == "optimal" for each in side) for side in zip(*pairs, strict=True)]
    slowing = np.exp(np.mean([np.log(a.seconds / b.seconds) for a, b in pairs]))
    figures = (f"{each:z.3f}" for each in (np.mean(costs), max(costs), np.mean(gaps)))
    line(name, family, len(pairs), *figures, "{} for {}".format(*proofs), f"{slowing:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--methods", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--rows", default="", help="only families whose name fits this pattern")
    parser.add_argument("--files", type=int, default=2, help="the most files of a family")
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    totals, paths = defaultdict(list), {}
    for folder in arguments.folders:
        paths |= {name: folder / name for name in read_references(folder / "reference.csv")}
    line("without", "family", "runs", "cost", "its worst", "gap", "proofs", "times the seconds")
    line(*["---"] * 8)
    for row in (row for row in FAMILIES if re.search(arguments.rows, row.name)):
        files, found = [name for name in paths if re.search(row.pattern, name)], defaultdict(list)
        # The last of a family is mostly its hardest.
        for file in files[:: -max(1, len(files) // arguments.files)][: arguments.files]:
            instance = fctp_evo.read(paths[file])
            for seed in range(arguments.seeds):
                for name, pair in pairs_on(instance, row.seconds, seed, arguments.methods):
                    found[name].append(pair)
        for name, pairs in found.items():
            show(name, row.name, pairs)
            totals[name] += pairs
    for name, pairs in totals.items():
        show(name, "all", pairs)


if __name__ == "__main__":
    main()
