"""The optimum of a tiny instance in rational arithmetic, where no tolerance can hide anything."""

import itertools
import math
from fractions import Fraction

import numpy as np
from oracles import rule

from fctp_evo import Instance


def exact_optimum(instance):
    """The least cost and a flow with it, or None. It tries every choice of routes and vehicles."""
    (m, n), best = instance.shape, None
    routes = [tuple(route) for route in np.argwhere(instance.allowed)]
    opening, single = rule(instance, "opening_cost", 0, m), rule(instance, "single_source", 0, n)
    for choice in itertools.product(*(_ranges(instance, *route) for route in routes)):
        used = {route: terms for route, terms in zip(routes, choice, strict=True) if terms}
        if any(single[j] and sum(route[1] == j for route in used) > 1 for j in range(n)):
            continue
        charges = sum(charge for _, _, charge in used.values())
        charges += sum(Fraction(float(opening[i])) for i in {i for i, _ in used})
        if (found := _cheapest_flow(instance, used)) and (not best or found[0] + charges < best[0]):
            best = found[0] + charges, found[1]
    return best


def _ranges(instance, i, j):
    """None for no use, and a (least, most, charge) for each number of vehicles."""
    least, most, load = (
        rule(instance, name, neutral, instance.shape)[i, j]
        for name, neutral in (
            ("min_shipment", 0.0),
            ("max_shipment", np.inf),
            ("vehicle_capacity", np.inf),
        )
    )
    most = Fraction(min(most, instance.supply[i], instance.demand[j]))
    load, fixed = Fraction(min(load, most)), Fraction(instance.fixed_cost[i, j])
    counts = range(1, math.ceil(most / load) + 1) if load else ()
    return [None, *((Fraction(least), min(most, k * load), k * fixed) for k in counts)]


def _cheapest_flow(instance, used):
    """By successive shortest paths, after the least amounts are sent."""
    m, n = instance.shape
    left = [Fraction(quantity) for quantity in (*instance.supply, *instance.demand)]
    start, end, arcs, cost = m + n, m + n + 1, {}, Fraction(0)
    for (i, j), (least, most, _) in used.items():
        unit = Fraction(instance.unit_cost[i, j])
        left[i], left[m + j], cost = left[i] - least, left[m + j] - least, cost + unit * least
        arcs[i, m + j] = [most - least, unit]
    if min([*left, *(room for room, _ in arcs.values())]) < 0:
        return None
    arcs |= {(start, i): [left[i], 0] for i in range(m)}
    for j, penalty in enumerate(rule(instance, "shortage_cost", np.inf, n)):
        arcs[m + j, end] = [left[m + j], 0]
        if penalty < np.inf:
            arcs[start, m + j] = [left[m + j], Fraction(penalty)]
    arcs |= {(b, a): [0, -unit] for (a, b), (_, unit) in arcs.items()}
    while any(arcs[m + j, end][0] for j in range(n)):
        paths, is_changed = {start: (0, ())}, True
        while is_changed:
            is_changed = False
            for (a, b), (room, unit) in arcs.items():
                if room and a in paths and (b not in paths or paths[a][0] + unit < paths[b][0]):
                    paths[b], is_changed = (paths[a][0] + unit, (*paths[a][1], (a, b))), True
        if end not in paths:
            return None
        amount = min(arcs[arc][0] for arc in paths[end][1])
        cost += amount * paths[end][0]
        for a, b in paths[end][1]:
            arcs[a, b][0] -= amount
            arcs[b, a][0] += amount
    flow = np.zeros((m, n))
    for (i, j), (least, _, _) in used.items():
        flow[i, j] = least + arcs[m + j, i][0]
    return cost, flow


def far_flung(seed):
    """Quantities, unit costs, their differences and fixed costs, each at a scale of its own."""
    rng = np.random.default_rng(seed)
    m, n = shape = [(2, 2), (2, 3), (3, 2), (2, 4)][rng.integers(4)]
    size, lot = 10 ** rng.integers(1, 10), 2.0 ** rng.choice([0, 0, -20, -3, 12])
    flow = rng.integers(1, size, shape) * (rng.random(shape) < 0.7) * lot
    flow = np.ceil(flow / lot / 10.0 ** (rng.integers(0, 4, n) * (rng.random() < 0.3))) * lot
    flow[0, 0] += lot
    base = rng.choice([1, 1, 1, -1, 0]) * 10.0 ** rng.integers(-9, 5)
    unit = base + (abs(base) or 1) * 10.0 ** -rng.integers(0, 8) * rng.integers(0, 10, shape)
    fixed = rng.integers(0, 10, shape) * 10.0 ** rng.integers(-5, 8) * (rng.random() < 0.75)
    spare = rng.integers(0, size, (2, m, n)) * lot
    rules = {
        "max_shipment": flow + np.floor(spare[0] / lot / 3) * lot,
        "min_shipment": np.minimum(flow, spare[1]),
        "opening_cost": rng.integers(0, 10, m) * 10.0 ** rng.integers(-5, 8),
        "single_source": (flow > 0).sum(axis=0) <= 1,
        "shortage_cost": abs(unit).max(axis=0) * 10.0 ** rng.integers(0, 4),
        "vehicle_capacity": np.ceil(flow.sum(axis=0).clip(min=lot) / lot * 0.55) * lot + 0 * flow,
    }
    chosen = {name: values for name, values in rules.items() if rng.random() < 0.3}
    if m * n > 6:
        chosen.pop("vehicle_capacity", None)
    supply = flow.sum(axis=1) + spare[1, :, 0] * (rng.random() < 0.7)
    return Instance(supply, flow.sum(axis=0), unit, fixed, **chosen)
