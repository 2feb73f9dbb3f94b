"""A user's own decoder. Its plans are priced and checked here, and never taken on trust."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import NumbaError
from numba.extending import is_jitted
from numpy.typing import ArrayLike, NDArray

from fctp_evo.encodings.base import CompiledPricing, Encoding, UnmetDemand
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, Genes, as_floats
from fctp_evo.model.network import Network, real_routes
from fctp_evo.model.plan import total_cost, violations
from fctp_evo.model.routes import UsedRoutes, shortfall, unmet_demand
from fctp_evo.model.rules import ARRAY_RULES
from fctp_evo.model.rules.shared_loads import vehicles_for
from fctp_evo.runtime.compiled import compiled


class GeneRange(NamedTuple):
    """Real numbers, unless they are a permutation or have a number of values."""

    length: int
    is_permutation: bool = False
    n_values: int = 0
    lowest: int = 0
    bounds: tuple[Floats, Floats] | None = None  # of reals that are no keys from 0 to 1


class InstanceArrays(NamedTuple):
    """An instance for a decoder that Numba has compiled. Rules not in force have neutral values."""

    supply: Floats
    demand: Floats
    unit_cost: Floats
    fixed_cost: Floats
    vehicle_capacity: Floats
    max_shipment: Floats
    min_shipment: Floats
    opening_cost: Floats
    single_source: NDArray[np.bool_]
    shortage_cost: Floats
    shape: tuple[int, int]


def arrays_of(instance: Instance) -> InstanceArrays:
    routes = instance.route_list
    values = [instance.supply, instance.demand, instance.unit_cost, instance.fixed_cost]
    for name in InstanceArrays._fields[4:7]:
        values.append(routes.rows(instance.on_routes(name), ARRAY_RULES[name].neutral, 0, routes.m))
    values += map(instance.on_nodes, InstanceArrays._fields[7:-1])
    return InstanceArrays._make([*map(np.array, values), instance.shape])


class _Data(NamedTuple):
    given: InstanceArrays  # the decoder's own, which it may change
    supply: Floats
    demand: Floats
    unit: Floats
    fixed: Floats
    tolerance: float
    ceiling: float
    n_values: int
    lowest: int
    is_permutation: bool


class CustomEncoding(Encoding):
    """`decode` takes the genes and `given`, `encode` a plan and the instance, and `start` a
    generator and the instance. An infeasible plan costs the `ceiling`.
    """

    rules = None
    name = "this problem"

    def __init__(
        self,
        instance: Instance,
        network: Network,
        genes: GeneRange,
        decode: Callable[[Genes, Any], Any],
        encode: Callable[[Plan, Instance], ArrayLike] | None,
        given: Any,
        start: Callable[[np.random.Generator, Instance], ArrayLike] | None = None,
    ) -> None:
        super().__init__(instance, network)
        self._check_matrix("a decoder of your own")
        self.n_genes, self.is_permutation, self.n_values, self.lowest, self._bounds = genes
        self._decode, self._encode, self._given, self._start = decode, encode, given, start
        if self._bounds is not None:  # each gene has a range of its own, so none are exchanged
            self.crossover = self.mutation = None
        elif not self.is_permutation:
            self.mutation = "redraw"
        self.can_encode = encode is not None
        self._is_plain = not instance.rules and not instance.has("vehicle_capacity")

    @property
    def bounds(self) -> tuple[Any, Any]:
        return self._bounds or super().bounds

    @cached_property
    def ceiling(self) -> float:
        return cost_ceiling_of(self.instance)

    def random(self, count: int, rng: np.random.Generator) -> Genes:
        if self._start is None:
            rows = super().random(count, rng)
            return rows if self._bounds is None else rng.uniform(*self._bounds, rows.shape)
        starts = [np.asarray(self._start(rng, self.instance)) for _ in range(count)]
        try:
            rows = np.concatenate([super().random(0, rng), *map(self._checked, starts)])
            low, high = self.bounds
            if len(rows) != count or ((rows < low) | (rows > high)).any():
                raise InputError("expected one row of genes, each within its bounds")
        except InputError as error:
            raise InputError(f"start returned no chromosome: {error}") from None
        return rows

    def pricing(self) -> CompiledPricing | None:
        """There is one if Numba has compiled the decoder, and only quantities need checking."""
        if not (is_jitted(self._decode) and self._is_plain):
            return None
        own = arrays_of(self.instance)
        kind = self.whole_values, self.lowest, self.is_permutation
        data = _Data(self._given, *own[:4], self.instance.tolerance, self.ceiling, *kind)
        pricing = CompiledPricing(_pricing_by(self._decode), data)
        try:
            pricing.bound(np.int64 if self.whole_values else np.float64)
        except NumbaError:  # such as a result that is no matrix; calling it says what is wrong
            return None
        return pricing

    @cached_property
    def _is_compiled(self) -> bool:
        return self.pricing() is not None

    def price(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        rows = self._checked(chromosomes)
        prices = np.full((2, len(rows)), np.nan)
        if self._is_compiled:
            prices, _ = self._price_compiled(rows)
        for k in np.flatnonzero(np.isnan(prices[0])):
            cost, fault = self._price_flow(self._flow(rows[k]))
            prices[:, k] = self.ceiling if fault else cost, fault
        return prices[0], prices[1]

    def _price_flow(self, flow: Floats) -> tuple[float, float]:
        instance = self.instance
        if self._is_plain:
            ends = (instance.supply, instance.demand)
            costs = (instance.unit_cost, instance.fixed_cost)
            cost, fault = _price_plain(flow, *ends, *costs, instance.tolerance)
            if not np.isnan(cost):
                return cost, fault
        routes, fault = self._judged(flow)
        return np.inf if fault else total_cost(instance, routes), fault

    def routes(self, chromosome: ArrayLike) -> tuple[UsedRoutes, float]:
        return self._judged(self._flow(self._best(chromosome)))

    def decode(self, chromosome: ArrayLike) -> Plan:
        plan = Plan(self.instance, self._flow(self._best(chromosome)))
        if faults := plan.violations():
            raise InputError(f"this chromosome gives no feasible plan: {faults[0]}")
        return plan

    def counted(self, routes: UsedRoutes) -> UsedRoutes:
        return routes._replace(amounts=routes.amounts * self.network.scale)

    def encode_basic(self, counted: UsedRoutes) -> Genes:
        if self._encode is None:
            raise InputError("this problem has no encode function, so a plan has no chromosome")
        flow = real_routes(self.network, counted).to_flow(self.instance.shape)
        genes = np.asarray(self._encode(Plan(self.instance, flow), self.instance))
        try:
            return self._checked(genes)[0]
        except InputError as error:
            raise InputError(f"encode returned no chromosome: {error}") from None

    def _checked(self, chromosomes: ArrayLike) -> Genes:
        """A copy, which the decoder may change."""
        rows = self._rows(chromosomes)
        if not self.whole_values:
            return np.array(rows, np.float64, order="C")
        rows = self._whole_numbers(rows).copy()
        if self.is_permutation and (np.sort(rows) != np.arange(self.n_genes)).any():
            raise InputError(f"this problem needs permutations of 0 to {self.n_genes - 1}")
        return rows

    def _best(self, chromosomes: ArrayLike) -> Genes:
        rows = self._checked(chromosomes)
        return rows[np.lexsort(self.price(rows))[0] if len(rows) > 1 else 0]

    def _flow(self, genes: Genes) -> Floats:
        try:
            flow = self._decode(genes, self._given)
        except UnmetDemand as error:  # from one of our decoders, which the user's has called
            flow = error.routes.to_flow(self.instance.shape)
        flow = getattr(flow, "expanded", flow)  # a chain's plan
        flow = flow.flow if isinstance(flow, Plan) else flow
        is_ready = type(flow) is np.ndarray and flow.dtype == float and flow.flags.carray
        if is_ready and flow.shape == self.instance.shape:
            return flow
        return as_floats("the flow that decode returned", flow, self.instance.shape)

    def _judged(self, flow: Floats) -> tuple[UsedRoutes, float]:
        """The routes, and the amounts that are wrong; or 1 for each fault that has no amount."""
        instance = self.instance
        if not np.isfinite(flow).all():
            raise InputError("the flow that decode returned holds NaN or infinity")
        i, j = np.nonzero(flow > instance.tolerance)
        routes, negative = UsedRoutes(i, j, flow[i, j]), -flow[flow < -instance.tolerance].sum()
        if not ((faults := violations(instance, routes)) or negative):
            return routes, 0.0
        excess = np.maximum(flow.sum(axis=1) - instance.supply, 0).sum()
        missed = abs(shortfall(instance, routes) - unmet_demand(instance, routes)).sum()
        amount = negative + excess + missed + flow[~instance.allowed].clip(min=0).sum()
        return routes, float(amount if amount > len(i) * instance.tolerance else len(faults))


def cost_ceiling_of(instance: Instance) -> float:
    """A cost that no plan of the instance passes."""
    reach = instance.reach()
    pieces, amounts = instance.pieces(reach > 0), reach[reach > 0]
    vehicles = pieces.vehicles(amounts, instance.tolerance)
    costs = abs(pieces.unit) * amounts + abs(pieces.fixed) * vehicles
    penalties = np.nan_to_num(instance.on_nodes("shortage_cost"), posinf=0)
    cost = (
        costs.max(axis=0).sum()
        + instance.on_nodes("opening_cost").sum()
        + penalties @ instance.demand
    )
    if (rows := instance.shared_loads) is not None:
        cost += rows.fixed_cost @ vehicles_for(rows.loads(reach), rows.vehicle_capacity)
    return float(cost)


@lru_cache(maxsize=32)
def _pricing_by(decode: Any) -> Any:
    """The user's compiled decoder between our two checks: of its genes, and of its plan."""

    @numba.njit(nogil=True)
    def price(genes: Genes, data: _Data) -> tuple[float, float]:
        if not _are_valid(genes, data.n_values, data.lowest, data.is_permutation):
            return np.nan, 0.0
        flow = decode(genes.copy(), data.given)
        if flow.shape != data.unit.shape:
            return np.nan, 0.0
        cost, fault = _price_plain(
            flow, data.supply, data.demand, data.unit, data.fixed, data.tolerance
        )
        return data.ceiling if fault else cost, fault

    return price


@compiled
def _are_valid(genes: Genes, n_values: int, lowest: int, is_permutation: bool) -> bool:
    is_seen = np.zeros(n_values * is_permutation, np.bool_)
    for gene in genes:
        if np.isnan(gene) or (n_values and not lowest <= gene < lowest + n_values):
            return False
        if is_permutation:
            if is_seen[int(gene)]:
                return False
            is_seen[int(gene)] = True
    return True


@compiled
def _price_plain(
    flow: Floats,
    supply: Floats,
    demand: Floats,
    unit: Floats,
    fixed: Floats,
    tolerance: float,
) -> tuple[float, float]:
    """As `_judged` and `total_cost`. The cost is NaN where only those can tell."""
    (m, n), cost, wrong, worst = flow.shape, 0.0, 0.0, 0.0
    received = np.zeros(n)
    for i in range(m):
        sent = 0.0
        for j in range(n):
            amount = flow[i, j]
            if amount != 0:
                if not (tolerance < amount < np.inf and unit[i, j] < np.inf):
                    return np.nan, 0.0
                sent, cost = sent + amount, cost + unit[i, j] * amount + fixed[i, j]
                received[j] += amount
        wrong, worst = wrong + max(0.0, sent - supply[i]), max(worst, sent - supply[i])
    for j in range(n):
        wrong += abs(received[j] - demand[j])
        worst = max(worst, abs(received[j] - demand[j]))
    if worst <= tolerance:
        return cost, 0.0
    return (np.inf, wrong) if worst > max(0.5, 3 * tolerance) else (np.nan, 0.0)
