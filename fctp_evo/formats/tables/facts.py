"""All columns as facts: numbers, each under the key of its nodes, product and period."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.chains.periods import Horizon
from fctp_evo.formats.tables.fields import FIELDS, NAMING
from fctp_evo.formats.tables.keys import AXIS_OF, PRODUCT, KeySpace
from fctp_evo.formats.tables.listings import Listing, Names, Values
from fctp_evo.formats.tables.nodes import Nodes
from fctp_evo.formats.tables.numbers import is_signed
from fctp_evo.formats.tables.values import check_range
from fctp_evo.model.checks import Floats, InputError, Ints

LISTED = "listed"  # the role of a fact which says only that a table has these rows


class Fact(NamedTuple):
    table: str
    role: str
    keys: Ints
    values: Floats
    rows: Ints  # in its column
    column: Values

    def take(self, rows: Any, **changes: Any) -> "Fact":
        parts = {"keys": self.keys[rows], "values": self.values[rows], "rows": self.rows[rows]}
        return self._replace(**parts | changes)

    def locate(self, k: Any) -> str:
        return self.column.locate(int(self.rows[k]))

    def error(self, k: object, message: str) -> InputError:
        return InputError(f"{self.locate(k)}: {message}")


class Facts(list[Fact]):
    """A name that is a source and also another destination has a second node, after all others."""

    def __init__(self, nodes: Nodes, products: list[str], horizon: Horizon) -> None:
        self.nodes, names = nodes, nodes.names()
        twice = [name for name in names if name in nodes.two_sided]
        self.space = KeySpace(names + twice, products, horizon.labels)
        self.is_chain = bool(horizon[0])
        self.index_of = {
            "source": {name: k for k, name in enumerate(names)},
            "destination": {name: k for k, name in enumerate(names + twice)},
            "product": {name: k for k, name in enumerate(products)},
            "period": {str(label): k for label, k in horizon.numbers.items()},
        }
        self.sends, self.receives = np.zeros((2, len(names) + len(twice)), bool)
        for marks, end in (self.sends, "source"), (self.receives, "destination"):
            marks[[self.index_of[end][name] for name in nodes.at(end)]] = True
        self._keys: dict[Any, Ints] = {}  # most columns share theirs with others

    def of(self, *roles: str) -> list[Fact]:
        return [each for each in self if each.role in roles]

    def nodes_with(self, *roles: str) -> Any:
        """Marks those that have a value of any of these fields."""
        marks = np.zeros(len(self.sends) + 1, bool)
        for each in self.of(*roles):
            marks[self.space.part(each.keys[~np.isnan(each.values)])] = True
        return marks[:-1]

    def of_ends(self, end: str, table: str) -> Iterator[Fact]:
        """A row for each node at this end of a route."""
        for names in (each.keys[end] for each in self.nodes.routes):
            own = Names(names.names, np.arange(len(names.names)), names.column)
            column = Values(names.names, names.locate_name, keys={"node": own})
            yield self._fact(column, table, LISTED, np.ones(len(names.names)), end)

    def add(self, listing: Listing, *, is_ours: bool) -> None:
        """Its values, and the rows that it lists."""
        is_matrix = any(each.in_matrix for each in listing.values)
        if not is_matrix and (is_ours or listing.has_routes or not listing.values):
            table = "routes" if listing.has_routes else listing.table or ""
            column = Values((), next(iter(listing.keys.values())).column.locate, keys=listing.keys)
            self.append(self._fact(column, table, LISTED, np.ones(len(listing.rows))))
        for fact in (fact for column in listing.values for fact in self._of_column(column)):
            is_cost, is_given = FIELDS[fact.role].empty == "cost", ~np.isnan(fact.values)
            lists_rows = "node" in fact.column.keys or fact.table == "products"
            if fact.table == "routes":
                lists_rows = is_matrix and is_cost and listing.has_routes
            elif fact.table in ("supply", "demand"):
                lists_rows &= fact.role == fact.table
            else:
                is_given |= is_cost and not is_matrix
            if lists_rows and not is_ours:
                self.append((fact if is_given.all() else fact.take(is_given))._replace(role=LISTED))
            keys = self.space.with_part(fact.keys, PRODUCT) if fact.column.is_shared else fact.keys
            self.append(fact._replace(keys=keys))

    def _fact(self, column: Values, table: str, role: str, values: Floats, side: str = "") -> Fact:
        """Rows with no name are dropped, and must say nothing."""
        keys, side = column.keys, side or column.side or "source"
        indices = {key: self.index_of.get(side if key == "node" else key) for key in keys}
        indices = {key: index for key, index in indices.items() if index}
        if (
            same := (len(values), *((keys[k], id(v)) for k, v in indices.items()))
        ) not in self._keys:
            parts = (self.space.key(AXIS_OF[k], keys[k].codes(v or {})) for k, v in indices.items())
            self._keys[same] = sum(parts, np.zeros(len(values), np.int64))
        fact = Fact(table, role, self._keys[same], values, np.arange(len(values)), column)
        needed = [key for key in keys if key in NAMING or table == "products"]
        is_said = ~np.isnan(values) & (role != LISTED)
        for key in keys.keys() - needed if not column.may_repeat else ():
            is_said |= (keys[key].of_row >= 0) & np.all(
                [keys[k].of_row < 0 for k in needed or [key]], 0
            )
        for key in (key for key in needed if (keys[key].of_row < 0).any()):
            keys[key].column.refuse_first((keys[key].of_row < 0) & is_said, f"a {key}")
            fact = fact.take(keys[key].of_row[fact.rows] >= 0)
        return fact

    def _of_column(self, column: Values) -> Iterator[Fact]:
        role, values, nodes = column.role, column.values, column.keys.get("node")
        is_own_list = nodes is not None and not column.may_repeat
        if role == "amount" or (role in ("supply", "demand") and is_own_list and is_signed(column)):
            parts = self._split(column)
        else:
            parts = {role: values}
        for role, values in parts.items():
            check_range(column, role, values)
            role = "supply" if role == "own_supply" and self.is_chain else role
            table = FIELDS[role].table
            side = (
                column.side if len(parts) == 1 else "destination" * (role == "demand") or "source"
            )
            if not side and nodes and self.nodes.two_sided & {*nodes.names}:
                if table != "places":
                    raise column.error(0, "head these names with either source or destination")
                yield self._fact(column, table, role, values, "destination")
            fact = self._fact(column, table, role, values, side)
            if role == "order_quantity" or (role == "demand" and "order_number" in column.keys):
                fact = _added_up(fact)
            elif nodes and column.may_repeat and not self.is_chain:
                fact = _without_repeats(fact, nodes)
            if len(parts) == 1 or not np.isnan(values).all():
                yield fact if len(parts) == 1 else fact.take(~np.isnan(fact.values))

    def _split(self, column: Values) -> dict[str, Floats]:
        """One column for supplies and demands, told apart by the routes and by their signs."""
        node, values = column.keys["node"].codes(self.index_of["source"]), column.values
        sends, receives, supply, demand = self.sends[node], self.receives[node], values, values
        if is_signed(column) and receives.any() and (sends & ~receives).any():
            # Most count supply above 0, and some, such as NetworkX, below.
            supply = values * (-1 if np.nansum(np.sign(values[sends & ~receives])) < 0 else 1)
            demand = 0 - supply
        elif column.role != "amount":
            return {column.role: values}
        elif (is_open := (sends == receives) & (values > 0)).any():
            question = column.question("could mean several things here", "supply", "demand")
            raise column.error(is_open.argmax(), question)
        is_plant, is_own = sends & ~receives, sends & receives & (supply > 0)
        return {
            "supply": np.where(is_plant, supply, np.nan),
            "own_supply": np.where(is_own, supply, np.nan),
            "demand": np.where(is_plant | is_own, np.nan, demand),
        }


def _added_up(orders: Fact) -> Fact:
    for k in np.flatnonzero(np.isnan(orders.values))[:1]:
        raise orders.error(k, "found nothing; expected the amount of this order")
    _, first, same = np.unique(orders.keys, return_index=True, return_inverse=True)
    order = first.argsort()
    return orders.take(first[order], role="demand", values=np.bincount(same, orders.values)[order])


def _without_repeats(fact: Fact, nodes: Names) -> Fact:
    """A flat table says a node's value on each of its routes. The join then need not sort them."""
    filled = np.flatnonzero(~np.isnan(fact.values))
    codes, first = nodes.of_row[fact.rows[filled]], np.zeros(len(nodes.names), np.int64)
    first[codes[::-1]] = filled[::-1]
    is_new = (first[codes] == filled) | (fact.values[filled] != fact.values[first[codes]])
    return fact.take(filled[is_new])
