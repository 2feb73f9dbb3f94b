"""Copy this file, change the two functions, and judge your encoding:

python problems/encoding_template.py
"""

import numpy as np

from fctp_evo import Instance, Plan, generate
from fctp_evo.experiments import compare
from fctp_evo.operators import diagnose_encoding
from fctp_evo.problems import CustomEncodingProblem, PriorityProblem


def decode(genes: np.ndarray, instance: Instance) -> np.ndarray:
    """Destinations take turns in the order of the genes, and each buys where a unit is cheapest.

    Return a flow matrix or a Plan. It is priced and checked for you, so it need not be feasible.
    For speed, put `@numba.njit` above this function: `instance` is then a named tuple of arrays.
    """
    flow, left = np.zeros(instance.shape), instance.supply.copy()
    for j in genes:
        need = instance.demand[j]
        while need > 0:
            best, least = -1, np.inf
            for i in range(len(left)):
                if left[i] > 0:
                    rate = instance.unit_cost[i, j] + instance.fixed_cost[i, j] / min(left[i], need)
                    best, least = (i, rate) if rate < least else (best, least)
            if best < 0:  # only forbidden routes are left
                break
            flow[best, j] = amount = min(left[best], need)
            left[best], need = left[best] - amount, need - amount
    return flow


def encode(plan: Plan, instance: Instance) -> np.ndarray:
    """Optional: genes whose plan is near the given one. Without it the start is random."""
    return np.argsort((plan.flow > 0).sum(axis=0), kind="stable")


def make_problem(instance: Instance) -> CustomEncodingProblem:
    """Genes may also be "keys" from 0 to 1, or "integers" with `bounds=(least, greatest)`."""
    return CustomEncodingProblem(
        instance, decode, len(instance.demand), "permutation", encode=encode
    )


if __name__ == "__main__":
    instance = generate(10, 20, "D")
    problems = {"mine": make_problem(instance), "priorities": PriorityProblem(instance)}
    for name, problem in problems.items():
        print(name, diagnose_encoding(problem))
    report = compare(["random", "ga", "sa"], problems, seeds=2, evaluations=500, workers=0)
    print(report.table("above_best").round(2))
