"""Filling the cache of compiled code in advance, by using every part on a small instance."""

import math
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.optimize import minimize

from fctp_evo import algorithms, moves, problems
from fctp_evo.chains import generate_chain
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model import InputError, Instance, generate
from fctp_evo.moves.forms import ACCEPTANCES, NAMED
from fctp_evo.operators import forms
from fctp_evo.runtime.compiled import seed_globally
from fctp_evo.runtime.threads import Crew, environment_for_children
from fctp_evo.search.local import improve
from fctp_evo.search.population import CoolingReplicas
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.walks import new_walk
from fctp_evo.solver.exact import splitting
from fctp_evo.solver.exact.lagrangian import StepSchedule, ascend
from fctp_evo.solver.exact.options import decompose, refined
from fctp_evo.solver.methods.assignments import AssignmentSearch
from fctp_evo.solver.methods.base import Job, Method, Turn
from fctp_evo.solver.methods.first_plan import FirstPlan
from fctp_evo.solver.methods.network import NetworkPivots
from fctp_evo.solver.methods.sites import OpenSites
from fctp_evo.solver.run import Run
from fctp_evo.solver.settings import Settings


def _small(**options: Any) -> Instance:
    return generate(4, 6, "D", total=60, **options)


def _tree() -> None:
    problem = decompose(Heuristic(_small()))
    assert problem is not None
    nodes, pseudocosts = problem.nodes, np.ones((len(problem.options.arcs) + 1, 2, 2))
    options = ascend(nodes, problem.options, math.inf, StepSchedule(1, 1.0, 1.0, 0.1)).options
    splitting.side_of(options, splitting.choose_split(options, pseudocosts, 1.0), True)
    splitting.mean_amounts(refined(nodes, options))
    splitting.closure_chances(options, nodes.size)


def _searches() -> None:
    space, rng = SearchSpace(Heuristic(_small())), np.random.default_rng(0)
    for style in space.settings.tree, space.settings.forest, space.settings.flow:
        CoolingReplicas(new_walk(space, style, space.start), 1, rng).step(0, 1, Crew(), rng)
    improve(space, space.start, 0, rng)
    _take_a_turn(OpenSites, _small(rules=["opening_cost"]))
    _take_a_turn(AssignmentSearch, generate(1, 2, total=5).replace(single_source=True))
    _take_a_turn(NetworkPivots, _small(hubs=2))


def _take_a_turn(kind: Callable[[Job], Method], instance: Instance) -> None:
    job = Job(Run(instance, evaluations=1), Settings(), 1.0, 1)
    for method in FirstPlan(job), kind(job):
        method.work(Turn(0.0, lambda: 0.0, lambda: False))


def _encodings() -> None:
    plain, ruled = _small(), _small(rules=["max_shipment"])
    made = [problems.EncodedProblem(plain, name) for name in problems.base.ENCODINGS]
    made += [problems.EncodedProblem(ruled, name) for name in problems.base.ENCODINGS[:3]]
    chain = generate_chain(1, 2)
    made += [problems.PriorityProblem(chain), problems.RandomKeyProblem(chain)]
    made += [problems.SolidProblem.generate(2, 3, 2)]
    for problem in made:
        for algorithm in algorithms.PriorityGA(4), algorithms.Keshtel(4):
            minimize(problem, algorithm, ("n_eval", 30), seed=1)
        for mutation in None, lambda parent, rng: parent:
            minimize(problem, algorithms.SimulatedAnnealing(mutation=mutation), ("n_eval", 30))


def _operators() -> None:
    seed_globally(0)
    for problem in problems.PriorityProblem(_small()), problems.RandomKeyProblem(_small()):
        for name in "swap", "scramble", "insertion":
            minimize(problem, algorithms.PriorityGA(4, mutation=name), ("n_eval", 10))
    keys = problems.CustomEncodingProblem(_small(), lambda *_: np.zeros((4, 6)), 3, "keys")
    digits = problems.CustomEncodingProblem(
        _small(), lambda *_: np.zeros((4, 6)), 3, "integers", bounds=(0, 5)
    )
    for custom in keys, digits:
        ga = algorithms.PriorityGA(4, mutation=forms.as_operator("redraw"))
        minimize(custom, ga, ("n_eval", 10))


def _moves() -> None:
    problem = problems.EdgeSetProblem(_small())
    searches = [algorithms.TabuSearch(), algorithms.IteratedLocalSearch()]
    searches += [algorithms.MoveSearch(list(NAMED), rule) for rule in ACCEPTANCES]
    searches += [algorithms.MoveSearch(lambda plan, rng: None)]
    searches += [algorithms.PriorityGA(4, mutation=moves.as_mutation("rebuild"))]
    for search in searches:
        minimize(problem, search, ("n_eval", 20), seed=1)
    moves.plan.compile_methods()


# The longest first, so that the cores end together.
PARTS = {
    "the bound": _tree,
    "moves on plans": _moves,
    "the encodings": _encodings,
    "the solver's searches": _searches,
    "the operators": _operators,
}


def compile_part(name: str) -> None:
    with warnings.catch_warnings(action="ignore"):
        PARTS[name]()


def compile_all(cores: int, on_done: Callable[[str], None]) -> None:
    """Numba compiles one function at a time, so each part gets a process."""

    def compile_apart(name: str) -> None:
        script = f"import sys; from {__name__} import compile_part; compile_part(sys.argv[1])"
        done = subprocess.run(
            [sys.executable, "-P", "-c", script, name],
            capture_output=True,
            text=True,
            env=environment_for_children(),
        )
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}"
            raise InputError(f"compiling {name} failed: {cause}")
        on_done(name)

    Crew(cores).map(compile_apart, list(PARTS))
