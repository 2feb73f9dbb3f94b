"""A problem and a pymoo algorithm from a name and plain options, such as a TOML file holds."""

import inspect
import math
import pkgutil
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from fctp_evo import algorithms
from fctp_evo.algorithms import (
    ParetoSearch,
    PivotSearch,
)
from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.algorithms.breeding import EqualChromosomes
from fctp_evo.algorithms.plans import PlanSearch
from fctp_evo.algorithms.random_search import RandomSearch
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_count, check_share
from fctp_evo.operators import ConsolidatedCostSampling, TwoPointCrossover
from fctp_evo.operators.defaults import default_operator
from fctp_evo.operators.forms import Role, as_operator, members_of, with_prob
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems.base import BY_PRIORITY, EncodedProblem
from fctp_evo.problems.protocol import can_be_seeded, kind_of
from fctp_evo.running.table import NAMED
from fctp_evo.solver.run import Run

SHAPE = "encoding", "decoder", "seeded"
_CLASSES = {name: getattr(algorithms, name) for name in algorithms.__all__}
_CLASSES["RandomSearch"] = RandomSearch


def build(name: str, run: Run, **options: object) -> tuple[Problem, Algorithm]:
    """Options are the constructor's, and `seeded`, `decoder`, `encoding` and operators' chances."""
    named, shape = NAMED[name], take_shape(options)
    objectives = 1 if run.problem is None else run.problem.n_obj
    if named.finds_fronts and run.problem is None:
        raise InputError("it needs several objectives, as MultiObjectiveProblem has")
    if (objectives > 1) != named.finds_fronts:
        wanted = "several objectives" if named.finds_fronts else "one objective"
        raise InputError(f"{name} needs {wanted}, and {run.problem.name()} has {objectives}")
    if named.framework == "pymoo":
        problem = problem_for(run, shape, "random-key", "guided")
        sampling = _sampling(name, run, shape.get("seeded", can_be_seeded(problem)))
        kind = pkgutil.resolve_name(named.maker)
        if named.finds_fronts:
            return problem, _for_fronts(name, kind, problem, sampling, options)
        return problem, _stock(name, kind, problem, sampling, run.seed, options)

    kind = _CLASSES[named.maker]
    if "threads" in inspect.signature(kind).parameters:
        options["threads"] = run.threads
    algorithm = (kind.paper if named.is_papers else kind)(**options)
    decoder = "greedy" if named.is_papers else "guided"
    problem = problem_for(run, shape, usual_encoding(algorithm, run), decoder)
    _refuse_misfit(problem, options)
    if "sampling" in options and "seeded" in shape:
        raise InputError("give a sampling or seeded, not both")
    if "sampling" not in options:
        is_usually_seeded = algorithm.sampling is None and can_be_seeded(problem)
        set_start(name, algorithm, run, shape.get("seeded", is_usually_seeded))
    return problem, algorithm


def take_shape(options: dict[str, object]) -> dict[str, Any]:
    """The options that shape a run, and are no arguments of its algorithm."""
    shape = {key: options.pop(key) for key in SHAPE if key in options}
    if not isinstance(shape.get("seeded", True), bool):
        raise InputError(f"seeded must be true or false, not {shape['seeded']!r}")
    return shape


def usual_encoding(algorithm: Algorithm, run: Run) -> str:
    """An algorithm may say which it wants, as ours do."""
    if run.problem is None and hasattr(algorithm, "encoding_for"):
        return algorithm.encoding_for(run.instance)
    sampling = getattr(getattr(algorithm, "initialization", None), "sampling", None)
    return "priority" if isinstance(sampling, PermutationRandomSampling) else "random-key"


def set_start(name: str, algorithm: Algorithm, run: Run, is_seeded: bool) -> None:
    """From the heuristic's plans and the run's own, or else at random."""
    sampling = _sampling(name, run, is_seeded)
    if isinstance(algorithm, RandomSearch) and is_seeded:
        raise InputError("random draws every chromosome at random, so it takes no seeds")
    if isinstance(algorithm, PivotSearch | ParetoSearch) and not is_seeded:
        raise InputError(f"{name} always starts from the heuristic's plans")
    if isinstance(algorithm, PlanSearch) and is_seeded:
        algorithm.start = run.start or algorithm.start
    elif isinstance(algorithm, SearchAlgorithm):
        algorithm.sampling = None if isinstance(algorithm, ParetoSearch) else sampling
    elif hasattr(algorithm, "initialization"):
        algorithm.initialization.sampling = sampling
    else:
        raise InputError(f"{name} has no sampling, so it takes no option seeded")


def _sampling(name: str, run: Run, is_seeded: bool) -> Sampling:
    if run.start and not is_seeded:
        raise InputError(f"{name} starts at random, so it takes no starting plan")
    return (
        ConsolidatedCostSampling([run.start] if run.start else [])
        if is_seeded
        else RandomSampling()
    )


def problem_for(run: Run, options: dict[str, Any], encoding: str, decoder: str) -> Problem:
    """The study's own, or one by the options, which are taken out. The last two are defaults."""
    if run.problem is not None:
        for key in options.keys() & {"encoding", "decoder"}:
            raise InputError(f"{run.problem.name()} has its own {key}")
        return run.problem
    encoding = options.pop("encoding", encoding)
    decoder = options.pop("decoder", decoder if encoding in BY_PRIORITY else "guided")
    # The guided decoder keeps one plan exactly, so it should be the better one.
    is_ahead = run.start and run.start.cost < consolidated_cost_plan(run.instance).cost
    is_guided = is_ahead and decoder == "guided"
    return EncodedProblem(run.instance, encoding, decoder, run.start if is_guided else None)


def _refuse_misfit(problem: Problem, options: dict[str, object]) -> None:
    for name in members_of(options.get("crossover")):
        if name in ("order", "partially-mapped") and kind_of(problem) != "permutation":
            raise InputError(f"the {name} crossover needs an encoding by permutations")


def _stock_operator(problem: Problem, role: Role, options: dict[str, object]) -> None:
    """Turn `mutation="swap", mutation_prob=0.1` and the like into one of pymoo's operators."""
    given, chance = options.get(role), options.pop(f"{role}_prob", None)
    usual = 0.9 if role == "crossover" else 1.0
    if given is False:
        if chance is not None:
            raise InputError(f"{role}_prob needs a {role}")
        options[role] = with_prob(TwoPointCrossover(), 0) if role == "crossover" else Mutation(0.0)
    elif given is not None:
        options[role] = as_operator(given, role, usual)
    elif kind_of(problem) != "real" or chance is not None:
        options[role] = default_operator(problem, role, named_prob=usual)
    if chance is not None:
        options[role] = with_prob(options[role], check_share(f"{role}_prob", chance))


def _refuse_unknown(name: str, kind: Any, options: dict[str, Any]) -> None:
    """pymoo would swallow a misspelt option."""
    if unknown := sorted(set(options) - set(inspect.signature(kind).parameters)):
        raise InputError(f"{name} has no option {unknown[0]}")


def _stock(
    name: str, kind: Any, problem: Problem, sampling: Any, seed: int, options: dict[str, Any]
) -> Algorithm:
    _refuse_unknown(name, kind, options)
    if kind_of(problem) != "real":
        raise InputError(f"{name} needs real variables, such as random keys")
    if "x0" not in inspect.signature(kind).parameters:
        algorithm = kind(sampling=sampling, **options)
        mating = getattr(algorithm, "mating", None)
        # It drops the same children as pymoo's own, whose distances take most of a run.
        if type(getattr(mating, "eliminate_duplicates", None)) is DefaultDuplicateElimination:
            algorithm.mating.eliminate_duplicates = EqualChromosomes()
        return algorithm
    start = sampling.do(problem, 1, random_state=np.random.default_rng(seed)).get("X")[0]
    algorithm = kind(x0=start, **{"restarts": 99} | options)  # or it gives up on the first plateau
    algorithm.sampling = sampling  # says whether it was seeded
    return algorithm


def _for_fronts(
    name: str, maker: Any, problem: Problem, sampling: Any, options: dict[str, Any]
) -> Algorithm:
    """With pymoo's operators on real variables, and with ours on others."""
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.util.ref_dirs import get_reference_directions

    from fctp_evo.running.moead import ScaledMOEAD

    kind, size = kind_of(problem), check_count("pop_size", options.pop("pop_size", 100), least=2)
    _refuse_misfit(problem, options)
    _stock_operator(problem, "crossover", options)
    _stock_operator(problem, "mutation", options)
    _refuse_unknown(name, maker, options)
    if kind == "integer":
        options["repair"] = RoundingRepair()
    if "ref_dirs" not in inspect.signature(maker).parameters:
        return maker(size, sampling=sampling, **options)
    if problem.has_constraints():
        raise InputError(f"moead takes no constraints: give {problem.name()} a penalty")
    parts = 1  # as many directions as fit the population
    while math.comb(parts + problem.n_obj, problem.n_obj - 1) <= size:
        parts += 1
    directions = get_reference_directions("das-dennis", problem.n_obj, n_partitions=parts)
    return ScaledMOEAD(options.pop("ref_dirs", directions), sampling=sampling, **options)
