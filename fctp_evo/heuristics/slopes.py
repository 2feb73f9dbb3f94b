"""A start that opens few sources, by slope scaling."""

from collections.abc import Callable, Iterator

import numpy as np

from fctp_evo.heuristics import simplex
from fctp_evo.heuristics.consolidated import Heuristic, rates_of
from fctp_evo.heuristics.transportation import relax
from fctp_evo.model.plan import Routes
from fctp_evo.model.rules.max_open import sufficient

_MOST_ROUNDS = 15
_LEAST_USE = 0.02  # of what it can send: a closed source is priced as if it sent this


def concentrated(heuristic: Heuristic, most_rounds: float) -> list[Routes]:
    """Relaxed plans, each with the opening costs spread over what the one before sent.

    Spread over all that a source can send, they leave nearly every source open and half used.
    """
    instance, routes = heuristic.instance, heuristic.solve("I").routes
    opening, output = instance.rule("opening_cost"), instance.output().clip(min=1e-100)
    rate, plans, earlier = rates_of(instance, "I"), [], output
    for _ in range(int(min(most_rounds, _MOST_ROUNDS))):
        sent = np.bincount(routes.sources, routes.amounts, len(output))
        sent = sent.clip(_LEAST_USE * output, output)
        extra = opening / sent - opening / output
        if np.allclose(sent, earlier) or not extra.any():
            break
        raised = rate + instance.route_list.spread(extra, "source")
        routes = relax(heuristic.network, heuristic.limits, raised).routes
        earlier = sent
        plans.append(routes)
    return plans


def within_quotas(heuristic: Heuristic, routes: Routes) -> Routes:
    """The relaxed plan that avoids all sites but the most used ones that may be open together."""
    instance = heuristic.instance
    if instance.max_open is None:
        return routes
    sent = np.bincount(routes.sources, routes.amounts, instance.shape[0])
    rate = rates_of(instance, "I")
    deterrent = 2 * sum(instance.shape) * abs(rate).max(where=rate < np.inf, initial=1)
    is_spare = ~sufficient(instance, heuristic.limits.quotas, sent)
    rate[instance.route_list.spread(is_spare, "source")] += deterrent
    return relax(heuristic.network, heuristic.limits, rate).routes


def sharing_well(heuristic: Heuristic, must_stop: Callable[[], bool]) -> Iterator[Routes]:
    """Flows, each with all fixed costs spread over what the ones before carried.

    A shared load above its limit gets a rising surcharge, but may still break that limit.
    """
    instance, network, routes = heuristic.instance, heuristic.network, heuristic.network.routes
    rows, reach, usable = instance.shared_loads, instance.reach(), heuristic.limits.most > 0
    rate, carried, loads = rates_of(instance, "I"), reach, rows.loads(reach)
    net = simplex.build_flow_network(network, heuristic.limits, 4 * _MOST_ROUNDS * rate)
    basis, surcharge, typical = simplex.first_basis(net), np.zeros(len(loads)), 0.0
    for _ in range(4 * _MOST_ROUNDS):
        net.cost[net.first[0] :] = np.minimum(rate[usable] / network.scale, net.prohibitive / 4)
        if not simplex.reach_optimum(net, basis, must_stop):
            return
        yield (found := simplex.routes_of(net, basis, network))
        amounts = np.zeros(routes.size)
        amounts[routes.numbers(*found[:2])] = found.amounts
        own = rows.loads(amounts)
        typical = typical or float(abs(rate[usable]) @ amounts[usable]) / (amounts.sum() or 1)
        carried, loads = np.where(amounts > 0, amounts, carried), np.where(own > 0, own, loads)
        surcharge += 0.1 * typical * (own > rows.most)
        rate = instance.on_routes("unit_cost") + rows.least_rates(loads, routes.size)
        rate += network.fixed / np.where(carried > 0, carried, 1)
        rate += np.bincount(rows.route, rows.weight * surcharge[rows.row], routes.size)
