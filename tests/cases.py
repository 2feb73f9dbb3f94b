"""Instances for tests."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from fctp_evo import Instance, generate, solve
from fctp_evo.problems import MultiObjectiveProblem
from fctp_evo.running.names import OURS

BY_MOVES = "moves", "tabu", "ils"
UNDER_ANY_RULES = [name for name in OURS if name not in BY_MOVES]
ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "problems"
PUBLIC = ROOT.parent / "shared" / "instances"
needs_public = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public benchmark instances are not in ../shared/instances"
)


@st.composite
def instances(draw, most=5, units=(1, 0.1, 1 / 3, np.pi), forbidden=True, vehicles=False):
    """Small and awkward: zeros, ties, surplus, fractions, negative costs and forbidden routes."""
    m, n = draw(st.integers(1, most)), draw(st.integers(1, most))
    rng, unit = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.sampled_from(units))
    flow = rng.integers(0, 6, (m, n)) * (rng.random((m, n)) < draw(st.sampled_from([0.4, 0.8])))
    spare = rng.integers(0, 5, m) * draw(st.booleans())
    low = draw(st.sampled_from([0, 0, -3]))
    unit_cost = rng.integers(low, 9, (m, n)) * draw(st.sampled_from([1.0, 1.0, 0.0, 0.37]))
    fixed_cost = rng.integers(0, 30, (m, n)) * draw(st.sampled_from([1, 1, 1, 0]))
    if forbidden and draw(st.booleans()):
        unit_cost[(flow == 0) & (rng.random((m, n)) < 0.6)] = np.inf
    return Instance(
        (flow.sum(axis=1) + spare) * unit,
        flow.sum(axis=0) * unit,
        unit_cost,
        fixed_cost,
        vehicle_capacity=rng.integers(1, 6, (m, n)) * unit if vehicles else None,
    )


RULES = (
    "vehicle_capacity",
    "max_shipment",
    "min_shipment",
    "opening_cost",
    "single_source",
    "shortage_cost",
)


def ruled(
    seed, most=4, rules=(*RULES, "hubs"), amounts=6, units=(1, 1, 0.1, 1 / 3, np.pi), loops=False
):
    """An awkward instance with a random choice of rules, and a flow that keeps them all."""
    rng = np.random.default_rng(seed)
    chosen = [rule for rule in rules if rng.random() < 0.4]
    plants, customers = rng.integers(1, most + 1, 2)
    hubs = rng.integers(1, 4) if "hubs" in chosen else 0
    (m, n), unit = (shape := (plants + hubs, hubs + customers)), rng.choice(units)
    flow = np.zeros(shape)
    for _ in range(rng.integers(m + n + 1)):  # a load goes from a plant through some hubs
        node, amount = rng.integers(plants), rng.integers(1, amounts)
        for hub in np.flatnonzero(rng.random(hubs) < 0.5):
            flow[node, hub] += amount
            node = plants + hub
        if node < plants or rng.random() < 0.9:
            flow[node, hubs + rng.integers(customers)] += amount
    demand = flow.sum(axis=0)
    demand[:hubs] -= flow[plants:].sum(axis=1)
    unit_cost = rng.integers(0 if hubs else rng.choice([0, 0, -3]), 9, shape) * rng.choice(
        [1, 1, 0, 0.37]
    )
    unit_cost = np.where(
        (flow == 0) & (rng.random(shape) < rng.choice([0, 0.5])), np.inf, unit_cost
    )
    if not loops:
        unit_cost[plants:, :hubs][np.tril_indices(hubs)] = np.inf
    is_short = (rng.random(n) < 0.6) & ("shortage_cost" in chosen)
    some = rng.random(shape) < 0.6
    values = {
        "vehicle_capacity": rng.integers(1, amounts, shape) * unit,
        "max_shipment": np.where(
            some, np.maximum(flow, rng.integers(0, amounts, shape)) * unit, np.inf
        ),
        "min_shipment": np.minimum(np.where(flow, flow, np.inf), rng.integers(0, amounts, shape))
        * unit,
        "opening_cost": rng.integers(0, 60, m) * (rng.random(m) < 0.8),
        "single_source": ((flow > 0).sum(axis=0) <= 1) & (rng.random(n) < 0.7),
        "shortage_cost": np.where(is_short, rng.integers(0, 20, n), np.inf),
        "hubs": [f"H{k}" for k in range(hubs)],
    }
    instance = Instance(
        (flow.sum(axis=1) + rng.integers(0, 2 * amounts, m) * (rng.random() < 0.6)) * unit,
        (demand + is_short * rng.integers(0, amounts, n)) * unit,
        unit_cost,
        rng.integers(0, 30, shape) * rng.choice([1, 1, 1, 0]),
        source_names=[f"P{k}" for k in range(plants)] + values["hubs"],
        destination_names=values["hubs"] + [f"C{k}" for k in range(customers)],
        **{rule: values[rule] for rule in chosen},
    )
    return instance, flow * unit


def with_breaks_and_sites(seed, amounts=6, **options):
    """`ruled`, with bands that get cheaper and more expensive, a limit on sites, or both."""
    instance, flow = ruled(seed, amounts=amounts, **options)
    rng, (m, n) = np.random.default_rng([seed, 1]), instance.shape
    step, kind, changes = flow[flow > 0].min(initial=1) / rng.integers(1, 3), seed % 3, {}
    if options.get("units") == (1,):
        step = 1
    if kind != 0:
        starts = rng.integers(1, 1 + amounts // 2, (3, m, n)).cumsum(axis=0) * step
        changes["price_breaks"] = [
            {"from_amount": np.where(rng.random((m, n)) < 0.8, start, None)}
            | (
                {"further_unit_cost": rng.integers(0, 12, (m, n))}
                if instance.vehicle_capacity is None and rng.random() < 0.4 and not instance.hubs
                else {"unit_cost": rng.integers(0, 9, (m, n)), "fixed_cost": rng.integers(0, 30)}
            )
            for start in starts[: rng.integers(1, 4)]
        ]
    if kind != 1:
        is_open, groups = flow.any(axis=1), rng.choice(np.array(["a", "b", None]), m)
        changes["max_open"] = is_open[m - len(instance.hubs or is_open) :].sum()
        if rng.random() < 0.5 and any(groups):
            limits = {name: is_open[groups == name].sum() for name in set(groups) - {None}}
            changes |= {"site_group": groups, "max_open": limits}
    return instance.replace(**changes), flow


def slow(*cases):
    """Further cases of a test, which run with the slow tests."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]


@cache
def good_plan(*size, seed):
    """The solver's plan for a generated instance. It takes seconds, so tests share it."""
    return solve(generate(*size, seed=seed), evaluations=1_000_000, seed=1)


def medium():
    return generate(10, 15, "F", seed=3)


def sparse(instance=None):
    """Most random chromosomes leave some of its demand unmet."""
    instance = instance or medium()
    rng = np.random.default_rng(0)
    ends = np.cumsum(instance.supply), np.cumsum(instance.demand)
    starts = ends[0] - instance.supply, ends[1] - instance.demand
    corner_rule = np.minimum.outer(*ends) > np.maximum.outer(*starts)
    is_open = corner_rule | (rng.random(instance.shape) < 0.35)
    return instance.replace(unit_cost=np.where(is_open, instance.unit_cost, np.inf))


def half_forbidden(seed):
    instance = generate(15, 25, "D", seed=seed)
    closed = np.random.default_rng(seed).random(instance.shape) < 0.5
    return instance.replace(fixed_cost=np.where(closed, np.inf, instance.fixed_cost))


def regional(m, n, each=5, seed=0):
    """Sources on a ring, and each customer with routes from a few that are neighbours."""
    rng = np.random.default_rng(seed)
    sources = (np.arange(n)[:, None] * m // n + np.arange(each)) % m
    demand = rng.integers(5, 60, n)
    supply = 20 + np.bincount(sources[np.arange(n), rng.integers(each, size=n)], demand, m)
    columns = {
        "source": sources.ravel(),
        "destination": np.arange(n).repeat(each),
        "unit_cost": rng.integers(1, 9, n * each),
        "fixed_cost": rng.integers(100, 400, n * each),
    }
    return Instance.from_routes(columns, supply, demand)


# FCTP_EVO_CASES multiplies the number of cases on which proofs are checked.
SCALE = int(os.environ.get("FCTP_EVO_CASES", "1"))
BATCHES = [0, *slow(*range(1, 10))]


def seeds(batch, count):
    return range(batch * count * SCALE, (batch + 1) * count * SCALE)


def located(seed, m, n):
    """Facility location with whole costs per customer, and a flow that uses all sources."""
    rng = np.random.default_rng(seed)
    demand, places = rng.integers(1, 30, n), rng.random((m + n, 2))
    flow = np.zeros((m, n))
    flow[np.arange(n) % m, np.arange(n)] = demand
    supply = flow.sum(axis=1).max() + rng.integers(0, 60, m if seed % 2 else 1) + np.zeros(m)
    cost = (10 * np.linalg.norm(places[:m, None] - places[m:], axis=2) * demand).round()
    rules = {
        "opening_cost": rng.integers(0, 300, m),
        "single_source": rng.random(n) < (1, 0.5, 0)[seed % 3],
    }
    return Instance(supply, demand, cost / demand, np.zeros((m, n)), **rules), flow


def with_objectives(instance, which):
    rng = np.random.default_rng(0)
    options = {
        "route_count": True,
        "second_cost": (np.zeros(instance.shape), rng.integers(1, 200, instance.shape)),
        "delivery_time": rng.integers(1, 9, instance.shape),
    }
    return MultiObjectiveProblem(instance, **{k: v for k, v in options.items() if k[0] in which})
