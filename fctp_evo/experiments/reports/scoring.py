"""From stored rows to the table of runs, with the one rule for runs that fail."""

from typing import Any

import numpy as np
import pandas as pd

from fctp_evo.experiments.playing.features import FEATURES
from fctp_evo.experiments.reports.fronts import indicators
from fctp_evo.experiments.reports.statistics import percent_above

NUMBERS = "cost", "seconds", "evaluations", "reference", "known_cost", "lower_bound"
WORK = "decodings", "moves"
FAILURE_RULE = "A failed run counts as twice the worst finished one on its instance."


def failure_value(values: pd.Series, instances: pd.Series) -> pd.Series:
    """For each row, what a failed run on its instance counts as: worse than every finished one.

    That is twice the worst value. It also lies above the worst where values are 0 or negative.
    """
    worst, best = (values.groupby(instances).transform(each) for each in ("max", "min"))
    return worst + np.maximum(worst.abs(), worst - best).replace(0, 1)


def table_of_runs(rows: list[dict[str, object]]) -> pd.DataFrame:
    runs = pd.DataFrame(list(map(_flat, rows)))
    runs = runs.astype(dict.fromkeys([*NUMBERS, *WORK, *FEATURES], float))
    # A run that is missing, or was stored by an earlier release, takes them from its fellows.
    runs[list(FEATURES)] = runs.groupby("instance")[list(FEATURES)].transform("first")
    status = np.select([runs["settings"].isna(), runs["cost"].isna()], ["missing", "failed"], "ok")
    is_failed, by_instance = status == "failed", runs.groupby("instance")
    failure = failure_value(runs["cost"], runs["instance"])
    cost, best = runs["cost"].mask(is_failed, failure), by_instance["cost"].transform("min")
    solved, bound, reference = (
        by_instance[name].transform("min") for name in ("known_cost", "lower_bound", "reference")
    )
    known = np.fmin(solved, reference).clip(upper=best)
    is_proven = (known - bound).abs() <= 1e-12 * known.abs()
    # No cost is so many percent above 0. Left out, the losing runs would flatter their entrants.
    worst = by_instance["cost"].transform("max").abs().replace(0, 1)
    above_bound = percent_above(cost, bound.mask(is_proven, known), worst)
    runs = runs.assign(
        status=status,
        judged_cost=cost,
        failure_cost=failure,
        rpd=percent_above(cost, best, worst),
        gap=percent_above(cost, runs["reference"], worst),
        best=best,
        rpd_base=best.abs().mask(best == 0, worst),
        best_known=known.fillna(best),
        above_best=percent_above(cost, known, worst),
        # If the optimum may be as near 0 as it likes, no percentage bounds the distance from it.
        above_bound=above_bound.mask(~is_proven & (bound <= 0) & (known >= 0)),
        is_proven=is_proven,
        is_copy=_is_copy(runs),
    )
    if runs["front"].isna().all():
        return runs
    found = indicators(runs)
    is_failed &= failure.notna()
    found["igd_plus"] = found["igd_plus"].mask(
        is_failed, failure_value(found["igd_plus"], runs["instance"])
    )
    found.loc[is_failed, ["hypervolume", "rpd"]] = 0.0, 100.0
    return runs.assign(**found, above_best=np.nan)


def finished_costs(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean cost by instance and entrant, or NaN where a run has failed and so has no cost."""
    played = runs[runs["status"] != "missing"].groupby(["instance", "entrant"])["cost"]
    means = played.mean().where(played.count() == played.size()).unstack("entrant")
    table = means.reindex(runs["instance"].unique(), columns=runs["entrant"].unique())
    return table.rename_axis(index="instance", columns=None)


def published_costs(runs: pd.DataFrame) -> pd.DataFrame:
    costs = {run.instance: run.published for run in runs.itertuples() if run.published}
    return pd.DataFrame.from_dict(costs, orient="index", dtype=float).rename_axis("instance")


def _is_copy(runs: pd.DataFrame) -> pd.Series:
    """Marks the runs on an instance whose data an earlier one has too."""
    if "instance_hash" not in runs:
        return pd.Series(False, runs.index)
    digests = runs.groupby("instance", sort=False)["instance_hash"].first().dropna()
    return runs["instance"].isin(digests.index[digests.duplicated()])


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    details = row.get("details") or {}
    flat = row | {key: row.get(key) for key in (*NUMBERS, "front")} | {"details": details}
    flat["published"] = row.get("published") or {}
    if row["settings"] is not None and "in_force" in details:
        flat["settings"] = row["settings"] | {"in_force": details["in_force"]}
    if flat["evaluations"] == 0 and not details:  # releases up to version 3 stored "unknown" so
        flat["evaluations"] = None
    flat |= {name: details.get("features", {}).get(name) for name in FEATURES}
    return flat | {key: details.get(key) for key in (*WORK, "machine")}
