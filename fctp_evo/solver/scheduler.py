"""Sharing a run's time among its methods, by what each has lately done for the gap.

Each free thread takes the method with the highest

    priority = (its gains in the later half of its own time + its prior · the gap) / its time.

So each gets an early turn, an old gain buys at most as much time again, and none is dropped for
good. A method's gain is what it saved on the plan, and the rise of its own bound, even while that
lags behind the best: HiGHS may be far behind for a second, and then prove the plan.

A method that raises is dropped. One that overstays its turn gets no other until it is back, and a
new thread takes the place of the one that it holds. Neither stops the rest.
"""

import logging
import math
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from fctp_evo.runtime.threads import CutShort, deadline, leave_behind, start_thread
from fctp_evo.solver.exact.incumbent import FINDER
from fctp_evo.solver.methods.base import Job, Method, Turn

_log = logging.getLogger("fctp_evo")
_LOOK_SECONDS, _LAST_WAIT_SECONDS = 0.02, 0.05


class MethodWarning(UserWarning):
    """One of the solver's methods has failed, and the others went on without it."""


@dataclass(eq=False)
class _Visit:
    """A turn that is being taken."""

    began: float  # by the clock that the method's time is counted in
    latest: float  # by the run's clock; after this the method has overstayed
    is_overdue: bool = False


@dataclass
class _Account:
    method: Method
    applies: Callable[[Job], bool]
    spent: float = 0.0
    gains: list[tuple[float, float]] = field(default_factory=list)  # at what `spent`, how much
    saved: float = 0.0  # on the plan, and its own bound, when it was last credited
    bound: float = -math.inf
    visits: list[_Visit] = field(default_factory=list)
    error: Exception | None = None

    @property
    def is_out(self) -> bool:
        return self.error is not None or any(visit.is_overdue for visit in self.visits)


class Scheduler:
    """Under a time limit alone, each of the run's threads takes turns. Otherwise only one does."""

    def __init__(
        self,
        job: Job,
        methods: Mapping[Method, Callable[[Job], bool]],
        is_spent: Callable[[float], bool],
    ) -> None:
        """Each method comes with a test of whether it applies.

        `is_spent` is given the seconds of all turns, and says if that ends the run.
        """
        self.job, self.run, self.incumbent = job, job.run, job.run.incumbent
        self._accounts = [_Account(*each) for each in methods.items()]
        self._is_spent, self._is_over = is_spent, False
        self._threads: list[threading.Thread] = []
        self._fatal: list[BaseException] = []
        self._news = threading.Condition()

    def solve(self, report: Callable[[], None]) -> None:
        """The calling thread only watches and reports, so callbacks and Ctrl-C stay on it."""
        try:
            for _ in range(self.run.threads if self.job.is_timed else 1):
                self._threads.append(start_thread(self._serve))
            while not self._has_ended():
                report()
                with self._news:
                    self._replace_overdue_threads()
                    self._news.wait_for(lambda: self._is_over, _LOOK_SECONDS)
        finally:
            self._end()
            for account in self._accounts:
                with self._dropped_on_error(account):
                    account.method.close()
            for thread in self._threads:
                thread.join(_LAST_WAIT_SECONDS)
                leave_behind(thread)
        self._log_shares()
        self._tell_of_errors()

    def _serve(self) -> None:
        try:
            while chosen := self._choose():
                account, visit = chosen
                self._take_turn(account, visit)
                if visit.is_overdue:
                    return  # another thread has taken this one's place
        except BaseException as error:
            if not self.run.interrupted:
                self._fatal.append(error)
        self._end()

    def _choose(self) -> tuple[_Account, _Visit] | None:
        """Waits for a method with work for this thread. None if the run is over."""
        with self._news:
            while not self._has_ended():
                free = [each for each in self._accounts if self._is_free(each)]
                visits = [visit for each in self._accounts for visit in each.visits]
                is_quiet = all(visit.is_overdue for visit in visits)
                if is_quiet and self._is_spent(sum(each.spent for each in self._accounts)):
                    break
                if is_quiet and not free and not (visits and self.run.seconds < math.inf):
                    break
                if free and not self.job.must_wait:
                    account = max(free, key=self._priority)
                    return account, self._begin_visit(account)
                self._news.wait(_LOOK_SECONDS)
        return None

    def _is_free(self, account: _Account) -> bool:
        method = account.method
        with self._dropped_on_error(account):
            if account.is_out or (account.visits and not method.is_parallel):
                return False
            most = self.job.settings.entry_share * self.job.seconds
            return account.applies(self.job) and method.has_work and method.entry_seconds() <= most
        return False

    def _begin_visit(self, account: _Account) -> _Visit:
        settings = self.job.settings
        allowed = self._length() + settings.patience_seconds + account.method.longest_step_seconds()
        if not self.job.is_timed:  # a second thread would make the result depend on the clock
            allowed *= settings.untimed_patience
        account.visits.append(_Visit(self._clock(account), self.run.elapsed + allowed))
        return account.visits[-1]

    def _replace_overdue_threads(self) -> None:
        now = self.run.elapsed
        for account in self._accounts:
            for visit in account.visits:
                if now > visit.latest and not visit.is_overdue:
                    visit.is_overdue = self.job.has_lost_a_method = True
                    name = account.method.name
                    _log.info("%7.2f s  %s overstays its turn; the others go on", now, name)
                    self._threads.append(start_thread(self._serve))

    @contextmanager
    def _dropped_on_error(self, account: _Account) -> Iterator[None]:
        try:
            yield
        except (Warning, CutShort):  # the user has made warnings errors, or pressed Ctrl-C
            raise
        except Exception as error:
            account.error, self.job.has_lost_a_method = error, True
            now, name = self.run.elapsed, account.method.name
            _log.info("%7.2f s  %s failed, and is dropped: %r", now, name, error, exc_info=True)

    def _tell_of_errors(self) -> None:
        """A method's error is raised only where it may be the reason that there is no answer."""
        if self._fatal:
            raise self._fatal[0]
        for account in self._accounts:
            if account.error is None:
                continue
            if self.incumbent.routes is None and not self.incumbent.is_settled:
                raise account.error
            warnings.warn(
                f"the method {account.method.name!r} failed, and the solver went on without it: "
                f"{account.error!r}",
                MethodWarning,
                stacklevel=2,
            )

    def _priority(self, account: _Account) -> float:
        settings, incumbent, method = self.job.settings, self.incumbent, account.method
        now = self._clock(account)
        seconds = account.spent + sum(now - each.began + self._length() for each in account.visits)
        if not (seconds := seconds + method.entry_seconds()):
            return math.inf
        if not 0 < (gap := incumbent.cost - incumbent.bound) < math.inf:
            return method.prior / seconds
        gained = sum(gain for spent, gain in account.gains if spent > account.spent / 2)
        prior = method.prior * max(0.1, self._closeness(account))
        prior += settings.finders_prior * (incumbent.finder == method.name)
        return (min(gained / gap, 1) + prior) / seconds

    def _closeness(self, account: _Account) -> float:
        """1 for the best bound and for a method with none, and towards 0 for one that lags."""
        cost, best, kind = self.incumbent.cost, self.incumbent.bound, account.method.relaxation
        own = max(each.bound for each in self._accounts if each.method.relaxation == kind)
        if own == -math.inf:  # every relaxation starts out from the weakest bound
            own = min(list(self.incumbent.bounds.values()), default=own)
        if kind is None or not -math.inf < own < best < cost < math.inf:
            return 1.0
        return ((cost - best) / (cost - own)) ** self.job.settings.lag_power

    def _take_turn(self, account: _Account, visit: _Visit) -> None:
        method = account.method
        FINDER.set(method.name)

        def spent() -> float:
            return math.inf if self.job.must_wait else self._clock(account) - visit.began

        with self._dropped_on_error(account):
            turn = Turn(self._length(), spent, self._is_cancelled)
            with deadline(self._has_ended):
                method.work(turn)
        with self._news:
            account.visits.remove(visit)
            account.spent += max(1e-4, self._clock(account) - visit.began)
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

    def _has_ended(self) -> bool:
        """However short the time, the first method that knows a plan must have its turn."""
        incumbent = self.incumbent
        if self._is_over or self.run.interrupted or incumbent.is_settled:
            return True
        has_begun = self.job.has_guide or self.job.has_lost_a_method
        return has_begun and self._is_cancelled()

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
            if each.is_out:
                text += " and failed" if each.error else " and did not return"
            text += f", saved {saved:,.8g}" if saved else ""
            _log.info("%s had %s%s", name, text, f", bound {bound:,.10g}" if bound else "")
