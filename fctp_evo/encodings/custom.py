"""A user's own decoder. Its plans are priced and checked here, and never taken on trust."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.compiled import hot
from fctp_evo.encodings.base import Encoding, UnmetDemand
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, as_floats
from fctp_evo.model.network import Network, real_routes
from fctp_evo.model.plan import Routes, shortfall, total_cost, unmet_demand, violations


class Genes(NamedTuple):
    """Real keys from 0 to 1, unless they are a permutation or have a number of values."""

    length: int
    is_permutation: bool = False
    n_values: int = 0
    lowest: int = 0


class Arrays(NamedTuple):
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


def arrays_of(instance: Instance) -> Arrays:
    data = instance.supply, instance.demand, instance.unit_cost, instance.fixed_cost
    rules = (instance.rule(name) for name in Arrays._fields[4:-1])
    return Arrays(*(np.array(each) for each in (*data, *rules)), instance.shape)  # type: ignore[arg-type, call-arg]


class CustomEncoding(Encoding):
    """`decode` takes the genes and `given`, and `encode` a plan and the instance."""

    rules = None
    name = "this problem"

    def __init__(
        self,
        instance: Instance,
        network: Network,
        genes: Genes,
        decode: Callable[[NDArray[Any], Any], Any],
        encode: Callable[[Plan, Instance], ArrayLike] | None,
        given: Any,
    ) -> None:
        super().__init__(instance, network)
        self.n_genes, self.is_permutation, self.n_values, self.lowest = genes
        self._decode, self._encode, self._given = decode, encode, given
        self.can_encode = encode is not None
        self._is_plain = not instance.rules and instance.vehicle_capacity is None

    def price(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        rows = self._checked(chromosomes)
        prices, received = np.zeros((2, len(rows))), np.empty(self.instance.shape[1])
        supply, demand = self.instance.supply.copy(), self.instance.demand.copy()
        unit, fixed = self.instance.unit_cost, self.instance.fixed_cost
        tolerance, is_plain = self.instance.tolerance, self._is_plain
        for k, genes in enumerate(rows):
            flow = self._flow(genes)
            cost, fault = np.nan, 0.0
            if is_plain:
                cost, fault = _price_plain(flow, supply, demand, unit, fixed, tolerance, received)
            if cost != cost:  # too close to call, or not a plain instance
                routes, fault = self._judged(flow)
                cost = np.inf if fault else total_cost(self.instance, routes)
            prices[0, k], prices[1, k] = cost, fault
        return prices[0], prices[1]

    def routes(self, chromosome: ArrayLike) -> tuple[Routes, float]:
        return self._judged(self._flow(self._best(chromosome)))

    def decode(self, chromosome: ArrayLike) -> Plan:
        plan = Plan(self.instance, self._flow(self._best(chromosome)))
        if faults := plan.violations():
            raise InputError(f"this chromosome gives no feasible plan: {faults[0]}")
        return plan

    def counted(self, routes: Routes) -> Routes:
        return routes._replace(amounts=routes.amounts * self.network.scale)

    def encode_basic(self, counted: Routes) -> NDArray[Any]:
        if self._encode is None:
            raise InputError("this problem has no encode function, so a plan has no chromosome")
        flow = real_routes(self.network, counted).to_flow(self.instance.shape)
        genes = np.asarray(self._encode(Plan(self.instance, flow), self.instance))
        try:
            return self._checked(genes)[0]
        except InputError as error:
            raise InputError(f"encode returned no chromosome: {error}") from None

    def _checked(self, chromosomes: ArrayLike) -> NDArray[Any]:
        """A copy, which the decoder may change."""
        rows = self._rows(chromosomes)
        if not self.whole_values:
            return np.array(rows, np.float64, order="C")
        rows = self._whole_numbers(rows).copy()
        if self.is_permutation and (np.sort(rows) != np.arange(self.n_genes)).any():
            raise InputError(f"this problem needs permutations of 0 to {self.n_genes - 1}")
        return rows

    def _best(self, chromosomes: ArrayLike) -> NDArray[Any]:
        rows = self._checked(chromosomes)
        return rows[np.lexsort(self.price(rows))[0] if len(rows) > 1 else 0]

    def _flow(self, genes: NDArray[Any]) -> Floats:
        try:
            flow = self._decode(genes, self._given)
        except UnmetDemand as error:  # from one of our decoders, which the user's has called
            flow = error.flow
        flow = flow.flow if isinstance(flow, Plan) else flow
        is_ready = type(flow) is np.ndarray and flow.dtype == float and flow.flags.carray
        if is_ready and flow.shape == self.instance.shape:
            return flow
        return as_floats("the flow that decode returned", flow, self.instance.shape)

    def _judged(self, flow: Floats) -> tuple[Routes, float]:
        """The routes, and the amounts that are wrong; or 1 for each fault that has no amount."""
        instance = self.instance
        if not np.isfinite(flow).all():
            raise InputError("the flow that decode returned holds NaN or infinity")
        i, j = np.nonzero(flow > instance.tolerance)
        routes, negative = Routes(i, j, flow[i, j]), -flow[flow < -instance.tolerance].sum()
        if not ((faults := violations(instance, routes)) or negative):
            return routes, 0.0
        excess = np.maximum(flow.sum(axis=1) - instance.supply, 0).sum()
        missed = abs(shortfall(instance, routes) - unmet_demand(instance, routes)).sum()
        amount = negative + excess + missed + flow[~instance.allowed].clip(min=0).sum()
        return routes, float(amount if amount > len(i) * instance.tolerance else len(faults))


@hot
def _price_plain(
    flow: Floats,
    supply: Floats,
    demand: Floats,
    unit: Floats,
    fixed: Floats,
    tolerance: float,
    received: Floats,
) -> tuple[float, float]:
    """As `_judged` and `total_cost`. The cost is NaN where only those can tell."""
    (m, n), cost, wrong, worst = flow.shape, 0.0, 0.0, 0.0
    for j in range(n):
        received[j] = 0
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
