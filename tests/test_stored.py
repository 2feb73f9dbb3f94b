"""Files that users stored with each released format version. Never regenerate these."""

import contextlib
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from fctp_evo import Instance, read, read_plan
from fctp_evo.experiments import report

STORED = Path(__file__).with_name("stored")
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
