"""What a study found."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from rich.console import RenderableType
from rich.text import Text

from fctp_evo.calling.ledger import COLUMNS
from fctp_evo.experiments.playing.features import FEATURES, GROUPS, means_by
from fctp_evo.experiments.playing.inputs import as_list
from fctp_evo.experiments.playing.store import open_store
from fctp_evo.experiments.reports import statistics, tables
from fctp_evo.experiments.reports.cautions import cautions_on, seeding
from fctp_evo.experiments.reports.figures import draw_by_feature
from fctp_evo.experiments.reports.ioh import write_ioh
from fctp_evo.experiments.reports.joining import joined
from fctp_evo.experiments.reports.page import Contents
from fctp_evo.experiments.reports.scoring import (
    WORK,
    finished_costs,
    published_costs,
    table_of_runs,
)
from fctp_evo.experiments.reports.targets import fixed_target
from fctp_evo.experiments.reports.writing import write_report
from fctp_evo.formats.files import PathLike
from fctp_evo.formats.text import printable
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_choice, some
from fctp_evo.plots.canvas import axes_for


def report(results: PathLike | Iterable[PathLike], study: int | None = None) -> "Report":
    """Return the report on a stored study.

    Parameters
    ----------
    results : str or Path, or a list of those
        A results file that `compare` has written. The latest studies of several are joined, and the
        report cautions where their budgets, machines or versions differ.
    study : int, optional
        Its number in a single file, counted from 1. Defaults to the latest.

    Returns
    -------
    Report

    Raises
    ------
    InputError
        If it is no results file, holds no such study, or has other data under an instance's name.
    """
    paths = [results] if isinstance(results, str | os.PathLike) else list(results)
    if not paths or (study is not None and (len(paths) > 1 or not isinstance(study, Integral))):
        raise InputError("give one results file and the number of a study, or a list of files")
    studies = []
    for path in paths:
        with open_store(path, create=False) as store:
            latest = store.latest_study()
            if not (rows := store.rows(latest if study is None else study)):
                raise InputError(f"{path}: it holds {latest} studies, and none numbered {study}")
        studies.append((path, rows))
    if not (rows := joined(studies) if studies[1:] else rows):
        raise InputError("these files hold no finished run")
    return Report(rows)


class Report(tables.Printable):
    """Made by `compare` and `report`. Print it, save it, or take its DataFrames.

    With several objectives, the tests take a `value` of "hypervolume" or "igd_plus".

    Attributes
    ----------
    runs
        A row per run. `rpd` is the percent above the best cost that the study found for the
        instance, and `gap` the percent above its reference. Where that is 0, they are in percent
        of the worst finished cost. `status` is "ok", "failed" or "missing".
        A failed run has no `cost`, and in all measures counts as its `judged_cost`,
        twice the worst on its instance. `decodings` and `moves` are the work beside `evaluations`,
        and each is NaN where it is not known. Where the study has bounds, `above_best` is the
        percent above the best plan known to the solver, a reference or any entrant, and
        `above_bound` above the lower bound. The distance to the optimum lies between them, and
        `is_proven` says that they are the same.
        With several objectives each run has a `front`, its `hypervolume` and its `igd_plus`, and
        `rpd` is the percent below the hypervolume of the instance's pooled front.
        The instance's features are its `size` in routes, their `density` among all pairs, its
        `spare_supply` as a share of the demand, and the `fixed_share` of the heuristic's cost.
    """

    def __init__(self, rows: list[dict[str, Any]]) -> None:
        self.runs = table_of_runs(rows)
        self._rows = rows
        self._has_fronts = bool(self.runs["front"].notna().any())
        self.remarks: list[str] = []  # cautions that its runs alone do not show

    def select(
        self,
        entrants: str | Iterable[str] | None = None,
        instances: str | Iterable[str] | None = None,
    ) -> "Report":
        """A report on some `entrants` and `instances`, by their names and in the order given.

        RPD and the tests are worked out anew, as if the study had held nothing else. Only
        `above_best` still counts the plans of the entrants that are left out.
        """
        by_entrant = self._places("entrant", entrants)
        by_instance = self._places("instance", instances)
        best = self.runs.groupby("instance")["best_known"].first()
        rows = [
            row | {"known_cost": best[row["instance"]]} if row.get("known_cost") else row
            for row in self._rows
            if row["entrant"] in by_entrant and row["instance"] in by_instance
        ]
        if all(row["settings"] is None for row in rows):
            raise InputError("these entrants have no finished run on these instances")
        rows.sort(key=lambda row: (by_instance[row["instance"]], by_entrant[row["entrant"]]))
        smaller = Report(rows)
        smaller.remarks = list(self.remarks)
        return smaller

    def _places(self, column: str, names: str | Iterable[str] | None) -> dict[str, int]:
        known = list(self.runs[column].unique())
        listed = known if names is None else as_list(names)
        if not listed:
            raise InputError(f"select at least one {column}")
        for name in listed:
            check_choice(column, name, known)
        return {name: place for place, name in enumerate(listed)}

    def by(
        self, feature: str | Mapping[str, object], value: str = "rpd", groups: int = GROUPS
    ) -> pd.DataFrame:
        """Who wins where: the mean of `value`, with a column per entrant and a row per group.

        `feature` is "size", "density", "spare_supply" or "fixed_share", or your own mapping from
        the instances' names to numbers or labels. If it has more numbers than `groups`, the
        instances are split into that many ranges, with about as many in each.
        """
        return means_by(self._common(value), self.runs, feature, groups)

    def plot_by(
        self,
        feature: str | Mapping[str, object],
        value: str = "rpd",
        groups: int = GROUPS,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw what `by` gives for `feature`, `value` and `groups`, on `ax` or on new axes."""
        return draw_by_feature(self.by(feature, value, groups), value, axes_for(ax, (8, 4)))

    def table(self, value: str = "rpd") -> pd.DataFrame:
        """The mean of the column `value` of `runs`: a row per instance, a column per entrant."""
        return self._spread(["instance"], "judged_cost" if value == "cost" else value)

    def _common(self, value: str) -> pd.DataFrame:
        """The instances on which all have results, so that leaving one out never helps."""
        check_choice("value", value, list(self.runs.select_dtypes("number")))
        rpd = self._spread(["instance"], once=True).dropna(axis=1, how="all")
        return self.table(value).loc[rpd.dropna().index]

    def _means(self, value: str) -> pd.Series:
        """Every mean is over the same instances. If one of them lacks the value, there is none."""
        return self._common(value).mean(skipna=False)

    def _evidence(self) -> pd.DataFrame:
        return self.runs[~self.runs["is_copy"]]

    def _spread(self, by: list[str], value: str = "rpd", *, once: bool = False) -> pd.DataFrame:
        runs = self._evidence() if once else self.runs
        # Under pandas 2, `unstack(sort=False)` puts values under the wrong labels.
        means = runs.groupby([*by, "entrant"])[value].mean().unstack("entrant")
        rows = runs.set_index(by).index.unique()
        return means.reindex(rows, columns=self.runs["entrant"].unique()).rename_axis(columns=None)

    def observations(self, value: str = "rpd") -> pd.DataFrame:
        """What the tests see: a row per instance that all have played, with the mean of `value`.

        If there is one instance, its seeds are the rows.
        """
        by = "instance" if self._evidence()["instance"].nunique() > 1 else "seed"
        means = self._spread([by], self._tested(value), once=True)
        return means.dropna(axis=1, how="all").dropna().round(10)

    def _tested(self, value: str) -> str:
        check_choice("value", value, ["rpd", *self._indicators()])
        return value

    def summary(self) -> pd.DataFrame:
        """A row per entrant, best first. Means weigh instances alike, and count failed runs."""
        groups = self.runs.groupby("entrant", sort=False)
        summary = pd.DataFrame(
            {
                "seeded": seeding(self.runs),
                "decoder": groups["decoder"].first().astype(object),
                "runs": groups["cost"].count(),
                "failed": groups["error"].count(),
                "rpd": self._means("rpd"),
                "gap": self._means("gap"),
                **{name: self._means(name) for name in self._indicators()},
                **{name: self._means(column) for name, column in self._distances().items()},
                "rank": self.observations().rank(axis=1).mean(),
                "seconds": groups["seconds"].mean(),
                "evaluations": groups["evaluations"].mean(),
                **{name: groups[name].mean() for name in WORK if self.runs[name].any()},
            }
        )
        for name in "gap", "above_best", "above_bound":
            if name in summary and summary[name].isna().all():
                del summary[name]
        return summary.sort_values("rpd", kind="stable").rename_axis("entrant").reset_index()

    def cautions(self) -> list[str]:
        """Sentences on what makes this comparison unfair or weak. Every output shows them."""
        return [*self.remarks, *cautions_on(self.runs, self.observations())]

    def settings(self) -> pd.DataFrame:
        """A row per entrant and setting that was in force in its first run, defaults included."""
        first = (
            self.runs[self.runs["status"] == "ok"]
            .groupby("entrant", sort=False)["settings"]
            .first()
        )
        rows = [
            (entrant, name, str(value))
            for entrant, each in first.items()
            for name, value in (each.get("options", {}) | each.get("in_force", {})).items()
        ]
        return pd.DataFrame(rows, columns=["entrant", "setting", "value"])

    def published(self) -> pd.DataFrame:
        """The costs that others have published for a `suite`'s instances: a column per source.

        They come from those authors' own code, machines and budgets, and enter no test.
        """
        return published_costs(self.runs)

    def fixed_target(self, percent: float) -> pd.DataFrame:
        """How long it takes to come within `percent` of the best known cost.

        It has a row per entrant and instance, with its ``runs``, ``successes``, and the expected
        running time ``ert`` in the budget's ``unit``: all that its runs have spent up to the target
        or their end, divided by the successes. Without one it is infinite.
        """
        self._refuse_fronts("a target")
        if isinstance(percent, bool) or not isinstance(percent, Real) or not percent >= 0:
            raise InputError(f"percent must be a number of 0 or more, not {percent!r}")
        return fixed_target(self.runs, float(percent))

    def to_ioh(self, folder: PathLike) -> None:
        """Write the runs in IOHprofiler's format, into a `folder` that is new or empty.

        A timed study is written by microseconds. Runs that cannot be placed on the study's axis
        are left out, with a warning.
        """
        self._refuse_fronts("IOHprofiler's format")
        write_ioh(self.runs, self.cautions(), folder)

    def _refuse_fronts(self, what: str) -> None:
        if self._has_fronts:
            raise InputError(f"{what} needs one objective, and this study has fronts")

    def operator_statistics(self, by: str | None = None) -> pd.DataFrame:
        """A row per entrant and operator, with the sums of its counts over all runs.

        With `by="instance"` each instance has rows of its own. `by` may also be "seed" or a
        feature.
        """
        keys = ["entrant"]
        if by is not None:
            check_choice("by", by, ["instance", "seed", *FEATURES])
            keys.append(by)
        rows = [
            {key: getattr(run, key) for key in keys} | {"operator": name, **counts}
            for run in self.runs.itertuples()
            for name, counts in run.details.get("operators", {}).items()
        ]
        keys.append("operator")
        columns = dict.fromkeys([*keys, *COLUMNS, *(name for row in rows for name in row)])
        groups = pd.DataFrame(rows, columns=list(columns)).groupby(keys, sort=False, dropna=False)
        table = groups.sum(min_count=1)
        return table.astype({name: "Int64" for name in table if name != "seconds"}).reset_index()

    def diversity(self) -> pd.DataFrame:
        """For each run, the ``distinct_plans`` among its ``members``, by ``evaluations``."""
        rows = [
            (run.entrant, run.instance, run.seed, *counts)
            for run in self.runs.itertuples()
            for counts in run.details.get("diversity", ())
        ]
        names = "entrant", "instance", "seed", "evaluations", "distinct_plans", "members"
        return pd.DataFrame(rows, columns=names)

    def _indicators(self) -> list[str]:
        return ["hypervolume", "igd_plus"] if self._has_fronts else []

    def _distances(self) -> dict[str, str]:
        """The headings under which the summary shows the distance to the optimum."""
        runs = self.runs[self.runs["status"] == "ok"]
        if runs["above_bound"].isna().all():
            return {}
        if runs["is_proven"].all():
            return {"above_optimum": "above_best"}
        return {"above_best": "above_best", "above_bound": "above_bound"}

    def effect_sizes(self, value: str = "rpd") -> pd.DataFrame:
        """A row per pair. `a12` is the chance that a run of the first beats one of the second.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.effect_sizes(
            self._evidence(), self._tested(value), is_more_better=value == "hypervolume"
        )

    def critical_difference(self, value: str = "rpd") -> float:
        """Mean ranks that lie further apart than this differ significantly at 5%.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.critical_difference(self.observations(value))

    def _pairs(self) -> pd.DataFrame:
        return (
            self.wilcoxon().merge(self.effect_sizes(), how="left")
            if len(self.wilcoxon())
            else self.wilcoxon()
        )

    def anova(self, value: str = "rpd") -> statistics.Anova:
        """`f`, `p` and the least significant difference `lsd`, in the unit of `value`.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.anova(self.observations(value))

    def friedman(self, value: str = "rpd") -> statistics.Friedman:
        """`statistic` and `p`.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.friedman(self.observations(value))

    def wilcoxon(self, value: str = "rpd", control: str | None = None) -> pd.DataFrame:
        """A row per pair of entrants. `difference` is the first's mean `value` less the second's.

        `better` names the one that the test finds better at 5% after Holm's correction, if any.
        The test ranks the instances, so the mean difference may point the other way.
        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus". With the name of
        an entrant as `control`, that one is the first of each pair and no other pairs are tested.
        Holm's correction is then milder, so fewer instances can show a difference.
        """
        if control is not None:
            check_choice("control", control, list(self.runs["entrant"].unique()))
        return statistics.wilcoxon_pairs(
            self.observations(value), control, is_more_better=value == "hypervolume"
        )

    def save(self, path: PathLike, *, cautions: bool = True, force: bool = False) -> None:
        """Write to `path` a self-contained .html page, the runs as .csv, or what a paper prints.

        `NAME.tex` is the summary, with the table by instance beside it as `NAME-instances.tex`,
        and that of the tests as `NAME-tests.tex`.
        For `NAME.pdf` or `NAME.svg` each figure gets a file, such as `NAME-means.pdf`.
        A file of such a name that we did not write is replaced only with `force`.
        With `cautions=False` the files hold no cautions, and each is given as a warning instead.
        """
        contents = self._contents()
        write_report(contents if cautions else contents._replace(cautions=[]), path, force=force)
        for caution in [] if cautions else contents.cautions:
            warnings.warn(f"left out of {Path(path).name}: {caution}", stacklevel=2)

    def _contents(self) -> Contents:
        by_instance = {
            "Mean RPD by instance": ("rpd", self.table("rpd")),
            **{f"Mean {name} by instance": (name, self.table(name)) for name in self._indicators()},
        }
        if not self._has_fronts:
            by_instance["Mean cost by instance"] = "cost", finished_costs(self.runs)
        if (published := self.published()).size:
            by_instance["Published costs, from other machines and budgets"] = "cost", published
        by_run = self._spread(["instance", "seed"], once=True)
        return Contents(
            self.runs,
            self.summary(),
            self._indicators(),
            list(self._tests()),
            list(self._findings()),
            self.observations(),
            by_run,
            self._pairs(),
            by_instance,
            self.cautions(),
            {"Operators": self.operator_statistics(), "Settings in force": self.settings()},
        )

    def _tests(self) -> Iterator[str]:
        for value in self._indicators() or ["rpd"]:
            blocks = self.observations(value)
            anova = self.anova(value)
            friedman = self.friedman(value)
            if np.isnan(anova.p):
                yield "No tests: they need two entrants, and two instances or two seeds."
                break
            lsd = f"{anova.lsd:.4f}" if self._has_fronts else f"{anova.lsd:.2f}"
            yield (
                f"Over {len(blocks)} {blocks.index.name}s{f', by {value}' * self._has_fronts}: "
                f"ANOVA F = {anova.f:.2f}, p = {anova.p:.2g}, LSD = {lsd}. "
                f"Friedman χ² = {friedman.statistic:.2f}, p = {friedman.p:.2g}."
            )

    def _findings(self) -> Iterator[str]:
        nearest = self.runs.groupby("instance", sort=False).agg(
            {"above_best": "min", "is_proven": "any"}
        )
        for is_proven, missed in nearest[nearest["above_best"] > 1e-7].groupby("is_proven"):
            names = some(
                [f"{name} (by {row.above_best:.2f}%)" for name, row in missed.iterrows()], 5
            )
            yield printable(
                f"Every entrant missed the {'optimum' if is_proven else 'best known plan'} of "
                f"{names}."
            )

    def __rich_console__(self, *_: object) -> Iterator[RenderableType]:
        yield tables.as_terminal(self.summary())
        yield from map(Text, [*self._tests(), *self._findings()])
        if len(pairs := self._pairs()):
            yield tables.as_terminal(pairs)
        if (published := self.published()).size:
            best = self.runs.groupby("instance")["cost"].min()[published.index]
            above = {
                who: statistics.percent_above(best, published[who]).dropna() for who in published
            }
            listed = ", ".join(
                f"{each.mean():+.2f}% for {who} on {len(each)} instances"
                for who, each in above.items()
            )
            yield Text(f"The best runs beside costs published under other budgets: {listed}.")
        operators = self.operator_statistics()[["entrant", "operator", *COLUMNS]]
        if len(operators) > operators["entrant"].nunique():
            yield tables.as_terminal(operators)
        yield from (Text(f"Caution: {each}") for each in self.cautions())
