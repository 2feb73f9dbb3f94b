"""A walk of moves. It goes in turns, each of one move at one temperature.

With a compiled move `_make_moves` runs compiled, and with a plain one the same text runs as
Python. Both draw the same random numbers, and so make the same run.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba.extending import is_jitted

from fctp_evo.calling.calls import Call, name_of
from fctp_evo.calling.ledger import COUNTS, Ledger, credit
from fctp_evo.model import InputError, Plan
from fctp_evo.model.checks import Records
from fctp_evo.moves.acceptance import OUTLOOK
from fctp_evo.moves.forms import Move, acceptance_call, bound_or_none
from fctp_evo.moves.keeping import (
    commit,
    empty_pivot_rise,
    finish,
    is_unchanged,
    kept_cost,
    refuse,
    rejoin,
)
from fctp_evo.moves.pivoting import MARGIN
from fctp_evo.moves.plan import WorkingPlan, counts_of, mean_charge, set_walking
from fctp_evo.moves.selection import AnySelection, check_selection, next_move
from fctp_evo.moves.state import BEST, PlanArrays, cost, undo
from fctp_evo.runtime import clock
from fctp_evo.runtime.binding import Bound, PerThread, bind
from fctp_evo.runtime.compiled import bindable, compiled, new_stream, random_bits, random_share
from fctp_evo.runtime.threads import must_stop
from fctp_evo.search.graph import allowance

_FURTHER = "infeasible", "accepted"
_TURN = np.dtype(
    COUNTS
    + [(name, "i8") for name in (*_FURTHER, "rises")]
    + [(name, "f8") for name in ("total_rise", "record", "last_work", "basis_heat")]
    + [("stream", "u8", (1,))]
)
_RECENT_TURNS = 5
_BASIS_HEAT = 0.07  # the temperature for pivots that move nothing, as a share of a step
# A turn is cut into calls of about so long, between which Ctrl-C and the deadline are seen.
_CALL_SECONDS = 0.01


@bindable
def _judge(plan: PlanArrays, turn: Records) -> tuple[float, float, float, float]:
    """Count a move that was made, and return the numbers that a rule of acceptance is given.

    The trial's cost is NaN if it is no plan.
    """
    counts, status = turn[0], plan.status[0]
    lowest = rejoin(plan)
    current = kept_cost(plan)
    counts.calls += 1
    status.work += 1
    margin, is_same = MARGIN * abs(current), False
    if not finish(plan):
        counts.infeasible += 1
        trial, status.insists = np.nan, False
    else:
        trial = cost(plan)
        lowest = min(lowest, trial)
        if trial > current + margin:
            counts.rises += 1
            counts.total_rise += trial - current
        elif trial >= current - margin and is_unchanged(plan):
            trial, is_same = current, True
    # A move has achieved the best plan that it has kept on the way, or ends with.
    achieved = lowest if lowest < current - margin else current
    credit(counts, (0.0, achieved), (0.0, current), (0.0, counts.record - margin), is_same)
    counts.record = min(counts.record, achieved)
    draw = random_share(counts.stream) if trial == trial else 0.0
    return trial, current, plan.summaries[BEST].cost, draw


@bindable
def _end_move(plan: PlanArrays, turn: Records, is_accepted: bool) -> bool:
    """Returns whether the turn has work left."""
    insists, plan.status[0].insists = plan.status[0].insists, False
    if is_accepted or insists:
        turn[0].accepted += 1
        # Of the bases of one plan, those whose empty routes are cheap to open lead on best. So a
        # pivot that has moved nothing is judged by fixed costs, as in the solver.
        rise = 0.0 if insists else empty_pivot_rise(plan)
        if rise > 0 and rise > allowance(random_bits(turn[0].stream), turn[0].basis_heat):
            undo(plan)
        else:
            commit(plan)
    else:
        refuse(plan)
    return plan.status[0].work < turn[0].last_work


@compiled
def _make_moves(
    move: Bound,
    rule: Bound,
    judging: Bound,
    ending: Bound,
    plan: PlanArrays,
    turn: Records,
    progress: float,
    moves: int,
    rng: np.random.Generator,
) -> None:
    """Our own two steps are bound too, or each new kind of move would compile them again."""
    change, arguments = move.function, move.arguments
    accepts, state = rule.function, rule.arguments
    judge, end_move = judging.function, ending.function
    for _ in range(moves):
        change(plan, rng, *arguments)
        trial, current, best, draw = judge(plan, turn)
        is_accepted = trial == trial and bool(accepts(trial, current, best, progress, draw, *state))
        if not end_move(plan, turn, is_accepted):
            return


class MoveWalk:
    """Moves on one working plan, under one rule of acceptance. `use` comes before the first."""

    def __init__(self, plan: WorkingPlan, ledger: Ledger) -> None:
        self.plan, self.ledger = plan, ledger
        self.moves: list[Call] = []
        self.made = self.work = 0
        self._record, self._outlook = np.inf, np.zeros(1, OUTLOOK).view(np.recarray)

    def use(
        self,
        moves: list[Call],
        acceptance: Callable[..., bool],
        selection: AnySelection = "adaptive",
    ) -> list[str]:
        """It may be called again during the walk. Returns the names of what runs as Python."""
        check_selection(selection, len(moves))
        is_new = [each.function for each in moves] != [each.function for each in self.moves]
        self.moves, self._selection = moves, selection
        self._acceptance, self._compiled = acceptance_call(acceptance, self._outlook), PerThread()
        if is_new:
            self._call_moves = [1] * len(moves)
            self._open_tallies()
        self._ways()  # so that what Numba cannot compile is refused now
        calls = *moves, self._acceptance
        return [name_of(each) for each in calls if not is_jitted(each.function)]

    def restart(self, ledger: Ledger, record: float = np.inf) -> None:
        """Forget the walk so far. A plan counts as a new best only if it beats the `record`."""
        self.ledger, self._record = ledger, record
        self.made = self.work = 0
        self._open_tallies()

    def _open_tallies(self) -> None:
        self.tallies = self.ledger.tallies_of("move", self.moves)
        for tally in self.tallies:
            tally.further = dict.fromkeys([*_FURTHER, "pivots", "deltas"], 0) | tally.further
        self._rises = np.zeros((len(self.moves), 2))

    def move_once(self, rng: np.random.Generator) -> None:
        """The first move, with no turn around it."""
        self._make(0, np.zeros(1, _TURN), 0.0, 1, rng)

    def _make(
        self, k: int, turn: Records, progress: float, count: int, rng: np.random.Generator
    ) -> None:
        make_moves = self._ways()[k]
        set_walking(self.plan, True)
        try:
            make_moves(self.plan, turn, progress, count, rng)
        finally:
            set_walking(self.plan, False)

    def _ways(self) -> list[Callable[..., None]]:
        """For each move, `_make_moves` with its first four arguments."""

        def way(move: Call) -> Callable[..., None]:
            plan, turn = self.plan, np.zeros(1, _TURN)
            bound = bound_or_none(move, (plan, np.random.default_rng(0)))
            rule = bound_or_none(self._acceptance, (0.0,) * 5)
            steps = bind(_judge, (plan, turn)), bind(_end_move, (plan, turn, True))
            if bound is not None and rule is not None:
                return partial(_make_moves, bound, rule, *steps)
            plain_rule = SimpleNamespace(function=self._acceptance, arguments=())
            return partial(
                _make_moves.py_func,  # type: ignore[attr-defined]
                SimpleNamespace(function=_in_place(move), arguments=()),
                plain_rule if rule is None else rule.in_python,
                *(step.in_python for step in steps),
            )

        return self._compiled.get(None, lambda: list(map(way, self.moves)))

    def take_turn(
        self, progress: float, moves: int, effort: float, rng: np.random.Generator
    ) -> int:
        """Choose a move, and make it at most `moves` times. Returns how often it was made.

        The turn also ends with its `effort`, in the unit of the ledger.
        """
        k = next_move(self._selection, self.tallies, rng)
        plan, is_timed = self.plan, self.ledger.is_timed
        step = self._look_ahead(progress)
        turn, before, seconds = np.zeros(1, _TURN), counts_of(plan), 0.0
        turn["record"] = min(self._record, plan.best_cost)
        turn["last_work"] = last_work = np.inf if is_timed else before.work + effort
        turn["stream"], turn["basis_heat"] = new_stream(rng), _BASIS_HEAT * step
        call_seconds = min(_CALL_SECONDS, effort) if is_timed else _CALL_SECONDS
        while (made := int(turn["calls"][0])) < moves and counts_of(plan).work < last_work:
            count, started = min(self._call_moves[k], moves - made), clock.now()
            self._make(k, turn, float(progress), count, rng)
            taken = clock.now() - started + 1e-9
            fitting = (int(turn["calls"][0]) - made) * call_seconds / taken
            self._call_moves[k] = max(1, int(min(fitting, 4 * self._call_moves[k])))
            seconds += taken
            if (is_timed and seconds > effort / 2) or must_stop():
                break
        counts = SimpleNamespace(**dict(zip(_TURN.names or (), turn[0].item(), strict=True)))
        self._book(k, counts, np.subtract(counts_of(plan), before).tolist(), seconds)
        return counts.calls

    def _book(self, k: int, turn: Any, counts: list[int], seconds: float) -> None:
        tally, (pivots, deltas, work) = self.tallies[k], counts
        tally.spend(1, seconds if self.ledger.is_timed else work, _RECENT_TURNS)
        tally.add(turn, seconds)
        further = {name: getattr(turn, name) for name in _FURTHER}
        for name, count in (further | {"pivots": pivots, "deltas": deltas}).items():
            tally.further[name] += count
        self._rises[k] += turn.rises, turn.total_rise
        self.made += turn.calls
        self.work += work

    def _look_ahead(self, progress: float) -> float:
        """Fill in the outlook, and return its step.

        That is the gentlest move's mean rise, and at most the mean fixed cost of a used route.
        Until a move has risen it is 0, and the walk descends.
        """
        counts, totals = self._rises[self._rises[:, 0] > 0].T
        step = min(mean_charge(self.plan), (totals / counts).min()) if len(counts) else 0.0
        (m, n), stretch = self.plan.shape, 1 / progress if progress else 0.0
        sweeps = stretch * self.work / max(1, self.plan.instance.route_list.size)
        moves = stretch * self.made / (m + n)
        self._outlook[0] = self._outlook.item(0)[0] + 1, step, sweeps, moves
        return step


def _in_place(move: Move) -> Move:
    def checked(plan: WorkingPlan, *rest: object) -> None:
        made = move(plan, *rest)
        if made is not plan and isinstance(made, Plan | WorkingPlan):
            raise InputError(f"{name_of(move)} returned a plan: a move changes its own in place")

    return checked
