"""Sharing a run's time among its methods, by what each has lately done for the gap.

Each free thread takes the method with the highest

    promise = (its gains in the later half of its own time + its hope · the gap) / its time.

So each gets an early turn, an old gain buys at most as much time again, and none is dropped for
good. A method's gain is what it saved on the plan, and the rise of its own bound, even while that
lags behind the best: HiGHS may be far behind for a second, and then prove the plan.
"""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import dataclass, field

from fctp_evo.exact.incumbent import FINDER
from fctp_evo.solver.loading import is_loaded, load
from fctp_evo.solver.methods.base import Job, Method, Turn

_log = logging.getLogger("fctp_evo")
_LOOK_SECONDS, _LAST_WAIT_SECONDS = 0.02, 0.05


@dataclass
class _Account:
    method: Method
    spent: float = 0.0
    gains: list[tuple[float, float]] = field(default_factory=list)  # at what `spent`, how much
    saved: float = 0.0  # on the plan, and its own bound, when it was last credited
    bound: float = -math.inf
    running: list[float] = field(default_factory=list)  # when its present turns began


class Scheduler:
    """Under a time limit alone, each of the run's threads takes turns. Otherwise only one does."""

    def __init__(
        self, job: Job, methods: Sequence[Method], is_spent: Callable[[float], bool]
    ) -> None:
        """`is_spent` is given the seconds of all turns, and says if that ends the run."""
        self.job, self.run, self.incumbent = job, job.run, job.run.incumbent
        self._accounts = [_Account(method) for method in methods]
        self._is_spent, self._is_over, self._is_loading = is_spent, False, False
        self._errors: list[BaseException] = []
        self._news = threading.Condition()

    def solve(self, report: Callable[[], None]) -> None:
        """The calling thread only reports, so the user's callbacks and Ctrl-C stay on it."""
        threads = [
            threading.Thread(target=copy_context().run, args=(self._serve,))
            for _ in range(self.run.threads if self.job.is_timed else 1)
        ]
        try:
            for thread in threads:
                thread.start()
            while not self._is_over and not (self._is_cancelled() and self._has_begun()):
                report()
                with self._news:
                    self._news.wait_for(lambda: self._is_over, _LOOK_SECONDS)
        finally:
            self._end()
            for account in self._accounts:
                account.method.close()
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join(_LAST_WAIT_SECONDS)  # or it ends by itself, after its present step
        if self._errors:
            raise self._errors[0]
        self._log_shares()

    def _serve(self) -> None:
        try:
            while account := self._choose():
                self._take_turn(account)
        except BaseException as error:
            self._errors += [error] * (not self.run.interrupted)
        self._end()

    def _choose(self) -> _Account | None:
        """Waits for a method with work for this thread. None if the run is over."""
        with self._news:
            while not (self._is_cancelled() and self._has_begun()):
                free = [each for each in self._accounts if self._is_free(each)]
                is_quiet = not any(each.running for each in self._accounts)
                if is_quiet and (not free or self._is_spent(sum(a.spent for a in self._accounts))):
                    break
                account = max(free, key=self._promise, default=None)
                is_ready = account is not None and is_loaded(account.method.loaders())
                # Loading stops the clock, so it waits until nothing runs. A small instance is
                # proven by then.
                if account and not self._is_loading and (is_ready or is_quiet):
                    self._is_loading = not is_ready
                    account.running.append(self._clock(account))
                    return account
                self._news.wait(_LOOK_SECONDS)
        return None

    def _is_free(self, account: _Account) -> bool:
        method = account.method
        if (account.running and not method.is_parallel) or not method.applies():
            return False
        return method.entry_seconds() <= self.job.settings.entry_share * self.job.seconds

    def _promise(self, account: _Account) -> float:
        settings, incumbent, method = self.job.settings, self.incumbent, account.method
        now = self._clock(account)
        seconds = account.spent + sum(now - began + self._length() for began in account.running)
        if not (seconds := seconds + method.entry_seconds()):
            return math.inf
        if not 0 < (gap := incumbent.cost - incumbent.bound) < math.inf:
            return method.hope / seconds
        gained = sum(gain for spent, gain in account.gains if spent > account.spent / 2)
        hope = method.hope * max(0.1, self._closeness(account))
        hope += settings.finders_hope * (incumbent.finder == method.name)
        return (min(gained / gap, 1) + hope) / seconds

    def _closeness(self, account: _Account) -> float:
        """1 for the best bound and for a method with none, and towards 0 for one that lags."""
        cost, best, kind = self.incumbent.cost, self.incumbent.bound, account.method.relaxation
        own = max(each.bound for each in self._accounts if each.method.relaxation == kind)
        if kind is None or not -math.inf < own < best < cost < math.inf:
            return 1.0
        return ((cost - best) / (cost - own)) ** self.job.settings.lag_power

    def _take_turn(self, account: _Account) -> None:
        method, length = account.method, self._length()
        if self._is_loading:
            with self.run.clock.stopped():
                load(method.name, method.loaders())
            self._is_loading = False
        FINDER.set(method.name)
        began = self._clock(account)
        method.work(Turn(length, lambda: self._clock(account) - began, self._is_cancelled))
        with self._news:
            account.running.remove(min(account.running, key=lambda other: abs(other - began)))
            account.spent += max(1e-4, self._clock(account) - began)
            self._credit(account)
            self._news.notify_all()

    def _credit(self, account: _Account) -> None:
        name, before = account.method.name, account.bound
        saved, account.saved = account.saved, self.incumbent.savings[name]
        account.bound = self.incumbent.bounds.get(name, -math.inf)
        gain = self.job.settings.plan_weight * (account.saved - saved)
        if math.isfinite(rise := account.bound - before):
            gain += rise * self._closeness(account)
        if gain > 0:
            account.gains.append((account.spent, gain))

    def _clock(self, account: _Account) -> float:
        return self.run.elapsed if self.job.is_timed else account.method.worked

    def _length(self) -> float:
        shortest, longest = self.job.settings.turn_seconds
        return min(longest, max(shortest, sum(each.spent for each in self._accounts) / 10))

    def _is_cancelled(self) -> bool:
        run, cost, bound = self.run, self.incumbent.cost, self.incumbent.bound
        is_settled = bound == math.inf or run.is_close(cost, bound)
        return self._is_over or run.interrupted or is_settled or not run.seconds_left

    def _has_begun(self) -> bool:
        """However short the time, the first method that knows a plan must have its turn."""
        incumbent = self.incumbent
        is_settled = self._is_over or self.run.interrupted or incumbent.is_settled
        return is_settled or incumbent.guide is not None

    def _end(self) -> None:
        with self._news:
            self._is_over = True
            self._news.notify_all()

    def _log_shares(self) -> None:
        total = sum(each.spent for each in self._accounts)
        for each in sorted(self._accounts, key=lambda each: -each.spent):
            name = each.method.name
            saved, bound = self.incumbent.savings[name], self.incumbent.bounds.get(name)
            text = f"{each.spent:.2f} s ({each.spent / total:.0%})" if each.spent else "no turn"
            text += f", saved {saved:,.8g}" if saved else ""
            _log.info("%s had %s%s", name, text, f", bound {bound:,.10g}" if bound else "")
