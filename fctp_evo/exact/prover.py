"""Which exact method works when: the tree, HiGHS on a kernel of routes, or HiGHS on all.

docs/bounds.md gives the measurements behind these rules.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fctp_evo.exact.branching import BranchAndBound
from fctp_evo.exact.incumbent import Incumbent
from fctp_evo.exact.mip import Mip
from fctp_evo.exact.neighbourhoods import Kernels, Neighbourhoods, has_parts
from fctp_evo.exact.options import decompose
from fctp_evo.heuristics.consolidated import Heuristic

# What a breakpoint costs in one step, in seconds, by table and by enumeration. These make a clock
# that repeats, and tell in advance whether a bound fits the budget.
_TABLE_SECONDS, _ENUMERATION_SECONDS = 2e-8, 1.2e-7
_MIP_NODES_PER_SECOND = 200
_FEWEST_ROOT_STEPS = 25
# Where the bound will only be reported, it gets this share of the budget.
_REPORTING_SHARE = 0.12
# HiGHS has a chance of a proof on about so many routes in one second, growing with the root of
# the time. It does well on many more where no route needs an integer.
_MIP_ROUTES, _MIP_FREE_ROUTES, _MOST_MIP_ROUTES = 110, 10_000, 100_000
# Kernels pay where the search soon runs dry: up to so many routes, or under rules.
_KERNEL_ROUTES, _NARROW_GAP = 2500, 0.02
_CLOSING_ROUTES, _CLOSING_GAP = 1000, 0.005
# Shares of the budget: for the root's own kernel, each further one, and a turn of the tree.
_FIRST_KERNEL_SHARE, _KERNEL_SHARE, _TREE_SHARE = 0.12, 0.05, 0.25
_LEVEL_TREE_SHARE = 0.6  # where most destinations have one price, the tree is much stronger

_Tasks: TypeAlias = Iterator[Mip | Callable[[], bool]]


class Prover:
    """The exact side of a run. Any number of threads may call `step`.

    Parameters
    ----------
    seconds
        The budget, by which the methods are chosen.
    left
        Gives the seconds that are left: 0 as soon as the run must end.
    is_timed
        If false, all clocks count work, so that a run repeats.
    is_stubborn
        Whether to go on where only the bound can gain, and that little.
    has_own_core
        If false, the search waits while HiGHS runs, which then does not get all the time.
    """

    def __init__(
        self,
        heuristic: Heuristic,
        incumbent: Incumbent,
        seconds: float,
        left: Callable[[], float],
        *,
        seed: int,
        is_timed: bool,
        is_stubborn: bool,
        has_own_core: bool,
        most_nodes: float = math.inf,
    ) -> None:
        self.heuristic, self.instance, self.incumbent = heuristic, heuristic.instance, incumbent
        self.seconds, self._left, self._most_nodes = seconds, left, most_nodes
        self._seed, self._is_timed = seed, is_timed
        self._is_stubborn, self._is_proving = is_stubborn or bool(self.instance.rules), is_stubborn
        self._last_share = 1.0 if has_own_core else 0.5
        self.tree: BranchAndBound | None = None
        self.is_finished = False
        self._parts: Neighbourhoods | None = None
        self._mip_runs = self._mip_nodes = 0
        self._lock = threading.Lock()  # held by the one thread that decides what comes next
        self._tasks = self._all_tasks()
        self._started = time.perf_counter()

    @property
    def lists_amounts(self) -> bool:
        return self.tree is not None and self.tree.problem.nodes.lists_amounts

    @property
    def can_share(self) -> bool:
        """Whether there is work for more than one thread."""
        return self.tree is not None and self.tree.is_branching and not self.tree.is_exhausted

    @property
    def nodes(self) -> int:
        return (self.tree.nodes if self.tree else 0) + self._mip_nodes

    @property
    def worked(self) -> float:
        """About the seconds spent so far, counted in a way that repeats."""
        schedule = _TABLE_SECONDS if self.lists_amounts else _ENUMERATION_SECONDS
        mips = (20 * self._mip_runs + self._mip_nodes) / _MIP_NODES_PER_SECOND
        return sum(each.work for each in (self.tree, self._parts) if each) * schedule + mips

    def _clock(self) -> float:
        return time.perf_counter() - self._started if self._is_timed else self.worked

    def step(self, meanwhile: Callable[[], None] = lambda: None) -> bool:
        """Returns false if there was nothing to do. `meanwhile` is called while HiGHS runs."""
        if not self._lock.acquire(timeout=0.002):
            return self.tree is not None and self.tree.is_branching and self.tree.step()
        try:
            task = next(self._tasks, None)
            if isinstance(task, Mip):
                nodes = self._most_nodes - self.nodes
                if not self._is_timed:
                    nodes = min(nodes, 1 + task.seconds * _MIP_NODES_PER_SECOND)
                    task.seconds = math.inf
                task.run(self._left, meanwhile, nodes=nodes, seed=self._seed + self._mip_runs)
                self._mip_runs, self._mip_nodes = self._mip_runs + 1, self._mip_nodes + task.nodes
                return True
        finally:
            self._lock.release()
        self.is_finished = task is None
        return task is not None and task()

    def _all_tasks(self) -> _Tasks:
        routes = int(self.instance.allowed.sum())
        # With openings in one stage, the root first rules out most routes.
        is_location = self.instance.opening_cost is not None and not self.instance.hubs
        if not (self._needs_switches() or is_location) and self._suits_mip(routes):
            yield self._mip(1)
        while self.incumbent.routes is None and self._clock() < 0.1 * min(self.seconds, 10):
            if routes <= _MIP_ROUTES or not self._is_timed:
                break
            yield lambda: False  # the search is likely to find a plan first
        if self.incumbent.routes is None and routes <= _MOST_MIP_ROUTES:
            yield self._mip(1, until_plan=True)
        while self.incumbent.routes is None:
            if not self._is_timed:
                return
            yield lambda: False

        if tree := self._plant_tree(routes):
            while not tree.is_branching and self._is_root_worthwhile(tree):
                yield tree.step
            if self.lists_amounts:
                yield from self._branch(tree, math.inf)
            else:
                yield from self._with_kernels(tree)
        survivors = tree.use() > 0 if tree else self.instance.allowed
        count = int(survivors.sum())
        if self._suits_mip(count) or (self._is_stubborn and count <= _KERNEL_ROUTES):
            yield self._mip(self._last_share, survivors)
        if tree and self._is_stubborn:
            yield from self._branch(tree, math.inf)

    def _with_kernels(self, tree: BranchAndBound) -> _Tasks:
        """Turns of the tree, which decides on openings, and of HiGHS on a few routes."""
        incumbent, instance, use = self.incumbent, self.instance, tree.use()
        is_narrow = incumbent.cost - incumbent.bound < _NARROW_GAP * abs(incumbent.cost)
        if not (instance.rules or (is_narrow and instance.allowed.sum() <= _KERNEL_ROUTES)):
            return
        kernels = Kernels(incumbent, use, self.heuristic.reduced_cost(), self._seed)
        is_first = (use > 0.01).sum() <= 2 * _MIP_ROUTES * math.sqrt(self.seconds)
        share = _LEVEL_TREE_SHARE if tree.has_one_price else _TREE_SHARE
        while not (tree.is_exhausted or self._suits_mip(int((tree.use() > 0).sum()))):
            if tree.has_openings:
                yield from self._branch(tree, self._clock() + share * self.seconds)
            elif self._is_proving and not is_first:
                return
            if is_first:
                yield self._mip(_FIRST_KERNEL_SHARE, use > 0.01, is_complete=False)
            is_first, until = False, self._clock() + _FIRST_KERNEL_SHARE * self.seconds
            while self._clock() < until:
                mip = self._mip(
                    min(_KERNEL_SHARE, 1 / self.seconds), kernels.draw(), is_complete=False
                )
                yield mip
                kernels.adapt(was_solved=mip.is_solved)
            yield tree.eliminate
            if self._is_nearly_closed(tree):
                return

    def _is_nearly_closed(self, tree: BranchAndBound) -> bool:
        """Whether HiGHS should now take all surviving routes of an instance with rules."""
        incumbent, instance = self.incumbent, self.instance
        is_close = incumbent.cost - incumbent.bound < _CLOSING_GAP * abs(incumbent.cost)
        is_charged = instance.fixed_cost[instance.allowed].any()
        return bool(
            instance.rules and is_charged and is_close and (tree.use() > 0).sum() <= _CLOSING_ROUTES
        )

    def _branch(self, tree: BranchAndBound, until: float) -> _Tasks:
        parts, credit, worked = None, 0.0, (tree.work, 0)
        if self.lists_amounts and has_parts(self.instance):
            parts = self._parts = Neighbourhoods(self.incumbent, tree.use(), self._seed)
        while not tree.is_exhausted and self._clock() < until:
            if parts:
                credit += (tree.work - worked[0]) * parts.share
                credit -= (parts.work - worked[1]) * (1 - parts.share)
                worked = tree.work, parts.work
            yield partial(parts.step, self._left) if parts and credit > 0 else tree.step

    def _plant_tree(self, routes: int) -> BranchAndBound | None:
        share = 0.8 if self._is_stubborn else 0.4
        steps = share * self.seconds / (4 * _ENUMERATION_SECONDS * max(1, routes))
        is_affordable = routes <= _KERNEL_ROUTES or steps >= _FEWEST_ROOT_STEPS
        if is_affordable and (problem := decompose(self.heuristic)):
            steps = math.inf if problem.nodes.lists_amounts else max(steps, _FEWEST_ROOT_STEPS)
            self.tree = BranchAndBound(problem, self.incumbent, self.heuristic.network.scale, steps)
        return self.tree

    def _is_root_worthwhile(self, tree: BranchAndBound) -> bool:
        if self.lists_amounts or self._is_stubborn or not (tree.is_between_runs and tree.root_runs):
            return True
        *done, coming = (run.steps for run in tree.settings.root_runs[: tree.root_runs + 1])
        share = _REPORTING_SHARE * (1 if len(tree.root.arcs) > _KERNEL_ROUTES else 4)
        return self._clock() * (1 + coming / sum(done)) < share * self.seconds

    def _needs_switches(self) -> bool:
        is_charged = self.instance.fixed_cost[self.instance.allowed].any()
        return bool(is_charged or {"min_shipment", "single_source"} & set(self.instance.rules))

    def _suits_mip(self, routes: int) -> bool:
        reach = _MIP_ROUTES if self._needs_switches() else _MIP_FREE_ROUTES
        return routes <= min(_MOST_MIP_ROUTES, reach * math.sqrt(max(1, self.seconds)))

    def _mip(
        self, share: float, candidates: NDArray[np.bool_] | None = None, **options: bool
    ) -> Mip:
        scale = self.heuristic.network.scale
        return Mip(self.incumbent, scale, candidates, seconds=share * self.seconds, **options)
