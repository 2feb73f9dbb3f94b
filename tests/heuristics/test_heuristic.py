import numpy as np
import pytest
from cases import PUBLIC, instances, needs_public
from hypothesis import given
from oracles import assert_sound, transportation_value

from fctp_evo import Instance, generate, read
from fctp_evo.heuristics import consolidated_cost, consolidated_cost_plan

METHODS = "I", "II", "III", "IV"


def value(instance, method):
    routes = consolidated_cost_plan(instance, method).routes
    return consolidated_cost(instance, method)[routes[:2]] @ routes.amounts


def test_rates_follow_the_formulas():
    instance = generate(3, 4, "C")
    a, b, c, f = instance.supply, instance.demand, instance.unit_cost, instance.fixed_cost
    u, big = np.minimum.outer(a, b), np.maximum.outer(a, b)
    s = np.minimum.outer(2 * a.sum() / a, 2 * a.sum() / b)

    def rating(r):
        return np.array(
            [[(r[i].sum() + r[:, j].sum()) / r[i, j] for j in range(4)] for i in range(3)]
        )

    expected = [
        c + f / u,
        rating(c + f) / (rating(c * big + f) + rating(c * u + f) * rating(c + f)),
        s / (rating(c) * s + rating(f)),
        c * u + f,
    ]
    for method, rate in zip(METHODS, expected, strict=True):
        np.testing.assert_allclose(consolidated_cost(instance, method), rate)


@pytest.mark.filterwarnings("error")
@given(instances())
def test_each_method_is_solved_to_optimality(instance):
    plans = [consolidated_cost_plan(instance, method) for method in METHODS]
    for method, plan in zip(METHODS, plans, strict=True):
        assert_sound(plan)
        rate = consolidated_cost(instance, method)
        assert np.isfinite(rate[instance.allowed]).all()
        best = transportation_value(instance.supply, instance.demand, rate)
        assert value(instance, method) == pytest.approx(best, rel=1e-6, abs=1e-6)
    assert consolidated_cost_plan(instance).cost == min(plan.cost for plan in plans)


def test_one_huge_cost_does_not_drown_the_others():
    instance = generate(8, 9)
    huge, closed = instance.unit_cost.copy(), instance.unit_cost.copy()
    huge[0, 0], closed[0, 0] = 1e18, np.inf
    assert value(instance.replace(unit_cost=huge), "I") == pytest.approx(
        value(instance.replace(unit_cost=closed), "I")
    )


def test_unlimited_supply():
    instance = Instance([1e30, 1e30], [0.1, 0.2], [[1, 9], [9, 1]], np.ones((2, 2)))
    assert consolidated_cost_plan(instance).flow.tolist() == [[0.1, 0], [0, 0.2]]


@needs_public
@pytest.mark.parametrize(
    ("name", "values", "cost"),
    [
        ("N3000", [165242.125895, 250.353867, 186.385879, 114314370], 168786),
        ("N3700", [972305.748043, 188.383851, 186.394116, 534005994], 1342560),
    ],
)
def test_known_values(name, values, cost):
    instance = read(PUBLIC / "sun" / f"{name}.FCTP")
    assert [value(instance, method) for method in METHODS] == pytest.approx(values, abs=1e-6)
    assert consolidated_cost_plan(instance, "I").cost == cost
