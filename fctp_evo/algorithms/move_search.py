"""Any list of moves on plans, under any rule of acceptance."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from numpy.typing import ArrayLike
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from fctp_evo.algorithms.base import AnySampling, Execution
from fctp_evo.algorithms.plans import PlanSearch, plans_in
from fctp_evo.calling.calls import parameters_of
from fctp_evo.calling.memory import memory_of
from fctp_evo.model import Instance, Plan
from fctp_evo.model.checks import check_count
from fctp_evo.model.plan import UsedRoutes, total_cost
from fctp_evo.model.rules.shared_loads import has_shared_limits
from fctp_evo.moves import WorkingPlan
from fctp_evo.moves.forms import AnyMoves, as_acceptance, as_moves, move_calls
from fctp_evo.moves.plan import check_rules, load, plan_for, routes_in
from fctp_evo.moves.selection import AnySelection, check_selection
from fctp_evo.moves.state import BEST
from fctp_evo.moves.walk import MoveWalk
from fctp_evo.problems.meter import meter_of
from fctp_evo.problems.protocol import exact_encoding, heuristic_of, holds_moves
from fctp_evo.runtime.threads import must_stop

# A budget is cut into at least so many turns, each of one move at one temperature. A turn has at
# most so many seconds or, where the clock has no say, so much work.
_FEWEST_TURNS, _TURN_SECONDS, _TURN_WORK = 200, 0.01, 50_000
_TURNS_PER_ITERATION = 4
_FIRST_COOLING = 1000  # moves for each node, where no limit is known. Each later one is doubled.


class MoveSearch(PlanSearch):
    """Make moves on one plan, and keep or undo each. It returns the best plan seen.

    With several moves it learns which to use, by their recent gain for their effort. An evaluation
    is one move, and ``operator_statistics`` also counts each move's ``infeasible`` and ``accepted``
    results, ``pivots`` and ``deltas``. It needs a Problem that minimises the total cost and holds
    every basic plan, such as `EdgeSetProblem`.

    Parameters
    ----------
    moves : callable, str or a list of those, default "random-pivot"
        Functions ``move(plan, rng)`` that change a `WorkingPlan` in place, plain or under
        ``numba.njit``. Ours have the names "random-pivot", "best-of-ten", "rebuild" and "kick".
        Here and in the next two, `functools.partial` sets parameters and `per_run` is a memory.
    acceptance : str or callable, default "annealing"
        Also "descent", "late", "always", "record-to-record" or "great-deluge". The first and "late"
        are fitted to the moves and the budget. A function ``accept(trial, current, best, progress,
        draw)`` is given three costs, the share of the budget that is gone and a random number.
    selection : str, list of float or callable, default "adaptive"
        Which move has the next turn. Fixed weights are shares of the calls. A function
        ``select(statistics, rng)`` returns a move's number, and is given for each move an object
        with its ``name``, ``calls``, ``improved``, ``new_best``, ``unchanged`` and ``seconds``.
    moves_per_turn : int, optional
        With 1, each move is chosen anew. By default a turn is up to a 200th of the budget, since a
        choice takes as long as hundreds of compiled pivots.
    start : Plan or flow matrix, optional
        A feasible plan to start from, in place of the heuristic's.
    pop_size : int, default 10
        The number of plans kept in ``pop``: the last ones that were the best.
    sampling : Sampling, Population or ndarray, optional
        Chromosomes to start from, of which the best feasible one counts.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import EdgeSetProblem
    >>> def random_pivot(plan, rng):
    ...     plan.pivot(*plan.random_route(rng))
    >>> result = minimize(EdgeSetProblem(generate(5, 8)), MoveSearch(random_pivot), ("n_eval", 500))
    >>> result.algorithm.operator_statistics["calls"].to_dict()
    {'random_pivot': 499}
    """

    default_evaluations, starts_from_sampling = 200_000, True
    _holds = staticmethod(holds_moves)

    def __init__(
        self,
        moves: AnyMoves = "random-pivot",
        acceptance: str | Callable[..., bool] = "annealing",
        *,
        selection: AnySelection = "adaptive",
        moves_per_turn: int | None = None,
        start: Plan | ArrayLike | None = None,
        pop_size: int = 10,
        sampling: AnySampling | None = None,
        **options: object,
    ) -> None:
        super().__init__(start, pop_size, sampling, **options)
        self.moves, self.acceptance = as_moves(moves), acceptance
        self.selection, self.moves_per_turn = selection, moves_per_turn
        self._check_settings()

    def _check_settings(self) -> None:
        as_acceptance(self.acceptance)
        check_selection(self.selection, len(self.moves))
        if self.moves_per_turn is not None:
            check_count("moves_per_turn", self.moves_per_turn)

    def encoding_for(self, instance: Instance) -> str:
        """Return the shortest encoding that holds every plan of the `instance`."""
        return exact_encoding(instance)

    def move_keywords(self) -> dict[str, Any]:
        """Return keywords for the moves that have such parameters, as `partial` would set them.

        Override this where a class's own settings are its move's parameters.
        """
        return {}

    def move_arguments(self, problem: Problem) -> tuple[Any, ...]:
        """Return what the moves are given after their generator, in a run on this `problem`.

        A move with no room for them goes without. `per_run` does the same with no subclass.
        """
        return ()

    def _check_problem(self, problem: Problem) -> None:
        if hasattr(getattr(problem, "instance", None), "rules"):
            check_rules(problem.instance)
        super()._check_problem(problem)

    def _prepare(self) -> None:
        self.moves, memory = as_moves(self.moves), memory_of(self)
        self._check_settings()
        if not self.is_initialized:
            start = self.start
            if start is None and has_shared_limits(self.problem.instance):
                start = heuristic_of(self.problem).best  # its amounts need not be whole
            amounts = start.routes.amounts if isinstance(start, Plan) else None
            self._walk = MoveWalk(plan_for(self.problem, amounts), self.ledger)
            self._arguments = self.move_arguments(self.problem)
        keywords, self._moves_in_force = self.move_keywords(), []
        for move in self.moves:
            own = {name: keywords[name] for name in parameters_of(move) if name in keywords}
            self._moves_in_force.append(partial(move, **own) if own else move)
        moves = list(map(memory.settled, self._moves_in_force))
        rule, selection = map(memory.settled, (as_acceptance(self.acceptance), self.selection))
        if plain := self._walk.use(move_calls(moves, self._arguments), rule, selection):
            self.execution = Execution("Python walk", f"not compiled: {', '.join(plain)}")
        else:
            self.execution = Execution("compiled walk", "the moves and the acceptance are compiled")

    @property
    def plan(self) -> WorkingPlan:
        """The working plan, once the run has begun."""
        return self._walk.plan

    def _initialize_infill(self) -> Population:
        starts = [self.start.routes] if isinstance(self.start, Plan) else []
        if self.sampling is not None:
            starts += plans_in(self.problem, self._sample(self.pop_size))
        self._go_to(starts or [heuristic_of(self.problem).best.routes], math.inf)
        self._began, self._best_offered = self._elapsed, math.inf
        return self._offer_best(1)

    def _living(self) -> Population:
        return self.pop[:1]  # it stands for the one plan that the walk is at

    def _take_in(self, newcomers: Population) -> None:
        self._go_to(list(plans_in(self.problem, newcomers)), self.plan.cost)

    def _go_to(self, plans: list[UsedRoutes], ceiling: float) -> None:
        """To the cheapest of these plans, if it costs less than the ceiling."""
        costs = [total_cost(self.problem.instance, routes) for routes in plans]
        if costs and min(costs) < ceiling:
            load(self.plan, plans[costs.index(min(costs))])
            self.plan.keep()

    def _infill(self) -> Population:
        limits, made, work = self._limits(), 0, self._walk.work
        effort = min(_TURN_SECONDS, limits.seconds / _FEWEST_TURNS)
        most = math.ceil(min(limits.evaluations / _FEWEST_TURNS, self.moves_per_turn or 2**40))
        for turn in range(_TURNS_PER_ITERATION):
            moves = int(min(most, limits.evaluations - self.evaluator.n_eval - made))
            if turn and (moves < 1 or must_stop()):
                break
            made += self._walk.take_turn(
                self._progress(made, turn / _TURNS_PER_ITERATION),
                max(1, moves),
                effort if limits.is_timed else _TURN_WORK,
                self.random_state,
            )
        meter_of(self.problem).moves += max(made, self._walk.work - work - made)
        return self._offer_best(made)

    def _progress(self, made: int, share_of_iteration: float) -> float:
        """The share of the budget that is gone."""
        limits, moves = self._limits(), self.evaluator.n_eval + made
        if min(limits) == math.inf:
            coolings = math.log2(1 + moves / (_FIRST_COOLING * sum(self.plan.shape)))
            return 2 ** (coolings % 1) - 1
        iterations = self.n_iter - 2 + share_of_iteration
        counted = max(moves / limits.evaluations, iterations / max(1, limits.iterations - 1))
        seconds = self._elapsed - self._began
        timed = seconds / max(1e-9, limits.seconds - self._began)
        # Beside a count the clock has a say only if it is well ahead, so that a seed fixes the run.
        return min(1.0, timed if limits.is_timed or timed > counted + 0.05 else counted)

    def _offer_best(self, evaluations: int) -> Population:
        if self.opt is not None and self.plan.best_cost == self._best_offered:
            self._count(evaluations)
            return self.off
        self._best_offered = self.plan.best_cost
        return self._offer(routes_in(self.plan, BEST), evaluations)
