"""What could change the answer is used or refused, and following a refusal gives the right plan."""

import csv
import re
import shlex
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
    same,
    sites,
    table,
)
from table_writer import is_the_instance, random_table
from test_spreadsheets import read_book, read_text

from fctp_evo import Chain, InputError, read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLES = Path(__file__).parents[1] / "tables" / "accounts"
with (TABLES / "expected.csv").open(encoding="utf-8") as listing:
    COSTS = {row["file"]: row["cost"] for row in csv.DictReader(listing)}
# What each refusal must say. For one with a cost, the flags in it then give that cost.
CAUSES = {
    "c01": "'Demand week 1'.*several periods",
    "c02": "'Wk' tells rows apart.*--column Wk=period",
    "c03": "(?s)all supply must be shipped.*add: (?P<flags>.*)",
    "c04": "(?P<flags>--hubs Sutton --column supply=own_supply)",
    "m01": "add: (?P<flags>.*)",
    "m04": "(?P<flags>--unit .*)",
    "m05": "(?P<flags>--unit .*)",
    "m06": "(?P<flags>--unit .*)",
    "m07": "tpd",
    "m08": "PHP.*one currency",
    "m09": "'Grade' tells rows apart",
    "m10": "'Cement type' tells rows apart",
    "m11": "'Week starting' tells rows apart",
    "m12": "'Case' tells rows apart",
    "m16": '(?P<flags>--column "Status[^"]*")',
    "m19": "kbbl",
    "m20": "speaks of a profit",
    "m22": "whole demand. Give (?P<flags>.*) with one of unit_cost, whole_cost",
    "r03": "add: (?P<flags>.*)",
    "r04": "add: (?P<flags>.*)",
    "r06": "no header or title. Write one above them, such as 'Unit cost'",
    "r11": "'n/a'.*leave its costs empty or write -",
}
BLANKS = {"m04": "100000", "m05": "10000000", "m06": "1000", "m22": "whole_cost"}
EDITS = {"r06": ("From", "Unit cost\nFrom", 1), "r11": ("n/a", "-")}


def options_of(flags):
    words, options = shlex.split(flags), {"columns": {}, "ignore": [], "units": {}}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag in ("--ignore", "--hubs"):
            options.setdefault(flag[2:], []).append(value)
        else:
            options[f"{flag[2:]}s"].update([value.rsplit("=", 1)])
    return options


def advised(tmp_path, text):
    """The instance after at most one refusal, whose flags are copied."""
    try:
        return read_text(tmp_path, text)
    except InputError as error:
        flags = str(error).partition("To read it so, add: ")[2]
        assert flags, f"{error}\n{text}"  # noqa: PT017
    return read_text(tmp_path, text, **options_of(flags))


@pytest.mark.parametrize("name", COSTS)
def test_each_table_gives_its_cost_at_once_or_by_its_advice(name, tmp_path):
    key, path, options = name[:3], TABLES / name, {}
    if key in CAUSES:
        with pytest.raises(InputError, match=CAUSES[key]) as refusal:
            read(path)
        flags = re.search(CAUSES[key], str(refusal.value)).groupdict().get("flags", "")
        options = options_of(re.sub("NUMBER|FIELD", BLANKS.get(key, ""), flags))
    if key in EDITS:
        (path := tmp_path / name).write_text((TABLES / name).read_text().replace(*EDITS[key]))
    if COSTS[name] != "refuse":
        assert oracles.optimum(read(path, **options)) == pytest.approx(float(COSTS[name]))


def test_rows_that_are_told_apart_can_be_a_chain_orders_or_sizes():
    assert read(TABLES / "c02-week-number.csv", columns={"Wk": "period"}).periods == (1, 2)
    grades = TABLES / "m09-product-as-grade.csv"
    assert isinstance(read(grades, columns={"Grade": "product"}), Chain)
    assert read(grades, columns={"Grade": "order_number"}).demand.tolist() == [50, 60]
    sized = read(TABLES / "m10-product-as-type.csv", columns={"Cement type": "site_size"})
    assert sized.source_names[:2] == ("Alby (OPC)", "Alby (PPC)")


def test_the_command_gives_one_line_to_copy(command):
    refusal = command("solve", TABLES / "r03-other-language.csv", "--time", 5, status=2).stderr
    assert "  'Kunde': destination\n" in refusal
    program, *arguments = shlex.split(refusal.splitlines()[-1])
    assert (program, arguments[2:4]) == ("fctp-evo", ["--time", "5"])
    assert "Cost 625 EUR" in command(*arguments).stdout


def test_a_random_table_in_an_unknown_language_takes_two_runs(tmp_path):
    read_by_advice = 0
    for seed in range(150):
        text, has_one_measure = random_table(np.random.default_rng(seed), is_foreign=True)
        # A kilotonne costs more than a route does, and then the guess takes one cost for the other.
        if has_one_measure and not re.search(r"\b(kt|ML)\b", text):
            assert is_the_instance(advised(tmp_path, text)), text
            read_by_advice += 1
    assert read_by_advice > 50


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
        (lanes("Depot", "Hospital", cost=UNIT, fixed=FIXED) + NODES, PLAIN),
        (lanes("Quarry", "Customer", cost=UNIT, fixed=FIXED) + NODES, PLAIN),
        (lanes("Quarry", "Yard", cost=UNIT) + sites("Quarry", supply=SUPPLY) + CUSTOMERS, LINEAR),
        (lanes("A", "B", cost=UNIT, supply=SUPPLY.repeat(3), demand=[*DEMAND] * 3), LINEAR),
        (lanes(**{"Total unit cost": UNIT, "Total fixed cost": FIXED}) + NODES, PLAIN),
        (lanes(**{"Barge tariff (EUR/t)": UNIT}) + NODES, LINEAR),
        (ROUTES + sites(supply=SUPPLY, **{"Total opening cost": OPENING}) + CUSTOMERS, OPENED),
        (ROUTES + SITES + customers(Demand=DEMAND, **{"2030": 1, "2031": 2}), PLAIN),
        (MATRICES + "All costs in EUR. Prepared by the planning team\n", PLAIN),
        (MATRICES + "Fixed costs are paid once per route\n", PLAIN),
        (MATRICES + "Demand must be met in full\n", PLAIN),
        (MATRICES + "Fixed costs are due if anything is shipped (see page 100)\n", PLAIN),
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
    ("text", "expected"),
    [
        (
            lanes("Fábrica", "Cliente", **{"Custo unitário": UNIT, "Custo fixo": FIXED})
            + sites("Fábrica", Oferta=SUPPLY, Abertura=OPENING)
            + customers("Cliente", Procura=DEMAND),
            OPENED,
        ),
        (
            lanes("Von", "Nach", Pauschale=FIXED, Fracht=UNIT)
            + sites("Name", Menge=SUPPLY)
            + customers("Name", Menge=DEMAND),
            PLAIN,
        ),
        (
            table(
                {
                    "Kunde": [*PLAIN.destination_names] * 3,
                    "Werk": np.repeat(PLAIN.source_names, 3),
                    "Fracht": UNIT,
                }
            )
            + customers("Kunde", Bedarf=DEMAND)
            + sites("Werk", Angebot=SUPPLY),
            LINEAR,
        ),
        (matrix("Stückkosten", UNIT, "Angebot", "Bedarf") + matrix("Fixkosten", FIXED), PLAIN),
        (
            matrix("Coût", UNIT)
            + sites("Usine", Offre=SUPPLY)
            + customers("Client", Besoin=DEMAND),
            LINEAR,
        ),
        (lanes(**{"Landed cost per t": UNIT, "Total setup": FIXED}) + NODES, PLAIN),
        (
            lanes(Delivered=UNIT, fixed=FIXED).replace("Delivered", "Delivered (EUR/t)") + NODES,
            PLAIN,
        ),
        (ROUTES + sites(supply=SUPPLY, **{"Total site charge": OPENING}) + CUSTOMERS, OPENED),
    ],
)
def test_read_by_one_piece_of_advice(tmp_path, text, expected):
    same(advised(tmp_path, text), expected)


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
        (ROUTES + SITES + table(TWICE | {"Fuel": [*"aaabbb"], "Qty": 9}), "'Fuel' tells"),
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
            "'Type' tells",
        ),
        (lanes(fixed=FIXED, Total=UNIT) + NODES, "'Total'.*no column for unit_cost"),
        (lanes(cost=UNIT, **{"Maut je km": 2}) + NODES, "Maut"),
        (lanes(cost=UNIT, Contract=["Valid", "Expired", "Valid"] * 3) + NODES, "Contract.*Valid"),
        (ROUTES + sites(supply=SUPPLY, Phase=["", "Mothballed", ""]) + CUSTOMERS, "Phase"),
        (lanes(**{"Margin per unit": UNIT}) + NODES, "profit"),
        (matrix("Gewinn", UNIT, "Supply", "Demand"), "Gewinn"),
        ("Net return after freight cost\n" + matrix("", UNIT, "Supply", "Demand"), "profit"),
        ("Objective: maximise the total\n\n" + lanes(price=UNIT) + NODES, "profit"),
        (MATRICES + "All figures in hundreds\n", "which columns"),
        (MATRICES + "Demand at Pell is in thousands\n", "which columns"),
        (MATRICES + "The road from Arden to Pell is closed\n", "may change the answer"),
        (TABLEAU + "Fixed costs are 500 per route\n", "may change the answer"),
        (matrix("Assignment cost", UNIT) + NODES, "whole demand"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text)


def test_a_block_with_no_title_is_never_named_by_its_sheet(tmp_path):
    rows = list(csv.reader((MATRICES + matrix("", FIXED // 50)).splitlines()))
    with pytest.raises(InputError, match="no header or title"):
        read_book(tmp_path, {"Model": rows})


def test_a_hub_that_is_only_named_says_what_its_supply_became():
    with pytest.warns(UserWarning, match="hub Sutton is taken as the most.*own_supply"):
        assert oracles.optimum(read(TABLES / "c04-hub-with-stock", hubs=["Sutton"])) == 135


def test_a_hubs_own_supply_beside_rules_and_coordinates(tmp_path):
    nodes = {"node": [*"ABC"], "supply": [30, 15, 0], "demand": [0, 0, 25], "x": [0, 1, 2], "y": 0}
    routes = {"from": [*"ABA"], "to": [*"BCC"], "cost": [1, 2, 9], "max load": [99, 22, 99]}
    text = table(routes) + table(nodes | {"opening cost": [5, 7, 0]})
    found = read_text(tmp_path, text, hubs=["B"], columns={"supply": "own_supply"})
    assert oracles.optimum(found) == pytest.approx(22 * 2 + 7 * 1 + 3 * 9 + 12)
    assert found.places.sources[-1].tolist() == [1, 0]


def test_a_hubs_capacity_stays_a_limit_beside_anothers_own_supply(tmp_path, recwarn):
    routes = {"from": [*"AABHA"], "to": [*"BHCCC"], "cost": [3, 1, 2, 1, 9]}
    text = table(routes) + table({"plant": [*"AB"], "supply": [30, 5]})
    text += table({"warehouse": "H", "capacity": 10}) + table({"customer": "C", "demand": 25})
    found = read_text(tmp_path, text, hubs=[*"BH"], columns={"supply": "own_supply"})
    assert oracles.optimum(found) == pytest.approx(5 * 2 + 10 * 2 + 10 * 5)
    read_text(tmp_path, text, hubs=[*"BH"])
    doubts = [str(each.message) for each in recwarn if "goods of its own" in str(each.message)]
    assert [doubt.split()[5] for doubt in doubts] == ["B"]


def test_a_cost_per_unit_is_never_divided_as_a_whole_cost_is(tmp_path):
    text = lanes(Assignment=UNIT, km=7, **{"Cost per unit per km": 2}) + NODES
    with pytest.raises(InputError, match="per km' cannot stand beside a whole_cost"):
        read_text(tmp_path, text, columns={"Assignment": "whole_cost"})
