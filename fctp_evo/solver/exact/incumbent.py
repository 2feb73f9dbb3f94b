"""All that the solver's methods share: the best plan and bound, and what helps to better them."""

import math
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model import Instance, Plan
from fctp_evo.model.checks import Floats, show
from fctp_evo.model.network import Network
from fctp_evo.model.plan import UsedRoutes, total_cost, violations, without_circulation
from fctp_evo.model.route_list import RouteList
from fctp_evo.solver.exact.bounds import Precision
from fctp_evo.solver.exact.starts import Starts

# The name of the method that is working on this thread.
FINDER = ContextVar("finder", default="start")


@dataclass
class Guide:
    """What a relaxation says of each route: how much it uses it, and its reduced cost."""

    routes: RouteList
    use: Floats
    reduced_costs: Floats
    is_lagrangian: bool  # or else Balinski's

    @cached_property
    def likelihood(self) -> Floats:
        """The use, and a little for a route that is among its destination's cheapest."""
        ranks = self.routes.ranks(self.reduced_costs, "destination")
        return self.use + 0.2 * (self.reduced_costs < np.inf) / (2.0 + ranks) ** 2


class ContradictionWarning(RuntimeWarning):
    """A plan costs less than a bound allows. That is a fault of ours, never of the input."""


class Incumbent:
    """`routes` is None until a plan is known. An infinite `bound` proves that there is none.

    Attributes
    ----------
    survivors
        Marks the routes that a cheaper plan may use, or is None for all.
    finder, savings, bounds
        Who found the best plan, what each finder has saved, and each one's highest bound.
    on_news
        Is told "plan" or "bound" and the new value.
    """

    def __init__(self, instance: Instance, network: Network) -> None:
        self.instance, self.precision = instance, Precision(instance, network)
        self.routes: UsedRoutes | None = None
        self.cost, self._bound = math.inf, -math.inf
        self.is_contradicted = False
        self.survivors: NDArray[np.bool_] | None = None
        self.survivor_count = instance.route_list.size
        self.guide: Guide | None = None
        self.finder, self.savings = "", defaultdict[str, float](float)
        self.bounds: dict[str, float] = {}
        self.on_news: Callable[[str, float], None] = lambda *_: None
        self._starts, self._lock = Starts(), threading.RLock()

    def offer(self, routes: UsedRoutes) -> None:
        """Keep a plan if it is feasible and the cheapest, as priced from the instance."""
        routes = without_circulation(self.instance, routes)
        cost = total_cost(self.instance, routes)
        if cost < self.cost and not violations(self.instance, routes):
            with self._lock:
                if (saving := self.cost - cost) > 0:
                    self.routes, self.cost = routes, cost
                    if saving > self.precision.tolerance(cost):
                        self.finder = FINDER.get()
                        self.savings[self.finder] += saving if saving < math.inf else 0
                        self.on_news("plan", cost)
                    self._check()

    def raise_bound(self, bound: float) -> None:
        """Note a bound on all plans. It may not pass the cost of any."""
        self._note(self.precision.rounded_up(bound))

    def raise_bound_on_cheaper(self, bound: float) -> None:
        """Note a bound on the plans that are cheaper than the best. It is high if there are few.

        Every plan is one of those or costs as much as the best, so the lesser holds for all.
        """
        with self._lock:
            self._note(min(self.precision.rounded_up(bound), self.cost))

    def _note(self, bound: float) -> None:
        with self._lock:
            self.bounds[FINDER.get()] = max(bound, self.bounds.get(FINDER.get(), -math.inf))
            if bound > self._bound and not self.is_contradicted:
                self._bound = bound
                self.on_news("bound", bound)
                self._check()

    def keep_only(self, survivors: NDArray[np.bool_]) -> None:
        """Note that no cheaper plan uses any other route."""
        with self._lock:
            self.survivors = survivors if self.survivors is None else self.survivors & survivors
            self.survivor_count = int(self.survivors.sum())

    def suggest(self, estimate: float, routes: UsedRoutes) -> None:
        """Leave a relaxed plan, whose sites may lead to about this cost, for another method."""
        self._starts.suggest(FINDER.get(), estimate, routes)

    def take_start(self) -> UsedRoutes | None:
        return self._starts.take(self.cost)

    def _check(self) -> None:
        # A plan may miss its quantities by a rounding error, and save as much.
        if self._bound > self.cost + 3 * self.precision.tolerance(self.cost):
            bound, self._bound, self.is_contradicted = self._bound, -math.inf, True
            warnings.warn(
                f"a plan costs {show(self.cost)}, which is below the lower bound {show(bound)}. "
                "The plan is verified, so the bound is wrong and this run gives none. Please "
                "report the instance",
                ContradictionWarning,
                stacklevel=2,
            )

    @property
    def is_proven(self) -> bool:
        with self._lock:
            return self.precision.proves(self._bound, self.cost)

    @property
    def is_settled(self) -> bool:
        return self.is_proven or self._bound == math.inf

    @property
    def bound(self) -> float:
        with self._lock:
            return self.cost if self.precision.proves(self._bound, self.cost) else self._bound

    def plan(self) -> Plan | None:
        routes = self.routes
        return None if routes is None else Plan(self.instance, routes)
