"""Which networks that are mostly hubs get the tree and a second run of HiGHS."""

import numpy as np
import pytest

from fctp_evo import Instance, generate_chain
from fctp_evo.solver.methods.base import Job
from fctp_evo.solver.run import Run
from fctp_evo.solver.settings import Settings


def ring(size):
    """One plant feeds a loop of hubs, each of which has a demand."""
    hubs, ones = [f"H{k}" for k in range(size)], np.ones(size + 1)
    return Instance(
        size * ones,
        ones[1:],
        ones,
        5 * ones,
        routes=(np.arange(size + 1), np.arange(size + 1) % size),
        source_names=["plant", *hubs],
        destination_names=hubs,
        hubs=hubs,
    )


@pytest.mark.parametrize(
    ("instance", "is_slow"),
    [(ring(20), False), (ring(3100), True), (generate_chain(3, 12, 1, 6).instance, True)],
)
def test_only_small_ones_with_loops_do(instance, is_slow):
    job = Job(Run(instance, evaluations=1), Settings(), 1.0, 1)
    assert job.is_deep
    assert job.has_slow_root == is_slow
