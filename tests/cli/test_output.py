"""What a planner sees: rounded numbers with units, a workbook, a map, and what was left out."""

import json
from itertools import combinations

import numpy as np
import openpyxl
import pytest
from cases import EXAMPLES
from planner import DEMAND, FIXED, SUPPLY, UNIT, customers, lanes, sites

from fctp_evo import InputError, Instance, Plan, read, read_plan, solve, write_plan
from fctp_evo.formats.text import rounded, rounded_down
from fctp_evo.plots import plot_map

pytestmark = pytest.mark.filterwarnings("ignore:the routes have no fixed")
DEPOTS = EXAMPLES / "depots.csv"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (47445.0990477, "47,445.10"),
        (450.0, "450"),
        (0.00123, "0.0012"),
        (-0.0, "0"),
        (0.1 + 0.2, "0.30"),
    ],
)
def test_rounding(value, text):
    assert rounded(value) == text


def test_a_bound_is_rounded_down():
    assert [rounded_down(each) for each in (1.239, -1.231, 0.29, -np.inf)] == [
        "1.23",
        "-1.24",
        "0.29",
        "-inf",
    ]


def test_people_get_units_and_round_numbers_and_programs_every_digit(command_here, tmp_path):
    text = command_here("solve", DEPOTS, "-o", "plan.csv", "--plot", "map.svg").stdout
    assert "Cost 47,445.10 GBP = 28,445.10 variable" in text
    assert "amount (t)" in text
    assert "Proven optimal (solver, " in text
    assert "seconds" not in (tmp_path / "map.svg").read_text("utf-8")
    found = json.loads(command_here("solve", DEPOTS, "--json").stdout)
    assert (found["algorithm"], found["cost"]) == ("solver", pytest.approx(47445.0990477, abs=1e-6))
    assert read_plan(tmp_path / "plan.csv", read(DEPOTS)).cost == found["cost"]


def test_the_workbook(command_here, tmp_path):
    command_here("solve", DEPOTS, "-o", "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book["Plan"]["A1"].font.bold
    assert [book["Plan"][cell].number_format for cell in ("C2", "F2")] == [
        '#,##0 "t"',
        '#,##0.00 "GBP"',
    ]
    summary = dict(book["Summary"].values)
    assert (summary["status"], summary["gap"], summary["cost_unit"]) == ("proven optimal", 0, "GBP")
    assert list(book["Sites"].values)[1] == ("Leeds", 400, 900, 400 / 900)
    assert read_plan(tmp_path / "plan.xlsx", read(DEPOTS)).cost == summary["cost"]


def test_a_plan_from_elsewhere_is_not_called_proven(tmp_path):
    plan = Plan(Instance([9], [4], [[2]], [[30]]), [[4]])
    write_plan(plan, tmp_path / "a.xlsx", units={"amount": 'x";[Red]'})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert dict(book["Summary"].values)["status"] == "not proven optimal"
    assert book["Plan"]["C2"].number_format == '#,##0 "x;[Red]"'
    with pytest.raises(InputError, match="only a workbook"):
        write_plan(plan, tmp_path / "a.csv", units={"amount": "t"})


@pytest.mark.filterwarnings("ignore:not used")
def test_what_was_left_out_stands_beside_the_proof(command_here, tmp_path):
    routes = lanes(cost=UNIT, fixed=FIXED, Rating=range(2, 11), Toll=3)
    (tmp_path / "a.csv").write_text(routes + sites(supply=SUPPLY) + customers(demand=DEMAND))
    *_, verdict, last = command_here(
        "solve", "a.csv", "--ignore", "Rating", "--ignore", "Toll"
    ).stdout.splitlines()
    assert verdict.startswith("Proven optimal")
    assert last == "This leaves out: 'Rating', 'Toll'."


def test_no_label_of_a_crowded_map_covers_another():
    places = np.random.default_rng(1).random((40, 2)) ** 3
    instance = Instance.from_coordinates([99] * 5, [5] * 35, places[:5], places[5:], rate=1)
    axes = plot_map(solve(instance, "heuristic"))
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts]
    assert len(boxes) > 25
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
