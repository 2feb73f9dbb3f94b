"""Planners' files as people really save them, and plans in and out."""

import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from planner import read_book, read_text, turned

from fctp_evo import InputError, Instance, Plan, read, read_plan, write_plan
from fctp_evo.formats.tables import csv

INF = np.inf
EXPECTED = Instance(
    [1500, 40],
    [1200, 30, 5],
    [[1.5, 2, 3], [4, 0.25, INF]],
    [[1234.5, 20, 30], [40, 50, INF]],
    source_names=["Köln", "007"],
    destination_names=["NA", "São Paulo", "Graz"],
)
CLEAN = """source,destination,unit_cost,fixed_cost,supply,demand
Köln,NA,1.5,1234.5,1500,1200
Köln,São Paulo,2,20,1500,30
Köln,Graz,3,30,,5
007,NA,4,40,40,
007,São Paulo,0.25,50,40,30
"""
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


@pytest.fixture(params=["short", "long"])
def either_reader(request, monkeypatch):
    """Long files take a quicker way, which must give the same."""
    if request.param == "long":
        monkeypatch.setattr(csv, "_LONG_TEXT", 0)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.usefixtures("either_reader")
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    text, is_marked = CLEAN.replace("\n", ending), not encoding.endswith(("le", "be", "1252"))
    if not is_marked:
        with pytest.raises(InputError, match=r"line \d.*--encoding"):
            read_text(tmp_path, text, encoding)
    assert read_text(tmp_path, text, encoding, encoding=None if is_marked else encoding) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        GERMAN,
        "sep=;\n" + GERMAN.replace("1234,5", "1.234,50 €").replace("1500", "1.500"),
        GERMAN.replace("1234,5", "1\u202f234,5")
        .replace(";20;", ";EUR 20;")
        .replace(";50;", ";50€;"),
        CLEAN.replace("1234.5", '"$1,234.50"').replace("1200", '"1,200"'),
        CLEAN.replace("1234.5", "1'234.5").replace(",20,", ",2E+01,"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("Köln", '"Köln" '),
        CLEAN.replace("Köln,Graz", "Ko\u0308ln\xa0,Graz"),
        CLEAN.replace("007", '="007"'),
        "Routes, spring\n,,\n\n" + CLEAN.replace("\n", "\n\n,,,,,\n \n"),
        " FROM ,To,Variable Cost (€/t),Fixed  charge,Capacity,DEMAND\n" + BODY,
        "Origin,Customer,cost per unit,FixedCost [EUR],supply,demand\n" + BODY,
        "".join(f"id,{line},note\n" for line in CLEAN.splitlines()),
        CLEAN.replace("\n", "\n,,,,,\n"),
        CLEAN + "007,Graz,-,-,,\n",
        CLEAN + "007,Graz,inf,7,,\n",
        CLEAN + "007,Graz,-,7,,\n",
        CLEAN + "Total,,,,1540,1235\n",
        CLEAN.replace(",,5", ",,") + ",Graz,,,,5",
    ],
)
@pytest.mark.usefixtures("either_reader")
def test_messy_tables_equal_the_clean_one(tmp_path, text):
    assert read_text(tmp_path, text) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "Köln,NA,1,1,,", "line 7, .*listed twice, first at line 2"),
        (CLEAN + "007,Graz,1,,,", "line 7, column 4: no fixed_cost is given for 007 to Graz"),
        (CLEAN + "007,Graz,5,-,,", "line 7, column 4: no fixed_cost"),
        (CLEAN + "007,Graz,,,,", "line 7, column 3: no unit_cost.*--ignore unpriced"),
        (
            CLEAN + "007,Graz,1,1,41,",
            "line 7, column 5: the supply of 007 is 41 here, but 40 at line 5",
        ),
        (CLEAN + "007,Graz,1,-1,,", "line 7, column 4: found '-1'"),
        (CLEAN + "007,Graz,NaN,1,,", "line 7, column 3: found 'NaN'; expected a number"),
        (CLEAN + "007,Graz,5%,1,,", "found '5%'"),
        (CLEAN + ",Graz,1,1,,", "line 7, column 1: found nothing; expected a source"),
        (CLEAN + "007,Linz,1,1,,", "line 7, .*no demand is given for Linz"),
        (CLEAN + "007,Graz", "line 7, .*cut off after 2 cells"),
        (
            CLEAN.replace("Köln,Graz,3,30,,", "KÖLN,Graz,3,30,1500,"),
            "line 4, .*differ only in case",
        ),
        (CLEAN.replace("1234.5", "1,234.5"), "line 2, column 7: '1200' stands under no header"),
        (CLEAN.replace("Köln,Graz", 'Köln,"Graz'), "line 4: a quote is not closed"),
        (CLEAN.replace(",20,", ",$20,").replace(",50,", ",€50,"), "one currency"),
        (GERMAN.replace("0,25", "0.25"), "decimal comma, but '0.25' at line 6"),
        (CLEAN.replace("fixed_cost", "toll"), "line 1, .*--column toll=FIELD"),
        (CLEAN.replace("demand", "weight"), "--column weight=FIELD"),
        (CLEAN.replace("demand", "supply"), "found no demand"),
        (
            CLEAN.replace(",,5", ",,330")
            .replace("1200", "1180")
            .replace("Köln,Graz,3,30", "007,Graz,3,30"),
            "demand of Graz",
        ),
    ],
)
@pytest.mark.usefixtures("either_reader")
def test_faults_are_placed(tmp_path, text, message):
    with pytest.raises(InputError, match=f"routes.csv: .*{message}"):
        read_text(tmp_path, text)


def test_ambiguous_files_ask_rather_than_guess(tmp_path):
    text = "from;to;unit cost;fixed cost;supply;demand\nМосква;b;2;1.250;5;5"
    with pytest.raises(InputError, match=r"line 2, column 4: '1.250' is ambiguous.*--decimal"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, decimal=".").fixed_cost == 1.25
    with pytest.raises(InputError, match=r"line 2 .*--encoding"):
        read_text(tmp_path, text, "cp1251", decimal=",")
    with pytest.raises(InputError, match="--encoding"):
        read_text(tmp_path, text.replace("Москва", "Gdańsk"), "cp1250", decimal=",")
    instance = read_text(tmp_path, text, "cp1251", decimal=",", encoding="cp1251")
    assert (instance.source_names, instance.fixed_cost) == (("Москва",), 1250)


UNIT = [[None, "NA", "São Paulo", "Graz"], ["Köln", 1.5, 2, 3], ["007", 4, 0.25, "-"]]
FIXED = [["to", "Graz", "NA", "São Paulo"], ["007", None, 40, 50], ["Köln", 30, "1,234.50", 20]]
MARGINS = [[*UNIT[0], "Supply"], [*UNIT[1], 1500], [*UNIT[2], 40], ["Demand", 1200, 30, 5, 1235]]
SUPPLY, DEMAND = (
    [["Plant", "Tonnes"], ["007", 40], ["Köln", 1500]],
    [["Graz", 5], ["NA", 1200], ["São Paulo", 30]],
)
TABLE = [line.split(",") for line in CLEAN.splitlines()]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Notes": [["hello"]], "Data": [["Our routes"], [], *TABLE]},
        {"Routes": [row[:4] for row in TABLE], "Supply": SUPPLY, "Demand": DEMAND},
        {"Unit cost": MARGINS, "Fixed cost": FIXED},
        {
            "Variable costs (EUR)": [["Spring tariff"], [], *([None, *row] for row in MARGINS)],
            "fixed_cost": turned(FIXED),
        },
        {"Unit cost": MARGINS, "Fixed cost": [["", "GRAZ ", "na", "SÃO  PAULO"], *FIXED[1:]]},
        {"unit": turned(MARGINS), "fixed": FIXED},
        {"Unit cost": UNIT, "Fixed cost": FIXED, "Supply": SUPPLY, "Demand": DEMAND},
        {
            "Unit cost": turned(UNIT),
            "Fixed cost": FIXED,
            "Supply": turned(SUPPLY[1:]),
            "Demand": turned(DEMAND),
        },
        {"All": [["Unit costs"], *MARGINS, [], ["Fixed costs"], *FIXED]},
        {
            "All": [
                ["Unit costs"],
                *UNIT,
                [],
                ["Fixed cost", *FIXED[0][1:]],
                *FIXED[1:],
                [],
                ["Supply"],
                *SUPPLY,
                [],
                ["Demand"],
                *DEMAND,
            ]
        },
        {
            "All": [
                ["Unit cost", *[None] * 5, "Fixed cost"],
                *([*a, None, *b] for a, b in zip(MARGINS, [*FIXED, []], strict=True)),
            ]
        },
    ],
)
def test_workbooks_are_matched_by_name(tmp_path, sheets):
    assert read_book(tmp_path, sheets) == EXPECTED


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"Fixed cost": [["", "Linz", *FIXED[0][2:]], *FIXED[1:]]},
            "cell B1: no demand is given for Linz",
        ),
        ({"Fixed cost": [FIXED[0], ["007", None, None, 50], FIXED[2]]}, "cell C2: no fixed_cost"),
        ({"Fixed cost": [FIXED[0], ["007", "=1+1", 40, 50], FIXED[2]]}, "cell B2: found a formula"),
        ({"Fixed cost": [FIXED[0], ["007", None, True, 50], FIXED[2]]}, "cell C2: found True"),
        (
            {"Fixed cost": [FIXED[0], ["007", None, datetime.date(2020, 1, 5), 50], FIXED[2]]},
            "cell C2: found 2020",
        ),
        ({"Fixed cost": [*FIXED, FIXED[1]]}, "cell C4: 007 to NA is listed twice"),
        ({"Fixed cost": [], "Extra": FIXED}, "--column Extra=FIELD"),
        ({"Supply": [["Köln", 1]]}, "supply of Köln is 1 here, but 1500"),
        ({"Demand": [["Linz", 1]]}, "'Demand', cell B1: 'Linz' has a demand, but no route"),
    ],
)
def test_workbook_faults_give_the_cell(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_book(tmp_path, {"Unit cost": MARGINS, "Fixed cost": FIXED} | changes)


def test_a_quantity_sheet_is_not_ignored_beside_a_table(tmp_path):
    with pytest.raises(InputError, match="supply of Köln"):
        read_book(tmp_path, {"Routes": TABLE, "Supply": [["Köln", 1]]})


def test_dataframes():
    table = (
        pd.DataFrame(TABLE[1:], columns=TABLE[0])
        .replace("", np.nan)
        .astype(dict.fromkeys(TABLE[0][2:], float))
    )
    assert read(table) == read(table.set_index(["source", "destination"])) == EXPECTED
    labels = {"index": EXPECTED.source_names, "columns": EXPECTED.destination_names}
    frames = {
        "unit_cost": pd.DataFrame(EXPECTED.unit_cost, **labels),
        "fixed_cost": pd.DataFrame(EXPECTED.fixed_cost, **labels).iloc[::-1, ::-1],
        "supply": pd.Series({"007": 40, "Köln": 1500}),
        "demand": dict(DEMAND),
    }
    assert read(frames) == EXPECTED
    unlabelled = {
        name: pd.DataFrame(getattr(EXPECTED, name)) for name in ("unit_cost", "fixed_cost")
    }
    unlabelled |= {name: pd.Series(getattr(EXPECTED, name)) for name in ("supply", "demand")}
    assert read(unlabelled).digest == EXPECTED.digest
    table.loc[2, "fixed_cost"] = np.nan
    with pytest.raises(InputError, match="row 2, column 'fixed_cost'"):
        read(table)


FLOW = [[1160, 30, 5], [40, 0, 0]]


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.json", "plan.csv.gz"])
def test_plans_round_trip_and_formulas_stay_text(tmp_path, name):
    instance = EXPECTED.replace(
        source_names=["=1+1", "-2"], destination_names=["@SUM(A1)", "+x", "'=y"]
    )
    plan = Plan(instance, FLOW)
    write_plan(plan, tmp_path / name)
    assert read_plan(tmp_path / name, instance) == plan
    if name == "plan.csv":
        assert (tmp_path / name).read_text().splitlines()[1].startswith("'=1+1,'@SUM(A1),1160")
    if name == "plan.xlsx":
        cell = openpyxl.load_workbook(tmp_path / name)["Plan"]["A2"]
        assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    "text",
    [
        "From;To;Quantity\n007;NA;40,0\nKöln;NA;1.160\nKöln;Graz;5\n"
        "Köln;São Paulo;30\n007;São Paulo;1e-12",
        ",NA,Graz,São Paulo\n007,40,,\nKöln,1160,5,30",
        json.dumps({"flow": FLOW}),
        json.dumps(
            {
                "format": "fctp-evo-plan",
                "version": 1,
                "cost": 1,
                "routes": Plan(EXPECTED, FLOW).to_frame().to_dict("records"),
            }
        ),
    ],
)
def test_plans_made_by_other_programs(tmp_path, text):
    (tmp_path / "plan").write_text(text, encoding="utf-8")
    assert read_plan(tmp_path / "plan", EXPECTED) == Plan(EXPECTED, FLOW)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Bonn,NA,1", "line 2, column 1: found 'Bonn'"),
        ("007,NA,-1", "at least 0"),
        ("007,NA,", "at least 0"),
        ("007,NA,1\n007,NA,1", "twice"),
    ],
)
def test_bad_plans_are_placed(tmp_path, rows, message):
    (tmp_path / "plan.csv").write_text("source,destination,amount\n" + rows)
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan.csv", EXPECTED)
