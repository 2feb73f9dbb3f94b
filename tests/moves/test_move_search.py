import copy

import numba
import numpy as np
import oracles
import pytest
from cases import medium, slow
from deap import algorithms as deap_algorithms
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance, generate, moves, solve
from fctp_evo.algorithms import (
    IteratedLocalSearch,
    Keshtel,
    MemeticGA,
    MoveSearch,
    PriorityGA,
    SimulatedAnnealing,
    TabuSearch,
)
from fctp_evo.deap import make_toolbox
from fctp_evo.experiments import Entrant, compare
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import RandomSampling
from fctp_evo.problems import EdgeSetProblem, PriorityProblem, RouteKeyProblem

SMALL = generate(5, 6, "F", total=60)
KINDS = {
    "plain": SMALL,
    "surplus": SMALL.replace(supply=SMALL.supply * 1.5),
    "forbidden": SMALL.replace(unit_cost=np.where(np.eye(5, 6), np.inf, SMALL.unit_cost)),
    "limits": SMALL.replace(supply=SMALL.supply * 2, max_shipment=6),
    "vehicles": SMALL.replace(vehicle_capacity=4),
    "one source": Instance([9], [4, 5], [[1, 2]], [[3, 4]]),
    "no demand": Instance([9, 0], [0, 0], [[1, 2]] * 2, [[3, 4]] * 2),
}


def plain_pivot(plan, rng):
    i, j = plan.random_route(rng)
    plan.pivot(i, j)


def idle(plan, rng):
    pass


def drop_one(plan, rng):
    plan.drop(*plan.used_routes()[0])


def run(algorithm, evaluations=3000, instance=None, seed=1):
    instance = instance or medium()
    problem = (RouteKeyProblem if instance.in_force else EdgeSetProblem)(instance)
    result = minimize(problem, algorithm, ("n_eval", evaluations), seed=seed)
    oracles.assert_sound(plan := problem.decode(result.X))
    assert plan.cost == pytest.approx(result.F[0])
    assert result.algorithm.evaluator.n_eval == evaluations
    return result


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "algorithm",
    [
        MoveSearch(["random-pivot", "rebuild"]),
        pytest.param(TabuSearch(), marks=pytest.mark.slow),  # each takes long to compile
        pytest.param(IteratedLocalSearch(), marks=pytest.mark.slow),
    ],
)
def test_it_comes_near_the_optimum_of_every_kind_of_instance(algorithm, kind):
    instance = KINDS[kind]
    cost = run(algorithm, 4000, instance).F[0]
    assert cost <= consolidated_cost_plan(instance).cost
    assert 1 - 1e-9 <= (cost + 1) / (oracles.optimum(instance) + 1) < 1.06


@pytest.mark.parametrize("acceptance", ["annealing", *slow("descent", "late")])
def test_the_same_text_makes_the_same_run_compiled_and_plain(acceptance):
    ways = [run(MoveSearch(each, acceptance)) for each in (plain_pivot, moves.random_pivot)]
    assert [each.algorithm.execution.way for each in ways] == ["Python walk", "compiled walk"]
    first, second = (each.algorithm.operator_statistics.drop(columns="seconds") for each in ways)
    assert first.to_numpy().tolist() == second.to_numpy().tolist()
    assert ways[0].F == ways[1].F < consolidated_cost_plan(medium()).cost


def test_each_move_is_counted_and_the_useful_one_is_preferred():
    result = run(MoveSearch([idle, drop_one, moves.random_pivot]), 20_000)
    table = result.algorithm.operator_statistics
    assert table["calls"].sum() == 19_999
    assert table.loc["idle", "unchanged"] == table.loc["idle", "calls"] > 0
    assert table.loc["drop_one", "infeasible"] == table.loc["drop_one", "calls"] > 0
    own = table.loc["random_pivot"]
    assert own["pivots"] == own["calls"] > 0.7 * 20_000
    assert 0 < own["new_best"] <= own["improved"] == table["improved"].sum()


def test_a_rule_of_ones_own_sees_true_costs_and_a_refused_best_is_kept():
    seen = []

    def never(trial, current, best, progress, draw):
        seen.append((trial, current, progress))
        return False

    result, start = run(MoveSearch(plain_pivot, never), 500), consolidated_cost_plan(medium())
    trials, currents, progress = np.array(seen).T
    assert (currents == start.cost).all()
    assert result.F[0] == trials.min() < start.cost
    assert 0 <= progress[0] < 0.1 < 0.9 < progress[-1] <= 1


def test_a_seed_fixes_the_run_and_a_copy_goes_on_alike():
    algorithm = MoveSearch(["random-pivot", "rebuild"])
    algorithm.setup(EdgeSetProblem(medium()), termination=("n_eval", 5000), seed=3)
    for _ in range(5):
        algorithm.next()
    twin = copy.deepcopy(algorithm)
    runs = algorithm.run(), twin.run(), run(MoveSearch(["random-pivot", "rebuild"]), 5000, seed=3)
    assert len({each.F[0] for each in runs}) == 1
    assert algorithm.operator_statistics["calls"].equals(twin.operator_statistics["calls"])


def test_it_starts_where_it_is_told():
    heuristic = consolidated_cost_plan(medium())
    assert run(MoveSearch(idle), 5).F[0] == heuristic.cost
    assert run(MoveSearch(idle, sampling=RandomSampling()), 5).F[0] > heuristic.cost
    better = EdgeSetProblem(medium()).decode(run(MoveSearch()).X)
    assert run(MoveSearch(idle, start=better), 5).F[0] == better.cost
    assert solve(medium(), "moves", evaluations=1, start=better).cost == better.cost


@pytest.mark.slow
def test_errors_leave_a_compiled_move_as_they_were_raised():
    with pytest.raises(IndexError, match="no source 99"):
        run(MoveSearch(numba.njit(lambda plan, rng, i=99: plan.drop(i, 0))))
    with pytest.raises(InputError, match=r"(?s)cannot compile.*'pivott' of type WorkingPlan"):
        run(MoveSearch(numba.njit(lambda plan, rng: plan.pivott(0, 0))))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: MoveSearch([]), "empty"),
        (lambda: MoveSearch(lambda plan: None), r"takes \(plan, rng\)"),
        (lambda: MoveSearch(lambda plan, rng: plan.to_plan()), "in place"),
        (lambda: MoveSearch(acceptance="hot"), "annealing"),
        (lambda: MoveSearch(acceptance=lambda rise: True), "trial, current"),
    ],
)
def test_bad_arguments_are_named(make, words):
    with pytest.raises(InputError, match=words):
        run(make())


def test_problems_that_cannot_hold_a_plan_are_refused_at_the_start():
    problem, mutation = PriorityProblem(SMALL), moves.as_mutation(idle)
    for algorithm in MoveSearch(), PriorityGA(mutation=mutation), MemeticGA(local_search=[idle]):
        with pytest.raises(InputError, match="EdgeSetProblem"):
            algorithm.setup(problem)
    with pytest.raises(InputError, match="EdgeSetProblem"):
        make_toolbox(problem, mutation=mutation)


def test_a_rule_that_moves_cannot_keep_is_refused_before_anything_is_compiled(monkeypatch):
    monkeypatch.setattr("fctp_evo.running.solving._try_proof", lambda *_: pytest.fail("it began"))
    with pytest.raises(InputError, match="single_source"):
        solve(KINDS["surplus"].replace(supply=[60] * 5, single_source=True), "ils", evaluations=9)


@pytest.mark.parametrize(
    "algorithm",
    [
        PriorityGA(mutation=moves.as_mutation(plain_pivot)),
        SimulatedAnnealing(mutation=moves.as_mutation("rebuild")),
        Keshtel(20, mutation=moves.as_mutation("rebuild")),
        PriorityGA(10, eliminate_duplicates=False, repair=moves.as_repair("random-pivot", 50)),
    ],
)
@pytest.mark.parametrize("kind", ["plain", "limits"])
def test_moves_serve_as_operators(algorithm, kind):
    instance = KINDS[kind]
    assert run(algorithm, 100, instance).F[0] <= consolidated_cost_plan(instance).cost


def test_a_mutation_makes_one_move_and_a_repair_never_loses():
    problem, rng = EdgeSetProblem(medium()), np.random.default_rng(0)
    rows = problem.random_chromosomes(20, rng)
    for useless in idle, drop_one:
        assert (moves.as_mutation(useless)._do(problem, rows, random_state=rng) == rows).all()
    mutants = moves.as_mutation("random-pivot")._do(problem, rows, random_state=rng)
    opened = [
        np.count_nonzero((problem.decode(new).flow > 0) & (problem.decode(old).flow == 0))
        for old, new in zip(rows, mutants, strict=True)
    ]
    assert np.median(opened) == 1
    repaired = moves.as_repair("random-pivot", 200)._do(problem, rows, random_state=rng)
    assert (problem.evaluate(repaired) < problem.evaluate(rows)).all()


def test_an_endless_repair_ends_with_the_time_limit():
    problem, search = EdgeSetProblem(medium()), moves.as_repair("random-pivot", 10**15)
    result = minimize(problem, MemeticGA(local_search=search), ("time", 0.2), seed=1)
    oracles.assert_sound(problem.decode(result.X))
    assert result.algorithm.operator_statistics["calls"]["random_pivot"] > 0


def test_moves_serve_the_memetic_algorithm_stock_pymoo_and_deap():
    memetic = run(MemeticGA(local_search=[moves.random_pivot, moves.rebuild]), 12)
    assert (
        memetic.algorithm.operator_statistics["calls"][["random_pivot", "rebuild"]].sum() == 12_000
    )
    problem, mutation = EdgeSetProblem(medium()), moves.as_mutation("rebuild")
    stock = GA(10, RandomSampling(), crossover=memetic.algorithm.crossover, mutation=mutation)
    oracles.assert_sound(problem.decode(minimize(problem, stock, ("n_gen", 3), seed=1).X))
    toolbox = make_toolbox(problem, mutation=mutation, seeded=False)
    population = deap_algorithms.eaSimple(toolbox.population(6), toolbox, 0, 1, 2, verbose=False)[0]
    (better,) = moves.as_repair("random-pivot").deap(toolbox.clone(population[0]), problem)
    assert toolbox.evaluate(better) < toolbox.evaluate(population[0])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["moves", "tabu", "ils"])
@pytest.mark.parametrize("kind", ["surplus", "vehicles"])
def test_each_has_a_name_in_solve_and_in_studies(name, kind):
    oracles.assert_sound(solve(KINDS[kind], name, time=0.05))
    options = {"seeds": 1, "evaluations": 300, "workers": 0, "bounds": False}
    entrants = {"seeded": name, "random": Entrant(name, {"seeded": False})}
    runs = compare(entrants, [KINDS[kind]], **options).runs
    assert runs[["evaluations", "seeded"]].to_numpy().tolist() == [[300, 1], [300, 0]]
