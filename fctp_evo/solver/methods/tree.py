"""Branch and bound on the Lagrangian decomposition."""

import math
import threading

from fctp_evo.solver.exact.branching import BranchAndBound
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.exact.options import decompose
from fctp_evo.solver.methods.base import Job, Method, Turn

_FEWEST_STEPS = 25  # at the root, for a bound above Balinski's
_BREAKPOINTS = 4  # of a typical route


class TreeSearch(Method):
    name = "tree"
    relaxation = "Lagrangian"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._tree: BranchAndBound | None = None
        self._is_too_large = False
        self._lock = threading.Lock()
        self._shared = 0, math.inf  # the root's runs and the plan's cost when it last shared
        self._step_seconds = _BREAKPOINTS * self.settings.tree.enumeration_seconds * job.routes

    @property
    def prior(self) -> float:  # type: ignore[override]
        """Each run of steps at the root pays only at its end."""
        tree = self._tree
        if tree is None or not (tree.root_runs or tree.is_branching):
            return 1.0
        if self.job.suits_breeding:  # the bound is then strong, and its dives find the best plans
            return 0.08
        return 0.02 if tree.is_branching else 0.04

    @property
    def is_parallel(self) -> bool:  # type: ignore[override]
        return self._tree is not None and self._tree.is_branching

    @property
    def has_work(self) -> bool:
        return self._tree.has_work if self._tree else not self._is_too_large

    def entry_seconds(self) -> float:
        return 0.0 if self._tree or self.job.is_small else _FEWEST_STEPS * self._step_seconds

    def longest_step_seconds(self) -> float:
        """A call at the root takes many steps, and up to five times as long as they are counted."""
        tree = self.settings.tree
        most = tree.breakpoints_per_call * tree.enumeration_seconds
        call = min(most, tree.root_runs[0].steps * self._step_seconds)
        return super().longest_step_seconds() + 5 * call * self.job.space.is_sprawling

    def work(self, turn: Turn) -> None:
        if (tree := self._tree or self._plant()) is None:
            return
        while tree.step():
            self.worked, self.nodes = tree.worked, tree.nodes
            self._share(tree)
            if turn.is_over():
                break

    def _plant(self) -> BranchAndBound | None:
        heuristic, settings = self.run.heuristic, self.settings
        if problem := decompose(heuristic):
            steps = settings.entry_share * self.job.seconds / max(1e-9, self._step_seconds)
            steps = math.inf if problem.nodes.lists_amounts else max(steps, _FEWEST_STEPS)
            scale = heuristic.network.scale
            self._tree = BranchAndBound(problem, self.incumbent, scale, steps, settings.tree)
        self._is_too_large = problem is None
        return self._tree

    def _share(self, tree: BranchAndBound) -> None:
        """After a run at the root, and after a plan that rules out more."""
        incumbent, (runs, cost) = self.incumbent, self._shared
        is_cheaper = cost - incumbent.cost > 0.2 * (incumbent.cost - incumbent.bound)
        is_news = tree.root_runs > runs or (tree.is_branching and is_cheaper)
        if is_news and not incumbent.is_proven and self._lock.acquire(blocking=False):
            try:
                self._shared = tree.root_runs, incumbent.cost
                if tree.is_branching:
                    tree.eliminate()
                use = tree.use()
                if not self.job.has_unknown_rules:  # the tree sees only whole amounts
                    incumbent.keep_only(use > 0)
                if tree.root_runs > runs:
                    incumbent.guide = Guide(
                        self.instance.route_list, use, tree.reduced_costs, is_lagrangian=True
                    )
            finally:
                self._lock.release()
