import copy
import pickle

import numba
import numpy as np
import oracles
import pytest
from cases import half_forbidden, instances, medium, ruled
from hypothesis import given, settings
from hypothesis import strategies as st

from fctp_evo import InputError, Instance, Plan
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.model.network import build_network
from fctp_evo.moves import WorkingPlan, promising_routes

SQUARE = Instance([5, 5], [5, 5], [[1, 3], [3, 1]], [[10, 10], [10, 10]])
LIMITED = st.integers(0, 10**6).map(
    lambda seed: ruled(seed, rules=("max_shipment", "max_shipment", "vehicle_capacity"))[0]
)
ALL_KINDS = instances() | instances(vehicles=True) | LIMITED


def working(instance):
    return WorkingPlan(consolidated_cost_plan(instance))


def amounts(plan):
    m, n = plan.shape
    return np.array([[plan.amount(i, j) for j in range(n + plan.has_surplus)] for i in range(m)])


def unit_of(instance):
    """Supply beyond the whole demand is rounded to the unit in which all else is whole."""
    return 1e-9 + (instance.supply.max() > instance.demand.sum()) / build_network(instance).scale


def assert_books_balance(plan):
    instance, flow, (m, n) = plan.instance, amounts(plan), plan.shape
    assert plan.cost == pytest.approx(oracles.price(instance, flow[:, :n]), abs=1e-7)
    left = [plan.supply_left(i) for i in range(m)], [plan.demand_left(j) for j in range(n)]
    assert flow.sum(axis=1) + left[0] == pytest.approx(instance.supply, abs=unit_of(instance))
    assert flow.sum(axis=0)[:n] + left[1] == pytest.approx(instance.demand)
    assert sorted(plan.used_routes().tolist()) == np.argwhere(flow > instance.tolerance).tolist()
    assert (flow >= 0).all()


@settings(max_examples=120)
@given(ALL_KINDS, st.integers(0, 2**32))
def test_any_sequence_of_calls_keeps_the_books(instance, seed):
    plan, rng = working(instance), np.random.default_rng(seed)
    kept = amounts(plan)
    for action in rng.integers(9, size=40):
        i, j = (rng.integers(size) for size in kept.shape)
        if action < 3 and plan.is_allowed(i, j):
            i, j = plan.random_route(rng) if action and instance.demand.any() else (i, j)
            before, expected = amounts(plan), plan.cost + plan.pivot_delta(i, j)
            np.testing.assert_array_equal(amounts(plan), before)
            plan.pivot(i, j)
            assert plan.cost == pytest.approx(expected, abs=1e-7)
        elif action in (3, 4):
            plan.drop(i, j)
            assert plan.amount(i, j) == 0
        elif action == 5 and plan.is_allowed(i, j):
            plan.ship(i, j)
        elif action == 6:
            plan.undo()
            np.testing.assert_array_equal(amounts(plan), kept)
        elif action > 6:
            plan.complete(rng)
            oracles.assert_sound(plan.to_plan())
            if action == 8:
                plan.keep()
                kept = amounts(plan)
        if rng.random() < 0.5:  # or the next call meets a pivot that is still pending
            assert_books_balance(plan)


@given(ALL_KINDS)
def test_after_a_descent_no_pivot_improves(instance):
    plan = working(instance)
    for i, j in plan.used_routes():
        plan.drop(i, j)
    plan.complete(np.random.default_rng(0))
    before = plan.cost
    plan.descend()
    oracles.assert_sound(plan.to_plan())
    assert plan.cost <= before + 1e-9
    assert min(plan.pivot_delta(i, j) for i, j in np.ndindex(amounts(plan).shape)) > -1e-7


def test_a_pivot_sends_all_it_can_and_stops_at_a_limit():
    plan = WorkingPlan(Plan(SQUARE, [[0, 5], [5, 0]]))
    for _ in range(2):  # the first may only change the basis
        plan.pivot(0, 0), plan.pivot(1, 1)
    assert amounts(plan).tolist() == [[5, 0], [0, 5]]
    limited = SQUARE.replace(max_shipment=[[3, 9], [9, 9]], fixed_cost=np.zeros((2, 2)))
    plan = WorkingPlan(Plan(limited, [[0, 5], [5, 0]]))
    plan.descend()
    assert amounts(plan).tolist() == [[3, 2], [2, 3]]


def test_the_surplus_is_a_column_and_completing_draws_on_it():
    plan = WorkingPlan(Plan(Instance([4, 4], [3], [[9], [1]], [[5], [5]]), [[3], [0]]))
    assert (plan.amount(1, 1), plan.unit_cost(1, 1), plan.fixed_cost(1, 1)) == (4, 0, 0)
    plan.drop(0, 0)
    plan.ship(0, 0, at_most=1)
    assert (plan.supply_left(0), plan.demand_left(0)) == (2, 2)
    plan.complete(np.random.default_rng(0))
    assert amounts(plan).tolist() == [[1, 3], [2, 2]]


def test_the_best_kept_plan_comes_back():
    plan = WorkingPlan(Plan(SQUARE, [[5, 0], [0, 5]]))
    plan.drop(0, 0), plan.drop(1, 1), plan.ship(0, 1), plan.ship(1, 0), plan.keep()
    assert (plan.cost, plan.best_cost) == (50, 30)
    plan.return_to_best()
    assert plan.cost == 30


def test_random_routes_are_uniform_over_those_that_could_enter():
    plan, rng = working(instance := half_forbidden(0)), np.random.default_rng(0)
    drawn = np.array([plan.random_route(rng) for _ in range(20_000)])
    routes, counts = np.unique(drawn, axis=0, return_counts=True)
    assert all(plan.is_allowed(*each) and not plan.amount(*each) for each in routes)
    assert len(routes) >= instance.allowed.sum() - sum(instance.shape)
    assert counts.min() > counts.mean() / 2


def misuse(plan, i, j):
    plan.pivot(i, j)


@pytest.mark.parametrize("call", [misuse, numba.njit(misuse)], ids=["plain", "compiled"])
def test_wrong_use_is_an_error_that_leaves_the_plan_alone(call):
    plan = working(SQUARE.replace(unit_cost=[[1, np.inf], [3, 1]]))
    for i, j, words in (2, 0, "no source 2"), (0, -1, "no destination -1"), (0, 2, "0 to 1"):
        with pytest.raises(IndexError, match=words):
            call(plan, i, j)
    with pytest.raises(InputError, match=r"\(0, 1\) is forbidden"):
        call(plan, 0, 1)
    with pytest.raises((TypeError, numba.TypingError), match="whole number"):
        call(plan, 0.5, 1)
    assert (plan.cost, plan.pivot_delta(0, 1)) == (30, np.inf)


def test_open_demand_and_other_rules_are_refused():
    plan = working(SQUARE)
    plan.drop(0, 0)
    for call in plan.to_plan, plan.keep:
        with pytest.raises(InputError, match="demand is open"):
            call()
    with pytest.raises(InputError, match="min_shipment"):
        working(SQUARE.replace(min_shipment=1))
    with pytest.raises(InputError):
        WorkingPlan(Plan(SQUARE, [[1, 0], [0, 5]]))


@pytest.mark.parametrize("clone", [copy.copy, lambda plan: pickle.loads(pickle.dumps(plan))])
def test_a_copy_goes_its_own_way(clone):
    plan = working(SQUARE)
    twin = clone(plan)
    plan.drop(0, 0)
    assert (plan.cost, twin.cost) == (15, 30)


def test_promising_routes_are_allowed_and_hold_most_of_a_good_plan():
    routes = set(map(tuple, promising_routes(instance := medium(), 3).tolist()))
    plan = working(instance)
    plan.descend()
    assert len(routes) < 0.6 * instance.unit_cost.size
    assert np.mean([(i, j) in routes for i, j in plan.used_routes().tolist()]) > 0.8
    sparse = half_forbidden(0)
    assert all(map(working(sparse).is_allowed, *promising_routes(sparse).T))
