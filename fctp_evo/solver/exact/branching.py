"""Branch and bound on the Lagrangian decomposition, a short step at a time and on any thread."""

import heapq
import itertools
import math
import threading
from typing import NamedTuple

import numpy as np

from fctp_evo.model.checks import Floats
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.solver.exact.incumbent import Incumbent
from fctp_evo.solver.exact.lagrangian import Ascent, StepSchedule, ascend
from fctp_evo.solver.exact.options import MOST_BREAKPOINTS, Decomposition, RouteOptions, refined
from fctp_evo.solver.exact.settings import TreeSettings
from fctp_evo.solver.exact.splitting import (
    Split,
    choose_split,
    closure_chances,
    mean_amounts,
    side_of,
)


class _Node(NamedTuple):
    bound: float
    order: int
    options: RouteOptions  # its parent's
    split: Split
    is_upper: bool

    @property
    def size(self) -> int:
        return self.options.breakpoints.nbytes + self.options.arcs.nbytes


def _shortened(run: StepSchedule, steps: float) -> StepSchedule:
    """With fewer steps, they must stay longer, and their running means must follow sooner."""
    if steps >= run.steps:
        return run
    share, fall = steps / run.steps, run.last_step_size / run.first_step_size
    last = run.first_step_size * fall ** math.sqrt(share)
    return StepSchedule(int(steps), run.first_step_size, last, min(0.3, run.memory / share))


class BranchAndBound:
    """Bounds here leave out the decomposition's constant.

    Attributes
    ----------
    root
        The options that survive at the root.
    reduced_costs
        How far the use of each route would raise the root's bound.
    worked
        About the seconds spent, counted in a way that repeats.
    """

    def __init__(
        self,
        problem: Decomposition,
        incumbent: Incumbent,
        scale: float,
        first_steps: float,
        settings: TreeSettings | None = None,
    ) -> None:
        """`first_steps` shortens the root's first run, where there is no time for it all."""
        self.settings = settings or TreeSettings()
        first, *others = self.settings.root_runs
        self._runs = [_shortened(first, first_steps), *others]
        self.problem, self.incumbent, self.scale = problem, incumbent, scale
        self.root, self.nodes, self.worked = problem.options, 0, 0.0
        self.reduced_costs = np.full(incumbent.instance.route_list.size, np.inf)
        self.has_one_price = 2 * problem.nodes.has_one_price.sum() > len(incumbent.instance.demand)
        self._can_refine = not (problem.nodes.lists_amounts or self.has_one_price)
        self._node_run = (
            self.settings.refining_node_run if self._can_refine else self.settings.node_run
        )
        if self.has_one_price:
            self._node_run = self.settings.one_price_run
        self.is_branching, self._shrinking = False, 1.0
        self.root_runs = self._root_steps = 0
        self._first_bound = problem.first_bound
        self._root_bound = self._earlier_bound = problem.first_bound - problem.constant
        self._open: list[_Node] = []  # a heap
        self._dives: list[_Node] = []  # a stack
        self._busy: list[float] = []  # the bounds of the nodes that threads are working on
        self._stuck = math.inf  # the least bound of a node that cannot be divided
        self._bytes = self._dived = 0
        self._order = itertools.count()
        self._lock = threading.Lock()
        self._root_lock = threading.Lock()
        self._pseudocosts = np.zeros((len(self.root.arcs) + 1, 2, 2))
        self._pseudocosts[-1] = 1e-9

    @property
    def has_work(self) -> bool:
        """For one more thread, once it is branching."""
        return not self.is_branching or bool(self._open or self._dives)

    def step(self) -> bool:
        """A round at the root, or one node. Returns false if other threads hold all the work."""
        if not self.is_branching:
            if not self._root_lock.acquire(blocking=False):
                return False
            try:
                if not self.is_branching:
                    self._improve_root()
            finally:
                self._root_lock.release()
            return True
        with self._lock:
            if not (self._dives or self._open):
                return False
            self._dived += bool(self._dives)
            node = self._dives.pop() if self._dives else heapq.heappop(self._open)
            self._bytes -= node.size
            self._busy.append(node.bound)
        children = self._solve(node) if node.bound <= self._cutoff() else []
        with self._lock:
            self._busy.remove(node.bound)
            self._add(children, is_diving=node.order < 0)
        return True

    def _cutoff(self) -> float:
        constant = self.problem.constant
        return self.incumbent.precision.cutoff(self.incumbent.cost) - constant + 1e-15 * constant

    def _publish(self, bound: float, *, is_for_all_plans: bool = False) -> None:
        """Once anything is eliminated or pruned, a bound holds only for cheaper plans."""
        constant, incumbent = self.problem.constant, self.incumbent
        note = incumbent.raise_bound if is_for_all_plans else incumbent.raise_bound_on_cheaper
        note(bound + constant - 1e-15 * constant)

    def _ascend(self, options: RouteOptions, schedule: StepSchedule) -> Ascent:
        if self.has_one_price:
            schedule = schedule._replace(
                memory=max(schedule.memory, self.settings.one_price_run.memory)
            )
        ascent = ascend(self.problem.nodes, options, self._cutoff(), schedule)
        nodes, settings = self.problem.nodes, self.settings
        each = settings.table_seconds if nodes.lists_amounts else settings.enumeration_seconds
        self.worked += (
            each * (schedule.steps + 5) * (len(options.breakpoints) + 3 * len(nodes.size))
        )
        if len(ascent.amounts):
            self.incumbent.offer(self.routes(options, ascent.amounts))
        return ascent

    def routes(self, options: RouteOptions, amounts: Floats) -> UsedRoutes:
        """The amounts of some arcs as routes, in the instance's unit."""
        used = (options.arcs["route"] >= 0) & (amounts > max(0.5, self.problem.nodes.tolerance))
        i, j = self.incumbent.instance.route_list.ends(options.arcs["route"][used])
        return UsedRoutes(i, j, amounts[used].round() * self.problem.lot / self.scale)

    def likely_routes(self, options: RouteOptions) -> UsedRoutes:
        """What the nodes mostly pick. It is seldom quite feasible."""
        use, amounts = mean_amounts(options)
        return self.routes(options, amounts * (use > 0.5))

    def use(self) -> Floats:
        """How much the root's relaxation uses each route. It is 0 for those ruled out."""
        root, use = self.root, np.zeros(self.reduced_costs.shape)
        routes = root.arcs["route"]
        use[routes[routes >= 0]] = mean_amounts(root)[0][routes >= 0] + 1e-9
        return use

    def eliminate(self) -> None:
        """Drop from `root` what a better plan has since ruled out."""
        # Open nodes share the root's breakpoints.
        root = RouteOptions(self.root.arcs, self.root.breakpoints.copy())
        self.root = self._ascend(root, StepSchedule(0, 1.0, 1.0, 0.0)).options

    def _step_size(self) -> float:
        # A first plan may cost any multiple of the best, which must not set the steps' length.
        most = abs(self._first_bound) * (self.settings.one_price_gap if self.has_one_price else 1)
        gap = min(self.incumbent.cost - self._first_bound, most or math.inf)
        return max(gap, 1e-300) / len(self.problem.nodes.size)

    def _refined(self, options: RouteOptions) -> RouteOptions:
        has_room = self._can_refine and 2 * len(options.breakpoints) <= MOST_BREAKPOINTS
        return refined(self.problem.nodes, options) if has_room else options

    def _affordable(self, steps: int, options: RouteOptions, fewest: int) -> int:
        """So many steps of them keep one call short."""
        most = self.settings.breakpoints_per_call // (1 + len(options.breakpoints))
        return min(steps, max(fewest, most))

    def _improve_root(self) -> None:
        """Some steps of the present run, whose step size falls geometrically."""
        settings, done = self.settings, self._root_steps
        runs = self._runs[:2] if self._can_refine else self._runs
        run = runs[self.root_runs] if self.root_runs < len(runs) else settings.refining_run
        is_refining = self._can_refine and self.root_runs > 0
        given = self._refined(self.root) if is_refining else self.root
        steps = min(run.steps - done, settings.steps_per_refinement if is_refining else 120)
        steps, fall = self._affordable(steps, given, 4), run.last_step_size / run.first_step_size
        first, last = (
            self._step_size() * self._shrinking * run.first_step_size * fall ** (k / run.steps)
            for k in (done, done + steps)
        )
        ascent = self._ascend(given, StepSchedule(steps, first, last, run.memory))
        self.root = ascent.options
        bound = self._root_bound = max(self._root_bound, ascent.bound)
        self._publish(bound, is_for_all_plans=given is self.problem.options)
        self._root_steps = (done + steps) % run.steps
        is_done = bound > self._cutoff()
        if not (is_done or self._root_steps):
            routes, costs = given.arcs["route"], self.reduced_costs.copy()
            costs[routes[routes >= 0]] = ascent.arc_reduced_cost[routes >= 0]
            self.reduced_costs, self.root_runs = costs, self.root_runs + 1
            progress, self._earlier_bound = bound - self._earlier_bound, bound
            gap, least = self._cutoff() - bound, settings.root_progress
            if self._can_refine and self.root_runs >= len(runs):
                first_gap = self._cutoff() + self.problem.constant - self._first_bound
                self._shrinking = min(1, max(1e-6, gap / max(first_gap, 1e-300))) ** 0.5
                least = settings.refining_progress
            is_stalled = progress < least * gap and self.root_runs > 1 + self._can_refine
            is_done = is_stalled or (self.root_runs == len(runs) and not self._can_refine)
        if is_done:
            children = self._children(self.root, bound)
            with self._lock:
                self._add(children, is_diving=False)
                self.is_branching = True

    def _solve(self, node: _Node) -> list[_Node]:
        options, bound = side_of(node.options, node.split, node.is_upper), node.bound
        self.nodes += 1
        root_gap = max(1e-300, self._cutoff() - self._root_bound)
        settings = self.settings
        least_gain = settings.refining_node_progress if self._can_refine else settings.node_progress
        for _ in range(settings.most_runs):
            step_size = (
                self._step_size()
                * max(0.01, (self._cutoff() - bound) / root_gap) ** self.settings.step_size_power
            )
            steps, first, last, memory = self._node_run
            options = self._refined(options)
            steps = self._affordable(steps, options, 10)
            ascent = self._ascend(
                options, StepSchedule(steps, step_size * first, step_size * last, memory)
            )
            options, gain = ascent.options, max(0.0, ascent.bound - bound)
            bound = max(bound, ascent.bound)
            if bound > self._cutoff() or gain < least_gain * (self._cutoff() - bound):
                break
        split, arc = node.split, node.options.arcs[node.split.arc]
        moved = split.weight * max(0.01, 1 - split.chance if node.is_upper else split.chance)
        gained = min(bound, self._cutoff() + 0.05 * root_gap) - node.bound
        keys = [-1, arc["key"]] if split.point == arc["first"] else [-1]
        self._pseudocosts[keys, int(node.is_upper)] += max(gained, 1e-9 * moved), moved
        return self._children(options, bound)

    def _children(
        self, options: RouteOptions, bound: float, *, is_final: bool = False
    ) -> list[_Node]:
        """The likelier one last."""
        if bound > self._cutoff():
            return []
        split = choose_split(
            options, self._pseudocosts, self._step_size() * self.settings.least_weight
        )
        if split.arc < 0 or split.chance > 0.9 or split.chance < 0.1:
            self.incumbent.offer(self.likely_routes(options))
        if self.incumbent.instance.has_site_choices:
            self._suggest(options, bound)
        if split.arc < 0 and not is_final:  # the last elimination may have settled everything
            ascent = self._ascend(
                options, StepSchedule(20, self._step_size() / 10, self._step_size() / 100, 0.1)
            )
            return self._children(ascent.options, max(bound, ascent.bound), is_final=True)
        if split.arc < 0:
            self._stuck = min(self._stuck, bound)
            return []
        is_upper = split.chance > 0.35
        return [
            _Node(bound, next(self._order), options, split, side)
            for side in (not is_upper, is_upper)
        ]

    def _suggest(self, options: RouteOptions, bound: float) -> None:
        """Pass on a relaxed plan that has all but decided which sources to open."""
        closed = closure_chances(options, self.problem.nodes.size)
        if np.minimum(closed, 1 - closed).max() < self.settings.hint_doubt:
            self.incumbent.suggest(bound + self.problem.constant, self.likely_routes(options))

    def _add(self, children: list[_Node], *, is_diving: bool) -> None:
        self._bytes += sum(child.size for child in children)
        if self._bytes > self.settings.most_bytes:
            self._dives += children
        elif children:
            heapq.heappush(self._open, children[0])
            if is_diving or self._dived < self.settings.dive_share * self.nodes:
                self._dives.append(children[1]._replace(order=-1 - children[1].order))
            else:
                heapq.heappush(self._open, children[1])
        waiting = (node.bound for node in self._open[:1] + self._dives)
        self._publish(min([self._stuck, *self._busy, *waiting]))
