"""What a study found."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rich.console import Console
from rich.text import Text

from fctp_evo.experiments import statistics, tables
from fctp_evo.experiments.figures import figures
from fctp_evo.experiments.fronts import indicators
from fctp_evo.experiments.page import Contents, page
from fctp_evo.experiments.printed import latex_by_instance
from fctp_evo.experiments.store import open_store
from fctp_evo.formats.files import PathLike, check_writable, save_bytes, suffix_of
from fctp_evo.formats.text import printable
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_choice, some
from fctp_evo.operators.ledger import COLUMNS
from fctp_evo.plots.canvas import save_picture

_SUFFIXES = ".html", ".csv", ".tex", ".pdf", ".svg"
_NUMBERS = "cost", "seconds", "evaluations", "reference", "known_cost", "lower_bound"


def report(results: PathLike, study: int | None = None) -> "Report":
    """Return the report on a stored study.

    Parameters
    ----------
    results : str or Path
        A results file that `compare` has written.
    study : int, optional
        Its number, counted from 1. Defaults to the latest.

    Returns
    -------
    Report

    Raises
    ------
    InputError
        If it is no results file, or holds no such study.
    """
    with open_store(results, create=False) as store:
        latest = store.latest_study()
        if not (rows := store.rows(latest if study is None else study)):
            raise InputError(f"{results}: it holds {latest} studies, and none numbered {study}")
    return Report(rows)


def check_report_path(path: PathLike) -> None:
    if suffix_of(path) not in _SUFFIXES:
        raise InputError(f"{path}: a report is written as {', '.join(_SUFFIXES)}")
    check_writable(path)


class Report:
    """Made by `compare` and `report`. Print it, save it, or take its DataFrames.

    With several objectives, the tests take a `value` of "hypervolume" or "igd_plus".

    Attributes
    ----------
    runs
        A row per run. `rpd` is the percent above the best cost that the study found for the
        instance, and `gap` the percent above its reference. `status` is "ok", "failed" or
        "missing". Where the study has bounds, `above_best` is the percent above the best plan
        known to the solver or to any entrant, and `above_bound` above the lower bound. The
        distance to the optimum lies between them, and `is_proven` says that they are the same.
        With several objectives each run has a `front`, its `hypervolume` and its `igd_plus`, and
        `rpd` is the percent below the hypervolume of the instance's pooled front.
    """

    def __init__(self, rows: list[dict[str, Any]]) -> None:
        runs = pd.DataFrame(
            [row | {key: row.get(key) for key in (*_NUMBERS, "front", "details")} for row in rows]
        ).astype(dict.fromkeys(_NUMBERS, float))
        status = np.select(
            [runs["settings"].isna(), runs["cost"].isna()], ["missing", "failed"], "ok"
        )
        best = runs.groupby("instance")["cost"].transform("min")
        known, bound = (
            runs.groupby("instance")[name].transform("first")
            for name in ("known_cost", "lower_bound")
        )
        known = known.clip(upper=best)
        is_proven = known - bound <= 1e-12 * known.abs()
        self.runs = runs.assign(
            status=status,
            rpd=statistics.percent_above(runs["cost"], best),
            gap=statistics.percent_above(runs["cost"], runs["reference"]),
            best=best,
            above_best=statistics.percent_above(runs["cost"], known),
            above_bound=statistics.percent_above(runs["cost"], bound.mask(is_proven, known)),
            is_proven=is_proven,
        )
        self._has_fronts = bool(runs["front"].notna().any())
        if self._has_fronts:
            self.runs = self.runs.assign(**indicators(runs), above_best=np.nan)

    def table(self, value: str = "rpd") -> pd.DataFrame:
        """The mean of the column `value` of `runs`: a row per instance, a column per entrant."""
        return self._spread(["instance"], value)

    def _spread(self, by: list[str], value: str = "rpd") -> pd.DataFrame:
        # Under pandas 2, `unstack(sort=False)` puts values under the wrong labels.
        means = self.runs.groupby([*by, "entrant"])[value].mean().unstack("entrant")
        rows = self.runs.set_index(by).index.unique()
        return means.reindex(rows, columns=self.runs["entrant"].unique()).rename_axis(columns=None)

    def _blocks(self, value: str = "rpd") -> pd.DataFrame:
        """What the tests see: the instances, or the seeds of a lone one, that all have finished."""
        by = "instance" if self.runs["instance"].nunique() > 1 else "seed"
        return self._spread([by], self._judged(value)).dropna(axis=1, how="all").dropna().round(10)

    def _judged(self, value: str) -> str:
        """The column that stands for a measure, in which lower is better."""
        check_choice("value", value, ["rpd", *self._indicators()])
        return "rpd" if value == "hypervolume" else value

    def summary(self) -> pd.DataFrame:
        """A row per entrant, best first. Means weigh instances alike and skip failed runs."""
        groups = self.runs.groupby("entrant", sort=False)
        summary = pd.DataFrame(
            {
                "seeded": groups["seeded"].first().map({1: "yes", 0: "no"}).astype(object),
                "decoder": groups["decoder"].first().astype(object),
                "runs": groups["cost"].count(),
                "failed": groups["error"].count(),
                "rpd": self.table("rpd").mean(),
                "gap": self.table("gap").mean(),
                **{name: self.table(name).mean() for name in self._indicators()},
                **{name: self.table(column).mean() for name, column in self._distances().items()},
                "rank": self._blocks().rank(axis=1).mean(),
                "seconds": groups["seconds"].mean(),
                "evaluations": groups["evaluations"].mean(),
            }
        )
        if self.runs["reference"].isna().all():
            del summary["gap"]
        return summary.sort_values("rpd", kind="stable").rename_axis("entrant").reset_index()

    def operator_statistics(self) -> pd.DataFrame:
        """A row per entrant and operator, with the sums of its counts over all runs."""
        rows = [
            {"entrant": run.entrant, "operator": name, **counts}
            for run in self.runs.itertuples()
            for name, counts in (run.details or {}).get("operators", {}).items()
        ]
        columns = dict.fromkeys(
            ["entrant", "operator", *COLUMNS, *(k for row in rows for k in row)]
        )
        groups = pd.DataFrame(rows, columns=list(columns)).groupby(
            ["entrant", "operator"], sort=False
        )
        table = groups.sum(min_count=1)
        return table.astype({name: "Int64" for name in table if name != "seconds"}).reset_index()

    def diversity(self) -> pd.DataFrame:
        """For each run, the ``distinct_plans`` among its ``members``, by ``evaluations``."""
        rows = [
            (run.entrant, run.instance, run.seed, *counts)
            for run in self.runs.itertuples()
            for counts in (run.details or {}).get("diversity", ())
        ]
        names = "entrant", "instance", "seed", "evaluations", "distinct_plans", "members"
        return pd.DataFrame(rows, columns=names)

    def _indicators(self) -> list[str]:
        return ["hypervolume", "igd_plus"] * self._has_fronts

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
        return statistics.effect_sizes(self.runs, self._judged(value))

    def critical_difference(self, value: str = "rpd") -> float:
        """Mean ranks that lie further apart than this differ significantly at 5%.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.critical_difference(self._blocks(value))

    def _pairs(self) -> pd.DataFrame:
        return (
            self.wilcoxon().merge(self.effect_sizes(), how="left")
            if len(self.wilcoxon())
            else self.wilcoxon()
        )

    def anova(self, value: str = "rpd") -> statistics.Anova:
        """`f`, `p` and the least significant difference `lsd`, of mean RPD.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.anova(self._blocks(value))

    def friedman(self, value: str = "rpd") -> statistics.Friedman:
        """`statistic` and `p`.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.friedman(self._blocks(value))

    def wilcoxon(self, value: str = "rpd") -> pd.DataFrame:
        """A row per pair of entrants. `difference` is the first's mean RPD less the second's.

        `value` is "rpd", or with several objectives "hypervolume" or "igd_plus".
        """
        return statistics.wilcoxon_pairs(self._blocks(value))

    def save(self, path: PathLike) -> None:
        """Write to `path` a self-contained .html page, the runs as .csv, or what a paper prints.

        `NAME.tex` is the summary, with the table by instance beside it as `NAME-instances.tex`.
        For `NAME.pdf` or `NAME.svg` each figure gets a file, such as `NAME-means.pdf`.
        """
        check_report_path(path)

        def beside(name: str) -> Path:
            return Path(path).with_stem(f"{Path(path).stem}-{name}")

        if suffix_of(path) in (".pdf", ".svg"):
            for figure in figures(self.runs, self._blocks(), self._spread(["instance", "seed"])):
                save_picture(figure.axes.figure, beside(figure.name))
        elif suffix_of(path) == ".tex":
            save_bytes(path, tables.as_latex(self.summary()).encode())
            value = "hypervolume" if self._has_fronts else "cost"
            save_bytes(beside("instances"), latex_by_instance(self.runs, value).encode())
        elif suffix_of(path) == ".csv":
            columns = [
                "entrant",
                "instance",
                "seed",
                "status",
                *_NUMBERS[:4],
                "rpd",
                "gap",
                "seeded",
                "decoder",
                "error",
                *_NUMBERS[4:],
                "above_best",
                "above_bound",
                *self._indicators(),
            ]
            save_bytes(path, tables.as_csv(self.runs[columns]))
        else:
            save_bytes(path, page(self._contents()).encode())

    def _contents(self) -> Contents:
        by_instance = {
            "Mean RPD by instance": self.table("rpd"),
            **{
                f"Mean {name} by instance": self.table(name)
                for name in self._indicators() or ["cost"]
            },
        }
        by_run = self._spread(["instance", "seed"])
        return Contents(
            self.runs,
            self.summary(),
            list(self._findings()),
            self._blocks(),
            by_run,
            self._pairs(),
            by_instance,
        )

    def _findings(self) -> Iterator[str]:
        for value in self._indicators() or ["rpd"]:
            blocks, anova, friedman = self._blocks(value), self.anova(value), self.friedman(value)
            if np.isnan(anova.p):
                yield "No tests: they need two entrants, and two instances or two seeds."
                break
            yield (
                f"Over {len(blocks)} {blocks.index.name}s{f', by {value}' * self._has_fronts}: "
                f"ANOVA F = {anova.f:.2f}, p = {anova.p:.2g}, LSD = {anova.lsd:.2f}. "
                f"Friedman χ² = {friedman.statistic:.2f}, p = {friedman.p:.2g}."
            )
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
        if missing := (self.runs["status"] == "missing").sum():
            yield f"{missing} of {len(self.runs)} runs are missing: run the study again."
        for (entrant, error), count in (
            self.runs.groupby(["entrant", "error"], sort=False).size().head(10).items()
        ):
            yield printable(f"{entrant} failed {count} of its runs: {error:.300}")

    def __rich_console__(self, *_: Any) -> Iterator[Any]:
        yield tables.as_terminal(self.summary())
        yield from map(Text, self._findings())
        if len(pairs := self._pairs()):
            yield tables.as_terminal(pairs)

    def __str__(self) -> str:
        console = Console(width=120, color_system=None, force_jupyter=False)
        with console.capture() as captured:
            console.print(self)
        return captured.get()
