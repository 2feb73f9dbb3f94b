"""The search as `solve` runs it: in rounds, with what the tree suggests."""

import math
from functools import cached_property

import numpy as np

from fctp_evo.exact.branching import BranchAndBound
from fctp_evo.exact.prover import Prover
from fctp_evo.search.openings import Openings
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.stepping import Budget, Search
from fctp_evo.solver.run import Run

# Where the tree is strong the search works in rounds, so that its plans come early. The first
# has this share of the budget or so many moves per node, and each next one is this much longer.
_FIRST_ROUND, _FIRST_ROUND_MOVES, _ROUND_GROWTH = 0.04, 20_000, 3.5
_EARLY_ROUNDS = 2
_FEWEST_MOVES = 1000  # per node: a shorter round only spoils its start
# With opening costs a round has so many moves per node, and one in so many starts from the best.
_HINT_MOVES, _HINT_CYCLE = 4000, 4


class Rounds:
    """`is_hinted` says whether the present round started from a plan of the tree's."""

    def __init__(self, run: Run, *, is_proving: bool) -> None:
        self.run, self._is_proving = run, is_proving
        self.space = SearchSpace(run.heuristic, run.seconds_left)
        self.search = Search(self.space, np.random.default_rng(run.seed))
        self.is_hinted = False
        self._end: Budget | None = None  # of the present round: in moves, and in seconds
        self._rounds = self._hints = self._guides = 0
        self._trade_plans()

    @property
    def has_searched(self) -> bool:
        """Whether the early rounds are over, and have brought a plan."""
        return self._rounds > _EARLY_ROUNDS and self.run.incumbent.routes is not None

    def step(self, prover: Prover, threads: int) -> None:
        tree = prover.tree
        # Without rules the search does better with its own candidates.
        if tree and tree.root_runs > self._guides and self.run.instance.rules:
            self._guides = tree.root_runs
            self.space.follow(tree.reduced_costs)
        if self._end is None or min(left := self._left_of(self._end)) <= 0:
            self._end = self._next_round(prover)
            left = self._left_of(self._end)
            self.search.restart()
        self.search.step(left, threads)
        self._trade_plans()

    def _left_of(self, end: Budget) -> Budget:
        return Budget(end.evaluations - self.search.moves, end.seconds - self.run.elapsed)

    def _next_round(self, prover: Prover) -> Budget:
        run, search, nodes = self.run, self.search, self.space.nodes
        most_moves = math.inf if self._is_proving else run.evaluations
        whole = Budget(most_moves, run.elapsed + run.seconds_left)
        has_openings = run.instance.opening_cost is not None
        is_open_ended = has_openings or self._is_proving
        if not (is_open_ended or self.space.has_small_quantities or search.best is None):
            return whole
        growth = _ROUND_GROWTH**self._rounds
        share, moves = _FIRST_ROUND * growth, _FIRST_ROUND_MOVES * nodes * growth
        self._rounds += 1
        if has_openings:
            self._choose_openings(prover.tree)
            moves = _HINT_MOVES * nodes * (1 if search.hint else 2)
            self._rounds = min(self._rounds, _EARLY_ROUNDS + 1)
        if self._rounds > _EARLY_ROUNDS and prover.lists_amounts and not is_open_ended:
            return whole
        fewest = _FEWEST_MOVES * nodes
        if run.evaluations == math.inf:
            seconds = min(moves, max(share * run.seconds * search.speed, fewest)) / search.speed
            return Budget(seconds=min(whole.seconds, run.elapsed + seconds))
        moves = math.ceil(min(moves, max(share * most_moves, fewest)))
        return Budget(min(most_moves, search.moves + moves), whole.seconds)

    def _choose_openings(self, tree: BranchAndBound | None) -> None:
        search, self._hints = self.search, (self._hints + 1) % _HINT_CYCLE
        hint = tree.take_hint() if self._hints and tree else None
        self.is_hinted = hint is not None
        if hint is None and self._hints and search.best is not None:
            samples = tree.sample_closures(search.rng) if tree else ()
            hint = self._openings.draw(search.best, samples, search.rng)
        if hint is not None:
            search.hint = self.space.counted(hint)

    @cached_property
    def _openings(self) -> Openings:
        run = self.run
        return Openings(run.heuristic, lambda: run.seconds_left > 0 and not run.interrupted)

    def _trade_plans(self) -> None:
        search, incumbent = self.search, self.run.incumbent
        if search.best is not None and search.cost < incumbent.cost:
            incumbent.offer(self.space.in_units(search.best))
        elif incumbent.cost < search.cost and incumbent.routes is not None:
            search.offer(self.space.counted(incumbent.routes))
