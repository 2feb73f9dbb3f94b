"""One small network, written as tables with any headers."""

import csv
import io
import itertools
import shlex

import numpy as np
import openpyxl
import oracles
import pytest

from fctp_evo import Chain, Instance, read, solve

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


def turned(rows):
    return list(zip(*rows, strict=True))


def read_text(tmp_path, text, saved_as="utf-8", **options):
    (tmp_path / "routes.csv").write_bytes(text.encode(saved_as))
    return read(tmp_path / "routes.csv", **options)


def read_book(tmp_path, sheets, **options):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    return read(tmp_path / "book.xlsx", **options)


def options_of(flags):
    """The arguments of `read` for flags of the command."""
    words, options = shlex.split(flags), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag in ("--column", "--unit"):
            options.setdefault(f"{flag[2:]}s", {}).update([value.rsplit("=", 1)])
        elif flag == "--rate":
            options["rate"] = float(value)
        else:
            options.setdefault(flag[2:], []).extend(value.split(",") * (value != "none"))
    return options


def least_cost(found):
    if not isinstance(found, Chain):
        return oracles.optimum(found)
    result = solve(found, time=30)
    assert result.status == "optimal"
    return result.cost
