"""Solving the mixed-integer program with HiGHS."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.exact.bounds import SUM_ERROR, price_bound
from fctp_evo.exact.incumbent import Incumbent
from fctp_evo.heuristics.consolidated import consolidated_cost
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import new_highs, wait_apart
from fctp_evo.model.plan import Routes

# A bound from an open tree rests on cuts and on linear programs that were not solved to the end.
_OPEN_TREE_ERROR = 1e-8


class Mip:
    """One run of HiGHS, which trades plans with the incumbent.

    Parameters
    ----------
    candidates
        m by n: the routes to use, besides those of the best plan. By default all.
    is_complete
        Whether every cheaper plan keeps to those, so that the bound holds for the instance.
    until_plan
        Whether to end as soon as any plan is known.
    seconds
        The most that it should take.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        scale: float,
        candidates: NDArray[np.bool_] | None = None,
        *,
        is_complete: bool = True,
        until_plan: bool = False,
        seconds: float = math.inf,
    ) -> None:
        self.incumbent, self.nodes, self._scale = incumbent, 0, scale
        self.is_solved = False
        self._candidates, self._is_complete = candidates, is_complete
        self._until_plan, self.seconds, self._known_cost = until_plan, seconds, math.inf

    def run(
        self,
        left: Callable[[], float],
        meanwhile: Callable[[], None],
        *,
        nodes: float = math.inf,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        """`left` gives the run's seconds, and 0 when it must end. `meanwhile` is called often."""
        deadline, is_left = time.perf_counter() + min(self.seconds, left()), False

        def should_stop() -> bool:
            has_plan = self._until_plan and self.incumbent.routes is not None
            return is_left or has_plan or not left() or time.perf_counter() > deadline

        def keeps_waiting() -> bool:
            meanwhile()
            # Only the end of the whole run is worth leaving HiGHS behind.
            return bool(left())

        try:
            wait_apart(
                lambda: self._solve(should_stop, deadline, nodes, seed, threads), keeps_waiting
            )
        finally:
            is_left = True

    def _solve(
        self,
        should_stop: Callable[[], bool],
        deadline: float,
        nodes: float,
        seed: int,
        threads: int,
    ) -> None:
        incumbent = self.incumbent
        sources, destinations = np.nonzero(self._routes())
        routes = sources, destinations
        cost, precision = incumbent.cost, incumbent.precision
        wanted = precision.resolution(cost) if cost < math.inf else None
        self._program = program = Formulation(incumbent.instance, routes, precision=wanted)
        model = program.model()
        self._is_trusted = self._is_complete and program.error < math.inf
        if not len(program.reach):
            incumbent.offer(Routes(program.routes[0], program.routes[1], program.reach))
            return self._raise_bound(incumbent.cost)
        # A bound within one step of the plan proves it, once its error is taken off.
        closable = 0.99 * precision.step - 2 * program.error
        highs = new_highs(
            mip_rel_gap=0.0,
            mip_abs_gap=max(0.0, closable) / program.cost_unit,
            mip_max_nodes=int(min(nodes, 2**31 - 1)),
            random_seed=seed % 2**31,
            threads=threads,
            time_limit=max(0.0, deadline - time.perf_counter()),
        )
        highs.passModel(model)
        if (values := self._news()) is not None:
            highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

        def look(event: Any) -> None:
            self.nodes = max(0, event.data_out.mip_node_count)
            if math.isfinite(bound := event.data_out.mip_dual_bound * program.cost_unit):
                self._raise_bound(bound - program.error - _OPEN_TREE_ERROR * abs(bound))
            event.interrupt(should_stop())

        def give(event: Any) -> None:
            if (values := self._news()) is not None:
                event.data_in.setSolution(values)

        highs.cbMipImprovingSolution.subscribe(
            lambda event: self._take(event.data_out.mip_solution)
        )
        highs.cbMipInterrupt.subscribe(look)
        highs.cbMipUserSolution.subscribe(give)
        highs.run()
        return self._conclude(highs)

    def _routes(self) -> NDArray[np.bool_]:
        incumbent = self.incumbent
        instance, best, cost = incumbent.instance, incumbent.routes, incumbent.cost
        reach = instance.reach()
        chosen = reach > 0 if self._candidates is None else self._candidates & (reach > 0)
        if best is not None:
            # A prohibitive route would only spoil the scaling.
            least = instance.unit_cost * np.where(chosen, reach, 1).clip(min=1e-300)
            rewards = np.minimum(least, 0).sum()
            lot = incumbent.precision.lot
            smallest = np.maximum(np.where(chosen, instance.unit_cost, 0), 0) * lot
            chosen &= instance.fixed_cost + smallest + rewards <= 2 * abs(cost)
            chosen[best[:2]] = True
        return chosen

    def _news(self) -> NDArray[np.float64] | None:
        """The best plan as a solution, if HiGHS has none as good and its routes are all here."""
        incumbent, program = self.incumbent, self._program
        if incumbent.cost >= self._known_cost or (plan := incumbent.plan()) is None:
            return None
        self._known_cost = plan.cost
        is_within = np.count_nonzero(plan.flow[program.routes]) == len(plan.routes.amounts)
        return program.values_of(plan) if is_within else None

    def _take(self, solution: Any) -> None:
        values, program = np.array(solution), self._program
        plan = program.plan_with(values[: len(program.reach)], self._scale)
        if plan := plan or program.plan_of(values, self._scale):
            self._known_cost = min(self._known_cost, plan.cost)
            self.incumbent.offer(plan.routes)

    def _conclude(self, highs: Any) -> None:
        info, status, program = highs.getInfo(), highs.getModelStatus().name, self._program
        incumbent, solution = self.incumbent, highs.getSolution()
        self.nodes, self.is_solved = max(0, info.mip_node_count), status == "kOptimal"
        if solution.value_valid and (
            plan := program.plan_of(np.array(solution.col_value), self._scale)
        ):
            incumbent.offer(plan.routes)
        bound = info.mip_dual_bound * program.cost_unit
        if status in ("kInfeasible", "kUnboundedOrInfeasible") and incumbent.routes is None:
            self._raise_bound(math.inf)
        elif program.is_linear:
            self._bound_by_duals(solution)
        elif info.valid and math.isfinite(bound):
            error = SUM_ERROR if self.is_solved else _OPEN_TREE_ERROR
            self._raise_bound(bound - program.error - error * abs(bound))

    def _bound_by_duals(self, solution: Any) -> None:
        """A linear program's bound is worked out here, so no tolerance of HiGHS enters it."""
        instance, program = self.incumbent.instance, self._program
        if solution.dual_valid:
            m, n = instance.shape
            prices = np.array(solution.row_dual) * program.cost_unit / program.quantity_unit
            rate = consolidated_cost(instance, "I")
            self.incumbent.raise_bound(price_bound(instance, rate, prices[:m], prices[m : m + n]))

    def _raise_bound(self, bound: float) -> None:
        if self._is_trusted:
            self.incumbent.raise_bound(bound)
