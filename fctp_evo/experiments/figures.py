"""A report's figures, for its page and for a paper."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fctp_evo.experiments.fronts import pooled
from fctp_evo.experiments.statistics import anova, critical_difference, percent_above
from fctp_evo.plots.canvas import new_axes
from fctp_evo.plots.study import plot_curves, plot_fronts, plot_intervals, plot_profile, plot_ranks


class Figure(NamedTuple):
    name: str  # for its file
    title: str
    caption: str
    axes: Axes


def figures(runs: pd.DataFrame, blocks: pd.DataFrame, by_run: pd.DataFrame) -> Iterator[Figure]:
    """`blocks` is the RPD as the tests see it, and `by_run` that of each run, by entrant."""
    height, fronts = 0.35 * blocks.shape[1], runs.dropna(subset="front")
    if blocks.size:
        means, axes = blocks.mean().sort_values(), new_axes((8, 1.2 + height))
        caption = "Entrants differ significantly where their intervals do not overlap."
        yield Figure("means", "Means", caption, plot_intervals(means, anova(blocks).lsd / 2, axes))
    if min(blocks.shape) > 1:
        ranks, axes = blocks.rank(axis=1).mean(), new_axes((8, 1.5 + height))
        caption = "Entrants that one bar joins do not differ significantly in rank (Nemenyi, 5%)."
        plot_ranks(ranks, critical_difference(blocks), axes)
        yield Figure("ranks", "Critical difference", caption, axes)
    if runs["rpd"].notna().any():
        if fronts.empty:
            axes = new_axes((8, 4))
            plot_curves(convergence(runs), "share of the budget", "mean RPD (%)", axes)
            caption = "A curve starts once all of its runs have a plan."
            yield Figure("convergence", "Convergence", caption, axes)
        caption, axes = "Higher and further left is better.", plot_profile(by_run, new_axes((8, 4)))
        yield Figure("profile", "Performance profile", caption, axes)
    entrants = runs["entrant"].unique()
    for k, (instance, own) in enumerate(fronts.groupby("instance", sort=False), start=1):
        points = {name: pooled(each) for name, each in own.groupby("entrant")["front"]}
        axes = plot_fronts(
            {name: points.get(name, np.empty((0, 2))) for name in entrants},
            own["front"].iloc[0]["names"],
            new_axes((8, 4.5)),
        )
        caption = "Each entrant's efficient points over all its seeds, in the first two objectives."
        yield Figure(f"front-{k}", f"Fronts of {instance}", caption, axes)


def convergence(runs: pd.DataFrame) -> pd.DataFrame:
    """Each entrant's mean RPD at each hundredth of the budget."""
    shares, curves = np.linspace(0.01, 1, 100), {}
    for entrant, own in runs[runs["status"] == "ok"].groupby("entrant", sort=False):
        lines = []
        for run in own.itertuples():
            seconds, evaluations, costs = np.array(run.trace).T
            limit = run.settings["seconds"]
            spent = seconds / limit if limit else evaluations / run.settings["evaluations"]
            reached = np.maximum.accumulate(spent.clip(max=1)).searchsorted(shares, "right")
            cost = pd.Series(np.append(np.nan, costs)[reached])
            lines.append(percent_above(cost, pd.Series(run.best, cost.index)))
        curves[entrant] = np.mean(lines, axis=0)
    return pd.DataFrame(curves, shares, columns=runs["entrant"].unique(), dtype=float)
