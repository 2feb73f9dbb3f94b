"""What a search found."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fctp_evo.formats.text import rounded_down
from fctp_evo.model import InputError
from fctp_evo.plots.canvas import BLUE, ORANGE, axes_for, literal
from fctp_evo.running.solving import ChainResult, Result


def plot_convergence(result: Any, ax: Axes | None = None) -> Axes:
    """The best cost over a run: of `solve`, with its bound, or of `minimize` with a history.

    Parameters
    ----------
    result : Result
        Ours, or pymoo's with ``save_history=True``.
    ax : matplotlib.axes.Axes, optional
        Defaults to those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(result, Result | ChainResult):
        points = [(point.seconds, point.cost) for point in result.trace]
        points.append((result.seconds, result.cost))
    elif getattr(result, "history", None):
        points = [
            (step.evaluator.n_eval, step.opt[0].f) for step in result.history if step.opt[0].feas
        ]
    else:
        raise InputError("expected a result of solve(), or of minimize(..., save_history=True)")
    ax = axes_for(ax)
    x, cost = np.reshape(points, (-1, 2)).T
    ax.step(x, cost, where="post", color=BLUE, marker="." if len(x) < 20 else "")
    ax.set(
        xlabel="seconds" if isinstance(result, Result | ChainResult) else "evaluations",
        ylabel="best cost",
    )
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set_xlim(0, 1.04 * x.max(initial=1e-9))
    ax.grid(alpha=0.25)
    if isinstance(result, Result | ChainResult):
        bounds = [*result.bound_trace, (result.seconds, result.lower_bound)]
        ax.step(*np.array(bounds).T, where="post", color=ORANGE)
        ax.legend(["best plan", "lower bound"], frameon=False)
        ax.set_ylabel("cost")
        bound = rounded_down(result.lower_bound)
        ax.set_title(f"{result.algorithm}: {result.status}, lower bound {bound}")
    return ax


def plot_front(values: ArrayLike, names: Sequence[str] = (), ax: Axes | None = None) -> Axes:
    """A front such as `res.F`. A third objective is shown as colour, and a fourth as size.

    Parameters
    ----------
    values : array_like
        A row for each point, and two to four objectives.
    names : sequence of str, optional
        Of the objectives.
    ax : matplotlib.axes.Axes, optional
        Defaults to those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    front = np.unique(np.atleast_2d(np.asarray(values, dtype=float)), axis=0).T
    if not 2 <= len(front) <= 4:
        raise InputError(f"a front has two to four objectives, not {len(front)}")
    labels = [literal(name) for name in names] + [
        f"objective {k + 1}" for k in range(len(names), 4)
    ]
    ax = axes_for(ax)
    size = (
        40 if len(front) < 4 else 15 + 120 * (front[3] - front[3].min()) / (np.ptp(front[3]) or 1)
    )
    dots = ax.scatter(front[0], front[1], s=size, c=BLUE if len(front) == 2 else front[2], zorder=3)
    if len(front) == 2:
        ax.step(*front, where="post", color=BLUE, alpha=0.3)
    else:
        ax.figure.colorbar(dots, ax=ax, label=labels[2])
    ax.set(
        xlabel=labels[0], ylabel=labels[1], title=f"size: {labels[3]}" if len(front) == 4 else ""
    )
    ax.grid(alpha=0.25)
    return ax
