"""Annealing on the plans, in rounds."""

import math
import threading
from functools import cached_property

from fctp_evo.runtime.threads import Crew
from fctp_evo.search.stepping import Budget, Search
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.methods.base import Job, Method, Turn

# A cooling pays at its end, so short ones come first: as shares of the budget, and at most so many
# moves per node. A round of fewer moves per node would only spoil its start.
_EARLY_ROUNDS, _FEWEST_MOVES = ((0.015, 6000), (0.05, 30_000)), 1000
_FEWEST_SPARSE_MOVES = 100  # the first plan of a large sparse network is easily beaten
# From a suggested start a round has so many moves per node. One in so many starts from the best.
_START_MOVES, _START_CYCLE = 3000, 4
# The prior that carries it through a long cooling falls after a round that brings nothing, and
# whenever another method has the better plan.
_MOST_PRIOR, _LEAST_PRIOR = 0.08, 0.01


class Annealing(Method):
    """One thread leads each step, and any others that come share its replicas."""

    name = "annealing"
    prior = _MOST_PRIOR
    is_parallel = True

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._crew = Crew(job.run.threads, has_guests=job.is_timed)
        self._lead = threading.Lock()
        self._end = Budget(0)  # of the present round, in moves and in seconds
        self._rounds, self._has_gained = 0, False
        self._guide: Guide | None = None

    @property
    def has_work(self) -> bool:
        return self.job.space.has_choice and self.job.moves_left > 0

    def entry_seconds(self) -> float:
        """It is counted only with hubs and a plan, since elsewhere no method can stand in."""
        is_one_of_several = self.instance.hubs and self.incumbent.routes is not None
        return self.job.network_seconds if is_one_of_several and not self.moves else 0.0

    @cached_property
    def _search(self) -> Search:
        return Search(self.job.space, self.rng)

    def work(self, turn: Turn) -> None:
        while True:
            if self._lead.acquire(blocking=False):
                try:
                    self._step()
                finally:
                    self._lead.release()
            else:
                self._crew.help(patience=0.002)
            if turn.is_over() or not self.has_work:
                return

    def _step(self) -> None:
        search, incumbent, guide = self._search, self.incumbent, self.incumbent.guide
        space = search.space
        if incumbent.cost < search.cost and (routes := incumbent.routes) is not None:
            search.offer(space.counted(routes))
            self.prior = max(_LEAST_PRIOR, self.prior * 0.6)
        # Without rules the search does better with its own candidates.
        if guide and guide is not self._guide and guide.is_lagrangian and self.instance.rules:
            self._guide = guide
            space.follow(guide.reduced_costs)
        if min(self._left()) <= 0:
            # A round from a new start may pay however many have failed.
            if self._rounds and not self._has_gained:
                self.prior = _MOST_PRIOR / 2 if self.job.has_site_choices else _LEAST_PRIOR
            self._end, self._has_gained = self._next_round(), False
            search.restart()
        search.step(Budget(*(max(left, 1e-6) for left in self._left())), self._crew)
        self.count_moves(search.moves - self.moves)
        if search.best is not None and search.cost < incumbent.cost:
            self.prior, self._has_gained = _MOST_PRIOR, True
            incumbent.offer(space.in_units(search.best))

    def _left(self) -> Budget:
        moves = min(self._end.evaluations - self.moves, self.job.moves_left)
        return Budget(moves, self._end.seconds - self.run.elapsed)

    def _next_round(self) -> Budget:
        job, search, nodes = self.job, self._search, self._search.space.nodes
        speed = search.speed if job.is_timed else self.settings.search.usual_moves_per_second
        self._rounds, moves = self._rounds + 1, math.inf
        if job.has_site_choices:
            start = self._rounds % _START_CYCLE and self.incumbent.take_start()
            search.hint = search.space.counted(start) if start else None
            moves = _START_MOVES * nodes * (1 if start else 2)
        elif self._rounds <= len(_EARLY_ROUNDS):
            share, most = _EARLY_ROUNDS[self._rounds - 1]
            moves = min(share * job.seconds * speed, most * nodes)
            if (
                moves
                < (_FEWEST_SPARSE_MOVES if search.space.is_sprawling else _FEWEST_MOVES) * nodes
            ):
                return self._next_round()
        elif search.best is None or not (job.is_timed or job.moves_left < math.inf):
            moves = max(self.moves, _FEWEST_MOVES * nodes)  # no end is in sight, so rounds double
        last = self.run.elapsed + self.run.seconds_left
        if job.is_timed and moves == math.inf:
            return Budget(seconds=last)
        return Budget(self.moves + math.ceil(min(job.moves_left, moves, 1e18)), last)
