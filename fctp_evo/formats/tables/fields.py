"""Every field of a table, declared once. The reader, the writers and the manual go by this list."""

from typing import Literal, NamedTuple

from fctp_evo.model.rules.price_breaks import KEYS as BAND_KEYS

# What a number counts: its powers of money, goods, distance and time.
PER_UNIT, LUMP, AMOUNT, LOAD = (1, -1, 0, 0), (1, 0, 0, -1), (0, 1, 0, -1), (0, 1, 0, 0)
PER_UNIT_AND_PERIOD, LENGTH, DURATION = (1, -1, 0, -1), (0, 0, 1, 0), (0, 0, 0, 1)
NO_UNIT = 0, 0, 0, 0
MOST_BANDS = 20


class Field(NamedTuple):
    name: str
    table: str
    powers: tuple[int, int, int, int]
    meaning: str
    spellings: str = ""  # other headers, with commas between
    kind: Literal["number", "flag", "text"] = "number"
    # What an empty cell says. A "cost" is 0 where no row has one, and must else be given.
    empty: Literal["cost", "needed", "no rule"] = "no rule"
    model: Literal["instance", "chain", "periods", "any"] = "any"  # the only one that holds it
    column: str = ""  # its name in that table of a chain, where it is another


def band_column(k: int, key: str) -> str:
    return f"break_{k + 1}_{key.removesuffix('_amount')}"


# fmt: off
_FIELDS = [
    Field("unit_cost", "routes", PER_UNIT, "The cost of each unit on the route.",
          "variable cost, cost per unit, var cost, per unit cost, cost unit, per unit, variable",
          empty="cost"),
    Field("fixed_cost", "routes", LUMP, "Paid once if the route is used, or once per vehicle.",
          "fixed charge, cost per truck, fixed, fix cost, fixed fee, cost per vehicle, "
          "cost per trip, truck cost, flat fee, fixed route cost, fixed lane cost, lump sum, "
          "route opening cost, lane opening cost, route fee, lane fee", empty="cost"),
    Field("vehicle_capacity", "routes", LOAD, "What one vehicle carries.",
          "truck capacity, truck load, truck size, vehicle size, vehicle cap, vehicle load, "
          "load per truck, payload, lorry capacity, container capacity, container size"),
    Field("max_shipment", "routes", AMOUNT, "The most that the route may carry.",
          "lane capacity, max load, route capacity, arc capacity, link capacity, lane cap, "
          "route cap, lane limit, route limit, max, max flow, max quantity, max qty, max volume, "
          "max amount, upper bound"),
    Field("min_shipment", "routes", AMOUNT, "The route carries nothing, or at least this.",
          "min load, moq, min, min quantity, min qty, min volume, min amount, min order, "
          "min order quantity, min lot, min lot size, least load, lower bound", model="instance"),
    Field("lead_time", "routes", DURATION, "The periods that goods are under way.",
          "transit time, delivery time", empty="cost", model="periods"),
    Field("distance", "routes", LENGTH, "It needs a rate.",
          "km, miles, dist, length, mileage, road distance, driving distance, travel distance",
          empty="cost"),
    Field("unit_rate", "routes", (1, -1, -1, 0), "Times the distance, the unit cost.",
          "cost per t-km", empty="cost"),
    Field("fixed_rate", "routes", (1, 0, -1, -1), "Times the distance, added to the fixed cost.",
          "cost per truck per km", empty="cost"),
    Field("whole_cost", "routes", LUMP, "The cost of a destination's whole demand on the route.",
          empty="cost", model="instance"),
    Field("active", "routes", NO_UNIT, "no forbids the route.", "lane active, route enabled",
          kind="flag", empty="needed"),
    *(
        Field(band_column(k, key), "routes", PER_UNIT if "unit" in key else
              LUMP if "fixed" in key else AMOUNT, "", f"break {k + 1} {key}", model="instance")
        for k in range(MOST_BANDS) for key in BAND_KEYS
    ),
    Field("supply", "supply", AMOUNT, "The most that it may send, or the word unlimited.",
          "max supply, source supply, supply capacity, production capacity, output, max output, "
          "max production, production, available supply, supply limit",
          empty="needed", column="amount"),
    Field("own_supply", "supply", AMOUNT, "Goods of its own, at a hub too."),
    Field("production_cost", "supply", PER_UNIT, "For each unit that it supplies.",
          "purchase price, manufacturing cost, making cost, cost to make, cost to produce, "
          "prod cost, cost of production, purchase cost, purchasing cost, procurement cost, "
          "buying price, sourcing cost, extraction cost", empty="cost", column="unit_cost"),
    Field("at_least", "supply", AMOUNT, "What it must supply.", "min supply, must supply",
          model="chain"),
    Field("setup_cost", "supply", LUMP, "Paid in each period in which it supplies anything.",
          empty="cost", model="chain"),
    Field("opening_cost", "sites", LUMP, "Paid once if the site is used.",
          "plant fixed cost, open cost, cost to open, facility cost, site cost, plant cost, "
          "fixed opening cost, fixed plant cost, fixed operating cost", empty="cost"),
    Field("throughput", "sites", AMOUNT, "The most that it may send.",
          "hub capacity, max throughput"),
    Field("handling_cost", "sites", PER_UNIT, "For each unit that it sends.",
          "handling, handling fee, handling charge, handling rate, throughput cost, "
          "processing cost, processing fee, picking cost, transshipment cost", empty="cost"),
    Field("hub", "sites", NO_UNIT, "yes if it only passes on what it receives.", "is hub",
          kind="flag"),
    Field("site_group", "sites", NO_UNIT, "The group in which its max_open holds.", kind="text",
          model="instance"),
    Field("max_open", "sites", NO_UNIT, "The most sites that may be used.", "max sites",
          model="instance"),
    Field("demand", "demand", AMOUNT, "What it needs.",
          "requirement, need, required, needed, demanded, min demand, forecast, demand forecast",
          empty="needed", column="amount"),
    Field("order_quantity", "demand", AMOUNT, "An order. Those of one customer add up.",
          "ordered, order qty, quantity ordered"),
    Field("shortage_cost", "demand", PER_UNIT,
          "For each unit left unmet. If empty, the demand must be met.",
          "penalty, shortage, shortage penalty, penalty cost, stockout cost, unmet demand cost, "
          "unmet demand penalty, unmet penalty, lost sales cost, shortfall cost, "
          "shortfall penalty"),
    Field("single_source", "demand", NO_UNIT, "yes if it must be served over one route.",
          "single sourcing, single sourced, single supplier, one supplier, sole source",
          kind="flag", model="instance"),
    Field("holding_cost", "stock", PER_UNIT_AND_PERIOD, "For each unit kept at a period's end.",
          "storage cost, inventory cost, holding, carrying cost, inventory holding cost",
          empty="cost", model="periods"),
    Field("storage", "stock", LOAD, "The most that it may keep.",
          "storage capacity, max stock, max inventory, storage limit", model="periods"),
    Field("initial", "stock", LOAD, "What it has at the start.",
          "initial stock, opening stock, initial inventory, starting stock, starting inventory, "
          "opening inventory, beginning inventory", model="chain"),
    Field("backorder_cost", "stock", PER_UNIT_AND_PERIOD,
          "For each unit that waits a period. If empty, none may.",
          "backlog cost, backorder, backorder penalty", model="periods"),
    Field("size", "products", NO_UNIT, "How much room a unit takes.", "unit size", model="chain"),
    Field("x", "places", LENGTH, "With y, where a node lies.", "easting, x coordinate, x coord"),
    Field("y", "places", LENGTH, "", "northing, y coordinate, y coord"),
    Field("latitude", "places", NO_UNIT, "With longitude, the same on the globe.", "lat"),
    Field("longitude", "places", NO_UNIT, "", "lon, long, lng"),
]
# fmt: on
FIELDS = {field.name: field for field in _FIELDS}
AXES = "x", "y", "latitude", "longitude"
ENDS = "source", "destination"

# The columns that say whose a row is. Of two headers for one key the earlier word counts.
KEYS = {
    "source": "from, origin, supplier, plant, factory, from node, start node, start, src, "
    "ship from, mill, producer, manufacturer, vendor, brewery, cannery, mine, farm, "
    "refinery, works",
    "destination": "to, customer, market, store, shop, to node, end node, end, dest, dst, sink, "
    "target, ship to, client, retailer, outlet, consumer, buyer, bar, branch",
    "node": "warehouse, dc, depot, site, distribution center, distribution centre, facility, "
    "terminal, port, cross dock, location, city, town, region, name, place, zone",
    "product": "sku, item, commodity, material, article, goods",
    "period": "week, month, quarter, year, day, date, wk, time period, week starting, "
    "week commencing, week ending, calendar week",
    "order_number": "order no, order id, po, purchase order, invoice, order line",
    "site_size": "plant size, capacity level, option, alternative",
}
NAMING = *ENDS, "node"
# Headers whose field depends on where they stand. See `placing.py`.
LOOSE = {
    "cost": "freight rate, rate, freight, freight cost, tariff, haulage",
    "capacity": "cap, max capacity",
    "stock": "available, availability, inventory",
    "amount": "quantity, qty, units, volume, value, net supply, net flow, balance, supply demand",
}
# The titles of the declared tables.
TABLES = {
    "routes": "lanes, arcs",
    "supply": "sources, plants, suppliers, factories",
    "demand": "destinations, customers, orders",
    "stock": "inventory, storage",
    "sites": "",
    "products": "",
    "periods": "horizon",
}
