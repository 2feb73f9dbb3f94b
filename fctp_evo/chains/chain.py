"""The data of a supply chain."""

import difflib
import hashlib
import json
import warnings
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from fctp_evo.chains.calendar_labels import label_of
from fctp_evo.chains.expansion import Expansion, expand
from fctp_evo.chains.flows import Layout, balances_of, flows_and_loads
from fctp_evo.chains.periods import Dated, find_horizon
from fctp_evo.chains.shortfalls import explain_shortfall
from fctp_evo.chains.sinks import Trimmed, trim_sinks
from fctp_evo.chains.tables import KEYS, Table, checked_table
from fctp_evo.model import InfeasibleError, InputError, Instance
from fctp_evo.model.checks import Ints


class Chain:
    """Several products over several periods, from a few tables. docs/chains.md has the model.

    Each table is a DataFrame, a mapping of columns or a list of rows as mappings. A row without a
    product is about the load of all products together, and one without a period holds in each.

    Parameters
    ----------
    supply : table, optional
        "node", "amount", and optionally "product", "period", "at_least", "unit_cost", "setup_cost".
    demand : table, optional
        "node", "amount", and optionally "product", "period", "shortage_cost". It must be given.
    routes : table, optional
        "source", "destination", and optionally "product", "period", "unit_cost", "fixed_cost",
        "vehicle_capacity", "max_shipment", "lead_time".
    stock : table, optional
        "node", and optionally "product", "holding_cost", "storage", "initial", "backorder_cost".
    sites : table, optional
        "node", and optionally "product", "opening_cost", "throughput".
    products : table, optional
        "product", and optionally "size".
    periods : list, optional
        All periods in order. Without it, they run from the first that a row names to the last.

    Attributes
    ----------
    nodes, product_names, periods : tuple
        The names. A chain that names no product has the one product None.

    Raises
    ------
    InputError
        With the table and the row, counted from 0, that cannot be used.

    Examples
    --------
    >>> Chain(
    ...     supply=[{"node": "Leeds", "amount": 50}],
    ...     demand={"node": "Hull", "period": [1, 2], "amount": [20, 25]},
    ...     routes=[{"source": "Leeds", "destination": "Hull", "fixed_cost": 100}],
    ... )
    Chain(2 nodes, 1 product, 2 periods)
    """

    def __init__(
        self,
        supply: object = None,
        demand: object = None,
        routes: object = None,
        stock: object = None,
        sites: object = None,
        products: object = None,
        periods: object = None,
    ) -> None:
        given = zip(KEYS, (supply, demand, routes, stock, sites, products), strict=True)
        tables = self._tables = {name: checked_table(name, each) for name, each in given}
        if not len(tables["demand"]):
            raise InputError("a chain needs a table of demand")
        self.nodes = _names_in(tables, "node", "source", "destination")
        self.product_names = _names_in({"": tables["products"]} | tables, "product") or (None,)
        self._dated = [_dated(tables[name]) for name in ("supply", "demand", "routes")]
        self.periods, numbers, _ = find_horizon(self._dated, periods)
        self._is_horizon_given = periods is not None
        for table in tables.values():  # two spellings of a period become one
            cells = table.keys.get("period", [])
            cells[:] = [None if cell is None else self.periods[numbers[cell]] for cell in cells]
        codes = self._codes()
        sizes = np.ones(len(self.product_names))
        sizes[codes["products"]["product"]] = tables["products"].numbers["size"]
        self.layout = Layout(tables, codes, sizes, (len(self.nodes), len(sizes), len(self.periods)))
        if len(self.nodes) ** 2 * len(sizes) * len(self.periods) > 2**60:
            raise InputError("this chain has too many nodes, products and periods")
        for name, table in tables.items():
            _refuse_repeats(table, codes[name])
        self._check_rows()
        self.flows, self.loads = flows_and_loads(self.layout)
        self.balances = balances_of(self.layout, self.flows)
        self._warn_of_slips()

    def _codes(self) -> dict[str, dict[str, Ints]]:
        """For each table, the numbers of its rows' nodes, products and periods, or -1."""
        nodes, products, periods = (
            {name: k for k, name in enumerate(names)} | {None: -1}
            for names in (self.nodes, self.product_names, self.periods)
        )

        def numbered(table: Table, key: str, index: dict[object, int]) -> Ints:
            return np.array([index[cell] for cell in table.keys.get(key, [None] * len(table))], int)

        return {
            name: {
                "node": numbered(table, "source" if name == "routes" else "node", nodes),
                "destination": numbered(
                    table, "destination" if name == "routes" else "node", nodes
                ),
                "product": numbered(table, "product", products),
                "period": numbered(table, "period", periods),
            }
            for name, table in self._tables.items()
        }

    def _check_rows(self) -> None:
        supply, demand, routes, stock, *_ = self._tables.values()
        codes, has_several = self.layout.codes, len(self.product_names) > 1
        is_shared = {name: (each["product"] < 0) & has_several for name, each in codes.items()}
        demand.refuse(is_shared["demand"], "a demand needs a product, since there are several")
        is_stocked = stock.numbers["initial"] > 0
        stock.refuse(
            is_shared["stock"] & is_stocked,
            "an initial stock needs a product, since there are several",
        )
        supply.refuse(
            supply.numbers["at_least"] > supply.numbers["amount"],
            "its at_least is above its amount",
        )
        starts, stops = codes["routes"]["node"], codes["routes"]["destination"]
        routes.refuse(starts == stops, "a route must join two nodes. To keep goods, use stock")
        _, first, lane = np.unique(
            starts * len(self.nodes) + stops, return_index=True, return_inverse=True
        )
        lead = routes.numbers["lead_time"]
        routes.refuse(
            lead != lead[first[lane]],
            "its lead_time differs from that of an earlier row of this route",
        )
        may_owe = stock.numbers["backorder_cost"] < np.inf
        stock.refuse(
            may_owe & np.isin(codes["stock"]["node"], starts),
            "only a node that sends nothing can have backorders",
        )
        if not has_several:
            for name, column in ("demand", "amount"), ("stock", "initial"):
                own = {key: each for key, each in codes[name].items() if key != "product"}
                _refuse_repeats(self._tables[name], own, self._tables[name].numbers[column] > 0)

    def _warn_of_slips(self) -> None:
        codes = self.layout.codes
        touched = {
            self.nodes[k]
            for k in np.union1d(codes["routes"]["node"], codes["routes"]["destination"])
        }
        for name in [name for name in self.nodes if name not in touched and touched][:5]:
            near = difflib.get_close_matches(name, touched, 1)
            guess = f": is it {near[0]!r}?" if near else ""
            warnings.warn(f"no route touches the node {name!r}{guess}", stacklevel=3)
        dealt = {k for name in ("supply", "demand") for k in codes[name]["product"].tolist()}
        for k, product in enumerate(self.product_names):
            if product is not None and k not in dealt and len(self.product_names) > 1:
                warnings.warn(f"no supply or demand names the product {product!r}", stacklevel=3)

    def tables(self) -> dict[str, dict[str, list[Any]]]:
        """Return the tables that have rows, as mappings of columns that `Chain` takes again.

        Where the rows do not show the horizon, "periods" is among them.
        """
        tables = {name: table.columns() for name, table in self._tables.items() if len(table)}
        with suppress(InputError):
            if not self._is_horizon_given or find_horizon(self._dated).labels == self.periods:
                return tables
        return tables | {"periods": {"period": list(self.periods)}}

    @cached_property
    def trimmed(self) -> Trimmed:
        """Its balances and loads, with the demands that stand for "any amount" cut down."""
        product = np.unravel_index(self.balances.states, self.layout.shape)[1]
        return trim_sinks(self.flows, self.loads, self.balances, product)

    @cached_property
    def expansion(self) -> Expansion:
        """The `instance`, and which of its routes is which flow."""
        try:
            return expand(self)
        except InfeasibleError:
            raise InfeasibleError(explain_shortfall(self)) from None

    @property
    def instance(self) -> Instance:
        """The network with hubs that it expands to. It raises InfeasibleError if it has no plan."""
        return self.expansion.instance

    @cached_property
    def digest(self) -> str:
        """A SHA-256 hash of its tables."""
        return hashlib.sha256(json.dumps(self.tables()).encode()).hexdigest()

    def describe(self, node: int, product: int, period: int) -> str:
        """Return the `node`, `product` and `period` with these numbers in words. -1 is none."""
        name = self.product_names[product] if product >= 0 else None
        when = f" in period {self.periods[period]}" if period >= 0 and len(self.periods) > 1 else ""
        return f"{name} at {self.nodes[node]}{when}" if name else f"{self.nodes[node]}{when}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chain) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return partial(_without_warnings, **self.tables()), ()

    def __repr__(self) -> str:
        counts = zip(self.layout.shape, ("node", "product", "period"), strict=True)
        return f"Chain({', '.join(f'{k} {word}' + ('s' if k != 1 else '') for k, word in counts)})"


def _dated(table: Table) -> Dated:
    """This also turns its cells into labels."""
    cells = table.keys["period"]
    cells[:] = [None if cell is None else label_of(cell) for cell in cells]
    others = [each for key, each in table.keys.items() if key != "period"]
    return Dated(cells, list(zip(*others, strict=True)), table.locate, table.name == "demand")


def _without_warnings(**tables: Any) -> Chain:
    with warnings.catch_warnings(action="ignore"):
        return Chain(**tables)


def _names_in(tables: dict[str, Table], *keys: str) -> tuple[Any, ...]:
    cells = (cell for table in tables.values() for key in keys for cell in table.keys.get(key, ()))
    return tuple(name for name in dict.fromkeys(cells) if name is not None)


def _refuse_repeats(table: Table, codes: dict[str, Ints], counts: Any = True) -> None:
    """Also a row for each period beside one for some period, which may be meant to replace it."""
    rows = np.flatnonzero(np.broadcast_to(counts, len(table)))
    rows = rows[np.lexsort([each[rows] for each in reversed(codes.values())])]
    *keys, period = (each[rows] for each in codes.values())
    is_same = np.logical_and.reduce([np.diff(each) == 0 for each in keys])
    for k in np.flatnonzero(is_same & ((np.diff(period) == 0) | (period[:-1] < 0)))[:1]:
        first, second = sorted(rows[k : k + 2].tolist())
        fault = "repeats" if period[k] == period[k + 1] else "differs only by having no period from"
        if fault != "repeats":
            first, second = rows[k + 1], rows[k]
        raise InputError(f"{table.locate(second)}: this row {fault} {table.locate(first)}")
