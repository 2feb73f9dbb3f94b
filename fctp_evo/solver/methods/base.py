"""What a method of the solver is, and what it is given."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from fctp_evo.model.hubs import hub_heights
from fctp_evo.model.network import has_relaxations, unknown_rules
from fctp_evo.runtime import clock
from fctp_evo.search.network_pivots import is_deep, suits_network_pivots
from fctp_evo.search.space import SearchSpace
from fctp_evo.solver.run import Run
from fctp_evo.solver.settings import Settings

_ROUTE_SECONDS = 1e-6  # per route
_QUICK_DEEP_ROUTES = 3000
_MOST_PAIRS = 4_000_000  # of nodes in a sparse network, for the matrices of assignments


@dataclass
class Job:
    """What all methods of one run know.

    Attributes
    ----------
    seconds
        The budget, or what a budget of evaluations is worth.
    moves_left
        How many more the annealing and the breeding may try.
    has_lost_a_method
        Whether one has failed or overstayed, so that no other should wait for what it would bring.
    is_opening
        Whether HiGHS is trying for a proof that would save loading or compiling all the rest.
    """

    run: Run
    settings: Settings
    seconds: float
    moves_left: float
    has_lost_a_method: bool = False
    is_opening: bool = False

    @property
    def is_timed(self) -> bool:
        """If not, all clocks count work, so that a seed fixes the result."""
        return self.run.evaluations == math.inf

    @property
    def must_wait(self) -> bool:
        """While one method is compiled the clock stands, and the others would work for free."""
        return self.is_timed and clock.is_standing()

    @cached_property
    def space(self) -> SearchSpace:
        return SearchSpace(self.run.heuristic, self.run.seconds_left, self.settings.search)

    @cached_property
    def routes(self) -> int:
        return self.run.instance.route_list.size

    @property
    def is_small(self) -> bool:
        return self.routes <= self.settings.small_routes

    @property
    def has_guide(self) -> bool:
        """It has one as soon as the heuristic has had its turn."""
        return self.run.incumbent.guide is not None

    @property
    def has_plan(self) -> bool:
        return self.has_guide and self.run.incumbent.routes is not None

    @property
    def has_choices(self) -> bool:
        return self.has_route_choices or self.has_site_choices

    @cached_property
    def has_shared_loads(self) -> bool:
        return self.run.instance.has("shared_loads")

    @cached_property
    def has_route_choices(self) -> bool:
        """Whether using a route is a decision, beyond how much it carries."""
        instance = self.run.instance
        pieces = instance.pieces()
        is_bent = len(pieces.start) > 1 or pieces.least.any() or pieces.fixed[0].any()
        return bool(is_bent or instance.single_source is not None or self.has_unknown_rules)

    @cached_property
    def has_unknown_rules(self) -> bool:
        """To the compiled methods, whose plans then count only if they pass the check."""
        return bool(unknown_rules(self.run.instance))

    @cached_property
    def is_deep(self) -> bool:
        return is_deep(self.run.instance)

    @cached_property
    def has_slow_root(self) -> bool:
        """Whether it is deep, and one run of HiGHS is the best use of the time for a bound.

        That holds for stock and stages. A small network with loops of hubs gains from more.
        """
        is_small = self.routes <= _QUICK_DEEP_ROUTES and not self.has_shared_loads
        return self.is_deep and not (is_small and not hub_heights(self.run.instance).all())

    @cached_property
    def suits_network_pivots(self) -> bool:
        return self.has_route_choices and suits_network_pivots(self.run.instance)

    @cached_property
    def suits_assignments(self) -> bool:
        instance = self.run.instance
        has_room = instance.route_list.is_dense or math.prod(instance.shape) <= _MOST_PAIRS
        return has_room and not instance.hubs and bool(instance.on_nodes("single_source").all())

    @cached_property
    def suits_tree(self) -> bool:
        """Its bound would leave shared loads out."""
        return self.has_choices and has_relaxations(self.run.instance) and not self.has_shared_loads

    @property
    def suits_annealing(self) -> bool:
        return self.has_guide and self.has_route_choices and not self.has_unknown_rules

    @property
    def suits_breeding(self) -> bool:
        """Whether a strong relaxation is at hand that knows the routes of good plans."""
        guide = self.run.incumbent.guide
        if self.run.instance.in_force or guide is None or not guide.is_lagrangian:
            return False
        space = self.space  # with supply to spare, the walk on flows does better
        if space.is_sprawling:
            return False
        return space.has_small_quantities and space.balances_often and not space.has_room

    @property
    def network_seconds(self) -> float:
        """What it takes to lay out and solve a flow on all routes, where that is worth counting."""
        seconds = _ROUTE_SECONDS * self.routes
        return seconds if seconds > self.settings.turn_seconds[1] else 0.0

    @property
    def has_site_choices(self) -> bool:
        return self.run.instance.has_site_choices


class Turn(NamedTuple):
    seconds: float  # its length
    spent: Callable[[], float]
    is_cancelled: Callable[[], bool]  # whether the whole run is over

    def is_over(self) -> bool:
        return self.is_cancelled() or self.spent() >= self.seconds


class Method(ABC):
    """It shares plans, bounds and eliminated routes through the incumbent, and knows no other.

    Attributes
    ----------
    prior
        The share of the gap that it is credited with whatever it has done. Methods that gain
        nothing get time in proportion to this.
    relaxation
        Methods that name the same one will reach the same bound, so none of them lags for long.
    is_parallel
        Whether several threads may be in `work` at once.
    worked
        About the seconds that it has spent, counted in a way that repeats.
    """

    name: ClassVar[str]
    prior: float = 0.01
    relaxation: ClassVar[str | None] = None
    is_parallel: bool = False

    def __init__(self, job: Job) -> None:
        self.job, self.run, self.settings = job, job.run, job.settings
        self.instance, self.incumbent = job.run.instance, job.run.incumbent
        self.rng = np.random.default_rng([job.run.seed, *self.name.encode()])
        self.worked, self.moves, self.nodes = 0.0, 0, 0

    @property
    def has_work(self) -> bool:
        """Whether it has more to do, where `solver/portfolio.py` says that it applies."""
        return True

    @abstractmethod
    def work(self, turn: Turn) -> None:
        """Do at least one step, and return soon after the turn is over."""

    def count_moves(self, moves: int) -> None:
        """Charge moves on plans to the budget of evaluations."""
        self.moves, self.job.moves_left = self.moves + moves, self.job.moves_left - moves
        self.worked += moves / self.settings.search.usual_moves_per_second

    def entry_seconds(self) -> float:
        """What it will spend before it can show anything, or be stopped."""
        return 0.0

    def longest_step_seconds(self) -> float:
        """A generous limit on a step that cannot be cut short, such as work on all routes."""
        return 2 * self.entry_seconds() + _ROUTE_SECONDS * self.job.routes

    def close(self) -> None:  # noqa: B027
        """The run is over."""
