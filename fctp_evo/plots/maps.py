"""A plan on the map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from fctp_evo.formats.text import rounded
from fctp_evo.model import InputError, Plan
from fctp_evo.model.checks import Floats
from fctp_evo.model.places import Places
from fctp_evo.plots.canvas import BLUE, GREEN, GREY, ORANGE, RED, axes_for
from fctp_evo.plots.labels import add_labels

MAP_SIZE = 9, 7.5
_MOST_LABELS = 60


def plot_map(plan: Plan, ax: Axes | None = None) -> Axes:
    """Nodes at their coordinates, and routes as wide as their amounts. Closed sites are hollow.

    Parameters
    ----------
    plan : Plan
        Of an instance with coordinates.
    ax : matplotlib.axes.Axes, optional
        Defaults to those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    instance, (sources, destinations, amounts) = plan.instance, plan.routes
    if instance.places is None:
        raise InputError("this instance has no coordinates: see Instance.from_coordinates")
    ax = axes_for(ax, MAP_SIZE)
    sites, customers = _flattened(instance.places)
    crowding = np.clip((100 / len(customers)) ** 0.4, 0.3, 1.3)
    largest = amounts.max(initial=1e-300)

    def width(amount: Any) -> Any:
        return crowding * (0.4 + 5 * amount / largest)

    lines = list(np.stack([sites[sources], customers[destinations]], axis=1))
    ax.add_collection(LineCollection(lines, linewidths=width(amounts), colors=GREY, alpha=0.6))

    is_open, is_short = plan.routes.sent(len(sites)) > 0, plan.unmet_demand > 0
    is_hub = np.isin(instance.source_names, instance.hubs)
    is_customer = ~np.isin(instance.destination_names, instance.hubs)
    # The sizes of one plant share a place, which is closed only if they all are.
    is_closed = ~is_open & ~np.isin(sites @ [1, 1j], sites[is_open] @ [1, 1j])
    shut = "closed" if instance.has_site_choices else "unused"
    for label, points, marker, face, edge in (
        ("destination", customers[is_customer & ~is_short], "o", ORANGE, "none"),
        ("unmet demand", customers[is_short], "X", RED, "none"),
        (f"{shut} source", sites[is_closed & ~is_hub], "s", "white", BLUE),
        (f"{shut} hub", sites[is_closed & is_hub], "D", "white", GREEN),
        ("open source", sites[is_open & ~is_hub], "s", BLUE, "white"),
        ("open hub", sites[is_open & is_hub], "D", GREEN, "white"),
    ):
        if len(points):
            size = 24 * crowding**1.5 if marker == "o" else 70 * crowding**0.5
            x, y = points.T
            ax.scatter(x, y, size, face, marker=marker, edgecolors=edge, label=label, zorder=3)

    scale = [
        Line2D([], [], color=GREY, alpha=0.6, linewidth=width(amount), label=f"{amount:,.6g} sent")
        for amount in np.unique([amounts.min(), amounts.max()] if len(amounts) else [])
    ]
    handles = [*ax.get_legend_handles_labels()[0], *scale]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set_title(f"{len(amounts):,} routes, cost {rounded(plan.cost)}")
    if instance.places.geographic:
        # A degree of longitude is cos(latitude) times as long as one of latitude.
        middle = np.clip(np.vstack([sites, customers])[:, 1].mean(), -80, 80)
        ax.set(xlabel="longitude", ylabel="latitude")
        ax.set_aspect(1 / np.cos(np.radians(middle)), "datalim")
    else:
        ax.set_aspect("equal", "datalim")

    # Open sites choose their places first. Of many nodes they alone are named, if they are few.
    named = [(instance.source_names[i], sites[i]) for i in np.flatnonzero(is_open)]
    others = [(instance.source_names[i], sites[i]) for i in np.flatnonzero(is_closed)]
    others += [(instance.destination_names[j], customers[j]) for j in np.flatnonzero(is_customer)]
    points = sites[is_open]
    if len(named) + len(others) <= _MOST_LABELS:
        named += others
        points = np.vstack([sites, customers])
    if len(named) <= _MOST_LABELS:
        by_place: dict[tuple[float, ...], tuple[str, Floats]] = {}
        for name, point in named:
            by_place.setdefault(tuple(point), (name, point))
        add_labels(ax, list(by_place.values()), points)
    return ax


def _flattened(places: Places) -> list[Floats]:
    """Each side's x and y. A network across the date line stays in one piece."""
    points = np.vstack([places.sources, places.destinations])
    if places.geographic:
        points = points[:, ::-1]
        if np.ptp(points[:, 0] % 360) + 1 < np.ptp(points[:, 0]):
            points[:, 0] %= 360
    return np.split(points, [len(places.sources)])
