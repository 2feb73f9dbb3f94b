"""Improving one plan."""

from collections.abc import Sequence

import numpy as np

from fctp_evo.model.plan import UsedRoutes
from fctp_evo.search.breeding import recool
from fctp_evo.search.pivots import descend
from fctp_evo.search.population import CoolingReplicas
from fctp_evo.search.settings import Style
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.walks import new_walk

_STEPS = 8
_FLOW_MOVES_PER_NODE = 200


def improve(
    space: SearchSpace,
    counted: UsedRoutes,
    moves: int,
    rng: np.random.Generator,
    parents: Sequence[UsedRoutes] | None = None,
) -> UsedRoutes:
    """Anneal for so many moves, then descend. A feasible plan never becomes more expensive.

    With `parents`, even none, the cooling is a memetic one, which tries their routes most.
    """
    if not space.has_choice:
        return counted
    needs_flows = bool(space.network.capacity.size or space.instance.rules)
    style = space.settings.flow if needs_flows else space.settings.tree
    if moves and parents is not None and not needs_flows:
        cooled = recool(space, [counted, *parents], moves, rng)
        counted = min(counted, cooled or counted, key=space.cost)
    elif moves:
        counted = _anneal(space, style.heated(1, 0.5), counted, moves, rng)
    if needs_flows:
        moves = _FLOW_MOVES_PER_NODE * space.nodes
        return _anneal(space, style.heated(1e-9, 1e-9), counted, moves, rng)
    walk = new_walk(space, style, counted)
    tree = walk.first_state()
    descend(walk.graph, tree, 1e-9 * max(space.scale, abs(space.cost(counted))))
    return walk.routes(tree)


def completed(space: SearchSpace, counted: UsedRoutes) -> UsedRoutes:
    """Amounts without rules, with every excess taken off and every lack made up cheaply."""
    network, (m, n) = space.network, space.instance.shape
    flows = {
        (i, m + j): amount
        for i, j, amount in zip(*(each.tolist() for each in counted), strict=True)
    }
    left = network.quantity - np.bincount(
        np.append(counted.sources, m + counted.destinations), np.tile(counted.amounts, 2), m + n
    )
    for ends in sorted(flows, key=flows.__getitem__):
        excess = min(flows[ends], max(0, -left[list(ends)].min()))
        flows[ends] -= excess
        left[list(ends)] += excess
    for j in np.flatnonzero(left[m:] > network.tolerance).tolist():
        numbers, sources = network.routes.around(m + j)
        for i in sources[network.fixed[numbers].argsort()].tolist():
            if (amount := min(left[i], left[m + j])) > network.tolerance:
                flows[i, m + j] = flows.get((i, m + j), 0) + amount
                left[[i, m + j]] -= amount
    used = np.array(
        [ends for ends, amount in flows.items() if amount > network.tolerance], np.int64
    ).reshape(-1, 2)
    return UsedRoutes(used[:, 0], used[:, 1] - m, np.array([flows[i, j] for i, j in used.tolist()]))


def _anneal(
    space: SearchSpace, style: Style, counted: UsedRoutes, moves: int, rng: np.random.Generator
) -> UsedRoutes:
    found = CoolingReplicas(new_walk(space, style, counted), 1, rng).run(moves, _STEPS)
    given = None if space.faults(counted) else counted
    best = min(filter(None, [given, found]), key=space.cost, default=counted)
    return space.counted(space.in_units(best))
