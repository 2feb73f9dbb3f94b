"""A header's unit is used, or the table is refused with the flag that settles it."""

import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planner import (
    DEMAND,
    FIXED,
    KM,
    OPENING,
    PLAIN,
    SUPPLY,
    UNIT,
    customers,
    lanes,
    read_text,
    same,
    sites,
)

from fctp_evo import InputError, read

TABLES = Path(__file__).parents[1] / "tables"
ROUTES = lanes(unit_cost=UNIT, fixed_cost=FIXED)
SITES, CUSTOMERS = sites(supply=SUPPLY), customers(demand=DEMAND)
NODES = SITES + CUSTOMERS
OPENED = PLAIN.replace(opening_cost=OPENING)
CHARGE = np.array([9, 1, 4])
BY_KM = PLAIN.replace(unit_cost=0.05 * KM, fixed_cost=0 * KM)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Opening cost (k€)", 1e3),
        ("opening_cost_keur", 1e3),
        ("Fixed cost [TEUR]", 1e3),
        ("Fixed cost ($000)", 1e3),
        ("Fixed cost (£'000s)", 1e3),
        ("Fixed cost (x1000)", 1e3),
        ("Fixed cost (× 1,000 USD)", 1e3),
        ("Fixed cost in thousands", 1e3),
        ("Plant cost (thousand dollars)", 1e3),
        ("Setup cost (EUR m)", 1e6),
        ("Site cost ($MM)", 1e6),
        ("Annual fixed cost (MEUR)", 1e6),
        ("Fixed cost (Mio. €)", 1e6),
        ("Warehouse opening cost (10^6 EUR)", 1e6),
        ("Opening cost (Rs lakh)", 1e5),
        ("Opening cost (kDKK, 2024 prices)", 1e3),
        ("Opening cost (000 omitted)", 1e3),
        ("Opening cost (10³ €)", 1e3),
        ("Opening cost (2024)", 1),
        ("Cost (fixed)", 1),
        ("Cost per site", 1),
    ],
)
def test_scales_of_money(tmp_path, header, factor):
    text = ROUTES + sites(supply=SUPPLY, **{header: OPENING / factor}) + CUSTOMERS
    same(read_text(tmp_path, text), OPENED)


@pytest.mark.parametrize(
    "header",
    [
        "Plant cost (per unit)",
        "Facility cost [EUR/t]",
        "site_cost_per_unit",
        "Unit production cost",
        "Manufacturing cost ($/case)",
        "Variable cost",
        "cost per tonne",
        "Purchase price",
        "Handling (€/pallet)",
        "Warehouse handling cost",
        "Variable production cost",
        "Plant cost p.u.",
    ],
)
def test_a_site_may_charge_for_each_unit(tmp_path, header):
    text = ROUTES + sites(supply=SUPPLY, **{header: CHARGE}) + CUSTOMERS
    same(read_text(tmp_path, text), PLAIN.replace(unit_cost=UNIT + CHARGE[:, None]))


def test_site_costs_add_up_and_reach_every_price_break(tmp_path):
    text = lanes(unit_cost=UNIT, fixed_cost=FIXED, break_1_from=20, break_1_unit_cost=UNIT / 2)
    text += (
        sites(
            supply=SUPPLY,
            production_cost=CHARGE,
            handling_cost=1,
            packing_cost_per_unit=1,
            energy_cost_per_unit=0,
        )
        + CUSTOMERS
    )
    plan = np.array([[30, 0, 0], [0, 45, 0], [0, 0, 25]])
    columns = dict.fromkeys(["packing_cost_per_unit", "energy_cost_per_unit"], "production_cost")
    instance = read_text(tmp_path, text, columns=columns)
    assert oracles.price(instance, plan) == 30 * (1 + 11) + 45 * (1 + 3) + 25 * (0.5 + 6) + 145


WEIGHTS = {"t": 1000, "kg": 1, "tonnes": 1000, "lbs": 0.45359237, "100 kg": 100, "'000 t": 1e6}


@given(*[st.sampled_from(list(WEIGHTS))] * 3, st.sampled_from(["{} ({})", "{} [{}]", "{} in {}"]))
def test_any_mix_of_weights_gives_the_same_costs(tmp_path, supply, demand, cost, form):
    text = (
        lanes(**{f"freight (EUR per {cost})": UNIT * WEIGHTS[cost]}, fixed_cost=FIXED)
        + sites(**{form.format("Capacity", supply): SUPPLY / WEIGHTS[supply]})
        + customers(**{form.format("Demand", demand): DEMAND / WEIGHTS[demand]})
    )
    instance = read_text(tmp_path, text)
    size = 100 / instance.demand.sum()
    assert instance.supply * size == pytest.approx(SUPPLY)
    assert instance.unit_cost / size == pytest.approx(UNIT)


def suffixed(values, unit):
    return [f"{value:g}{unit}" for value in np.ravel(values)]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (lanes(**{"Freight (cents/unit)": UNIT * 100}, fixed_cost=FIXED) + NODES, {}, PLAIN),
        (lanes(**{"cost per 1000 units": UNIT * 1000}, fixed_cost=FIXED) + NODES, {}, PLAIN),
        (lanes(**{"€/t": UNIT, "Fixed cost (per route)": FIXED}) + NODES, {}, PLAIN),
        (lanes(cost=suffixed(UNIT, " €/t"), fixed=suffixed(FIXED, " EUR")) + NODES, {}, PLAIN),
        (ROUTES + sites(**{"Capacity per mill": SUPPLY}) + CUSTOMERS, {}, PLAIN),
        (ROUTES + SITES + "Demand per harvest\n" + CUSTOMERS, {}, PLAIN),
        (
            lanes(cost=UNIT, Maut=FIXED / 1000).replace("Maut\n", "Maut\n,,€/t,[k€]\n") + NODES,
            {"columns": {"Maut": "fixed_cost"}},
            PLAIN,
        ),
        (ROUTES + sites(supply=SUPPLY / 1000).replace("y\n", "y\n,000s\n") + CUSTOMERS, {}, PLAIN),
        (lanes(cost=UNIT, fixed=FIXED, currency="PLN") + NODES, {}, PLAIN),
        (ROUTES + SITES + customers(**{"Demand (000s)": DEMAND / 1000}), {}, PLAIN),
        (ROUTES + sites(supply=suffixed(SUPPLY, "kg")) + CUSTOMERS, {}, PLAIN),
        (ROUTES + SITES + customers(demand=suffixed(DEMAND, " pallets")), {}, PLAIN),
        (
            ROUTES + sites(supply=SUPPLY, opening_cost=["0.3k", "€0.1K", 120]) + CUSTOMERS,
            {},
            OPENED,
        ),
        (
            ROUTES + NODES + "Opening costs (kEUR)\n" + sites(cost=OPENING / 1000),
            {},
            OPENED,
        ),
        (
            ROUTES + sites(supply=SUPPLY, rent=OPENING / 1000) + CUSTOMERS,
            {"columns": {"rent": "opening_cost (kEUR)"}},
            OPENED,
        ),
        (
            lanes(**{"cost per t": UNIT}, fixed_cost=FIXED)
            + sites(supply=["60 t", "50000 kg", "40 tonnes"])
            + customers(demand=[30, 45000, 25], unit=["t", "kg", "t"]),
            {},
            PLAIN,
        ),
        (
            ROUTES
            + sites(**{"Annual capacity": SUPPLY * 12, "Fixed cost per quarter": OPENING * 3})
            + customers(**{"Monthly demand": DEMAND}),
            {},
            OPENED,
        ),
        (
            ROUTES + sites(**{"Capacity/day": SUPPLY / 5}) + customers(**{"Demand/week": DEMAND}),
            {"units": {"week": "5 days"}},
            PLAIN,
        ),
        (
            lanes(**{"cost per t": UNIT}, fixed_cost=FIXED)
            + sites(**{"Stock (pallets)": SUPPLY / 0.8})
            + customers(**{"Demand (kg)": DEMAND * 1000}),
            {"units": {"pallet": "0.8 t"}},
            PLAIN.replace(supply=SUPPLY * 1000, demand=DEMAND * 1000, unit_cost=UNIT / 1000),
        ),
        (
            lanes(**{"cost ($)": UNIT * 2, "fixed (EUR)": FIXED}) + NODES,
            {"units": {"USD": "0.5 EUR"}},
            PLAIN,
        ),
        (
            lanes(**{"Freight (EUR/load)": FIXED}) + NODES + "Truck capacity,20,t\n",
            {},
            PLAIN.replace(unit_cost=0 * UNIT, vehicle_capacity=20),
        ),
        (
            lanes(**{"price per trip": FIXED, "pallets per truck": 20, "cost": UNIT}) + NODES,
            {},
            PLAIN.replace(vehicle_capacity=20),
        ),
        (lanes(km=KM, **{"€/tkm": 0.05}) + NODES, {}, BY_KM),
        (lanes(Distance=KM) + NODES, {"rate": 0.05}, BY_KM),
        (lanes(Distance=KM) + NODES + "Transport cost,0.05,EUR per t and km\n", {}, BY_KM),
        (lanes(Distance=KM) + NODES + "Freight rate,0.05 EUR/t/km\n", {}, BY_KM),
        (lanes(miles=KM) + "Cost per ton-mile,0.05\n" + NODES, {}, BY_KM),
        (lanes(**{"Distance (m)": KM * 1000}) + NODES + "Cost/unit/km,0.05\n", {}, BY_KM),
        (lanes(miles=KM / 1.609344, **{"cost per unit per 100 km": 5}) + NODES, {}, BY_KM),
        (
            lanes(km=KM, **{"rate per t-km": 0.05, "unit cost": KM / 20}) + NODES,
            {"ignore": ["unit cost"]},
            BY_KM,
        ),
        (
            lanes(km=KM, **{"rate per t-km": 0.03, "Toll": KM / 50}) + NODES,
            {"columns": {"Toll": "unit_cost"}},
            BY_KM,
        ),
        (
            lanes(km=KM, fixed=FIXED) + NODES + "Cost per truck per km,2\nTruck size,20\n",
            {},
            PLAIN.replace(unit_cost=0 * KM, fixed_cost=FIXED + 2 * KM, vehicle_capacity=20),
        ),
    ],
)
def test_units_are_used(tmp_path, text, options, expected):
    same(read_text(tmp_path, text, **options), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ROUTES + sites(**{"Stock (pallets)": SUPPLY}) + customers(**{"Demand (t)": DEMAND}),
            r"'Stock \(pallets\)' is in pallet, but 'Demand \(t\)'.*--unit \"pallet=NUMBER t\"",
        ),
        (
            lanes(**{"cost per drum": UNIT}) + SITES + customers(demand_litres=DEMAND),
            "drum.*demand_litres.*--unit",
        ),
        (ROUTES + sites(supply_tons=SUPPLY) + customers(demand_lb=DEMAND), "ton=NUMBER lb"),
        (
            ROUTES + sites(**{"Daily capacity": SUPPLY}) + customers(**{"Weekly demand": DEMAND}),
            "day=NUMBER week",
        ),
        (lanes(**{"cost (USD)": UNIT, "fixed (EUR)": FIXED}) + NODES, "one currency"),
        (lanes(cost=UNIT, Ccy=["EUR", "GBP", "EUR"] * 3) + NODES, "one currency"),
        (lanes(cost=UNIT, Währung=["EUR", "Zloty", "EUR"] * 3) + NODES, "Währung"),
        (lanes(cost=UNIT, basis=["per t", "per truck", "per t"] * 3) + NODES, "per truck"),
        (lanes(**{"Rate (per truck)": FIXED}) + NODES, "nothing says what one carries"),
        (lanes(rate=suffixed(FIXED, " per truck")) + NODES, "per truck"),
        (lanes(**{"Rate (per t-km)": 2}) + NODES, "no distances"),
        ("Rate per km: 0.05\n" + ROUTES + NODES, "may change the plan"),
        (lanes(**{"Cost (per lane)": FIXED}) + NODES, "per lane"),
        (ROUTES + sites(supply=SUPPLY, **{"Plant cost per harvest": 9}) + CUSTOMERS, "harvest"),
        (lanes(**{"Rate (FTL)": FIXED}) + NODES, "per truck"),
        (
            "Rates,Pell,Quay,Rusk\nArden,1,2,3\nBrook,1,2,3\nCorve,1,2,3\n"
            + NODES
            + "Truck size,9",
            "per unit or per vehicle",
        ),
        (lanes(**{"Rate (per hour)": UNIT}) + NODES, "per hour"),
        (lanes(**{"Rate (each truck)": UNIT}) + NODES, "per vehicle"),
        (ROUTES + sites(**{"Supply (trays)": SUPPLY}) + customers(**{"Demand (eggs)": 9}), "egg"),
        (ROUTES + sites(supply=SUPPLY, **{"Storage cost per t": 1}) + CUSTOMERS, "Storage"),
        (lanes(km=KM) + NODES + "Freight per t-km,1\nTrucking cost per t-km,2\n", "2 here, but 1"),
        (lanes(km=KM) + NODES, "'km'.*--rate"),
        (lanes(km=KM, cost=UNIT) + NODES + "Cost per km,2\n", "needs a rate"),
        (lanes(km=KM, cost=UNIT) + NODES + "Cost per t-km,2\n", "adds them up"),
        (lanes(km=[*KM.flat[:8], ""], fixed=FIXED) + NODES + "Cost per t-km,2\n", "no distance"),
        (lanes(cost=UNIT, **{"Fixed cost (per unit)": FIXED}) + NODES, "per unit"),
        (lanes(cost=UNIT, **{"Min load (%)": 80}) + NODES, "percentage"),
        (lanes(cost=UNIT, **{"Min load (% of truck)": 80}) + NODES, "Min load"),
        (lanes(cost=UNIT, **{"Lane capacity (trucks)": 2}) + NODES, "counts trucks"),
        (lanes(**{"Cost (total)": UNIT}) + NODES, "no unit_cost|Cost .total"),
        (ROUTES + sites(**{"Capacity (EUR)": SUPPLY}) + CUSTOMERS, "in EUR"),
        (ROUTES + sites(supply=["sixty", "fifty", "forty"]) + CUSTOMERS, "found 'sixty'"),
        (ROUTES + sites(supply=suffixed(SUPPLY, " firkins")) + CUSTOMERS, "found '60 firkins'"),
        (ROUTES + NODES + sites(production_cost=CHARGE).replace("Corve,4\n", ""), "for Corve"),
        ("All figures in thousands\n" + ROUTES + NODES, "which columns"),
    ],
)
def test_what_does_not_convert_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": {"pallet": "0.8 t"}}, "nothing needs converting"),
        ({"units": {"pallet": "0.8"}}, "a number and another unit"),
        ({"units": {"pallet": "0 t"}}, "a number and another unit"),
        ({"rate": 2}, "no distances"),
        ({"columns": {"supply": "supply (heaps)"}}, "heaps"),
    ],
)
def test_an_option_is_used_or_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, ROUTES + NODES, **options)


def formatted(tmp_path, formats):
    book = openpyxl.load_workbook(TABLES / "m8-hidden-row.xlsx")
    for (sheet, column), number_format in formats.items():
        for cell in book[sheet][column][1:]:
            cell.number_format = number_format
    book.save(tmp_path / "book.xlsx")
    return read(tmp_path / "book.xlsx", columns={"hidden": "keep"})


def test_a_unit_in_a_number_format_counts(tmp_path):
    weights = {("Sources", "B"): '#,##0 "t"', ("Destinations", "B"): r"0\ \k\g"}
    with pytest.raises(InputError, match=r"in t, but 'demand'.* kg"):
        formatted(tmp_path, weights)
    money = {("Routes", "C"): "[$€-407] 0.00", ("Routes", "D"): '_-* #,##0\\ "€"_-;-0'}
    assert formatted(tmp_path, money | {("Sources", "B"): '0.0,"k"'}) == PLAIN
    with pytest.raises(InputError, match="one currency"):
        formatted(tmp_path, money | {("Routes", "D"): '"£"#,##0'})


def test_the_command_says_each_columns_unit_and_its_advice_works(command_here):
    said = command_here("solve", TABLES / "m4-scale-in-header.csv").stderr
    assert "opening cost (kEUR) as opening_cost (1,000 EUR, once if open)" in said
    refusal = command_here("solve", table := TABLES / "m5-two-units.csv", status=2).stderr
    advice = shlex.split(re.search("--column .*", refusal)[0])
    done = command_here("solve", table, *advice)
    assert ("Cost 395" in done.stdout, "amounts in t" in done.stderr) == (True, True)


def test_unknown_words_in_brackets_may_be_a_scale(tmp_path):
    with pytest.raises(InputError, match="'heap' is no unit or scale that we know"):
        read_text(tmp_path, ROUTES + sites(**{"Supply (heap)": SUPPLY}) + CUSTOMERS)


def test_a_plain_table_gets_no_note(tmp_path):
    with warnings.catch_warnings(action="error"):
        assert read_text(tmp_path, ROUTES + NODES) == PLAIN
