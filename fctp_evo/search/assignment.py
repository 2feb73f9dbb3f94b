"""Annealing on assignments, where every destination takes all from one of some open sources.

A route then has one cost, whatever rules it has. A source may be overloaded, at a penalty per unit
that grows while it is so and falls while it is not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics.consolidated import Heuristic
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.plan import UsedRoutes, route_costs
from fctp_evo.runtime.compiled import Stream, hot, inlined, new_stream, random_bits, signed
from fctp_evo.search.graph import allowance, pick
from fctp_evo.search.settings import SearchSettings

_NEAREST = 6  # sources that a destination tries most
_SWEEP = 4  # moves per destination between two updates of the penalties


class _Problem(NamedTuple):
    cost: Floats  # destinations by sources; finite, but prohibitive where there is no route
    demand: Floats
    supply: Floats
    nearest: Ints  # per destination, its sources by rising cost


class _State(NamedTuple):
    source: Ints  # per destination
    place: Ints  # and its place among that source's `members`
    members: NDArray[np.int32]
    size: Ints  # per source, like the next two
    excess: Floats  # its load less its supply
    penalty: Floats


@inlined
def _near_source(problem: _Problem, j: int, bits: int) -> int:
    """The nearer ones more often, and any one now and then."""
    sources = len(problem.supply)
    reach = sources if bits & 15 == 0 else min(sources, _NEAREST if bits & 16 else 3)
    return problem.nearest[j, pick(bits, reach)]


@inlined
def _penalty_delta(state: _State, i: int, change: float) -> float:
    return state.penalty[i] * (max(0.0, state.excess[i] + change) - max(0.0, state.excess[i]))


@inlined
def _move(problem: _Problem, state: _State, j: int, to: int) -> float:
    """Returns the change in cost, without penalties."""
    old = state.source[j]
    state.size[old] -= 1
    last = state.members[old, state.size[old]]
    state.members[old, state.place[j]], state.place[last] = last, state.place[j]
    state.members[to, state.size[to]], state.place[j], state.source[j] = j, state.size[to], to
    state.size[to] += 1
    state.excess[old] -= problem.demand[j]
    state.excess[to] += problem.demand[j]
    return problem.cost[j, to] - problem.cost[j, old]


@inlined
def _try_move(problem: _Problem, state: _State, temperature: float, stream: Stream) -> float:
    """Shift a destination. If that is refused, also eject one or two from its new source."""
    bits = random_bits(stream)
    j, allowed = signed(pick(bits, len(problem.demand))), allowance(bits, temperature)
    old, new = state.source[j], _near_source(problem, j, random_bits(stream))
    if new == old:
        return 0.0
    size, delta = problem.demand[j], problem.cost[j, new] - problem.cost[j, old]
    if delta + _penalty_delta(state, old, -size) + _penalty_delta(state, new, size) < allowed:
        return _move(problem, state, j, new)
    if not state.size[new] or state.excess[new] + size <= 0:
        return 0.0

    bits = random_bits(stream)
    k = signed(state.members[new, pick(bits, state.size[new])])
    third = old if bits & 3 else _near_source(problem, k, random_bits(stream))
    other, ejected = signed(-1), problem.demand[k]
    delta += problem.cost[k, third] - problem.cost[k, new]
    if third == old and bits & 12 == 0 and ejected < size:  # two for one
        other = signed(state.members[new, pick(random_bits(stream), state.size[new])])
        ejected += problem.demand[other]
        delta += problem.cost[other, old] - problem.cost[other, new]
    delta += _penalty_delta(state, new, size - ejected)
    if third == old:
        delta += _penalty_delta(state, old, ejected - size)
    else:
        delta += _penalty_delta(state, old, -size) + _penalty_delta(state, third, ejected)
    if third == new or other == k or delta >= allowed:
        return 0.0
    change = _move(problem, state, j, new) + _move(problem, state, k, third)
    return change + _move(problem, state, other, old) if other >= 0 else change


@hot
def _anneal(
    problem: _Problem,
    state: _State,
    best: Ints,
    sweeps: int,
    first: float,
    last: float,
    growth: float,
    overloaded: float,
    stream: Stream,
) -> None:
    """It leaves the best assignment with no overload in `best`, if it meets one."""
    cost, record, lowest = 0.0, np.inf, 1e-3 * state.penalty[0]
    for sweep in range(sweeps):
        temperature = first * (last / first) ** (sweep / sweeps)
        for _ in range(_SWEEP * len(problem.demand)):
            change = _try_move(problem, state, temperature, stream)
            cost += change
            if change and cost < record:
                i = 0
                while i < len(problem.supply) and state.excess[i] <= 0:
                    i += 1
                if i == len(problem.supply):
                    record = cost
                    for j in range(len(best)):
                        best[j] = state.source[j]
        # At this ratio of the two steps, about `overloaded` sources stay so.
        relief = growth ** -min(0.5, overloaded / len(problem.supply) * (1 - sweep / sweeps))
        for i in range(len(problem.supply)):
            factor = growth if state.excess[i] > 0 else relief
            state.penalty[i] = min(1e200, max(lowest, state.penalty[i] * factor))


class Assignments:
    """For an instance with no hubs in which every destination has a single source.

    It works on matrices, since its moves try any source.
    """

    def __init__(self, heuristic: Heuristic, settings: SearchSettings) -> None:
        instance, network, self._settings = heuristic.instance, heuristic.network, settings
        (m, _), self._instance = instance.shape, instance
        self._served = served = np.flatnonzero(network.quantity[m:])
        self._supply = network.quantity[:m] + network.tolerance
        self._demand, limits = network.quantity[m + served], heuristic.limits
        demand = network.routes.spread(network.quantity[m:], "destination")
        i, j = network.routes.ends((limits.most >= demand) & (limits.least <= demand))
        self._cost = np.full((m, len(served)), np.inf)
        whole = UsedRoutes(i, j, instance.demand[j])
        self._cost[i, served.searchsorted(j)] = np.add(*route_costs(instance, whole))

    def cool(self, start: UsedRoutes, moves: int, rng: np.random.Generator) -> UsedRoutes | None:
        """A plan on the sources of a start, which may split destinations. It may be faulty."""
        sources, n = np.unique(start.sources), len(self._served)
        cost = self._cost[sources].T.copy()
        if not (cost < np.inf).any(axis=1).all() or not n:
            return None
        ranked = np.sort(cost, axis=1)
        regrets = ranked[:, 1:3] - ranked[:, :1]
        regrets = regrets[(regrets > 0) & (regrets < np.inf)]
        scale = float(np.median(regrets)) if len(regrets) else 1.0
        np.minimum(cost, cost.max(where=cost < np.inf, initial=0) + 1e3 * scale, out=cost)
        problem = _Problem(cost, self._demand, self._supply[sources], cost.argsort(axis=1))
        state = self._rounded(problem, sources, start, scale)
        hot, cold = (
            scale * np.array(self._settings.assignment_temperatures) * 2 ** rng.uniform(-1, 1)
        )
        best, sweeps = state.source.copy(), max(1, moves // (_SWEEP * n))
        _anneal(
            problem,
            state,
            best,
            sweeps,
            hot,
            cold,
            *self._settings.assignment_penalties,
            new_stream(rng),
        )
        return UsedRoutes(sources[best], self._served, self._instance.demand[self._served])

    def _rounded(self, problem: _Problem, sources: Ints, start: UsedRoutes, scale: float) -> _State:
        """Each destination goes to the source that gave it most."""
        (n, m), source = problem.cost.shape, problem.nearest[:, 0].copy()
        i, j, _ = start.where(start.amounts.argsort())
        source[self._served.searchsorted(j)] = sources.searchsorted(i)
        count, order = np.bincount(source, minlength=m), source.argsort(kind="stable")
        place, members = np.empty(n, np.int64), np.empty((m, n), np.int32)
        place[order] = np.arange(n) - (count.cumsum() - count)[source[order]]
        members[source, place] = np.arange(n)
        excess = np.bincount(source, problem.demand, m) - problem.supply
        return _State(
            source, place, members, count, excess, np.full(m, scale / problem.demand.mean())
        )
