"""A table gives its true cost or is refused, and an ordinary one is never refused."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import oracles
import pytest
from table_writer import SPELLINGS, is_the_instance, random_table

from fctp_evo import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLES = Path(__file__).parents[1] / "tables" / "guesses"
with (TABLES / "expected.csv").open() as listing:
    COSTS = {row["file"]: row["cost"] for row in csv.DictReader(listing)}
REFUSALS = {
    "m02": "is in t, but a column beside it says kg",
    "m06": "both give the fixed_cost",
    "m07": "different scales",
    "m10": "is in t, but .* is in Mt",
    "m12": "paid for each truck",
    "m13": "add a column named size",
    "m14": "both give",
}


@pytest.mark.parametrize("name", COSTS)
def test_each_small_table(name):
    path = sorted((TABLES / name).iterdir()) if (TABLES / name).is_dir() else TABLES / name
    if name[:3] in REFUSALS:
        with pytest.raises(InputError, match=REFUSALS[name[:3]]):
            read(path)
    elif name.startswith("m17"):
        with pytest.warns(UserWarning, match="merged cells .* holds for each"):
            read(path)
    else:
        assert oracles.optimum(read(path)) == pytest.approx(float(COSTS[name]))


def test_a_random_table_is_read_right_or_refused(tmp_path):
    path, converted = tmp_path / "table.csv", 0
    for seed in range(400):
        text, has_one_measure = random_table(np.random.default_rng(seed))
        path.write_text(text, "utf-8")
        try:
            assert is_the_instance(read(path)), text
            converted += not has_one_measure
        except InputError as error:
            if has_one_measure:
                pytest.fail(f"{error}\n{text}")
    assert converted > len(SPELLINGS)


def test_three_long_lists_in_one_file(tmp_path):
    routes = [f"S{i},D{j},{1 + i * j % 7},5" for i in range(50) for j in range(70)]
    supplies, demands = [f"S{i},9" for i in range(50)], [f"D{j},2" for j in range(70)]
    lines = ["source,destination,unit_cost,fixed_cost", *routes, "", "source,supply", *supplies]
    (tmp_path / "a.csv").write_text("\n".join([*lines, "", "destination,demand", *demands]))
    instance = read(tmp_path / "a.csv")
    assert (instance.shape, instance.supply.sum(), instance.demand.sum()) == ((50, 70), 450, 140)


def test_the_reports_of_excels_solver_are_skipped(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Unit cost", "X", "Y", "Supply"], ["A", 1, 2, 9], ["Demand", 4, 5]:
        book.active.append(row)
    report = book.create_sheet("Antwortbericht 1")
    for row in ["Microsoft Excel 16.0 Answer Report"], ["Cell", "Name", "Cost"], ["$B$2", "A X", 4]:
        report.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(UserWarning, match="a report of Excel's Solver"):
        assert read(tmp_path / "a.xlsx").demand.tolist() == [4, 5]


def test_a_misspelt_site_is_not_taken_for_an_idle_one(tmp_path):
    text = (TABLES / "r12-idle-site.csv").read_text() + "\nsource,opening cost\nLeds,5\nYork,7\n"
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match="Leds"):
        read(tmp_path / "a.csv")
