"""Every format: round trips, detection, damage and limits."""

import contextlib
import gzip
import json
import os
import zipfile

import numpy as np
import oracles
import pytest
from cases import EXAMPLES, PUBLIC, instances, needs_public
from hypothesis import given, settings
from hypothesis import strategies as st

from fctp_evo import InputError, Instance, generate, read, read_plan, write, write_plan
from fctp_evo.formats.instances import FORMATS, dump
from fctp_evo.heuristics import consolidated_cost_plan

pytestmark = pytest.mark.filterwarnings(
    "ignore:the .* format has no names", "ignore:the file is not UTF-8"
)
SMALL = generate(3, 4, "B", total=100, seed=1)
NAMES = st.sampled_from(
    [
        "007",
        "NA",
        "=1+1",
        "-",
        "'=x",
        "'a",
        "@b",
        'a "b", c',
        "a;b",
        "Łódź",
        "北京",
        "1e5",
        "Total",
        "a\nb",
        "S2",
        "x",
        "X",
    ]
)


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=25)
@given(
    instances(units=[1, 0.25, 1 / 7, np.pi * 1e-3]),
    st.lists(NAMES, min_size=5, max_size=5, unique=True),
    st.booleans(),
)
def test_round_trips(tmp_path, format, instance, names, zipped):
    m, n = instance.shape
    named = instance.replace(source_names=names[:m], destination_names=names[::-1][:n])
    path = tmp_path / ("instance.gz" if zipped else "instance")
    write(named, path, format)
    back = read(path, format if format in ("sun", "agarwal") else None)
    expected = instance if format in ("sun", "agarwal", "roberti") else named
    assert (back.source_names, back.destination_names) == (
        expected.source_names,
        expected.destination_names,
    )
    assert back.digest == expected.digest


@pytest.mark.parametrize("ending", ["json", "csv", "xlsx", "mps", "lp"])
def test_every_digit_of_rules_and_plans_is_read_back(tmp_path, ending):
    rules = "max_shipment", "min_shipment", "opening_cost", "shortage_cost"
    whole = generate(4, 5, rules=rules)
    fields = "supply", "demand", "unit_cost", "fixed_cost", *rules
    instance = whole.replace(**{name: getattr(whole, name) / 7 for name in fields})
    write(instance, tmp_path / f"a.{ending}")
    back = read(tmp_path / f"a.{ending}")
    np.testing.assert_array_equal(back.reach(), instance.reach())
    for name in set(fields) - {"max_shipment"}:  # a model has no limit that cannot bind
        np.testing.assert_array_equal(getattr(back, name), getattr(instance, name), name)
    if ending not in ("mps", "lp"):
        write_plan(plan := consolidated_cost_plan(instance), tmp_path / f"plan.{ending}")
        assert read_plan(tmp_path / f"plan.{ending}", instance) == plan


@pytest.mark.parametrize("format", FORMATS)
def test_vehicles_are_kept_or_refused_by_name(tmp_path, format):
    instance, path = (
        SMALL.replace(vehicle_capacity=np.arange(1, 13).reshape(3, 4) / 16),
        tmp_path / "x",
    )
    if format in ("sun", "agarwal", "roberti"):
        with pytest.raises(InputError, match=f"{format} format cannot hold vehicle_capacity"):
            write(instance, path, format)
        assert not os.listdir(tmp_path)
    else:
        write(instance, path, format)
        assert read(path) == instance


def test_the_examples_agree():
    for name in "small.fctp", "small-roberti.dat", "small.mps", "small.lp":
        assert read(EXAMPLES / name) == SMALL
    assert read(EXAMPLES / "small-agarwal.txt", "agarwal") == SMALL
    assert (
        read(EXAMPLES / "ports.csv")
        == read(EXAMPLES / "ports.xlsx")
        == read(EXAMPLES / "ports.json")
    )
    assert read(EXAMPLES / "ports-trucks.csv").vehicle_capacity[0, 0] == 100


def test_sun_and_agarwal_are_never_guessed(tmp_path):
    for name in "a.FcTp", "a.txt", "a.dat":
        (tmp_path / name).write_text("1 1\n5\n5\n2\n30\n")
    assert read(tmp_path / "a.FcTp").unit_cost == 2
    assert read(tmp_path / "a.txt", "agarwal").unit_cost == 30
    for name in "a.txt", "a.dat":
        with pytest.raises(InputError, match=r"--format sun .* --format agarwal"):
            read(tmp_path / name)
    with pytest.raises(InputError, match="would be misread"):
        write(SMALL, tmp_path / "b.fctp", "agarwal")


JSON = '{"supply": [5], "demand": [5], "unit_cost": [[2]], "fixed_cost": [[30]]'


def test_json_version_1_with_and_without_its_number(tmp_path):
    for ending in "}", ', "format": "fctp-evo-instance", "version": 1}':
        (tmp_path / "a").write_text(JSON + ending)
        assert read(tmp_path / "a") == Instance([5], [5], [[2]], [[30]])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", JSON + ', "version": 5}', "version 5.*upgrade"),
        ("a.json", JSON + ', "vehicle_capacty": 2}', "unknown key 'vehicle_capacty'"),
        ("a.json", JSON + ', "supply": [6]}', "'supply' is given twice"),
        ("a.json", JSON.replace("[[2]]", "[[true]]") + "}", r"unit_cost\[0, 0\] is True"),
        ("a.json", JSON.replace("[[2]]", "[[null]]") + "}", "both costs"),
        ("a.json", "\n" + JSON, "line 2"),
        ("a.json", "[" * 10**5, "nested too deeply"),
        (
            "a.json",
            json.dumps(
                {"supply": [1] * 6000, "demand": [1] * 6000, "unit_cost": [], "fixed_cost": []}
            ),
            "limit of 25,000,000",
        ),
        ("a.fctp", "1000000000 1000000000\n1 2 3", "limit of 25,000,000"),
        ("a.fctp", "1 1\n5\n5\n2x\n30", "line 4: found '2x'"),
        ("a.fctp", "1 1\n5\n5\n1_0\n30", "line 4: found '1_0'"),
        ("a.fctp", "1 1\n5\n5\n1e999\n30", "line 4: found '1e999'"),
        ("a.fctp", "1 1\n5\n5\n2\n-30", "line 5: found -30"),
        ("a.fctp", "1 1\n5\n5\n2\n", "line 4: .* expected 6"),
        ("a.dat", "1\n2\n5\n2\n3\n0 0 1 1\n0 0 1 1", "line 7: this route is listed twice"),
        ("a.dat", "1\n2\n5\n2\n3\n0 0 1 1\n1 2 1 1", "line 7: expected a source from 0 to 0"),
        ("a.mps", dump(SMALL, "mps").decode().replace("ENDATA", ""), "expected ENDATA"),
        (
            "a.mps",
            dump(SMALL, "mps").decode().replace("S1        1", "S1        1,5"),
            "line \\d+: found '1,5'",
        ),
        ("a.csv", " \n", "empty"),
        ("a.xlsx", "PK\x03\x04 and no more", "not a readable xlsx"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_the_file_the_place_and_the_cause(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(tmp_path / name)


@pytest.mark.slow
def test_bombs_are_refused(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b" " * 2**24) * 100)
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("x", "w") as part,
    ):
        for _ in range(17):
            part.write(b" " * 2**24)
    for name in "a.gz", "a.xlsx":
        with pytest.raises(InputError, match="swells"):
            read(tmp_path / name)


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=120)
@given(
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=3) | st.sampled_from([b"-", b"\n", b",", b'"', b"9e9", b" "]),
    st.booleans(),
)
@pytest.mark.slow
def test_damage_raises_only_our_error(tmp_path, format, where, lost, noise, cut):
    data = dump(read(EXAMPLES / "ports.csv"), format)
    at = int(where * len(data))
    (tmp_path / "a").write_bytes(data[:at] + noise + (b"" if cut else data[at + lost :]))
    with contextlib.suppress(InputError):
        assert isinstance(read(tmp_path / "a", format), Instance)


LP = """Minimize
 z: 7 open2 + 2 b + 3 a + 9 open1 + 4 c
Subject To
 k1: a + c = 4
 k2: 4 open1 - a >= 0
 k3: - a - b >= -9
 k4: 2 b - 10 open2 <= 0
 k5: 2 b >= 10
 k6: c <= 3
Binary
 open1 open2
End
"""


def test_a_model_is_recognised_by_its_structure(tmp_path):
    (tmp_path / "model").write_text(LP)
    assert read(tmp_path / "model") == Instance(
        [9, 3], [4, 5], [[3, 2], [4, np.inf]], [[9, 7], [0, np.inf]]
    )


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("Minimize", "Maximize", "maximises"),
        ("a + c = 4", "a + 2 c = 4", "k1 is not a plain sum"),
        ("Binary", " k7: open1 + open2 <= 1\nBinary", "k7 is not understood"),
        ("Binary", " k7: a + b + c <= 50\nBinary", "exactly one supply and one demand"),
        ("Binary\n open1 open2", "Binary\n open1", "open2 opens a route but is not an integer"),
        ("c <= 3", "c = 3", "k6 forces surplus"),
        ("a + c = 4", "a + c <= 4", "constraint k"),
        ("Binary", "Bounds\n c >= 1\nBinary", "lower bound"),
        ("+ 2 b + 3", "- 2 b + 3", "k5 rewards"),
    ],
)
def test_other_models_are_refused_with_the_reason(tmp_path, old, new, reason):
    (tmp_path / "model.lp").write_text(LP.replace(old, new))
    with pytest.raises(InputError, match=f"not an FCTP: .*{reason}"):
        read(tmp_path / "model.lp")


def test_a_limit_in_a_model(tmp_path):
    (tmp_path / "a.lp").write_text(LP.replace("4 open1 - a", "3 open1 - a"))
    assert read(tmp_path / "a.lp").max_shipment[0].tolist() == [3, np.inf]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write(SMALL, path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["a.json"])


@needs_public
def test_the_public_files_open():
    paths = PUBLIC.glob("*/*.*")
    shapes = {
        read(path, "agarwal" if path.parent.name == "agarwal" else None).shape for path in paths
    }
    assert {(50, 100), (120, 120), (30, 30), (15, 15), (4, 64)} <= shapes
    assert oracles.optimum(read(PUBLIC / "classic" / "bal8x12.mps")) == pytest.approx(471.55)
    assert read(PUBLIC / "agarwal" / "theta0.0-1.txt", "agarwal").unit_cost.max() == 0


def test_or_library_costs_are_for_the_whole_demand(tmp_path):
    instance = read(EXAMPLES / "small-orlib.txt", "orlib")
    assert instance.unit_cost.tolist() == [[3, 4, 2], [5, 2, 5]]
    assert (instance.supply.tolist(), instance.opening_cost.tolist()) == ([70, 60], [200, 150])
    text = (EXAMPLES / "small-orlib.txt").read_text()
    for old, new, message in (
        ("70", "capacity", "line 2.*Replace it"),
        ("45", "-45", "line 5: found -45"),
        (" 125", "", "expected 15"),
    ):
        (tmp_path / "cap").write_text(text.replace(old, new))
        with pytest.raises(InputError, match=message):
            read(tmp_path / "cap", "orlib")
