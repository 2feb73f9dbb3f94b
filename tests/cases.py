"""Instances for tests."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from fctp_evo import Instance, generate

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


def medium():
    return generate(10, 15, "F", seed=3)


def sparse():
    """Most random chromosomes leave some of its demand unmet."""
    instance = medium()
    rng = np.random.default_rng(0)
    ends = np.cumsum(instance.supply), np.cumsum(instance.demand)
    starts = ends[0] - instance.supply, ends[1] - instance.demand
    corner_rule = np.minimum.outer(*ends) > np.maximum.outer(*starts)
    is_open = corner_rule | (rng.random(instance.shape) < 0.35)
    return instance.replace(unit_cost=np.where(is_open, instance.unit_cost, np.inf))
