"""The whole search, one short step at a time."""

import copy
import math
import warnings
from typing import NamedTuple, Self

import numpy as np

from fctp_evo.model.plan import UsedRoutes
from fctp_evo.runtime import clock
from fctp_evo.runtime.threads import Crew
from fctp_evo.search.breeding import Pool, recool
from fctp_evo.search.local import completed
from fctp_evo.search.population import CoolingReplicas
from fctp_evo.search.schedule import Schedule
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.walks import new_walk

_ALMOST_DONE = 0.97


class Budget(NamedTuple):
    """A run ends at the first of these. Infinity means that there is none."""

    evaluations: float = math.inf
    seconds: float = math.inf
    iterations: float = math.inf

    @property
    def is_timed(self) -> bool:
        """Whether the clock alone ends the run, so that no seed can fix it."""
        return self.seconds < math.inf and min(self.evaluations, self.iterations) == math.inf


class Search:
    """Coolings fitted to what is left of a budget, or of doubling length if that is endless.

    Attributes
    ----------
    best, cost
        The best verified plan in counted units, or None, and its cost.
    speed
        Moves per second on one thread, as last measured.
    hint
        If set, the next cooling starts from these amounts and not from the best plan.
    """

    def __init__(self, space: SearchSpace, rng: np.random.Generator) -> None:
        self.space, self.settings, self.rng = space, space.settings, rng
        self.best: UsedRoutes | None = None
        self.hint: UsedRoutes | None = None
        self.cost, self.moves = math.inf, 0
        self._annealing: CoolingReplicas | None = None
        self._schedule: Schedule | None = None
        self._pool: Pool | None = None
        self.speed = self.settings.usual_moves_per_second * min(1, 150 / max(1, space.nodes)) ** 0.7
        if space.is_sprawling:  # its cycles stay short
            self.speed = self.settings.usual_moves_per_second / 2
        if not (space.instance.rules and space.faults(space.start)):
            self.offer(space.start)

    def offer(self, counted: UsedRoutes) -> bool:
        """Keep a plan if it is the best. Returns false, with a warning, for a faulty one."""
        if faults := self.space.faults(counted):
            warnings.warn(
                f"the search made a faulty plan, which is left out: {faults[0]}", stacklevel=2
            )
        elif (cost := self.space.cost(counted)) < self.cost:
            self.best, self.cost = counted, cost
        return not faults

    def restart(self) -> None:
        """Plan anew at the next step, for what is then left."""
        self._schedule = None

    def step(self, left: Budget, crew: Crew) -> UsedRoutes | None:
        """Make some moves. Returns the present cooling's best plan, if that is new."""
        threads = crew.size
        if self._schedule is None or self._spent(left) >= self._stage_end:
            self._begin_stage(left, threads)
        if self._pool is not None:
            return self._breed(self._pool, left, crew)
        assert self._annealing is not None
        moves, progress = self._next_step(left, threads)
        started = clock.now()
        found = self._annealing.step(progress, moves, crew, self.rng)
        self.speed = moves / threads / max(1e-9, clock.now() - started)
        self.moves += moves
        if (
            progress >= _ALMOST_DONE
            and not self.space.instance.rules
            and self._annealing.walk.style.walk != "tree"
        ):
            # A cooling may end with a few imbalances that it cannot bring together.
            mended = completed(self.space, self._last_state())
            if self.space.cost(mended) < self.cost and not self.space.faults(mended):
                self.offer(self.space.counted(self.space.in_units(mended)))
        if found is None:
            return None
        if self.space.network.capacity.size or self._annealing.walk.style.walk == "flow":
            if self.space.cost(found) >= self.cost:
                return None
            found = self.space.counted(self.space.in_units(found))
        return found if self.offer(found) else None

    def _breed(self, pool: Pool, left: Budget, crew: Crew) -> UsedRoutes | None:
        space, threads, started, before = self.space, crew.size, clock.now(), self.cost
        count, each = 2, self.settings.breeding_moves * space.nodes
        if self._span.seconds < math.inf and threads > 1:  # several each, so that none waits long
            seconds = min(self.settings.longest_step_seconds, left.seconds / 20)
            count = threads * min(
                self.settings.most_children, max(1, int(seconds * self.speed / each))
            )
        count = int(min(left.evaluations, count))
        # A step is at least as long as an iteration is planned to be.
        count = max(
            count, round(self.settings.step_moves[0] / each) * (left.iterations < math.inf), 1
        )
        moves = max(1, int(min(each, left.evaluations / count)))
        # Each has its own generator, so that threads do not change the result.
        matings = [(pool.parents(rng), moves, rng) for rng in self.rng.spawn(count)]
        for child in crew.map(lambda mating: recool(space, *mating), matings):
            pool.add(child if child and self.offer(child) else None)
        self.moves += count * moves
        self.speed = count * moves / min(threads, count) / max(1e-9, clock.now() - started)
        return self.best if self.cost < before else None

    def _spent(self, left: Budget) -> float:
        """The share of the planned budget that is gone."""
        if self._is_endless:
            return (self.moves - self._first_move) / self._span.evaluations
        return max(
            1 - now / span for now, span in zip(left, self._span, strict=True) if span < math.inf
        )

    def _plan_budget(self, left: Budget, threads: int) -> Schedule:
        shortest = self.settings.step_moves[0]
        self._is_endless = not 0 < min(left) < math.inf
        span = Budget(max(self.moves, 5 * shortest)) if self._is_endless else left
        self._span, self._stage_end, self._first_move = span, 0.0, self.moves
        moves = min(
            span.evaluations, span.seconds * self.speed * threads, span.iterations * shortest
        )
        return Schedule(self.space, min(moves, 1e18))

    def _begin_stage(self, left: Budget, threads: int) -> None:
        start = self.hint or self.best or self._last_state()
        if self._schedule is None or not self._schedule.stages:
            self._schedule = self._plan_budget(left, threads)
        schedule, self.hint = self._schedule, None
        stage = schedule.next_stage(self.cost)
        self._stage_end = self._stage_end + stage.share if schedule.stages else 1.0
        self._pool = Pool(self.space, stage.pool_size, start) if stage.pool_size else None
        if self._pool is not None:
            return
        size = schedule.count_replicas(stage)
        if self._span.seconds < math.inf:
            size = threads * math.ceil(size / threads)
        self._annealing = CoolingReplicas(new_walk(self.space, stage.style, start), size, self.rng)
        self._stage_start = min(self._spent(left), self._stage_end - 1e-9)
        (fewest, most), (short, long) = self.settings.steps, self.settings.step_moves
        moves = stage.share * schedule.moves
        steps = min(most, max(fewest * stage.share**0.5, moves / short))
        if stage.style.walk == "flow":  # its penalties adapt between steps
            steps = min(most, max(steps, moves / (100 * self.space.nodes)))
        self._step_moves = min(moves / steps, max(long, size * 10_000))

    def _last_state(self) -> UsedRoutes:
        if self._annealing is None:
            return self.space.start
        return self._annealing.walk.routes(self._annealing.leader())

    def _next_step(self, left: Budget, threads: int) -> tuple[int, float]:
        """Its number of moves, and the stage's progress at its end."""
        span, spent, speed = self._span, self._spent(left), self.speed * threads
        total, shortest = min(span.evaluations, span.seconds * speed), self.settings.step_moves[0]
        if span.iterations * shortest < total:
            moves, share = float(shortest), 1 / span.iterations
        else:
            moves = min(self._step_moves, (self._stage_end - spent) * total)
            if span.seconds < math.inf:
                moves = max(1000, min(moves, self.settings.longest_step_seconds * speed))
            share = moves / total
        progress = (spent + share - self._stage_start) / (self._stage_end - self._stage_start)
        return max(1, math.ceil(min(moves, left.evaluations))), min(1.0, max(0.0, progress))

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        clone = memo[id(self)] = object.__new__(type(self))
        if self._annealing:  # large, and never changed
            memo[id(self._annealing.walk.graph)] = self._annealing.walk.graph
        clone.__dict__ = copy.deepcopy(self.__dict__, memo)
        return clone
