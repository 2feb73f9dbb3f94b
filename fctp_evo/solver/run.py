"""One run of any algorithm: its budget, its clock and its progress."""

import logging
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from fctp_evo.model import Instance, Plan
from fctp_evo.runtime.clock import Stopwatch

if TYPE_CHECKING:
    from fctp_evo.heuristics.consolidated import Heuristic
    from fctp_evo.solver.exact.incumbent import Incumbent

_log = logging.getLogger("fctp_evo")
_WRAP_UP_SECONDS = 7e-8  # per route, to build and verify the plan


class Progress(NamedTuple):
    """The best cost at a point of a run."""

    seconds: float
    evaluations: int
    cost: float


class BoundProgress(NamedTuple):
    """The lower bound at a point of a run."""

    seconds: float
    bound: float


class Outcome(NamedTuple):
    plan: Plan | None  # None if no feasible plan was found
    evaluations: int | None  # None where it is not known
    seeded: bool | None = None  # None where this has no meaning, or is not known
    decoder: str | None = None
    genes: Any = None  # in a study on a Problem: the best chromosome or the front, a row each
    details: Callable[[], dict[str, Any]] | None = None  # for a study, worked out off the clock


@dataclass
class Run:
    """The clock starts when this is made. Only one thread at a time may report."""

    instance: Instance
    seconds: float = math.inf
    evaluations: float = math.inf
    seed: int = 0
    threads: int = 1
    start: Plan | None = None
    gap: float = 0.0
    wants_bound: bool = False
    on_progress: Callable[[Progress], None] | None = None
    on_bound: Callable[[BoundProgress], None] | None = None
    problem: Any = None  # a study's own Problem, which need not have an instance

    is_trial: bool = False  # it ends once the algorithm has been set up, with no plan
    interrupt: threading.Event = field(default_factory=threading.Event)
    trace: list[Progress] = field(default_factory=list)
    bound_trace: list[BoundProgress] = field(default_factory=list)
    clock: Stopwatch = field(default_factory=Stopwatch)

    @cached_property
    def heuristic(self) -> "Heuristic":
        from fctp_evo.heuristics.consolidated import Heuristic

        return Heuristic(self.instance)

    @cached_property
    def incumbent(self) -> "Incumbent":
        from fctp_evo.solver.exact.incumbent import FINDER, Incumbent

        incumbent = Incumbent(self.instance, self.heuristic.network)
        clock = self.clock  # not the run itself, whose matrices would then wait for a collection

        def log(kind: str, value: float) -> None:
            _log.info("%7.2f s  %-14s %-5s %.10g", clock.elapsed, FINDER.get(), kind, value)

        incumbent.on_news = log
        return incumbent

    @property
    def interrupted(self) -> bool:
        return self.interrupt.is_set()

    @property
    def elapsed(self) -> float:
        return self.clock.elapsed

    @property
    def seconds_left(self) -> float:
        """For the search itself."""
        wrap_up = _WRAP_UP_SECONDS * self.instance.route_list.size if self.instance else 0
        return max(0.0, self.seconds - self.elapsed - wrap_up)

    @property
    def lower_bound(self) -> float:
        return self.bound_trace[-1].bound if self.bound_trace else -math.inf

    def report(self, cost: float, evaluations: int, seconds: float | None = None) -> None:
        """Note the cost of a feasible plan, found now unless `seconds` says when."""
        if cost < (self.trace[-1].cost if self.trace else math.inf):
            self.trace.append(Progress(seconds or self.elapsed, evaluations, cost))
            if self.on_progress:
                self.on_progress(self.trace[-1])

    def report_bound(self, bound: float) -> None:
        if bound > self.lower_bound:
            self.bound_trace.append(BoundProgress(self.elapsed, bound))
            if self.on_bound:
                self.on_bound(self.bound_trace[-1])

    def is_close(self, cost: float, bound: float) -> bool:
        """Whether a plan is proven, or within the gap that was asked for."""
        return self.incumbent.precision.proves(bound, cost) or relative_gap(cost, bound) <= self.gap

    def should_stop(self) -> bool:
        if self.trace and self.bound_trace and self.is_close(self.trace[-1].cost, self.lower_bound):
            return True
        return self.interrupted or not self.seconds_left


def relative_gap(cost: float, bound: float) -> float:
    room = cost - bound
    return room and (room / (abs(cost) or abs(bound)) if math.isfinite(room) else math.inf)
