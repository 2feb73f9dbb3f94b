"""Judging by the time to reach a target, as COCO and IOHprofiler do."""

from typing import Any

import numpy as np
import pandas as pd

from fctp_evo.model.checks import Floats

TARGETS = 10, 5, 2, 1, 0.5, 0.2, 0.1, 0  # percents above the best known cost


def budget_of(run: Any) -> tuple[str, float]:
    """Its unit and size. Where there are both limits, evaluations count."""
    unit = "evaluations" if run.settings.get("evaluations") else "seconds"
    return unit, run.settings[unit]


def progress_of(run: Any) -> tuple[Floats, Floats]:
    """When each better cost was found, in the budget's unit, and those costs."""
    seconds, evaluations, costs = np.array(run.trace or [], float).reshape(-1, 3).T
    unit = budget_of(run)[0]
    if unit == "evaluations" and np.isnan(run.evaluations):
        evaluations = np.full(len(costs), np.nan)
    return np.maximum.accumulate(evaluations if unit == "evaluations" else seconds), costs


def hitting_time(run: Any, percent: float) -> float:
    """Infinite if it never came so near, and NaN if it is not known when."""
    spent, costs = progress_of(run)
    is_hit = costs <= run.best_known + (percent / 100 + 1e-12) * abs(run.best_known)
    return float(spent[is_hit][0]) if is_hit.any() else np.inf


def fixed_target(runs: pd.DataFrame, percent: float) -> pd.DataFrame:
    """ERT = (the times of the successes + the whole budgets of all other runs) / successes."""
    rows, played = [], runs[runs["status"] != "missing"]
    for (entrant, instance), own in played.groupby(["entrant", "instance"], sort=False):
        times = np.array([hitting_time(run, percent) for run in own.itertuples()])
        units, budgets = zip(*map(budget_of, own.itertuples()), strict=True)
        successes, spent = int((times != np.inf).sum()), np.where(times == np.inf, budgets, times)
        ert = spent.sum() / successes if successes else np.inf
        is_one_unit = len(set(units)) == 1
        rows.append(
            (entrant, instance, len(own), successes, ert if is_one_unit else np.nan, units[0])
        )
    return pd.DataFrame(rows, columns=["entrant", "instance", "runs", "successes", "ert", "unit"])


def running_times(runs: pd.DataFrame) -> pd.DataFrame:
    """Over the budget, each entrant's share of all pairs of a run and a target that it has met."""
    shares, curves = np.geomspace(1e-3, 1, 91), {}
    for entrant, own in runs[runs["status"] != "missing"].groupby("entrant", sort=False):
        times = np.array(
            [
                hitting_time(run, each) / budget_of(run)[1]
                for run in own.itertuples()
                for each in TARGETS
            ]
        )
        # A time that is unknown, or a little over the budget, counts as its end.
        times = np.where(times == np.inf, np.inf, np.fmin(times, 1))
        curves[entrant] = (times[:, None] <= shares).mean(axis=0)
    return pd.DataFrame(curves, shares, runs["entrant"].unique(), float)
