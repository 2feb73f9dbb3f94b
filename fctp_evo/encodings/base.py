"""What all encodings have in common."""

import warnings
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fctp_evo.encodings.shipping import Ledger, ledger_cost, new_ledger, unmet_demand
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Floats, Ints, show
from fctp_evo.model.forest import as_forest, count_basic
from fctp_evo.model.network import Network
from fctp_evo.model.plan import Routes, feasible_plan


class UnmetDemand(InputError):
    """A chromosome has no feasible plan. `flow` is what it ships all the same."""

    flow: Floats


class Encoding(ABC):
    """An immutable map between chromosomes and the plans of one instance."""

    n_genes: int
    n_values = 0  # if not 0, genes are so many whole numbers, and may repeat
    lowest = 0  # the first of those
    is_permutation = False
    can_encode = True
    is_always_feasible = False
    name = "this encoding"
    rules: tuple[str, ...] | None = ()  # those that it takes; None is all

    def __init__(self, instance: Instance, network: Network) -> None:
        self.instance, self.network = instance, network
        if self.rules is not None and (
            refused := [r for r in instance.rules if r not in self.rules]
        ):
            raise InputError(
                f"{self.name} does not take {' or '.join(refused)}: use PriorityProblem, "
                "RandomKeyProblem or RouteKeyProblem"
            )

    @property
    def whole_values(self) -> int:
        """How many values a gene can take, or 0 for real keys."""
        return self.n_genes if self.is_permutation else self.n_values

    @abstractmethod
    def price(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        """The cost of each row, and its violation: the demand that it leaves unmet."""

    @abstractmethod
    def routes(self, chromosome: ArrayLike) -> tuple[Routes, float]:
        """One chromosome's routes and violation. Of several rows, the best one's."""

    def counted(self, routes: Routes) -> Routes:
        """A feasible plan in counted units, of the kind that `encode_basic` takes."""
        return count_basic(self.network, routes)

    def _whole_numbers(self, genes: NDArray[Any]) -> Ints:
        is_whole = genes.dtype.kind != "f" or (genes == genes.round()).all()
        low, high = self.lowest, self.lowest + self.whole_values - 1
        if not (is_whole and genes.min() >= low and genes.max() <= high):
            raise InputError(f"{self.name} needs whole numbers from {low} to {high}")
        return np.require(genes, np.int64, ["C", "W"])

    @abstractmethod
    def encode_basic(self, counted: Routes) -> NDArray[Any]:
        """The chromosome for a basic plan in counted units."""

    def random(self, count: int, rng: np.random.Generator) -> NDArray[Any]:
        if self.n_values:
            return self.lowest + rng.integers(self.n_values, size=(count, self.n_genes))
        keys = rng.random((count, self.n_genes))
        return keys.argsort(axis=1) if self.is_permutation else keys

    def decode(self, chromosome: ArrayLike) -> Plan:
        routes, unmet = self.routes(chromosome)
        flow = routes.to_flow(self.instance.shape)
        if unmet:
            error = UnmetDemand(
                f"this chromosome gives no feasible plan: it leaves {show(unmet)} of the demand "
                "unmet"
            )
            error.flow = flow
            raise error
        return Plan(self.instance, flow)

    def encode(self, plan: Plan | ArrayLike, *, warn: bool = True) -> NDArray[Any]:
        plan = feasible_plan(self.instance, plan)
        chromosome = self.encode_basic(self.counted(plan.routes))
        if warn:
            flow = self.routes(chromosome)[0].to_flow(self.instance.shape)
            if not np.allclose(flow, plan.flow, rtol=1e-9, atol=self.instance.tolerance):
                warnings.warn(
                    f"the encoding is not exact: the plan costs {show(plan.cost)}, and its "
                    f"chromosome decodes to another that costs {show(self.price(chromosome)[0][0])}"
                    ". RouteKeyProblem encodes every basic plan exactly.",
                    stacklevel=3,
                )
        return chromosome

    def _rows(self, chromosomes: ArrayLike) -> NDArray[Any]:
        if chromosomes is None:
            raise InputError("the chromosome is None: the run found no feasible plan")
        rows = np.atleast_2d(np.asarray(chromosomes))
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

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


class LedgerEncoding(Encoding):
    """One of ours, whose decoder fills a ledger."""

    @abstractmethod
    def _fill(self, genes: NDArray[Any], ledger: Ledger) -> int:
        """Decode one checked chromosome, and return the number of entries."""

    def price(self, chromosomes: ArrayLike) -> tuple[Floats, Floats]:
        rows, ledger = self._rows(chromosomes), self._new_ledger()
        prices = [self._price_ledger(ledger, self._fill(genes, ledger)) for genes in rows]
        cost, unmet = np.reshape(prices, (-1, 2)).T
        return cost, unmet

    def _new_ledger(self) -> Ledger:
        return new_ledger(self.network, is_dense=bool(self.instance.rules))

    def _price_ledger(self, ledger: Ledger, entries: int) -> tuple[float, float]:
        cost = ledger_cost(self.network, ledger, entries)
        if (opening := self.instance.opening_cost) is not None:
            cost += opening[np.unique(ledger.sources[:entries])].sum()
        return cost, unmet_demand(self.network, ledger)

    def routes(self, chromosome: ArrayLike) -> tuple[Routes, float]:
        rows = self._rows(chromosome)
        best = np.lexsort(self.price(rows))[0] if len(rows) > 1 else 0
        ledger = self._new_ledger()
        entries = self._fill(rows[best], ledger)
        used = slice(entries)
        amounts = ledger.amounts[used] / self.network.scale
        routes = Routes(ledger.sources[used], ledger.destinations[used], amounts)
        return routes, self._price_ledger(ledger, entries)[1]


class ForestEncoding(LedgerEncoding):
    """An encoding that reaches all forests, and so no cycle of full vehicles."""

    rules = ("opening_cost",)

    def counted(self, routes: Routes) -> Routes:
        counted = super().counted(routes)
        return as_forest(self.network, counted) if self.network.capacity.size else counted
