"""Coordinates: distances, storing them, and the map."""

import math
import pickle

import numpy as np
import pytest

from fctp_evo import InputError, Instance, Plan, read, write
from fctp_evo.plots import plot_map

SITES, SHOPS = [(0, 0), (6, 8), (9, 9)], [(3, 4), (6, 0)]
FLAT = Instance.from_coordinates([9, 9, 9], [2, 8], SITES, SHOPS, rate=2, opening_cost=5)


def test_costs_grow_with_the_straight_line():
    lengths = np.array([[math.dist(a, b) for b in SHOPS] for a in SITES])
    assert FLAT.unit_cost == pytest.approx(2 * lengths)
    priced = Instance.from_coordinates([9] * 3, [2, 8], SITES, SHOPS, fixed_cost=7, fixed_rate=3)
    assert priced.fixed_cost == pytest.approx(7 + 3 * lengths)


def test_an_endless_rate_forbids_even_a_route_of_no_length():
    instance = Instance.from_coordinates([1, 1], [1], SITES[:2], SITES[:1], rate=[[np.inf], [1]])
    assert instance.unit_cost.tolist() == [[np.inf], [10]]


def test_great_circles():
    others = [(90, 0), (0, -179), (0, -1), (60, 179)]
    instance = Instance.from_coordinates([4], [1] * 4, [(0, 179)], others, geographic=True)
    assert instance.unit_cost[0] == pytest.approx(111.19508 * np.array([90, 2, 180, 60]))


@pytest.mark.parametrize(
    ("sites", "options", "message"),
    [
        (SITES[:2], {}, "places for 2 sources"),
        ([1, 2, 3], {}, "list of pairs"),
        ([(0, 0), (1,), (2, 2)], {}, "list of pairs"),
        ([(0, 0), (1, math.nan), (2, 2)], {}, "pair 2"),
        ([(0, 0), (95, 1), (2, 2)], {"geographic": True}, "pair 2 has 95; expected a latitude"),
        (SITES, {"rate": [1, 2]}, "rate has shape"),
        (SITES, {"rate": "2"}, "rate"),
    ],
)
def test_bad_coordinates_are_named(sites, options, message):
    with pytest.raises(InputError, match=message):
        Instance.from_coordinates([9, 9, 9], [2, 8], sites, SHOPS, **options)


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.xlsx"])
@pytest.mark.parametrize("geographic", [False, True])
def test_coordinates_are_stored(tmp_path, name, geographic):
    instance = Instance.from_coordinates([9] * 3, [2, 8], SITES, SHOPS, geographic=geographic)
    write(pickle.loads(pickle.dumps(instance.replace(opening_cost=1))), tmp_path / name)
    again = read(tmp_path / name)
    assert again == instance.replace(opening_cost=1)
    assert again.places.distances().tolist() == instance.unit_cost.tolist()


def test_a_format_without_coordinates_says_so(tmp_path):
    with pytest.warns(UserWarning, match="no coordinates"):
        write(FLAT, tmp_path / "a.lp")


def test_the_map_shows_open_and_closed_sites_and_amounts():
    ax = plot_map(Plan(FLAT, [[0, 8], [2, 0], [0, 0]]))
    routes, *marks = ax.collections
    assert [line.tolist() for line in routes.get_segments()] == [[[0, 0], [6, 0]], [[6, 8], [3, 4]]]
    assert routes.get_linewidths()[0] > 2 * routes.get_linewidths()[1]
    points = {mark.get_label(): mark.get_offsets().tolist() for mark in marks}
    assert points["closed source"] == [[9, 9]]
    assert points["open source"] == [[0, 0], [6, 8]]
    with pytest.raises(InputError, match="no coordinates"):
        plot_map(Plan(FLAT.replace(places=None), np.zeros((3, 2))))
