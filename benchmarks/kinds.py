"""Generated networks of 24 kinds, far from one another.

The solver was designed with the first half in view. The second half is only run to report.
"""

from itertools import pairwise

import numpy as np

from fctp_evo import Instance, generate


def _distances(rng, *counts):
    """Between each layer of places and the next."""
    places = [rng.uniform(0, 1000, (count, 2)) for count in counts]
    return [np.linalg.norm(a[:, None] - b, axis=2) for a, b in pairwise(places)]


def _shares(rng, count, total):
    shares = rng.uniform(0.4, 1.6, count)
    return np.ceil(shares / shares.sum() * total)


def on_a_map(rng, m, n, cover=1.2, charge=1.0, **rules):
    (distance,), demand = _distances(rng, m, n), np.ceil(rng.lognormal(3.5, 0.8, n))
    supply = _shares(rng, m, cover * demand.sum())
    fixed = np.round(charge * (100 + distance))
    return Instance(supply, demand, np.round(2 + 0.02 * distance, 2), fixed, **rules)


def few_lanes(rng, m, n, lanes):
    flow = np.zeros((m, n))
    flow[rng.integers(m, size=2 * n), np.arange(2 * n) % n] = rng.integers(5, 90, 2 * n)
    is_open = (flow > 0) | (rng.random((m, n)) < lanes / m)
    unit = np.where(is_open, rng.integers(1, 12, (m, n)), np.inf)
    return Instance(np.ceil(1.1 * flow.sum(1)), flow.sum(0), unit, rng.integers(50, 600, (m, n)))


def decimals(rng, m, n):
    demand, supply = np.round(rng.lognormal(0, 1, n), 3) + 0.01, rng.uniform(0.5, 1.5, m)
    supply = np.round(supply / supply.sum() * demand.sum() * 1.05, 3)
    return Instance(supply, demand, rng.uniform(1, 9, (m, n)), rng.uniform(2, 30, (m, n)))


def lot_sizing(rng, periods, cover):
    """A period's production serves itself and later periods, and pays a set-up."""
    demand, wait = rng.integers(20, 180, periods), np.arange(periods) - np.arange(periods)[:, None]
    unit = np.where(wait >= 0, wait + rng.integers(3, 6, (periods, 1)), np.inf)
    supply = np.full(periods, cover * 100)
    return Instance(supply, demand, unit, 0 * wait, opening_cost=rng.integers(600, 1400, periods))


def assignment(rng, m, n):
    """Every job goes whole to one agent, and the agents are nearly full."""
    demand = rng.integers(5, 26, n)
    supply = np.full(m, np.ceil(1.03 * demand.sum() / m))
    return Instance(
        supply, demand, np.zeros((m, n)), rng.integers(10, 51, (m, n)), single_source=True
    )


def in_stages(rng, counts, charge, opening, cover=1.3):
    demand = np.ceil(rng.lognormal(3.5, 0.7, counts[-1]))
    stages = [
        (np.round(0.015 * d, 2), np.round(charge * (80 + d))) for d in _distances(rng, *counts)
    ]
    return Instance.from_stages(
        _shares(rng, counts[0], cover * demand.sum()),
        demand,
        stages,
        throughput=[_shares(rng, count, 2.5 * demand.sum()) for count in counts[1:-1]],
        opening_cost=[None, *(opening * rng.integers(5, 15, count) for count in counts[1:-1])],
    )


def grid(rng, side, customers):
    """A general network: every crossing is a hub, and one plant feeds a corner."""
    count = side * side
    rows, columns = np.divmod(np.arange(count), side)
    is_next = abs(rows[:, None] - rows) + abs(columns[:, None] - columns) == 1
    unit, fixed = np.full((2, count + 1, count), np.inf)
    unit[1:][is_next] = rng.integers(0, 3, is_next.sum())
    fixed[1:][is_next] = rng.integers(20, 100, is_next.sum())
    unit[0, 0] = fixed[0, 0] = 0
    demand, names = np.zeros(count), [f"N{k}" for k in range(count)]
    demand[rng.choice(count, customers, replace=False)] = rng.integers(1, 10, customers)
    supply = np.full(count + 1, demand.sum())
    return Instance(
        supply, demand, unit, fixed, source_names=["P", *names], destination_names=names, hubs=names
    )


def _pure(instance):
    return instance.replace(unit_cost=0 * instance.unit_cost)


DESIGN = {
    "very wide": lambda rng: on_a_map(rng, 4, 600),
    "few lanes": lambda rng: few_lanes(rng, 80, 200, 3),
    "loose supply": lambda rng: on_a_map(
        rng, 25, 100, 5, opening_cost=rng.integers(1000, 4000, 25)
    ),
    "decimals": lambda rng: decimals(rng, 15, 40),
    "no fixed costs, limits": lambda rng: on_a_map(rng, 100, 1500, charge=0, max_shipment=40),
    "vehicles": lambda rng: on_a_map(rng, 8, 40, vehicle_capacity=24),
    "lot sizing": lambda rng: lot_sizing(rng, 60, 4),
    "assignment": lambda rng: assignment(rng, 10, 100),
    "three stages": lambda rng: in_stages(rng, (3, 6, 10, 50), 1, 200),
    "grid": lambda rng: grid(rng, 10, 20),
    "least loads": lambda rng: on_a_map(rng, 12, 60, 1.3, 0, min_shipment=4, max_shipment=45),
    "shortages": lambda rng: on_a_map(rng, 15, 80, 0.7, shortage_cost=rng.integers(15, 40, 80)),
}
REPORT = {
    "very tall": lambda rng: on_a_map(rng, 400, 6, 3),
    "few lanes, large": lambda rng: few_lanes(rng, 300, 600, 2),
    "tight supply": lambda rng: on_a_map(rng, 30, 60, 1.0, 3),
    "large quantities": lambda rng: generate(12, 25, "E", total=10**6, seed=int(rng.integers(99))),
    "fixed costs alone": lambda rng: _pure(on_a_map(rng, 20, 50, 1.1)),
    "vehicles and openings": lambda rng: on_a_map(
        rng, 15, 60, 2.5, 0.5, vehicle_capacity=40, opening_cost=2000
    ),
    "tight lot sizing": lambda rng: lot_sizing(rng, 120, 2.2),
    "assignment, large": lambda rng: assignment(rng, 40, 400),
    "three stages, linear": lambda rng: in_stages(rng, (8, 15, 30, 150), 0, 300),
    "grid, many customers": lambda rng: grid(rng, 14, 80),
    "single sources and sites": lambda rng: on_a_map(
        rng, 40, 150, 4, 0.3, single_source=True, opening_cost=rng.integers(1500, 3000, 40)
    ),
    "all rules with hubs": lambda rng: generate(
        5, 30, "C", hubs=6, rules=["max_shipment", "min_shipment", "opening_cost", "shortage_cost"]
    ),
}
