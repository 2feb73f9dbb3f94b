"""A Problem in the place of a study's instance: how it travels, and how its results are checked."""

import pickle
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from fctp_evo.chains import Chain
from fctp_evo.experiments.playing.entrant import pickled
from fctp_evo.experiments.playing.fingerprints import fingerprint
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Genes

if TYPE_CHECKING:
    from pymoo.core.problem import Problem


class PackedProblem(NamedTuple):
    """Each run unpacks its own copy, so that none gains from what another has cached."""

    payload: bytes
    digest: str
    objectives: int
    instance: Instance | None  # if its objective is the total cost of one
    late_imports: set[str]

    def unpack(self) -> "Problem":
        # The payload comes from the process that started the study, never from a file.
        return pickle.loads(self.payload)


Case: TypeAlias = Instance | PackedProblem


def is_problem(given: object) -> bool:
    """Without importing pymoo."""
    return hasattr(given, "n_obj") and hasattr(given, "evaluate") and not isinstance(given, type)


def pack_case(given: Any) -> Case:
    if isinstance(given, Chain):
        return given.instance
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
    late_imports: set[str] = set()
    digest = fingerprint(given, late_imports)
    return PackedProblem(pickled(given), digest, given.n_obj, instance, late_imports)


def instance_of(case: Case) -> Instance | None:
    """The instance whose optimum is the case's, or a bound on it."""
    return case if isinstance(case, Instance) else case.instance


def verified(problem: "Problem", genes: Genes) -> dict[str, Any] | None:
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
