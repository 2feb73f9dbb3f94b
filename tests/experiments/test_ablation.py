import pandas as pd
import pytest
from dials import dial, flow, instances

from fctp_evo import InputError
from fctp_evo.experiments import ablate

HERE = {"seeds": 2, "evaluations": 9, "workers": 0}


def additive(instance, small=0, large=0, idle=0):
    return flow(20 - small - large)


def test_the_change_that_brings_most_comes_first():
    end = {"idle": 1, "small": 2, "large": 18}
    found = ablate(additive, instances(8), {"small": 0}, end, **HERE)
    table = found.table
    assert table["parameter"].tolist() == ["start", "large", "small", "idle"]
    assert table["before"].tolist() == ["", "default", "0", "default"]
    assert table["rpd"].tolist() == pytest.approx([20, 2, 0, 0])
    assert table["gain"][1:].tolist() == pytest.approx([18, 2, 0])
    assert (table["p"] < 0.05).tolist() == [False, True, True, False]
    assert [bar.get_fill() for bar in found.plot().patches] == [True, True, False]
    assert found.report.select("large=18").table("cost").iloc[0, 0] == 102


def test_a_parameter_that_the_end_lacks_goes_back_to_its_default():
    found = ablate(additive, instances(2), {"small": 5, "idle": 1}, {"idle": 1}, **HERE)
    assert found.table["after"].tolist() == ["", "default"]
    assert found.table["gain"][1] < 0


def test_it_goes_round_a_setting_that_fails():
    def ordered(instance, low, high):
        assert low < high
        return flow(9 - low)

    found = ablate(ordered, instances(2), {"low": 1, "high": 2}, {"low": 5, "high": 6}, **HERE)
    assert found.table["parameter"].tolist() == ["start", "high", "low"]


def test_files(tmp_path):
    found = ablate(dial, instances(2), {}, {"kind": r"$\good_", "x": 1 / 3}, **HERE)
    for name in "a.csv", "a.tex", "a.svg":
        found.save(tmp_path / name)
    assert pd.read_csv(tmp_path / "a.csv")["rpd"].tolist() == pytest.approx(
        found.table["rpd"].tolist()
    )
    assert r"$\good_" not in (tmp_path / "a.tex").read_text("utf-8")
    assert "x=0.3333<" in (tmp_path / "a.svg").read_text("utf-8")
    with pytest.raises(InputError, match="written as"):
        found.save(tmp_path / "a.doc")


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [({"x": 1}, {"x": 1.0}, "the same"), ({}, {"y": 1}, "the end cannot run.*'y'"), (1, {}, "map")],
)
def test_refusals(start, end, message):
    with pytest.raises(InputError, match=message):
        ablate(dial, instances(1), start, end, **HERE)
