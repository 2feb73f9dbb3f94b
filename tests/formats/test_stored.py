"""Files that users stored with each released format version. Never regenerate these."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from fctp_evo import Instance, read, read_plan, solve
from fctp_evo.experiments import compare, report

STORED = Path(__file__).parents[1] / "stored"
INSTANCE = Instance(
    [30, 25.5],
    [20, 10, 20],
    [[2, 4, np.inf], [3, 1, 2]],
    [[40, 10, np.inf], [20, 60, 25]],
    source_names=["Köln", "=007"],
    vehicle_capacity=8,
)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "mps", "lp"])
def test_instances_of_version_1(ending):
    assert read(STORED / f"instance-1.{ending}") == INSTANCE


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_plans_of_version_1(ending):
    assert read_plan(STORED / f"plan-1.{ending}", INSTANCE).flow.tolist() == [
        [20, 10, 0],
        [0, 0, 20],
    ]


def test_results_of_version_1(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results")) as file:
        file.executescript((STORED / "results-1.sql").read_text("utf-8"))
    runs = report(tmp_path / "results").runs
    assert runs["status"].tolist() == ["ok", "failed"]
    assert (runs["instance_hash"][0], runs["trace"][0][-1][2]) == (INSTANCE.digest, runs["cost"][0])
    assert sum(amount for *_, amount in runs["plan"][0]) == 50


def test_results_of_version_1_stay_whole_and_are_not_taken_for_this_codes(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results")) as file:
        file.executescript((STORED / "results-1.sql").read_text("utf-8"))
    old = report(tmp_path / "results").runs
    new = compare(
        ["ga"], [INSTANCE], seeds=2, evaluations=50, workers=0, results=tmp_path / "results"
    ).runs
    assert new["seconds"][0] != old["seconds"][0], "the run of an older GA was reused"
    assert new["status"].tolist() == ["ok", "ok"]
    assert new["is_proven"].all()
    assert report(tmp_path / "results", 1).runs["trace"].equals(old["trace"])


RULED = Instance(
    [40, 25.5, 40],
    [0, 20, 30],
    [[1, 4, np.inf], [2, np.inf, 6], [np.inf, 1, 2]],
    [[10, 40, np.inf], [20, np.inf, 25], [np.inf, 5, 5]],
    source_names=["Köln", "=007", "Hub"],
    destination_names=["Hub", "Graz", "Linz"],
    hubs=["Hub"],
    max_shipment=19.5,
    min_shipment=2,
    opening_cost=[0, 50, 7],
    single_source=[False, False, True],
    shortage_cost=[None, None, 9],
)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "mps", "lp"])
def test_instances_of_version_2(ending):
    assert read(STORED / f"instance-2.{ending}") == RULED


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_plans_of_version_2(ending):
    assert read_plan(STORED / f"plan-2.{ending}", RULED).flow.tolist() == [
        [19.5, 18, 0],
        [0, 0, 0],
        [0, 2, 17.5],
    ]


def test_results_of_version_2(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results")) as file:
        file.executescript((STORED / "results-2.sql").read_text("utf-8"))
    runs = report(tmp_path / "results").runs
    assert (runs["instance_hash"][0], runs["is_proven"][0]) == (RULED.digest, True)


BANDED = RULED.replace(
    price_breaks=[
        {"from_amount": 10, "further_unit_cost": 7},
        {"from_amount": [[15, None, None]] * 3, "fixed_cost": 3},
    ],
    site_group=["Nord", "Nord", "=Süd"],
    max_open={"Nord": 1, "=Süd": 2},
)


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "mps", "lp"])
def test_instances_of_version_3(ending):
    assert read(STORED / f"instance-3.{ending}") == BANDED


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_plans_of_version_3(ending):
    flow = read_plan(STORED / f"plan-3.{ending}", BANDED).flow
    assert flow.tolist() == [[19.5, 18, 0], [0, 0, 0], [0, 2, 17.5]]


def test_results_of_version_3(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results")) as file:
        file.executescript((STORED / "results-3.sql").read_text("utf-8"))
    runs = report(tmp_path / "results").runs
    assert runs["status"].tolist() == ["ok", "ok"]
    assert BANDED.digest in runs["instance_hash"].tolist()
    assert sorted(runs["genes"].dropna().iloc[-1]) == list(range(6))


def test_results_of_version_4(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results")) as file:
        file.executescript((STORED / "results-4.sql").read_text("utf-8"))
    study = report(tmp_path / "results")
    assert study.runs["settings"][0]["in_force"]["pop_size"] == 30
    assert list(study.operator_statistics()["operator"]) == ["TwoPointCrossover", "SwapMutation"]
    assert study.runs["evaluations"].isna().tolist() == [False, True]


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_coordinates_of_version_3(ending):
    places = read(STORED / f"instance-3-places.{ending}").places
    assert (places.geographic, places.sources.tolist()) == (True, [[50, 4], [52.5, -1]])
    assert places.destinations[1].tolist() == [48, 2.25]


def test_results_of_version_5(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "results")) as file:
        file.executescript((STORED / "results-5.sql").read_text("utf-8"))
    study = report(tmp_path / "results")
    assert study.published().to_dict("list") == {"a paper": [170.0]}
    assert study.runs["settings"][0]["in_force"]["code"] == "compiled"


def test_a_list_of_routes_of_version_4():
    instance = read(STORED / "instance-4.json")
    assert instance.source_names == ("Köln", "York")
    assert instance.fixed_cost.tolist() == [[40, np.inf], [20, 60]]
    assert instance.max_shipment.tolist() == [[19, np.inf], [np.inf, 31]]


def test_a_study_file_that_says_pivot_means_the_search(command_here, tmp_path):
    shutil.copy(STORED / "study-3.toml", tmp_path)
    shutil.copy(STORED / "instance-1.json", tmp_path)
    command_here("compare", "study-3.toml")
    runs = report(tmp_path / "results.sqlite").runs
    assert runs["entrant"].tolist() == ["pivot", "short"]
    assert [each["algorithm"] for each in runs["settings"]] == ["pivot-search"] * 2


@pytest.mark.filterwarnings("ignore:no (route|supply)")
@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_chains_of_version_1_keep_their_horizon_names_and_empty_cells(ending):
    late, months = (read(STORED / f"chain-1-{name}.{ending}") for name in ("late", "months"))
    assert (late.periods, solve(late).cost) == ((1, 2, 3, 4), 77)
    assert {"Tea", "tea", "Acme Ltd", "Acme Ltd."} <= {*late.product_names, *late.nodes}
    assert (months.periods, solve(months).cost) == (("Jan", "Feb", "Mar"), 15)


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        *((f"instance-1-both-sides.{ending}", 31) for ending in ("csv", "xlsx")),
        *((f"template-3.{ending}", 335) for ending in ("csv", "xlsx")),
        *((f"chain-template-1{ending}", 265) for ending in (".csv", ".xlsx", "")),
    ],
)
def test_tables_and_templates_need_no_flag(name, cost):
    assert solve(read(STORED / name)).cost == cost
