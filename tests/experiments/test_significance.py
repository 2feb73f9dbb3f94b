"""A study's sentences and figures say no more than its runs show."""

import time
import zlib
from functools import partial

import numpy as np
import pytest
from dials import dial, flow, instances
from scipy import stats

from fctp_evo import Instance, generate
from fctp_evo.algorithms import MoveSearch
from fctp_evo.experiments import Entrant, ablate, compare, paper, race, tune
from fctp_evo.problems import MultiObjectiveProblem, PriorityProblem

HERE = {"workers": 0, "bounds": False}
TWO = [generate(8, 10, "D", seed=seed) for seed in (1, 2)]
METHOD_IV = Entrant("heuristic", {"method": "IV"})
METHODS = {"method": ["I", "IV"]}
NOT_KNOWN = "Whether tuning helped is not known"


def test_an_ablation_does_not_count_seeds_as_instances():
    table = ablate("heuristic", TWO, {"method": "IV"}, {"method": "I"}, evaluations=1, **HERE).table
    assert table["p"].iloc[-1] >= 0.25
    assert table["verdict"].iloc[-1] == "not shown"


@pytest.mark.parametrize("count", [1, 2])
def test_a_race_does_not_count_seeds_as_instances(count):
    options = {"runs": 20, "seeds": 8, "evaluations": 1, **HERE}
    found = race(dial, instances(1), {"count": [1, 7]}, test=instances(count, 1), **options)
    assert found.best == {"count": 7}
    assert found.verdict.startswith(NOT_KNOWN)


@pytest.mark.parametrize("wrap", [lambda instance: instance, PriorityProblem])
def test_a_race_is_not_judged_on_its_training_instances(wrap):
    same = [generate(8, 10, "D", seed=seed) for seed in range(8)]
    test = list(map(wrap, same))
    with pytest.warns(UserWarning, match="overlap"):
        found = race(METHOD_IV, same, METHODS, runs=60, test=test, evaluations=1, **HERE)
    assert found.verdict == f"{NOT_KNOWN}: the race has seen every test instance."


def test_only_the_unseen_test_instances_enter_the_verdict():
    with pytest.warns(UserWarning, match="overlap"):
        found = race(
            dial, instances(3), {"count": [1, 7]}, test=instances(9), evaluations=1, **HERE
        )
    assert found.verdict.startswith("Tuning helped")
    assert "over 6 instances" in found.verdict


def mostly_worse(instance, mode="a"):
    """Mode b is a point behind, but far ahead on the first two instances."""
    if mode == "b":
        return flow(1)
    return flow(90 if instance.unit_cost[0, 0] <= 2 else 0)


def test_a_verdict_has_the_direction_of_its_test():
    test, options = instances(20, first=1), {"evaluations": 10, **HERE}
    found = race(mostly_worse, instances(1), {"mode": ["a", "b"]}, runs=10, test=test, **options)
    assert found.verdict.startswith("Tuning did not help: tuned is mostly worse than default")
    pair = found.test.wilcoxon().iloc[0]
    assert (pair["first"], pair["difference"] < 0, pair["better"]) == ("tuned", True, "default")
    path = ablate(mostly_worse, test, {}, {"mode": "b"}, seeds=1, **options)
    assert (path.table["gain"][1] > 0, path.table["verdict"][1]) == (True, "worse")
    assert not path.plot().patches[0].get_fill()


def best_of(plan, rng, tries):
    routes = [plan.random_route(rng) for _ in range(tries)]
    plan.pivot(*min(routes, key=lambda route: plan.pivot_delta(*route)))


def test_a_gain_that_was_bought_with_moves_is_not_called_a_help():
    def entrant(tries=1):
        return MoveSearch(partial(best_of, tries=tries))

    made = [generate(15, 20, "F", seed=seed) for seed in range(16)]
    options = {"runs": 24, "test": made[4:], "evaluations": 60, **HERE}
    found = race(entrant, made[:4], {"tries": [1, 40]}, **options)
    assert found.verdict.startswith(NOT_KNOWN)
    assert found.verdict.endswith("times the moves. Tune by time.")


def patient(instance, pause=0.0, other=0):
    time.sleep(pause)
    return flow(5 - 100 * pause + other)


@pytest.mark.parametrize("budget", [{"evaluations": 9}, {"time": 0.001}])
def test_nor_is_one_that_was_bought_with_time(budget):
    options = {"seeds": 1, **budget, **HERE}
    found = race(patient, instances(1), {"pause": [0.0, 0.02]}, test=instances(6, 1), **options)
    assert found.verdict.endswith("times the time. Tune by time.")
    path = ablate(patient, instances(6), {}, {"pause": 0.02}, **options)
    assert path.table["verdict"][1].endswith("times the time")


def test_a_gain_within_a_budget_of_time_is_a_help():
    options = {"test": instances(6, 1), "seeds": 1, "time": 5, **HERE}
    found = race(patient, instances(1), {"pause": [0.0, 0.02]}, **options)
    assert found.verdict.startswith("Tuning helped")


def test_a_tie_or_a_gain_within_the_noise_confirms_nothing():
    factors = {"pop_size": [10, 11, 12], "mutation": ["swap", "insertion"]}
    tuning = tune("ga", [generate(8, 10, "F", seed=4)], factors, seeds=2, evaluations=80, **HERE)
    assert tuning.verdict.startswith("Neither confirmed")
    tie = tune(dial, instances(8), {"idle": [0, 1, 2]}, seeds=1, evaluations=1, **HERE)
    assert tie.verdict.startswith("Neither confirmed")


def lottery(instance, seed, a=0, b=0, c=0, *, salt):
    """No setting is better, but each has its lucky instances, whatever the seed."""
    lot = zlib.crc32(repr((salt, instance.unit_cost[0, 0], a, b, c)).encode())
    return flow(
        9 * np.random.default_rng(lot).random() + np.random.default_rng([lot, seed]).random()
    )


def alarm_of_compare(entrant, options):
    entrants = {f"a={a}": entrant.with_options({"a": a}) for a in range(3)}
    return compare(entrants, instances(10), **options).wilcoxon()["better"].notna().any()


def alarm_of_race(entrant, options):
    space, test = {"a": [1, 2, 3]}, instances(10, first=2)
    return race(entrant, instances(2), space, test=test, **options).verdict[:13] == "Tuning helped"


def alarm_of_ablate(entrant, options):
    table = ablate(entrant, instances(10), {}, {"a": 1, "b": 1, "c": 1}, **options).table
    return table["verdict"].isin(["better", "worse"]).any()


def alarm_of_tune(entrant, options):
    tuning = tune(entrant, instances(10), dict.fromkeys("abc", (0, 1, 2)), **options)
    return tuning.verdict.startswith("Confirmed")


def alarm_of_an_effect(entrant, options):
    tuning = tune(entrant, instances(10), dict.fromkeys("abc", (0, 1, 2)), **options)
    return not tuning.effects["within_noise"][0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "alarm", [alarm_of_compare, alarm_of_race, alarm_of_ablate, alarm_of_tune, alarm_of_an_effect]
)
def test_false_alarms_are_as_rare_as_the_level_says(alarm):
    options, studies = {"seeds": 4, "evaluations": 1, **HERE}, 40
    alarms = sum(alarm(Entrant(lottery, {"salt": k}), options) for k in range(studies))
    assert alarms <= stats.binom.ppf(0.99, studies, 0.05)


def test_losing_runs_count_where_the_best_cost_is_zero(tmp_path):
    def bad(instance, seed):
        return flow(0 if seed == 1 else 100)

    free = {f"i{k}": Instance([100, 100], [100], [[0], [5 + k]], [[0], [0]]) for k in range(7)}
    entrants, references = {"good": lambda: flow(0), "bad": bad}, dict.fromkeys(free, 0)
    report = compare(entrants, free, evaluations=10, references=references, workers=0)
    means = report.summary().set_index("entrant")[["rpd", "gap", "above_optimum"]]
    assert means.loc[["good", "bad"]].to_numpy().tolist() == [[0] * 3, [80] * 3]
    assert report.wilcoxon()["better"].tolist() == ["good"]
    assert any("is 0, so RPD" in each for each in report.cautions())
    report.save(tmp_path / "report.html")


def test_a_mean_gap_is_not_of_the_few_instances_that_have_a_reference():
    named, references = dict(zip("abc", instances(3), strict=True)), {"a": 50, "B": 1}
    report = compare([dial], named, seeds=1, evaluations=1, references=references, **HERE)
    assert "gap" not in report.summary()
    assert report.by(dict.fromkeys(named, "all"), "gap").isna().all(axis=None)
    assert "There is no mean gap, since no reference cost matches b, c." in report.cautions()
    assert report.select(instances="a").summary()["gap"][0] > 100


def test_figures_by_hypervolume_are_hypervolumes():
    problems = [MultiObjectiveProblem(generate(6, 8, seed=k), route_count=True) for k in range(6)]
    entrants = {"seeded": "nsga2", "random": Entrant("nsga2", {"seeded": False})}
    report = compare(entrants, problems, seeds=1, evaluations=10, **HERE)
    volumes, pair = report.table("hypervolume"), report.wilcoxon("hypervolume").iloc[0]
    assert pair["difference"] == pytest.approx((volumes["seeded"] - volumes["random"]).mean())
    assert (pair["difference"] > 0, pair["better"]) == (True, "seeded")
    lsd = stats.t.ppf(0.975, 10) * np.sqrt(2 * volumes.var().mean() / 6)
    assert report.anova("hypervolume").lsd == pytest.approx(lsd)
    assert report.effect_sizes("hypervolume")["a12"][0] == 1


def test_the_stand_in_of_a_failed_run_is_never_printed_as_a_cost(tmp_path):
    def shaky(instance, seed):
        return flow(23) if (instance.unit_cost[0, 0], seed) != (1, 1) else None

    entrants = dict.fromkeys(["GA", "Keshtel", "SA", "Heuristic", *paper._BEYOND], lambda: flow(23))
    named = dict(zip(["A-2x1", "B-2x1"], instances(2), strict=True))
    report = compare(entrants | {"HiGHS": shaky}, named, seeds=2, evaluations=1, **HERE)
    assert report.table("cost")["HiGHS"].tolist() == [184.5, 246]
    tables = paper._tables([report])
    assert tables["table5"]["HiGHS cost"].isna().tolist() == [True, False]
    row = tables["table6"].set_index("method").loc["HiGHS"]
    assert row[["A", "B", "mean", "failed"]].fillna(-1).tolist() == [-1, 0, -1, 1]
    for name in "report.html", "report.tex":
        report.save(tmp_path / name)
    assert "184.5" not in (tmp_path / "report.html").read_text("utf-8")
    by_instance = (tmp_path / "report-instances.tex").read_text("utf-8")
    assert "184.5" not in by_instance
    assert "1 failed" in by_instance


def test_a_dropped_setting_is_ranked_by_how_far_it_was_behind():
    found = race(dial, instances(8), {"x": (0.0, 1.0)}, runs=120, evaluations=1, **HERE)
    dropped = found.trials[found.trials["outcome"] == "dropped"]
    values = [found.study.trials[number].value for number in dropped.index]
    assert stats.spearmanr(values, abs(dropped["x"] - 0.3)).statistic > 0.8
    assert found.trials["outcome"][found.study.best_trial.number] == "finished"
