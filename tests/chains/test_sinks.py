"""A vast demand that may go unmet, which stands for "any amount"."""

import math

import numpy as np
import pytest
from chain_oracle import optimum, tiny_tables

from fctp_evo import Chain, ChainPlan, InfeasibleError, InputError, Instance, Plan, solve

pytestmark = pytest.mark.filterwarnings("ignore:no (route|supply)")
VAST = [999_999_999, 1e12, 1e15, 1e30]
TABLES = "supplied", "routes", "stock", "unmet"


def loop(room, weeks):
    """The manual's closed loop."""
    beer = {"node": "pub", "product": "beer", "amount": 15}
    return Chain(
        supply=[
            {"node": "pub", "product": "crates", "amount": 15.3, "at_least": 15.3},
            {"node": "brewery", "product": "beer", "amount": 40},
        ],
        demand=[
            *(beer | {"period": t + 1} for t in range(weeks)),
            {"node": "brewery", "product": "crates", "amount": room, "shortage_cost": 0},
        ],
        routes={
            "source": ["brewery", "pub"],
            "destination": ["pub", "brewery"],
            "fixed_cost": [50, 20],
            "unit_cost": 1,
        },
        stock=[{"node": "pub", "holding_cost": 1}],
    )


@pytest.mark.parametrize("room", VAST)
def test_it_spoils_neither_the_plan_nor_the_proof(room):
    assert solve(loop(room, 52), "heuristic").is_feasible()
    plan = solve(loop(room, 1), time=5)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(80.3))
    assert plan.unmet["amount"].tolist() == [room]
    typed = ChainPlan(plan.chain, **{name: plan.columns(name) for name in TABLES})
    assert solve(plan.chain, "heuristic", start=typed).cost == pytest.approx(80.3)


@pytest.mark.parametrize("room", VAST)
def test_it_hides_no_unmet_demand_and_no_goods_from_nowhere(room):
    chain = Chain(
        supply=[{"node": "A", "amount": room, "at_least": 5, "unit_cost": 1}],
        demand=[{"node": "B", "amount": room, "shortage_cost": 0}, {"node": "C", "amount": 2.4}],
        routes={
            "source": [*"AAB"],
            "destination": [*"BCC"],
            "fixed_cost": [20, 20, 99],
            "unit_cost": 1,
        },
    )
    assert solve(chain, time=5).cost == pytest.approx(50)
    unmet = [{"node": "B", "amount": room}]
    faults = ChainPlan(chain, unmet=unmet).violations()
    assert faults[0].startswith("C does not balance")
    sent = [{"source": "B", "destination": "C", "amount": 2.4}]
    assert ChainPlan(chain, unmet=unmet, routes=sent).violations()[0].startswith("B ")


@pytest.mark.parametrize("room", VAST)
def test_it_hides_no_stranded_goods(room):
    chain = Chain(
        supply=[{"node": "A", "amount": math.inf, "at_least": 0.5}],
        demand=[
            {"node": "B", "period": 2, "amount": 7},
            {"node": "C", "period": 1, "amount": room, "shortage_cost": 0},
        ],
        routes=[{"source": "A", "destination": "B", "unit_cost": 8, "fixed_cost": 30}],
    )
    with pytest.raises(InfeasibleError, match=r"A in period 1 has 0\.5 that can go nowhere"):
        solve(chain, time=5)


@pytest.mark.parametrize(("price", "room"), [(0, 999_999_999), (0, 1e15), (7, 100_000)])
def test_random_chains_cost_what_they_do_with_a_sink_that_is_just_large_enough(price, room):
    def with_sinks(tables, amount):
        sinks = [
            row | {"amount": amount, "shortage_cost": price} if row["node"] != "X" else row
            for row in tables["demand"]
        ]
        return tables | {"demand": sinks}

    for seed in range(25):
        tables, enough = tiny_tables(seed), 400
        if (best := optimum(**with_sinks(tables, enough))) is None:
            continue
        lost = price * (room - enough) * sum(row["node"] != "X" for row in tables["demand"])
        plan = solve(Chain(**with_sinks(tables, room)), time=5)
        assert (plan.status, plan.cost - lost) == ("optimal", pytest.approx(best, abs=1e-2)), seed


def market(room, price, supply=(40, 25.5, 30)):
    unit, fixed = np.random.default_rng(1).integers(1, 9, (2, 3, 4))
    shortage = [np.inf, np.inf, 30, price]
    return Instance(supply, [2.4, 30, 11, room], unit, 10 * fixed, shortage_cost=shortage)


@pytest.mark.parametrize("room", VAST)
@pytest.mark.parametrize("algorithm", ["solver", "ga", "moves"])
def test_an_instance_takes_one_too(room, algorithm):
    plan = solve(market(room, 0), algorithm, evaluations=2000)
    assert plan.flow.sum(axis=0).tolist() == pytest.approx([2.4, 30, 11, 0])
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(solve(market(100, 0)).cost))
    assert not Plan(plan.instance, plan.flow * [0, 1, 1, 1]).is_feasible()


def test_one_that_cannot_be_cut_down_is_refused_before_it_drowns_the_rest():
    for instance in lambda: market(1e15, 9), lambda: market(1e15, 0, [1e15, 1, 1]):
        with pytest.raises(InputError, match=r"the demand of D4 is 1e.15, .* lost in rounding"):
            instance()


def test_the_limit_on_flows_counts_backorders():
    tables = {
        "supply": [{"node": "A", "period": 1, "amount": 1}],
        "demand": [{"node": "A", "period": 100_000, "amount": 1}],
        "stock": [{"node": f"C{k}", "backorder_cost": 1} for k in range(20)],
    }
    with pytest.raises(InputError, match="4,000,002 flows"):
        Chain(**tables)
