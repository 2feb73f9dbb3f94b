"""A start that opens few sources, by slope scaling."""

import numpy as np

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
