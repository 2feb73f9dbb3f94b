"""A Problem in the place of a study's instance: how it travels, and how it is played."""

import copy
import inspect
import math
import pickle
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fctp_evo.experiments.entrant import pickled
from fctp_evo.experiments.fingerprints import fingerprint
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.plan import feasible_plan
from fctp_evo.solver.run import Outcome, Run


class PackedProblem(NamedTuple):
    """Each run unpacks its own copy, so that none gains from what another has cached."""

    payload: bytes
    digest: str
    objectives: int
    instance: Instance | None  # if its objective is the total cost of one

    def unpack(self) -> Any:
        # The payload comes from the process that started the study, never from a file.
        return pickle.loads(self.payload)


Case: TypeAlias = Instance | PackedProblem


def is_problem(given: Any) -> bool:
    """Without importing pymoo."""
    return hasattr(given, "n_obj") and hasattr(given, "evaluate") and not isinstance(given, type)


def pack_case(given: Any) -> Case:
    if isinstance(given, Instance):
        return given
    from fctp_evo.problems.base import has_runner
    from fctp_evo.problems.protocol import minimises_total_cost

    if has_runner(given):
        raise InputError(
            f"{given.name()} has an elementwise_runner, which cannot go to a study's workers: "
            "leave it out, and set workers"
        )
    instance = given.instance if minimises_total_cost(given) else None
    return PackedProblem(pickled(given), fingerprint(given), given.n_obj, instance)


def instance_of(case: Case) -> Instance | None:
    """The instance whose optimum is the case's, or a bound on it."""
    return case if isinstance(case, Instance) else case.instance


def context_for(function: Any, run: Run) -> dict[str, Any]:
    """What a user's function asks to be given, by the names of its parameters."""
    offered = {
        "instance": run.instance,
        "seconds": None if run.seconds == math.inf else run.seconds,
        "evaluations": None if run.evaluations == math.inf else run.evaluations,
        "seed": run.seed,
        "threads": run.threads,
    } | ({} if run.problem is None else {"problem": run.problem})
    given = {key: offered[key] for key in inspect.signature(function).parameters if key in offered}
    if "instance" in given and run.instance is None:
        raise InputError(f"it needs an instance, and {run.problem.name()} has none")
    return given


def play_own_on_problem(given: Any, run: Run, options: dict[str, Any]) -> Outcome:
    """A function may return an algorithm, chromosomes, or a plan if the objective is its cost."""
    from pymoo.core.algorithm import Algorithm

    from fctp_evo.problems.protocol import minimises_total_cost
    from fctp_evo.solver.drivers import run_pymoo

    problem = run.problem
    if isinstance(given, Algorithm) and options:
        raise InputError(f"a ready algorithm takes no option {next(iter(options))}")
    is_ready = isinstance(given, Algorithm)
    made = copy.deepcopy(given) if is_ready else given(**context_for(given, run) | options)
    if isinstance(made, tuple) and isinstance(made[-1], Algorithm):
        if made[0] is not problem:
            raise InputError("it returns a problem of its own, and the study has one")
        made = made[1]
    if isinstance(made, Algorithm):
        if hasattr(made, "threads"):
            made.threads = run.threads
        return run_pymoo(run, problem, made)
    if isinstance(made, Plan):
        if not minimises_total_cost(problem):
            raise InputError(f"it returns a plan, and {problem.name()} scores chromosomes")
        return Outcome(feasible_plan(problem.instance, made), getattr(made, "evaluations", 0))
    return Outcome(None, 0, genes=np.atleast_2d(made))


def verified(problem: Any, genes: Any) -> dict[str, Any] | None:
    """What the problem itself says of a run's chromosomes. None if none is feasible."""
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    from fctp_evo.problems.protocol import evaluated, has_plans, routes_of

    values, violation = evaluated(problem, genes)
    if is_ours := has_plans(problem):  # a penalty hides it from pymoo
        violation += [routes_of(problem, row)[1] for row in genes]
    is_fit = (violation <= 0) & np.isfinite(values).all(axis=1)
    if not is_fit.any():
        return None
    values, first = np.unique(values[is_fit], axis=0, return_index=True)
    kept = np.sort(NonDominatedSorting().do(values, only_non_dominated_front=True))
    values, genes = values[kept], genes[is_fit][first[kept]]
    found: dict[str, Any] = {"cost": float(values[0, 0])}
    plans = [routes_of(problem, row)[0] for row in genes] if is_ours else []
    listed = [list(zip(*(column.tolist() for column in each), strict=True)) for each in plans]
    if problem.n_obj == 1:
        return found | {"genes": genes[0].tolist(), "plan": listed[0] if is_ours else None}
    names = getattr(
        problem, "objective_names", [f"objective {k + 1}" for k in range(problem.n_obj)]
    )
    # Route keys are far longer than the plans that they stand for.
    members = {"plans": listed} if is_ours else {"genes": genes.tolist()}
    return found | {"front": {"names": list(map(str, names)), "values": values.tolist(), **members}}
