"""The field of each column. A word such as "capacity" means what its place shows, or is asked."""

import re
from collections.abc import Sequence

import numpy as np

from fctp_evo.formats.tables.cells import Merged, is_blank
from fctp_evo.formats.tables.fields import AXES, ENDS, FIELDS, LOOSE
from fctp_evo.formats.tables.listings import Listing, Names, Values
from fctp_evo.formats.tables.nodes import Nodes
from fctp_evo.formats.tables.numbers import is_signed
from fctp_evo.formats.tables.options import Options

_STOCKS = "supply", "initial", "throughput"
_SITE_COSTS = "opening_cost", "production_cost", "handling_cost"
_SHARABLE = (
    "fixed_cost",
    "fixed_rate",
    "max_shipment",
    "opening_cost",
    "setup_cost",
    "throughput",
    "storage",
)


def needs_chain(values: Values) -> bool:
    is_vague = values.role == "setup_cost" and not values.is_own
    return values.role in FIELDS and FIELDS[values.role].model == "chain" and not is_vague


class Placing:
    """`periods` is their number in a chain, and 0 in an instance."""

    def __init__(
        self, listings: Sequence[Listing], nodes: Nodes, options: Options, periods: int
    ) -> None:
        self._nodes, self._options, self._periods = nodes, options, periods
        self._receivers = nodes.at("destination").keys() - nodes.two_sided
        self._has_supply = any(
            each.role == "supply" or (each.role in LOOSE and listing.side == "source")
            for listing in listings
            for each in listing.values
        )
        for listing in listings:
            for each in listing.values:
                each.word = each.role
                fields = self._fields(listing, each)
                if len(fields) != 1:
                    self.ask(each, "could mean several things here", *fields)
                each.settle(fields[0] if fields else "amount")
                if len(fields) == 1:
                    self._project(listing, each)

    def ask(self, values: Values, fault: str, *fields: str) -> None:
        self._options.ask(values.place, values.question(fault, *fields))

    def _fields(self, listing: Listing, values: Values) -> Sequence[str]:
        """All that it may be."""
        word, title = values.role, listing.title
        if values.said and word != "amount":
            return [word]
        is_titled_cost = word == "cost" and title in FIELDS and FIELDS[title].powers[0]
        if title and title != "plan" and (word == "amount" or is_titled_cost):
            values.word = word = title
        if listing.has_routes:
            return self._among_routes(listing, values, word)
        if "node" in listing.keys:
            return self._among_nodes(listing, values, word)
        if word == "fixed_cost" and not values.says("route|lane|truck|vehicle|trip"):
            return "fixed_cost", "opening_cost"
        if word == "unit_cost" and listing.keys:
            return "unit_cost", "production_cost"
        is_of_sites = word in _SITE_COSTS or (
            word == "max_open" and values.says("plant|factor|source|supplier|mill")
        )
        if is_of_sites and self._nodes.hubs and not self._periods:
            self.ask(values, "could be for plants or for hubs. Make it a column of their list")
        return [word] if word in FIELDS else []

    def _among_routes(self, listing: Listing, values: Values, word: str) -> Sequence[str]:
        roles, starts = {each.word or each.role for each in listing.values}, listing.keys["source"]
        if word == "capacity" and not self._has_supply:
            is_supply = "demand" in roles and _follows(values, starts, listing.keys.get("product"))
            return ["supply"] if is_supply else ("supply", "max_shipment")
        if word == "capacity":
            is_open = _follows(values, starts, must_vary=True)
            return ("max_shipment", "throughput") if is_open else ["max_shipment"]
        if word in ("fixed_cost", "setup_cost"):
            is_flat = word == "setup_cost" or bool(roles & {"supply", "capacity"})
            is_vague = not values.says("route|lane|truck|vehicle|trip|^fixed_cost$")
            is_open = is_flat and is_vague and _follows(values, starts, must_vary=True)
            return ("fixed_cost", "opening_cost") if is_open else ["fixed_cost"]
        if word == "stock":
            return _STOCKS if self._periods or self._nodes.hubs else ["supply"]
        return ["unit_cost"] if word == "cost" else [] if word in LOOSE else [word]

    def _among_nodes(self, listing: Listing, values: Values, word: str) -> Sequence[str]:
        names = listing.keys["node"]
        if word == "amount" and not is_signed(values) and listing.side and listing.table != "stock":
            word = "supply" if listing.side == "source" else "demand"
        if (
            word == "capacity"
            and self._periods
            and (listing.table == "stock" or self._receivers & {*names.names})
        ):
            return ("throughput", "storage", "supply") if self._periods > 1 else ["throughput"]
        if word == "stock" and self._periods:
            return _STOCKS
        if word in ("supply", "stock") and self._is_at_hub(values, names):
            return "own_supply", "throughput"
        is_dated = word == "opening_cost" and "period" in listing.keys
        if (word == "fixed_cost" or is_dated) and self._periods > 1:
            return "opening_cost", "setup_cost"
        if word == "fixed_cost" or (word == "setup_cost" and not self._periods):
            return ["opening_cost"]
        if word == "unit_cost":
            return (
                ("holding_cost", "production_cost")
                if listing.table == "stock"
                else ["production_cost"]
            )
        if word == "cost":
            return _SITE_COSTS
        return ["supply" if word in ("capacity", "stock") else word]

    def _is_at_hub(self, values: Values, names: Names) -> bool:
        """Beside a column of hubs, "supply" is what we call their limit."""
        if (
            values.is_limit
            or is_signed(values)
            or (self._nodes.is_marked and values.word == "supply" and not self._periods)
        ):
            return False
        rows = np.flatnonzero(names.codes(dict.fromkeys(self._nodes.hubs, 0)) == 0).tolist()
        return any(re.search("[1-9]", str(values.cells[row])) for row in rows)

    def _project(self, listing: Listing, values: Values) -> None:
        """Give it those keys of its listing that its field has."""
        keys, role = dict(listing.keys), values.role
        end, _, axis = role.partition("_")
        if end in ENDS and axis in AXES:
            values.settle(role := axis)
        table = FIELDS[role].table if role in FIELDS else "supply"
        is_of_nodes = "node" in keys or listing.has_routes
        if not is_of_nodes and (role == "amount" or (role == table and self._periods)):
            return self.ask(values, "does not say whose it is. Add a column of nodes", "")
        values.side = {"supply": "source", "sites": "source", "demand": "destination"}.get(
            table, end if end in ENDS else listing.side
        )
        if table == "routes" and "node" in keys:
            return self.ask(values, "is a field of routes, in a list of nodes")
        if table == "products":
            keys = {"product": keys["product"]} if "product" in keys else {}
        elif table != "routes" and listing.has_routes:
            if not values.side:
                return self.ask(values, "could be of either end. Put it in a list of nodes")
            ends = {each: keys.pop(each) for each in ENDS}
            keys["node"] = ends[values.side]
        unwanted = {"period"} if table in ("stock", "sites", "places") else set()
        unwanted |= {"product"} if table == "places" else set()
        unwanted |= {"product", "period"} if role == "lead_time" else set()
        values.keys = {key: names for key, names in keys.items() if key not in unwanted}
        values.may_repeat = values.keys.keys() != listing.keys.keys()
        if role == "opening_cost" and self._periods:  # once for the whole horizon
            values.powers = (*values.powers[:3], 0)
        return self._check_merged(values) if listing.block.sheet.has_merged else None

    def _check_merged(self, values: Values) -> None:
        for row in (row for row, cell in enumerate(values.cells) if type(cell) is Merged):
            if any(each.of_row[row] != each.of_row[row - 1] for each in values.keys.values()):
                fault = "is in merged cells, and may be for each or for all together. Unmerge them"
                return self._options.ask(values.locate(row), f"this {values.role} {fault}")
        return None

    def check(self, listings: Sequence[Listing]) -> None:
        """What needs the units too. A cost per truck needs its size, and a distance a rate."""
        columns = [values for each in listings for values in each.values]
        for listing in listings:
            self._find_shared(listing)
            if "site_size" in listing.keys and (self._periods or listing.has_routes):
                sizes = listing.keys["site_size"].column
                fault = "gives sizes, which only a plain list of sites can have"
                self._options.ask_about(sizes.locate(0), sizes.label, fault)
        roles = {each.role for each in columns}
        is_open = bool(self._options.questions)  # then the periods may be among the unknown
        has_vehicles, has_rate = "vehicle_capacity" in roles, roles & {"unit_rate", "fixed_rate"}
        for each in columns:
            role, model = each.role, FIELDS[each.role].model if each.role in FIELDS else "any"
            if model == "instance" and self._periods:
                self.ask(each, f"is a {role}, which a chain cannot have", "")
            if model == "periods" and self._periods < 2 and not is_open:
                self.ask(each, f"is a {role}, but there is one period. Name them by --periods", "")
            if role == "distance" and not has_rate:
                self.ask(each, "is a distance, and needs a rate, as in --rate 0.05", "")
            if each.is_own:
                continue
            is_per_vehicle = "vehicle" in each.unit.per or each.says("truck|vehicle")
            if role in ("fixed_cost", "fixed_rate") and is_per_vehicle and not has_vehicles:
                fault = "is per vehicle, but nothing says what one carries. Add a truck capacity"
                self.ask(each, fault, role, "unit_cost")
            if role == "fixed_cost" and has_vehicles and "lane" in each.unit.per:
                self.ask(each, "is paid once, but with a truck capacity it is paid for each", role)
            if each.word == "cost" and has_vehicles and not roles & {"fixed_cost", "fixed_rate"}:
                self.ask(each, "could be per unit or per vehicle", "unit_cost", "fixed_cost")

    def _find_shared(self, listing: Listing) -> None:
        """A lane's or a site's value, repeated on the rows of its products, may be meant once."""
        for each in (each for each in listing.values if "product" in each.keys):
            role, per = each.role, each.unit.per
            is_limit = role == "supply" and (each.word == "capacity" or listing.has_routes)
            if (
                not (role in _SHARABLE or is_limit or (role == "supply" and each.is_own))
                or "product" in per
            ):
                continue
            others = [names for key, names in each.keys.items() if key != "product"]
            is_once = per & {"lane", "site"}
            if each.is_own:
                each.is_shared = bool(is_once)
            elif is_once or each.says(r"lane|route|site|shared|total"):
                each.is_shared = _follows(each, *others, products=each.keys["product"])
            elif _follows(each, *others, products=each.keys["product"]):
                whose = "lane" if FIELDS[role].table == "routes" else "site"
                fields = f"{role} (per {whose})", f"{role} (per product)"
                self.ask(each, "is the same for all products, and may be meant once", *fields)
        if any(
            each.is_shared and each.role in ("fixed_cost", "fixed_rate") for each in listing.values
        ):
            for each in listing.values:
                each.is_shared |= each.role == "vehicle_capacity"


def _follows(
    values: Values, *keys: Names | None, products: Names | None = None, must_vary: bool = False
) -> bool:
    """Whether it is the same on all rows with the same names, as a value of theirs would be."""
    codes, cells = values.distinct
    groups = np.zeros(len(codes), np.int64)
    for names in filter(None, keys):
        groups = groups * (len(names.names) + 1) + names.of_row + 1
    is_given = ~np.array(list(map(is_blank, cells)), bool)[codes]
    if products:
        is_given &= products.of_row >= 0
        is_number = np.array([bool(re.search("[1-9]", str(cell))) for cell in cells], bool)[codes]
        named = np.unique((groups * len(products.names) + products.of_row)[is_given & is_number])
        if not (np.diff(named // len(products.names)) == 0).any():
            return False
    pairs = np.unique((groups * len(cells) + codes)[is_given])
    varies = len(np.unique(pairs % len(cells))) > 1 and len(pairs) < len(codes)
    return len(pairs) == len(np.unique(pairs // len(cells))) and (varies or not must_vary)
