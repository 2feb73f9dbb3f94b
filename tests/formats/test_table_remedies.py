"""What could change the answer is used or refused, and following a refusal gives the right plan."""

import csv
import re
from pathlib import Path

import numpy as np
import oracles
import pytest
from planner import (
    DEMAND,
    FIXED,
    OPENING,
    PLAIN,
    SUPPLY,
    UNIT,
    customers,
    lanes,
    read_book,
    read_text,
    same,
    sites,
    table,
)
from table_writer import FOREIGN_HEADERS, is_the_instance, random_table

from fctp_evo import Chain, InputError, read

TABLES = Path(__file__).parents[1] / "tables" / "accounts"


def test_rows_that_are_told_apart_can_be_a_chain_orders_or_sizes():
    assert read(TABLES / "c02-week-number.csv", columns={"Wk": "period"}).periods == (1, 2)
    grades = TABLES / "m09-product-as-grade.csv"
    assert isinstance(read(grades, columns={"Grade": "product"}), Chain)
    assert read(grades, columns={"Grade": "order_number"}).demand.tolist() == [50, 60]
    sized = read(TABLES / "m10-product-as-type.csv", columns={"Cement type": "site_size"})
    assert sized.source_names[:2] == ("Alby (OPC)", "Alby (PPC)")


def test_one_refusal_names_all_that_is_open_and_fills_in_no_meaning(command_here):
    refusal = command_here("solve", TABLES / "r03-other-language.csv", status=2).stderr
    flags = re.findall(r'--column "?([^=]*)=(\w+)', refusal)
    assert {"Werk", "Kunde", "Stückkosten (€/t)"} <= {header for header, _ in flags}
    assert {field for _, field in flags} == {"FIELD"}


def test_a_random_table_in_an_unknown_language_takes_two_runs(tmp_path):
    fields = {"unit": "unit_cost", "fixed": "fixed_cost"}
    meanings = {
        word: fields.get(key, key) for key, words in FOREIGN_HEADERS.items() for word in words
    }
    count = 0
    for seed in range(150):
        text, has_one_measure = random_table(np.random.default_rng(seed), is_foreign=True)
        with pytest.raises(InputError) as refusal:
            read_text(tmp_path, text)
        asked = re.findall(r"'(.*?)' is no (?:header|title)", str(refusal.value))
        columns = {each: meanings.get(re.split(r" [(\[]", each)[0]) for each in asked}
        if has_one_measure:
            columns = {header: field for header, field in columns.items() if field}
            assert is_the_instance(read_text(tmp_path, text, columns=columns)), text
            count += 1
    assert count > 50


ROUTES = lanes(unit_cost=UNIT, fixed_cost=FIXED)
SITES, CUSTOMERS = sites(supply=SUPPLY), customers(demand=DEMAND)
NODES = SITES + CUSTOMERS
OPENED = PLAIN.replace(opening_cost=OPENING)
LINEAR = PLAIN.replace(fixed_cost=0 * FIXED)


def matrix(corner, values, supply=None, demand=None):
    columns = {corner: PLAIN.source_names} | dict(
        zip(PLAIN.destination_names, values.T, strict=True)
    )
    if supply is None:
        return table(columns)
    return table(columns | {supply: SUPPLY})[:-1] + f"{demand},30,45,25,\n\n"


TABLEAU = matrix("Unit cost", UNIT, "Supply", "Demand")
MATRICES = TABLEAU + matrix("Fixed cost", FIXED)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (lanes(**{"Total unit cost": UNIT, "Total fixed cost": FIXED}) + NODES, PLAIN),
        (lanes(**{"Barge tariff (EUR/t)": UNIT}) + NODES, LINEAR),
        (ROUTES + sites(supply=SUPPLY, **{"Total opening cost": OPENING}) + CUSTOMERS, OPENED),
        (MATRICES + "All costs in EUR. Prepared by the planning team\n", PLAIN),
        (MATRICES + "Exported: 2027-01-02 09:30 page 1\n", PLAIN),
        ("Fixed costs x100\n" + ROUTES + NODES, PLAIN.replace(fixed_cost=100 * FIXED)),
        (
            MATRICES + "Quantities in kg\nThe freight rates above are charged per tonne\n",
            PLAIN.replace(unit_cost=UNIT / 1000),
        ),
        (MATRICES + "* Fixed costs are in hundreds\n", PLAIN.replace(fixed_cost=100 * FIXED)),
        (MATRICES + "Note: unit costs in cents\n", PLAIN.replace(unit_cost=UNIT / 100)),
        (
            "Capacities and demands in thousands\n\n" + MATRICES,
            PLAIN.replace(supply=1000 * SUPPLY, demand=1000 * DEMAND),
        ),
        (
            MATRICES + '"Costs in EUR and demand in kg, supply in t. Unit costs per kg"\n',
            PLAIN.replace(supply=1000 * SUPPLY),
        ),
        (
            lanes(**{"Unit cost (c_ij)": UNIT, "Fixed cost (f_ij)": FIXED})
            + sites(**{"Supply (a_i)": SUPPLY})
            + customers(**{"Demand (b_j)": DEMAND}),
            PLAIN,
        ),
        (
            lanes(**{"Cost (EUR/t, negotiated)": UNIT, "Fixed cost (EUR, flat fee)": FIXED})
            + sites(**{"Supply (tonnes of grain)": SUPPLY})
            + customers(**{"Demand (t, March 2027)": DEMAND}),
            PLAIN,
        ),
        (
            lanes(**{"Cost (Birr per t dry)": UNIT, "Fixed cost (Birr)": FIXED})
            + sites(**{"Supply (t dry)": SUPPLY})
            + customers(**{"Demand (t dry)": DEMAND}),
            PLAIN,
        ),
        (
            lanes(**{"Cost per m3": UNIT})
            + sites(**{"Supply (Mlitres)": SUPPLY / 1000})
            + customers(**{"Demand (m3)": DEMAND}),
            LINEAR,
        ),
    ],
)
def test_read_without_flags(tmp_path, text, expected):
    same(read_text(tmp_path, text), expected)


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (lanes("Depot", "Hospital", cost=UNIT, fixed=FIXED) + NODES, "Hospital=destination", PLAIN),
        (
            lanes("Fábrica", "Cliente", Custo=UNIT, Fixo=FIXED)
            + sites("Fábrica", Oferta=SUPPLY, Abertura=OPENING)
            + customers("Cliente", Procura=DEMAND),
            "Fábrica=source Cliente=destination Custo=unit_cost Fixo=fixed_cost Oferta=supply "
            "Abertura=opening_cost Procura=demand",
            OPENED,
        ),
        (
            lanes("Von", "Nach", Pauschale=FIXED, Fracht=UNIT)
            + sites("Name", Menge=SUPPLY)
            + customers("Name", Menge=DEMAND),
            "Von=source Nach=destination Pauschale=fixed_cost Fracht=unit_cost Menge=amount",
            PLAIN,
        ),
        (
            matrix("Stückkosten", UNIT, "Angebot", "Bedarf") + matrix("Fixkosten", FIXED),
            "Stückkosten=unit_cost Angebot=supply Bedarf=demand Fixkosten=fixed_cost",
            PLAIN,
        ),
        (lanes(cost=UNIT - 1, Duty=1, fixed=FIXED) + NODES, "Duty=unit_cost", PLAIN),
        (ROUTES + sites(supply=SUPPLY, Rent=OPENING) + CUSTOMERS, "Rent=opening_cost", OPENED),
    ],
)
def test_read_once_its_headers_are_named(tmp_path, text, flags, expected):
    with pytest.raises(InputError, match="=FIELD"):
        read_text(tmp_path, text)
    columns = dict(each.split("=") for each in flags.split())
    same(read_text(tmp_path, text, columns=columns), expected)


TWICE = {"customer": [*PLAIN.destination_names] * 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lanes(**{"Cost (USD)": UNIT, "Fixed cost (Naira)": FIXED}) + NODES, "naira"),
        (lanes(Cost=UNIT, **{"Fixed cost (EUR, mlrd)": FIXED}) + NODES, "EUR mlrd"),
        (
            lanes(**{"Cost (Rs)": UNIT})
            + NODES
            + "Opening costs in Rs lacs\n"
            + sites(cost=OPENING),
            "lac",
        ),
        (ROUTES + sites(**{"Supply (t wet)": SUPPLY}) + customers(**{"Demand (t dry)": 9}), "wet"),
        (ROUTES + sites(**{"Supply (MGD)": SUPPLY}) + customers(**{"Demand (cfs)": 9}), "MGD"),
        *(
            (
                lanes(**{"Cost per kg": UNIT})
                + sites(**{f"Supply ({unit})": SUPPLY})
                + customers(**{"Demand (kg)": 9}),
                "--unit",
            )
            for unit in ("Mtons", "mtonnes", "kgal", "Mlb", "gross tons", "tons, US")
        ),
        (ROUTES + SITES + table(TWICE | {"Fuel": [*"aaabbb"], "Qty": 9}), "'Fuel'"),
        (
            ROUTES + SITES + table(TWICE | {"Product line": [*"aaabbb"], "demand": 9}),
            "Product line",
        ),
        (ROUTES + SITES + table(TWICE | {"Shift no": [1, 1, 1, 2, 2, 2], "demand": 9}), "Shift no"),
        (
            ROUTES + SITES + table({"Order": range(6)} | TWICE | {"Blend": [*"aaabbb"], "Qty": 9}),
            "Blend",
        ),
        (
            ROUTES
            + table({"plant": [*PLAIN.source_names] * 2, "Type": [*"aaabbb"], "supply": 90})
            + CUSTOMERS,
            "'Type'",
        ),
        (lanes(fixed=FIXED, Total=UNIT) + NODES, "'Total'"),
        (lanes(cost=UNIT, **{"Maut je km": 2}) + NODES, "Maut"),
        (lanes(cost=UNIT, Contract=["Valid", "Expired", "Valid"] * 3) + NODES, "Contract"),
        (ROUTES + sites(supply=SUPPLY, Phase=["", "Mothballed", ""]) + CUSTOMERS, "Phase"),
        (lanes(**{"Margin per unit": UNIT}) + NODES, "Margin per unit"),
        (matrix("Gewinn", UNIT, "Supply", "Demand"), "Gewinn"),
        ("Net return after freight cost\n" + matrix("", UNIT, "Supply", "Demand"), "Net return"),
        ("Objective: maximise the total\n\n" + lanes(price=UNIT) + NODES, "'price'"),
        (MATRICES + "Supply must be used in full\n", "may change the plan"),
        (ROUTES + "Brook is closed\n\n" + NODES, "may change the plan"),
        ("Fuel surcharge 10%\n" + MATRICES, "may change the plan"),
        ("Budget: 200\n" + MATRICES, "may change the plan"),
        ("Kosten in Tausend\n" + MATRICES, "which columns"),
        ("Fixed costs in lacs\n" + ROUTES + NODES, "lac"),
        (MATRICES + "All figures in hundreds\n", "which columns"),
        (MATRICES + "Demand at Pell is in thousands\n", "which columns"),
        (MATRICES + "The road from Arden to Pell is closed\n", "may change the plan"),
        (TABLEAU + "Fixed costs are 500 per route\n", "may change the plan"),
        (matrix("Assignment cost", UNIT) + NODES, "Assignment cost"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def test_a_block_with_no_title_is_never_named_by_its_sheet(tmp_path):
    rows = list(csv.reader((MATRICES + matrix("", FIXED // 50)).splitlines()))
    with pytest.raises(InputError, match="needs a title"):
        read_book(tmp_path, {"Model": rows})


def test_a_hubs_own_supply_beside_rules_and_coordinates(tmp_path):
    nodes = {"node": [*"ABC"], "supply": [30, 15, 0], "demand": [0, 0, 25], "x": [0, 1, 2], "y": 0}
    routes = {"from": [*"ABA"], "to": [*"BCC"], "cost": [1, 2, 9], "max load": [99, 22, 99]}
    text = table(routes) + table(nodes | {"opening cost": [5, 7, 0]})
    found = read_text(tmp_path, text, hubs=["B"], columns={"supply": "own_supply"})
    assert oracles.optimum(found) == pytest.approx(22 * 2 + 7 * 1 + 3 * 9 + 12)
    assert found.places.sources[-1].tolist() == [1, 0]


def test_a_hubs_capacity_stays_a_limit_beside_anothers_own_supply(tmp_path):
    routes = {"from": [*"AABHA"], "to": [*"BHCCC"], "cost": [3, 1, 2, 1, 9]}
    text = table(routes) + table({"plant": [*"AB"], "supply": [30, 5]})
    text += table({"warehouse": "H", "capacity": 10}) + table({"customer": "C", "demand": 25})
    found = read_text(tmp_path, text, hubs=[*"BH"], columns={"supply": "own_supply"})
    assert oracles.optimum(found) == pytest.approx(5 * 2 + 10 * 2 + 10 * 5)
    with pytest.raises(InputError, match=r"supply=own_supply.*supply=throughput"):
        read_text(tmp_path, text, hubs=[*"BH"])


def test_a_cost_per_unit_is_never_divided_as_a_whole_cost_is(tmp_path):
    text = lanes(Assignment=UNIT, km=7, **{"Cost per unit per km": 2}) + NODES
    with pytest.raises(InputError, match="can stand beside a whole_cost"):
        read_text(tmp_path, text, columns={"Assignment": "whole_cost"})
