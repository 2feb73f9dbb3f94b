"""The paper's two experiments: tuning, and the reproduction of its tables."""

import numpy as np
import pytest
from cases import medium
from dials import dial, flow, instances
from hypothesis import given, settings
from hypothesis import strategies as st

from fctp_evo import InputError, generate
from fctp_evo.experiments import report, tune


@pytest.mark.parametrize(
    ("algorithm", "trials"), [("ga-paper", 18), ("sa-paper", 9), ("keshtel-paper", 9)]
)
def test_tuning_with_the_papers_factors(algorithm, trials):
    tuning = tune(algorithm, medium(), seeds=1, evaluations=150, workers=0)
    assert len(tuning.trials) == trials
    assert tuning.trials["rpd"].nunique() > 1
    assert len(tuning.plot().get_xticks()) == len(tuning.effects)


@pytest.mark.slow
def test_tuning_finds_the_factor_that_matters(command, tmp_path):
    command("generate", 20, 30, "-o", "a.json")
    factors = ["--factor", "seeded=false,true", "--factor", "pop_size=4,6,8"]
    done = command(
        "tune", "a.json", "-a", "ga", *factors, "--evaluations", 20, "--seeds", 1, "--plot", "a.png"
    )
    assert "Chosen: seeded=True" in done.stdout
    assert (tmp_path / "a.png").exists()
    with pytest.raises(InputError, match=r"trial 1 cannot run.*popsize"):
        tune("ga", medium(), {"popsize": [2, 3]}, seeds=1, evaluations=9, workers=0)


@pytest.mark.slow
def test_the_reproduction_builds_its_tables_and_figures(tmp_path, monkeypatch):
    from fctp_evo.experiments import paper

    some = {f"{kind}-{m}x{n}": generate(m, n, kind) for kind in "AD" for m, n in [(3, 4), (5, 10)]}
    monkeypatch.setattr(paper, "paper_instances", lambda: some)
    tables = paper.reproduce(tmp_path, quick=True, workers=0)
    five, six = tables["table5"], tables["table6"].set_index("method")
    assert five["size"].tolist() == ["3x4", "5x10"] * 2
    best = five.filter(like=" cost").min(axis=1)
    np.testing.assert_allclose(five["SA gap"], 100 * (five["SA cost"] / best - 1), atol=1e-9)
    assert six.loc["Heuristic", "D"] == pytest.approx(five["Heuristic gap"][2:].mean())
    assert six.loc["GA", "paper"] == 2.47
    assert "PivotSearch" in tables["beyond"]["method"].tolist()
    assert {"figure2.png", "figure3.png", "table5.csv"} <= {
        path.name for path in tmp_path.iterdir()
    }


HERE = {"evaluations": 9, "workers": 0}


def test_one_perfect_trial_does_not_outvote_the_others():
    excess = {"rash": [0, 9, 9], "steady": [2, 2, 2], "middling": [3, 3, 3]}
    factors = {"style": list(excess), "other": [0, 1, 2]}
    tuning = tune(
        lambda instance, style, other: flow(excess[style][other]), instances(6), factors, **HERE
    )
    assert tuning.trials["sn"].max() == 60
    assert tuning.best == {"style": "steady", "other": 0}
    assert tuning.verdict.startswith("Not confirmed")
    assert "trial 1" in tuning.verdict


@given(st.lists(st.integers(0, 30), min_size=18, max_size=18))
@settings(max_examples=5)
def test_no_level_has_a_lower_mean_than_the_chosen_one(excess):
    factors = {"a": [0, 1], "b": [0, 1, 2], "c": [0, 1, 2]}

    def entrant(instance, a, b, c):
        return flow(excess[9 * a + 3 * b + c])

    tuning = tune(entrant, instances(1), factors, seeds=1, **HERE)
    cube = np.reshape(excess, (2, 3, 3))
    for axis, name in enumerate(factors):
        means = np.moveaxis(cube, axis, 0).mean(axis=(1, 2))
        assert means[tuning.best[name]] == pytest.approx(means.min())


def test_a_choice_that_beats_every_trial_is_confirmed():
    factors = dict.fromkeys("abcd", (2, 0, 1))
    tuning = tune(lambda a, b, c, d: flow(a + b + c + d), instances(6), factors, seeds=1, **HERE)
    assert tuning.best == dict.fromkeys("abcd", 0)
    assert tuning.verdict.startswith("Confirmed on these instances")


def test_an_idle_factor_is_within_the_noise(tmp_path):
    factors = {"x": [0.3, 0.6, 0.9], "count": [1, 4, 7], "idle": [0, 1, 2]}
    tuning = tune(dial, instances(6), factors, seeds=2, results=tmp_path / "r", **HERE)
    noisy = tuning.effects.groupby("factor")["within_noise"].all()
    assert noisy.to_dict() == {"x": False, "count": False, "idle": True}
    assert "The effect of idle is within the noise." in str(tuning)
    assert "have the same mean" in tuning.verdict  # a trial differs only in the idle factor
    assert set(tuning.confirmation.runs["seed"]) == {3, 4}
    assert report(tmp_path / "r").table().equals(tuning.report.table())


def test_an_interaction_is_not_taken_for_an_idle_factors_effect():
    factors = {"a": [0, 1, 2], "b": [0, 1, 2], "idle": [0, 1, 2]}
    tuning = tune(lambda instance, a, b, idle: flow(9 * a * b), instances(6), factors, **HERE)
    idle = tuning.effects[tuning.effects["factor"] == "idle"]
    assert np.ptp(idle["rpd"]) > 1
    assert idle["within_noise"].all()
