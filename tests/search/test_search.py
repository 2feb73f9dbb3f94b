"""The moves against full recomputation, and PivotSearch against exact solvers."""

import numpy as np
import oracles
import pytest
from cases import instances, medium, ruled, slow
from hypothesis import assume, given, settings
from oracles import check_forest
from pymoo.optimize import minimize

from fctp_evo import InputError, Instance, Plan, generate
from fctp_evo.algorithms import PivotSearch
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.problems import PriorityProblem, RouteKeyProblem
from fctp_evo.problems.protocol import search_space_of
from fctp_evo.runtime.threads import Crew
from fctp_evo.search.local import improve
from fctp_evo.search.population import CoolingReplicas
from fctp_evo.search.settings import SearchSettings
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.walks import new_walk

SETTINGS = SearchSettings()


def single_moves(instance, style, count=150):
    """The walk, and after each move its state and the cost that its deltas added up to."""
    space, rng = SearchSpace(Heuristic(instance)), np.random.default_rng(0)
    assume(space.has_choice)
    walk = new_walk(space, style.heated(8, 8), space.start)
    annealing = CoolingReplicas(walk, 1, rng)
    for k in range(count):
        annealing.step(0, 1 if k % 10 else 200, Crew(), rng)
        yield space, walk, annealing.replicas.states[0], annealing.replicas.costs[0]


def plan_of(space, counted):
    return Plan(space.instance, space.in_units(counted).to_flow(space.instance.shape))


def assert_tracks_true_cost(steps):
    """The search prices plans by reduced costs, which differ from the true ones by a constant."""
    offsets = []
    for space, walk, state, cost in steps:
        oracles.assert_sound(plan := plan_of(space, walk.routes(state)))
        offsets.append(plan.cost - cost)
    assert np.ptp(offsets) < 1e-6


@given(instances(most=7))
def test_pivots_keep_the_tree_and_their_deltas_are_exact(instance):
    for _, walk, tree, cost in single_moves(instance, SETTINGS.tree):
        check_forest(walk, tree, cost, spanning=True)
    assert_tracks_true_cost(single_moves(instance, SETTINGS.tree, 40))


@given(instances(most=7))
def test_relaxed_moves_keep_the_forest_and_their_deltas_are_exact(instance):
    for _, walk, tree, cost in single_moves(instance, SETTINGS.forest):
        check_forest(walk, tree, cost, spanning=False)


@pytest.mark.parametrize("seed", range(40))
def test_chains_keep_the_limits_and_their_deltas_are_exact(seed):
    instance, flow = ruled(seed, loops=True)
    space, rng = SearchSpace(Heuristic(instance)), np.random.default_rng(0)
    start = space.counted(Plan(instance, flow).routes)
    walk = new_walk(space, SETTINGS.flow.heated(5, 5), start)
    annealing = CoolingReplicas(walk, 1, rng)
    for _ in range(30 if space.has_choice else 0):
        if found := annealing.step(0, 40, Crew(), rng):
            oracles.assert_sound(plan_of(space, found))
        state, cost = annealing.replicas.states[0], annealing.replicas.costs[0]
        arcs = walk.graph.arcs
        assert (
            (state == 0)
            | ((state >= arcs["least"] - walk.graph.tolerance) & (state <= arcs["most"]))
        ).all()
        flow = walk.routes(state).to_flow(instance.shape) / space.network.scale
        if oracles.keeps_rules(instance, flow):
            assert cost == pytest.approx(oracles.price(instance, flow), abs=1e-6)


def test_no_pivot_improves_a_descended_plan():
    instance = generate(4, 5, "F")
    problem = RouteKeyProblem(instance)
    space, rng = search_space_of(problem), np.random.default_rng(0)
    for genes in rng.random((10, 20)):
        plan = plan_of(space, improve(space, problem.decode(genes).routes, 0, rng))
        used = np.flatnonzero(plan.flow)
        sums = np.vstack(oracles._sums(4, 5))
        for route in np.flatnonzero(plan.flow == 0):
            cycle = np.linalg.lstsq(sums[:, used], -sums[:, route])[0].round()
            flow, step = plan.flow.flatten(), plan.flow.flat[used][cycle < 0].min()
            flow[used] += step * cycle
            flow[route] = step
            assert oracles.price(instance, flow.reshape(4, 5)) >= plan.cost


def search(instance, moves, seed=1, **options):
    problem = RouteKeyProblem(instance)
    result = minimize(problem, PivotSearch(**options), ("n_eval", moves), seed=seed)
    oracles.assert_sound(plan := problem.decode(result.X))
    assert plan.cost == pytest.approx(result.F[0])
    return plan


@settings(max_examples=40)
@given(instances() | instances(most=4, vehicles=True))
def test_it_finds_the_optimum_of_awkward_instances(instance):
    assert search(instance, 400_000, threads=1).cost == pytest.approx(
        oracles.optimum(instance), abs=1e-5
    )


@pytest.mark.parametrize("total", [60, 9000])
def test_it_finds_the_optimum_of_larger_ones(total):
    instance = generate(7, 8, "D", total=total)
    assert search(instance, 3_000_000).cost == pytest.approx(oracles.optimum(instance))


def test_quantities_with_no_common_unit():
    rng = np.random.default_rng(0)
    flow = rng.random((6, 7)) * (rng.random((6, 7)) < 0.3)
    instance = Instance(flow.sum(axis=1), flow.sum(axis=0), rng.random((6, 7)), rng.random((6, 7)))
    assert search(instance, 1_000_000).cost <= oracles.optimum(instance) * 1.02


@pytest.mark.parametrize(
    "instance",
    [
        generate(30, 40, "F"),
        generate(30, 30, "C", total=350),
        *slow(medium().replace(vehicle_capacity=300)),
    ],
)
def test_threads_do_not_change_the_result(instance):
    assert len({search(instance, 6_000_000, threads=threads) for threads in (1, 2, 5)}) == 1


def test_units_do_not_matter():
    instance = generate(12, 15, "F")
    a, b, c, f = instance.supply, instance.demand, instance.unit_cost, instance.fixed_cost
    cost = search(instance, 2_000_000).cost
    for factor in 1000, 0.001:
        costlier, larger = (
            Instance(a, b, c * factor, f * factor),
            Instance(a * factor, b * factor, c / factor, f),
        )
        assert search(costlier, 2_000_000).cost == pytest.approx(cost * factor, rel=1e-3)
        assert search(larger, 2_000_000).cost == pytest.approx(cost, rel=1e-3)


def test_it_starts_from_the_users_plan_even_one_with_cycles():
    instance = generate(30, 40, "H")
    good = search(instance, 2_000_000)
    assert search(instance, 1, start=good) == good
    spread = np.outer(instance.supply, instance.demand) / instance.supply.sum()
    assert search(instance, 10, start=spread).cost < Plan(instance, spread).cost


def test_too_little_time_for_the_simplex_still_gives_a_plan():
    heuristic = Heuristic(generate(150, 150))
    space = SearchSpace(heuristic, seconds=1e-3)
    assert not heuristic.solved
    assert plan_of(space, space.start).is_feasible()


def test_other_encodings_are_refused():
    with pytest.raises(InputError, match="RouteKeyProblem"):
        minimize(PriorityProblem(medium()), PivotSearch())
