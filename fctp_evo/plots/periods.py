"""A chain's plan over time."""

import numpy as np
from matplotlib.axes import Axes

from fctp_evo.chains import ChainPlan
from fctp_evo.chains.flows import HELD, OWED, SENT, UNMET
from fctp_evo.formats.text import rounded
from fctp_evo.model import InputError
from fctp_evo.plots.canvas import RED, axes_for, literal

PERIODS_SIZE = 9, 4.5
_MOST_PRODUCTS, _MOST_LABELS = 9, 16


def plot_periods(plan: ChainPlan, ax: Axes | None = None) -> Axes:
    """Bars of what is sent in each period, by product, and lines of stock and of open demand.

    Parameters
    ----------
    plan : ChainPlan
        The plan to draw.
    ax : matplotlib.axes.Axes, optional
        Defaults to those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(plan, ChainPlan):
        raise InputError("plot_periods draws the plan of a Chain: use plot_network")
    ax, chain, flows = axes_for(ax, PERIODS_SIZE), plan.chain, plan.chain.flows
    periods, count = np.arange(len(chain.periods)), len(chain.product_names)
    group = flows.product.clip(max=_MOST_PRODUCTS - 1)

    def over_time(chosen: np.ndarray) -> np.ndarray:
        return np.bincount(flows.period, plan.amounts * chosen, len(periods))

    bottom = np.zeros(len(periods))
    for k, name in enumerate(chain.product_names[:_MOST_PRODUCTS]):
        name = "others" if k == _MOST_PRODUCTS - 1 < count - 1 else name
        sent = over_time((flows.kind == SENT) & (group == k))
        label = f"{literal(name, 20)} sent" if name else "sent"
        ax.bar(periods, sent, 0.7, bottom, label=label, alpha=0.75)
        bottom += sent
    for kind, label, colour, style in (
        (HELD, "stock", "black", "o-"),
        (OWED, "backorders", RED, "s--"),
        (UNMET, "unmet", RED, "X:"),
    ):
        if (amounts := over_time(flows.kind == kind)).any():
            ax.plot(periods, amounts, style, color=colour, label=label, markersize=5)
    ticks = periods[:: -(-len(periods) // _MOST_LABELS)]
    labels = [literal(str(chain.periods[k]), 12) for k in ticks]
    ax.set_xticks(ticks, labels, rotation=45 * (max(map(len, labels)) > 4))
    ax.set(xlabel="period", ylabel="amount", title=f"Cost {rounded(plan.cost)}")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
