"""One chain of the search over open sites: its data, its coolings and its plans."""

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics.consolidated import Heuristic, route_rates
from fctp_evo.heuristics.simplex import build_flow_network, first_basis, reach_optimum, routes_of
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.rules.max_open import sufficient
from fctp_evo.runtime.compiled import new_stream
from fctp_evo.runtime.threads import must_stop
from fctp_evo.search.settings import SearchSettings
from fctp_evo.search.sites import Sites, SiteState, anneal_sites, choose_set, set_cost


class SiteSearch:
    """Routes cost their Method I rates here, and least loads and single sources are left out.

    So a set's cost is exact where only sites have fixed costs, and else a lower bound for that set.
    """

    def __init__(
        self, heuristic: Heuristic, settings: SearchSettings, rng: np.random.Generator
    ) -> None:
        instance, network, limits = heuristic.instance, heuristic.network, heuristic.limits
        self._instance, self._network, self._settings, self._rng = instance, network, settings, rng
        self._net = net = build_flow_network(network, limits, route_rates(instance))
        (m, n), is_hub = instance.shape, limits.twin[: len(limits.opening)] >= 0
        needed = network.quantity[m:] * np.isinf(limits.shortage)
        is_direct = (limits.most > 0) & network.routes.spread(~is_hub, "source")
        has_direct_route = network.routes.gather(np.logical_or, is_direct, "destination", False)
        self._sites = Sites(
            limits.opening,
            (limits.opening > 0) | (limits.quotas.group > 0),
            np.ones(m),
            is_hub.astype(np.int64),
            np.array([needed.sum(), needed[~has_direct_route].sum()]) - network.tolerance,
            bool((net.room[net.first[0] :] < np.inf).any()),
            limits.quotas,
        )
        self._basis, *copies = (first_basis(net) for _ in range(3))
        nodes, most_arcs = m + n + 1, int(np.diff(net.first).max())
        self._work = SiteState(
            copies[0],
            copies[1],
            np.ones(m, bool),
            np.zeros(nodes),
            np.zeros(nodes, np.int64),
            np.zeros(nodes),
            np.zeros(most_arcs),
            np.zeros(most_arcs),
            np.zeros(2),
            limits.quotas.most.copy(),
        )
        self._stream, self.arcs = new_stream(rng), len(net.cost)
        self.choices = int(self._sites.is_choice.sum())
        self._cost = self.price(np.ones(m, bool))[0]

    def price(self, is_open: NDArray[np.bool_]) -> tuple[float, UsedRoutes]:
        """Go to this set, or to as much of it as may be open. Returns its cost and its flow.

        The cost is infinite if the deadline came first.
        """
        net, basis, quotas = self._net, self._basis, self._sites.quotas
        if len(quotas.most) > 1:
            merit = is_open + self._sites.chance * self._rng.random(len(is_open)) / (
                1 + self._sites.chance.max()
            )
            is_open = (is_open | (quotas.group > 0)) & sufficient(self._instance, quotas, merit)
        choose_set(net, basis, is_open | ~self._sites.is_choice)
        is_optimal = reach_optimum(net, basis, must_stop)
        self._cost = set_cost(net, basis, self._sites) if is_optimal else np.inf
        return self._cost, routes_of(net, basis, self._network)

    def reheat(self, chances: Floats) -> None:
        """Begin a cooling. `chances` are those of the sites to be open, by a relaxation."""
        settings = self._settings
        self._sites.chance[:] = settings.least_site_chance + settings.site_chance_factor * chances
        self._heat = 2 ** self._rng.uniform(-1, 1)

    def advance(self, moves: int, progress: float) -> tuple[int, tuple[float, UsedRoutes] | None]:
        """Returns the moves made, and the cost and the flow of the best set that it entered."""
        sites, net, work = self._sites, self._net, self._work
        choices = max(1, int((sites.is_choice & self._basis.is_open).sum()))
        # Where opening is nearly free, sites differ by what they save on the routes.
        typical = float(sites.opening @ self._basis.is_open) / choices
        typical = max(typical, 0.1 * abs(self._cost) / choices)
        hot, cold = self._settings.site_temperatures
        temperature = typical * hot * self._heat * (cold / hot) ** progress
        self._cost, record, made = anneal_sites(
            net, self._basis, sites, work, self._cost, moves, temperature, typical, self._stream
        )
        if record == np.inf:
            return made, None
        return made, (record, routes_of(net, work.best, self._network))
