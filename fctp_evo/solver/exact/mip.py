"""Solving the mixed-integer program with HiGHS, in as many turns as it takes."""

import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics.consolidated import rates_of
from fctp_evo.model.checks import Floats, Ints
from fctp_evo.model.formulation import Formulation
from fctp_evo.model.highs import new_highs, with_own_scheduler
from fctp_evo.model.network import has_relaxations, unknown_rules
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime import clock
from fctp_evo.runtime.threads import Apart, leave_behind
from fctp_evo.solver.exact.bounds import SUM_ERROR, price_bound
from fctp_evo.solver.exact.cuts import add_cuts
from fctp_evo.solver.exact.incumbent import Incumbent

if TYPE_CHECKING:
    from highspy import Highs, HighsCallbackEvent

# A bound from an open tree rests on cuts and on linear programs that were not solved to the end.
_OPEN_TREE_ERROR = 1e-8
# Seconds for the set-up, and per row between two callbacks: at the root, and below it.
_FIRST_SECONDS, _ROOT_SECONDS, _NODE_SECONDS = 0.01, 2e-5, 2e-6


class Mip:
    """One run of HiGHS, which trades plans with the incumbent.

    HiGHS cannot resume a tree once it has returned. So it runs on a thread of its own, and between
    turns that thread waits inside a callback.

    Parameters
    ----------
    candidates
        Marks the routes to use, besides those of the best plan. By default all.
    is_complete
        Whether every cheaper plan keeps to those, so that the bound holds for the instance.
    seconds
        After so long it ends, even within a step that has no callback.
    cutting_seconds
        The most work to spend on cut-set inequalities before HiGHS starts.
    options
        HiGHS's own.

    Attributes
    ----------
    worked
        About the seconds spent, counted in a way that repeats.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        scale: float,
        candidates: NDArray[np.bool_] | None = None,
        *,
        is_complete: bool = True,
        seconds: float = math.inf,
        cutting_seconds: float = 0,
        **options: object,
    ) -> None:
        self.incumbent, self._scale, self._options = incumbent, scale, options
        self._deadline, self._is_complete = clock.now() + seconds, is_complete
        self._cutting_seconds = cutting_seconds
        self.routes = _worthwhile_routes(incumbent, candidates)
        self.nodes, self.worked, self.status = 0, _FIRST_SECONDS, ""
        self._known_cost, self._errors = math.inf, list[BaseException]()
        self._should_pause: Callable[[], bool] = lambda: False
        self._resumed, self._paused = threading.Semaphore(0), threading.Event()
        self._is_closed = False
        self._call = Apart(lambda: with_own_scheduler(self._solve), on_end=self._paused.set)

    @property
    def is_over(self) -> bool:
        return self._call.has_ended

    def advance(self, should_pause: Callable[[], bool], keeps_waiting: Callable[[], bool]) -> None:
        """Let HiGHS work until it ends or pauses. It is closed if nobody `keeps_waiting`."""
        self._should_pause = should_pause
        self._paused.clear()
        if self._call.thread is None:
            self._call.start()
        else:
            self._resumed.release()
        try:
            self._call.wait(keeps_waiting, self._paused)
        finally:
            if not (self._paused.is_set() and keeps_waiting()):
                self.close()

    def run(self, should_stop: Callable[[], bool], keeps_waiting: Callable[[], bool]) -> None:
        """All in one turn."""
        try:
            self.advance(should_stop, keeps_waiting)
        finally:
            self.close()

    def close(self) -> None:
        """From now on it reports nothing, and it ends at its next callback."""
        self._is_closed = True
        self._resumed.release()
        leave_behind(self._call.thread)

    def _solve(self) -> None:
        incumbent, (i, j) = self.incumbent, self.routes
        cost, precision = incumbent.cost, incumbent.precision
        wanted = precision.resolution(cost) if cost < math.inf else None
        self._program = program = Formulation(incumbent.instance, (i, j), precision=wanted)
        if not len(i):
            incumbent.offer(UsedRoutes(i, j, program.reach))
            return self._raise_bound(incumbent.cost)
        # A bound within one step of the plan proves it, once its error is taken off.
        closable = 0.99 * precision.step - 2 * program.error
        highs = new_highs(
            mip_rel_gap=0.0,
            mip_abs_gap=max(0.0, closable) / program.cost_unit,
            time_limit=max(0.0, self._deadline - clock.now()),
            **self._options,
        )
        highs.passModel(program.model())
        if self._cutting_seconds and not program.is_linear:
            add_cuts(program, highs, self._is_done_cutting)
        self._rows = highs.getNumRow() + 100
        if (values := self._news()) is not None:
            highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
        highs.cbMipImprovingSolution.subscribe(self._guarded(self._take))
        highs.cbMipInterrupt.subscribe(self._guarded(self._look))
        highs.cbMipUserSolution.subscribe(self._guarded(self._give))
        highs.run()
        if self._errors:
            raise self._errors[0]
        return None if self._is_closed else self._conclude(highs)

    def _guarded(
        self, callback: Callable[["HighsCallbackEvent"], None]
    ) -> Callable[["HighsCallbackEvent"], None]:
        """HiGHS would swallow an exception, and only say that it failed."""

        def call(event: "HighsCallbackEvent") -> None:
            try:
                callback(event)
            except BaseException as error:
                self._errors.append(error)
                self._is_closed = True

        return call

    def _look(self, event: "HighsCallbackEvent") -> None:
        state, program = event.data_out, self._program
        if not self._is_closed:
            self.nodes = max(0, state.mip_node_count)
            self.worked += self._rows * (_NODE_SECONDS if self.nodes else _ROOT_SECONDS)
            if math.isfinite(bound := state.mip_dual_bound * program.cost_unit):
                self._raise_bound(bound - program.error - _OPEN_TREE_ERROR * abs(bound))
            self._pause_if_asked()
        event.interrupt(self._is_closed)

    def _is_done_cutting(self, seconds: float) -> bool:
        self.worked += seconds
        self._pause_if_asked()
        return self._is_closed or self.worked > self._cutting_seconds

    def _pause_if_asked(self) -> None:
        if not self._is_closed and self._should_pause():
            self._paused.set()
            self._resumed.acquire()

    def _give(self, event: "HighsCallbackEvent") -> None:
        if not self._is_closed and (values := self._news()) is not None:
            event.data_in.setSolution(values)

    def _news(self) -> Floats | None:
        """The best plan as a solution, if HiGHS has none as good and its routes are all here."""
        incumbent, program = self.incumbent, self._program
        if incumbent.cost >= self._known_cost or (plan := incumbent.plan()) is None:
            return None
        self._known_cost = plan.cost
        is_within = np.count_nonzero(plan.routes.amounts_on(*program.routes)) == len(
            plan.routes.amounts
        )
        return program.values_of(plan) if is_within else None

    def _take(self, event: "HighsCallbackEvent") -> None:
        if self._is_closed:
            return
        values, program = np.array(event.data_out.mip_solution), self._program
        plan = program.plan_with(values[: len(program.reach)], self._scale)
        if plan := plan or program.plan_of(values, self._scale):
            self._known_cost = min(self._known_cost, plan.cost)
            self.incumbent.offer(plan.routes)

    def _conclude(self, highs: "Highs") -> None:
        info, status, program = highs.getInfo(), highs.getModelStatus().name, self._program
        incumbent, solution = self.incumbent, highs.getSolution()
        self.nodes, self.status = max(0, info.mip_node_count), status
        if solution.value_valid and (
            plan := program.plan_of(np.array(solution.col_value), self._scale)
        ):
            incumbent.offer(plan.routes)
        bound = info.mip_dual_bound * program.cost_unit
        if status in ("kInfeasible", "kUnboundedOrInfeasible"):
            if incumbent.routes is None:
                self._raise_bound(math.inf)
        elif program.is_linear and unknown_rules(incumbent.instance):  # their rows have no prices
            value = info.objective_function_value * program.cost_unit
            self._raise_bound(value - program.error if status == "kOptimal" else -math.inf)
        elif program.is_linear:
            self._bound_by_duals(solution)
        elif info.valid and math.isfinite(bound):
            error = SUM_ERROR if status == "kOptimal" else _OPEN_TREE_ERROR
            self._raise_bound(bound - program.error - error * abs(bound))

    def _bound_by_duals(self, solution: Any) -> None:
        """A linear program's bound is worked out here, so no tolerance of HiGHS enters it."""
        instance, program = self.incumbent.instance, self._program
        if solution.dual_valid and self._is_complete:
            m, n = instance.shape
            prices = np.array(solution.row_dual) * program.cost_unit / program.quantity_unit
            rate = rates_of(instance, "I")
            rate[~instance.route_list.marks(*self.routes)] = np.inf
            self.incumbent.raise_bound(price_bound(instance, rate, prices[:m], prices[m : m + n]))

    def _raise_bound(self, bound: float) -> None:
        """The model holds a best plan and all cheaper ones, so its bound is one on all plans."""
        if self._is_complete and self._program.error < math.inf:
            self.incumbent.raise_bound(bound)


def _worthwhile_routes(
    incumbent: Incumbent, candidates: NDArray[np.bool_] | None
) -> tuple[Ints, Ints]:
    """Less those whose smallest use costs more than a whole plan: they only spoil the scaling."""
    instance, best = incumbent.instance, incumbent.routes
    reach = instance.reach()
    chosen = reach > 0 if candidates is None else candidates & (reach > 0)
    if best is not None:
        pieces, lot = instance.pieces(chosen), incumbent.precision.lot
        unit, fixed = pieces.unit.min(axis=0), pieces.fixed.min(axis=0)
        rewards = np.minimum(unit, 0) @ reach[chosen] + np.minimum(fixed, 0).sum()
        smallest = fixed + np.maximum(unit, 0) * lot + rewards
        chosen[chosen] = (smallest <= 2 * abs(incumbent.cost)) | (not has_relaxations(instance))
        chosen |= instance.route_list.marks(*best[:2])
    return instance.route_list.ends(chosen)
