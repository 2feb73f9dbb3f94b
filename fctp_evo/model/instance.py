"""The data of one problem."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.model.checks import (
    MAX_MAGNITUDE,
    Floats,
    InputError,
    Ints,
    as_floats,
    check_size,
    refuse_entries,
    show,
)
from fctp_evo.model.digest import digest_of
from fctp_evo.model.feasibility import check_feasibility
from fctp_evo.model.hubs import checked_hubs
from fctp_evo.model.places import Places
from fctp_evo.model.route_list import RouteList, picked
from fctp_evo.model.route_rows import listed_arguments
from fctp_evo.model.route_values import allowed_routes, is_matrix
from fctp_evo.model.routes import Pieces
from fctp_evo.model.rules import ARRAY_RULES, RULES, Rule
from fctp_evo.model.sinks import refuse_vast_sinks, useful_demand
from fctp_evo.model.stages import staged_arguments

_NODE_DATA = "supply", "demand", "source_names", "destination_names", "hubs", "places"
_COSTS = "unit_cost", "fixed_cost"
_KEPT_ROUTES = 1_000_000  # on more, another array would cost more memory than time


class AllowedRoutes(NamedTuple):
    """An instance's routes, in the order of their sources and then of their destinations."""

    sources: Ints
    destinations: Ints
    unit_cost: Floats
    fixed_cost: Floats


def _matrix_view(name: str) -> Any:
    """The attribute of a cost or a rule on routes, which is made when it is first asked for."""

    def view(self: "Instance") -> Any:
        def matrix(values: Floats, fill: float) -> Floats:
            advice = f'use the lists instance.routes and instance.on_routes("{name}")'
            return _frozen(self.route_list.matrix(values, fill, f"instance.{name}", advice))

        if name in _COSTS:
            return matrix(self._stored[name], np.inf)
        return RULES[name].mapped(self._stored[name], matrix) if self.has(name) else None

    view.__doc__ = f"The {name} as m by n."
    return cached_property(view)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """An immutable, validated fixed charge transportation problem.

    Parameters
    ----------
    supply, demand : array_like
        The quantities of the m sources and the n destinations. Surplus supply stays at its
        source at no cost; demand above supply is refused unless it has a `shortage_cost`.
    unit_cost, fixed_cost : array_like
        m by n. Infinity in either forbids the route, and is then stored in both. Only the allowed
        routes are kept, and these matrices are made again on demand.
    source_names, destination_names : iterable of str, optional
        Default to S1, S2, … and D1, D2, ….
    vehicle_capacity : float or array_like, optional
        One number, or m by n. The fixed cost is then paid once per vehicle.
    max_shipment, min_shipment : float or array_like, optional
        One number, or m by n. A route carries nothing, or an amount between the two.
    opening_cost : float or array_like, optional
        One number, or m. It is paid once by a source or hub that sends anything.
    single_source : bool or array_like, optional
        One truth value, or n. Such a destination is served over at most one route.
    shortage_cost : float or array_like, optional
        One number, or n, per unit of unmet demand. Infinity or None means that it must be met.
    hubs : iterable of str, optional
        Names that stand among both the sources and the destinations. A hub sends what it
        receives, less its own demand. Its supply is the most that it may send.
    price_breaks : list of mappings, optional
        A list of bands by rising amount. Each maps "from_amount" and either "unit_cost" and
        "fixed_cost", or "further_unit_cost", to one number or m by n.
    max_open, site_group : int or mapping, and list of str, optional
        The most hubs that may send anything, or sources if there are no hubs. With a group's
        name or None for each source or hub, it holds in each group, and may be a mapping.
    places : Places, optional
        Where the nodes lie, as `from_coordinates` sets it. It serves maps, and changes no cost.
    routes : pair of array_like, optional
        The indices of each route's source and destination. The costs and the rules on routes may
        then have a value for each of those, in place of a matrix. `from_routes` takes names.
    **further_rules
        The values of any rule that has been added to the package's list of rules.

    Raises
    ------
    InputError
        For a wrong shape or value, with its place.
    InfeasibleError
        If it is plain from the data that no plan exists.

    Examples
    --------
    >>> Instance([30, 25], [20, 30], unit_cost=[[2, 4], [3, 1]], fixed_cost=[[40, 10], [20, 60]])
    Instance(2 sources, 2 destinations, demand 50)
    """

    supply: Floats
    demand: Floats
    source_names: tuple[str, ...]
    destination_names: tuple[str, ...]
    opening_cost: Floats | None
    single_source: NDArray[np.bool_] | None
    shortage_cost: Floats | None
    hubs: tuple[str, ...]
    site_group: tuple[str | None, ...] | None
    max_open: int | Mapping[str, int] | None
    places: Places | None
    shared_loads: Any
    route_list: RouteList
    _stored: dict[str, Any]

    unit_cost = _matrix_view("unit_cost")
    fixed_cost = _matrix_view("fixed_cost")
    vehicle_capacity = _matrix_view("vehicle_capacity")
    max_shipment = _matrix_view("max_shipment")
    min_shipment = _matrix_view("min_shipment")
    price_breaks = _matrix_view("price_breaks")

    def __init__(
        self,
        supply: ArrayLike,
        demand: ArrayLike,
        unit_cost: ArrayLike,
        fixed_cost: ArrayLike,
        *,
        source_names: Iterable[str] | None = None,
        destination_names: Iterable[str] | None = None,
        vehicle_capacity: ArrayLike | None = None,
        max_shipment: ArrayLike | None = None,
        min_shipment: ArrayLike | None = None,
        opening_cost: ArrayLike | None = None,
        single_source: ArrayLike | None = None,
        shortage_cost: ArrayLike | None = None,
        hubs: Iterable[str] | None = None,
        price_breaks: Sequence[Mapping[str, object]] | None = None,
        max_open: int | Mapping[str, int] | None = None,
        site_group: Sequence[str | None] | None = None,
        places: Places | None = None,
        routes: Any = None,
        **further_rules: object,
    ) -> None:
        a, b = as_floats("supply", supply), as_floats("demand", demand)
        if routes is None:
            check_size(len(a), len(b))
        sources = _names("source_names", source_names, "S", len(a))
        destinations = _names("destination_names", destination_names, "D", len(b))
        for name, quantity, nodes in ("supply", a, sources), ("demand", b, destinations):
            usable = (quantity >= 0) & (quantity <= MAX_MAGNITUDE)
            refuse_entries(name, quantity, ~usable, "a number from 0 to 1e100", nodes)

        shape, hub_names = (len(a), len(b)), checked_hubs(hubs, sources, destinations)
        hub_nodes = _indices(hub_names, sources), _indices(hub_names, destinations)
        allowed, *costs = allowed_routes(
            routes, (unit_cost, fixed_cost), (sources, destinations), hub_nodes
        )

        given = further_rules | {
            "vehicle_capacity": vehicle_capacity,
            "max_shipment": max_shipment,
            "min_shipment": min_shipment,
            "opening_cost": opening_cost,
            "single_source": single_source,
            "shortage_cost": shortage_cost,
            "price_breaks": price_breaks,
            "max_open": max_open,
            "site_group": site_group,
        }
        for name in given.keys() - RULES.keys():
            raise TypeError(f"Instance got an unknown keyword: {name}")
        if places is not None and not (
            isinstance(places, Places) and (len(places.sources), len(places.destinations)) == shape
        ):
            raise InputError(f"places must be those of {len(a)} sources and {len(b)} destinations")
        node_data = _frozen(a), _frozen(b), sources, destinations, hub_names, places
        vars(self).update(zip(_NODE_DATA, node_data, strict=True), route_list=allowed.routes)
        vars(self)["_stored"] = dict(zip(_COSTS, map(_frozen, costs), strict=True))
        for name, rule in RULES.items():
            value = None if given.get(name) is None else rule.checked(given[name], self, allowed)
            self._stored[name] = _frozen(value)
            if not hasattr(Instance, name):
                vars(self)[name] = value
        for rule in self.in_force:
            if rule.needs and not self.has(rule.needs):
                raise InputError(f"{rule.name} has no meaning without {rule.needs}")
        refuse_vast_sinks(self)
        check_feasibility(self)

    @classmethod
    def from_routes(
        cls, routes: Any, supply: object = None, demand: object = None, **arguments: Any
    ) -> Self:
        """A network from a row for each allowed route. No matrix is made.

        Parameters
        ----------
        routes : DataFrame, mapping of columns, or rows
            The columns "source", "destination", "unit_cost" and "fixed_cost", which a plain row has
            in this order. Any rule with a number for each route or node may be a further column.
        supply, demand : mapping, Series or array_like, optional
            By name, and the nodes then have this order. With arrays, the routes give the nodes by
            their indices. Without them they are columns. A hub may be left out of both.
        **arguments
            As in `Instance`. A rule on nodes may be a mapping by name, and one on routes has one
            number or a value for each row.

        Returns
        -------
        Instance

        Raises
        ------
        InputError
            With the row, counted from 0, of a route that is given twice or has an unknown node.

        Examples
        --------
        >>> rows = [("Leeds", "Hull", 2, 40), ("York", "Hull", 3, 20), ("York", "Bath", 1, 60)]
        >>> Instance.from_routes(rows, {"Leeds": 30, "York": 35}, {"Hull": 20, "Bath": 30})
        Instance(2 sources, 2 destinations, demand 50)
        """
        return cls(**listed_arguments(routes, arguments | {"supply": supply, "demand": demand}))

    @classmethod
    def from_stages(
        cls,
        supply: ArrayLike,
        demand: ArrayLike,
        stages: Sequence[tuple[ArrayLike, ArrayLike]],
        *,
        names: Sequence[Sequence[str]] | None = None,
        throughput: Sequence[ArrayLike | None] | None = None,
        **rules: object,
    ) -> Self:
        """Layers of plants, hubs and customers, with routes from each layer to the next.

        Parameters
        ----------
        supply, demand : array_like
            Of the first and of the last layer.
        stages : sequence of pairs
            A pair `(unit_cost, fixed_cost)` for each stage, from the plants on.
        names : sequence of lists of str, optional
            A list of names for each layer.
        throughput : sequence, optional
            For each layer of hubs, the most that each may send: one number, a list, or None.
        **rules
            Any rule of `Instance`, as a list with an entry or None for each stage. So
            `opening_cost=[None, [900, 700]]` is for the senders of the second stage. `max_open`
            is as in `Instance`.

        Returns
        -------
        Instance
        """
        return cls(**staged_arguments(supply, demand, stages, names, throughput, rules))

    @classmethod
    def from_coordinates(
        cls,
        supply: ArrayLike,
        demand: ArrayLike,
        sources: ArrayLike,
        destinations: ArrayLike,
        *,
        rate: ArrayLike = 1,
        fixed_rate: ArrayLike = 0,
        fixed_cost: ArrayLike = 0,
        geographic: bool = False,
        **arguments: Any,
    ) -> Self:
        """A route from every source to every destination, priced by its length.

        Parameters
        ----------
        supply, demand : array_like
            As in `Instance`.
        sources, destinations : array_like
            A pair for each: x and y, or latitude and longitude in degrees if `geographic`.
            Distances are straight lines, or km on the great circle.
        rate, fixed_rate, fixed_cost : float or array_like, default 1, 0 and 0
            One number, or m by n. The unit cost is `rate * distance`, and the fixed cost is
            `fixed_cost + fixed_rate * distance`. Infinity forbids the route.
        geographic : bool, default False
            Whether the pairs are degrees on the globe.
        **arguments
            Names and rules, as in `Instance`.

        Returns
        -------
        Instance
        """
        places = Places(sources, destinations, geographic)
        shape = len(as_floats("supply", supply)), len(as_floats("demand", demand))
        check_size(*shape)
        if (given := (len(places.sources), len(places.destinations))) != shape:
            raise InputError(
                f"there are places for {given[0]} sources and {given[1]} destinations, but "
                f"{shape[0]} supplies and {shape[1]} demands"
            )
        terms = {"rate": rate, "fixed_rate": fixed_rate, "fixed_cost": fixed_cost}
        unit, growth, base = (
            as_floats(name, term, () if np.isscalar(term) else shape)
            for name, term in terms.items()
        )
        distance = places.distances()
        unit, growth = (each * np.where(np.isinf(each), 1, distance) for each in (unit, growth))
        return cls(supply, demand, unit, base + growth, places=places, **arguments)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of sources and of destinations."""
        return len(self.supply), len(self.demand)

    @cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """m by n, false where a route is forbidden."""
        marks, advice = np.ones(self.route_list.size, bool), "use the list instance.routes"
        return _frozen(self.route_list.matrix(marks, False, "instance.allowed", advice))

    @cached_property
    def routes(self) -> AllowedRoutes:
        """The arrays `sources`, `destinations`, `unit_cost` and `fixed_cost` of allowed routes."""
        return AllowedRoutes(*map(_frozen, self.route_list.ends()), *map(self.on_routes, _COSTS))

    def on_routes(self, name: str, routes: object = ...) -> Floats:
        """Return a cost, or a rule with a number for each route, in the order of `routes`.

        Parameters
        ----------
        name : str
            Such as "fixed_cost" or "max_shipment". A rule that is not in force is neutral.
        routes : optional
            Only some: their places in that list, a mask, or a pair of sources and destinations.

        Returns
        -------
        ndarray
        """
        if name not in _COSTS and getattr(ARRAY_RULES.get(name), "owner", None) != "route":
            raise InputError(f"{name!r:.40} is no cost, and no rule with a number for each route")
        fill = np.inf if name in _COSTS else float(ARRAY_RULES[name].neutral)
        values = self._stored[name]
        if values is None:
            values = np.broadcast_to(fill, self.route_list.size)
        return picked(values, self._numbers(routes), fill)

    def _numbers(self, routes: object) -> Any:
        if isinstance(routes, tuple):
            return self.route_list.numbers(*map(np.asarray, routes))
        return routes if routes is ... else np.asarray(routes)

    def has(self, name: str) -> bool:
        """Return whether the rule of this `name` is in force."""
        return self._stored.get(name) is not None

    @cached_property
    def useful_demand(self) -> Floats:
        """The demand, with one that stands for "any amount" cut down to more than can arrive."""
        return _frozen(useful_demand(self))

    @cached_property
    def tolerance(self) -> float:
        """Amounts up to this are rounding errors, and count as nothing."""
        largest = self.useful_demand.sum()
        tolerance = float(4 * sum(self.shape) * np.spacing(largest))
        quantities = np.concatenate([self.supply, self.useful_demand])
        whole = largest < 2**52 and (quantities % 1 == 0).all()
        # Whole numbers add up exactly, so one unit is never an error, however large the rest.
        return min(tolerance, 0.25) if whole else tolerance

    @cached_property
    def digest(self) -> str:
        """A SHA-256 hash of the numbers. Names do not change it."""
        return digest_of(self)

    @cached_property
    def in_force(self) -> tuple[Rule, ...]:
        """The rules that have been given values, as objects."""
        return tuple(rule for name, rule in RULES.items() if self.has(name))

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The names of the rules in force, hubs included and vehicles aside."""
        names = (rule.name for rule in self.in_force if rule.name != "vehicle_capacity")
        return *names, *["hubs"] * bool(self.hubs)

    @property
    def limits(self) -> list[str]:
        """The names of the rules in force that can leave it without a plan."""
        return [rule.name for rule in self.in_force if rule.is_limit]

    @cached_property
    def has_site_choices(self) -> bool:
        """Whether it matters to some rule which sources send anything."""
        return any(np.any(rule.switched_sites(self)) for rule in self.in_force)

    def on_nodes(self, name: str) -> NDArray[Any]:
        """Return the rule on sources or destinations of this `name`, or else its neutral value."""
        if self.has(name):
            return getattr(self, name)
        rule = ARRAY_RULES[name]
        count = self.shape[rule.owner == "destination"]
        return np.broadcast_to(False if rule.is_flag else rule.neutral * 1.0, count)

    def pieces(self, routes: object = ...) -> Pieces:
        """What routes cost, by all rules. `routes` chooses them, as in `on_routes`."""
        routes = self._numbers(routes)
        unit, fixed = (picked(self._stored[name], routes, np.inf)[None] for name in _COSTS)
        nothing, endless = np.broadcast_to(0.0, unit.shape), np.broadcast_to(np.inf, unit.shape[1:])
        pieces = Pieces(nothing, unit, fixed, endless, nothing[0], endless)
        for rule in self.in_force:
            pieces = rule.shape_costs(self, routes, pieces)
        return pieces

    def needed(self) -> Floats:
        """The demand that must be met."""
        return np.where(np.isinf(self.on_nodes("shortage_cost")), self.demand, 0)

    @cached_property
    def hub_nodes(self) -> tuple[Ints, Ints]:
        """Each hub's index among the sources, and among the destinations."""
        return _indices(self.hubs, self.source_names), _indices(self.hubs, self.destination_names)

    def output(self) -> Floats:
        """The most that each source need ever send."""
        most = np.full(len(self.supply), self.useful_demand.sum())
        most[self.hub_nodes[0]] += self._loop_loads
        return np.minimum(self.supply, most)

    def between_hubs(self) -> NDArray[np.bool_]:
        """Marks the routes from one hub to another."""
        routes, (outlets, inlets) = self.route_list, self.hub_nodes
        from_hub = routes.spread(np.bincount(outlets, minlength=routes.m) > 0, "source")
        return from_hub & routes.spread(np.bincount(inlets, minlength=routes.n) > 0, "destination")

    @cached_property
    def _loop_loads(self) -> float:
        """Goods may go round a loop of hubs to make up a least load, or to reach a piece."""
        if not self.hubs:
            return 0.0
        loops = self.pieces(self.between_hubs())
        last = loops.start.max(axis=0, where=loops.start < np.inf, initial=0)
        return float(np.maximum(loops.least, last).sum())

    def intake(self) -> Floats:
        """The most that each destination need ever receive."""
        most = self.useful_demand.copy()
        most[self.hub_nodes[1]] += self.output()[self.hub_nodes[0]]
        return most

    def reach(self) -> Floats:
        """The most that each route need ever carry: 0 if the rules leave it no amount."""
        return self._kept_reach if self.route_list.size <= _KEPT_ROUTES else self._find_reach()

    @cached_property
    def _kept_reach(self) -> Floats:
        return _frozen(self._find_reach())

    def _find_reach(self) -> Floats:
        routes = self.route_list
        most = routes.spread(self.output(), "source")
        np.minimum(most, routes.spread(self.intake(), "destination"), out=most)
        if self.rules:
            pieces = self.pieces()
            whole = routes.spread(self.on_nodes("single_source") * self.needed(), "destination")
            np.minimum(most, pieces.most, out=most)
            most[most + self.tolerance < np.maximum(pieces.least, whole)] = 0
        most[most <= self.tolerance] = 0
        return most

    def replace(self, **changes: Any) -> Self:
        """A new instance, with the `changes` to the constructor's arguments.

        A cost or a rule on routes may be a matrix, or have a value for each of `routes`.
        """
        sizes = (np.size(changes.get(name, getattr(self, name))) for name in _NODE_DATA[:2])
        # A matrix of costs may allow routes that are not on the list.
        if tuple(sizes) != self.shape or any(is_matrix(changes.get(name)) for name in _COSTS):
            return type(self)(**self._arguments(partial(getattr, self)) | changes)
        listed: dict[str, Any] = {"routes": self.route_list}
        return type(self)(**self._arguments(self._stored.get) | listed | changes)

    def _arguments(self, value_of: Callable[[str], object]) -> dict[str, Any]:
        nodes = {name: getattr(self, name) for name in _NODE_DATA}
        rules = {rule.name: rule.as_given(value_of(rule.name)) for rule in self.in_force}
        return nodes | {name: value_of(name) for name in _COSTS} | rules

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[object, ...]:
        return self.digest, self.source_names, self.destination_names

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self  # pymoo's history would otherwise copy the routes at every iteration

    def __reduce__(self) -> tuple[object, ...]:
        # It is built anew, since unpickled arrays are writable.
        return partial(type(self), **self._arguments(self._stored.get), routes=self.route_list), ()

    def __repr__(self) -> str:
        m, n = self.shape
        return f"Instance({m} sources, {n} destinations, demand {show(self.demand.sum())})"


def _frozen(value: object) -> Any:
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


def _indices(names: tuple[str, ...], among: tuple[str, ...]) -> Ints:
    index = {name: k for k, name in enumerate(among)}
    return np.array([index[name] for name in names], np.int64)


def default_names(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{k}" for k in range(1, count + 1))


def _names(what: str, given: Iterable[str] | None, prefix: str, count: int) -> tuple[str, ...]:
    if given is None:
        return default_names(prefix, count)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list of names, not {given!r:.40}")
    names = tuple(str(name) for name in given)
    if len(names) != count:
        raise InputError(f"{what} has {len(names)} entries; expected {count}")
    for k, name in enumerate(names):
        if not name.strip():
            raise InputError(f"{what}[{k}] is empty")
        if name.encode(errors="replace").decode() != name:
            raise InputError(f"{what}[{k}] is not valid Unicode")
    if len(set(names)) < count:
        raise InputError(f"{what} holds {Counter(names).most_common(1)[0][0]!r} more than once")
    return names


def has_names(instance: Instance) -> bool:
    m, n = instance.shape
    defaults = default_names("S", m), default_names("D", n)
    return (instance.source_names, instance.destination_names) != defaults
