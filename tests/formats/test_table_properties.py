"""Random instances and chains come back from each layout, and nothing stray changes them unseen."""

import contextlib
import csv
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planner import read_book, turned

from fctp_evo import Chain, InputError, Instance, read, write

SEEDS = st.integers(0, 2**32 - 1)
PLANTS, SHOPS = ["Alder", "Birch", "Cedar"], ["Exe", "Yeo", "Tamar", "Dart"]
PRODUCTS = ["tea", "jam", "oats"]
CALENDARS = [
    ("period", [1, 2, 3]),
    ("week", ["Week 22", "Week 23", "Week 24"]),
    ("month", ["Nov", "Dec", "Jan"]),
    ("quarter", ["Q3 2026", "Q4 2026", "Q1 2027"]),
    ("date", ["2027-01-25", "2027-02-01", "2027-02-08"]),
    ("year", [2027, 2028, 2029]),
]


def distinct(rng, *shape):
    """No two alike, since a value that repeats may be asked about."""
    return 1 + rng.permutation(60)[: np.prod(shape)].reshape(shape)


def long(header, values, *axes):
    keys = itertools.product(*axes)
    columns = [np.ravel(each).tolist() for each in values]
    return [header, *([*key, *cells] for key, *cells in zip(keys, *columns, strict=True))]


def wide(corner, values, *axes):
    rows = values.reshape(-1, len(axes[-1])).tolist()
    keys = itertools.product(*axes[:-1])
    return [[*corner, *axes[-1]], *([*key, *row] for key, row in zip(keys, rows, strict=True))]


def instance_in(layout, rng):
    plants, shops = PLANTS[: rng.integers(2, 4)], SHOPS[: rng.integers(2, 5)]
    m, n = len(plants), len(shops)
    unit, fixed, opening = distinct(rng, m, n), distinct(rng, m, n), distinct(rng, m)
    supply, demand = 250 + distinct(rng, m), distinct(rng, n)
    start, end = rng.choice(["from", "Plant", "origin"]), rng.choice(["to", "Customer", "Shop"])
    heads = [str(start), str(end), "Unit cost", "Fixed charge"]
    tables = {
        "Plants": long(["Plant", "Capacity", "Opening cost"], [supply, opening], plants),
        "Shops": long(["Shop", "Demand"], [demand], shops),
    }
    if layout == "lists":
        tables["Lanes"] = long(heads, [unit, fixed], plants, shops)
    elif layout == "flat":
        values = [unit, fixed, supply.repeat(n), opening.repeat(n), np.tile(demand, m)]
        tables = {"All": long([*heads, "Supply", "Opening cost", "Demand"], values, plants, shops)}
    else:
        tables["A"] = wide(["Unit cost"], unit, plants, shops)
        tables["B"] = wide(["Fixed cost"], fixed, plants, shops)
    if layout.endswith("tableau"):
        margins = turned([*turned(tables["A"]), ["Supply", *supply.tolist()]])
        tables["A"] = [*margins, ["Demand", *demand.tolist(), None]]
        tables["Plants"] = long(["Plant", "Opening cost"], [opening], plants)
        del tables["Shops"]
    if layout.startswith("turned"):
        tables["A"], tables["B"] = turned(tables["A"]), turned(tables["B"])
    names = {"source_names": plants, "destination_names": shops}
    return tables, Instance(supply, demand, unit, fixed, opening_cost=opening, **names)


def chain_in(layout, rng):
    plants, shops, products = (
        PLANTS[:2],
        SHOPS[: rng.integers(1, 3)],
        PRODUCTS[: rng.integers(2, 4)],
    )
    unit_name, periods = CALENDARS[rng.integers(len(CALENDARS))]
    m, n, k = len(plants), len(shops), len(products)
    demand, supply, making = distinct(rng, n, k, 3), 200 + distinct(rng, m, k), distinct(rng, m, k)
    unit, fixed, holding = distinct(rng, m, n, k), distinct(rng, m, n), distinct(rng, n)
    needs, lanes = (shops, products, periods), (plants, shops, products)
    tables = {
        "demand": long(["Customer", "SKU", unit_name, "Demand"], [demand], *needs),
        "supply": long(
            ["Plant", "SKU", "Supply", "Purchase price"], [supply, making], plants, products
        ),
        "Costs": long(["From", "To", "SKU", "Unit cost"], [unit], *lanes),
        "Lanes": long(["From", "To", "Fixed charge"], [fixed], plants, shops),
        "Stock": long(["Customer", "Storage cost"], [holding], shops),
    }
    if layout == "periods across":
        tables["demand"] = wide(["Customer", "SKU"], demand, *needs)
    elif layout == "products across":
        tables["demand"] = wide(
            ["Customer", unit_name], demand.transpose(0, 2, 1), shops, periods, products
        )
        tables["Costs"] = wide(["From", "To"], unit, *lanes)
    elif layout == "repeated lanes":
        header = ["From", "To", "SKU", "Unit cost", "Fixed cost per lane"]
        tables["Costs"] = long(header, [unit, fixed.repeat(k)], *lanes)
        del tables["Lanes"]
    elif layout == "matrix of lanes":
        tables["Lanes"] = wide(["Fixed cost"], fixed, plants, shops)

    def rows(header, values, *axes):
        return [dict(zip(header, row, strict=True)) for row in long(header, values, *axes)[1:]]

    return tables, Chain(
        rows(["node", "product", "amount", "unit_cost"], [supply, making], plants, products),
        rows(["node", "product", "period", "amount"], [demand], *needs),
        rows(["source", "destination", "product", "unit_cost"], [unit], *lanes)
        + rows(["source", "destination", "fixed_cost"], [fixed], plants, shops),
        rows(["node", "holding_cost"], [holding], shops),
        periods=periods,
    )


LAYOUTS = dict.fromkeys(
    ["lists", "flat", "matrices", "turned", "tableau", "turned tableau"], instance_in
)
LAYOUTS |= dict.fromkeys(
    ["long", "periods across", "products across", "repeated lanes", "matrix of lanes"], chain_in
)


def content(found):
    """Whatever the order of its names and rows."""
    if isinstance(found, Instance):
        i, j = np.argsort(found.source_names), np.argsort(found.destination_names)
        arrays = (
            found.unit_cost[i][:, j],
            found.fixed_cost[i][:, j],
            found.supply[i],
            found.demand[j],
        )
        return [
            sorted(found.source_names),
            found.rules,
            found.opening_cost[i].tolist(),
            *(each.tolist() for each in arrays),
        ]
    tables = {name: each for name, each in found.tables().items() if name != "periods"}
    return found.periods, {
        name: {
            frozenset(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        }
        for name, columns in tables.items()
    }


def one_sheet(tables, is_side_by_side):
    blocks = [[[name], *rows] if len(name) > 1 else rows for name, rows in tables.items()]
    if not is_side_by_side:
        return [list(row) for block in blocks for row in [*block, []]]
    widths = [1 + max(map(len, block)) for block in blocks]
    return [
        [
            cell
            for row, width in zip(rows, widths, strict=True)
            for cell in [*row, *[None] * width][:width]
        ]
        for rows in itertools.zip_longest(*blocks, fillvalue=[])
    ]


def read_rows(tmp_path, rows, delimiter=","):
    with (tmp_path / "a.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return read(tmp_path / "a.csv")


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=15)
@given(SEEDS, st.sampled_from(["workbook", "below", "beside"]), st.sampled_from(",;\t"))
def test_each_layout_reads_back_the_same(tmp_path, layout, seed, saved_as, delimiter):
    tables, expected = LAYOUTS[layout](layout, rng := np.random.default_rng(seed))
    tables = {str(name): tables[name] for name in rng.permutation(list(tables))}
    if saved_as == "workbook":
        found = read_book(tmp_path, tables)
    else:
        found = read_rows(tmp_path, one_sheet(tables, saved_as == "beside"), delimiter)
    assert content(found) == content(expected)


STRAYS = st.sampled_from([7, 0, -3, 2.5, "Birch", "Exe", "tea", "closed", "x", "-", "12%", "toll"])


@pytest.mark.filterwarnings("ignore:no route leaves")
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=60)
@given(SEEDS, st.booleans(), STRAYS, st.none() | STRAYS)
def test_a_stray_cell_or_column_changes_nothing_or_is_refused(
    tmp_path, layout, seed, is_side_by_side, cell, header
):
    tables, expected = LAYOUTS[layout](layout, rng := np.random.default_rng(seed))
    if header is not None:
        name = rng.choice(list(tables))
        k = rng.integers(len(tables[name][0]) + 1)
        cells = itertools.chain([header], itertools.repeat(cell))
        tables[name] = [[*row[:k], next(cells), *row[k:]] for row in tables[name]]
    rows = [[], *one_sheet(tables, is_side_by_side), []]
    width = 2 + max(map(len, rows))
    grid = np.array([[*row, *[None] * width][:width] for row in rows], object)
    if header is None:
        grid.flat[rng.choice(np.flatnonzero(np.equal(grid, None)))] = cell
    with contextlib.suppress(InputError):
        assert content(read_rows(tmp_path, grid.tolist())) == content(expected)


WORDS = "Leeds|leeds|Leeds.|Total|supply|Demand|routes|Plant|Hub|unit cost|1|01|x|yes|inf|Jan"
WORDS += "|note|node|product|km|periods|from"
NAMES = st.lists(st.sampled_from(WORDS.split("|")), min_size=3, max_size=3, unique=True)


@settings(max_examples=150)
@given(NAMES, NAMES, st.sampled_from(["csv", "xlsx"]))
def test_in_our_own_files_a_name_may_be_any_word(tmp_path, names, others, ending):
    costs, path = np.arange(1, 10).reshape(3, 3), tmp_path / f"a.{ending}"
    instance = Instance(
        [9] * 3, [1] * 3, costs, costs, source_names=names, destination_names=others
    )
    write(instance, path)
    assert read(path) == instance
    chain = Chain(
        {"node": names[:2], "amount": 9},
        {"node": names[2], "product": others, "amount": 1},
        {"source": names[:2], "destination": names[2]},
        stock={"node": names},
        products={"product": others},
    )
    if all(sum(name.lower().startswith("leeds") for name in each) < 2 for each in (names, others)):
        write(chain, path)
        assert read(path) == chain
