"""The transportation problem, solved to optimality by a network simplex method.

Ours is as fast as POT's up to some 20,000 routes, and spares each process the seconds that POT
takes to import. On a million routes POT is three to six times faster.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fctp_evo.clock import standing
from fctp_evo.heuristics import simplex
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.forest import peel
from fctp_evo.model.network import Limits, Network, node_sizes
from fctp_evo.model.plan import Routes
from fctp_evo.threads import interruptibly

# The simplex compares reduced costs at about this relative precision.
_RESOLUTION = 1e-9
# POT works in floating point, so it could cycle. A solution takes about ten pivots per node.
_MOST_PIVOTS_PER_NODE = 2000
# POT sees no Ctrl-C, so on more routes than this it gets a thread that can be left behind.
_QUICK_ROUTES = 1_000_000
_MOST_OWN_ROUTES = 20_000


class Transport(NamedTuple):
    """An optimal basic solution."""

    routes: Routes  # in the instance's unit
    source_prices: Floats  # duals: at most 0, and 0 where supply is left over


def solve_transportation(network: Network, rate: Floats) -> Transport:
    """Minimise the sum of rate times amount. Routes of infinite rate are used last."""
    m, n = rate.shape
    if not network.quantity[m:].any():
        return Transport(Routes(*np.empty((2, 0), np.int64), np.empty(0)), np.zeros(m))  # type: ignore[call-arg]
    allowed = rate < np.inf
    # Every plan delivers the same to each destination, so its least rate can be taken off.
    extra = rate - rate.min(axis=0, where=allowed, initial=np.finfo(float).max)
    ceiling = extra.max(where=allowed, initial=0) or 1.0

    # Expensive routes are capped: at first so that forbidden ones lose to any detour, and then, if
    # the used rates are tiny beside the cap, lower, so that they are not lost in rounding.
    # Each round lowers the cap by a factor of 30,000 or more, so there are few.
    cap = ceiling if allowed.all() else ceiling * (m + n)
    solution = _simplex(network, extra, cap)
    while 0 < (used := extra[solution.routes[:2]].max()) < cap * _RESOLUTION**0.5 / (m + n):
        cap = used * (m + n)
        sharper = _simplex(network, extra, cap)
        if extra[sharper.routes[:2]].max() > cap:
            break
        solution = sharper
    return solution


def relax(network: Network, limits: Limits, rate: Floats) -> Transport:
    """The same with shortages and hubs, and with no limits on routes.

    One more source supplies what is left unmet, and a free route within each hub carries what
    the hub does not use.
    """
    m, size = len(rate), node_sizes(network, limits.twin)
    rate = np.vstack([rate, limits.shortage * network.scale])
    hubs = np.flatnonzero(limits.twin[:m] >= 0)
    rate[hubs, limits.twin[hubs] - m] = 0
    wider = network._replace(quantity=np.insert(size, m, size[m:].sum()), unit=rate)
    (i, j, amounts), prices = solve_transportation(wider, rate)
    real = (i < m) & (limits.twin[i] != m + j)
    return Transport(Routes(i[real], j[real], amounts[real]), np.minimum(prices[:m] - prices[m], 0))


def reroute(network: Network, rate: Floats, used: tuple[Ints, Ints]) -> Routes:
    """A feasible plan for which the given routes are as good as paid for."""
    rate = rate.copy()
    rate[used] = network.unit[used] * network.scale
    return solve_transportation(network, rate).routes


def greedy_transportation(network: Network, rate: Floats) -> Routes:
    """Each destination in turn takes from its cheapest sources. No route may be forbidden."""
    m, left, shipments = len(rate), network.quantity.copy(), []
    for j, rates in enumerate(rate.T):
        while left[m + j] > network.tolerance and (has_stock := left[:m] > network.tolerance).any():
            i = int(np.where(has_stock, rates, np.inf).argmin())
            amount = min(left[i], left[m + j])
            left[[i, m + j]] -= amount
            shipments.append((i, j, amount / network.scale))
    i, j, amounts = np.reshape(shipments, (-1, 3)).T
    return Routes(i.astype(np.int64), j.astype(np.int64), amounts)


def _simplex(network: Network, rate: Floats, cap: float) -> Transport:
    """With no rate above the `cap`."""
    return (_by_own_method if rate.size <= _MOST_OWN_ROUTES else _by_pot)(network, rate, cap)


def _by_own_method(network: Network, rate: Floats, cap: float) -> Transport:
    net = simplex.plain_flow_network(network, np.minimum(rate, cap) / cap)
    basis = simplex.first_basis(net)
    simplex.reach_optimum(net, basis, should_stop=lambda: False)  # it takes milliseconds
    prices = -basis.nodes["price"][: len(rate)] * cap
    return Transport(simplex.routes_of(net, basis, network), _from_zero_down(network, prices))


def _from_zero_down(network: Network, source_prices: Floats) -> Floats:
    has_supply = network.quantity[: len(source_prices)] > 0
    return np.minimum(source_prices - source_prices[has_supply].max(), 0)


def _by_pot(network: Network, rate: Floats, cap: float) -> Transport:
    with standing():
        import ot

    m, n = rate.shape
    supply, demand = network.quantity[:m], network.quantity[m:]
    surplus = max(0.0, supply.sum() - demand.sum())
    costs = np.zeros((m, n + 1))
    np.minimum(rate, cap, out=costs[:, :n])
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
    routes = Routes(*(np.array(column) for column in zip(*sorted(shipments), strict=True)))
    return Transport(routes, _from_zero_down(network, log["u"] * cap))
