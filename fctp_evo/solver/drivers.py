"""Running the algorithms of pymoo and DEAP within a budget, and hearing of their progress."""

import math
import random
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination

from fctp_evo.algorithms import PivotSearch
from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.algorithms.individuals import scores_of
from fctp_evo.algorithms.plans import Found
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats
from fctp_evo.operators import ConsolidatedCostSampling
from fctp_evo.problems.protocol import can_be_seeded, has_plans, heuristic_of, minimises_total_cost
from fctp_evo.search.elite import best_first
from fctp_evo.solver.direct import report_first_bound
from fctp_evo.solver.pymoo_algorithms import problem_for
from fctp_evo.solver.run import Outcome, Run


def run_pymoo(run: Run, problem: Problem, algorithm: Algorithm) -> Outcome:
    if run.problem is None:
        if not minimises_total_cost(problem):
            raise InputError(
                f"runs are compared by total cost, which {problem.name()} does not minimise: give "
                "the study that Problem in place of its instance"
            )
        report_first_bound(run, heuristic_of(problem))
    if problem.n_obj > 1 and any(".soo." in kind.__module__ for kind in type(algorithm).__mro__):
        raise InputError(f"it minimises one objective, and {problem.name()} has {problem.n_obj}")
    is_pivot = isinstance(algorithm, PivotSearch)
    clock = TimeBasedTermination(math.inf)
    limits = TerminationCollection(clock, MaximumFunctionCallTermination(run.evaluations))
    algorithm.setup(problem, termination=limits, seed=run.seed)
    clock.max_time = max(1e-6, run.seconds_left)

    best: Individual | None = None
    seen = Population.empty()
    evaluator, is_first, is_cut_short = algorithm.evaluator, True, False
    while is_first or (algorithm.has_next() and not is_cut_short and not run.should_stop()):
        before, is_first = (run.elapsed, evaluator.n_eval), False
        infills = algorithm.ask()
        if infills is None:
            algorithm.tell()
            continue
        seen = asked = Population(infills) if isinstance(infills, Individual) else infills
        if not isinstance(algorithm, SearchAlgorithm):
            # Stock algorithms finish a generation whatever the budget, so the last is cut here.
            seen = asked[: int(min(len(asked), run.evaluations - evaluator.n_eval))]
            is_cut_short = len(seen) < len(asked)
        evaluator.eval(problem, seen, algorithm=algorithm)
        if problem.n_obj > 1:  # a front has no one cost to report
            if not is_cut_short:
                algorithm.tell(infills=infills)
            continue
        scores = scores_of(seen).reshape(-1, 2)
        counts = evaluator.n_eval + np.arange(1 - len(seen), 1)
        found = np.vstack(
            [
                getattr(algorithm, "hidden_bests", scores[:0]),
                np.c_[counts, scores[:, 1]][scores[:, 0] <= 0],
            ]
        )
        _report_batch(run, before, evaluator.n_eval, found)
        leaders = seen[best_first(scores)[:1]]
        leaders = [one if isinstance(one, Found) else one.copy() for one in leaders]
        if not is_cut_short:
            algorithm.tell(infills=infills)
        for leader in algorithm.opt if isinstance(algorithm, SearchAlgorithm) else leaders:
            if leader.feas and (best is None or leader.f < best.f):
                best = leader

    seeded = is_pivot or _is_seeded(algorithm, problem)
    decoder, details = getattr(problem, "decoder", None), partial(_details_of, algorithm)
    outcome = Outcome(None, evaluator.n_eval, seeded, decoder, details=details)
    if problem.n_obj > 1:
        return outcome._replace(genes=Population.merge(algorithm.opt, seen).get("X"))
    if best is None or run.problem is not None:
        return outcome._replace(genes=None if best is None else best.X[None])
    return outcome._replace(
        plan=best.plan(problem) if isinstance(best, Found) else problem.decode(best.X)
    )


def _details_of(algorithm: Algorithm) -> dict[str, Any]:
    if not isinstance(algorithm, SearchAlgorithm):
        return {}
    return {"operators": algorithm.ledger.rows(), "diversity": algorithm.diversity.values.tolist()}


def _report_batch(run: Run, before: tuple[float, int], after: int, found: Floats) -> None:
    """`found` has an evaluation and a cost a row. A batch's seconds are spread over it evenly."""
    (started, count), ended = before, run.elapsed
    for evaluation, cost in found[found[:, 1] == np.minimum.accumulate(found[:, 1])].tolist():
        share = min(1.0, max(0.0, (evaluation - count) / max(1, after - count)))
        run.report(cost, max(1, int(evaluation)), started + share * (ended - started))


def _is_seeded(algorithm: Algorithm, problem: Problem) -> bool:
    holders = algorithm, getattr(algorithm, "initialization", None)
    samplings = [holder.sampling for holder in holders if hasattr(holder, "sampling")]  # type: ignore[union-attr]
    if isinstance(algorithm, SearchAlgorithm) and algorithm.sampling is None:
        return can_be_seeded(problem)
    return any(isinstance(sampling, ConsolidatedCostSampling) for sampling in samplings)


def run_deap(
    run: Run,
    *,
    is_memetic: bool,
    pop_size: int | None = None,
    cxpb: float | None = None,
    seeded: bool | None = None,
    crossover: Any = None,
    mutation: Any = None,
    **options: Any,
) -> Outcome:
    """`eaMuPlusLambda` or `eaMemetic`, a generation at a time so that it can keep a budget."""
    from deap.algorithms import eaMuPlusLambda

    from fctp_evo.deap import eaMemetic, make_toolbox
    from fctp_evo.deap.toolbox import least_infeasible

    random.seed(run.seed)
    problem = problem_for(run, options, "edge-set" if is_memetic else "priority", "guided")
    if options:
        raise InputError(f"deap has no option {next(iter(options))}")
    if problem.n_obj > 1 or (is_memetic and not has_plans(problem)):
        raise InputError(f"it needs one objective{' and an FCTP' * is_memetic}")
    toolbox = make_toolbox(problem, seeded=seeded, crossover=crossover, mutation=mutation)
    seeded = can_be_seeded(problem) if seeded is None else seeded
    batch_map, evaluations, best, clock = toolbox.map, 0, None, run.elapsed

    def listening_map(function: Any, individuals: list[Any]) -> list[Any]:
        nonlocal evaluations, best, clock
        values = batch_map(function, individuals)
        costs, record = np.reshape(values, -1), run.trace[-1].cost if run.trace else math.inf
        rows = np.flatnonzero(costs < min(record, least_infeasible(problem))).tolist()
        if rows:
            best = list(individuals[min(rows, key=costs.__getitem__)])
            found = np.c_[evaluations + 1 + np.array(rows), costs[rows]]
            _report_batch(run, (clock, evaluations), evaluations + len(costs), found)
        evaluations, clock = evaluations + len(costs), run.elapsed
        return values

    toolbox.register("map", listening_map)
    size = int(min(pop_size or (8 if is_memetic else 30), run.evaluations))
    chance = (1.0 if is_memetic else 0.2) if cxpb is None else cxpb
    population = toolbox.population(size)
    while not evaluations or (evaluations < run.evaluations and not run.should_stop()):
        children, generations = int(min(size, run.evaluations - evaluations)), int(evaluations > 0)
        if is_memetic and size > 1:
            eaMemetic(population, toolbox, generations, chance, verbose=False)
        else:
            eaMuPlusLambda(
                population, toolbox, size, children, chance, 1 - chance, generations, verbose=False
            )
    outcome = Outcome(None, evaluations, seeded, getattr(problem, "decoder", None))
    if best is None or run.problem is not None:
        return outcome._replace(genes=None if best is None else np.array([best]))
    return outcome._replace(plan=problem.decode(best))
