"""Running the algorithms of pymoo and DEAP within a budget, and hearing of their progress."""

import contextlib
import math
import random
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_time import TimeBasedTermination

from fctp_evo.algorithms import MemeticGA, PriorityGA
from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.algorithms.plans import Found
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, check_count, check_share
from fctp_evo.operators.describing import described
from fctp_evo.problems.meter import BudgetSpent, Meter, detach
from fctp_evo.problems.protocol import can_be_seeded, has_plans, heuristic_of, minimises_total_cost
from fctp_evo.running.direct import report_first_bound
from fctp_evo.running.in_force import code_of, is_seeded, settings_of
from fctp_evo.running.pymoo_algorithms import problem_for, usual_encoding
from fctp_evo.runtime.threads import deadline
from fctp_evo.solver.run import Outcome, Run


def metered(run: Run, problem: Problem) -> Meter:
    """Count at the Problem from now on, hold it to the run's budget, and report its progress."""
    started = run.elapsed

    def report(before: int, evaluations: int, found: Floats) -> None:
        """A batch's seconds are spread over it evenly."""
        nonlocal started
        begun, started = started, run.elapsed
        for place, cost in found.tolist():
            share = min(1.0, place / max(1, evaluations))
            run.report(cost, max(1, before + int(place)), begun + share * (started - begun))

    return Meter(run.evaluations, run.should_stop, report).attach(problem)


def outcome_of(run: Run, problem: Problem, meter: Meter, **details: object) -> Outcome:
    """The best point that the Problem has seen. A detail that is slow to find may be a function."""
    detach(problem)
    work = {} if meter.is_blind else {"decodings": meter.decodings, "moves": meter.moves}
    outcome = Outcome(
        None,
        None if meter.is_blind else meter.evaluations,
        decoder=getattr(problem, "decoder", None),
        details=lambda: work | {k: v() if callable(v) else v for k, v in details.items()},
    )
    if (best := meter.best) is None:
        return outcome._replace(genes=meter.front())
    if isinstance(best, Found):
        if run.problem is None:
            return outcome._replace(plan=best.plan(problem))
        best = best.X
    if run.problem is None:
        return outcome._replace(plan=problem.decode(best))
    return outcome._replace(genes=best[None])


def run_pymoo(
    run: Run, problem: Problem, algorithm: Algorithm, meter: Meter | None = None
) -> Outcome:
    """`meter` holds what the entrant has spent already."""
    if run.problem is None:
        if not minimises_total_cost(problem):
            raise InputError(
                f"runs are compared by total cost, which {problem.name()} does not minimise: give "
                "the study that Problem in place of its instance"
            )
        if not run.is_trial:
            report_first_bound(run, heuristic_of(problem))
    if problem.n_obj > 1 and any(".soo." in kind.__module__ for kind in type(algorithm).__mro__):
        raise InputError(f"it minimises one objective, and {problem.name()} has {problem.n_obj}")
    meter = meter.attach(problem) if meter else metered(run, problem)
    # Of a front, the algorithm's own counts, with the last batch that it was not told of.
    meter.keeps_front, asked = False, Population.empty()
    clock = TimeBasedTermination(math.inf)
    limits = TerminationCollection(clock, MaximumFunctionCallTermination(run.evaluations))
    with contextlib.suppress(BudgetSpent):
        algorithm.setup(problem, termination=limits, seed=run.seed)
        if run.is_trial:
            return Outcome(None, 0)
        clock.max_time = max(1e-6, run.seconds_left)
        while algorithm.has_next() and not (algorithm.is_initialized and run.should_stop()):
            with deadline(run.should_stop):
                if isinstance(algorithm, SearchAlgorithm) and algorithm._run_unwatched():
                    continue
            if (infills := algorithm.ask()) is None:
                algorithm.tell()
                continue
            asked = Population(infills) if isinstance(infills, Individual) else infills
            asked = asked[: int(min(len(asked), max(1, meter.left)))]
            with meter.overtime():
                algorithm.evaluator.eval(problem, asked, algorithm=algorithm)
            if not isinstance(infills, Individual) and len(asked) < len(infills):
                break  # stock algorithms finish a generation whatever the budget
            algorithm.tell(infills=infills)

    details: dict[str, Any] = {"in_force": lambda: settings_of(algorithm)}
    if isinstance(algorithm, SearchAlgorithm):
        details["operators"] = algorithm.ledger.rows
        details["diversity"] = lambda: algorithm.diversity.to_numpy().tolist()
    outcome = outcome_of(run, problem, meter, **details)
    if problem.n_obj > 1:
        known = asked[[one.F is not None and len(one.F) > 0 for one in asked]]
        outcome = outcome._replace(genes=Population.merge(algorithm.opt, known).get("X"))
    return outcome._replace(seeded=is_seeded(algorithm, problem))


def run_deap(
    run: Run,
    *,
    is_memetic: bool,
    pop_size: int | None = None,
    cxpb: float | None = None,
    seeded: bool | None = None,
    crossover: object = None,
    mutation: object = None,
    **options: object,
) -> Outcome:
    """`eaMuPlusLambda` or `eaMemetic`, a generation at a time so that it can keep a budget."""
    from deap.algorithms import eaMuPlusLambda

    from fctp_evo.deap import eaMemetic, make_toolbox

    random.seed(run.seed)
    twin = (MemeticGA if is_memetic else PriorityGA)(mutation=mutation)  # it knows the encoding
    problem = problem_for(run, options, usual_encoding(twin, run), "guided")
    if options:
        raise InputError(f"deap has no option {next(iter(options))}")
    if problem.n_obj > 1 or (is_memetic and not has_plans(problem)):
        raise InputError(f"it needs one objective{' and an FCTP' * is_memetic}")
    toolbox = make_toolbox(problem, seeded=seeded, crossover=crossover, mutation=mutation)
    seeded = can_be_seeded(problem) if seeded is None else seeded
    if pop_size is None:
        pop_size = 8 if is_memetic else 30
    if cxpb is None:
        cxpb = 1.0 if is_memetic else 0.2
    # An empty population evaluates nothing, and so would never reach the end of its budget.
    size = int(min(check_count("pop_size", int(pop_size)), run.evaluations))
    chance = check_share("cxpb", cxpb)
    if run.is_trial:
        return Outcome(None, 0)
    meter = metered(run, problem)
    with contextlib.suppress(BudgetSpent), meter.overtime():
        population = toolbox.population(size)
        while not meter.evaluations or (meter.left > 0 and not run.should_stop()):
            children, generations = int(min(size, meter.left)), int(meter.evaluations > 0)
            if is_memetic and size > 1:
                eaMemetic(population, toolbox, generations, chance, verbose=False)
            else:
                chances = chance, 1 - chance
                eaMuPlusLambda(
                    population, toolbox, size, children, *chances, generations, verbose=False
                )
    in_force: dict[str, Any] = {
        "pop_size": size,
        "crossover_prob": chance,
        "mutation_prob": 1 - chance,
    }
    mate, mutate = (
        getattr(each.func, "operator", each.func) for each in (toolbox.mate, toolbox.mutate)
    )
    in_force |= {"crossover": described(mate), "mutation": described(mutate)}
    in_force |= code_of([mate, mutate])
    if is_memetic:
        del in_force["mutation_prob"]
    return outcome_of(run, problem, meter, in_force=in_force)._replace(seeded=seeded)
