"""How far simulated annealing ends above the optimum of the solid FCTP."""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from pymoo.optimize import minimize

from fctp_evo.algorithms import SimulatedAnnealing
from fctp_evo.problems import SolidProblem

KINDS, SECONDS, TARGET = "ABCDAD", 2, 0.5
FIRST_SEED = int(sys.argv[1]) if len(sys.argv) > 1 else 0  # of the instances

if __name__ == "__main__":
    problems = [
        SolidProblem.generate(10, 10, 3, kind, seed=FIRST_SEED + k) for k, kind in enumerate(KINDS)
    ]
    with ProcessPoolExecutor(2) as pool:
        optima = list(pool.map(SolidProblem.optimum, problems))
    above = []
    for kind, problem, best in zip(KINDS, problems, optima, strict=True):
        found = minimize(problem, SimulatedAnnealing(), ("time", SECONDS), seed=1)
        above.append(100 * (found.F[0] / best.cost - 1))
        gap = 100 * (1 - best.bound / best.cost)
        print(f"{kind}: {above[-1]:.2f}% above HiGHS's plan, whose gap is {gap:.2f}%")
    print(f"mean {np.mean(above):.2f}%, target {TARGET}%")
    raise SystemExit(bool(np.mean(above) > TARGET))
