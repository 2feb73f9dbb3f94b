"""Pictures of a study. Tables have a column per entrant."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fctp_evo.model.checks import Floats
from fctp_evo.plots.canvas import BLUE, GREEN, GREY, ORANGE, RED, add_legend, literal, series_style


def plot_intervals(means: pd.Series, half_width: float, ax: Axes) -> Axes:
    """Means with their LSD intervals. Two differ significantly where these do not overlap."""
    rows = np.arange(len(means))
    ax.errorbar(means, rows, xerr=np.nan_to_num(half_width), fmt="o", capsize=4, color=BLUE)
    ax.set_yticks(rows, [literal(name) for name in means.index])
    ax.set(xlabel="mean RPD (%), with 95% LSD interval", ylim=(len(means) - 0.5, -0.5))
    ax.grid(axis="x", alpha=0.25)
    return ax


def plot_curves(
    curves: pd.DataFrame, xlabel: str, ylabel: str, ax: Axes, *, log: bool = False
) -> Axes:
    """A line per column, over numbers or over categories."""
    is_numeric = pd.api.types.is_numeric_dtype(curves.index)
    x = curves.index if is_numeric else [literal(label) for label in curves.index]
    for k, name in enumerate(curves):
        ax.plot(x, curves[name], **series_style(k, len(x) * is_numeric))
    if log:
        ax.set_xscale("log")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(alpha=0.25)
    add_legend(ax, list(curves))
    return ax


def plot_bands(low: pd.DataFrame, high: pd.DataFrame, ax: Axes) -> Axes:
    """The spread of the lines of `plot_curves`."""
    for k, name in enumerate(low):
        colour = series_style(k)["color"]
        ax.fill_between(low.index, low[name], high[name], color=colour, alpha=0.15, linewidth=0)
    return ax


def plot_profile(rpd: pd.DataFrame, ax: Axes) -> Axes:
    """The share of runs within each distance of the best cost."""
    widest = 1.05 * np.nanmax([0.01, *rpd.max()])
    for k, name in enumerate(rpd):
        reached = np.sort(rpd[name].dropna().to_numpy())
        shares = np.append(np.arange(len(reached) + 1), len(reached)) / len(rpd)
        ax.step([0, *reached, widest], shares, where="post", **series_style(k, len(shares)))
    ax.set(xlabel="RPD (%)", ylabel="share of runs within it", ylim=(-0.02, 1.02))
    ax.grid(alpha=0.25)
    add_legend(ax, list(rpd))
    return ax


def plot_main_effects(effects: pd.DataFrame, ax: Axes) -> Axes:
    """The S/N ratio at each level of each factor. An effect within the noise is grey."""
    effects = effects.reset_index(drop=True)
    for k, (factor, levels) in enumerate(effects.groupby("factor", sort=False)):
        is_noise = levels["within_noise"].any()
        colour, line = (GREY, ":") if is_noise else (BLUE, "-")
        ax.plot(levels.index, levels["sn"], marker="o", color=colour, linestyle=line)
        centre = float(np.mean(levels.index))
        ax.text(centre, 1.02, literal(factor), ha="center", transform=ax.get_xaxis_transform())
        if k:
            ax.axvline(levels.index[0] - 0.5, color="0.85", linewidth=1)
    ax.set_xticks(
        effects.index, [literal(level, 14) for level in effects["level"]], rotation=35, ha="right"
    )
    ax.set_ylabel("S/N ratio of the mean RPD (higher is better)")
    if effects["within_noise"].any():
        ax.set_xlabel("A dotted effect is within the noise.")
    ax.grid(axis="y", alpha=0.25)
    return ax


def plot_path(rpd: pd.Series, is_significant: Sequence[bool], ax: Axes) -> Axes:
    """An ablation from the top down. Each bar leads from the mean before a change to that after."""
    rows, values = np.arange(len(rpd)), rpd.to_numpy()
    ax.use_sticky_edges = False  # or the bars would touch the frame
    for row, is_real in zip(rows[1:], list(is_significant)[1:], strict=True):
        before, after = values[row - 1], values[row]
        colour = GREEN if after < before else RED
        ax.vlines(before, row - 1, row, color="0.7", linewidth=1)
        ax.barh(row, after - before, 0.5, before, fill=is_real, color=colour, edgecolor=colour)
    ax.plot(values, rows, "o", color=BLUE)
    ax.set_yticks(rows, [literal(name) for name in rpd.index])
    ax.set(
        xlabel="mean RPD (%). A hollow bar is a change that the test does not confirm.",
        ylim=(len(rpd) - 0.5, -0.5),
    )
    ax.grid(axis="x", alpha=0.25)
    return ax


def plot_ranks(ranks: pd.Series, critical: float, ax: Axes) -> Axes:
    """A critical-difference diagram, with a row per entrant so that long names have room."""
    ranks = ranks.sort_values()
    rows, values = np.arange(len(ranks)), ranks.to_numpy()
    ax.hlines(rows, 1, values, color="0.85", linewidth=1)
    ax.plot(values, rows, "o", color=BLUE)
    reach = values.searchsorted(values + critical, "right") - 1
    groups = [(k, end) for k, end in enumerate(reach) if end > k and (k == 0 or end > reach[k - 1])]
    for place, (first, last) in enumerate(groups):
        x = len(ranks) * (1.04 + 0.025 * place)
        ax.plot([x, x], [first - 0.2, last + 0.2], color=ORANGE, linewidth=3)
    ax.set_xticks(np.unique(np.linspace(1, len(ranks), min(len(ranks), 12)).round()))
    ax.set_yticks(rows, [literal(name) for name in ranks.index])
    ax.set(xlabel=f"mean rank (critical difference {critical:.2f})", ylim=(len(ranks) - 0.5, -0.5))
    return ax


def plot_fronts(fronts: Mapping[str, Floats], names: Sequence[str], ax: Axes) -> Axes:
    """The first two objectives of each entrant's points."""
    for k, points in enumerate(fronts.values()):
        style: dict[str, Any] = series_style(k) | {"linestyle": ""}
        ax.plot(points[:, 0], points[:, 1], **style)
    ax.set(xlabel=literal(names[0]), ylabel=literal(names[1]))
    ax.grid(alpha=0.25)
    add_legend(ax, list(fronts))
    return ax
