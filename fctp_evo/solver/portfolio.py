"""The default solver: the search and the exact methods together, on the cores there are."""

import math
import threading
import time
from functools import cache

from fctp_evo.exact.bounds import relaxation_bound
from fctp_evo.exact.branching import warm_up_bound
from fctp_evo.exact.mip import Mip
from fctp_evo.exact.prover import Prover
from fctp_evo.model import Instance
from fctp_evo.search.settings import SearchSettings
from fctp_evo.search.stepping import warm_up_search
from fctp_evo.solver.rounds import Rounds
from fctp_evo.solver.run import Outcome, Run

# With an evaluation budget, HiGHS first gets so many nodes on up to so many routes.
_TINY_ROUTES, _TINY_NODES = 100, 500
# A small instance may overrun its budget by this much, if it would otherwise have no plan.
_GRACE_ROUTES, _GRACE_SECONDS = 400, 0.5
_IDLE_SECONDS = 0.002
# After the search's early rounds a strong tree gets all cores, on up to so many nodes.
_TREE_NODES = 300
_UNHINTED_SHARE = 0.35  # of the searching thread, for the tree while that has no start to offer


def warm_up(instance: Instance) -> None:
    """Load or compile all that a run on this instance needs."""
    warm_up_search(instance)
    _warm_up_exact()


@cache
def _warm_up_exact() -> None:
    import highspy  # noqa: F401

    warm_up_bound()


class Portfolio:
    """One run. With `is_proving` the bound comes first, and an evaluation is a node of a tree.

    Under a time limit alone, helper threads work on the bound while this one searches. With an
    evaluation budget the two take turns by counted work, so that a seed fixes the result.
    """

    def __init__(self, run: Run, *, is_proving: bool = False) -> None:
        self.run, self.is_proving, self.incumbent = run, is_proving, run.incumbent
        self.is_timed = run.evaluations == math.inf
        if run.start is not None:
            self.incumbent.offer(run.start.routes)
        self.rounds = Rounds(run, is_proving=is_proving)
        self.space, self.search = self.rounds.space, self.rounds.search
        self.incumbent.raise_bound(relaxation_bound(run.heuristic))

        seconds = run.seconds
        if not self.is_timed:
            per_second = 100 if is_proving else SearchSettings.usual_moves_per_second
            seconds = min(seconds, run.evaluations / per_second)
        self.prover = Prover(
            run.heuristic,
            self.incumbent,
            min(seconds, 1e6),
            self._seconds_left,
            seed=run.seed,
            is_timed=self.is_timed,
            is_stubborn=is_proving or run.gap > 0,
            has_own_core=is_proving or run.threads > 1 or not self.is_timed,
            most_nodes=run.evaluations if is_proving else math.inf,
        )
        self._credit = 0.0  # the seconds that this thread owes to the exact side
        self._is_over = False
        self._errors: list[BaseException] = []

    @property
    def evaluations(self) -> int:
        return self.prover.nodes if self.is_proving else max(1, self.search.moves)

    def solve(self) -> Outcome:
        run = self.run
        helpers = [
            threading.Thread(target=self._help, args=(rank,))
            for rank in range(1, run.threads if self.is_timed else 1)
        ]
        try:
            self._report()
            if (
                not self.is_timed
                and run.instance.allowed.sum() <= _TINY_ROUTES
                and self._seconds_left()
            ):
                mip = Mip(self.incumbent, self.space.network.scale)
                mip.run(self._seconds_left, self._report, nodes=_TINY_NODES, seed=run.seed)
            for helper in helpers:
                helper.start()
            while self._seconds_left() and self.evaluations < run.evaluations and self._take_turn():
                self._report()
        finally:
            self._is_over = True
            for helper in filter(threading.Thread.is_alive, helpers):
                helper.join(0.05)  # or it ends by itself, after its present step
        if self._errors:
            raise self._errors[0]
        is_planless = self.incumbent.routes is None and self.incumbent.bound < math.inf
        if is_planless and not run.interrupted and run.instance.allowed.sum() <= _GRACE_ROUTES:
            mip = Mip(
                self.incumbent, self.space.network.scale, until_plan=True, seconds=_GRACE_SECONDS
            )
            mip.run(lambda: _GRACE_SECONDS, self._report, seed=run.seed)
        self._report()
        return Outcome(self.incumbent.plan(), self.evaluations, seeded=True)

    def _seconds_left(self) -> float:
        run, cost, bound = self.run, self.incumbent.cost, self.incumbent.bound
        is_settled = bound == math.inf or run.is_close(cost, bound)
        return 0.0 if self._is_over or run.interrupted or is_settled else run.seconds_left

    def _report(self) -> None:
        self.run.report(self.incumbent.cost, self.evaluations)
        self.run.report_bound(self.incumbent.bound)

    def _exact_share(self) -> float:
        """Of the machine, at present."""
        if not self.space.has_choice:
            return 1.0
        if self.prover.is_finished:
            return 0.0
        if not self.rounds.has_searched:
            return 0.5
        if self.is_proving:
            return 1.0 if self.prover.can_share or not self.is_timed else 0.5
        is_strong = self.prover.lists_amounts and self.space.nodes <= _TREE_NODES
        return 1.0 if is_strong and self.is_timed and self.prover.can_share else 0.5

    def _count_helpers(self) -> int:
        if not self.is_timed:
            return 0
        wanted = math.floor(self._exact_share() * self.run.threads)
        return min(self.run.threads - 1, wanted if self.prover.can_share else min(1, wanted))

    def _help(self, rank: int) -> None:
        try:
            while self._seconds_left() and not self.prover.is_finished:
                if rank > self._count_helpers() or not self.prover.step():
                    time.sleep(_IDLE_SECONDS)
        except BaseException as error:
            self._errors.append(error)
            self._is_over = True

    def _take_turn(self) -> bool:
        """Search, or work on the bound if that is owed. Returns false if neither has work left."""
        share, helpers = self._exact_share(), self._count_helpers()
        own_share = 1.0 if share == 1 else 0.0 if helpers else share
        has_openings = self.run.instance.opening_cost is not None
        if helpers and has_openings and self.prover.can_share and not self.rounds.is_hinted:
            own_share = max(own_share, _UNHINTED_SHARE)
        if own_share == 1 or (own_share and self._credit > 0):
            before = self._exact_clock()
            has_worked = self.prover.step(self._report)
            self._credit -= (self._exact_clock() - before) * (1 - own_share)
            if has_worked or own_share == 1:
                time.sleep(0 if has_worked else _IDLE_SECONDS)
                return self.space.has_choice or not self.prover.is_finished
        if self.is_proving and self.prover.is_finished and not self.is_timed:
            return False
        started, moves = time.perf_counter(), self.search.moves
        self.rounds.step(self.prover, self.run.threads - helpers)
        spent = (self.search.moves - moves) / SearchSettings.usual_moves_per_second
        self._credit += own_share * (time.perf_counter() - started if self.is_timed else spent)
        return True

    def _exact_clock(self) -> float:
        return time.perf_counter() if self.is_timed else self.prover.worked
