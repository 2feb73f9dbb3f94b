"""Playing an entrant of the user's. An instance is only a Problem that we build for it."""

import contextlib
import copy
import inspect
import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from fctp_evo.model import InputError, Plan
from fctp_evo.model.plan import feasible_plan
from fctp_evo.problems.meter import BudgetSpent, Meter, detach
from fctp_evo.problems.protocol import minimises_total_cost, objective_of
from fctp_evo.running.drivers import metered, outcome_of, run_pymoo
from fctp_evo.running.pymoo_algorithms import (
    SHAPE,
    problem_for,
    set_start,
    take_shape,
    usual_encoding,
)
from fctp_evo.solver.run import Outcome, Run

# What a function may ask to be given.
CONTEXT = {"instance", "seconds", "evaluations", "seed", "threads", "problem"}


def context_for(function: Any, run: Run) -> dict[str, Any]:
    """What a user's function asks to be given, by the names of its parameters."""
    offered = {
        "instance": run.instance,
        "seconds": None if run.seconds == math.inf else run.seconds,
        "evaluations": None if run.evaluations == math.inf else run.evaluations,
        "seed": run.seed,
        "threads": run.threads,
        "problem": run.problem,
    }
    given = {key: offered[key] for key in inspect.signature(function).parameters if key in offered}
    if "instance" in given and run.instance is None:
        raise InputError(f"it needs an instance, and {run.problem.name()} has none")
    return given


def play_own(given: Any, run: Run, options: dict[str, Any]) -> Outcome:
    """`given` is a pymoo algorithm, or a function."""
    parameters = {} if isinstance(given, Algorithm) else inspect.signature(given).parameters
    own = {key: each for key, each in options.items() if key in parameters}
    if "seeded" in own:  # it sees to that itself
        del options["seeded"]
    shape = take_shape(options)
    options |= own
    if isinstance(given, Algorithm):
        if options:
            raise InputError(f"a ready algorithm takes no option {next(iter(options))}")
        return _play_algorithm(copy.deepcopy(given), None, run, shape)
    context = context_for(given, run)
    if "problem" not in context or "problem" in options:
        shape = {key: each for key, each in shape.items() if key not in parameters}
        return _judge(given(**context | options), run.problem, None, run, shape)

    problem = problem_for(run, shape, "random-key", "guided")
    if not hasattr(problem, "objective"):
        problem.objective = partial(objective_of, problem)
    made, meter = None, metered(run, problem)
    meter.keeps_front = True
    try:
        made = given(**context | {"problem": problem} | options)
    except (BudgetSpent, BaseExceptionGroup) as error:  # a group comes out of a pool of tasks
        if isinstance(error, BaseExceptionGroup) and not error.subgroup(BudgetSpent):
            raise
    outcome = _judge(made, problem, meter, run, {k: shape[k] for k in shape.keys() & {"seeded"}})
    detach(problem)
    return outcome


def check_options(function: Any, options: Mapping[str, object]) -> None:
    """Refuse what its signature does not take, or lacks, without calling it."""
    signature = inspect.signature(function)
    parameters = signature.parameters
    own = {name: None for name in options if name in parameters or name not in SHAPE}
    try:
        signature.bind_partial(**own)
        signature.bind(**own | dict.fromkeys(CONTEXT & parameters.keys()))
    except TypeError as error:
        known = ", ".join(name for name in parameters if name not in CONTEXT) or "none"
        raise InputError(f"its options do not fit ({error}). Its own are: {known}") from None


def _judge(
    made: Any, problem: Problem | None, meter: Meter | None, run: Run, shape: dict[str, object]
) -> Outcome:
    """What a function has returned: an algorithm, a plan, chromosomes, or nothing of use."""
    if isinstance(made, tuple) and made and isinstance(made[-1], Algorithm):
        if run.problem is not None and made[0] is not run.problem:
            raise InputError("it returns a problem of its own, and the study has one")
        for key in shape.keys() - {"seeded"}:
            raise InputError(f"it returns a problem of its own, so it takes no {key}")
        problem, made = made
    is_used = meter is not None and meter.evaluations > 0
    if isinstance(made, Algorithm) and not (is_used and made.is_initialized):
        return _play_algorithm(made, problem, run, shape, meter)
    if "seeded" in shape:
        raise InputError("only an entrant that returns an algorithm takes seeded")
    if shape:
        raise InputError(
            f"only an entrant that names problem or returns an algorithm takes {next(iter(shape))}"
        )
    if run.is_trial:
        return Outcome(None, 0)
    outcome = Outcome(None, getattr(made, "evaluations", None))
    if meter is not None and is_used:
        outcome = outcome_of(run, problem, meter)
    rows = np.empty((0, 0))
    with contextlib.suppress(TypeError, ValueError):
        rows = np.atleast_2d(np.asarray(made))
    are_numbers = rows.dtype.kind in "iufb" and rows.ndim == 2
    if problem is not None and are_numbers and rows.shape[1] == problem.n_var:
        return outcome if is_used else _with_genes(outcome, problem, rows, run)
    is_flow = are_numbers and run.problem is None and rows.shape == run.instance.shape
    if isinstance(made, Plan) or is_flow or not (is_used or run.problem is not None):
        if run.problem is not None and not minimises_total_cost(run.problem):
            raise InputError(f"it returns a plan, and {run.problem.name()} scores chromosomes")
        plan = feasible_plan(run.instance, made)
        if meter is None or plan.cost < meter.cost:
            return outcome._replace(plan=plan, genes=None)
    elif not is_used:
        raise InputError(f"it has evaluated nothing, and returns no chromosome: {made!r:.60}")
    return outcome


def _with_genes(outcome: Outcome, problem: Problem, rows: object, run: Run) -> Outcome:
    if run.problem is not None:
        return outcome._replace(genes=rows)
    return outcome._replace(plan=problem.decode(rows))


def _play_algorithm(
    algorithm: Algorithm,
    problem: Problem | None,
    run: Run,
    shape: dict[str, Any],
    meter: Meter | None = None,
) -> Outcome:
    if problem is None or shape.keys() - {"seeded"}:
        problem = problem_for(run, shape, usual_encoding(algorithm, run), "guided")
    if "seeded" in shape:
        set_start("it", algorithm, run, shape["seeded"])
    if hasattr(algorithm, "threads"):
        algorithm.threads = run.threads
    return run_pymoo(run, problem, algorithm, meter)
