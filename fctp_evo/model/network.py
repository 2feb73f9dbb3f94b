"""An instance in the form that compiled code reads."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.instance import Instance
from fctp_evo.model.route_list import RouteList
from fctp_evo.model.routes import UsedRoutes
from fctp_evo.model.rules import Rule
from fctp_evo.model.rules.max_open import Quotas, quotas_of
from fctp_evo.runtime.compiled import inlined, nested_hot, signed

# The rules that `Network` and `Limits` hold. Under any other, compiled code solves a relaxation.
_COUNTED_RULES = {
    *("vehicle_capacity", "max_shipment", "min_shipment", "opening_cost"),
    *("single_source", "shortage_cost", "price_breaks", "site_group", "max_open"),
}


def unknown_rules(instance: Instance) -> list[Rule]:
    return [rule for rule in instance.in_force if rule.name not in _COUNTED_RULES]


def has_relaxations(instance: Instance) -> bool:
    """Whether a bound that leaves those rules out still holds."""
    return all(rule.never_saves for rule in unknown_rules(instance))


class Network(NamedTuple):
    """Quantities counted in a unit small enough to make them whole, so that sums are exact.

    Nodes are numbered sources first: destination j is node m + j.
    """

    quantity: Floats  # per node
    routes: RouteList
    unit: Floats  # per route, like the next two; for a counted unit
    fixed: Floats
    capacity: Floats  # empty where the fixed cost is paid once
    scale: float  # counted units per unit of the instance
    tolerance: float  # 0, unless the quantities share no unit and had to be rounded


class Limits(NamedTuple):
    """An instance's rules in counted units, in full whether they are in force or not."""

    least: Floats  # per route; at least 1
    most: Floats  # per route; 0 where it can carry nothing
    opening: Floats  # m
    shortage: Floats  # n, per counted unit
    single: NDArray[np.bool_]  # n
    twin: Ints  # per node: a hub's node on the other side, else -1
    bands: Floats  # for each route and each piece after its first: start, unit and fixed cost
    quotas: Quotas


def build_network(instance: Instance, *amounts: Floats) -> Network:
    """Any further `amounts` are whole in its unit too."""
    m, output = len(instance.supply), instance.output()
    total = max(instance.useful_demand.sum(), output.max())
    quantity: Floats = np.concatenate([output, instance.useful_demand])
    quantity[quantity <= instance.tolerance] = 0
    loads = [np.unique(limit[limit <= total]) for limit in route_limits(instance)]

    scale, tolerance = _common_scale(np.concatenate([quantity, *loads, *amounts]), total), 0.0
    if scale is None:
        scale = 0.5 / float(np.spacing(total))
        tolerance = instance.tolerance * scale
    quantity = np.round(quantity * scale)
    stock = quantity[:m].copy()
    stock[instance.hub_nodes[0]] = 0
    surplus = stock.sum() - quantity[m:].sum()
    if surplus <= tolerance / 2 and (instance.shortage_cost is None or surplus >= -tolerance):
        quantity[stock.argmax()] -= surplus

    counted = np.empty(0)
    if instance.has("vehicle_capacity"):
        capacity = instance.on_routes("vehicle_capacity")
        counted = np.where(capacity < total, np.maximum(1, np.round(capacity * scale)), np.inf)
    unit, fixed = instance.on_routes("unit_cost") / scale, instance.on_routes("fixed_cost").copy()
    return Network(quantity, instance.route_list, unit, fixed, counted, scale, tolerance)


def route_limits(instance: Instance) -> list[Floats]:
    """The amounts at which the cost of some route bends or ends."""
    pieces = instance.pieces()
    # A rule that is not in force is one number, broadcast.
    return [
        each
        for each in (pieces.load, pieces.most, pieces.least, *pieces.start)
        if any(each.strides)
    ]


def build_limits(instance: Instance, network: Network) -> Limits:
    m, scale = len(instance.supply), network.scale
    twin = np.full(len(network.quantity), -1)
    sources, destinations = instance.hub_nodes
    twin[sources], twin[m + destinations] = m + destinations, sources
    shortage = instance.on_nodes("shortage_cost") / scale
    single = instance.on_nodes("single_source").copy()
    size, routes = node_sizes(network, twin), network.routes
    most = np.round(instance.on_routes("max_shipment") * scale)
    np.minimum(most, routes.spread(size[:m], "source"), out=most)
    np.minimum(most, routes.spread(size[m:], "destination"), out=most)
    most[instance.reach() == 0] = 0
    least = np.round(instance.on_routes("min_shipment") * scale).clip(min=1)
    whole = (single & np.isinf(shortage)) * network.quantity[m:]
    least = np.maximum(least, routes.spread(whole, "destination"))
    least = np.where(most > 0, np.minimum(least, most), 1)
    opening, pieces = instance.on_nodes("opening_cost").copy(), instance.pieces()
    # Only amounts within reach are whole in counted units. Rounded, a break just beyond the reach
    # would come to lie on it.
    starts = pieces.start[1:]
    is_in_reach = starts <= instance.reach() + instance.tolerance
    starts = np.where(is_in_reach, np.round(starts * scale).clip(min=1), np.inf)
    terms = starts, pieces.unit[1:] / scale, pieces.fixed[1:]
    bands = np.stack(terms, axis=-1).swapaxes(0, 1).copy()
    return Limits(least, most, opening, shortage, single, twin, bands, quotas_of(instance))


def node_sizes(network: Network, twin: Ints) -> Floats:
    """The most that each node sends or receives."""
    m, size = network.routes.m, network.quantity.copy()
    size[m:] += np.where(twin[m:] >= 0, size[twin[m:]], 0)
    return size


def counted_routes(network: Network, routes: UsedRoutes) -> UsedRoutes:
    """The routes in counted units, with rounding errors taken off whole amounts."""
    amounts = routes.amounts * network.scale
    nearest = amounts.round()
    return routes._replace(
        amounts=np.where(abs(amounts - nearest) <= 1e-9 * nearest, nearest, amounts)
    )


def real_routes(network: Network, counted: UsedRoutes) -> UsedRoutes:
    return counted._replace(amounts=counted.amounts / network.scale)


def _common_scale(values: Floats, total: float) -> float | None:
    """A factor that makes all values whole: a power of ten, or one that suits thirds and such."""
    if (values % 1 == 0).all() and total < 2**52:
        return 1.0

    def fits(scale: float) -> bool:
        scaled = values * scale
        return total * scale < 2**40 and np.allclose(scaled, scaled.round(), rtol=1e-15, atol=0)

    for digits in range(1, 16):
        if fits(10.0**digits):
            return 10.0**digits
    largest, parts = float(values.max()), 1
    for value in np.unique(values):
        parts = math.lcm(parts, Fraction(value / largest).limit_denominator(10**6).denominator)
        if parts > 10**9:
            return None
    return parts / largest if fits(parts / largest) else None


@inlined
def destination_of(routes: RouteList, i: int, k: int) -> int:
    """Of route k, which leaves source i."""
    return signed(routes.heads[k]) if len(routes.heads) else k - i * routes.n


@inlined
def number_of(routes: RouteList, i: int, j: int) -> int:
    """That of the route from source i to destination j, or -1."""
    if routes.size == routes.m * routes.n:
        return signed(i) * routes.n + signed(j)
    if len(routes.table):
        return signed(routes.table[signed(i) * routes.n + signed(j)])
    return bisect(routes.heads, routes.first[i], routes.first[i + 1], signed(j))


@nested_hot
def bisect(heads: NDArray[np.int32], low: int, stop: int, j: int) -> int:
    high = stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if heads[middle] < j else (low, middle)
    return low if low < stop and heads[low] == j else -1


@inlined
def vehicles_on(network: Network, k: int, amount: float) -> float:
    if network.capacity.size:
        return max(1.0, np.ceil((amount - network.tolerance) / network.capacity[k]))
    return 1.0


@inlined
def route_price(network: Network, k: int, amount: float) -> float:
    """The cost of a positive counted amount on route k, by its first piece."""
    return network.unit[k] * amount + network.fixed[k] * vehicles_on(network, k, amount)


@inlined
def with_bands(
    bands: Floats, k: int, cost: float, amount: float, vehicles: float, tolerance: float
) -> float:
    """`Pieces.costs` for compiled code, given the `cost` by route k's first piece."""
    for p in range(bands.shape[1]):
        if amount >= bands[k, p, 0] - tolerance:
            own = bands[k, p, 1] * amount + bands[k, p, 2] * vehicles
            cost = own if amount > bands[k, p, 0] + tolerance else min(cost, own)
    return cost


@inlined
def ruled_price(network: Network, limits: Limits, k: int, amount: float) -> float:
    """`route_price` by all pieces."""
    cost, vehicles = route_price(network, k, amount), vehicles_on(network, k, amount)
    return with_bands(limits.bands, k, cost, amount, vehicles, network.tolerance)
