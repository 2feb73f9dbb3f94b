"""Flows that pay few fixed costs, by slope scaling."""

from collections.abc import Callable, Iterator

import numpy as np

from fctp_evo.heuristics import simplex
from fctp_evo.heuristics.consolidated import Heuristic, rates_of
from fctp_evo.heuristics.transportation import relax
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.rules.max_open import sufficient

_LEAST_USE = 0.02  # of what it can send: a closed source is priced as if it sent this
_MOST_RISE = 60  # a rate may grow to about so many times the highest first one


def scaled_flows(heuristic: Heuristic, must_stop: Callable[[], bool]) -> Iterator[UsedRoutes]:
    """Relaxed plans, each with all fixed costs spread over what the ones before carried.

    Method I spreads them over the most that could be carried, which leaves nearly every source open
    and half used. A shared load above its limit gets a rising surcharge, but may still break it.
    """
    instance, network, routes = heuristic.instance, heuristic.network, heuristic.network.routes
    rows, output, usable = instance.shared_loads, instance.output(), heuristic.limits.most > 0
    carried, sent = instance.reach(), output
    loads = np.empty(0) if rows is None else rows.loads(carried)

    def slopes() -> Floats:
        load = np.minimum(carried, instance.on_routes("vehicle_capacity"))
        rates = network.fixed / np.where(load > 0, load, np.inf)
        rates += routes.spread(instance.on_nodes("opening_cost") / sent.clip(min=1e-100), "source")
        return rates if rows is None else rates + rows.least_rates(loads, routes.size)

    rate, surcharge, typical = rates_of(instance, "I"), np.zeros(len(loads)), 0.0
    variable = rate - slopes()
    net = simplex.build_flow_network(network, heuristic.limits, _MOST_RISE * rate)
    basis = simplex.first_basis(net)
    while True:
        net.cost[net.first[0] :] = np.minimum(rate[usable] / network.scale, net.prohibitive / 4)
        if not simplex.reach_optimum(net, basis, must_stop):
            return
        yield (found := simplex.routes_of(net, basis, network))
        amounts = np.zeros(routes.size)
        amounts[routes.numbers(*found[:2])] = found.amounts
        carried = np.where(amounts > 0, amounts, carried)
        sent = found.sent(routes.m).clip(_LEAST_USE * output, output)
        earlier, rate = rate, variable.copy()
        if rows is not None:
            own = rows.loads(amounts)
            loads = np.where(own > 0, own, loads)
            typical = typical or float(abs(earlier[usable]) @ amounts[usable]) / (
                amounts.sum() or 1
            )
            surcharge += 0.1 * typical * (own > rows.most)
            rate += np.bincount(rows.route, rows.weight * surcharge[rows.row], routes.size)
        rate += slopes()
        if np.allclose(rate[usable], earlier[usable], rtol=1e-9, atol=0):
            return


def within_quotas(heuristic: Heuristic, routes: UsedRoutes) -> UsedRoutes:
    """The relaxed plan that avoids all sites but the most used ones that may be open together."""
    instance = heuristic.instance
    if instance.max_open is None:
        return routes
    sent = np.bincount(routes.sources, routes.amounts, instance.shape[0])
    rate = rates_of(instance, "I")
    deterrent = 2 * sum(instance.shape) * abs(rate).max(where=rate < np.inf, initial=1)
    is_spare = ~sufficient(instance, heuristic.limits.quotas, sent)
    rate[instance.route_list.spread(is_spare, "source")] += deterrent
    return relax(instance, heuristic.network, rate).routes
