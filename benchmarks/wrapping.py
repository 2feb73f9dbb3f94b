"""What our wrapping costs in pymoo and DEAP: CPU time for a call, as a multiple of a rival's.

    python benchmarks/wrapping.py [--sizes 10x20 50x100] [--only TEXT]

"Stock" is an evaluation in pymoo's own `GA(100)`, with our operators on the same Problem. The two
sides of a row take turns, and each counts with its least time.
"""

import argparse
import gc
import random
import time
from functools import partial

import numba
import numpy as np
from deap import algorithms, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from fctp_evo import deap, generate
from fctp_evo.algorithms import Keshtel, MoveSearch, PriorityGA, SimulatedAnnealing
from fctp_evo.operators import ConsolidatedCostSampling, SwapMutation, TwoPointCrossover
from fctp_evo.problems import EdgeSetProblem, PriorityProblem

TURNS = 4


def seconds_each(work):
    """`work` returns how many calls or evaluations it has made."""
    gc.collect()  # or a side would pay for the other's garbage
    started = time.process_time()
    count = work()
    return (time.process_time() - started) / count


def calls(function, *arguments, count=3000):
    def work():
        for _ in range(count):
            function(*arguments)
        return count

    return work


def in_pymoo(problem, algorithm, evaluations=6000):
    return lambda: (
        minimize(problem, algorithm, ("n_eval", evaluations), seed=1).algorithm.evaluator.n_eval
    )


def in_deap(problem, loop, size, **settings):
    def work():
        random.seed(1)
        toolbox = deap.make_toolbox(problem)
        best, population = tools.HallOfFame(1), toolbox.population(size)
        _, log = loop(population, toolbox, halloffame=best, verbose=False, **settings)
        return sum(log.select("nevals"))

    return work


def typed_swap(individual):
    a, b = random.sample(range(len(individual)), 2)
    individual[a], individual[b] = individual[b], individual[a]
    return (individual,)


def typed_insertion(individual):
    a, b = random.sample(range(len(individual)), 2)
    individual.insert(b, individual.pop(a))
    return (individual,)


def typed_scramble(individual):
    a, b = sorted(random.sample(range(len(individual)), 2))
    individual[a : b + 1] = random.sample(individual[a : b + 1], b + 1 - a)
    return (individual,)


def rows_on(instance):
    """Each row's name, ours, the rival's name, the rival, and the target."""
    problem = PriorityProblem(instance)
    toolbox = deap.make_toolbox(problem)
    first, second = toolbox.individual(), toolbox.individual()
    for name, mutation, typed in (
        ("mutSwap", deap.mutSwap, typed_swap),
        ("toolbox.mutate", toolbox.mutate, typed_swap),
        ("mutInsertion", deap.mutInsertion, typed_insertion),
        ("mutScramble", deap.mutScramble, typed_scramble),
    ):
        yield name, calls(mutation, first), "three lines of Python", calls(typed, first), 1.5
    crossovers = deap.cxTwoPoint, deap.cxOnePoint, deap.cxPositionBased, deap.cxWeightMapping
    ordered = calls(tools.cxOrdered, toolbox.individual(), toolbox.individual(), count=1000)
    for name, cross in {
        "toolbox.mate": toolbox.mate,
        **{c.__name__: c for c in crossovers},
    }.items():
        yield name, calls(cross, first, second, count=1000), "cxOrdered", ordered, 0.5

    parts = {"crossover": TwoPointCrossover(), "mutation": SwapMutation()}
    stock = in_pymoo(problem, GA(100, ConsolidatedCostSampling(), **parts), 3000)
    simple = in_deap(problem, algorithms.eaSimple, 100, cxpb=0.5, mutpb=0.5, ngen=80)
    genetic, keshtel = in_pymoo(problem, PriorityGA(), 15_000), in_pymoo(problem, Keshtel(), 15_000)
    yield "eaSimple", simple, "stock", stock, 0.6
    yield "PriorityGA", genetic, "stock", stock, 0.25
    yield "Keshtel", keshtel, "stock", stock, 0.33
    yield "decode", calls(problem.decode, np.array(first), count=1000), "stock", stock, 0.5

    annealing = in_pymoo(problem, SimulatedAnnealing(), 50_000)
    loop = in_deap(problem, deap.eaSimulatedAnnealing, 1, ngen=100)
    yield "eaSimulatedAnnealing", loop, "SimulatedAnnealing", annealing, 2
    loop = in_deap(problem, deap.eaPriorityGA, 30, ngen=200, cxpb=0.3, mutpb=1)
    yield "eaPriorityGA", loop, "PriorityGA", genetic, 2
    usual = {"lucky": 0.05, "startled": 0.02, "max_swirls": 2, "mutate": True}
    loop = in_deap(problem, deap.eaKeshtel, 100, ngen=150, **usual)
    yield "eaKeshtel", loop, "Keshtel", keshtel, 2


def best_of_three(plan, rng):
    i, j = plan.random_route(rng)
    for _ in range(2):
        a, b = plan.random_route(rng)
        if plan.pivot_delta(a, b) < plan.pivot_delta(i, j):
            i, j = a, b
    plan.pivot(i, j)


def compiling(instance):
    problem = EdgeSetProblem(instance)
    minimize(problem, MoveSearch(numba.njit(lambda plan, rng: None)), ("n_eval", 10))
    search = MoveSearch(numba.njit(best_of_three))
    seconds = seconds_each(calls(partial(minimize, problem, search, ("n_eval", 10)), count=1))
    each = min(seconds_each(in_pymoo(problem, search, 1_000_000)) for _ in range(TURNS))
    print(f"A move of six lines: {seconds:.2f} s to compile (target 1.5), {each * 1e9:.0f} ns each")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", default=["10x20", "50x100", "50x200"])
    parser.add_argument("--only", nargs="+", default=[""], help="the rows with one of these texts")
    arguments = parser.parse_args()
    print("| size | ours | µs | rival | µs | times | target |\n" + "| --- " * 7 + "|")
    for size in arguments.sizes:
        instance = generate(*map(int, size.split("x")), "D")
        for name, ours, rival, theirs, target in rows_on(instance):
            if any(text in name for text in arguments.only):
                turns = [(seconds_each(ours), seconds_each(theirs)) for _ in range(TURNS)]
                own, other = 1e6 * np.min(turns, axis=0)
                figures = f"{own:.1f} | {rival} | {other:.1f} | {own / other:.2f} | {target}"
                print(f"| {size} | `{name}` | {figures} |", flush=True)
    if any(text in "compiling" for text in arguments.only):
        compiling(instance)


if __name__ == "__main__":
    main()
