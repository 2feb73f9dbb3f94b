"""Relaxed plans with different open sites, which one method suggests and another may finish."""

import threading
from dataclasses import dataclass

import numpy as np

from fctp_evo.model.plan import UsedRoutes

_RETRY_HANDICAP = 0.003  # a start's estimate rises by this share each time that it is tried
_MOST_STARTS = 300  # from one finder


@dataclass
class _Start:
    estimate: float
    routes: UsedRoutes
    tries: int = 0

    def rank(self) -> float:
        return self.estimate + abs(self.estimate) * _RETRY_HANDICAP * self.tries


class Starts:
    """Estimates are compared only within a finder, and the finders take turns."""

    def __init__(self) -> None:
        self._by_finder: dict[str, dict[bytes, _Start]] = {}
        self._lock = threading.Lock()

    def suggest(self, finder: str, estimate: float, routes: UsedRoutes) -> None:
        with self._lock:
            known = self._by_finder.setdefault(finder, {})
            known.setdefault(np.unique(routes.sources).tobytes(), _Start(estimate, routes))
            if len(known) > _MOST_STARTS:
                del known[max(known, key=lambda key: known[key].estimate)]

    def take(self, below: float) -> UsedRoutes | None:
        """The next finder's most promising start that may cost less than this."""
        with self._lock:
            for finder, known in list(self._by_finder.items()):
                self._by_finder[finder] = self._by_finder.pop(finder)
                start = min(known.values(), key=_Start.rank)
                if start.rank() < below:
                    start.tries += 1
                    return start.routes
        return None
