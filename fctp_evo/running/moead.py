"""pymoo's MOEA/D, for objectives of unlike sizes and for a first population with seeds."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.util.optimum import filter_optimum
from scipy.optimize import linear_sum_assignment

from fctp_evo.model.checks import Floats

_LEAST_WEIGHT = 1e-3  # so that no direction is blind to an objective


class _ScaledTchebycheff(Tchebicheff):
    """max over k of weight_k · (f_k - ideal_k) / span_k.

    Unscaled, a cost in the thousands decides for every direction against a count of routes.
    """

    span: Any = 1.0

    def _do(self, F: Floats, weights: Floats, **options: object) -> Floats:
        return super()._do(F, np.maximum(weights, _LEAST_WEIGHT) / self.span, **options)


class ScaledMOEAD(MOEAD):
    """A fifth of the directions are neighbours, as with pymoo's 20 of 100.

    If all were, as in a small population, one child could replace every member at once.
    """

    opt: Any
    pop: Population

    def __init__(self, ref_dirs: Floats, **options: object) -> None:
        usual = {"n_neighbors": max(3, len(ref_dirs) // 5), "decomposition": _ScaledTchebycheff()}
        super().__init__(ref_dirs, **usual | options)
        self._children: list[Individual] = []

    def _replace(self, k: int, off: Individual) -> None:
        self._children.append(off)
        super()._replace(k, off)

    def _set_optimum(self) -> None:
        """All efficient points seen: the external population of Zhang and Li (2007).

        pymoo returns only those that still hold a direction.
        """
        known = self.pop if self.opt is None else self.opt
        seen = Population([*known, *self._children])
        distinct = np.unique(seen.get("F"), axis=0, return_index=True)[1]
        self.opt, self._children = filter_optimum(seen[distinct], least_infeasible=True), []

    def _initialize_advance(self, infills: Population | None = None, **options: object) -> None:
        """Give each member the direction that it suits. At any other a seed is soon replaced."""
        super()._initialize_advance(infills, **options)
        self._set_optimum()
        values = self.pop.get("F")
        if isinstance(self.decomposition, _ScaledTchebycheff):
            span = np.ptp(self.opt.get("F"), axis=0)
            span = np.where(span > 0, span, np.ptp(values, axis=0))
            self.decomposition.span = np.where(span > 0, span, 1.0)
        if len(values) == len(self.ref_dirs):
            misfit = self.decomposition.do(
                values, self.ref_dirs, _type="many_to_many", ideal_point=self.ideal
            )
            # The logarithm lets the best members choose first.
            members = linear_sum_assignment(np.log(misfit.T.clip(min=1e-9)))[1]
            self.pop = self.pop[members]
