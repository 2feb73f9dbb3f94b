"""Starts that open or close a source, which single moves cannot afford to do."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain, takewhile

import numpy as np
from numpy.typing import NDArray

from fctp_evo.heuristics.consolidated import Heuristic, consolidated_cost
from fctp_evo.heuristics.transportation import relax
from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import Routes, shortfall
from fctp_evo.search.settings import SearchSettings


class Openings:
    """Sets of closed sources near the best plan's, screened by a transportation problem each."""

    def __init__(self, heuristic: Heuristic, has_time: Callable[[], bool]) -> None:
        self._has_time = has_time
        self._heuristic, instance = heuristic, heuristic.instance
        self._opening = instance.rule("opening_cost")
        self._rate = consolidated_cost(instance.replace(opening_cost=None), "I")
        self._known: dict[bytes, tuple[float, Routes]] = {}
        self._tries = Counter[bytes]()

    def draw(
        self, best: Routes, samples: Iterable[Floats], rng: np.random.Generator
    ) -> Routes | None:
        """The relaxed plan of the most promising set, or None if no set is feasible.

        `samples` mark the nodes that the bound closes. They are tried, and guide the changes.
        """
        can_close, m = self._opening > 0, len(self._opening)
        is_idle = np.bincount(best.sources, minlength=m) == 0
        sets = []
        for marks in chain([is_idle], samples):
            sets.append(can_close & (marks[:m] > 0.5))
            self._estimate(sets[-1])
            if not self._has_time():
                return None
        centre, closure = min(sets, key=self._estimate), np.mean(sets, axis=0)
        for _ in takewhile(lambda _: self._has_time(), range(SearchSettings.opening_draws)):
            is_closed, doubt = centre.copy(), abs(centre - closure) + SearchSettings.least_doubt
            order = (rng.exponential(size=m) / doubt).argsort()
            for side, count in zip(
                (centre, ~centre), rng.choice(SearchSettings.opening_changes), strict=True
            ):
                is_closed[order[(side & can_close)[order]][:count]] ^= True
            centre = min(centre, is_closed, key=self._estimate)
        key = min(self._known, key=self._rank)
        self._tries[key] += 1
        cost, routes = self._known[key]
        return routes if cost < np.inf else None

    def _rank(self, key: bytes) -> float:
        cost = self._known[key][0]
        return (
            cost + abs(cost) * SearchSettings.retry_handicap * self._tries[key]
            if cost < np.inf
            else cost
        )

    def _estimate(self, is_closed: NDArray[np.bool_]) -> float:
        if (key := is_closed.tobytes()) not in self._known:
            self._known[key] = self._relax(is_closed)
        return self._known[key][0]

    def _relax(self, is_closed: NDArray[np.bool_]) -> tuple[float, Routes]:
        heuristic, rate = self._heuristic, np.where(is_closed[:, None], np.inf, self._rate)
        instance = heuristic.instance
        i, j, amounts = routes = relax(heuristic.network, heuristic.limits, rate).routes
        sent, unmet = np.bincount(i, amounts, len(rate)), shortfall(instance, routes)
        is_short = unmet > instance.tolerance
        shortage = unmet[is_short] @ instance.rule("shortage_cost")[is_short]
        return rate[i, j] @ amounts + shortage + self._opening @ (sent > 0), routes
