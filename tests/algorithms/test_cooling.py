"""Acceptance and cooling, which both frameworks share."""

import numpy as np
import pytest

from fctp_evo.algorithms.cooling import accepts, new_schedule

HERE = 0.0, 1000.0, 0.0


def up(rise, start=1000.0):
    return 0.0, start + rise, 0.0


def temperature(schedule):
    return schedule["temperature"][0]


@pytest.mark.parametrize("rise", [1.0, 10.0, 30.0])
def test_an_uphill_move_is_taken_with_metropolis_chance(rise):
    schedule, chance = new_schedule(10, 0.5, 10**6), np.exp(-rise / 10)
    assert accepts(schedule, HERE, up(rise), 0.999 * chance)
    assert not accepts(schedule, HERE, up(rise), 1.001 * chance)


def test_a_move_that_is_no_worse_is_always_taken_and_feasibility_comes_first():
    schedule = new_schedule(10, 0.5, 10**6)
    assert accepts(schedule, HERE, up(0.0), 1.0)
    assert accepts(schedule, HERE, up(-1.0), 1.0)
    assert accepts(schedule, (1.0, 0.0, 0.0), up(1e9), 1.0)
    assert not accepts(schedule, HERE, (1.0, -1e9, 0.0), 0.0)


def test_it_cools_after_so_many_moves_and_reheats_when_frozen():
    schedule, seen = new_schedule(8, 0.5, 2), []
    for _ in range(20):
        accepts(schedule, HERE, up(1e9), 0.5)
        seen.append(temperature(schedule))
    assert seen[1::2] == [8 / 2**k for k in range(1, 9)] + [8, 4]
    assert seen[2::2] == seen[1:-1:2]


def test_uphill_steps_keep_it_from_reheating():
    schedule = new_schedule(8, 0.5, 1)
    for _ in range(20):
        accepts(schedule, HERE, up(1e-9), 0.0)
    assert temperature(schedule) == 8 / 2**20


def test_by_default_each_cooling_is_twice_as_slow_as_the_last():
    schedule, reheats = new_schedule(8, 0.5, None), []
    for move in range(1, 2000):
        before = temperature(schedule)
        accepts(schedule, HERE, up(1e9), 0.5)
        reheats += [move] * int(temperature(schedule) > before)
    assert reheats == [9 * 25, 9 * 75, 9 * 175]


@pytest.mark.parametrize("penalised", [up(1e30), (0.0, 1900.0, 3.0), (2.0, 5.0, 0.0), up(1e-13)])
def test_penalties_and_rounding_errors_stay_out_of_a_measured_temperature(penalised):
    schedule = new_schedule(None, 0.95, None)
    for rise in [2.0, 8.0] * 50:
        assert temperature(schedule) == 0
        assert not accepts(schedule, HERE, penalised, 0.0) or penalised[1] == 1000
        assert not accepts(schedule, HERE, up(rise), 0.0)
    assert temperature(schedule) == pytest.approx(0.15 * 4)


def test_a_temperature_measured_among_penalised_points_is_measured_again():
    schedule = new_schedule(None, 0.95, None)
    for start, rise in (2e30, 1e28), (1000.0, 4.0):
        for _ in range(100):
            accepts(schedule, up(0.0, start), up(rise, start), 1.0)
        assert temperature(schedule) == pytest.approx(0.15 * rise)


def test_it_finds_a_temperature_where_every_rise_passes_the_objective():
    schedule = new_schedule(None, 0.95, None)
    for _ in range(1000):
        accepts(schedule, up(0.0, 0.0), up(4.0, 0.0), 1.0)
    assert temperature(schedule) == pytest.approx(0.15 * 4)


def test_rises_from_a_penalised_point_stay_out_of_a_measured_temperature():
    schedule = new_schedule(None, 0.95, None)
    for _ in range(100):
        accepts(schedule, (0.0, 1000.0, 3.0), up(500.0), 1.0)
        accepts(schedule, HERE, up(4.0), 1.0)
    assert temperature(schedule) == pytest.approx(0.15 * 4)
