"""Counting at the Problem: every evaluation, whoever asks for it, and the work beside them."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from pymoo.core.problem import Problem

from fctp_evo.model.checks import Floats, Genes

_EQUALITY_TOLERANCE = 1e-4  # pymoo's
_MOST_POINTS = 5000  # that are gathered before the dominated ones are dropped


class BudgetSpent(BaseException):
    """It ends a run from inside the Problem. An `except Exception` on the way cannot swallow it."""


def objectives_and_violation(out: dict[str, Any], count: int) -> tuple[Floats, Floats]:
    violation = np.zeros(count)
    for name in out.keys() & {"G", "H"}:
        excess = out[name] if name == "G" else abs(out[name]) - _EQUALITY_TOLERANCE
        violation += np.maximum(excess, 0).reshape(count, -1).sum(axis=1)
    return np.asarray(out["F"]).reshape(count, -1), violation


class Meter:
    """The counts of one run, and its best feasible point.

    `is_over` says whether time is up. `on_batch` hears of each batch: the evaluations before it,
    its own, and its rows as in `add`.
    """

    def __init__(
        self,
        budget: float = math.inf,
        is_over: Callable[[], bool] = bool,
        on_batch: Callable[[int, int, Floats], None] | None = None,
    ) -> None:
        self.budget, self._is_over, self._on_batch = budget, is_over, on_batch
        self.evaluations = self.decodings = self.moves = 0
        self.cost = math.inf
        self.best: Any = None  # genes, or an individual that works them out when asked
        self.is_blind = False  # whether a copy of the Problem went where it cannot be counted
        self.keeps_front = False
        self._points: list[tuple[Floats, Genes]] = []
        self._gathered = 0
        self._lock = threading.RLock()
        self._paused: list[int] = []  # a thread's id, for each pause that it is in
        self._granted = 0  # evaluations that are under way

    @property
    def left(self) -> float:
        return self.budget - self.evaluations - self._granted

    def attach(self, problem: Problem) -> Self:
        """All of pymoo's ways to evaluate lead through `do`."""
        for name in "do", "decode", "decode_routes":
            if hasattr(problem, name):
                own = vars(problem).get(name)
                own = own.own if isinstance(own, Counted) else own
                setattr(problem, name, Counted(self, problem, name, own))
        return self

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For the calling thread. What other threads evaluate meanwhile is counted."""
        self._paused.append(threading.get_ident())
        try:
            yield
        finally:
            self._paused.remove(threading.get_ident())

    @contextmanager
    def overtime(self) -> Iterator[None]:
        """For individuals that were made in time, and that may be evaluated a little later."""
        is_over, self._is_over = self._is_over, bool
        try:
            yield
        finally:
            self._is_over = is_over

    def check(self) -> None:
        """Every run gets at least its first evaluations."""
        if (self.evaluations or self._granted) and (self.left <= 0 or self._is_over()):
            raise BudgetSpent

    def add(self, evaluations: int, found: Any = (), best: object = None) -> None:
        """Count a batch. `found` has a row of a place in it, from 1, and a feasible cost.

        `best` is the point of the lowest of those.
        """
        found = np.reshape(found, (-1, 2))
        with self._lock:
            before = self.evaluations
            self.evaluations += evaluations
            if len(found) and found[:, 1].min() < self.cost:
                self.cost, self.best = float(found[:, 1].min()), best
            if self._on_batch:
                self._on_batch(before, evaluations, found)

    def evaluate(self, do: Callable[..., Any], rows: Any, *rest: Any, **options: Any) -> Any:
        if threading.get_ident() in self._paused or not len(rows):
            return do(rows, *rest, **options)
        with self._lock:
            self.check()
            allowed = rows if len(rows) <= self.left else rows[: int(self.left)]
            self._granted += len(allowed)
        out = None
        try:
            with self.paused():
                out = do(allowed, *rest, **options)
        finally:
            with self._lock:
                self._granted -= len(allowed)
                if out is not None:
                    self._note(allowed, {k: each for k, each in out.items() if each is not None})
        if allowed is not rows:
            raise BudgetSpent
        return out

    def _note(self, rows: Any, out: dict[str, Any]) -> None:
        if "F" not in out:
            return self.add(len(rows))
        values, violation = objectives_and_violation(out, len(rows))
        is_fit = violation + np.ravel(out.get("violation", 0)) <= 0
        if values.shape[1] == 1:
            better = np.flatnonzero(is_fit & (values[:, 0] < self.cost))
            if len(better):
                costs = values[better, 0]
                best = np.array(rows[better[costs.argmin()]])
                return self.add(len(rows), np.column_stack([better + 1, costs]), best)
        elif self.keeps_front and is_fit.any():
            self._points.append((values[is_fit], np.array(rows)[is_fit]))
            self._gathered += len(rows)
            if self._gathered > _MOST_POINTS:
                self.front()
        return self.add(len(rows))

    def front(self) -> Genes | None:
        """The genes of all efficient points seen."""
        from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

        if not self._points:
            return None
        values, genes = map(np.concatenate, zip(*self._points, strict=True))
        values, first = np.unique(values, axis=0, return_index=True)
        kept = NonDominatedSorting().do(values, only_non_dominated_front=True)
        self._points, self._gathered = [(values[kept], genes[first[kept]])], 0
        return self._points[0][1]

    def decode(self, decode: Callable[..., Any], *arguments: object, **options: object) -> Any:
        self.decodings += not self._paused  # an evaluation may decode on the threads of a pool
        with self.paused():
            return decode(*arguments, **options)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __reduce__(self) -> tuple[object, ...]:
        self.is_blind = True
        return Meter, ()


class Counted:
    """A Problem's method behind a meter. It does not count as an override.

    `own` is what the Problem itself held under that name, if anything.
    """

    def __init__(
        self, meter: Meter, problem: Problem, name: str, own: Callable[..., object] | None
    ) -> None:
        self.meter, self.problem, self.name, self.own = meter, problem, name, own

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        method = self.own or getattr(type(self.problem), self.name).__get__(self.problem)
        through = self.meter.evaluate if self.name == "do" else self.meter.decode
        return through(method, *arguments, **options)


def meter_of(problem: Problem) -> Meter:
    """Where nobody counts, one that is thrown away."""
    counted = vars(problem).get("do")
    return counted.meter if isinstance(counted, Counted) else Meter()


def detach(problem: Problem) -> None:
    for name, counted in list(vars(problem).items()):
        if isinstance(counted, Counted):
            delattr(problem, name)
            if counted.own is not None:
                setattr(problem, name, counted.own)
