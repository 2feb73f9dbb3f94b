"""The horizon that labels give, and what counts as an open site."""

import datetime

import pytest

from fctp_evo import Chain, InputError, solve


def chain_over(labels, supplied=None, **options):
    supply = {"node": "A", "amount": 9} | ({"period": supplied} if supplied else {})
    return Chain(supply, {"node": "A", "period": labels, "amount": 1}, **options)


@pytest.mark.parametrize(
    ("labels", "count", "first"),
    [
        ([1, 3], 3, 1),
        ([0, 1], 2, 0),
        ([2028, 2026, 2027], 3, 2026),
        ([202612, 202701, 202703], 4, 202612),
        (["Nov", "Dec", "Jan", "Feb"], 4, "Nov"),
        (["Q4", "Q1"], 2, "Q4"),
        (["W51", "W52", "W1"], 3, "W51"),
        (["Week 22", "Week 23", "Week 25"], 4, "Week 22"),
        (["2027-W10", "2027-W9"], 2, "2027-W9"),
        (["2026-W52", "2026-W53", "2027-W01"], 3, "2026-W52"),
        (["Q1 2027", "Q4 2026"], 2, "Q4 2026"),
        (["4 Jan 2027", "11 Jan 2027", "25 Jan 2027"], 4, "4 Jan 2027"),
        (["25.01.2027", "18.01.2027"], 2, "18.01.2027"),
        (["2027-01-31", "2027-02-28", "2027-04-30"], 4, "2027-01-31"),
        ([datetime.date(2027, 1, day) for day in (4, 5, 7)], 4, "2027-01-04"),
    ],
)
def test_periods_run_from_the_first_label_to_the_last_in_the_smallest_step(labels, count, first):
    periods = chain_over(labels).periods
    assert (len(periods), periods[0]) == (count, first)
    assert chain_over(labels, periods=periods).periods == periods


@pytest.mark.parametrize(
    ("labels", "supplied", "message"),
    [
        ([3, 4], None, "from 1 before it"),
        (["Jan", "W2"], None, "no clear place"),
        (["spring", "autumn"], None, "no clear place"),
        (["Nov", "Dec", "Jan"], ["Jan", "Nov", "Dec"], "do not agree"),
        (["01/02/2027", "02/01/2027"], None, "day or its month first"),
        (["2027-01-04", "2027-01-11", "2027-01-20"], None, "equal steps"),
    ],
)
def test_an_order_that_is_not_certain_is_asked_for(labels, supplied, message):
    with pytest.raises(InputError, match=f"{message}.*periods="):
        chain_over(labels, supplied)
    assert chain_over(labels, supplied, periods=labels).periods == tuple(labels)


def test_given_periods_must_hold_each_label_once():
    with pytest.raises(InputError, match="5 is not among the periods"):
        chain_over([1, 5], periods=[1, 2])
    with pytest.raises(InputError, match="twice"):
        chain_over([1], periods=[1, 1])


def test_a_site_that_serves_its_own_demand_is_open():
    tables = {"node": "A", "amount": 9}, {"node": "A", "amount": 1}
    assert solve(Chain(*tables, sites={"node": "A", "opening_cost": 7})).cost == 7
