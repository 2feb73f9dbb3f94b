"""The fields of a table, and the words of headers and titles for each. All of them are here."""

from fctp_evo.model.rules import ARRAY_RULES
from fctp_evo.model.rules.price_breaks import KEYS

MOST_BANDS = 20


def band_column(k: int, key: str) -> str:
    return f"break_{k + 1}_{key.removesuffix('_amount')}"


BAND_COLUMNS = [band_column(k, key) for k in range(MOST_BANDS) for key in KEYS]
SITE_COSTS = "production_cost", "handling_cost"  # per unit that a source or hub sends
# What owns each field: a route, a source or a destination.
OWNERS = {
    "unit_cost": "route",
    "fixed_cost": "route",
    "supply": "source",
    "demand": "destination",
    **{name: rule.owner for name, rule in ARRAY_RULES.items()},
    **dict.fromkeys(("hub", "site_group", "max_open"), "source"),
    **dict.fromkeys(BAND_COLUMNS, "route"),
    # These end up in the costs above.
    **dict.fromkeys(("distance", "unit_rate", "fixed_rate", "active"), "route"),
    **dict.fromkeys(SITE_COSTS, "source"),
}
RATES = {"unit_rate": "unit_cost", "fixed_rate": "fixed_cost"}  # each times the distance
ENDS = "source", "destination"
NAMING = *ENDS, "node"
FIELDS = *ENDS, *OWNERS
OF_ROUTES = [role for role, owner in OWNERS.items() if owner == "route"]
OF_NODES = [role for role, owner in OWNERS.items() if owner != "route"]
OF_MATRICES = {"cost": "unit_cost", "capacity": "max_shipment"} | {role: role for role in OF_ROUTES}
VALUES = {*OWNERS, "capacity"}  # what a column of a list may hold
_SIGNS = {"<=": "<= ≤ =<", ">=": ">= ≥ =>", "=": "= =="}
RELATIONS = {each: sign for sign, spellings in _SIGNS.items() for each in spellings.split()}
# Only the user can give these. The first are a field in other terms, and the rest tell rows apart.
VARIANTS = {"whole_cost": "unit_cost", "own_supply": "supply", "order_quantity": "demand"}
ROW_KEYS = "site_size", "order_number"
FLAGS = "single_source", "hub", "active"
AXES = "x", "y", "latitude", "longitude"

# The powers of money, goods, distance and period in each field.
_PER_UNIT, _LUMP, _AMOUNT = (1, -1, 0, 0), (1, 0, 0, -1), (0, 1, 0, -1)
POWERS = {
    **dict.fromkeys(("unit_cost", "shortage_cost", *SITE_COSTS), _PER_UNIT),
    **dict.fromkeys(("fixed_cost", "opening_cost"), _LUMP),
    **dict.fromkeys(("supply", "demand", "max_shipment", "min_shipment"), _AMOUNT),
    **dict.fromkeys(("distance", "x", "y"), (0, 0, 1, 0)),
    **{
        name: _PER_UNIT if "unit" in name else _LUMP if "fixed" in name else _AMOUNT
        for name in BAND_COLUMNS
    },
    "vehicle_capacity": (0, 1, 0, 0),
    "unit_rate": (1, -1, -1, 0),
    "fixed_rate": (1, 0, -1, -1),
}

# A header is one of these as a whole. "node" is either end, "capacity" and "cost" depend on where
# they stand, "upkeep" on its unit, and "amount" is what a plan ships. Of two headers for one end
# the earlier word wins.
HEADERS = {
    "source": "from node, start node, from, origin, src, ship from, source name, source id, "
    "supplier, plant, factory, factories, mill, producer, manufacturer, vendor, brewery, cannery, "
    "mine, farm, refinery, works",
    "destination": "to node, end node, to, dest, dst, sink, target, ship to, destination name, "
    "destination id, customer, market, store, shop, client, retailer, outlet, consumer, buyer, "
    "bar, branch",
    "node": "warehouse, dc, depot, distribution center, distribution centre, facility, facilities, "
    "site, location, city, cities, town, region, terminal, port, name, place, zone, cross dock",
    "unit_cost": "variable cost, var cost, cost per unit, per unit cost, cost unit, per unit, "
    "unit price, variable",
    "cost": "freight rate, rate, freight, freight cost, shipping cost, transport cost, "
    "transportation cost, delivery cost, price, tariff, shipping rate, lane rate, transport rate, "
    "haulage, haulage rate, haulage cost, delivery rate",
    "fixed_cost": "fixed charge, fixed, fix cost, setup cost, fixed fee, cost per vehicle, "
    "cost per truck, cost per trip, truck cost, flat fee, route fixed cost, lane fixed cost, "
    "fixed route cost, fixed lane cost, route opening cost, lane opening cost, lump sum, "
    "route fee, lane fee",
    "supply": "supplies, available, availability, stock, source supply, source capacity, "
    "supply capacity, plant capacity, factory capacity, production capacity, max supply, "
    "output, max output, max production, inventory, throughput, "
    "hub capacity, available supply, supply limit",
    "capacity": "capacities, cap, max capacity",
    "demand": "requirement, required, need, needed, destination demand, customer demand, "
    "store demand, demanded, order, order quantity, ordered, min demand",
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
    "production_cost": "manufacturing cost, making cost, cost to make, cost to produce, prod cost, "
    "cost of production, purchase cost, purchase price, purchasing cost, procurement cost, "
    "buying price, sourcing cost, extraction cost",
    "handling_cost": "handling, handling fee, handling charge, handling rate, throughput cost, "
    "processing cost, processing fee, picking cost, transshipment cost, cross dock cost",
    "upkeep": "operating cost, variable operating cost, running cost, warehousing cost, "
    "labour cost, labor cost, material cost, raw material cost, product cost, loading cost, rent",
    "distance": "dist, length, mileage, road distance, driving distance, travel distance",
    "single_source": "single sourcing, single sourced, single supplier, one supplier, sole source",
    "shortage_cost": "penalty, penalties, shortage, shortage penalty, penalty cost, stockout cost, "
    "unmet demand cost, unmet demand penalty, unmet penalty, lost sales cost, shortfall cost, "
    "shortfall penalty, penalty per unit, shortage cost per unit",
    "hub": "is hub",
    "site_group": "site group name",
    "max_open": "max open sites",
    **{name: name.replace("from", "from amount") for name in BAND_COLUMNS},
    "amount": "flow, quantity, qty, shipped, shipment, units, volume",
}
DIRECTIONS = {"from", "shipfrom", "origin", "source", "src", "start"}
DIRECTIONS |= {"to", "shipto", "destination", "dest", "target", "end"}
_GOODS = r"(unit|item|piece|case|box|crate|pallet|ton|tonne|t|kg|litre|liter)s?"
HEADER_PATTERNS = {
    "active": r"(is)?((lane|route|arc|link)(is)?(active|enabled|allowed|permitted|usable)"
    r"|(active|enabled|allowed|permitted|usable|use)(lane|route|arc|link))",
    "cost": rf"(freight|shipping|transport(ation)?)?(cost|rate|price|freight)(per)?{_GOODS}",
    "vehicle_capacity": rf"{_GOODS}per(truck|vehicle|lorry)",
    "max_shipment": rf"max{_GOODS}|max(per)?(lane|route)|(lane|route)max",
    "min_shipment": rf"min{_GOODS}|min(per)?(lane|route)|(lane|route)min",
}
# A count of sites is made of these words alone, such as "Max. no. of depots to open".
COUNT_WORDS = {
    "site": r"(site|source|plant|supplier|warehouse|depot|dc|hub|location|cent(er|re)|terminal|"
    r"mill|origin)s?|(factor|facilit)(y|ies)",
    "limit": r"max(imum)?|most|limit|allowed|permitted|may|can",
    "count": r"number|many|no|nr|num|n|count|to",
    "result": r"used|opened|selected|chosen|built",
    "other": r"upper|how|at|of|on|this|that|be|up|open|active|use|build|select|locate|operate|p|"
    r"distribution|total",
}
# So is a cost of transport, as in "Inbound unit freight rate".
COST_WORDS = {
    "cost": r"cost|rate|price|tariff|freight",
    "transport": r"transport(ation)?|shipping|delivery|haulage|trucking|distribution|(in|out)bound|"
    r"road|rail|air|sea|barge",
    "unit": r"unit|variable",
    "other": r"lane|route|arc|of",
}
# With one of these in brackets, the header no longer means that field.
CONTRADICTIONS = {
    **dict.fromkeys(("cost", "unit_cost"), r"total|whole|min|max|fixed|flat|lump|once|one off"),
    **dict.fromkeys(("fixed_cost", "opening_cost"), r"variable"),
    **dict.fromkeys(("supply", "capacity"), r"min|least|lower|used"),
    "demand": r"max|most|upper",
}
# What a word for either end makes of the word after it, as in "warehouse capacity".
OF_SITES = {
    "capacity": "supply", "supply": "supply", "demand": "demand", "cost": "opening_cost",
    "fixed_cost": "opening_cost", "opening_cost": "opening_cost", "unit_cost": "production_cost",
    **{role: role for role in SITE_COSTS},
}  # fmt: skip
# A title holds one of these somewhere. The first that fits wins.
TITLES = {
    "distance": r"^(?!.*\b(costs?|rates?|per|max\w*)\b).*\b(distances?|mileage|km|miles)\b",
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
    # "Cost if used", "delivered price" and "max shipped" are terms, and no results.
    "sum": r"^(?!.*\b(if|when|once|budget|limit|allowed|may|be|per|price|rate|fee|toll)\b)"
    r"(?!(max|min)(imum)? (?!total|z\b|objective))"
    r".*\b(totals?|sums?|subtotal|objective|shipped|received|sent|delivered|used|slack|lhs|"
    r"inflow|outflow|unused|remaining|utili[sz]ation)\b",
    "dimension": r"^(products?|skus?|items?|commodit\w+|materials?|articles?|periods?|weeks?|"
    r"months?|years?|quarters?|days?|scenarios?|allowed|permitted|usable|available|active|enabled|"
    r"currency|ccy|währung|devise|uom|in use|"
    r"open|forbidden|blocked|closed|(in|ex)cluded?)"
    r"( (id|name|code|no|number|type))?$",
    "binding": r"cost|price|fee|charge|toll|\brates?\b|tariff|tax|dut(y|ies)|discount|rebate|"
    r"penalt|\bfix|set ?up|overhead|invest|budget|[$€£]|"
    r"\b(rent|lease|opening|eur|usd|gbp)\b|\bcap|limit|\bmax|bound|quota|truck|vehicle|allowed|"
    r"\b(min(imum)?|loads?|most|least|upper|lower|ub|ceiling|ftl|(lot|batch) size|if used)\b|"
    r"suppl(y|ies)|demand|stock|handling|mark ?up|uplift|multiplier|\b(factor|fuel|vat|loss|"
    r"yield|must|forced?|mandatory|radius|throughput|subsidy|premium)\b|"
    # Cost, price, capacity and least, in other European languages.
    r"kosten|koszt|\bco[uû]ts?\b|\bcusto\b|preis|\bprix|precio|prezzo|kapa[cz]|mindest",
    "harmless": r"\b(id|no|nr|number|row|index|code|zip|postcode|phone|distances?|dist|km|miles|"
    r"lat\w*|lon\w*|lng|x|y|time|hours|days|date|notes?|remarks?|comments?|version|unnamed)\b",
}
# Patterns that labels are searched for.
SUBJECTS = {
    "products": r"^(products?|skus?|items?|commodit\w+|materials?|articles?|goods)"
    r"( (id|name|code|no|number|type|group|family))?$",
    "least throughput": r"^(?=.*\b(min(imum)?|least|lower)\b)"
    r".*(through|output|production|suppl|capacit|utili[sz]|activity|usage)",
    "one of several": r"^(demand|supply) \w|\w (demand|supply)$",
    "site charge": r"^(?!.*(hold|stor|invent|short|penal|dispos|overtime|extra|sell|sale|retail|"
    r"unused|idle|excess|fix|open|expan|capac|transport|ship|freight|market|list))"
    r".*(\b(cost|fee|charge)\b|production|works price)",
    "hub": r"^(hubs?|cross ?docks?|trans?s?hipment( (point|node))?s?)( (id|name))?$",
    "count in prose": r"\b(max\w*|at most|no more than|only|up to|exactly)( of)? \d+ (\w+ )?"
    r"(site|source|plant|factor|warehouse|depot|dc|hub|facilit)",
    "supply": r"\b(suppl(y|ies)(?! chain)|cap|capacit\w+|availab\w+|stock|output)\b",
    "profit": r"profit|revenue|\bmargins?\b|benefit|\bgains?\b|income|earning|contribution|"
    r"\b(net|unit) return|\breturns? per|savings|pay ?off|maximi[sz]",
    "whole demand": r"\b(serv(e|ing)|supplying|assign|allocat|meeting|satisf|entire|whole)",
    # These are whole headers: "product line" is no line of an order, nor "cement type" a size.
    "order lines": r"^((sales|purchase|customer) )?(orders?|invoice|po|line|lot|batch|delivery)?"
    r"( ?(id|no|nr|number|ref\w*|line))?$|^due$",
    "size": r"^((site|plant|warehouse|depot|facility|dc|capacity) )?"
    r"(size|type|alternative|option|level|tier|variant|configuration|scale|class)s?( (id|name))?$",
    "remarks": r"^(notes?|remarks?|comments?)$",
    "unit": r"\b(currency|ccy|curr?|währung|devise|units?|uom|measure|basis|per|einheit)\b",
    "plants": r"source|plant|factor(y|ies)|supplier|mill",
    "route": r"route|lane|\barc|link|truck|vehicle|trip|shipment|deliver|transport|freight",
    # A lone number under one of these describes the file.
    "about": r"\b(version|revision|rev|date|year|page|phone|tel|id|created|updated|edition|zip|"
    r"postcode|seed|runtime|gap|iterations)\b|^(week|month|quarter|period|scenario)$|"
    r"\b(number|no|count) (of )?(customer|destination|store|client|shop|route|lane|arc|node)s$",
}
AXIS_WORDS = {"x": "x|easting", "y": "y|northing", "latitude": "lat(itude)?"}
AXIS_WORDS["longitude"] = "lon(g|gitude)?|lng"
CLOSED = r"\b(closed|blocked|forbidden|banned|prohibited|disabled|inactive|unavailable)\b"
