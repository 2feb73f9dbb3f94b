"""The paper's two experiments: tuning, and the reproduction of its tables."""

import numpy as np
import pytest
from cases import medium

from fctp_evo import InputError, generate
from fctp_evo.experiments import tune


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
