"""The experiment of Yousefi et al. (2019), on generated instances."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from fctp_evo.experiments.comparison import compare
from fctp_evo.experiments.playing.entrant import Entrant
from fctp_evo.experiments.playing.features import whole_means
from fctp_evo.experiments.playing.runner import paper_seconds
from fctp_evo.experiments.reports.reporting import Report
from fctp_evo.experiments.reports.scoring import finished_costs
from fctp_evo.experiments.reports.statistics import anova, percent_above
from fctp_evo.experiments.reports.tables import as_csv
from fctp_evo.formats.files import PathLike, about, save_bytes
from fctp_evo.formats.replacing import Output, refuse_replacing
from fctp_evo.model import Instance, paper_instances
from fctp_evo.model.checks import check_count, check_positive
from fctp_evo.plots.canvas import PICTURE, new_axes, save_picture
from fctp_evo.plots.study import plot_curves, plot_intervals

_FAMILIES = {"GA": "ga", "Keshtel": "keshtel", "SA": "sa"}
_PRESETS = {label: f"{name}-paper" for label, name in _FAMILIES.items()}
_BEYOND = {
    **{
        f"{label}, random start": Entrant(name, {"seeded": False})
        for label, name in _FAMILIES.items()
    },
    **{f"{label}, seeded": name for label, name in _FAMILIES.items()},
    "PivotSearch": "pivot-search",
}
_PUBLISHED = {"GA": 2.47, "Keshtel": 2.75, "SA": 3.96, "Heuristic": 0.92}
_QUICK_SHARE, _QUICK_HIGHS_SECONDS = 0.05, 0.3
_TABLE = Output(
    "table of ours",
    lambda data: data.decode("utf-8-sig", "replace").startswith(("type,size,GA cost", "method,A,")),
)
_OUTPUTS = {
    **dict.fromkeys(["table5.csv", "table6.csv", "beyond.csv"], _TABLE),
    **dict.fromkeys(["figure2.png", "figure3.png"], PICTURE),
}


def reproduce(
    folder: PathLike,
    *,
    replications: int | None = None,
    highs_time: float | None = None,
    quick: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> dict[str, pd.DataFrame]:
    """Rebuild Tables 5 and 6 and Figures 2 and 3 in a folder. A stopped run resumes.

    Parameters
    ----------
    folder : str or Path
        Where the tables, the figures and the results file go.
    replications : int, optional
        Defaults to the paper's 30, or to 1 if `quick`. The rows beyond the paper get a third.
    highs_time : float, optional
        HiGHS's seconds on small instances, doubled for medium and tripled for large ones.
        Defaults to the 600 that LINGO had, or to 0.3 if `quick`.
    quick : bool, default False
        Use a twentieth of the paper's time budget.
    workers, scheduler : int and str, optional
        As for `compare`.
    force : bool, default False
        Whether to replace files of the folder that are not our tables and figures.

    Returns
    -------
    dict of DataFrames
        "table5", "table6" and "beyond", which has our defaults with and without seeding, and
        PivotSearch. Where a run has failed they have no cost or gap, and count it as "failed".
    """
    seeds = (
        (1 if quick else 30) if replications is None else check_count("replications", replications)
    )
    if highs_time is None:
        highs_time = _QUICK_HIGHS_SECONDS if quick else 600
    highs_time = check_positive("highs_time", highs_time)
    folder = Path(folder)
    for name, kind in () if force else _OUTPUTS.items():
        refuse_replacing(folder / name, kind)
    with about(folder):
        folder.mkdir(parents=True, exist_ok=True)

    def search_time(instance: Instance) -> float:
        return paper_seconds(instance) * (_QUICK_SHARE if quick else 1)

    def exact_time(instance: Instance) -> float:
        return highs_time * (1 + (instance.unit_cost.size > 200) + (instance.unit_cost.size > 600))

    common: dict[str, Any] = {
        "results": folder / "results.sqlite",
        "bounds": False,  # the paper measures from the best plan of its methods
        "workers": workers,
        "scheduler": scheduler,
    }
    once = compare(
        {"Heuristic": "heuristic", "HiGHS": "highs"},
        paper_instances(),
        seeds=1,
        time=exact_time,
        **common,
    )
    presets, beyond = (
        compare(entrants, paper_instances(), seeds=count, time=search_time, **common)
        for entrants, count in ((_PRESETS, seeds), (_BEYOND, math.ceil(seeds / 3)))
    )
    tables = _tables([presets, beyond, once])
    for name, table in tables.items():
        save_bytes(folder / f"{name}.csv", as_csv(table))
    _draw(tables["table5"], folder)
    return tables


def _tables(reports: list[Report]) -> dict[str, pd.DataFrame]:
    """Where a run has failed there is no cost and no gap, and no mean that would need them."""
    costs = pd.concat([finished_costs(report.runs) for report in reports], axis=1)
    seconds = pd.concat([report.table("seconds") for report in reports], axis=1)
    # As in the paper, a gap is measured from the best plan of any of its methods or the MIP.
    runs = pd.concat([report.runs for report in reports])
    methods = [*_PUBLISHED, "HiGHS"]
    best = runs[runs["entrant"].isin(methods)].groupby("instance")["cost"].min()[costs.index]
    gaps = costs.apply(percent_above, base=best)
    kinds, sizes = zip(*(name.split("-") for name in costs.index), strict=True)

    table5 = pd.DataFrame({"type": kinds, "size": sizes})
    for method in methods:
        for name, values in ("cost", costs), ("gap", gaps), ("seconds", seconds):
            table5[f"{method} {name}"] = values[method].to_numpy()
    by_type = whole_means(gaps, list(kinds), sort=False).T.rename_axis("method")
    by_type["mean"] = gaps.mean(skipna=False)
    if (failed := runs.groupby("entrant")["error"].count()).any():
        by_type["failed"] = failed
    return {
        "table5": table5,
        "table6": by_type.loc[methods].assign(paper=pd.Series(_PUBLISHED)).reset_index(),
        "beyond": by_type.loc[list(_BEYOND)].reset_index(),
    }


def _draw(table5: pd.DataFrame, folder: Path) -> None:
    gaps = pd.DataFrame({method: table5[f"{method} gap"] for method in _PUBLISHED})
    by_size = whole_means(gaps, table5["size"], sort=False)
    save_picture(
        plot_curves(by_size, "size", "mean gap (%)", new_axes((8, 4))).figure,
        folder / "figure2.png",
    )
    gaps = gaps.dropna(axis=1)
    picture = plot_intervals(gaps.mean(), anova(gaps).lsd / 2, new_axes((7, 2.6)))
    save_picture(picture.figure, folder / "figure3.png")
