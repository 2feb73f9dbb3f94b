from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fctp_evo import InputError
from fctp_evo.experiments import Report
from fctp_evo.experiments.reports import statistics
from fctp_evo.experiments.tuning import taguchi as tuning


def report_of(costs, references=None):
    """From {entrant: [cost on each instance]}, where None is a failed run."""
    return Report(
        [
            {
                "entrant": entrant,
                "instance": f"i{k}",
                "seed": 1,
                "reference": references and references[k],
                "settings": {"seconds": 1, "evaluations": None, "threads": 1},
                "versions": {},
                "error": "broke" if cost is None else None,
                "cost": cost,
                "seconds": 1,
                "evaluations": 1,
                "seeded": 0,
                "decoder": None,
                "trace": [[0.5, 1, cost]],
            }
            for entrant, row in costs.items()
            for k, cost in enumerate(row)
        ]
    )


def test_anova_by_hand():
    # Means 2, 3 and 7: the mean squares are 21 between and 1 within, and t(0.975, 6) is 2.4469.
    result = statistics.anova(pd.DataFrame({"a": [1, 2, 3], "b": [2, 3, 4], "c": [6, 7, 8]}))
    assert result == pytest.approx((21, 1 / 8**3, 2.4469 * np.sqrt(2 / 3)), rel=1e-4)


def test_friedman_by_hand_and_with_ties():
    assert statistics.friedman(pd.DataFrame([[1, 2, 3]] * 4)) == pytest.approx((8, np.exp(-4)))
    tied = np.random.default_rng(0).integers(0, 3, (9, 4))
    assert statistics.friedman(pd.DataFrame(tied)) == pytest.approx(
        tuple(stats.friedmanchisquare(*tied.T))
    )


def test_wilcoxon_and_holm_by_hand():
    # Six differences of one sign are 2 of the 64 equally likely patterns.
    a = np.arange(1.0, 7)
    pairs = statistics.wilcoxon_pairs(pd.DataFrame({"a": a, "b": 2 * a, "c": a}))
    assert pairs["p"].tolist() == [2 / 64, 1, 2 / 64]
    assert pairs["p_holm"].tolist() == [6 / 64, 1, 6 / 64]
    assert statistics.holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx(
        [0.03, 0.06, 0.06, 0.02]
    )


def test_rpd_and_gap():
    summary = report_of({"worse": [110, 260], "better": [100, 200]}, [100, 100]).summary()
    assert summary[["entrant", "rpd", "gap", "rank"]].to_numpy().tolist() == [
        ["better", 0, 50, 1],
        ["worse", 20, 85, 2],
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("costs", "p"),
    [
        ({"a": [5, 6], "b": [5, 6]}, 1),
        ({"a": [5], "b": [6]}, np.nan),
        ({"a": [5, 6]}, np.nan),
        ({"a": [None, None]}, np.nan),
        ({"a": [0, 1], "b": [1, 0]}, 1),
        ({"a": [5, 6, None], "b": [5, 6, None]}, 1),
    ],
)
def test_ties_single_runs_and_failures(tmp_path, costs, p):
    report = report_of(costs)
    assert [report.anova().p, report.friedman().p] == pytest.approx([p, p], nan_ok=True)
    assert "rpd" in str(report)
    for name in "a.html", "a.csv", "a.tex":
        report.save(tmp_path / name)


def test_labels_stay_text_everywhere(tmp_path):
    label = r"=<script>$\x_{&%[bold]"
    report = report_of({label: [1, 2], "_b": [2, 3]})
    for name in "a.html", "a.csv", "a.tex":
        report.save(tmp_path / name)
    assert label in str(report)
    assert "<script>" not in (tmp_path / "a.html").read_text()
    assert "\n'" + label in (tmp_path / "a.csv").read_text()
    assert r"\$\textbackslash{}x\_\{\&\%" in (tmp_path / "a.tex").read_text().replace(
        r"\allowbreak{}", ""
    )


@pytest.mark.parametrize(("array", "levels"), [(tuning.L9, [3] * 4), (tuning.L18, [2] + [3] * 7)])
def test_the_arrays_are_orthogonal(array, levels):
    for a, b in combinations(range(array.shape[1]), 2):
        counts = Counter(map(tuple, array[:, [a, b]]))
        assert len(counts) == levels[a] * levels[b]
        assert len(set(counts.values())) == 1


def test_signal_to_noise_and_the_chosen_levels():
    factors = {"x": ["p", "q", "r"], "y": [1, 2, 3]}
    design = tuning.design_for(factors)
    rpd = np.array([10, 1, 100])[design["x"]] * np.array([1, 1, 0.1])[design["y"]]
    report = report_of({f"t{k}": [100] for k in range(9)})
    report.runs["rpd"] = rpd
    tuned = tuning.analyse(factors, design, report)
    assert tuned.trials["sn"][:3].tolist() == pytest.approx([-20, -20, 0])
    assert tuned.effects["sn"][:3].tolist() == pytest.approx(-20 * np.log10([7, 0.7, 70]))
    assert tuned.best == {"x": "q", "y": 3}
    with pytest.raises(InputError, match="room for seven"):
        tuning.design_for({str(k): [1, 2, 3] for k in range(8)})


def test_the_critical_difference_is_that_of_demsars_example():
    assert statistics.critical_difference(pd.DataFrame(np.zeros((14, 4)))) == pytest.approx(
        1.25, abs=0.005
    )


def test_a12_counts_wins_and_half_the_ties():
    rpd = [1, 2, 3, 2, 4, 5]
    runs = pd.DataFrame({"entrant": list("aaabbb"), "instance": "x", "cost": rpd, "rpd": rpd})
    assert statistics.effect_sizes(runs).iloc[0].tolist() == [
        "a",
        "b",
        pytest.approx(7.5 / 9),
        "large",
    ]


def test_figures_stand_under_their_own_names_in_any_order():
    cells = [("z", "b", 1), ("a", "c", 2), ("m", "a", 3), ("a", "b", 4), ("z", "c", 5)]
    cells += [("m", "c", 6), ("z", "a", 7), ("a", "a", 8), ("m", "b", 9)]
    rows = [
        {"entrant": entrant, "instance": instance, "cost": cost, "seed": 0, "settings": "{}"}
        for entrant, instance, cost in cells
    ]
    table = Report(rows).table("cost")
    assert (list(table), list(table.index)) == (["z", "a", "m"], ["b", "c", "a"])
    assert [table.loc[instance, entrant] for entrant, instance, _ in cells] == list(range(1, 10))
