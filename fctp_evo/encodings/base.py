"""What all encodings have in common."""

import math
import warnings
from abc import ABC, abstractmethod
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fctp_evo.encodings.shipping import Shipments
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, Genes, Ints, show
from fctp_evo.model.forest import as_forest, count_basic
from fctp_evo.model.network import Network
from fctp_evo.model.plan import UsedRoutes, feasible_plan
from fctp_evo.runtime.binding import Bound, PerThread, bind
from fctp_evo.runtime.compiled import compiled

GeneKind: TypeAlias = Literal["permutation", "real", "integer", "binary"]


class CompiledPricing(NamedTuple):
    """How compiled code can evaluate a Problem's chromosomes, without calling Python.

    Parameters
    ----------
    function : Numba function
        ``function(genes, data)`` returns two floats: the objective, and the constraint violation,
        which is 0 for a feasible chromosome. `genes` is a one-dimensional array of int64 or
        float64, which it must not change. An objective of NaN leaves that chromosome to the
        Problem's own ``evaluate``.
    data : tuple
        Whatever it needs, in a form that Numba takes, such as a named tuple of arrays.
    penalty : tuple of two floats, default (0, 0)
        For a Problem that declares no constraint: a violation v above 0 adds
        ``penalty[0] + penalty[1] * v`` to the objective.

    Examples
    --------
    >>> import numba
    >>> @numba.njit
    ... def price(genes, data):
    ...     return float((data[0] * genes).sum()), 0.0
    >>> pricing = CompiledPricing(price, (np.array([3.0, 1.0]),))
    >>> pricing.function(np.array([1, 2]), pricing.data)
    (5.0, 0.0)
    """

    function: Any
    data: Any
    penalty: tuple[float, float] = (0.0, 0.0)

    def bound(self, dtype: DTypeLike) -> Bound:
        """Return it in the form that compiled loops take, for genes of this `dtype`."""
        return bind(self.function, (np.zeros(0, dtype),), (self.data,))


@compiled
def price_rows(pricing: Bound, rows: Genes, prices: Floats) -> None:
    """Write each row's cost and violation into a column of `prices`."""
    price, arguments = pricing.function, pricing.arguments
    for k in range(len(rows)):
        prices[0, k], prices[1, k] = price(rows[k], *arguments)


def for_decoder(rows: Genes, dtype: DTypeLike) -> Genes:
    """Numba would compile anew for an array that is read-only, or laid out otherwise."""
    return (
        np.ascontiguousarray(rows, dtype)
        if rows.flags.writeable
        else np.array(rows, dtype, order="C")
    )


class UnmetDemand(InputError):
    """A chromosome has no feasible plan. `routes` are what it ships all the same."""

    routes: UsedRoutes


class Encoding(ABC):
    """An immutable map between chromosomes and the plans of one instance.

    `crossover` and `mutation` name its default operators. Nothing else states them.
    """

    crossover: str | None = "two-point"
    mutation: str | None = "swap"
    n_genes: int
    n_values = 0  # if not 0, genes are so many whole numbers, and may repeat
    lowest = 0  # the first of those
    is_permutation = False
    can_encode = True
    encodes_exactly = False  # whether every plan of the searches is given back
    encodes_basic_plans = False  # whether every basic plan is
    is_always_feasible = False
    name = "this encoding"
    rules: tuple[str, ...] | None = ()  # those that it takes; None is all

    def __init__(self, instance: Instance, network: Network) -> None:
        self.instance, self.network, self._compiled = instance, network, PerThread()
        if self.rules is not None and (
            refused := [r for r in instance.rules if r not in self.rules]
        ):
            raise InputError(
                f"{self.name} does not take {' or '.join(refused)}: use PriorityProblem, "
                "RandomKeyProblem or RouteKeyProblem"
            )

    def _check_matrix(self, problem: str) -> None:
        advice = "use PriorityProblem, RandomKeyProblem or EdgeSetProblem"
        self.network.routes.check_matrix(problem, advice)

    @property
    def whole_values(self) -> int:
        """How many values a gene can take, or 0 for real keys."""
        return self.n_genes if self.is_permutation else self.n_values

    @property
    def gene_kind(self) -> GeneKind:
        if self.is_permutation:
            return "permutation"
        return "integer" if self.n_values else "real"

    @property
    def bounds(self) -> tuple[Any, Any]:
        """The least and the greatest value of a gene."""
        return self.lowest, self.lowest + self.whole_values - 1 if self.whole_values else 1

    @abstractmethod
    def pricing(self) -> CompiledPricing | None:
        """Its decoder for compiled callers, with scratch arrays that nobody else uses."""

    def _price_compiled(self, rows: Genes) -> tuple[Floats, Any]:
        """A row of costs and one of violations, and the data that the decoder has worked in."""

        def make() -> tuple[Bound, Any]:
            pricing = self.pricing()
            assert pricing is not None
            return pricing.bound(rows.dtype), pricing.data

        (bound, data), prices = self._compiled.get(rows.dtype, make), np.empty((2, len(rows)))
        price_rows(bound, rows, prices)
        return prices, data

    @abstractmethod
    def price(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        """The cost of each row, and its violation: the demand that it leaves unmet."""

    @abstractmethod
    def routes(self, chromosome: ArrayLike) -> tuple[UsedRoutes, float]:
        """One chromosome's routes and violation. Of several rows, the best one's."""

    def counted(self, routes: UsedRoutes) -> UsedRoutes:
        """A feasible plan in counted units, of the kind that `encode_basic` takes."""
        return count_basic(self.network, routes)

    def _whole_numbers(self, genes: Genes) -> Ints:
        is_whole = genes.dtype.kind != "f" or (genes == genes.round()).all()
        low, high = self.lowest, self.lowest + self.whole_values - 1
        if not (is_whole and genes.min(initial=low) >= low and genes.max(initial=high) <= high):
            raise InputError(f"{self.name} needs whole numbers from {low} to {high}")
        return for_decoder(genes, np.int64)

    @abstractmethod
    def encode_basic(self, counted: UsedRoutes) -> Genes:
        """The chromosome for a basic plan in counted units."""

    def random(self, count: int, rng: np.random.Generator) -> Genes:
        if self.n_values:
            return self.lowest + rng.integers(self.n_values, size=(count, self.n_genes))
        keys = rng.random((count, self.n_genes))
        return keys.argsort(axis=1) if self.is_permutation else keys

    def decode(self, chromosome: ArrayLike) -> Plan:
        routes, unmet = self.routes(chromosome)
        if unmet:
            error = UnmetDemand(
                f"this chromosome gives no feasible plan: it leaves {show(unmet)} of the demand "
                "unmet"
            )
            error.routes = routes
            raise error
        return self._plan_of(routes)

    def _plan_of(self, routes: UsedRoutes) -> Plan:
        return Plan(self.instance, routes)

    def encode(self, plan: Plan | ArrayLike, *, warn: bool = True) -> Genes:
        plan = feasible_plan(self.instance, plan)
        chromosome = self.encode_basic(self.counted(plan.routes))
        if warn:
            decoded = self.routes(chromosome)[0]
            ends = list(map(np.append, decoded[:2], plan.routes[:2]))
            amounts = decoded.amounts_on(*ends), plan.routes.amounts_on(*ends)
            if not np.allclose(*amounts, rtol=1e-9, atol=self.instance.tolerance):
                warnings.warn(
                    f"the encoding is not exact: the plan costs {show(plan.cost)}, and its "
                    f"chromosome decodes to another that costs {show(self.price(chromosome)[0][0])}"
                    ". RouteKeyProblem encodes every basic plan exactly.",
                    stacklevel=3,
                )
        return chromosome

    def _rows(self, chromosomes: ArrayLike) -> Genes:
        if chromosomes is None:
            raise InputError("the chromosome is None: the run found no feasible plan")
        rows = np.array(chromosomes, copy=None, ndmin=2)
        if rows.ndim != 2 or rows.shape[1] != self.n_genes:
            m, n = self.instance.shape
            raise InputError(
                f"expected chromosomes of {self.n_genes} genes, not shape {rows.shape}. "
                f"PriorityProblem and RandomKeyProblem take a gene per node ({m + n}), "
                f"RouteKeyProblem a gene per route ({m * n}, or twice that with vehicles or rules)"
            )
        if rows.dtype.kind not in "iuf" or (rows.dtype.kind == "f" and np.isnan(rows).any()):
            raise InputError("a chromosome holds a gene that is not a number")
        return rows

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self


class LedgerEncoding(Encoding):
    """One of ours. Its compiled decoder leaves the plan in the `ledger` of its data."""

    @abstractmethod
    def pricing(self) -> CompiledPricing: ...

    def _checked(self, rows: Genes) -> Genes:
        """In the one form that the decoder is compiled for."""
        if self.whole_values:
            return self._whole_numbers(rows)
        return for_decoder(rows, np.float64)

    def _plan_of(self, routes: UsedRoutes) -> Plan:
        return Plan._of_decoder(self.instance, routes)

    def _settle(self, genes: Genes, ledger: Shipments) -> tuple[float, float]:
        """The cost and violation where the compiled decoder gave up, or else an error."""
        raise InputError(f"{self.name} needs permutations of 0 to {self.n_genes - 1}")

    def _decoded(self, genes: Genes) -> tuple[Shipments, float, float]:
        """The ledger, the cost and the violation of one checked chromosome."""
        prices, data = self._price_compiled(genes[None])
        cost, unmet = prices[:, 0].tolist()
        if math.isnan(cost):
            cost, unmet = self._settle(genes, data.ledger)
        return data.ledger, cost, unmet

    def price(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        rows = self._checked(self._rows(chromosomes))
        prices, _ = self._price_compiled(rows)
        for k in np.isnan(prices[0]).nonzero()[0].tolist():
            prices[:, k] = self._decoded(rows[k])[1:]
        return prices[0], prices[1]

    def routes(self, chromosome: ArrayLike) -> tuple[UsedRoutes, float]:
        rows = self._checked(self._rows(chromosome))
        best = np.lexsort(self.price(rows))[0] if len(rows) > 1 else 0
        ledger, _, unmet = self._decoded(rows[best])
        used = slice(ledger.length[0])
        ends = ledger.sources[used].copy(), ledger.destinations[used].copy()
        return UsedRoutes(*ends, ledger.amounts[used] / self.network.scale), unmet


class ForestEncoding(LedgerEncoding):
    """An encoding that reaches all forests, and so no cycle of full vehicles."""

    rules: tuple[str, ...] | None = ("opening_cost",)

    def __init__(self, instance: Instance, network: Network) -> None:
        super().__init__(instance, network)
        self.encodes_exactly, self.encodes_basic_plans = not instance.in_force, True
        self.opening = np.array([] if instance.opening_cost is None else instance.opening_cost)

    def counted(self, routes: UsedRoutes) -> UsedRoutes:
        counted = super().counted(routes)
        return as_forest(self.network, counted) if self.network.capacity.size else counted
