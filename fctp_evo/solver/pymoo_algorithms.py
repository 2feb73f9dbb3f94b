"""A problem and a pymoo algorithm from a name and plain options, such as a TOML file holds."""

import inspect
import math
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.algorithms import (
    IteratedLocalSearch,
    Keshtel,
    MemeticGA,
    MoveSearch,
    ParetoSearch,
    PivotSearch,
    PriorityGA,
    SimulatedAnnealing,
    TabuSearch,
)
from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_count, check_share
from fctp_evo.moves.plan import check_rules
from fctp_evo.operators import ConsolidatedCostSampling, TwoPointCrossover
from fctp_evo.operators.defaults import default_operator
from fctp_evo.operators.forms import Role, as_operator, members_of, with_prob
from fctp_evo.operators.sampling import RandomSampling
from fctp_evo.problems.base import BY_PRIORITY, EncodedProblem
from fctp_evo.problems.protocol import can_be_seeded, kind_of
from fctp_evo.solver.run import FOR_FRONTS, Run

_OURS: dict[str, Any] = {
    "ga": PriorityGA,
    "sa": SimulatedAnnealing,
    "keshtel": Keshtel,
    "memetic": MemeticGA,
}
_BY_MOVES: dict[str, Any] = {"moves": MoveSearch, "tabu": TabuSearch, "ils": IteratedLocalSearch}


class _RandomSearch(SearchAlgorithm):
    """Random chromosomes, which show how much of a result is the decoder's work."""

    def __init__(self, pop_size: int = 100) -> None:
        super().__init__(RandomSampling())
        self.pop_size = check_count("pop_size", pop_size)

    def _infill(self) -> Population:
        return self._sample(self.pop_size)

    _initialize_infill = _infill


def build(name: str, run: Run, **options: Any) -> tuple[Problem, Algorithm]:
    """Options are the constructor's, and `seeded`, `decoder`, `encoding` and operators' chances."""
    plans = [run.start] if run.start else []
    if name in ("pivot", "pivot-search"):
        algorithm = PivotSearch(start=run.start, threads=run.threads, **options)
        return EncodedProblem(run.instance, "route-key"), algorithm
    if name in _BY_MOVES:
        check_rules(run.instance)
        if not (seeded := _take_seeded(options, True)) and plans:
            raise InputError(f"{name} starts at random, so it takes no starting plan")
        options |= {"start": run.start} if seeded else {"sampling": RandomSampling()}
        problem = problem_for(run, options, exact_encoding(run.instance), "guided")
        return problem, _BY_MOVES[name](**options)

    family, is_paper = name.removesuffix("-paper"), name.endswith("-paper")
    usual = "priority" if family in ("ga", "sa", "random") else "random-key"
    if family == "memetic" and run.problem is None:
        usual = "edge-set" if set(run.instance.rules) <= {"opening_cost"} else "route-key"
    problem = problem_for(run, options, usual, "greedy" if is_paper else "guided")
    if (problem.n_obj > 1) != (name in FOR_FRONTS):
        wanted = "several objectives" if name in FOR_FRONTS else "one objective"
        raise InputError(f"{name} needs {wanted}, and {problem.name()} has {problem.n_obj}")
    if name == "pareto":
        return problem, ParetoSearch(threads=run.threads, **options)
    seeded = _take_seeded(options, not is_paper and name != "random" and can_be_seeded(problem))
    if plans and not seeded:
        raise InputError(f"{name} starts at random, so it takes no starting plan")
    sampling = ConsolidatedCostSampling(plans) if seeded else RandomSampling()
    if name == "random":
        if seeded:
            raise InputError("random draws every chromosome at random, so it takes no seeds")
        return problem, _RandomSearch(**options)
    if name in FOR_FRONTS:
        return problem, _for_fronts(name, problem, sampling, options)
    if family not in _OURS:
        return problem, _stock(name, problem, sampling, run.seed, options)
    make = _OURS[family].paper if is_paper else _OURS[family]
    _refuse_misfit(problem, options)
    return problem, make(sampling=sampling, **options)


def _take_seeded(options: dict[str, Any], default: bool) -> bool:
    if not isinstance(seeded := options.pop("seeded", default), bool):
        raise InputError(f"seeded must be true or false, not {seeded!r}")
    return seeded


def exact_encoding(instance: Instance) -> str:
    """The shortest one that holds every plan of the instance."""
    return "route-key" if instance.in_force else "edge-set"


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


def _refuse_misfit(problem: Problem, options: dict[str, Any]) -> None:
    for name in members_of(options.get("crossover")):
        if name in ("order", "partially-mapped") and kind_of(problem) != "permutation":
            raise InputError(f"the {name} crossover needs an encoding by permutations")


def _stock_operator(problem: Problem, role: Role, options: dict[str, Any]) -> None:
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
    name: str, problem: Problem, sampling: Any, seed: int, options: dict[str, Any]
) -> Algorithm:
    from pymoo.algorithms.soo.nonconvex import brkga, cmaes, de, pso

    kind = {"brkga": brkga.BRKGA, "de": de.DE, "pso": pso.PSO, "cmaes": cmaes.CMAES}[name]
    _refuse_unknown(name, kind, options)
    if kind_of(problem) != "real":
        raise InputError(f"{name} needs real variables, such as random keys")
    if name != "cmaes":
        return kind(sampling=sampling, **options)
    start = sampling.do(problem, 1, random_state=np.random.default_rng(seed)).get("X")[0]
    algorithm = kind(x0=start, **{"restarts": 99} | options)  # or it gives up on the first plateau
    algorithm.sampling = sampling  # says whether it was seeded
    return algorithm


def _for_fronts(name: str, problem: Problem, sampling: Any, options: dict[str, Any]) -> Algorithm:
    """With pymoo's operators on real variables, and with ours on others."""
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.util.ref_dirs import get_reference_directions

    from fctp_evo.solver.moead import ScaledMOEAD

    kind, size = kind_of(problem), check_count("pop_size", options.pop("pop_size", 100), least=2)
    _refuse_misfit(problem, options)
    _stock_operator(problem, "crossover", options)
    _stock_operator(problem, "mutation", options)
    _refuse_unknown(name, NSGA2 if name == "nsga2" else MOEAD, options)
    if kind == "integer":
        options["repair"] = RoundingRepair()
    if name == "nsga2":
        return NSGA2(size, sampling=sampling, **options)
    if problem.has_constraints():
        raise InputError(f"moead takes no constraints: give {problem.name()} a penalty")
    parts = 1  # as many directions as fit the population
    while math.comb(parts + problem.n_obj, problem.n_obj - 1) <= size:
        parts += 1
    directions = get_reference_directions("das-dennis", problem.n_obj, n_partitions=parts)
    return ScaledMOEAD(options.pop("ref_dirs", directions), sampling=sampling, **options)
