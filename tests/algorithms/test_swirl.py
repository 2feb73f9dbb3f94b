"""The steps of the Keshtel algorithm."""

import numpy as np

from fctp_evo.algorithms.swirl import KeshtelPopulation, SwirlSettings


def test_a_swirl_visits_the_five_printed_points_and_restarts_on_finding_food():
    a, b, rng = 4.0, 10.0, np.random.default_rng(0)
    scores = np.array([[0.0, 1], [0, 2], [0, 3]])
    flock = KeshtelPopulation(
        SwirlSettings(0.34, 0.3, 3),
        np.array([[b], [a], [90]]),
        scores,
        np.array([-99.0]),
        np.array([99.0]),
    )
    visited = {a, b}
    while flock.is_swirling:
        points, owners = flock.ask(rng)
        visited |= set(points.flat)
        flock.tell(points, owners, np.full((len(points), 2), 9.0))
    d = b - a
    assert visited == {
        p for s in (1, 2, 3) for p in (b + d, a + d / s, b + d - d / s, b - d / s, b + d / s)
    }
    points, owners = flock.ask(rng)
    assert owners.tolist() == [1, 2]
    flock.tell(points, owners, np.full((2, 2), 9.0))
    points, owners = flock.ask(rng)
    assert flock.tell(points, owners, np.zeros((1, 2))) == [0]
    assert len(flock.ask(rng)[0]) == 1


def test_of_equals_a_newcomer_becomes_lucky():
    rng, box = np.random.default_rng(0), (np.zeros(1), np.ones(1))
    flock = KeshtelPopulation(SwirlSettings(0.3, 0, 1), rng.random((3, 1)), np.zeros((3, 2)), *box)
    lucky = []
    for _ in range(6):
        is_swirling, (points, owners) = flock.is_swirling, flock.ask(rng)
        lucky += owners.tolist() * is_swirling
        flock.tell(points, owners, np.zeros((len(points), 2)))
    assert lucky == [0, 1, 2]
