"""The best plan and the best bound so far, shared by all methods and threads."""

import math
import threading
import warnings

from fctp_evo.exact.bounds import Precision
from fctp_evo.model import Instance, Plan
from fctp_evo.model.checks import show
from fctp_evo.model.network import Network
from fctp_evo.model.plan import Routes, total_cost, violations, without_circulation


class ContradictionWarning(RuntimeWarning):
    """A plan costs less than a bound allows. That is a fault of ours, never of the input."""


class Incumbent:
    """`routes` is None until a plan is known. An infinite `bound` proves that there is none."""

    def __init__(self, instance: Instance, network: Network) -> None:
        self.instance, self.precision = instance, Precision(instance, network)
        self.routes: Routes | None = None
        self.cost, self._bound = math.inf, -math.inf
        self.is_contradicted = False
        self._lock = threading.Lock()

    def offer(self, routes: Routes) -> None:
        """Keep a plan if it is feasible and the cheapest, as priced from the instance."""
        routes = without_circulation(self.instance, routes)
        cost = total_cost(self.instance, routes)
        if cost < self.cost and not violations(self.instance, routes):
            with self._lock:
                if cost < self.cost:
                    self.routes, self.cost = routes, cost
                    self._check()

    def raise_bound(self, bound: float) -> None:
        """Note a bound on all plans. It may not pass the cost of any."""
        with self._lock:
            if not self.is_contradicted:
                self._bound = max(self._bound, self.precision.rounded_up(bound))
                self._check()

    def raise_bound_on_cheaper(self, bound: float) -> None:
        """Note a bound on the plans that are cheaper than the best. It is high if there are few.

        Every plan is one of those or costs as much as the best, so the lesser holds for all.
        """
        with self._lock:
            if not self.is_contradicted:
                self._bound = max(self._bound, min(self.precision.rounded_up(bound), self.cost))

    def _check(self) -> None:
        # A user's plan may miss its quantities by a billionth, and save as much.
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
    def bound(self) -> float:
        with self._lock:
            return self.cost if self.precision.proves(self._bound, self.cost) else self._bound

    def plan(self) -> Plan | None:
        routes = self.routes
        return None if routes is None else Plan(self.instance, routes.to_flow(self.instance.shape))
