"""The searches on lists of routes and with hubs, against recomputation and exact solvers."""

import numpy as np
import oracles
import pytest
from cases import ruled
from oracles import check_forest

from fctp_evo import Instance, Plan, generate, generate_chain, solve
from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.runtime.threads import Crew
from fctp_evo.search.network_pivots import NetworkWalk, is_deep
from fctp_evo.search.population import CoolingReplicas
from fctp_evo.search.settings import SearchSettings
from fctp_evo.search.shortlist import promising
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.walks import new_walk


def sparse(m, n, seed):
    """Each destination has three routes, and could take all from the first. Some need nothing."""
    rng = np.random.default_rng(seed)
    i = (rng.integers(m, size=(n, 1)) + np.array([0, 1, 3])) % m
    demand = rng.integers(0, 20, n)
    supply = np.bincount(i[:, 0], demand, m) + rng.integers(0, 6, m) * (seed % 2)
    unit, fixed = rng.integers(1, 9, 3 * n), rng.integers(20, 90, 3 * n)
    return Instance(supply, demand, unit, fixed, routes=(i.ravel(), np.arange(n).repeat(3)))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "style", [SearchSettings().tree, SearchSettings().forest], ids=lambda style: style.walk
)
def test_a_walk_on_a_list_keeps_its_trees_and_its_cost(style, seed):
    instance = sparse(14, 40, seed)
    space, rng = SearchSpace(Heuristic(instance)), np.random.default_rng(0)
    walk = new_walk(space, style.heated(4, 4), space.start)
    annealing = CoolingReplicas(walk, 1, rng)
    for _ in range(20):
        if found := annealing.step(0, 300, Crew(), rng):
            oracles.assert_sound(Plan(instance, space.in_units(found)))
        state, cost = annealing.replicas.states[0], annealing.replicas.costs[0]
        check_forest(walk, state, cost, spanning=style.walk == "tree")


def test_a_large_sparse_network_starts_from_one_relaxation():
    heuristic = Heuristic(sparse(1500, 8000, 1))
    space = SearchSpace(heuristic, seconds=1000)
    assert space.is_sprawling
    assert list(heuristic.solved) == ["I"]
    assert Plan(heuristic.instance, space.in_units(space.start)).is_feasible()


def cooled(instance, start, moves):
    """Each plan that one cooling by network pivots calls its best."""
    heuristic, rng = Heuristic(instance), np.random.default_rng(0)
    routes = promising(heuristic, SearchSettings.network_shortlist)
    walk = NetworkWalk(heuristic, SearchSettings(), routes, start.routes, 3, rng)
    for step in range(40 * walk.can_move):
        if (found := walk.advance(moves // 40, step / 40)) is not None:
            yield Plan(instance, found)


def test_network_pivots_keep_the_rules_and_mostly_reach_the_optimum():
    reached = []
    for seed in range(40):
        rules = "hubs", "opening_cost", "max_shipment", "shortage_cost"
        instance, flow = ruled(seed, 4, rules, amounts=20)
        if instance.hubs and not instance.has("vehicle_capacity"):
            plans = [start := Plan(instance, flow), *cooled(instance, start, 40_000)]
            for plan in plans:
                oracles.assert_sound(plan)
            reached.append(min(plan.cost for plan in plans) < oracles.optimum(instance) + 1e-6)
    assert len(reached) > 5
    assert np.mean(reached) > 0.7


@pytest.mark.parametrize("hubs", [0, 3])
def test_each_best_plan_under_shared_loads_is_feasible_and_cheaper(hubs):
    instance = generate_chain(3, 12, 3, 4, hubs=hubs).instance
    plans = list(cooled(instance, solve(instance, "heuristic"), 200_000))
    assert len(plans) > 2
    assert all(plan.is_feasible() for plan in plans)
    assert (np.diff([plan.cost for plan in plans]) < 1e-6).all()


def test_stock_makes_a_network_deep_and_warehouses_do_not():
    assert is_deep(generate_chain(3, 12, 1, 6).instance)
    assert not is_deep(generate(3, 12, hubs=4))
