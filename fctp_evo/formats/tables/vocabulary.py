"""The words of headers and titles, and what each means. All of them are here."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from fctp_evo.model import InputError
from fctp_evo.model.rules import ARRAY_RULES
from fctp_evo.model.rules.price_breaks import KEYS

MOST_BANDS = 20


def band_column(k: int, key: str) -> str:
    return f"break_{k + 1}_{key.removesuffix('_amount')}"


_BAND_COLUMNS = [band_column(k, key) for k in range(MOST_BANDS) for key in KEYS]
# What owns each field: a route, a source or a destination.
OWNERS = {
    "unit_cost": "route",
    "fixed_cost": "route",
    "supply": "source",
    "demand": "destination",
    **{name: rule.owner for name, rule in ARRAY_RULES.items()},
    **dict.fromkeys(("hub", "site_group", "max_open"), "source"),
    **dict.fromkeys(_BAND_COLUMNS, "route"),
}
ENDS = "source", "destination"
FIELDS = *ENDS, *OWNERS
FLAGS = "single_source", "hub"

# A header is one of these as a whole. "node" is either end, "capacity" and "cost" depend on where
# they stand, and "amount" is what a plan ships. Of two headers for one end the earlier word wins.
_HEADERS = {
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
    **{name: name.replace("from", "from amount") for name in _BAND_COLUMNS},
    "amount": "flow, quantity, qty, shipped, shipment, units, volume",
}
_GOODS = r"(unit|item|piece|case|box|crate|pallet|ton|tonne|t|kg|litre|liter)s?"
_HEADER_PATTERNS = {
    "cost": rf"(freight|shipping|transport(ation)?)?(cost|rate|price|freight)(per)?{_GOODS}",
    "vehicle_capacity": rf"{_GOODS}per(truck|vehicle|lorry)",
    "max_shipment": rf"max{_GOODS}|max(per)?(lane|route)|(lane|route)max",
    "min_shipment": rf"min{_GOODS}|min(per)?(lane|route)|(lane|route)min",
}
# A title holds one of these somewhere. The first that fits wins.
_TITLES = {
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
_KINDS = {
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
_CLOSED = r"\b(closed|blocked|forbidden|banned|prohibited|disabled|inactive|unavailable)\b"


def label_key(cell: Any) -> str:
    """A header without its case, spacing, punctuation, plural and units in brackets."""
    if not isinstance(cell, str):
        return ""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", cell[:200]).casefold())
    text = re.sub(r"[\W_](in[\W_])?(eur|usd|gbp|chf)\W*$", "", text)
    return re.sub(r"[\W_]+", "", re.sub(r"(max|min)imum", r"\1", text)).removesuffix("s")


_WORDS = {
    label_key(word): (role, rank)
    for role, words in _HEADERS.items()
    for rank, word in enumerate([role, *words.split(",")])
}


def _spaced(cell: Any) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200]) if isinstance(cell, str) else ""
    return " ".join(re.sub(r"[^\w$€£]+|_", " ", text).casefold().split())


def role_of(cell: Any) -> str | None:
    key = label_key(cell)
    if key in _WORDS:
        return _WORDS[key][0]
    if (stem := re.sub(r"(name|id)$", "", key)) in _WORDS and _WORDS[stem][0] in (*ENDS, "node"):
        return _WORDS[stem][0]
    return next(
        (role for role, words in _HEADER_PATTERNS.items() if re.fullmatch(words, key)), None
    )


def kind_of(cell: Any) -> str | None:
    """A "sum", a "dimension" such as a product, a "binding" cost or limit, or "harmless"."""
    text = _spaced(cell)
    return next((kind for kind, words in _KINDS.items() if re.search(words, text)), None)


def says_closed(cell: Any) -> bool:
    """Whether this is a status such as "closed", or a title such as "Forbidden lanes"."""
    return bool(re.fullmatch(rf"{_CLOSED}( (lanes?|routes?|arcs?|links?))?", _spaced(cell)))


def may_be_fixed_cost(cell: Any) -> bool:
    return bool(re.search(r"\bfix|set ?up|fee|toll|opening", _spaced(cell)))


def is_total(cell: Any) -> bool:
    return label_key(cell) in ("total", "sum", "grandtotal")


class Vocabulary:
    """The words above, with the user's own mapping before them."""

    def __init__(
        self, columns: Mapping[str, str] | None = None, ignore: Iterable[str] = ()
    ) -> None:
        self._own = {
            str(label): "ignore" for label in ([ignore] if isinstance(ignore, str) else ignore)
        }
        for label, field in (columns or {}).items():
            if field not in FIELDS:
                known = ", ".join(each for each in FIELDS if each not in _BAND_COLUMNS[len(KEYS) :])
                raise InputError(f"{label!r} is mapped to {field!r}; expected one of {known}")
            self._own[str(label)] = field
        self._unseen = dict.fromkeys(self._own)

    def own(self, cell: Any) -> str | None:
        """The field that the user gave this label, or "ignore"."""
        text = " ".join(str(cell).casefold().split())
        for label, field in self._own.items():
            if " ".join(label.casefold().split()) == text:
                self._unseen.pop(label, None)
                return field
        return None

    def header(self, cell: Any) -> str | None:
        return self.own(cell) or role_of(cell)

    def rank(self, cell: Any) -> int:
        """Of several headers for one field, the lowest counts. Equal ones clash."""
        role, rank = _WORDS.get(label_key(cell), ("", 99))
        return -1 if self.own(cell) else rank if role in ENDS else min(rank, 1)

    def title(self, cell: Any) -> str | None:
        if (role := self.header(cell)) not in (None, *ENDS, "node", "amount"):
            return role
        return next(
            (role for role, words in _TITLES.items() if re.search(words, _spaced(cell))), None
        )

    def check_all_seen(self) -> None:
        for label in self._unseen:
            raise InputError(f"found no column, sheet or title named {label!r}")
