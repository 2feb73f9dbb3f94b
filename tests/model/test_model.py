import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import transportation_value

from fctp_evo import InputError, Instance, Plan, generate
from fctp_evo.model import paper_instances

GOOD = {
    "supply": [5, 7],
    "demand": [4, 6],
    "unit_cost": [[1, 2], [3, 4]],
    "fixed_cost": [[10, 20], [30, 40]],
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"supply": [5, -1]}, r"supply\[1\] \(S2\) is -1"),
        ({"demand": [np.nan, 1]}, r"demand\[0\] \(D1\) is nan"),
        ({"supply": [np.inf, 1]}, r"supply\[0\]"),
        ({"demand": [9, 9]}, "total demand 18 is above total supply 12"),
        ({"fixed_cost": [[1, 2], [-3, 4]]}, r"fixed_cost\[1, 0\] \(S2 to D1\) is -3"),
        ({"unit_cost": [[1, np.nan], [3, 4]]}, r"unit_cost\[0, 1\]"),
        ({"unit_cost": [[1, -np.inf], [3, 4]]}, r"unit_cost\[0, 1\]"),
        ({"unit_cost": [[1, 2, 3], [3, 4, 5]]}, r"shape \(2, 3\); expected \(2, 2\)"),
        ({"unit_cost": [[1, 2], [3]]}, r"unit_cost\[1\] has 1 entries; expected 2"),
        ({"unit_cost": [[1, 2], [3, "x"]]}, r"unit_cost\[1\]\[1\] is 'x'"),
        ({"supply": []}, "one or more"),
        ({"supply": [10**400, 1]}, r"supply\[0\] is too large"),
        ({"source_names": ["a", "a"]}, "'a' more than once"),
        ({"source_names": ["a"]}, "1 entries; expected 2"),
        ({"vehicle_capacity": 0}, r"vehicle_capacity\[0, 0\]"),
        ({"unit_cost": [[1, 2], [3, np.inf]]}, "demand of D2: it is 6, .* hold 5"),
    ],
)
def test_bad_data_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Instance(**GOOD | change)


def test_an_instance_cannot_change():
    supply = np.array([5.0, 7.0])
    instance = Instance(**GOOD | {"supply": supply})
    supply[0] = 99
    assert instance.supply[0] == 5
    assert copy.deepcopy(instance) is instance
    for each in instance, pickle.loads(pickle.dumps(instance)):
        assert each == instance
        with pytest.raises(ValueError, match="read-only"):
            each.unit_cost[0, 0] = 0
        with pytest.raises(AttributeError):
            each.supply = supply


def test_a_plan_is_priced_in_parts():
    plan = Plan(Instance(**GOOD), [[4, 1], [0, 5]])
    assert (plan.variable_cost, plan.fixed_cost, plan.cost) == (26, 70, 96)
    assert plan.is_feasible()
    assert plan.to_frame().iloc[2].tolist() == ["S2", "D2", 5, 20, 40, 60]


def test_vehicles_are_paid_for_one_by_one():
    plan = Plan(Instance(**GOOD, vehicle_capacity=2), [[4, 1], [0, 5]])
    assert plan.fixed_cost == 2 * 10 + 20 + 3 * 40
    assert Plan(Instance([1], [0.3], [[0]], [[1]], vehicle_capacity=0.1), [[0.1 + 0.2]]).cost == 3


def test_violations_are_listed():
    instance = Instance(**GOOD | {"unit_cost": [[1, 2], [np.inf, 4]]})
    assert Plan(instance, [[0, 6], [3, 0]]).violations() == [
        "S1 ships 6 but holds 5",
        "D1 receives 3 but needs 4",
        "the route from S2 to D1 is forbidden",
    ]


def test_dust_opens_no_route_but_one_unit_in_a_trillion_does():
    instance = Instance([0.3, 1], [0.1 + 0.2], [[0], [0]], [[1], [100]])
    assert Plan(instance, [[0.3], [0.1 + 0.2 - 0.3]]).cost == 1
    huge = Instance([1e15, 1], [1e15 + 1], [[0], [0]], [[1], [100]])
    assert Plan(huge, [[1e15], [1]]).cost == 101
    assert not Plan(huge, [[1e15], [0]]).is_feasible()


@given(st.integers(0, 10**6), st.sampled_from([1, 0.1, 1e-7, 1e9 + 0.5]))
def test_a_network_is_refused_exactly_when_no_plan_exists(seed, unit):
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 5, 5)
    supply = rng.multinomial(demand.sum() + rng.integers(2), [0.25] * 4)
    cost = np.where(rng.random((4, 5)) < 0.6, 1, np.inf)
    if transportation_value(supply, demand, cost) is None:
        with pytest.raises(InputError, match="cannot meet the demand of D"):
            Instance(supply * unit, demand * unit, cost, cost)
    else:
        assert Instance(supply * unit, demand * unit, cost, cost).shape == (4, 5)


def test_the_generator_follows_table_1():
    instances = paper_instances()
    assert len(set(instances.values())) == 36
    largest = instances["D-50x200"]
    assert largest.supply.sum() == largest.demand.sum() == 50_000
    assert set(largest.unit_cost.flat) == {3, 4, 5, 6, 7, 8}
    assert (largest.fixed_cost.min(), largest.fixed_cost.max()) == (400, 1600)
    assert instances["A-10x10"].supply.sum() == 8000
    assert generate(7, 3, seed=1) == generate(7, 3, seed=1) != generate(7, 3, seed=2)
