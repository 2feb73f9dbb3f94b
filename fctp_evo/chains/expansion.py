"""A chain as an ordinary instance: a node for each state, and a route for each flow.

- Each supply, and each initial stock, is a source of its own.
- Where there are backorders, a state's demand stands on a second node. Goods reach it from the
  state, or from that node of the next period, so stock and backorders form no loop.
- A product that must be supplied, by `at_least` or `initial`, is balanced exactly. One more
  destination takes its leftover stock and unused supply, and one more source its unmet demand.
- A vast demand that may go unmet is cut down. A last destination without routes pays for the rest.
- A load on one route becomes that route's costs and limits. The others are `shared_loads`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fctp_evo.chains.flows import HELD, OWED, SUPPLIED, UNMET, Loads
from fctp_evo.chains.throughputs import throughputs
from fctp_evo.model import InfeasibleError, Instance
from fctp_evo.model.checks import Floats, Ints, sums_by


class Expansion(NamedTuple):
    instance: Instance
    route: Ints  # per flow, its number there, or -1 if it is none or could never be of use
    short: Ints  # per flow, the destination whose shortage it is, or -1


class _Graph:
    """Nodes and arcs as they are added. The first arcs are the flows."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._nodes: list[Floats] = []
        self._arcs: list[Floats] = []

    def add_nodes(
        self, names: list[str], product: ArrayLike, supply: ArrayLike = 0, demand: ArrayLike = 0
    ) -> Ints:
        start, self.names = len(self.names), self.names + names
        self._nodes.append(
            np.array(np.broadcast_arrays(product, supply, demand, np.zeros(len(names))), float)[:3]
        )
        return np.arange(start, len(self.names))

    def add_arcs(self, tail: ArrayLike, head: ArrayLike, most: ArrayLike = np.inf) -> None:
        self._arcs.append(np.array(np.broadcast_arrays(tail, head, most), float))

    def arrays(self) -> tuple[Any, ...]:
        product, supply, demand = np.hstack(self._nodes)
        tail, head, most = np.hstack(self._arcs)
        return product.astype(int), supply, demand, tail.astype(int), head.astype(int), most


def expand(chain: Any) -> Expansion:
    flows, loads = chain.flows, chain.trimmed.loads
    least, most = _limits_of_flows(loads, len(flows.key))
    graph, is_forced, demand_node = _lay_out(chain, least, most)
    product, supply, demand, tail, head, room = graph.arrays()
    passed = throughputs(product, supply, demand, tail, head, room)
    if (is_forced[product] & (passed < supply * (1 - 1e-9))).any():  # it has nowhere to go
        raise InfeasibleError
    kept = np.flatnonzero(
        (tail >= 0) & (head >= 0) & (room > 0) & (passed[tail] > 0) & (passed[head] > 0)
    )
    arc_of = np.full(len(tail), -1)
    arc_of[kept] = np.arange(len(kept))
    arc_of, tail, head = arc_of[: len(flows.key)], tail[kept], head[kept]

    units = loads.unit_costs(len(flows.key))
    unit = sums_by(arc_of[arc_of >= 0], units[arc_of >= 0], len(kept))
    fixed, shared = _fold(loads, arc_of, tail, passed)
    is_short = (flows.kind == UNMET) & ~is_forced[flows.product]
    shortage = np.full(len(demand), np.inf)
    shortage[demand_node[is_short]] = units[is_short]
    if lost := chain.trimmed.excess @ units:
        shortage[-1] = lost / demand[-1]

    # An instance needs a source and a destination, so the first node is both at the least.
    is_source, is_destination = np.zeros((2, len(demand)), bool)
    is_source[tail] = is_destination[head] = is_destination[demand > 0] = True
    is_source[0] |= not is_source.any()
    is_destination[0] |= not is_destination.any()
    is_hub = is_source & (supply == 0)
    is_destination |= is_hub
    i, j = (is_source.cumsum() - 1)[tail], (is_destination.cumsum() - 1)[head]
    names = np.array(graph.names, object)
    if len(set(graph.names)) < len(names):  # the user's own names may look like ours
        names = np.array([f"{name} [{k}]" for k, name in enumerate(names)], object)
    if shared is not None:
        arcs = shared.pop("arc")
        shared |= {"source": i[arcs], "destination": j[arcs]}
    # The instance keeps `passed` only for what a node sends, and not for what it takes.
    implied = np.minimum(passed[tail], (demand + passed * is_hub)[head])
    instance = Instance(
        np.where(is_hub | ~is_forced[product], passed, supply)[is_source],
        demand[is_destination],
        unit,
        fixed,
        routes=(i, j),
        source_names=names[is_source],
        destination_names=names[is_destination],
        hubs=names[is_hub],
        max_shipment=np.where(room[kept] < implied, room[kept], np.inf),
        shortage_cost=np.where(demand > 0, shortage, np.inf)[is_destination],
        shared_loads=shared,
    )
    route = np.append(instance.route_list.numbers(i, j), -1)[arc_of]
    is_short &= demand[demand_node] > 0
    return Expansion(
        instance, route, np.where(is_short, (is_destination.cumsum() - 1)[demand_node], -1)
    )


def _limits_of_flows(loads: Loads, count: int) -> tuple[Floats, Floats]:
    """A load's `most` holds for each of its flows, and its `least` for its only one."""
    least, most = np.zeros(count), loads.most_of_flows(count)
    is_alone = np.bincount(loads.load)[loads.load] == 1
    np.maximum.at(least, loads.flow, is_alone * loads.least[loads.load] / loads.weight)
    if (least > most * (1 + 1e-12)).any():
        raise InfeasibleError
    return np.minimum(least, most), most


def _lay_out(chain: Any, least: Floats, most: Floats) -> tuple[_Graph, Any, Ints]:
    """Also marks the products that are balanced exactly, and gives each flow's node of demand."""
    flows, (balances, loads, excess), graph = chain.flows, chain.trimmed, _Graph()
    node, product, period = np.unravel_index(balances.states, chain.layout.shape)
    count, kind = len(chain.product_names), flows.kind

    def names(prefix: str, states: Ints) -> list[str]:
        places = zip(*(each[states].tolist() for each in (node, product, period)), strict=True)
        return [prefix + chain.describe(*each) for each in places]

    def by_product(products: Ints, amounts: Floats) -> Floats:
        return sums_by(products, amounts, count)

    pushed = loads.pushed_by_flows(len(kind))
    forced = by_product(flows.product, pushed) + by_product(product, balances.initial)
    is_forced, needed = forced > 0, by_product(product, balances.demand)

    owing = np.unique(np.append(balances.tail[kind == OWED], balances.head[kind == OWED]))
    everyone, own_demand = np.arange(len(node)), balances.demand.copy()
    own_demand[owing] = 0
    served = graph.add_nodes(names("", everyone), product, demand=own_demand)
    served[owing] = graph.add_nodes(
        names("demand for ", owing), product[owing], demand=balances.demand[owing]
    )
    tail, head = balances.tail.copy(), balances.head.copy()
    tail[kind == OWED] = served[tail[kind == OWED]]
    head[kind >= OWED] = served[head[kind >= OWED]]

    made, stocked = np.flatnonzero(kind == SUPPLIED), np.flatnonzero(balances.initial)
    amounts = np.minimum(most[made], needed[flows.product[made]] + pushed[made])
    tail[made] = graph.add_nodes(
        names("supply of ", balances.head[made]), flows.product[made], amounts
    )
    initial = graph.add_nodes(
        names("stock of ", stocked), product[stocked], balances.initial[stocked]
    )

    unmet, products = kind == UNMET, np.arange(count)
    optional = by_product(flows.product[unmet], most[unmet]) * is_forced
    total = (
        by_product(flows.product[made], amounts) + by_product(product, balances.initial) + optional
    )
    spare = np.where(is_forced, total - needed, 0)
    spare[abs(spare) <= 1e-14 * total] = 0
    if (spare < 0).any():
        raise InfeasibleError
    labels = [name or "goods" for name in chain.product_names]
    lack = graph.add_nodes([f"lack of {name}" for name in labels], products, optional)
    rest = graph.add_nodes([f"unused {name}" for name in labels], products, demand=spare)
    if excess @ loads.unit_costs(len(kind)):
        graph.add_nodes(["demand beyond reach"], 0, demand=balances.demand.max())
    tail[unmet] = lack[flows.product[unmet]]
    is_left = (kind == HELD) & (head < 0)
    head[is_left] = rest[flows.product[is_left]]

    graph.add_arcs(tail, head, most)
    graph.add_arcs(owing, served[owing])
    graph.add_arcs(initial, stocked)
    graph.add_arcs(tail[made], rest[flows.product[made]], amounts - least[made])
    graph.add_arcs(lack, rest)
    return graph, is_forced, head


def _fold(
    loads: Loads, arc_of: Ints, tail: Ints, passed: Floats
) -> tuple[Floats, dict[str, Any] | None]:
    """Each arc's own fixed cost, and the loads that are shared.

    A limit on all that one node sends is taken into `passed`.
    """
    count, is_kept = len(loads.row), arc_of[loads.flow] >= 0
    load, arc, weight = loads.load[is_kept], arc_of[loads.flow[is_kept]], loads.weight[is_kept]
    size, member = np.bincount(load, minlength=count), np.zeros(count, int)
    member[load] = np.arange(len(load))
    is_own = (size == 1) & np.isinf(loads.capacity)
    fixed = sums_by(arc[member[is_own]], loads.fixed[is_own], len(tail))

    is_limited = (size > 1) & (loads.most < np.bincount(load, weight * passed[tail[arc]], count))
    if len(load):
        node = tail[arc[member]]
        strays = np.bincount(load, tail[arc] != node[load], count)
        is_whole = is_limited & (strays == 0) & (size == np.bincount(tail)[node])
        np.minimum.at(passed, node[is_whole], (loads.most / weight[member])[is_whole])
        is_limited &= ~is_whole
    least = np.where(np.bincount(loads.load, minlength=count) > 1, loads.least, 0)
    is_paid = (loads.fixed > 0) & (size > 0) & ~is_own
    is_shared = is_limited | is_paid | (least > 0)
    if not is_shared.any():
        return fixed, None
    own = is_shared[load]
    return fixed, {
        "row": (is_shared.cumsum() - 1)[load[own]],
        "arc": arc[own],
        "weight": weight[own],
        "fixed_cost": (loads.fixed * is_paid)[is_shared],
        "vehicle_capacity": loads.capacity[is_shared],
        "most": np.where(is_limited, loads.most, np.inf)[is_shared],
        "least": least[is_shared],
    }
