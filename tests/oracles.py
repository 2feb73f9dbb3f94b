"""Slow, plain and independent answers to compare the package with."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp


def rule(instance, name, neutral, shape):
    values = getattr(instance, name)
    return np.full(shape, neutral) if values is None else values


def hub_matrix(instance):
    """n by m: 1 where the destination and the source are one hub."""
    return np.array(
        [
            [a == b and a in instance.hubs for a in instance.source_names]
            for b in instance.destination_names
        ],
        float,
    )


def lacking(instance, flow):
    return instance.demand + hub_matrix(instance) @ flow.sum(axis=1) - flow.sum(axis=0)


def bands(instance, i, j):
    """A route's bands: from and to which amount, at which unit and fixed cost."""
    own = [(0, instance.unit_cost[i, j], instance.fixed_cost[i, j])]
    for band in instance.price_breaks or ():
        if band["from_amount"][i, j] < math.inf:
            own.append(tuple(band[key][i, j] for key in ("from_amount", "unit_cost", "fixed_cost")))
    ends = [start for start, *_ in own[1:]] + [math.inf]
    return [(start, end, *costs) for (start, *costs), end in zip(own, ends, strict=True)]


def quotas(instance):
    """Sets of sources, and how many of each may send."""
    names, most = instance.source_names, instance.max_open
    if most is None:
        return []
    if instance.site_group is None:
        return [([names.index(name) for name in instance.hubs or names], most)]
    return [
        (
            [i for i, own in enumerate(instance.site_group) if own == group],
            most if isinstance(most, int) else most[group],
        )
        for group in set(instance.site_group) - {None}
    ]


def price(instance, flow):
    (m, n), total = instance.shape, 0.0
    capacity = rule(instance, "vehicle_capacity", math.inf, (m, n))
    for (i, j), amount in np.ndenumerate(flow):
        if amount > 0:
            vehicles = max(1, math.ceil(amount / capacity[i, j] - 1e-9))
            total += min(
                unit * amount + fixed * vehicles
                for low, high, unit, fixed in bands(instance, i, j)
                if low * (1 - 1e-9) <= amount <= high * (1 + 1e-9)
            )
    total += rule(instance, "opening_cost", 0, m)[flow.any(axis=1)].sum()
    for penalty, unmet in zip(
        rule(instance, "shortage_cost", math.inf, n), lacking(instance, flow), strict=True
    ):
        total += penalty * unmet if penalty < math.inf else 0
    return total


def keeps_rules(instance, flow):
    (m, n), dust, unmet = instance.shape, 1e-11 * instance.demand.sum(), lacking(instance, flow)
    may_lack = np.where(rule(instance, "shortage_cost", math.inf, n) < math.inf, instance.demand, 0)
    return bool(
        ((unmet >= -dust) & (unmet <= may_lack + dust)).all()
        and (flow.sum(axis=1) <= instance.supply + dust).all()
        and not flow[~np.isfinite(instance.unit_cost)].any()
        and (flow <= rule(instance, "max_shipment", math.inf, (m, n)) + dust).all()
        and ((flow == 0) | (flow >= rule(instance, "min_shipment", 0, (m, n)) - dust)).all()
        and ((flow > 0).sum(axis=0)[rule(instance, "single_source", False, n)] <= 1).all()
        and all(flow[sites].any(axis=1).sum() <= most for sites, most in quotas(instance))
    )


def assert_sound(plan):
    """Feasible, free of dust, and priced right."""
    instance, flow = plan.instance, plan.flow
    size = instance.demand.sum()
    assert keeps_rules(instance, flow)
    if not instance.rules:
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
    """By SciPy's MIP solver, on a model written here. None if there is no plan."""
    m, n = instance.shape
    most = np.minimum(instance.supply[:, None], rule(instance, "max_shipment", np.inf, (m, n)))
    if not instance.hubs:
        most = np.minimum(most, instance.demand)
    # Each band of a route is a route of its own, and one of them may be used.
    listed = [
        (i, j, *band) for i, j in np.argwhere(instance.allowed) for band in bands(instance, i, j)
    ]
    i, j, low, high, unit, fixed = np.reshape(listed, (-1, 6)).T
    i, j, count = i.astype(int), j.astype(int), len(listed)
    most = np.minimum(most[i, j], high)
    load = np.minimum(most, rule(instance, "vehicle_capacity", np.inf, (m, n))[i, j])
    least = np.maximum(low, rule(instance, "min_shipment", 0, (m, n))[i, j])
    penalty = rule(instance, "shortage_cost", np.inf, n)
    rows, columns, routes = np.eye(m)[:, i], np.eye(n)[:, j], np.eye(m * n)[:, i * n + j]
    sizes = {"amount": count, "vehicles": count, "used": count, "open": m, "unmet": n}

    def constraint(lower, upper, **terms):
        height = len(next(iter(terms.values())))
        blocks = [terms.get(name, np.zeros((height, size))) for name, size in sizes.items()]
        return LinearConstraint(np.hstack(blocks), lower, upper)

    each, limit = np.eye(count), np.full(count, np.inf)
    costs = (
        unit,
        fixed.clip(min=0),
        fixed.clip(max=0),
        rule(instance, "opening_cost", 0, m),
        penalty,
    )
    return milp(
        np.nan_to_num(np.concatenate(costs), posinf=0),
        constraints=[
            constraint(-np.inf, 0, amount=rows, open=-np.diag(instance.supply)),
            constraint(
                instance.demand,
                instance.demand,
                amount=columns - hub_matrix(instance) @ rows,
                unmet=np.eye(n),
            ),
            constraint(-np.inf, 0, amount=each, vehicles=-np.diag(load)),
            constraint(-np.inf, 0, amount=each, used=-np.diag(most)),
            constraint(0, np.inf, amount=each, used=-np.diag(least)),
            constraint(0, np.where(rule(instance, "single_source", False, n), 1, m), used=columns),
            *[constraint(0, 1, used=routes)] * bool(instance.price_breaks),
            *(
                constraint(0, quota, open=np.eye(m)[sites].sum(axis=0, keepdims=True))
                for sites, quota in quotas(instance)
            ),
        ],
        integrality=np.repeat([0, 1, 1, 1, 0], list(sizes.values())),
        bounds=Bounds(
            0,
            np.concatenate(
                [limit, limit, np.ones(count + m), instance.demand * (penalty < np.inf)]
            ),
        ),
        options={"mip_rel_gap": 0},
    ).fun


def brute_force(instance):
    """The least cost of all plans in whole numbers, or None. For instances with no hubs."""
    m = len(instance.supply)
    columns = [
        [split for split in itertools.product(range(need + 1), repeat=m) if sum(split) <= need]
        for need in instance.demand.astype(int)
    ]
    if instance.shortage_cost is None:
        columns = [
            [split for split in own if sum(split) == need]
            for own, need in zip(columns, instance.demand, strict=True)
        ]
    flows = (np.array(choice, dtype=float).T for choice in itertools.product(*columns))
    return min(
        (price(instance, flow) for flow in flows if keeps_rules(instance, flow)), default=None
    )


def check_forest(walk, tree, cost, *, spanning):
    m, n = walk.graph.routes.shape
    sky, carried, total = m + n, np.zeros(m + n), 0.0
    sizes = np.zeros(sky, int)
    for node, (parent, _, flow, unit, fixed) in enumerate(tree[:sky].tolist()):
        carried[node] += flow
        if parent != sky:
            assert (node < m) != (parent < m)
            assert flow >= 0 if spanning else flow > 0
            carried[parent] += flow
            ends = np.array([[min(node, parent)], [max(node, parent) - m]])
            (route,) = walk.graph.routes.numbers(*ends)
            if flow:
                assert (unit, fixed) == (walk.graph.unit[route], walk.graph.fixed[route])
                total += flow * unit + fixed
        for _step in range(sky):
            if node != sky:
                sizes[node] += 1
                node = tree["parent"][node]
        assert node == sky
    np.testing.assert_array_equal(
        carried, np.append(walk.space.balanced.supply, walk.space.balanced.demand)
    )
    assert cost == pytest.approx(total, abs=1e-6)
    if spanning:
        assert tree["flow"][:sky][tree["parent"][:sky] == sky].tolist() == [0]
        np.testing.assert_array_equal(tree["size"][:sky], sizes)
