"""Which operator did the work, and what became of the population."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fctp_evo.model import InputError
from fctp_evo.plots.canvas import BLUE, GREY, ORANGE, axes_for, literal


def _table(given: object, name: str) -> Any:
    holder = getattr(given, "algorithm", given)
    if hasattr(holder, "columns"):
        return holder
    if not hasattr(holder, name):
        raise InputError(f"expected one of our algorithms after a run, not {given!r:.60}")
    return getattr(holder, name)


def plot_operators(result: object, ax: Axes | None = None) -> Axes:
    """Each operator's share of the time, of the improvements and of the new best plans.

    Parameters
    ----------
    result : Result, algorithm or DataFrame
        Of `minimize` with one of our algorithms, or its ``operator_statistics``.
    ax : matplotlib.axes.Axes, optional
        Defaults to those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = _table(result, "operator_statistics")
    ax, rows = axes_for(ax, (7, 1.4 + 0.6 * len(table))), np.arange(len(table))
    bars = ("seconds", GREY, ""), ("improved", BLUE, "//"), ("new_best", ORANGE, "..")
    for k, (column, colour, hatch) in enumerate(bars):
        shares = 100 * table[column] / (table[column].sum() or 1)
        style = {"color": colour, "hatch": hatch, "edgecolor": "white"}
        ax.barh(rows + 0.27 * (k - 1), shares, 0.27, label=column.replace("_", " "), **style)  # type: ignore[arg-type]
    ax.set_yticks(rows, [literal(name) for name in table.index])
    ax.set(xlabel="share of all operators' (%)", ylim=(max(1, len(table)) - 0.5, -0.5))
    ax.grid(axis="x", alpha=0.25)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def plot_diversity(result: object, ax: Axes | None = None) -> Axes:
    """The number of distinct plans in the population over a run, beside its size.

    Parameters
    ----------
    result : Result, algorithm or DataFrame
        Of `minimize` with one of our algorithms, or its ``diversity``.
    ax : matplotlib.axes.Axes, optional
        Defaults to those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    table, ax = _table(result, "diversity"), axes_for(ax)
    ax.plot(table["evaluations"], table["members"], "--", color=GREY, label="members")
    ax.plot(table["evaluations"], table["distinct_plans"], ".-", color=BLUE, label="distinct plans")
    ax.set(xlabel="evaluations", xscale="log", ylim=(0, None))
    ax.grid(alpha=0.25)
    ax.legend(frameon=False)
    return ax
