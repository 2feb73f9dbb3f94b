"""Smaller reports, tests against a control, features, and files without cautions."""

import sqlite3

import numpy as np
import pytest
from cases import medium
from scipy import stats

from fctp_evo import InputError, Instance, generate
from fctp_evo.experiments import Report, compare, report
from fctp_evo.experiments.playing.features import FEATURES, features_of, range_labels
from fctp_evo.problems import CustomCostProblem

QUICK = {"seeds": 1, "evaluations": 60, "workers": 0, "bounds": False}


def study(costs, **shared):
    """`costs` has a list for each entrant. Instance k is named ik, and has 10 (k + 1) routes."""
    return Report(
        [
            {
                "entrant": entrant, "instance": f"i{k}", "seed": 1, "reference": None,
                "settings": {"seconds": None, "evaluations": 9, "threads": 1}, "versions": {},
                "error": None, "cost": cost, "seconds": 1, "evaluations": 9, "seeded": 1,
                "decoder": None, "trace": [[0.1, 1, cost]],
                "details": {"features": {"size": 10 * (k + 1)}}, **shared,
            }
            for entrant, own in costs.items()
            for k, cost in enumerate(own)
        ]
    )  # fmt: skip


def ladder(entrants, instances):
    """Each entrant is worse than the one before it, on every instance."""
    return {f"e{e}": [100 + e * (k + 1) for k in range(instances)] for e in range(entrants)}


def test_a_selection_is_the_study_of_its_parts():
    costs = ladder(4, 5)
    smaller = study(costs).select(entrants=["e3", "e1"], instances=["i0", "i1"])
    alone = study({name: costs[name][:2] for name in ("e3", "e1")})
    assert smaller.table().equals(alone.table())
    assert smaller.summary().equals(alone.summary())
    assert study(costs).select("e2").runs["rpd"].tolist() == [0] * 5


def test_a_selection_does_not_forget_the_best_known_plan():
    whole = study({"good": [100], "poor": [110]}, known_cost=105, lower_bound=90)
    assert whole.select("poor").runs["above_best"].tolist() == [10]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"entrants": "e9"}, "unknown entrant 'e9'.*e0, e1"), ({"instances": []}, "at least one")],
)
def test_a_selection_of_nothing_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        study(ladder(2, 2)).select(**arguments)


def test_a_control_needs_fewer_instances_than_all_pairs():
    found = study(ladder(5, 8))
    assert (found.wilcoxon()["p_holm"] > 0.05).all()
    against = found.wilcoxon(control="e2")
    assert against["first"].tolist() == ["e2"] * 4
    assert np.sign(against["difference"]).tolist() == [1, 1, -1, -1]
    table = found.table()
    assert against["p_holm"][0] == 4 * stats.wilcoxon(table["e2"], table["e0"]).pvalue < 0.05
    assert "need 9. Tests against one control need 8" in found.cautions()[-1]
    with pytest.raises(InputError, match="unknown control 'mine'"):
        found.wilcoxon(control="mine")


def test_features_by_hand():
    fixed = [[10, np.inf], [np.inf, 30], [99, np.inf]]
    found = features_of(Instance([4, 6, 5], [4, 6], np.ones((3, 2)), fixed))
    assert found == {"size": 3, "density": 0.5, "spare_supply": 0.5, "fixed_share": 0.8}
    hub = Instance(
        [12, 99], [0, 10], [[1, np.inf], [np.inf, 1]], np.zeros((2, 2)),
        source_names=["plant", "hub"], destination_names=["hub", "shop"],
        hubs=["hub"], opening_cost=[0, 5],
    )  # fmt: skip
    assert features_of(hub)["spare_supply"] == pytest.approx(0.2)
    assert features_of(hub)["fixed_share"] == 5 / 25
    assert set(features_of(Instance([1], [0], [[1]], [[1]]))) == {"size", "density"}


def test_features_are_stored_for_instances_problems_and_failed_runs(tmp_path):
    def broken(instance):
        raise ValueError

    roots = CustomCostProblem(generate(3, 4), lambda i, j, amounts: amounts**0.5)
    path = tmp_path / "r.sqlite"
    compare(["sa", broken], {"plain": medium(), "roots": roots}, results=path, **QUICK)
    runs = report(path).select("broken").runs
    assert runs["size"].tolist() == [medium().route_list.size, 12]
    assert runs[list(FEATURES)].notna().all(axis=None)
    with sqlite3.connect(path) as connection:
        connection.execute("DELETE FROM details")
    connection.close()
    with pytest.raises(InputError, match="earlier releases"):
        report(path).by("size")


def test_who_wins_where():
    found = study({"small": [100] * 4 + [110] * 4, "large": [120] * 4 + [100] * 4})
    halves = found.by("size", groups=2)
    assert halves.to_dict("index") == {
        "10 to 40": {"small": 0, "large": 20},
        "50 to 80": {"small": 10, "large": 0},
    }
    assert found.by("size", groups=8).index.tolist() == list(range(10, 90, 10))
    families = {f"i{k}": "odd" if k % 2 else "even" for k in range(8)}
    assert found.by(families, "cost").loc["odd"].tolist() == [105, 110]
    axes = found.plot_by("size", groups=2)
    assert [line.get_ydata().tolist() for line in axes.lines] == [[0, 10], [20, 0]]
    with pytest.warns(UserWarning, match="left out for lack of a group: i2"):
        assert len(found.by({"i0": 1, "i1": 2})) == 2
    for wrong, message in [("colour", "unknown feature"), ({"x": 1}, "no instance x")]:
        with pytest.raises(InputError, match=message):
            found.by(wrong)


def test_groups_that_differ_have_labels_that_differ():
    assert range_labels(np.array([[0.1231], [0.1234], [2000]])) == ["0.1231", "0.1234", "2,000"]


def test_operator_statistics_by_instance_add_up():
    found = compare("ga", [generate(4, 5), generate(6, 7)], **QUICK)
    parts = found.operator_statistics(by="instance")
    assert parts["instance"].tolist() == ["instance 1"] * 2 + ["instance 2"] * 2
    sums = parts.groupby("operator", sort=False)["calls"].sum()
    assert sums.tolist() == found.operator_statistics()["calls"].tolist()
    assert found.operator_statistics("size")["size"].unique().tolist() == [20, 42]


@pytest.mark.parametrize("suffix", [".tex", ".svg", ".html", ".csv"])
def test_files_without_cautions_give_them_as_warnings(tmp_path, suffix):
    found = study(ladder(2, 2))

    def written():
        return "".join(path.read_text("utf-8") for path in tmp_path.iterdir())

    found.save(tmp_path / f"a{suffix}")
    assert "too few instances" in written()
    with pytest.warns(UserWarning, match="too few instances"):
        found.save(tmp_path / f"a{suffix}", cautions=False)
    assert "too few" not in written()


def test_no_figure_that_parts_a_pair_says_that_none_can_differ(tmp_path):
    found = study(ladder(4, 5))
    assert found.critical_difference() < 3
    found.save(tmp_path / "a.svg")
    assert "too few" not in (tmp_path / "a-ranks.svg").read_text("utf-8")
    assert "too few" in (tmp_path / "a-by-size.svg").read_text("utf-8")


def test_the_command_leaves_cautions_out_of_files_and_shows_them(command_here, tmp_path):
    path = tmp_path / "r.sqlite"
    compare(["ga", "sa"], medium(), results=path, **QUICK)
    done = command_here("report", path, "-o", "a.tex", "--no-cautions")
    assert "one instance" in done.stdout
    assert "one instance" not in (tmp_path / "a.tex").read_text("utf-8") + done.stderr
