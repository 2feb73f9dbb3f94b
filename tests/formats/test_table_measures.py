"""A table gives its true cost or is refused, and an ordinary one is never refused."""

import contextlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from planner import DEMAND, FIXED, PLAIN, SUPPLY, UNIT, customers, lanes, read_text, sites
from table_writer import SPELLINGS, is_the_instance, random_table

from fctp_evo import InputError, read

TABLES = Path(__file__).parents[1] / "tables" / "guesses"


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
    assert read(tmp_path / "a.xlsx").demand.tolist() == [4, 5]


@pytest.mark.filterwarnings("ignore:no route leaves")
def test_a_misspelt_site_is_not_taken_for_an_idle_one(tmp_path):
    text = (TABLES / "r12-idle-site.csv").read_text() + "\nsource,opening cost\nLeds,5\nYork,7\n"
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match="Leds"):
        read(tmp_path / "a.csv")


def headed(supply="", demand="", cost="", fixed=""):
    """The plain network, with these units in its headers."""
    a, b, c, d = (f" ({unit})" * bool(unit) for unit in (cost, fixed, supply, demand))
    routes = lanes(**{f"Cost{a}": UNIT, f"Fixed cost{b}": FIXED})
    return routes + sites(**{f"Supply{c}": SUPPLY}) + customers(**{f"Demand{d}": DEMAND})


MEASURES = (
    "metres|km|running metres|mm|bbl/d|t/a|box = 12 units|24 x 330 ml|5-gallon pails|EUR pallets|"
    "truckloads|containers|40 ft containers|loads|GJ|MMBtu|t CO2|head of cattle|12-packs|шт"
)


@pytest.mark.parametrize("measure", MEASURES.split("|"))
def test_one_measure_throughout_is_just_numbers(tmp_path, measure):
    assert read_text(tmp_path, headed(measure, measure)) == PLAIN
    if "/" not in measure:
        assert read_text(tmp_path, headed(measure, measure, f"EUR per {measure}")) == PLAIN


REMARKS = (
    "pounds sterling|CAD $|m.u.|M&S|base case|excl. 3rd party|incl. VAT at 19%|FY 2024/25|rev. 2|"
    "EUR incl. 7.5% fuel surcharge|real 2019 €|approx. EUR|as of 1 Jan 2025|rounded to 2 dp"
)


@pytest.mark.parametrize("remark", REMARKS.split("|"))
def test_a_remark_on_costs_changes_nothing(tmp_path, remark):
    assert read_text(tmp_path, headed(cost=remark, fixed=remark)) == PLAIN


@pytest.mark.parametrize(
    ("supply", "demand", "size"),
    [
        ("MWh", "GJ", 3.6),
        ("m3", "cu ft", 35.314666721),
        ("cubic yards", "l", 764.554857984),
        ("l", "cl", 100),
        ("short tons", "lbs", 2000),
        ("kt", "Mg", 1000),
        ("km", "metres", 1000),
        ("m tonnes", "t", 1e6),
    ],
)
def test_physical_units_are_converted(tmp_path, supply, demand, size):
    instance = read_text(tmp_path, headed(supply, demand, f"EUR per {demand}"))
    assert instance.supply == pytest.approx(size * SUPPLY)


@pytest.mark.parametrize(
    "units",
    [
        ("gal", "l", "per l"),  # the US or the imperial one
        ("bbl", "l", "per l"),  # 42 gallons of oil, or 31 of beer
        ("quarts", "l", "per l"),
        ("bags", "kg", "per kg"),
        ("GJ", "t", "per t"),
        ("m", "km", "per km"),
        ("peak", "firm", "per firm"),
        ("boxes holding 10", "boxes holding 20"),
        ("6 firkins", "12 firkins"),
        ("", "", "M zloty"),
        ("", "", "per 1.000,5 kg"),
        ("t", "t", "per container"),
    ],
)
def test_what_can_mean_two_things_is_refused(tmp_path, units):
    with pytest.raises(InputError):
        read_text(tmp_path, headed(*units))


def test_pint_is_imported_only_when_two_measures_differ(tmp_path):
    for name, supply in ("same", "t"), ("other", "kt"):
        (tmp_path / f"{name}.csv").write_text(headed(supply, "t", "kEUR/t"))
    script = (
        "import sys, fctp_evo\n"
        "for name in 'same.csv', 'other.csv': fctp_evo.read(name); print('pint' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"False", b"True"]


@pytest.mark.parametrize(
    ("row", "is_read"),
    [("Supply,70", False), ("Demand,20", False), ("Demand,100", True), ("Lane fee,5", False)],
)
def test_a_lone_value_agrees_with_a_full_column_or_is_its_total(tmp_path, row, is_read):
    with contextlib.nullcontext() if is_read else pytest.raises(InputError, match="here, but"):
        assert read_text(tmp_path, f"{row}\n\n{headed()}") == PLAIN


@pytest.mark.parametrize("header", ["Capacity", "Handling", "Output", "Rate", "Penalty"])
def test_a_column_of_words_in_a_list_is_refused_or_left_out(tmp_path, header):
    words = {header: ["low", "high", "low"]}
    lists = sites(supply=SUPPLY, **words) + customers(demand=DEMAND, **words)
    with pytest.raises(InputError, match="line 13, column 3"):
        read_text(tmp_path, text := lanes(cost=UNIT, fixed=FIXED) + lists)
    assert read_text(tmp_path, text, ignore=[header]) == PLAIN


def test_a_title_that_may_hold_a_name_or_a_scale_is_refused(tmp_path):
    with pytest.raises(InputError, match="which columns its scale"):
        read_text(tmp_path, "Costs in Thousand Oaks\n" + headed())
