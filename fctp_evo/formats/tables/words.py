"""The fields of a table, and the words of headers and titles for each. All of them are here."""

from fctp_evo.model.rules import ARRAY_RULES
from fctp_evo.model.rules.price_breaks import KEYS

MOST_BANDS = 20


def band_column(k: int, key: str) -> str:
    return f"break_{k + 1}_{key.removesuffix('_amount')}"


BAND_COLUMNS = [band_column(k, key) for k in range(MOST_BANDS) for key in KEYS]
# What owns each field: a route, a source or a destination.
OWNERS = {
    "unit_cost": "route",
    "fixed_cost": "route",
    "supply": "source",
    "demand": "destination",
    **{name: rule.owner for name, rule in ARRAY_RULES.items()},
    **dict.fromkeys(("hub", "site_group", "max_open"), "source"),
    **dict.fromkeys(BAND_COLUMNS, "route"),
}
ENDS = "source", "destination"
FIELDS = *ENDS, *OWNERS
FLAGS = "single_source", "hub"

# A header is one of these as a whole. "node" is either end, "capacity" and "cost" depend on where
# they stand, and "amount" is what a plan ships. Of two headers for one end the earlier word wins.
HEADERS = {
    "source": "from node, start node, from, origin, src, ship from, source name, source id, "
    "supplier, plant, factory, factories, mill, producer, manufacturer, vendor, brewery, cannery, "
    "mine, farm, refinery",
    "destination": "to node, end node, to, dest, dst, sink, target, ship to, destination name, "
    "destination id, customer, market, store, shop, client, retailer, outlet, consumer, buyer, "
    "bar, branch",
    "node": "warehouse, dc, depot, distribution center, distribution centre, facility, facilities, "
    "site, location, city, cities, town, region, terminal, port, name",
    "unit_cost": "variable cost, var cost, cost per unit, per unit cost, cost unit, per unit, "
    "unit price, variable, unit shipping cost, unit transport cost",
    "cost": "freight rate, rate, freight, freight cost, shipping cost, transport cost, "
    "transportation cost, delivery cost, price, tariff, shipping rate, lane rate",
    "fixed_cost": "fixed charge, fixed, fix cost, setup cost, fixed fee, cost per vehicle, "
    "cost per truck, cost per trip, truck cost, flat fee, route fixed cost, lane fixed cost, "
    "fixed route cost, fixed lane cost, route opening cost, lane opening cost, lump sum, "
    "route fee, lane fee",
    "supply": "supplies, available, availability, stock, source supply, source capacity, "
    "supply capacity, plant capacity, factory capacity, production capacity, max supply, "
    "inventory, throughput, hub capacity, available supply, supply limit",
    "capacity": "capacities, cap, max capacity",
    "demand": "requirement, required, need, needed, destination demand, customer demand, "
    "store demand, order, order quantity",
    "vehicle_capacity": "vehicle capacities, truck capacity, vehicle size, truck size, "
    "vehicle cap, truck load, vehicle load, load per truck, payload, lorry capacity, "
    "container capacity, container size, full truck load",
    "max_shipment": "lane capacity, route capacity, arc capacity, link capacity, lane cap, "
    "route cap, lane limit, route limit, max, max load, max flow, max quantity, max qty, "
    "max volume, max amount, upper bound, lane capacities, route capacities",
    "min_shipment": "min, min load, min quantity, min qty, min volume, min amount, "
    "min order, min order quantity, moq, min lot, min lot size, least load, lower bound",
    "opening_cost": "open cost, cost to open, plant fixed cost, plant cost, facility cost, "
    "facility fixed cost, site cost, fixed opening cost, fixed plant cost, plant opening cost, "
    "warehouse fixed cost, factory fixed cost, fixed operating cost",
    "single_source": "single sourcing, single sourced, single supplier, one supplier, sole source",
    "shortage_cost": "penalty, penalties, shortage, shortage penalty, penalty cost, stockout cost, "
    "unmet demand cost, unmet demand penalty, unmet penalty, lost sales cost, shortfall cost, "
    "shortfall penalty, penalty per unit, shortage cost per unit",
    "hub": "is hub",
    "site_group": "site group name",
    "max_open": "max open sites, max sites, max sites open",
    **{name: name.replace("from", "from amount") for name in BAND_COLUMNS},
    "amount": "flow, quantity, qty, shipped, shipment, units, volume",
}
_GOODS = r"(unit|item|piece|case|box|crate|pallet|ton|tonne|t|kg|litre|liter)s?"
HEADER_PATTERNS = {
    "cost": rf"(freight|shipping|transport(ation)?)?(cost|rate|price|freight)(per)?{_GOODS}",
    "vehicle_capacity": rf"{_GOODS}per(truck|vehicle|lorry)",
    "max_shipment": rf"max{_GOODS}|max(per)?(lane|route)|(lane|route)max",
    "min_shipment": rf"min{_GOODS}|min(per)?(lane|route)|(lane|route)min",
}
# A title holds one of these somewhere. The first that fits wins.
TITLES = {
    "vehicle_capacity": r"(vehicle|truck) ?(capacit|size|load)",
    "opening_cost": r"\bopening cost",
    "fixed_cost": r"\bfixed ?(\w+ )?(cost|charge)|\bset ?up cost|\bcosts? per (truck|vehicle|trip)",
    "shortage_cost": r"\b(shortage|penalt)",
    "max_shipment": r"\b(route|lane|arc) (capacit|limit)|\bmax(imum)? (ship|load|flow)",
    "min_shipment": r"\bmin(imum)? (ship|load|flow)",
    "unit_cost": r"\b(unit|variable) ?(\w+ )?cost|cost.* per unit|^unit$",
    "cost": r"^(?!.*\b(total|min\w*|problem|model)\b).*\b(costs?|freight|rates?|tariffs?)\b",
    "supply": r"^(?!.*\bdemand).*\bsuppl(y|ies)\b(?! chain)|^sources$",
    "demand": r"^(?!.*\bsuppl).*\bdemands?\b|^destinations$",
    "amount": r"\b(shipments?|shipped|sent|flows?|decisions?|solution|plan|units|qty|"
    r"volumes?|amounts?|allocations?|quantit\w+)\b",
}
# What a label that has no field may be. The first that fits wins.
KINDS = {
    # "Cost if used" and "max shipped" are terms, and no results.
    "sum": r"^(?!.*\b(if|when|once)\b|(max|min)(imum)? (?!total|z\b|objective))"
    r".*\b(totals?|sums?|subtotal|objective|shipped|received|sent|delivered|used|slack|lhs|"
    r"inflow|outflow|unused|remaining)\b",
    "dimension": r"^(products?|skus?|items?|commodit\w+|materials?|articles?|periods?|weeks?|"
    r"months?|years?|quarters?|days?|scenarios?|allowed|permitted|usable|available|active|enabled|"
    r"in use|open|forbidden|blocked|closed|(in|ex)cluded?)( (id|name|code|no|number|type))?$",
    "binding": r"cost|price|fee|charge|toll|\brates?\b|tariff|tax|dut(y|ies)|discount|rebate|"
    r"profit|revenue|margin|penalt|\bfix|set ?up|overhead|invest|budget|[$€£]|"
    r"\b(rent|lease|opening|eur|usd|gbp)\b|\bcap|limit|\bmax|bound|quota|truck|vehicle|allowed|"
    r"\b(min(imum)?|loads?|most|least|upper|lower|ub|ceiling|ftl|(lot|batch) size|if used)\b|"
    r"suppl(y|ies)|demand|stock|"
    # Cost, price, capacity and least, in other European languages.
    r"kosten|koszt|\bco[uû]ts?\b|\bcusto\b|preis|\bprix|precio|prezzo|kapa[cz]|mindest",
    "harmless": r"\b(id|no|nr|number|row|index|code|zip|postcode|phone|distances?|dist|km|miles|"
    r"lat\w*|lon\w*|lng|x|y|time|hours|days|date|notes?|remarks?|comments?|version|unnamed)\b",
}
CLOSED = r"\b(closed|blocked|forbidden|banned|prohibited|disabled|inactive|unavailable)\b"
