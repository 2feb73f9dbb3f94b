"""The network of the flow walk: candidate routes with all their limits, and nodes with theirs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics.consolidated import Heuristic, rates_of
from fctp_evo.model.checks import Floats, Records
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.route_list import RouteList, picked
from fctp_evo.model.rules.max_open import sufficient
from fctp_evo.search.settings import Shortlist
from fctp_evo.search.shortlist import best_routes, scores_of

_ARC = np.dtype(
    [("source", "i4"), ("destination", "i4")]
    + [(name, "f8") for name in ("unit", "fixed", "capacity", "least", "most")],
    align=True,
)
_NODE = np.dtype(
    [(name, "f8") for name in ("quantity", "opening", "shortage", "per_imbalance", "per_unit")]
    + [("twin", "i4"), ("first", "i4"), ("degree", "i4"), ("is_single", "?")],
    align=True,
)


class FlowGraph(NamedTuple):
    """Nodes are numbered sources first. A state is the amount on each arc."""

    arcs: Records
    nodes: Records
    incident: NDArray[np.int32]  # a node's `degree` arcs from its `first` on, the best first
    routes: RouteList
    arc_of: NDArray[np.int32]  # each route's arc, or -1
    bands: Floats  # per arc, as in `Limits`
    tolerance: float


def build_flow_graph(
    heuristic: Heuristic, shortlist: Shortlist, start: UsedRoutes, guide: Floats | None
) -> FlowGraph:
    network, limits = heuristic.network, heuristic.limits
    routes, (m, n), is_open = network.routes, network.routes.shape, limits.most > 0
    # The walk does not count sites, so it is given no more than may be open.
    sent = np.bincount(start.sources, start.amounts, m)
    is_open &= routes.spread(sufficient(heuristic.instance, limits.quotas, sent), "source")
    capacity = network.capacity if network.capacity.size else np.broadcast_to(np.inf, routes.size)
    source_prices, destination_prices = heuristic.prices(rates_of(heuristic.instance, "I"))
    guide_is_bound = guide is not None
    guide = scores_of(heuristic, shortlist) if guide is None else guide
    is_idle = (limits.opening > 0) & (np.bincount(start.sources, minlength=m) == 0)
    # The start's open sources must be able to serve all. Until there is a bound, others may too.
    guide = np.where(is_open, guide, np.inf)
    of_open = np.where(routes.spread(is_idle, "source"), np.inf, guide)
    chosen, _ = best_routes(routes, of_open, shortlist, start)
    if is_idle.any() and not guide_is_bound:
        others, _ = best_routes(routes, guide, shortlist, start)
        chosen = np.append(chosen, np.setdiff1d(others, chosen))
    i, j = routes.ends(chosen)

    arcs = np.zeros(len(chosen), _ARC)
    arcs["source"], arcs["destination"], arcs["capacity"] = i, m + j, capacity[chosen]
    arcs["unit"], arcs["fixed"] = network.unit[chosen], network.fixed[chosen]
    arcs["least"], arcs["most"] = limits.least[chosen], limits.most[chosen]
    index = np.full(routes.size, -1, np.int32)
    index[chosen] = np.arange(len(arcs))

    nodes, ends = np.zeros(m + n, _NODE), np.append(i, m + j)
    nodes["quantity"], nodes["twin"] = network.quantity, limits.twin
    nodes["opening"][:m], nodes["shortage"][m:] = limits.opening, limits.shortage
    nodes["is_single"][m:] = limits.single
    # What one more unit of supply, or one less of demand, would save.
    saving = np.append(-source_prices, destination_prices)
    hubs = np.flatnonzero(limits.twin[:m] >= 0)
    saving[hubs] -= np.minimum(saving[hubs], destination_prices[limits.twin[hubs] - m])
    nodes["per_unit"] = abs(saving) / network.scale
    nodes["degree"] = np.bincount(ends, minlength=m + n)
    nodes["first"] = nodes["degree"].cumsum() - nodes["degree"]
    incident = ends.argsort(kind="stable") % max(1, len(arcs))
    return FlowGraph(
        arcs,
        nodes,
        incident.astype(np.int32),
        routes,
        index,
        limits.bands[chosen],
        network.tolerance,
    )


def flows_of(graph: FlowGraph, counted: UsedRoutes) -> Floats:
    """Any amounts as a state, less what breaks a limit on routes or a single source."""
    arcs, flows = graph.arcs, np.zeros(len(graph.arcs))
    own = picked(graph.arc_of, graph.routes.numbers(*counted[:2]), -1)
    flows[own[own >= 0]] = counted.amounts[own >= 0].round()
    by_size = np.lexsort((-flows, arcs["destination"]))
    is_lesser = np.diff(arcs["destination"][by_size], prepend=-1) == 0
    flows[by_size[is_lesser & graph.nodes["is_single"][arcs["destination"][by_size]]]] = 0
    return np.where(flows < arcs["least"] / 2, 0, flows.clip(arcs["least"], arcs["most"]))


def routes_in(graph: FlowGraph, flows: Floats) -> UsedRoutes:
    used = np.flatnonzero(flows > graph.tolerance)
    i, j = (graph.arcs[end][used].astype(np.int64) for end in ("source", "destination"))
    return UsedRoutes(i, j - graph.routes.m, flows[used]).where(np.lexsort((j, i)))
