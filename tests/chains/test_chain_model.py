"""Chains against an independent MIP, and what they refuse."""

import logging
import pickle

import numpy as np
import pandas as pd
import pytest
from cases import slow
from chain_oracle import optimum, tiny_tables

from fctp_evo import (
    Chain,
    ChainPlan,
    InfeasibleError,
    InputError,
    generate_chain,
    lower_bound,
    solve,
)
from fctp_evo.formats.template import CHAIN as TEMPLATE
from fctp_evo.plots import plot_convergence, plot_periods

pytestmark = pytest.mark.filterwarnings("ignore:no (route|supply)", "error:.*faulty plan")
TEA = {name: TEMPLATE[name] for name in ("supply", "demand", "routes", "stock")}


@pytest.mark.parametrize("batch", [0, *slow(*range(1, 6))])
def test_the_solver_proves_the_optimum_of_an_independent_model(batch):
    solved = 0
    for seed in range(60 * batch, 60 * batch + 60):
        tables = tiny_tables(seed)
        if (best := optimum(**tables)) is None:
            with pytest.raises(InfeasibleError):
                solve(Chain(**tables), time=30)
            continue
        result = solve(Chain(**tables), time=30)
        assert (result.status, result.cost) == ("optimal", pytest.approx(best, abs=1e-4)), seed
        again = ChainPlan(result.chain, **{name: getattr(result, name) for name in PLAN_TABLES})
        assert (again.violations(), again.cost) == ([], pytest.approx(best, abs=1e-4))
        solved += 1
    assert solved > 30


PLAN_TABLES = "routes", "supplied", "stock", "backorders", "unmet"


def test_one_delivery_serves_both_products_and_periods():
    result = solve(Chain(**TEA))
    assert result.costs == {"variable_cost": 130, "fixed_cost": 100, "holding_cost": 35}
    assert lower_bound(Chain(**TEA)) == result.lower_bound == 265
    assert result.by_period()["sent"].tolist() == [65, 0]
    assert sum(getattr(result, name)["cost"].sum() for name in PLAN_TABLES) == pytest.approx(265)
    assert plot_periods(result).has_data()
    assert plot_convergence(result).has_data()
    assert pickle.loads(pickle.dumps(result.chain)) == result.chain


def test_a_table_may_be_a_frame_or_rows():
    frames = {name: pd.DataFrame(table) for name, table in TEA.items()}
    rows = {name: frame.to_dict("records") for name, frame in frames.items()}
    assert Chain(**frames) == Chain(**rows) == Chain(**TEA)


def test_periods_keep_their_labels():
    demand = TEA["demand"] | {"period": ["2027-02", "2027-02", "2027-01", "2027-01"]}
    result = solve(Chain(**TEA | {"demand": demand}))
    assert result.chain.periods == ("2027-01", "2027-02")
    assert (set(result.routes["period"]), result.cost) == ({"2027-01"}, 260)


def test_a_shortfall_is_told_by_node_product_and_period():
    late = TEA["routes"] | {"lead_time": [1]}
    with pytest.raises(InfeasibleError, match="tea at Hull in period 1 falls 20 short"):
        solve(Chain(**TEA | {"routes": late}))


def test_a_plan_is_checked_from_the_tables():
    result = solve(Chain(**TEA))
    lost = ChainPlan(result.chain, routes=result.routes, supplied=result.supplied)
    assert "Hull in period 1 does not balance" in lost.violations()[0]
    narrow = Chain(**TEA | {"routes": TEA["routes"] | {"max_shipment": [60]}})
    full = ChainPlan(narrow, **{name: getattr(result, name) for name in PLAN_TABLES})
    assert "load of 65, above its max_shipment of 60" in full.violations()[0]


LANE = {"source": "Leeds", "destination": "Hull"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"routes": [LANE, LANE]}, "row 1.* repeats"),
        ({"routes": [LANE, LANE | {"period": 1}]}, "differs only by having no period"),
        ({"routes": [LANE | {"unit_cots": 1}]}, "unit_cots"),
        ({"routes": [LANE | {"fixed_cost": -1}]}, "fixed_cost"),
        ({"routes": [LANE, LANE | {"product": "tea", "lead_time": 1}]}, "lead_time differs"),
        ({"demand": [{"node": "Hull", "amount": 1}]}, "needs a product"),
        ({"stock": [{"node": "Leeds", "backorder_cost": 1}]}, "sends nothing"),
        (
            {"demand": [{"node": "Hull", "product": "tea", "period": 10**7, "amount": 1}]},
            "period|limit",
        ),
    ],
)
def test_bad_tables_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Chain(**TEA | change)


def test_a_slip_in_a_name_is_pointed_out():
    with pytest.warns(UserWarning, match="'Hul': is it 'Hull'"):
        Chain(**TEA | {"stock": [{"node": "Hul"}]})


@pytest.mark.parametrize(("products", "hubs"), [(1, 0), (3, 0), (3, 4)])
def test_the_searches_beat_the_first_plan_of_a_larger_chain(products, hubs, caplog):
    chain = generate_chain(4, 25, products, 5, hubs=hubs, seed=1)
    with caplog.at_level(logging.INFO, "fctp_evo"):
        result = solve(chain, time=1.5, threads=2)
    assert result.is_feasible()
    assert result.lower_bound <= result.cost < result.trace[0].cost
    assert "failed" not in caplog.text
    assert solve(chain, evaluations=1, start=result).cost <= result.cost + 1e-6


@pytest.mark.checked
@pytest.mark.parametrize("algorithm", ["solver", "ga", "sa", "ils"])
def test_a_chain_of_real_size(algorithm):
    result = solve(generate_chain(5, 60, 4, 8, hubs=6), algorithm, time=2)
    assert result.is_feasible()
    assert np.isfinite(result.cost)
