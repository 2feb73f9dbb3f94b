"""Every compiled path on hundreds of nodes, with Numba checking each index.

NUMBA_BOUNDSCHECK=1 pytest -m checked
"""

import importlib
import pkgutil
import warnings
from functools import cache

import numba
import numpy as np
import pytest
from cases import sparse
from numba.extending import is_jitted
from pymoo.optimize import minimize

import fctp_evo
from fctp_evo import InputError, Instance, NoPlanError, algorithms, generate, moves, problems, solve
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators.forms import NAMED
from fctp_evo.running import precompile
from fctp_evo.runtime.compiled import random_below
from fctp_evo.solver import portfolio
from fctp_evo.solver.exact.branching import BranchAndBound
from fctp_evo.solver.exact.options import decompose
from fctp_evo.solver.methods.base import Job, Turn
from fctp_evo.solver.run import Run
from fctp_evo.solver.settings import Settings

pytestmark = [
    pytest.mark.checked,
    pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="it needs NUMBA_BOUNDSCHECK=1"),
    pytest.mark.filterwarnings("error:.*faulty plan", "ignore:the encoding is not exact"),
]
SHAPES = {"wide": (6, 200), "tall": (200, 6), "sparse": (60, 140)}
SINGLE_RULES = "vehicle_capacity max_shipment min_shipment opening_cost single_source"
SINGLE_RULES += " shortage_cost price_breaks max_open"
RULES = ["none", *SINGLE_RULES.split(), "hubs", "small", "unrounded", "all"]
each_case = pytest.mark.parametrize("case", [f"{s}-{r}" for s in SHAPES for r in RULES])


@cache
def instance_of(case):
    shape, rule = case.split("-")
    rules = {"all": SINGLE_RULES.split()}.get(rule, {rule} & set(SINGLE_RULES.split()))
    total = 2000 if rule == "small" else 20_000
    instance = generate(*SHAPES[shape], "D", total=total, rules=rules, hubs=5 * (rule == "hubs"))
    if rule == "unrounded":
        shares = np.random.default_rng(0).uniform(0.6, 1, instance.shape[1])
        instance = instance.replace(demand=instance.demand * shares)
    if shape != "sparse":
        return instance
    is_open = np.random.default_rng(1).random(instance.shape) < 0.1
    is_open |= solve(instance, time=1, threads=1).flow > 0
    return instance.replace(unit_cost=np.where(is_open, instance.unit_cost, np.inf))


def test_an_index_out_of_range_is_seen():
    with pytest.raises(IndexError):
        random_below(np.zeros(0, np.uint64), 1)


def test_least_loads_on_a_wide_instance_stay_within_the_arrays():
    rng, shape = np.random.default_rng(0), (5, 100)
    unit, fixed = rng.integers(1, 10, shape), rng.integers(50, 200, shape)
    instance = Instance([1200] * 5, rng.integers(20, 80, 100), unit, fixed, min_shipment=5)
    assert consolidated_cost_plan(instance).is_feasible()


@each_case
def test_each_method_of_the_solver(case):
    run = Run(instance_of(case), evaluations=10**6)
    job, turns = Job(run, Settings(), 1.0, run.evaluations), []
    # HiGHS is no code of ours.
    own = [
        kind for kind in portfolio.METHODS if "HiGHS" not in kind.name and kind.name != "regions"
    ]
    methods = [kind(job) for kind in own]
    for method in methods * 3:
        if (
            portfolio.METHODS[type(method)](job)
            and method.has_work
            and not run.incumbent.is_settled
        ):
            began = method.worked
            method.work(Turn(0.01, lambda m=method, b=began: m.worked - b, lambda: False))
            turns.append(method.name)
    assert len(set(turns)) > 1
    assert run.incumbent.bound <= run.incumbent.cost


@each_case
def test_the_tree_below_its_root(case):
    run = Run(instance_of(case))
    run.incumbent.offer(solve(run.instance, time=0.5, threads=1).routes)
    run.heuristic.solve("I")
    tree = BranchAndBound(decompose(run.heuristic), run.incumbent, run.heuristic.network.scale, 20)
    tree.step()
    for child in tree._children(tree.root, tree._root_bound):
        tree._solve(child)
    assert -np.inf < run.incumbent.bound <= run.incumbent.cost


@each_case
def test_each_encoding_with_each_operator(case):
    instance, taken = instance_of(case), []
    kinds = [(name, "guided") for name in problems.base.ENCODINGS] + [("priority", "greedy")]
    for encoding, decoder in kinds:
        try:
            problem = problems.EncodedProblem(instance, encoding, decoder)
            problem.seeds()
        except InputError as error:
            assert isinstance(error, NoPlanError) or "does not take" in str(error)  # noqa: PT017
            continue
        taken.append(encoding)
        searches = [
            algorithms.PriorityGA(8),
            algorithms.SimulatedAnnealing(),
            algorithms.Keshtel(8),
        ]
        if encoding in problems.base.BY_PRIORITY:
            crossovers, mutations = list(NAMED["crossover"])[:4], list(NAMED["mutation"])[:3]
            searches.append(algorithms.PriorityGA(8, crossover=crossovers, mutation=mutations))
        for search in searches:
            result = minimize(problem, search, ("n_eval", 40), seed=1)
            assert result.X is None or problem.decode(result.X).is_feasible()
    assert "route-key" in taken


@each_case
def test_the_searches_on_plans(case):
    instance = instance_of(case)
    problem = problems.RouteKeyProblem(instance)
    searches = [(algorithms.PivotSearch(threads=1), 50_000), (algorithms.MemeticGA(2), 3)]
    if set(instance.rules) <= {"max_shipment", "opening_cost", "shortage_cost", "hubs"}:
        searches += [
            (algorithms.MoveSearch(["random-pivot", "best-of-ten", "rebuild", "kick"]), 2000),
            (algorithms.MoveSearch(rebuild_by_hand, "late"), 50),
            (algorithms.TabuSearch(patience=10), 50),
            (algorithms.IteratedLocalSearch(patience=5), 30),
            (algorithms.PriorityGA(4, mutation=moves.as_mutation("rebuild")), 12),
        ]
    for search, budget in searches:
        result = minimize(problem, search, ("n_eval", budget), seed=1)
        assert problem.decode(result.X).cost == pytest.approx(result.F[0])


def rebuild_by_hand(plan, rng):
    routes = plan.used_routes()
    for i, j in routes[rng.integers(len(routes), size=30)]:
        plan.drop(i, j)
    for _ in range(100):
        i, j = plan.random_route(rng)
        plan.ship(i, j, at_most=plan.supply_left(i) / 2)
    plan.complete(rng)


def test_several_objectives_modes_and_a_users_compiled_decoder():
    instance = sparse(generate(40, 160, "D"))
    front = problems.MultiObjectiveProblem(instance, route_count=True)
    assert len(minimize(front, algorithms.ParetoSearch(50, threads=1), ("n_gen", 3), seed=1).F)
    solid = problems.SolidProblem.generate(6, 200, 3)
    assert minimize(solid, algorithms.SimulatedAnnealing(), ("n_eval", 100), seed=1).F[0] > 0
    flow = consolidated_cost_plan(instance).flow.copy()
    own = problems.CustomEncodingProblem(instance, numba.njit(lambda genes, _: flow.copy()), 200)
    assert minimize(own, algorithms.SimulatedAnnealing(), ("n_eval", 20), seed=1).F[0] > 0


def test_no_compiled_function_was_left_out():
    """It comes last. Small parts that the tests above do not reach are used as `compile` does."""
    with warnings.catch_warnings():
        for name in precompile.PARTS:
            precompile.compile_part(name)
    modules = pkgutil.walk_packages(fctp_evo.__path__, "fctp_evo.")
    functions = {
        f"{each.py_func.__module__}.{each.py_func.__name__}": each
        for module in modules
        if "__main__" not in module.name
        for each in vars(importlib.import_module(module.name)).values()
        if is_jitted(each)
    }
    assert len(functions) > 150
    unused = [name for name, each in functions.items() if not each.overloads]
    # A helper is not compiled again where its caller came from the cache.
    if not any(each.stats.cache_hits for each in functions.values()):
        assert unused == []
