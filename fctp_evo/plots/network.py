"""The shipping network."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from fctp_evo.formats.text import rounded
from fctp_evo.model import Instance, Plan
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.hubs import hub_graph
from fctp_evo.model.plan import limits_reached
from fctp_evo.plots.canvas import BLUE, GREEN, GREY, ORANGE, RED, axes_for, literal

_MOST_LABELS, _MOST_AMOUNTS = 200, 30


def network_size(plan: Plan) -> tuple[float, float]:
    """Inches that leave each name a line of its own."""
    rows = max(plan.instance.shape)
    return 8 + 2 * bool(plan.instance.hubs), (
        np.clip(1.5 + 0.13 * rows, 4.5, 28) if rows <= _MOST_LABELS else 12
    )


def plot_network(plan: Plan, ax: Axes | None = None) -> Axes:
    """A column per stage, from the sources on the left, and routes as wide as their amounts.

    Closed sources are hollow, routes at a limit are dashed, and unmet demand is red.

    Parameters
    ----------
    plan : Plan
        The plan to draw.
    ax : matplotlib.axes.Axes, optional
        Defaults to those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ax = axes_for(ax, network_size(plan))
    instance, (sources, destinations, amounts) = plan.instance, plan.routes
    m, column = len(instance.supply), _columns(instance)
    node_of = np.arange(len(column))
    node_of[m + instance.hub_nodes[1]] = instance.hub_nodes[0]
    shown = np.unique(node_of)
    ends = sources, node_of[m + destinations]
    places = np.c_[column / column.max(), _heights(ends, column, shown)]
    most = np.bincount(column[shown]).max()
    is_small, is_limited = most <= _MOST_AMOUNTS, np.array(limits_reached(plan), str) != ""

    lines = np.stack([places[ends[0]], places[ends[1]]], axis=1)
    widths = 0.6 + (6 if is_small else 3) * amounts / amounts.max(initial=1e-300)
    styles = [(0, (3, 1)) if limited else "solid" for limited in is_limited] or "solid"
    ax.add_collection(
        LineCollection(list(lines), linewidths=widths, colors=GREY, alpha=0.55, linestyles=styles)
    )
    for (start, end), amount in (
        zip(lines, amounts, strict=True) if len(lines) <= _MOST_AMOUNTS else ()
    ):
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        x, y = 0.28 * start + 0.72 * end
        ax.text(
            x,
            y,
            f"{amount:,.6g}",
            ha="center",
            va="center",
            size=8,
            bbox=box,
        )

    sent, unmet = plan.routes.sent(m), np.append(np.zeros(m), plan.unmet_demand)
    np.add.at(unmet, instance.hub_nodes[0], plan.unmet_demand[instance.hub_nodes[1]])
    is_closed = np.append((sent == 0) & instance.has_site_choices, np.zeros(len(column) - m, bool))
    colours = np.select(
        [unmet > 0, column == 0, column == column.max()], [RED, BLUE, ORANGE], GREEN
    )
    sizes = 60 if is_small else np.minimum(16, 2000 / np.bincount(column[shown])[column[shown]])
    faces = np.where(is_closed, "white", colours)
    ax.scatter(
        places[shown, 0],
        places[shown, 1],
        s=sizes,
        facecolors=faces[shown],
        edgecolors=colours[shown].tolist(),
        zorder=3,
    )
    names = instance.source_names + instance.destination_names
    for node in shown if most <= _MOST_LABELS else ():
        is_hub = 0 < column[node] < column.max()
        label = literal(names[node]) + (
            " (closed)" if is_closed[node] else f" ({sent[node]:,.6g})" if is_hub else ""
        )
        label += f" ({unmet[node]:,.6g} unmet)" if unmet[node] else ""
        offset, side = (
            ((0, 11), "center")
            if is_hub
            else ((8, 0), "left")
            if column[node]
            else ((-8, 0), "right")
        )
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.8 * is_hub}
        ax.annotate(
            label,
            places[node],
            offset,
            textcoords="offset points",
            ha=side,
            va="center",
            size=10 if is_small else 7,
            bbox=box,
        )
    ax.set(xlim=(-0.08, 1.08), ylim=(1.01, -0.01))
    ax.set_title(
        f"{len(amounts)} routes, cost {rounded(plan.cost)}"
        + ("; dashed routes are at a limit" if is_limited.any() else "")
    )
    ax.set_axis_off()
    return ax


def _columns(instance: Instance) -> Ints:
    """Each node's column. A hub stands after all that can serve it, as far as loops allow."""
    (m, n), outlets = instance.shape, instance.hub_nodes[0]
    tails, heads = hub_graph(instance, instance.between_hubs())
    column, waiting = np.zeros(m + n, np.int64), np.ones(len(outlets), bool)
    while waiting.any():
        suppliers = np.bincount(heads[waiting[tails]], minlength=len(outlets))
        is_ready = waiting & (suppliers == suppliers[waiting].min())
        column[outlets[is_ready]], waiting = column.max() + 1, waiting & ~is_ready
    column[m:] = column.max() + 1
    return column


def _heights(ends: tuple[Ints, Ints], column: Ints, shown: Ints) -> Floats:
    """Heights from 0 to 1 that keep partners close, and so lines from crossing."""
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(len(column), len(column)))
    graph = (graph + graph.T).tocsr()
    labels = connected_components(graph)[1]
    order = []
    for node in np.unique(labels, return_index=True)[1]:
        far_end = depth_first_order(graph, node, return_predecessors=False)[-1]
        order.extend(depth_first_order(graph, far_end, return_predecessors=False))
    place = np.argsort(order).astype(float)
    degree = graph.sum(axis=1)
    for side in [shown[column[shown] == k] for k in range(column.max() + 1)] * 8:
        pull = np.where(degree > 0, graph @ place / np.maximum(degree, 1), np.inf)[side]
        place[side] = (np.lexsort((place[side], pull)).argsort() + 0.5) / len(pull)
    return place
