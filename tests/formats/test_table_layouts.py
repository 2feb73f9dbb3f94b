"""Ordinary tables are read as they are, and nothing that could change the plan is left out."""

import csv
import math
import re

import numpy as np
import openpyxl
import oracles
import pytest
from planner import (
    DEMAND,
    DESTINATIONS,
    FIXED,
    KM,
    OPENING,
    PLAIN,
    SOURCES,
    SUPPLY,
    UNIT,
    customers,
    lanes,
    read_book,
    read_text,
    same,
    sites,
    table,
    turned,
)

from fctp_evo import InputError, Instance, read, solve

ROUTES = lanes(unit_cost=UNIT, fixed_cost=FIXED)
SITES, CUSTOMERS = sites(supply=SUPPLY), customers(demand=DEMAND)
NODES, TOWNS = SITES + CUSTOMERS, ["Ely", "Rye", "Wem"]
OPENED = PLAIN.replace(opening_cost=OPENING)
LOCATION = OPENED.replace(fixed_cost=0 * FIXED)
ALL = SOURCES + DESTINATIONS
LINES = {"customer": [*DESTINATIONS, "Pell"]}


def read_apart(tmp_path, text):
    """Each block as a sheet, with numbers as numbers."""

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    blocks = (csv.reader(block.splitlines()) for block in text.strip().split("\n\n"))
    return read_book(
        tmp_path,
        {f"Sheet{k}": [[*map(value, row)] for row in rows] for k, rows in enumerate(blocks)},
    )


@pytest.fixture(params=[read_text, read_apart])
def reader(request, tmp_path):
    return lambda text: request.param(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ROUTES + sites("Depot", Town=TOWNS, Capacity=SUPPLY) + CUSTOMERS, PLAIN),
        (ROUTES + sites("warehouse", city=DESTINATIONS, capacity=SUPPLY) + CUSTOMERS, PLAIN),
        (ROUTES + sites("id", name=TOWNS, supply=SUPPLY) + CUSTOMERS, PLAIN),
        (ROUTES + table({"City": TOWNS, "Plant": SOURCES, "Supply": SUPPLY}) + CUSTOMERS, PLAIN),
        (
            ROUTES + table({"Site ID": [1, 2, 3], "Site name": SOURCES, "Cap": SUPPLY}) + CUSTOMERS,
            PLAIN,
        ),
        (ROUTES + SITES + customers("Store", Region=["N", "N", "S"], Demand=DEMAND), PLAIN),
        (ROUTES + SITES + customers("customer_id", customer_name=TOWNS, quantity=DEMAND), PLAIN),
        (
            ROUTES
            + sites("DC", Location=TOWNS, Capacity=SUPPLY, **{"Fixed cost": OPENING})
            + CUSTOMERS,
            OPENED,
        ),
        (
            lanes(
                "Origin plant", "Destination city", unit_shipping_cost=UNIT, lane_fixed_charge=FIXED
            )
            + sites("plant_code", plant_supply=SUPPLY)
            + customers("City", DemandQty=DEMAND),
            PLAIN,
        ),
        (
            lanes("fromSite", "toCustomer", transportCostPerUnit=UNIT)
            + sites("Site", **{"Warehouse capacity": SUPPLY, "Depot fixed cost": OPENING})
            + customers("Customer", **{"Required quantity": DEMAND}),
            LOCATION,
        ),
        (
            lanes("ship_from_dc", "ship_to_store", freight_cost=UNIT)
            + sites("dc", available_units=SUPPLY, opening_cost_usd=OPENING)
            + customers("store", **{"Total demand": DEMAND}),
            LOCATION,
        ),
        (ROUTES + table({"Node": ALL, "Net supply": [*SUPPLY, *-DEMAND]}), PLAIN),
        (ROUTES + table({"City": ALL, "Supply/Demand": [*SUPPLY, *-DEMAND]}), PLAIN),
        (ROUTES + table({"node": ALL, "demand": [*-SUPPLY, *DEMAND]}), PLAIN),
        (
            ROUTES + table({"Location": ALL, "Balance (+ supply, - demand)": [*SUPPLY, *-DEMAND]}),
            PLAIN,
        ),
        (
            ROUTES
            + table(
                {"Node": ALL, "Net flow": [*SUPPLY, *-DEMAND], "Opening cost": [*OPENING, 0, 0, 0]}
            ),
            OPENED,
        ),
        (
            ROUTES + SITES + table({"Order": [7, 8, 9, 10]} | LINES | {"Units": [20, 45, 25, 10]}),
            PLAIN,
        ),
        (ROUTES + SITES + table({"PO": [*"abcd"]} | LINES | {"Demand": [15, 45, 25, 15]}), PLAIN),
        (ROUTES + SITES + table(LINES | {"Order quantity": [15, 45, 25, 15]}), PLAIN),
        (
            lanes(cost=UNIT) + sites(**{"Fixed cost": OPENING}) + CUSTOMERS,
            LOCATION.replace(supply=[100] * 3),
        ),
        (ROUTES + CUSTOMERS, PLAIN.replace(supply=[100] * 3)),
        *(
            (ROUTES + NODES + setting, PLAIN.replace(max_open=2))
            for setting in (
                "Maximum number of warehouses,2\n",
                "Setting,Value\nVersion,3\nAuthor,Sales\nMax facilities to open,2\n",
                "Name,Value\nmax_open_sites,2\n",
                "Max. no. of plants open,2,a board decision\n",
                "At most this many sites,2\n",
                "Max depots\n2\n",
                "Open sites allowed,2\n",
            )
        ),
        ("Max sites,2\n\n" + ROUTES + NODES, PLAIN.replace(max_open=2)),
        (
            lanes(cost=UNIT, fixed=FIXED, **{"": "", "Max sites": "", "2": ""}) + NODES,
            PLAIN.replace(max_open=2),
        ),
        (
            ROUTES
            + sites(supply=SUPPLY, site_group=["n", "n", ""], max_open=[1, 1, ""])
            + CUSTOMERS,
            PLAIN.replace(site_group=["n", "n", None], max_open=1),
        ),
        (
            lanes(cost=UNIT, fixed=FIXED, **{"Route enabled": ["TRUE"] * 8 + ["FALSE"]}) + NODES,
            PLAIN.replace(unit_cost=np.where(UNIT == 1, np.inf, UNIT)),
        ),
    ],
)
def test_layouts(reader, text, expected):
    same(reader(text), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (lanes(cost=UNIT, fixed=FIXED, **{header: np.resize(cells, 9)}) + NODES, "--ignore")
            for header, cells in {
                "BAF": ["5%", "7%"],
                "Extra (%)": [5],
                "Diesel": ["€3"],
                "Toll": ["3 per crossing"],
                "Use?": [1, 0],
                "OK": ["Y", "N"],
                "Avoid": ["x", "", ""],
                "State": ["on", "off"],
                "Contracted": ["TRUE", "FALSE"],
                "Cost multiplier": [1.1],
            }.items()
        ),
        (
            ROUTES + sites(supply=SUPPLY, Operational=["yes", "yes", "no"]) + CUSTOMERS,
            "Operational",
        ),
        (ROUTES + sites(supply=SUPPLY, **{"Must open": ["", "x", ""]}) + CUSTOMERS, "Must open"),
        *(
            (ROUTES + NODES + f"Parameter,Value\n{label},{value}\n", f"{label[:9]}.*--ignore")
            for label, value in {
                "Service radius (km)": 150,
                "Total budget": 900,
                "Min sites open": 2,
                "Fuel surcharge": "8%",
                "Fixed cost": 40,
                "alpha": 0.9,
            }.items()
        ),
        (ROUTES + NODES + "Budget,900\n", "Budget"),
        (ROUTES + NODES + "Max plants,two\n", "found 'two'"),
        (ROUTES + NODES + "No more than 2 plants may open\n", "Max sites, 2"),
        (ROUTES + NODES + "Value,Parameter\n2,Number of sites\n", "'Parameter' is no header"),
        (ROUTES + CUSTOMERS + "Supply\n" + sites(min_output=5), "min_output"),
        (ROUTES + SITES + table(LINES | {"demand": [15, 45, 25, 15]}), "demand=order_quantity"),
        (ROUTES + table({"plant": [*SOURCES, "Arden"], "supply": 50}) + CUSTOMERS, "listed twice"),
        (ROUTES + sites(Menge=SUPPLY) + CUSTOMERS, "--column Menge=FIELD"),
        (ROUTES + sites(supply=[60, "", 40]) + CUSTOMERS, "Brook.*unlimited"),
        (ROUTES + SITES + customers(**{"Demand oats": 9, "Demand rye": 5}), "Demand oats"),
        (
            lanes(commodity=[*"aab"] * 3, cost=UNIT) + NODES,
            "no supply, demand or table of products names 'a'",
        ),
        *(
            (ROUTES + sites(supply=SUPPLY, **{header: 5}) + CUSTOMERS, re.escape(header))
            for header in ("Minimum output", "Capacity (min)", "min volume", "Min. utilisation %")
        ),
        (lanes(cost=UNIT).strip() + "\nArden,Pell,1\n" + NODES, "Parallel lanes"),
        (lanes(road_cost=UNIT, rail_cost=2 * UNIT) + NODES, "4 here, but 2"),
        (ROUTES + SITES + table(LINES | {"Qty": 9}), "Qty=order_quantity"),
        (ROUTES + SITES + table(LINES | {"Date": [*"aaab"], "Ordered": 9}), "--ignore Date"),
        (ROUTES + NODES + "Facilities to open,2\n", "Facilities to open"),
        (
            ROUTES + sites(supply=SUPPLY).strip() + "\nMax sites,2\n\nBudget,9\n" + CUSTOMERS,
            "Budget",
        ),
    ],
)
def test_refusals_name_the_cause(reader, text, message):
    with pytest.raises(InputError, match=message):
        reader(text)


def test_order_lines_of_several_products_are_a_chain(reader):
    chain = reader(ROUTES + SITES + table(LINES | {"SKU": [*"aaab"], "qty": 9}))
    demand = {"node": LINES["customer"], "product": [*"aaab"], "amount": [9] * 4}
    assert chain.tables()["demand"] == demand


def test_a_fixed_cost_that_follows_its_source_is_asked_about_and_can_be_settled(tmp_path):
    text = lanes(cost=UNIT, **{"Setup cost": OPENING.repeat(3)}) + NODES
    with pytest.raises(InputError, match=r'"Setup cost=fixed_cost".*"Setup cost=opening_cost"'):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, columns={"Setup cost": "opening_cost"}) == LOCATION


def test_hidden_columns_are_named_and_can_be_left_out(tmp_path):
    read_apart(tmp_path, ROUTES + sites(supply=SUPPLY, opening_cost=OPENING) + CUSTOMERS)
    book = openpyxl.load_workbook(path := tmp_path / "book.xlsx")
    book["Sheet1"].column_dimensions["C"].hidden = True
    book.save(path)
    with pytest.raises(InputError, match=r"column 3 of 'Sheet1' .opening_cost.* is hidden"):
        read(path)
    assert read(path, columns={"hidden": "keep"}) == OPENED
    assert read(path, ignore=["hidden"]) == PLAIN


def matrix(corner, values, across=DESTINATIONS, down=SOURCES):
    return [[corner, *across], *([a, *row] for a, row in zip(down, values.tolist(), strict=True))]


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize(("above", "left"), [("To", "From"), ("Distribution centre", "Cannery")])
def test_solver_sheets_with_labels_on_the_axes(tmp_path, is_turned, above, left):
    flow = np.diag(DEMAND)
    costs, plan = matrix(None, UNIT), matrix(None, flow)
    plan[0] += ["Shipped out", None, "Output"]
    for row, sent, supply in zip(plan[1:], DEMAND.tolist(), SUPPLY.tolist(), strict=True):
        row += [sent, "<=", supply]
    plan += [["Total in", *DEMAND.tolist()], [None, *"==="], ["Demand", *DEMAND.tolist()]]
    plan[0][-1] = "Capacity"
    rows = []
    for title, grid in ("Shipping cost ($ per unit)", costs), ("Units shipped", plan):
        grid = [[*row, *[None] * (len(grid[0]) - len(row))] for row in grid]
        grid, top, side = (turned(grid), left, above) if is_turned else (grid, above, left)
        rows += [
            [title, None, None, top],
            *([side if k == 2 else None, *row] for k, row in enumerate(grid)),
            [],
        ]
    same(read_book(tmp_path, {"Model": rows}), PLAIN.replace(fixed_cost=0 * FIXED))


def test_a_matrix_of_distances_and_a_rate(tmp_path):
    sheets = {
        "Distances (km)": matrix(None, KM),
        "Plants": [["Plant", "Capacity", "Production cost"], *([a, 50, 1] for a in SOURCES)],
        "Demand": turned([DESTINATIONS, DEMAND.tolist()]),
        "Inputs": [["Cost per unit per km", "Max plants"], [0.5, 2]],
    }
    expected = PLAIN.replace(supply=[50] * 3, unit_cost=KM / 2 + 1, fixed_cost=0 * KM, max_open=2)
    same(read_book(tmp_path, sheets), expected)


def stages(first, middle, last, heads=None):
    heads = heads or (first, middle, last)
    return (
        table({first: [1, 1, 2, 2], middle: [1, 2, 1, 2], "cost": [1, 3, 2, 1]})
        + table({middle: [1] * 3 + [2] * 3, last: [1, 2, 3] * 2, "cost": UNIT[:2]})
        + table({heads[0]: [1, 2], "capacity": [60, 50]})
        + table({heads[1]: [1, 2], "capacity": 70})
        + table({heads[2]: [1, 2, 3], "demand": DEMAND})
    )


@pytest.mark.parametrize(
    "nouns",
    [
        ("plant", "warehouse", "customer"),
        ("plant_id", "dc_id", "store_id"),
        ("Supplier", "Plant", "Market"),
        ("Mill no", "Hub", "Shop no"),
        ("factory", "depot", "region", ("plant", "depot id", "id")),
    ],
)
def test_stages_that_each_number_from_one(reader, nouns):
    instance = reader(stages(*nouns))
    assert (oracles.optimum(instance), len(instance.hubs)) == (pytest.approx(345), 2)


@pytest.mark.parametrize(
    "lists",
    [
        "plant,supply\nMill,9\n\ncross-dock,capacity,handling fee\nWem,9,2\n\n",
        "site,hub,capacity,handling cost\nMill,no,9,0\nWem,yes,9,2\n\n",
    ],
)
def test_a_list_may_show_the_hubs(reader, lists):
    instance = reader("from,to,cost\nMill,Wem,1\nWem,Ely,3\n\n" + lists + "shop,demand\nEly,5\n")
    assert (instance.hubs, oracles.optimum(instance)) == (("Wem",), pytest.approx(30))


def test_stages_that_cannot_be_told_apart(reader):
    with pytest.raises(InputError, match="unit_cost of 1 to 1 is 2 here, but 1"):
        reader(
            stages("plant", "depot", "shop")
            .replace("plant,depot", "from,to")
            .replace("depot,shop", "from,to")
        )
    with pytest.raises(InputError, match=r"several stages.*depot, plant, shop"):
        reader(stages("plant", "depot", "shop", ("plant", "id", "shop")))


NETWORK = table({"from": [1, 1, 2, 2, 3], "to": [2, 3, 3, 4, 4], "cost": [1, 5, 1, 9, 1]})


def test_numbered_nodes_that_pass_goods_on(reader):
    signed = reader(NETWORK + table({"node": [1, 2, 3, 4], "supply": [9, 0, -2, -7]}))
    assert (signed.hubs, oracles.optimum(signed)) == (("2", "3"), pytest.approx(25))
    with pytest.raises(InputError, match="--hubs 2,3"):
        reader(NETWORK + table({"node": [1, 2, 3], "supply": 9}) + "node,demand\n4,7\n")
    stocked = reader(NETWORK + table({"node": [1, 2, 3, 4], "supply": [9, 1, -2, -7]}))
    assert oracles.optimum(stocked) == pytest.approx(24)
    lists = table({"node": [1, 2, 3, 4], "supply": [9, 9, 9, 0], "demand": [0, 1, 2, 4]})
    with pytest.raises(InputError, match="--hubs 2,3"):
        reader(NETWORK + lists)


def sized(label="size", **more):
    names = ["Arden", "Arden", "Brook", "Corve", "Corve"]
    columns = {"capacity": [30, 90, 25, 20, 60], "fixed cost": [300, 540, 100, 120, 216]}
    return table({"warehouse": names, label: ["S", "L", "S", "S", "L"]} | columns | more)


@pytest.mark.parametrize("label", ["size", "Option", "Capacity level"])
def test_a_site_opens_in_one_of_its_sizes(reader, label):
    instance = reader(lanes(cost=UNIT) + sized(label, **{"unit cost": [0, 0, 0, 2, 1]}) + CUSTOMERS)
    expected = Instance(
        [30, 90, 25, 20, 60],
        DEMAND,
        UNIT[[0, 0, 1, 2, 2]] + np.c_[[0, 0, 0, 2, 1]],
        np.zeros((5, 3)),
        source_names=["Arden (S)", "Arden (L)", "Brook", "Corve (S)", "Corve (L)"],
        destination_names=DESTINATIONS,
        opening_cost=[300, 540, 100, 120, 216],
        site_group=["Arden", "Arden", None, "Corve", "Corve"],
        max_open=1,
    )
    same(instance, expected)


def test_hubs_have_sizes_too(reader):
    text = table({"plant": "Mill", "warehouse": SOURCES, "cost": 0}) + "plant,supply\nMill,100\n\n"
    text += lanes("warehouse", "shop", cost=UNIT) + sized() + CUSTOMERS
    direct = oracles.optimum(reader(lanes(cost=UNIT) + sized() + CUSTOMERS))
    assert solve(reader(text), evaluations=1).cost == pytest.approx(direct)
    with pytest.raises(InputError, match="one group only"):
        reader(text + "Max warehouses,2\n")


AT_SITES, AT_SHOPS = np.array([[0, 0], [8, 1], [3, 9]]), np.array([[1, 3], [6, 4], [5, 10]])
STRAIGHT = np.array([[math.dist(a, b) for b in AT_SHOPS] for a in AT_SITES])
RATE = "Cost per unit per km,2\n"


def located(x="x", y="y", site="source", shop="destination", scale=1):
    a, b = (dict(zip((x, y), scale * each.T, strict=True)) for each in (AT_SITES, AT_SHOPS))
    return sites(site, supply=SUPPLY, **a) + customers(shop, **b, demand=DEMAND)


EVERYWHERE = dict(zip("xy", np.vstack([AT_SITES, AT_SHOPS]).T, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        located() + RATE,
        RATE + "\n" + located("X coordinate", "Y coordinate", "Warehouse", "City"),
        located("x_km", "y_km", "Site", "Name") + "Freight,2,EUR/t/km\n",
        located("Easting (m)", "Northing (m)", scale=1000) + RATE,
        located() + "Cost per unit per unit distance,2\n",
        NODES + table({"City": ALL} | EVERYWHERE) + RATE,
        table(
            {"Node": ALL, "Capacity": [*SUPPLY, 0, 0, 0], "Demand": [0, 0, 0, *DEMAND]} | EVERYWHERE
        )
        + RATE,
        lanes(**{"fixed cost": 0}) + located() + RATE,
    ],
)
def test_coordinates_stand_in_for_the_routes(reader, text):
    instance = reader(text)
    same(instance, PLAIN.replace(unit_cost=2 * STRAIGHT, fixed_cost=0 * FIXED))
    assert instance.places is not None


def test_latitudes_and_longitudes(reader, tmp_path):
    km = Instance.from_coordinates(SUPPLY, DEMAND, AT_SITES, AT_SHOPS, geographic=True).unit_cost
    assert reader(located("Lat", "Long") + RATE).unit_cost == pytest.approx(2 * km)
    by_mile = reader(located("latitude", "lng") + "Cost per unit-mile,1\n")
    assert by_mile.unit_cost == pytest.approx(km / 1.609344)
    with pytest.raises(InputError, match="expected a latitude"):
        reader(located("lat", "lon", scale=20) + RATE)
    with pytest.raises(InputError, match="--rate"):
        reader(located())
    with pytest.raises(InputError, match="which stage may serve which"):
        reader(located(site="plant") + "depot,capacity,x,y\nWem,9,1,1\n\n" + RATE)


def test_beside_given_costs_coordinates_serve_the_map_alone(reader):
    instance = reader(ROUTES + located())
    assert (instance, instance.places.sources.tolist()) == (PLAIN, AT_SITES.tolist())
    with pytest.warns(UserWarning, match=r"no map.*Rusk"):
        assert reader(ROUTES + located().replace("Rusk,5,10", "Rusk,,")) == PLAIN


def test_destinations_may_be_named_x_and_y(reader):
    text = "cost,X,Y\nA,1,2\nB,3,4\n\nsource,supply\nA,5\nB,5\n\ndestination,demand\nX,2\nY,3\n"
    assert reader(text).unit_cost.tolist() == [[1, 2], [3, 4]]


def test_the_command_draws_a_map(command_here, tmp_path):
    (tmp_path / "a.csv").write_text(located())
    command_here("solve", "a.csv", "--rate", 2, "--plot", "a.svg")
    assert "open source" in (tmp_path / "a.svg").read_text()


def test_names_that_look_like_units_and_a_title_that_looks_like_a_plan(tmp_path):
    names = {"down": ["3M", "Mill", "Depot K"], "across": ["8 Mile", "T", "Store 1000"]}
    unit, fixed = matrix("Table 1: unit costs", UNIT, **names), matrix("Setup cost", FIXED, **names)
    for row, cell in zip(unit, ["Supply", *SUPPLY], strict=True):
        row.append(cell)
    rows = [["Plan for May"], *unit, ["Demand", *DEMAND], *fixed]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    assert read_text(tmp_path, text).digest == PLAIN.digest
