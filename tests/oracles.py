"""Slow, plain and independent answers to compare the package with."""

import itertools
import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp


def price(instance, flow):
    total = 0.0
    for (i, j), amount in np.ndenumerate(flow):
        if amount > 0:
            capacity = (
                math.inf if instance.vehicle_capacity is None else instance.vehicle_capacity[i, j]
            )
            vehicles = max(1, math.ceil(amount / capacity - 1e-9))
            total += instance.unit_cost[i, j] * amount + instance.fixed_cost[i, j] * vehicles
    return total


def assert_sound(plan):
    """Feasible, free of dust, and priced right."""
    instance, flow = plan.instance, plan.flow
    size = instance.demand.sum()
    np.testing.assert_allclose(flow.sum(axis=0), instance.demand, rtol=1e-9, atol=1e-12 * size)
    assert (flow.sum(axis=1) <= instance.supply + 1e-12 * size).all()
    assert ((flow == 0) | (flow > 1e-13 * size)).all()
    assert math.isfinite(plan.cost)
    assert math.isclose(plan.cost, price(instance, flow), rel_tol=1e-9, abs_tol=1e-9)


def decode_priorities(instance, genes, rating):
    """`rating(i, j, amount)` ranks partners. Returns the flow, short if routes are forbidden."""
    m, n = instance.shape
    left, flow = [*instance.supply, *instance.demand], np.zeros((m, n))
    for node in sorted(range(m + n), key=lambda node: -genes[node]):
        while left[node] > 0:
            routes = (
                [(node, j) for j in range(n)] if node < m else [(i, node - m) for i in range(m)]
            )
            offers = [
                (i, j, min(left[i], left[m + j])) for i, j in routes if instance.allowed[i, j]
            ]
            offers = [offer for offer in offers if offer[2] > 0]
            if not offers:
                break
            i, j, amount = min(offers, key=lambda offer: rating(*offer))
            flow[i, j] = amount
            left[i] -= amount
            left[m + j] -= amount
    return flow


def decode_route_keys(instance, keys):
    a, b, flow = list(instance.supply), list(instance.demand), np.zeros(instance.shape)
    for route in sorted(range(len(keys)), key=lambda route: -keys[route]):
        i, j = divmod(route, len(b))
        if instance.allowed[i, j]:
            flow[i, j] = min(a[i], b[j])
            a[i] -= flow[i, j]
            b[j] -= flow[i, j]
    return flow


def all_flows(instance):
    """Every feasible plan in whole numbers."""
    m = len(instance.supply)
    columns = [
        [split for split in itertools.product(range(need + 1), repeat=m) if sum(split) == need]
        for need in instance.demand.astype(int)
    ]
    for choice in itertools.product(*columns):
        flow = np.array(choice, dtype=float).T
        if (flow.sum(axis=1) <= instance.supply).all() and not flow[~instance.allowed].any():
            yield flow


def _sums(m, n):
    return np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))


def transportation_value(supply, demand, rate):
    """None if there is no plan."""
    rows, columns = _sums(*rate.shape)
    bounds = [(0, None if np.isfinite(each) else 0) for each in rate.flat]
    return linprog(
        np.where(np.isfinite(rate), rate, 0).ravel(), rows, supply, columns, demand, bounds
    ).fun


def optimum(instance):
    """By SciPy's MIP solver, on a model written here."""
    rows, columns = _sums(*instance.shape)
    count, allowed = instance.allowed.size, instance.allowed.ravel()
    load = np.minimum.outer(instance.supply, instance.demand)
    if instance.vehicle_capacity is not None:
        load = np.minimum(load, instance.vehicle_capacity)
    costs = np.append(instance.unit_cost, instance.fixed_cost)
    return milp(
        np.where(np.tile(allowed, 2), costs, 0),
        constraints=[
            LinearConstraint(np.hstack([rows, 0 * rows]), ub=instance.supply),
            LinearConstraint(np.hstack([columns, 0 * columns]), instance.demand, instance.demand),
            LinearConstraint(np.hstack([np.eye(count), -np.diag(load.ravel())]), ub=0),
        ],
        integrality=np.repeat([0, 1], count),
        bounds=Bounds(0, np.where(np.tile(allowed, 2), np.inf, 0)),
        options={"mip_rel_gap": 0},
    ).fun
