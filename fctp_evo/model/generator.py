"""Random instances after Table 1 of Yousefi et al. (2019)."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from fctp_evo.model.checks import Ints, check_choice, check_count, check_size
from fctp_evo.model.instance import Instance
from fctp_evo.model.rules import ARRAY_RULES

GENERATED_RULES = *ARRAY_RULES, "price_breaks", "max_open"

# A to D are the paper's types; E to H go on doubling, as in Sun et al. (1998).
_FIXED_COST_RANGES = {kind: (50 * 2**k, 200 * 2**k) for k, kind in enumerate("ABCDEFGH")}
_PAPER_TOTALS = {
    (5, 10): 5_000,
    (10, 10): 8_000,
    (10, 20): 10_000,
    (15, 15): 15_000,
    (10, 30): 15_000,
    (20, 30): 20_000,
    (50, 50): 50_000,
    (30, 100): 30_000,
    (50, 200): 50_000,
}


def generate(
    m: int,
    n: int,
    kind: str = "A",
    *,
    total: int | None = None,
    seed: int = 0,
    rules: Iterable[str] = (),
    hubs: int = 0,
) -> Instance:
    """A balanced instance with whole numbers and unit costs from 3 to 8.

    Parameters
    ----------
    m, n : int
        The number of sources and of destinations.
    kind : str, default "A"
        "A" has fixed costs from 50 to 200, and each letter up to "H" doubles them.
    total : int, optional
        Total supply. Defaults to the paper's for its sizes, and to 1,000 a source otherwise.
    seed : int, default 0
        It fixes the instance.
    rules : iterable of str, default none
        The names of rules to draw values for. The sources then have half as much again, and some
        plan keeps all the rules. For that, "max_open" beside another limit brings shortage costs.
    hubs : int, default 0
        The number of hubs, through which all goods then pass.

    Returns
    -------
    Instance

    Examples
    --------
    >>> generate(10, 20, "D", seed=1).shape
    (10, 20)
    """
    m, n = check_count("the number of sources", m), check_count("the number of destinations", n)
    check_size(m, n)
    check_choice("type", kind, _FIXED_COST_RANGES)
    if total is None:
        total = _PAPER_TOTALS.get((m, n), max(1000 * m, n))
    total = check_count("total", total, least=max(m, n), most=10**15)
    low, high = _FIXED_COST_RANGES[kind]
    rng = np.random.default_rng([check_count("seed", seed, least=0), m, n, low])
    plain = Instance(
        supply=_split(total, m, rng),
        demand=_split(total, n, rng),
        unit_cost=rng.integers(3, 8, (m, n), endpoint=True),
        fixed_cost=rng.integers(low, high, (m, n), endpoint=True),
    )
    names = [rules] if isinstance(rules, str) else list(rules)
    for name in names:
        check_choice("rule", name, GENERATED_RULES)
    if not (names or check_count("hubs", hubs, least=0)):
        return plain
    layers: list[Any] = [plain.supply, plain.demand]
    stages: list[Any] = [(plain.unit_cost, plain.fixed_cost)]
    if check_count("hubs", hubs, least=0, most=total):
        check_size(m + hubs, n + hubs)
        layers.insert(1, _split(total, hubs, rng))
        shapes = (m, hubs), (hubs, n)
        stages = [
            (rng.integers(3, 9, shape), rng.integers(low, high + 1, shape)) for shape in shapes
        ]
    drawn = [_draw_rules(*pair, high, rng) for pair in pairwise(layers)]
    for inner in drawn[:-1]:
        inner["shortage_cost"] = None
    given: dict[str, Any] = {
        name: [each[name] for each in drawn] for name in names if name in ARRAY_RULES
    }
    if "price_breaks" in names:
        given["price_breaks"] = [
            _draw_bands(*each, rng) for each in zip(pairwise(layers), stages, strict=True)
        ]
    supply, *throughput = (np.ceil(1.5 * layer) for layer in layers[:-1])
    instance = Instance.from_stages(supply, plain.demand, stages, throughput=throughput, **given)
    return _with_fewer_sites(instance) if "max_open" in names else instance


def _draw_bands(ends: Any, costs: Any, rng: np.random.Generator) -> list[dict[str, Any]]:
    """A discount on all units, and then a second charge."""
    (unit, fixed), reach = costs, np.minimum.outer(*ends)
    first = np.ceil(reach * rng.uniform(0.2, 0.5, reach.shape))
    return [
        {"from_amount": first, "unit_cost": np.round(0.8 * unit, 1)},
        {"from_amount": 2 * first, "fixed_cost": np.round(1.5 * fixed)},
    ]


def _with_fewer_sites(instance: Instance) -> Instance:
    """Half of the sites may open. They grow to match, and other limits give way to shortages."""
    is_site = np.isin(instance.source_names, instance.hubs or instance.source_names)
    supply, count = instance.supply * (1 + is_site), (int(is_site.sum()) + 1) // 2
    if not instance.limits:
        return instance.replace(supply=supply, max_open=count)
    expensive = 10 * (instance.routes.unit_cost + instance.routes.fixed_cost).max()
    penalty = np.where(
        instance.demand > 0, np.minimum(instance.on_nodes("shortage_cost"), expensive), np.inf
    )
    return instance.replace(supply=supply, max_open=count, shortage_cost=penalty)


def _draw_rules(sent: Any, received: Any, charge: int, rng: np.random.Generator) -> dict[str, Any]:
    """Values for every rule on one stage, which the north-west corner plan keeps."""
    ends = np.cumsum(sent), np.cumsum(received)
    starts = ends[0] - sent, ends[1] - received
    flow = (np.minimum.outer(*ends) - np.maximum.outer(*starts)).clip(min=0)
    reach = np.minimum.outer(sent, received)
    least, most = (
        np.ceil(reach * rng.uniform(*span, reach.shape)) for span in ((0.05, 0.3), (0.5, 1.2))
    )
    return {
        "vehicle_capacity": np.ceil(reach.mean() * rng.uniform(0.3, 1, reach.shape)),
        "max_shipment": np.maximum(most, flow),
        "min_shipment": np.where(flow > 0, np.minimum(least, flow), least),
        "opening_cost": rng.integers(charge, 5 * charge, len(sent)),
        "single_source": ((flow > 0).sum(axis=0) == 1) & (rng.random(len(received)) < 0.6),
        "shortage_cost": np.ceil(rng.uniform(1, 2, len(received)) * (10 + charge / reach.mean())),
    }


def paper_instances(seed: int = 0) -> dict[str, Instance]:
    """Return instances of the paper's nine sizes and four types (its Table 1).

    Parameters
    ----------
    seed : int, default 0
        It fixes them.

    Returns
    -------
    dict
        36 instances under names such as "A-5x10".
    """
    return {
        f"{kind}-{m}x{n}": generate(m, n, kind, seed=seed)
        for kind in "ABCD"
        for m, n in _PAPER_TOTALS
    }


def _split(total: int, parts: int, rng: np.random.Generator) -> Ints:
    """Positive whole numbers with the given sum, each such split equally likely."""
    cuts = np.sort(rng.choice(total - 1, parts - 1, replace=False)) + 1
    return np.diff(cuts, prepend=0, append=total)
