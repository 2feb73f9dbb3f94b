"""The transportation problem, solved to optimality by a network simplex method.

On dense networks ours is as fast as POT's up to some 20,000 routes, and spares each process the
seconds that POT takes to import. On a million routes POT is three to six times faster.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fctp_evo.heuristics import simplex
from fctp_evo.model import Instance
from fctp_evo.model.balanced import balance, balanced_rates, real_part
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.forest import peel
from fctp_evo.model.network import Limits, Network
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.model.route_list import picked
from fctp_evo.runtime.clock import standing
from fctp_evo.runtime.threads import CutShort, interruptibly, is_interrupted

# The simplex compares reduced costs at about this relative precision.
_RESOLUTION = 1e-9
# POT works in floating point, so it could cycle. A solution takes about ten pivots per node.
_MOST_PIVOTS_PER_NODE = 2000
# POT sees no Ctrl-C, so on more routes than this it gets a thread that can be left behind.
_QUICK_ROUTES = 1_000_000
_MOST_OWN_ROUTES = 20_000


class Transport(NamedTuple):
    """An optimal basic solution."""

    routes: UsedRoutes  # in the instance's unit
    source_prices: Floats  # duals: at most 0, and 0 where supply is left over


def solve_transportation(network: Network, rate: Floats) -> Transport:
    """Minimise the sum of rate times amount. What only infinite rates reach is left unmet."""
    routes, (m, n) = network.routes, network.routes.shape
    if not network.quantity[m:].any():
        return Transport(UsedRoutes(*np.empty((2, 0), np.int64), np.empty(0)), np.zeros(m))  # type: ignore[call-arg]
    allowed = rate < np.inf
    # Every plan delivers the same to each destination, so its least rate can be taken off.
    least = routes.gather(np.minimum, rate, "destination", np.finfo(float).max)
    extra = rate - routes.spread(least, "destination")
    ceiling = extra.max(where=allowed, initial=0) or 1.0

    def highest(solution: Transport) -> float:
        return extra[routes.numbers(*solution.routes[:2])].max(initial=0)

    # Expensive routes are capped: at first so that forbidden ones lose to any detour, and then, if
    # the used rates are tiny beside the cap, lower, so that they are not lost in rounding.
    # Each round lowers the cap by a factor of 30,000 or more, so there are few.
    is_by_pot = routes.size > _MOST_OWN_ROUTES and routes.is_dense
    method = _by_pot if is_by_pot else _by_own_method
    has_gaps = is_by_pot and not (routes.is_complete and allowed.all())
    cap = ceiling * (m + n) if has_gaps else ceiling
    solution = method(network, extra, cap)
    while 0 < (used := highest(solution)) < cap * _RESOLUTION**0.5 / (m + n):
        cap = used * (m + n)
        sharper = method(network, extra, cap)
        if highest(sharper) > cap or not _delivers_as_much(sharper, solution):
            break
        solution = sharper
    return solution


def _delivers_as_much(first: Transport, second: Transport) -> bool:
    return bool(first.routes.amounts.sum() >= second.routes.amounts.sum() * (1 - 1e-14))


def relax(instance: Instance, network: Network, rate: Floats) -> Transport:
    """The same with shortages and hubs, and with no limits on routes."""
    balanced, origin = balance(instance, network, needs_surplus=False)
    arcs, prices = solve_transportation(balanced.network, balanced_rates(balanced, origin, rate))
    # There no supply is left over. Here the price of 0 belongs to those that may keep some.
    may_keep = (balanced.idle == balanced.n) & (balanced.network.quantity[: len(prices)] > 0)
    prices -= prices[may_keep].max(initial=prices.min())
    return Transport(real_part(balanced, arcs), np.minimum(prices[: balanced.m], 0))


def _as_if_paid(network: Network, rate: Floats, used: tuple[Ints, Ints]) -> Floats:
    """The rates, but for the given routes their unit costs."""
    return np.where(network.routes.marks(*used), network.unit * network.scale, rate)


def reroute(network: Network, rate: Floats, used: tuple[Ints, Ints]) -> UsedRoutes:
    """A feasible plan for which the given routes are as good as paid for."""
    return solve_transportation(network, _as_if_paid(network, rate, used)).routes


def reroute_within(
    network: Network, limits: Limits, rate: Floats, used: tuple[Ints, Ints]
) -> UsedRoutes:
    """The same with hubs, shortages and limits on routes."""
    net = simplex.build_flow_network(network, limits, _as_if_paid(network, rate, used))
    basis = simplex.first_basis(net)
    if not simplex.reach_optimum(net, basis, is_interrupted):
        raise CutShort
    return simplex.routes_of(net, basis, network)


def greedy_transportation(network: Network, rate: Floats) -> UsedRoutes:
    """Each destination in turn takes from its cheapest sources. No route may be forbidden."""
    m, left, shipments = network.routes.m, network.quantity.copy(), []
    for j, rates in enumerate(rate.reshape(m, -1).T):
        while left[m + j] > network.tolerance and (has_stock := left[:m] > network.tolerance).any():
            i = int(np.where(has_stock, rates, np.inf).argmin())
            amount = min(left[i], left[m + j])
            left[[i, m + j]] -= amount
            shipments.append((i, j, amount / network.scale))
    i, j, amounts = np.reshape(shipments, (-1, 3)).T
    return UsedRoutes(i.astype(np.int64), j.astype(np.int64), amounts)


def _by_own_method(network: Network, rate: Floats, cap: float) -> Transport:
    """With no finite rate above the `cap`."""
    net = simplex.plain_flow_network(
        network, np.where(rate < np.inf, rate.clip(max=cap), rate) / cap
    )
    basis = simplex.first_basis(net)
    is_quick = len(rate) <= _MOST_OWN_ROUTES
    if not simplex.reach_optimum(net, basis, lambda: not is_quick and is_interrupted()):
        raise CutShort
    # A source that sends nothing may have any price above 0, which says nothing of the others.
    prices = np.minimum(-basis.nodes["price"][: network.routes.m] * cap, 0)
    return Transport(simplex.routes_of(net, basis, network), _from_zero_down(network, prices))


def _from_zero_down(network: Network, source_prices: Floats) -> Floats:
    has_supply = network.quantity[: len(source_prices)] > 0
    return np.minimum(source_prices - source_prices[has_supply].max(), 0)


def _by_pot(network: Network, rate: Floats, cap: float) -> Transport:
    with standing():
        import ot

    m, n = network.routes.shape
    supply, demand = network.quantity[:m], network.quantity[m:]
    surplus = max(0.0, supply.sum() - demand.sum())
    costs = np.zeros((m, n + 1))
    np.minimum(network.routes.rows(rate, np.inf, 0, m), cap, out=costs[:, :n])
    costs /= cap
    unit = 2.0 ** np.ceil(np.log2(supply.sum()))
    ends, most = (supply / unit, np.append(demand, surplus) / unit), _MOST_PIVOTS_PER_NODE * (m + n)
    call = partial(ot.emd, *ends, costs, numItermax=most + costs.size, log=True)
    flow, log = call() if rate.size <= _QUICK_ROUTES else interruptibly(call)
    if log["warning"]:
        raise RuntimeError(f"the transportation solver failed: {log['warning']}")

    # POT's amounts carry rounding errors. Its routes are a forest, which fixes them exactly.
    sources, destinations = np.nonzero(flow)
    links = list(zip(sources.tolist(), (m + destinations).tolist(), strict=True))
    left = [*network.quantity.tolist(), np.inf]
    shipments = []
    for leaf, other in peel(network, links, [*[0.0] * (m + n), np.inf]):
        amount = left[leaf]
        left[other] -= amount
        if amount > network.tolerance and other < m + n:
            shipments.append((min(leaf, other), max(leaf, other) - m, amount / network.scale))
    routes = UsedRoutes(*(np.array(column) for column in zip(*sorted(shipments), strict=True)))
    is_open = picked(rate, network.routes.numbers(*routes[:2]), np.inf) < np.inf
    return Transport(routes.where(is_open), _from_zero_down(network, log["u"] * cap))
