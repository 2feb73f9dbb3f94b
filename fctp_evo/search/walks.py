"""The three kinds of walk behind one interface, each with its temperatures and penalties."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Ints, Records
from fctp_evo.model.forest import as_forest
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime.compiled import hot
from fctp_evo.search.ejection_chains import EjectionState, anneal_flows, new_workspace
from fctp_evo.search.flow_graph import FlowGraph, flows_of, routes_in
from fctp_evo.search.graph import Graph, with_favourites
from fctp_evo.search.pivots import anneal_tree
from fctp_evo.search.relaxed import Penalty, Scratch, anneal_forest, new_scratch
from fctp_evo.search.settings import Style
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.tree import arcs_in, plant


class Replicas(NamedTuple):
    """A population, or a slice of one, with a row each."""

    states: Records
    bests: Records
    records: Floats  # the cost that a state must beat to be copied to `bests`
    costs: Floats
    moves: Ints
    streams: NDArray[np.uint64]  # padded to a cache line, which threads would otherwise fight over


class Walk(ABC):
    """A walk from a start, cooled from `hot` to `cold` as its progress goes from 0 to 1."""

    graph: Any

    def __init__(self, space: SearchSpace, style: Style, start: UsedRoutes, scale: float) -> None:
        self.space, self.style, self.start, self.scale = space, style, start, scale
        self.hot, self.cold = (scale * share for share in style.temperatures)
        self.set_progress(0)

    def set_progress(self, progress: float) -> None:
        self.progress = progress
        self.temperature = self.hot * (self.cold / self.hot) ** progress * (1 - 0.6 * progress**40)

    @abstractmethod
    def first_state(self) -> Records: ...

    @abstractmethod
    def advance(self, replicas: Replicas) -> Ints | None:
        """Make the replicas' moves. Several threads call this at once."""

    def learn(self, observations: list[Ints | None], progress_made: float) -> None:  # noqa: B027
        """Take in what the calls of `advance` returned."""

    def favour(self, plans: Sequence[UsedRoutes]) -> None:  # noqa: B027
        """From now on try the routes of these plans more often."""

    def energies(self, replicas: Replicas) -> Floats:
        """What the walk minimises at its present progress."""
        return replicas.costs

    def routes(self, state: Records) -> UsedRoutes:
        return self.space.balanced.routes_of(arcs_in(self.graph, state))

    def _planted(self, *, spanning: bool) -> Records:
        network, start = self.space.network, self.start
        if network.capacity.size:
            start = as_forest(network, start)
        return plant(network, self.graph, self.space.balanced.arcs_of(start), spanning=spanning)


class TreeWalk(Walk):
    def __init__(self, space: SearchSpace, style: Style, start: UsedRoutes) -> None:
        # The polish is too short to be worth a graph of its own.
        self.graph = space.graph(None if style is space.settings.polish else style.shortlist)
        super().__init__(space, style, start, space.scale)

    def first_state(self) -> Records:
        return self._planted(spanning=True)

    def advance(self, replicas: Replicas) -> None:
        rebate = self.style.rebate * self.scale * (1 - self.progress)
        _advance_trees(self.graph, replicas, self.temperature, rebate)


class _PenalisedWalk(Walk):
    """A walk in which nodes may be out of balance, at penalties that rise as it cools."""

    def __init__(
        self, space: SearchSpace, style: Style, start: UsedRoutes, scale: float, weight: Floats
    ) -> None:
        self.weight, self.frequency = weight, np.zeros(len(weight))
        self.load = float(start.amounts.mean()) if len(start.amounts) else 1.0
        super().__init__(space, style, start, scale)

    def set_progress(self, progress: float) -> None:
        super().set_progress(progress)
        style, closing = self.style, progress**30  # at the end no imbalance may be left
        per_imbalance = np.interp(progress, (0, 1), style.per_imbalance) + 2 * closing
        per_flow = style.per_flow[0] * (style.per_flow[1] / style.per_flow[0]) ** progress
        self.penalty = Penalty(
            self.scale * (per_imbalance * self.weight + style.per_frequency * self.frequency),
            float(self.scale * per_flow * (1 + 3 * closing) / self.load),
            self.scale * style.waiver * (1 - progress**4),
        )

    def learn(self, observations: list[Any], progress_made: float) -> None:
        sightings = np.sum(observations, axis=0)
        rate = min(1, self.style.forgetting * progress_made)
        self.frequency += rate * (sightings[:-1] / max(1, sightings[-1]) - self.frequency)


class ForestWalk(_PenalisedWalk):
    def __init__(self, space: SearchSpace, style: Style, start: UsedRoutes) -> None:
        self.graph = graph = space.graph(style.shortlist)
        # A remote node saves more by going unserved, so its penalty follows its cheapest charge.
        charges = graph.arcs["fixed"][graph.incident]
        cheapest = np.fmin.reduceat(np.where(charges > 0, charges, np.nan), graph.first[:-1])
        known = cheapest[cheapest > 0]
        weight = np.nan_to_num(cheapest / (known.mean() if len(known) else 1), nan=1).clip(0.3, 3)
        super().__init__(space, style, start, space.scale, weight)

    def first_state(self) -> Records:
        return self._planted(spanning=False)

    def advance(self, replicas: Replicas) -> Ints:
        scratch = new_scratch(len(self.weight))
        _advance_forests(self.graph, replicas, self.temperature, self.penalty, scratch)
        return scratch.sightings

    def favour(self, plans: Sequence[UsedRoutes]) -> None:
        arcs = [np.array(self.space.balanced.arcs_of(plan)[:2]) for plan in plans]
        self.graph = with_favourites(
            self.graph, np.unique(np.hstack(arcs), axis=1), self.space.settings.favour
        )

    def energies(self, replicas: Replicas) -> Floats:
        nodes = replicas.states[:, :-1]
        left = abs(nodes["flow"]) * (nodes["parent"] == len(self.weight))
        penalties = (left > 0) * self.penalty.per_node + self.penalty.per_unit * left
        return replicas.costs + penalties.sum(axis=1) - self.penalty.waiver * left.any(axis=1)


class FlowWalk(_PenalisedWalk):
    """For vehicles and rules. Its start need not be feasible."""

    def __init__(self, space: SearchSpace, style: Style, start: UsedRoutes) -> None:
        self.graph = space.flow_graph(style.shortlist, start)
        self.pressure = np.ones(len(self.graph.nodes))
        super().__init__(space, style, start, space.flow_scale, np.ones(len(self.graph.nodes)))

    def first_state(self) -> Records:
        return flows_of(self.graph, self.start)

    def advance(self, replicas: Replicas) -> Ints:
        # Prices make an imbalance cost about what it saves, and the penalty comes on top.
        nodes = self.graph.nodes.copy()
        nodes["per_imbalance"] = self.penalty.per_node * self.pressure
        nodes["per_unit"] += self.penalty.per_unit * self.pressure
        work = new_workspace(self.graph)
        _advance_flows(self.graph._replace(nodes=nodes), replicas, self.temperature, work)
        return work.sightings

    def learn(self, observations: list[Any], progress_made: float) -> None:
        """Press each node until it is out of balance only rarely, and in the end never."""
        sightings = np.sum(observations, axis=0)
        excess = sightings[:-1] / max(1, sightings[-1]) - self.style.tolerated * (1 - self.progress)
        growth = np.exp(min(2, self.style.pressure_growth * progress_made) * excess)
        self.pressure = (self.pressure * growth).clip(1, 1e12)

    def routes(self, state: Records) -> UsedRoutes:
        return routes_in(self.graph, state)


def new_walk(space: SearchSpace, style: Style, start: UsedRoutes) -> Walk:
    kinds: dict[str, Any] = {"tree": TreeWalk, "forest": ForestWalk, "flow": FlowWalk}
    return kinds[style.walk](space, style, start)


@hot
def _advance_trees(graph: Graph, replicas: Replicas, temperature: float, rebate: float) -> None:
    states, bests, records, costs, moves, streams = replicas
    for k in range(len(states)):
        costs[k], records[k] = anneal_tree(
            graph, states[k], bests[k], records[k], moves[k], temperature, rebate, streams[k]
        )


@hot
def _advance_forests(
    graph: Graph, replicas: Replicas, temperature: float, penalty: Penalty, scratch: Scratch
) -> None:
    states, bests, records, costs, moves, streams = replicas
    for k in range(len(states)):
        costs[k], records[k] = anneal_forest(
            graph,
            states[k],
            bests[k],
            records[k],
            moves[k],
            temperature,
            penalty,
            scratch,
            streams[k],
        )


@hot
def _advance_flows(
    graph: FlowGraph, replicas: Replicas, temperature: float, work: EjectionState
) -> None:
    states, bests, records, costs, moves, streams = replicas
    for k in range(len(states)):
        costs[k], records[k] = anneal_flows(
            graph, states[k], bests[k], records[k], moves[k], temperature, work, streams[k]
        )
