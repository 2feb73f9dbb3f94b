"""A report's figures, for its page and for a paper."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fctp_evo.experiments.playing.features import FEATURES, GROUPS, means_by, range_labels
from fctp_evo.experiments.reports.fronts import pooled
from fctp_evo.experiments.reports.statistics import anova, critical_difference
from fctp_evo.experiments.reports.targets import TARGETS, budget_of, progress_of, running_times
from fctp_evo.plots.canvas import literal, new_axes
from fctp_evo.plots.study import (
    plot_bands,
    plot_curves,
    plot_fronts,
    plot_intervals,
    plot_profile,
    plot_ranks,
)

# All that `figures` can give, so that their files can be checked before a study has run.
FIGURE_NAMES = re.compile(
    r"means|ranks|convergence|running-times|diversity|profile|front-\d+|"
    + "|".join(f"by-{feature.replace('_', '-')}" for feature in FEATURES)
)


class Figure(NamedTuple):
    name: str  # for its file
    title: str
    caption: str
    axes: Axes
    parts_a_pair: bool = False  # by a test of its own, it shows two entrants that differ


def figures(runs: pd.DataFrame, blocks: pd.DataFrame, by_run: pd.DataFrame) -> Iterator[Figure]:
    """`blocks` is the RPD as the tests see it, and `by_run` that of each run, by entrant."""
    height, fronts = 0.35 * blocks.shape[1], runs.dropna(subset="front")
    if blocks.size:
        means, axes = blocks.mean().sort_values(), new_axes((8, 1.2 + height))
        caption = "Entrants differ significantly where their intervals do not overlap."
        lsd = anova(blocks).lsd
        plot_intervals(means, lsd / 2, axes)
        yield Figure("means", "Means", caption, axes, means.max() - means.min() > lsd)
    if min(blocks.shape) > 1:
        ranks, axes = blocks.rank(axis=1).mean(), new_axes((8, 1.5 + height))
        caption = "Entrants that one bar joins do not differ significantly in rank (Nemenyi, 5%)."
        critical = critical_difference(blocks)
        plot_ranks(ranks, critical, axes)
        is_parted = ranks.max() - ranks.min() > critical
        yield Figure("ranks", "Critical difference", caption, axes, is_parted)
        yield from _by_features(runs, blocks)
    if runs["rpd"].notna().any():
        if fronts.empty:
            axes = new_axes((8, 4))
            low, mean, high = convergence(runs)
            plot_bands(low, high, plot_curves(mean, "share of the budget", "mean RPD (%)", axes))
            caption = "Bands hold the middle half of the seeds. A curve needs a plan in each run."
            yield Figure("convergence", "Convergence", caption, axes)
            label, axes = "share of runs and targets reached", new_axes((8, 4))
            plot_curves(running_times(runs), "share of the budget", label, axes, log=True)
            caption = f"The targets lie {', '.join(map(str, TARGETS))}% above the best known cost."
            yield Figure("running-times", "Running times", caption, axes)
        if (plans := diversity(runs)).max(axis=None) > 1:
            axes = plot_curves(plans, "evaluations", "distinct plans", new_axes((8, 4)), log=True)
            yield Figure("diversity", "Diversity", "The mean over an entrant's populations.", axes)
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


def _by_features(runs: pd.DataFrame, blocks: pd.DataFrame) -> Iterator[Figure]:
    if blocks.index.name != "instance" or len(blocks) < GROUPS:  # too few to show a trend
        return
    values = runs.groupby("instance")[list(FEATURES)].first().reindex(blocks.index)
    for feature in values.columns[values.notna().all() & (values.nunique() > 1)]:
        axes = draw_by_feature(means_by(blocks, runs, feature, GROUPS), "rpd", new_axes((8, 4)))
        words = feature.replace("_", " ")
        caption = "Each point is a mean over like instances. The lowest entrant wins there."
        yield Figure(f"by-{words.replace(' ', '-')}", f"By {words}", caption, axes)


def draw_by_feature(means: pd.DataFrame, value: str, axes: Axes) -> Axes:
    """`means` is what `means_by` gives. Its groups stand at even distances."""
    name = str(means.index.name)
    if pd.api.types.is_numeric_dtype(means.index):
        means = means.set_axis(range_labels(means.index.to_numpy(float)[:, None]))
    measure = "mean RPD (%)" if value == "rpd" else literal(f"mean {value}")
    return plot_curves(means, FEATURES.get(name) or literal(name), measure, axes)


def convergence(runs: pd.DataFrame) -> tuple[pd.DataFrame, ...]:
    """Over the budget, each entrant's mean RPD, between its quartiles over the seeds."""
    shares, curves = np.linspace(0.01, 1, 100), {}
    for entrant, own in runs[runs["rpd"].notna()].groupby("entrant", sort=False):
        lines = []
        for run in own.itertuples():
            spent, costs = progress_of(run)
            reached = np.fmin(spent / budget_of(run)[1], 1).searchsorted(shares, "right")
            cost = pd.Series(np.append(np.nan if len(costs) else run.judged_cost, costs)[reached])
            lines.append(100 * (cost - run.best) / run.rpd_base)
        by_seed = [
            np.mean(np.array(lines)[own["seed"] == seed], axis=0) for seed in own["seed"].unique()
        ]
        low, high = np.quantile(by_seed, (0.25, 0.75), axis=0)
        curves[entrant] = low, np.mean(lines, axis=0), high
    return tuple(
        pd.DataFrame(
            {name: each[k] for name, each in curves.items()},
            shares,
            runs["entrant"].unique(),
            float,
        )
        for k in range(3)
    )


def diversity(runs: pd.DataFrame) -> pd.DataFrame:
    """Each entrant's mean number of distinct plans, by evaluations."""
    counts = [
        (run.entrant, np.array(rows))
        for run in runs.itertuples()
        if (rows := run.details.get("diversity"))
    ]
    grid = np.geomspace(1, max([2, *(rows[-1, 0] for _, rows in counts)]), 100)
    lines = pd.DataFrame(
        [np.interp(grid, rows[:, 0], rows[:, 1], np.nan, np.nan) for _, rows in counts],
        [name for name, _ in counts],
        grid,
        float,
    )
    return lines.groupby(level=0).mean().T.reindex(columns=runs["entrant"].unique())
