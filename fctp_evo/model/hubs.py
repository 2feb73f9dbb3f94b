"""The names that stand on both sides of an instance, and the routes between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import InputError, Ints


def checked_hubs(
    given: object, sources: Sequence[str], destinations: Sequence[str]
) -> tuple[str, ...]:
    """The hubs' names, in the order of the sources."""
    if given is None:
        return ()
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        raise InputError(f"hubs must be a list of names, not {given!r:.40}")
    names = dict.fromkeys(map(str, given))
    for side, known in ("sources", set(sources)), ("destinations", set(destinations)):
        if missing := [name for name in names if name not in known]:
            raise InputError(
                f"the hub {missing[0]!r} is not among the {side}; a hub stands on both sides"
            )
    return tuple(name for name in sources if name in names)


def hub_graph(instance: Any, between: NDArray[np.bool_]) -> tuple[Ints, Ints]:
    """The two ends of the marked routes between hubs, as places in `instance.hubs`."""
    (outlets, inlets), (i, j) = instance.hub_nodes, instance.route_list.ends(between)
    hub_at = np.zeros(instance.shape[1], np.int64)
    hub_at[inlets] = np.arange(len(inlets))
    return outlets.searchsorted(i), hub_at[j]


def hub_heights(instance: Any) -> Ints:
    """For each hub the most hubs on a path from it, itself included, or 0 if that meets a loop."""
    tails, heads = hub_graph(instance, instance.between_hubs())
    heights = np.zeros(len(instance.hubs), np.int64)
    for height in range(1, len(heights) + 1):
        is_ready = heights == 0
        is_ready[tails] = False
        if not is_ready.any():
            break
        heights[is_ready] = height
        tails, heads = tails[~is_ready[heads]], heads[~is_ready[heads]]
    return heights
