"""How far simulated annealing ends above the optimum of the solid FCTP."""

import numpy as np
from pymoo.optimize import minimize

from fctp_evo.algorithms import SimulatedAnnealing
from fctp_evo.problems import SolidProblem

SECONDS, TARGET = 2, 0.5

if __name__ == "__main__":
    above = []
    for seed, kind in enumerate("ABCDAD"):
        problem = SolidProblem.generate(10, 10, 3, kind, seed=seed)
        best = problem.optimum(time=10)
        found = minimize(problem, SimulatedAnnealing(), ("time", SECONDS), seed=seed)
        above.append(100 * (found.F[0] / best.bound - 1))
        print(f"{kind}: {above[-1]:.2f}% above the {'optimum' if best.is_optimal else 'bound'}")
    print(f"mean {np.mean(above):.2f}%, target {TARGET}%")
    raise SystemExit(bool(np.mean(above) > TARGET))
