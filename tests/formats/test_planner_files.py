"""Layouts from tutorials and modelling tools: every number is used or named."""

import warnings
from pathlib import Path

import numpy as np
import oracles
import pytest
from planner import read_book, read_text, turned

from fctp_evo import InputError, read, read_plan, solve

FILES = Path(__file__).parents[1] / "planner-files"
BASE, TEXT = read(FILES / "base.csv"), (FILES / "base.csv").read_text().strip()
COSTS = {
    450: "base.csv lane_cap_read_as_supply.xlsx side_by_side_misread.xlsx excel_solver.xlsx "
    "factories_warehouses_lanes.xlsx cost_header.csv plant_dc_header.csv pandas_merged_cells.xlsx "
    "three_files named.lp",
    495: "extra_capacity.csv extra_max_shipment.csv matrix_lane_limit.xlsx",
    455: "extra_min_shipment.csv pulp_balanced.lp min_load.lp",
    575: "extra_truck_load.csv",
    890: "supply_sheet_fixed_cost.xlsx",
    710: "opening_cost_col.csv plant_opening.lp",
    285: "no_fixed_table.csv no_fixed_tableau.csv excel_solver_2.xlsx",
    23003: "matrix_remarks_column.xlsx",
    1545: "shortage.csv",
    395: "unlimited_supply.csv",
    471.55: "pyomo_lp_v1.lp",
}


@pytest.mark.parametrize(
    ("name", "cost"), [(name, cost) for cost, names in COSTS.items() for name in names.split()]
)
def test_each_file_gives_its_cost_in_its_own_names(name, cost):
    instance = read(FILES / name)
    assert oracles.optimum(instance) == pytest.approx(cost)
    if cost not in (23003, 471.55):
        assert {"Leeds", "York"} <= set(instance.source_names)
        assert set(instance.destination_names) == {"Hull", "Bath", "Ely"}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("transship.csv", "is Hub a hub.*--hubs Hub"),
        ("transship_hubcap.csv", "is Hub a hub"),
        ("pulp_maximise.mps", "maximises"),
        ("cp1250_cz1.csv", "--encoding"),
        ("json_one_null.json", r"\(Rotterdam to Paris\) is null"),
    ],
)
def test_each_refusal_names_its_cause(name, message):
    with pytest.raises(InputError, match=message):
        read(FILES / name)


def test_what_settles_those_refusals():
    for name in "transship.csv", "transship_hubcap.csv":
        assert oracles.optimum(read(FILES / name, hubs=["Hub"])) == 100
    assert oracles.optimum(read(FILES / "transship.csv", hubs=[])) == 370
    assert oracles.optimum(read(FILES / "product_split.csv", ignore=["product"])) == 420
    assert read(FILES / "cp1250_cz1.csv", encoding="cp1250").destination_names[0] == "Přerov"


@pytest.mark.parametrize(
    "name",
    [
        "Přerov",
        "Plzeň",
        "Čáslav",
        "Budějovice",
        "Częstochowa",
        "Poznań",
        "Győr",
        "Łódź",
        "Iaşi",
        "Bacău",
    ],
)
def test_central_european_names_are_never_misread(tmp_path, name):
    with pytest.raises(InputError, match="--encoding"):
        read_text(tmp_path, TEXT.replace("Hull", name), "cp1250")


@pytest.mark.parametrize(
    "name",
    ["Tromsø", "Genève", "Forlì", "A Coruña", "Besançon", "São João", "Liège", "Rødovre", "Forêt"],
)
def test_western_names_are_read_in_the_encoding_that_is_named(tmp_path, name):
    found = read_text(tmp_path, TEXT.replace("Hull", name), "cp1252", encoding="cp1252")
    assert found.destination_names[0] == name


def with_column(header, cells, text=TEXT):
    cells = [header, *np.resize(cells, 9)]
    return "\n".join(f"{line},{cell}" for line, cell in zip(text.splitlines(), cells, strict=True))


@pytest.mark.parametrize(
    ("header", "cells"),
    [("lane id", range(9)), ("remark", ["ok", ""]), ("year", [2024])],
)
def test_harmless_columns_need_no_flag(tmp_path, header, cells):
    assert read_text(tmp_path, with_column(header, cells)) == BASE


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("toll", [3]),
        ("weekly limit", [9]),
        ("distance km", [3, 80]),
        ("UB", [30, 40]),
        ("Kapazität", [30, 40]),
        ("rent", [100]),
        ("cost if used", [5, 9]),
        ("max shipped", [30, 40]),
        ("status", ["open", "closed"]),
        ("blocked", ["x", "", ""]),
        ("in use", [1, 0]),
        ("capacity", [70] * 3 + [20] * 6),
    ],
)
def test_columns_that_may_change_the_answer_are_refused_with_their_flag(tmp_path, header, cells):
    with pytest.raises(InputError, match=f"line [12], column 7: '{header}'.*--ignore \"?{header}"):
        read_text(tmp_path, text := with_column(header, cells))
    with warnings.catch_warnings(action="error"):
        assert read_text(tmp_path, text, ignore=[header]) == BASE


def test_an_unknown_fixed_cost_is_never_taken_for_none(tmp_path):
    text = TEXT.replace("fixed_cost", "Maut").replace("source", "Werk")
    with pytest.raises(InputError, match="--column Maut=FIELD"):
        read_text(tmp_path, text, columns={"werk": "source"})
    assert read_text(tmp_path, text, columns={"Werk": "source", "Maut": "fixed_cost"}) == BASE
    with pytest.raises(InputError, match="no column, sheet or title named 'Mut'"):
        read_text(tmp_path, TEXT, columns={"Mut": "fixed_cost"})
    with pytest.raises(InputError, match="total setup"):
        read_text(tmp_path, TEXT.replace("fixed_cost", "total setup"))


def test_a_name_on_both_sides_is_two_nodes_if_it_has_a_route_to_itself(tmp_path):
    text = TEXT.replace("Hull", "York")
    assert read_text(tmp_path, text).digest == BASE.digest
    text = "\n".join(line for line in text.splitlines() if not line.startswith("York,York"))
    with pytest.raises(InputError, match=r"--hubs York.*--hubs none"):
        read_text(tmp_path, text)
    assert not read_text(tmp_path, text, hubs=[]).hubs


ROWS = [line.split(",") for line in TEXT.splitlines()]
LANES = [row[:4] for row in ROWS]
PLANTS = [["Plant", "Capacity"], ["York", 50], ["Leeds", 60], ["Derby", 40]]
STORES = [["Store", "Demand"], ["Ely", 25], ["Hull", 30], ["Bath", 45]]
UNIT, FIXED = (
    [
        [None, *BASE.destination_names],
        *([name, *row] for name, row in zip(BASE.source_names, costs.tolist(), strict=True)),
    ]
    for costs in (BASE.unit_cost, BASE.fixed_cost)
)


def beside(*blocks, gap=1):
    height = max(map(len, blocks))
    padded = [
        [
            [*row, *[None] * (len(max(block, key=len)) + gap - len(row))]
            for row in block + [[]] * (height - len(block))
        ]
        for block in blocks
    ]
    return [[cell for block in padded for cell in block[k]] for k in range(height)]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Data": [*LANES, [], *PLANTS, [], *STORES]},
        {"Data": [*PLANTS, [], *STORES, [], *LANES]},
        {"Data": beside(LANES, PLANTS, STORES)},
        {"Data": beside(STORES, LANES, PLANTS, gap=0)},
        {"Data": beside([["Lanes"], *LANES], [["Plants"], *PLANTS], [["Stores"], *STORES])},
        {
            "Data": [
                *beside(PLANTS, STORES),
                [],
                ["Shipping costs"],
                *UNIT,
                [],
                ["Fixed charges"],
                *FIXED,
            ]
        },
        {"Costs": UNIT, "Fixed costs": FIXED, "Plants": PLANTS, "Stores": turned(STORES)},
        {
            "Rates": [row[:3] for row in LANES],
            "Fees": [[*row[:2], row[3]] for row in [LANES[0], *LANES[:0:-1]]],
            "A": PLANTS,
            "B": STORES,
        },
        {
            "Lanes": LANES,
            "Nodes": [
                ["Site", "Supply", "Demand"],
                *([a, b, 0] for a, b in PLANTS[1:]),
                *([a, None, b] for a, b in STORES[1:]),
            ],
        },
        {
            "Lanes": ROWS,
            "About": [["Made by", "us"], ["Version", 3]],
            "Result": [["Total cost", 450]],
        },
        {
            "Lanes": LANES,
            "Nodes": [["Name", "Quantity"], *STORES[1:2], *PLANTS[1:], *STORES[2:]],
        },
        {"Lanes": [[*row[:2], None, *row[2:]] for row in ROWS]},
    ],
)
def test_more_layouts_are_joined_by_name(tmp_path, sheets):
    assert read_book(tmp_path, sheets) == BASE


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Tolls": UNIT}, "--column Tolls=FIELD"),
        (
            {"Plants": [["Plant", "Production cost"], ["York", 2]]},
            "no production_cost is given for Leeds, Derby",
        ),
        ({"Stores": [["Store", "Capacity"], ["Ely", 2]]}, "'Ely' has a supply"),
        ({"Settings": [["Budget", 900]]}, "'Budget'"),
        ({"Closed lanes": [["From", "To"], ["York", "Ely"]]}, '--ignore "Closed lanes"'),
        ({"Plants": [PLANTS[0], ["York", "fifty"], *PLANTS[2:]]}, "cell B2.*fifty"),
        ({"Stores": [*STORES[:2], ["Hull", "tbd"], STORES[3]]}, "cell B3.*tbd"),
        ({"Old": [LANES[0], ["York", "Ely", 3, 99]]}, "99 here, but 35"),
    ],
)
def test_no_sheet_is_dropped(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_book(tmp_path, {"Lanes": ROWS} | sheets)


def test_a_list_of_words_alone_is_read_too(tmp_path):
    sheets = {
        "Lanes": ROWS,
        "Terms": [["Store", "Single source"], ["Ely", "yes"]],
        "Notes": [["text"]] * 3000,
    }
    assert read_book(tmp_path, sheets) == BASE.replace(single_source=[False, False, True])


def test_names_that_look_alike_are_asked_about(tmp_path):
    with pytest.raises(InputError, match=r"'Leeds\.' and 'Leeds' differ only"):
        read_text(tmp_path, text := TEXT.replace("Leeds,Ely", "Leeds.,Ely"))
    assert read_text(tmp_path, text, columns={"spellings": "keep"}).shape == (4, 3)
    text = TEXT.replace("Leeds,Bath", "Leeds.,Bath").replace("Leeds,Ely", "leeds,Ely")
    with pytest.raises(InputError, match="'leeds' and 'Leeds' differ only in case"):
        read_text(tmp_path, text)


@pytest.mark.parametrize("header", [[], [["Parameter", "Value"]]])
def test_one_value_stands_for_all_routes(tmp_path, header):
    assert read_book(
        tmp_path, {"Lanes": ROWS, "Settings": [*header, ["Truck capacity", 20]]}
    ) == BASE.replace(vehicle_capacity=20)


def test_a_plan_made_before_a_model_had_names_still_opens(tmp_path):
    (tmp_path / "plan.csv").write_text("source,destination,amount\nS2,D1,45\n")
    assert read_plan(tmp_path / "plan.csv", read(FILES / "named.lp")).to_frame()[
        "source"
    ].tolist() == ["Leeds"]


@pytest.mark.parametrize("spell", ["x({},{})", "Route_{}_{}", "x({}_{})"])
def test_names_as_glpk_pulp_and_pyomo_spell_them(tmp_path, spell):
    text = (FILES / "pulp_balanced.lp").read_text()
    for k, name in enumerate(["Bath", "Ely", "Hull", "Leeds", "York"]):
        text = text.replace(
            f"demand_{name}", f"c_e_demand({name})_" if spell == "x({}_{})" else f"demand{k}"
        )
        text = text.replace(
            f"supply_{name}", f"c_e_supply({name})_" if spell == "x({}_{})" else f"supply{k}"
        )
        for source in "Leeds", "York":
            text = text.replace(f"ship_('{source}',_'{name}')", spell.format(source, name))
    (tmp_path / "a.lp").write_text(text)
    assert read(tmp_path / "a.lp") == read(FILES / "pulp_balanced.lp")


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.csv", "mine"])
def test_the_template_is_an_instance_and_never_overwrites(command_here, tmp_path, name):
    command_here("template", name)
    with warnings.catch_warnings(action="error"):
        assert oracles.optimum(read(tmp_path / name)) == 335
    command_here("template", name, status=2)


def test_the_command_takes_several_files_and_says_what_it_understood(command_here):
    done = command_here("solve", *(FILES / "three_files").iterdir(), "--column", "Supply=supply")
    assert "Cost 450" in done.stdout
    assert "3 sources (supply 150), 3 destinations (demand 100) and 9 routes" in done.stderr
    assert "origin as source" in done.stderr


def test_a_column_of_products_or_weeks_makes_a_chain(tmp_path):
    # Apples go from Leeds to Hull, and pears from Leeds to Bath.
    assert (
        solve(read(FILES / "product_split.csv", columns={"supply": "supply (per product)"})).cost
        == 30 * 2 + 40 + 30 * 3 + 50
    )
    assert read_text(tmp_path, text := with_column("week", [1, 2])).periods == (1, 2)
    assert read_text(tmp_path, text, ignore=["week"]) == BASE
