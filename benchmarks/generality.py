"""`solve` on two threads beside HiGHS on the textbook model, on networks of many kinds.

    python benchmarks/generality.py [--half design|report] [--rows TEXT] [--time 10]

The target: never 0.3% more expensive, never 2 points wider in gap, and proven if HiGHS proves it
in 2 s.
"""

import argparse
import re
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import highspy
import numpy as np
from kinds import DESIGN, REPORT

import fctp_evo
from fctp_evo.model.formulation import Formulation


def textbook(instance, seconds):
    """HiGHS's cost, gap and seconds, with its own options but for the gap at which it stops."""
    highs = highspy.Highs()
    for option in {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(*option)
    program = Formulation(instance, is_tight=False, is_scaled=False)
    highs.passModel(program.model())
    if "z" in program.columns:  # x ≤ u·z, as any textbook has it
        (start, sites), i = program.columns["z"], program.routes[0]
        k = np.flatnonzero(np.isin(i, sites))
        columns = np.c_[k, start + sites.searchsorted(i[k])].ravel().astype(np.int32)
        values, starts = np.c_[np.ones(len(k)), -program.reach[k]].ravel(), 2 * np.arange(len(k))
        bounds = np.full(len(k), -np.inf), np.zeros(len(k))
        highs.addRows(len(k), *bounds, len(values), starts.astype(np.int32), columns, values)
    started = time.perf_counter()
    highs.run()
    info, is_proven = highs.getInfo(), highs.getModelStatus().name == "kOptimal"
    cost = info.objective_function_value if highs.getSolution().value_valid else np.inf
    return cost, 0 if is_proven else min(1, info.mip_gap), time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--half", choices=["design", "report"])
    parser.add_argument("--rows", default="", help="only kinds whose name fits this pattern")
    parser.add_argument("--time", type=float, default=10)
    arguments = parser.parse_args()
    kinds = {"design": DESIGN, "report": REPORT, None: DESIGN | REPORT}[arguments.half]
    names = [name for name in kinds if re.search(arguments.rows, name)]
    instances = [kinds[name](np.random.default_rng(1)) for name in names]
    with ProcessPoolExecutor(2) as pool:  # HiGHS searches on one core
        rivals = list(pool.map(textbook, instances, repeat(arguments.time)))

    print("| kind | size | above HiGHS | gap | HiGHS's gap | seconds | HiGHS's | target |")
    print("| --- " * 8 + "|")
    for name, instance, (cost, gap, seconds) in zip(names, instances, rivals, strict=True):
        result = fctp_evo.solve(instance, time=arguments.time, threads=2)
        above = 100 * (result.cost / cost - 1)
        is_met = above < 0.3 and result.gap < gap + 0.02
        is_met &= result.status == "optimal" or gap > 0 or seconds > 2
        print(
            f"| {name} | {'×'.join(map(str, instance.shape))} "
            f"| {f'{above:.2f}' if cost < np.inf else 'it has no plan'} | {100 * result.gap:.2f} "
            f"| {100 * gap:.2f} | {result.seconds:.1f} | {seconds:.1f} "
            f"| {'met' if is_met else 'missed'} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
