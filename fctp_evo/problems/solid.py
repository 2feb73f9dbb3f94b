"""Several modes of transport. It is an ordinary pymoo Problem, with no hook that yours lacks."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.encodings.solid import price_solid, priorities_of, ship_all
from fctp_evo.model import InputError, generate
from fctp_evo.model.checks import Floats, Genes, Ints, check_count, check_positive
from fctp_evo.model.solid import SolidPlan, best_plan, checked_solid, linear_flow

_SPARE_CAPACITY = 1.2  # of generated modes, as a multiple of the demand


class SolidProblem(Problem):
    """The solid FCTP, on a permutation of priorities for m sources, n destinations and k modes.

    Parameters
    ----------
    supply, demand : array_like
        The quantities of the m sources and the n destinations.
    capacity : array_like
        The most that each of the k modes may carry in all.
    unit_cost, fixed_cost : array_like
        m by n by k, and finite, so that every chromosome is feasible.

    Raises
    ------
    InfeasibleError
        If the demand is above the supply or the capacity.

    Examples
    --------
    >>> problem = SolidProblem([5], [5], [3, 9], [[[1, 2]]], [[[0, 0]]])
    >>> problem.decode([3, 2, 1, 0]).cost
    7.0
    """

    gene_kind = "permutation"

    def __init__(
        self,
        supply: ArrayLike,
        demand: ArrayLike,
        capacity: ArrayLike,
        unit_cost: ArrayLike,
        fixed_cost: ArrayLike,
    ) -> None:
        self._data = checked_solid(supply, demand, capacity, unit_cost, fixed_cost)
        self.supply, self.demand, self.capacity = (
            np.array(each, float) for each in (supply, demand, capacity)
        )
        self.unit_cost, self.fixed_cost = self._data.unit, self._data.fixed
        nodes = len(self._data.quantity)
        super().__init__(n_var=nodes, n_obj=1, xl=0, xu=nodes - 1, vtype=int)

    @classmethod
    def generate(cls, m: int, n: int, k: int, kind: str = "A", *, seed: int = 0) -> Self:
        """Return a random problem, whose modes together have a fifth of their capacity to spare.

        Parameters
        ----------
        m, n, k : int
            The numbers of sources, destinations and modes.
        kind : str, default "A"
            The range of each mode's fixed costs, as in `fctp_evo.generate`.
        seed : int, default 0
            It fixes the problem.

        Returns
        -------
        SolidProblem
        """
        rng = np.random.default_rng(
            [check_count("seed", seed, least=0), check_count("the number of modes", k)]
        )
        modes = [generate(m, n, kind, seed=int(each)) for each in rng.integers(2**31, size=k)]
        shares, demand = rng.uniform(1, 2, k), modes[0].demand
        capacity = np.ceil(_SPARE_CAPACITY * demand.sum() * shares / shares.sum())
        unit = np.dstack([each.unit_cost for each in modes])
        fixed = np.dstack([each.fixed_cost for each in modes])
        return cls(modes[0].supply, demand, capacity, unit, fixed)

    def decode(self, chromosome: ArrayLike) -> SolidPlan:
        """Return the `SolidPlan` of a `chromosome`. Of several rows, the cheapest."""
        rows, flow = self._rows(chromosome), np.zeros(self.unit_cost.shape)
        ship_all(self._data, rows[self._costs(rows).argmin()], flow)
        return SolidPlan(self._data, flow)

    def compiled_pricing(self) -> CompiledPricing:
        """Return the decoder for the compiled annealing."""
        return CompiledPricing(price_solid, self._data)

    def seeds(self) -> Ints:
        """Return priorities that follow the plans of the consolidated-cost Methods I and IV."""
        return self._seeds.copy()

    @cached_property
    def _seeds(self) -> Ints:
        data, reach = self._data, self._data.reach
        spread = np.divide(data.fixed, reach, out=np.zeros(reach.shape), where=reach > 0)
        flows = (
            linear_flow(data, rate) for rate in (data.unit + spread, data.unit * reach + data.fixed)
        )
        return np.array(
            [priorities_of(data, 0 * reach if flow is None else flow) for flow in flows]
        )

    def optimum(self, time: float = 60) -> SolidPlan:
        """Return HiGHS's best plan within `time` seconds, with its `bound` and `is_optimal`."""
        return best_plan(self._data, check_positive("time", time), self.decode(self.seeds()))

    def _rows(self, chromosomes: ArrayLike) -> Floats:
        rows = np.atleast_2d(np.asarray(chromosomes))
        if rows.shape[1:] != (self.n_var,) or rows.dtype.kind not in "iuf" or np.isnan(rows).any():
            raise InputError(
                f"expected a number for each of the {self.n_var} nodes, not {chromosomes!r:.60}"
            )
        return np.array(rows, np.float64, order="C")

    def _costs(self, rows: Floats) -> Floats:
        return np.array([ship_all(self._data, genes, np.empty((0, 0, 0))) for genes in rows])

    def _evaluate(self, x: Genes, out: dict[str, object], *args: object, **kwargs: object) -> None:
        out["F"] = self._costs(self._rows(x))
