"""Check an operator, diagnose it, and compare it with the paper's five inside PriorityGA.

A function whose first parameter is `plan` is a move. It is compared with ours under MoveSearch, and
with our tabu search and iterated local search, in equal times.

python operators/judge.py FILE.py:NAME [--evaluations N | --time SECONDS] [--seeds N] [--output F]
"""

import argparse
import inspect
import runpy

import numpy as np
import pandas as pd
from pymoo.core.crossover import Crossover
from pymoo.optimize import minimize

from fctp_evo import InputError, generate, moves, operators
from fctp_evo.algorithms import PriorityGA
from fctp_evo.experiments import Entrant, compare
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, RouteKeyProblem

CROSSOVER_CHANCE = 0.7
PAPER = {
    "one-point": operators.OnePointCrossover(),
    "two-point": operators.TwoPointCrossover(),
    "swap": operators.SwapMutation(),
    "scramble": operators.ScrambleMutation(),
    "insertion": operators.InsertionMutation(),
}
INSTANCES = {
    f"{kind}-{m}x{n}": generate(m, n, kind)
    for kind in "DF"
    for m, n in [(15, 15), (20, 30), (30, 100)]
}


def ga_with(operator) -> PriorityGA:
    """The default GA with one of its two operators replaced."""
    if not isinstance(operator, Crossover):
        return PriorityGA(mutation=operator)
    operator.prob.set(CROSSOVER_CHANCE)
    return PriorityGA(crossover=operator)


def is_move(function) -> bool:
    parameters = inspect.signature(getattr(function, "py_func", function)).parameters
    return next(iter(parameters), None) == "plan"


def check_move(move) -> None:
    """Its plans must be feasible and follow from the seed, also with a surplus and with limits."""
    small = generate(4, 6, "D")
    spare = small.replace(supply=2 * small.supply)
    limited = spare.replace(max_shipment=np.ceil(small.demand.max() / 2), vehicle_capacity=40)
    problems = [EdgeSetProblem(small), EdgeSetProblem(spare), RouteKeyProblem(limited)]
    operators.check_operator(moves.as_mutation(move), problems)


def diagnose(candidates: dict, problem) -> None:
    parents = minimize(problem, PriorityGA(), ("n_gen", 10), seed=1).pop.get("X")
    rows = [operators.diagnose_operator(each, problem, parents) for each in candidates.values()]
    print(pd.DataFrame(rows, index=list(candidates)).round(3))


def judge_move(name: str, move, arguments: argparse.Namespace):
    ours = {"random-pivot": moves.random_pivot, "rebuild": moves.rebuild}
    mutations = {label: moves.as_mutation(each) for label, each in ({name: move} | ours).items()}
    diagnose(mutations, EdgeSetProblem(INSTANCES["D-20x30"]))
    entrants = {
        name: Entrant("moves", {"moves": [move]}),
        f"{name} and random-pivot": Entrant("moves", {"moves": [move, "random-pivot"]}),
        "random-pivot": "moves",
        "tabu": "tabu",
        "ils": "ils",
    }
    return compare(entrants, INSTANCES, seeds=arguments.seeds, time=arguments.time, bounds=False)


def judge_operator(name: str, operator, arguments: argparse.Namespace):
    candidates = {name: operators.make_operator(operator)} | PAPER
    diagnose(candidates, PriorityProblem(INSTANCES["D-20x30"]))
    entrants = {label: ga_with(each) for label, each in candidates.items()}
    return compare(
        entrants, INSTANCES, seeds=arguments.seeds, evaluations=arguments.evaluations, bounds=False
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("operator", metavar="FILE.py:NAME")
    parser.add_argument("--evaluations", type=int, help="for an operator; by default 5000")
    parser.add_argument("--time", type=float, help="seconds for a move; by default 1")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--output", help="also write the report, as .html, .csv or .tex")
    arguments = parser.parse_args()
    path, _, name = arguments.operator.rpartition(":")
    try:
        own = runpy.run_path(path)[name]
        moves_plans = callable(own) and is_move(own)
        (check_move if moves_plans else operators.check_operator)(own)
    except (OSError, ImportError, KeyError, InputError) as error:
        parser.error(f"cannot use {arguments.operator}: {error}")
    if arguments.evaluations if moves_plans else arguments.time:
        parser.error("a move is judged by --time, and an operator by --evaluations")
    arguments.evaluations, arguments.time = arguments.evaluations or 5000, arguments.time or 1
    print(f"{name} passes check_operator.\n")

    report = (judge_move if moves_plans else judge_operator)(name, own, arguments)
    print(report)
    if arguments.output:
        report.save(arguments.output)


if __name__ == "__main__":
    main()
