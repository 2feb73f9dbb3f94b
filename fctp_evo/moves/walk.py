"""A walk of moves. It goes in turns, each of one move at one temperature.

With a compiled move `_make_moves` runs compiled, and with a plain one the same text runs as
Python. Both draw the same random numbers, and so make the same run.
"""

from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import is_jitted

from fctp_evo import clock
from fctp_evo.binding import PerThread
from fctp_evo.compiled import compiled, hot, new_stream, random_bits, random_share
from fctp_evo.model import InputError, Plan
from fctp_evo.moves.acceptance import Acceptance, Outlook
from fctp_evo.moves.forms import Move, bound_or_none, check_move
from fctp_evo.moves.handle import EntryPoints
from fctp_evo.moves.keeping import empty_pivot_rise, finish, is_unchanged, keep, kept_cost, refuse
from fctp_evo.moves.pivoting import MARGIN
from fctp_evo.moves.plan import WorkingPlan, counts_of, mean_charge
from fctp_evo.moves.state import BEST, PLAN_TYPE, cost, undo
from fctp_evo.operators.ledger import Ledger, Tally, choose, name_of
from fctp_evo.search.graph import allowance
from fctp_evo.threads import must_stop

_COUNTS = "calls", "improved", "new_best", "unchanged", "infeasible", "accepted"
_TURN = np.dtype(
    [(name, "i8") for name in (*_COUNTS, "rises")]
    + [(name, "f8") for name in ("gain", "total_rise", "record", "last_work", "basis_heat")]
    + [("stream", "u8", (1,))]
)
_RECENT_TURNS = 5
_BASIS_HEAT = 0.07  # the temperature for pivots that move nothing, as a share of a step
# A turn is cut into calls of about so long, between which Ctrl-C and the deadline are seen.
_CALL_SECONDS = 0.01


@hot
def _judge(plan: Any, turn: Any) -> tuple[float, float, float, float]:
    """Count a move that was made, and return the numbers that a rule of acceptance is given.

    The trial's cost is NaN if it is no plan.
    """
    counts, current = turn[0], kept_cost(plan)
    counts.calls += 1
    plan.status[0].work += 1
    if not finish(plan):
        counts.infeasible += 1
        return np.nan, current, 0.0, 0.0
    trial, margin = cost(plan), MARGIN * abs(current)
    if trial > current + margin:
        counts.rises, counts.total_rise = counts.rises + 1, counts.total_rise + trial - current
    elif trial < current - margin:
        counts.improved, counts.gain = counts.improved + 1, counts.gain + current - trial
        if trial < counts.record - margin:
            counts.new_best, counts.record = counts.new_best + 1, trial
    elif is_unchanged(plan):
        counts.unchanged, trial = counts.unchanged + 1, current
    return trial, current, plan.summaries[BEST].cost, random_share(counts.stream)


@hot
def _end_move(plan: Any, turn: Any, is_accepted: bool) -> bool:
    """Returns whether the turn has work left."""
    if is_accepted:
        turn[0].accepted += 1
        # Of the bases of one plan, those whose empty routes are cheap to open lead on best. So a
        # pivot that has moved nothing is judged by fixed costs, as in the solver.
        rise = empty_pivot_rise(plan)
        if rise > 0 and rise > allowance(random_bits(turn[0].stream), turn[0].basis_heat):
            undo(plan)
        else:
            keep(plan)
    else:
        refuse(plan)
    return plan.status[0].work < turn[0].last_work


@compiled
def _make_moves(
    move: Any, rule: Any, plan: Any, turn: Any, progress: float, moves: int, rng: Any
) -> None:
    change, arguments = move.function, move.arguments
    accepts, state = rule.function, rule.arguments
    for _ in range(moves):
        change(plan, rng, *arguments)
        trial, current, best, draw = _judge(plan, turn)
        is_accepted = trial == trial and bool(accepts(trial, current, best, progress, draw, *state))
        if not _end_move(plan, turn, is_accepted):
            return


_STEPS = EntryPoints(
    PLAN_TYPE, {_judge: (np.zeros(1, _TURN),), _end_move: (np.zeros(1, _TURN), True)}
)


@cache
def _loop_for_python() -> Callable[..., None]:
    """The text of `_make_moves`, with direct calls of its two compiled steps."""
    steps = {each.__name__: _STEPS[each] for each in _STEPS.types}
    return FunctionType(_make_moves.py_func.__code__, steps)  # type: ignore[attr-defined]


class MoveWalk:
    """Moves on one working plan, under one rule of acceptance.

    `arguments` are given to each move after its generator.
    """

    def __init__(
        self,
        plan: WorkingPlan,
        moves: Sequence[Move],
        acceptance: Acceptance,
        ledger: Ledger,
        arguments: tuple[Any, ...] = (),
    ) -> None:
        for move in moves:
            check_move(move, len(arguments))
        self.plan, self.moves, self.acceptance, self.arguments = plan, moves, acceptance, arguments
        self._compiled, self._call_moves = PerThread(), [1] * len(moves)
        self.restart(ledger)

    def restart(self, ledger: Ledger, record: float = np.inf) -> None:
        """Forget the walk so far. A plan counts as a new best only if it beats the `record`."""
        self.ledger, self.tallies = ledger, ledger.tallies_of("move", self.moves)
        for tally in self.tallies:
            tally.further = dict.fromkeys([*_COUNTS[4:], "pivots", "deltas"], 0) | tally.further
        self.made = self.work = 0
        self._record, self._rises = record, np.zeros((len(self.moves), 2))

    def compile(self) -> list[str]:
        """Raise for what Numba cannot compile. Returns the names of what runs as Python."""
        self._ways()
        functions = *self.moves, self.acceptance.function
        return [name_of(each) for each in functions if not is_jitted(each)]

    def move_once(self, rng: np.random.Generator) -> None:
        """The first move, with no turn around it."""
        make_moves, move, rule = self._ways()[0]
        make_moves(move, rule, self.plan, np.zeros(1, _TURN), 0.0, 1, rng)

    def _ways(self) -> list[tuple[Callable[..., None], Any, Any]]:
        """For each move, the loop to run it in, and that loop's first two arguments."""

        def way(move: Move) -> tuple[Callable[..., None], Any, Any]:
            function, state = self.acceptance.function, self.acceptance.arguments
            examples = self.plan, np.random.default_rng(0)
            bound = bound_or_none(move, examples, self.arguments)
            rule = bound_or_none(function, (0.0,) * 5, state)
            if bound is not None and rule is not None:
                return _make_moves, bound, rule
            return (
                _loop_for_python(),
                SimpleNamespace(function=_in_place(move), arguments=self.arguments),
                SimpleNamespace(function=function, arguments=state),
            )

        return self._compiled.get(None, lambda: list(map(way, self.moves)))

    def take_turn(
        self, progress: float, moves: int, effort: float, rng: np.random.Generator
    ) -> int:
        """Choose a move, and make it at most `moves` times. Returns how often it was made.

        The turn also ends with its `effort`, in the unit of the ledger.
        """
        (k,), plan, is_timed = choose(self.tallies, rng), self.plan, self.ledger.is_timed
        make_moves, move, rule = self._ways()[k]
        outlook = self._outlook(progress)
        self.acceptance.adapt(outlook, plan.cost)
        turn, before, seconds = np.zeros(1, _TURN), counts_of(plan), 0.0
        turn["record"] = min(self._record, plan.best_cost)
        turn["last_work"] = last_work = np.inf if is_timed else before.work + effort
        turn["stream"], turn["basis_heat"] = new_stream(rng), _BASIS_HEAT * outlook.step
        call_seconds = min(_CALL_SECONDS, effort) if is_timed else _CALL_SECONDS
        while (made := int(turn["calls"][0])) < moves and counts_of(plan).work < last_work:
            count, started = min(self._call_moves[k], moves - made), clock.now()
            make_moves(move, rule, plan, turn, float(progress), count, rng)
            taken = clock.now() - started + 1e-9
            fitting = (int(turn["calls"][0]) - made) * call_seconds / taken
            self._call_moves[k] = max(1, int(min(fitting, 4 * self._call_moves[k])))
            seconds += taken
            if (is_timed and seconds > effort / 2) or must_stop():
                break
        return self._credit(k, turn[0], np.subtract(counts_of(plan), before).tolist(), seconds)

    def _credit(self, k: int, turn: Any, counts: list[int], seconds: float) -> int:
        tally: Tally = self.tallies[k]
        pivots, deltas, work = counts
        for name in _COUNTS[:4]:
            setattr(tally, name, getattr(tally, name) + int(turn[name]))
        further = {name: int(turn[name]) for name in _COUNTS[4:]}
        for name, count in (further | {"pivots": pivots, "deltas": deltas}).items():
            tally.further[name] += count
        tally.seconds += seconds
        tally.spend(1, seconds if self.ledger.is_timed else work, _RECENT_TURNS)
        tally.recent_gain += float(turn["gain"])
        self._rises[k] += turn["rises"], turn["total_rise"]
        self.made, self.work = self.made + int(turn["calls"]), self.work + work
        return int(turn["calls"])

    def _outlook(self, progress: float) -> Outlook:
        """A step is the gentlest move's mean rise, and at most the mean fixed cost of a used route.

        Until a move has risen it is 0, and the walk descends.
        """
        counts, totals = self._rises[self._rises[:, 0] > 0].T
        step = min(mean_charge(self.plan), (totals / counts).min()) if len(counts) else 0.0
        (m, n), stretch = self.plan.shape, 1 / progress if progress else 0.0
        return Outlook(progress, step, stretch * self.work / (m * n), stretch * self.made / (m + n))


def _in_place(move: Move) -> Move:
    def checked(plan: WorkingPlan, *rest: Any) -> None:
        made = move(plan, *rest)
        if made is not plan and isinstance(made, Plan | WorkingPlan):
            raise InputError(f"{name_of(move)} returned a plan: a move changes its own in place")

    return checked
