"""One small network, written as tables with any headers."""

import csv
import io
import itertools

import numpy as np
import pytest

from fctp_evo import Instance

SOURCES, DESTINATIONS = ["Arden", "Brook", "Corve"], ["Pell", "Quay", "Rusk"]
SUPPLY, DEMAND, OPENING = np.array([[60, 50, 40], [30, 45, 25], [300, 100, 120]])
UNIT = np.array([[2, 3, 7], [4, 2, 3], [5, 6, 1]])
FIXED = np.array([[40, 50, 20], [30, 60, 25], [10, 15, 45]])
KM = np.array([[120, 170, 300], [190, 140, 145], [210, 255, 85]])
PLAIN = Instance(SUPPLY, DEMAND, UNIT, FIXED, source_names=SOURCES, destination_names=DESTINATIONS)


def table(columns):
    """CSV text. One value stands for a whole column."""
    cells = np.broadcast_arrays(*(np.ravel(np.array(each, object)) for each in columns.values()))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*cells, strict=True), []])
    return text.getvalue()


def lanes(start="source", end="destination", /, **columns):
    starts, ends = zip(*itertools.product(SOURCES, DESTINATIONS), strict=True)
    return table({start: starts, end: ends} | columns)


def sites(name="source", /, **columns):
    return table({name: SOURCES} | columns)


def customers(name="destination", /, **columns):
    return table({name: DESTINATIONS} | columns)


def same(ours, theirs):
    """Equal but for rounding."""
    for name in "source_names", "destination_names", "rules", "hubs", "max_open", "site_group":
        assert getattr(ours, name) == getattr(theirs, name)
    for name in "supply", "demand", "unit_cost", "fixed_cost", "opening_cost", "vehicle_capacity":
        expected = getattr(theirs, name)
        assert getattr(ours, name) == (None if expected is None else pytest.approx(expected)), name
