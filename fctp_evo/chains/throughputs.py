"""How much can pass through each node of a chain's network."""

import numpy as np

from fctp_evo.model.checks import Floats, Ints

_SWEEPS = 60  # that tighten what each node may pass on


def throughputs(
    product: Ints, supply: Floats, demand: Floats, tail: Ints, head: Ints, room: Floats
) -> Floats:
    """The most that a plan without loops moves through each node. It is 0 off all useful paths."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    is_arc, count = (tail >= 0) & (head >= 0) & (room > 0), len(demand)
    tail, head, room = tail[is_arc], head[is_arc], room[is_arc]
    graph = csr_array(
        (np.ones(len(tail)), (tail.astype(np.int32), head.astype(np.int32))), (count, count)
    )
    total = np.minimum(np.bincount(product, demand), np.bincount(product, supply))[product]
    for links, ends in (graph, supply), (graph.T, demand):
        starts = np.flatnonzero(ends)
        total *= dijkstra(links, indices=starts, min_only=True) < np.inf if len(starts) else 0
    passed = total
    for _ in range(_SWEEPS):
        onward = demand + np.bincount(tail, np.minimum(room, passed[head]), count)
        inward = supply + np.bincount(head, np.minimum(room, passed[tail]), count)
        tighter = np.minimum(passed, np.minimum(onward, inward))
        if (tighter == passed).all():
            break
        passed = tighter
    return passed
