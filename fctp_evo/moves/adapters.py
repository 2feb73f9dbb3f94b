"""Moves as parts of evolutionary algorithms: decode, move, and encode again."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair

from fctp_evo.calling.calls import name_of
from fctp_evo.calling.individuals import global_generator, write_genes
from fctp_evo.calling.ledger import Ledger
from fctp_evo.calling.memory import Remembering
from fctp_evo.model import InputError
from fctp_evo.model.checks import Genes, check_count, check_share
from fctp_evo.moves.forms import AnyMoves, Move, as_acceptance, as_moves, check_move, move_calls
from fctp_evo.moves.plan import WorkingPlan, load, plan_for, routes_in
from fctp_evo.moves.selection import AnySelection, check_selection
from fctp_evo.moves.state import BEST, NOW
from fctp_evo.moves.walk import MoveWalk
from fctp_evo.problems.meter import meter_of
from fctp_evo.problems.protocol import (
    chromosome_of,
    exact_encoding_advice,
    has_plans,
    holds_moves,
    minimises_total_cost,
    routes_of,
)
from fctp_evo.runtime.binding import PerThread
from fctp_evo.runtime.threads import must_stop

_TURNS = 10  # of a repair, which cools between them


class OnPlans(Remembering):
    """It keeps one working plan, and a walk on it, for the Problem at hand."""

    name: str
    selection: AnySelection = "adaptive"

    def _adopt(self, moves: AnyMoves, acceptance: Any, name: str | None = None) -> None:
        self.moves, self.acceptance, self._walks = as_moves(moves), acceptance, PerThread()
        self.name = name or name_of(self.moves[0])
        as_acceptance(acceptance)
        for move in self.moves:
            check_move(move)

    def _functions(self) -> list[Any]:
        return [*self.moves, as_acceptance(self.acceptance), self.selection]

    def prepare(self, problem: Problem) -> None:
        """Refuse a Problem that does not fit, and compile. Our algorithms call this first."""
        self._walk_for(problem)

    def _check(self, problem: Problem) -> None:
        if not has_plans(problem):
            raise InputError(f"{self.name} works on plans, and {problem.name()} has none")
        if not holds_moves(problem):
            raise InputError(
                f"{problem.name()} would lose what {self.name} does to a plan: "
                + exact_encoding_advice(problem)
            )

    def _walk_for(self, problem: Problem) -> MoveWalk:
        def make() -> MoveWalk:
            self._check(problem)
            walk = MoveWalk(plan_for(problem), Ledger())
            walk.use(move_calls(moves), rule, selection)
            return walk

        *moves, rule, selection = (self._settled(each, problem) for each in self._functions())
        return self._walks.get((problem, *moves, rule, id(selection)), make)

    def _changed(self, problem: Problem, rows: Genes, change: Callable[[MoveWalk], int]) -> Genes:
        """`change` returns the slot of the working plan that holds its result."""
        walk, children = self._walk_for(problem), []
        plan: WorkingPlan = walk.plan
        for genes in rows:
            routes, violation = routes_of(problem, genes)
            load(plan, routes, is_fresh=True)
            plan.keep()
            before = routes_in(plan, NOW)
            after = routes_in(plan, change(walk))
            is_same = not violation and all(map(np.array_equal, before, after))
            children.append(genes if is_same else chromosome_of(problem, after))
        return np.array(children).reshape(rows.shape)

    def deap(self, individual: object, problem: Problem) -> tuple[Any]:
        """Change DEAP's `individual` of this `problem` in place, and return it in a tuple."""
        rows = self._do(problem, np.array([individual]), random_state=global_generator())  # type: ignore[attr-defined]
        return (write_genes(individual, rows[0]),)


class _MoveMutation(OnPlans, Mutation):
    def __init__(self, move: Move | str, prob: float) -> None:
        super().__init__(prob=check_share("prob", prob))
        if isinstance(move, list | tuple):
            raise InputError("as_mutation takes one move: give the algorithm a list of mutations")
        self._adopt(move, "always")

    def _do(
        self,
        problem: Problem,
        X: Genes,
        *,
        random_state: np.random.Generator,
        **context: object,
    ) -> Genes:
        self._recall(problem, random_state, context.get("algorithm"))

        def move_once(walk: MoveWalk) -> int:
            walk.move_once(random_state)
            meter_of(problem).moves += 1
            return NOW

        return self._changed(problem, X, move_once)


class MoveRepair(OnPlans, Repair):
    """What `as_repair` returns."""

    def __init__(
        self, moves: AnyMoves, steps: int, acceptance: object, selection: AnySelection
    ) -> None:
        super().__init__()
        self.steps, self.selection = check_count("steps", steps), selection
        self._adopt(moves, acceptance, "MoveRepair")
        check_selection(selection, len(self.moves))

    def _check(self, problem: Problem) -> None:
        super()._check(problem)
        if not minimises_total_cost(problem):
            raise InputError(
                f"moves lower the instance's cost, which is not what {problem.name()} minimises"
            )

    def _do(
        self,
        problem: Problem,
        X: Genes,
        random_state: np.random.Generator | None = None,
        algorithm: object = None,
        **_: object,
    ) -> Genes:
        self._recall(problem, random_state, algorithm)
        # Some of pymoo's algorithms pass no generator, and their runs must still repeat.
        rng, best = random_state or np.random.default_rng(0), getattr(algorithm, "opt", None)
        record = best[0].f if best is not None and len(best) and best[0].feas else np.inf

        def search(walk: MoveWalk) -> int:
            walk.restart(getattr(algorithm, "ledger", None) or Ledger(), record)
            moves = -(-self.steps // (_TURNS * len(self.moves)))
            while walk.made < self.steps:
                left = self.steps - walk.made
                walk.take_turn(walk.made / self.steps, min(moves, left), np.inf, rng)
                if must_stop():
                    break
            meter_of(problem).moves += walk.made
            return BEST

        return self._changed(problem, X, search)


def as_mutation(move: Move | str, prob: float = 1.0) -> Mutation:
    """Return a mutation that makes one move on each chromosome's plan, for better or worse.

    A move that leaves demand open changes nothing. An infeasible plan is completed first.

    Parameters
    ----------
    move : callable or str
        ``move(plan, rng)``, or the name of one of ours.
    prob : float, default 1
        pymoo's chance of applying it.

    Returns
    -------
    Mutation
        For our algorithms, pymoo's own and `make_toolbox`. The Problem must encode plans exactly,
        as `EdgeSetProblem` does. Any other is refused at the start.

    Examples
    --------
    >>> from fctp_evo.algorithms import PriorityGA
    >>> algorithm = PriorityGA(mutation=as_mutation("rebuild"))
    """
    return _MoveMutation(move, prob)


def as_repair(
    moves: AnyMoves,
    steps: int = 1000,
    acceptance: str | Callable[..., bool] = "annealing",
    selection: AnySelection = "adaptive",
) -> Repair:
    """Return a repair that replaces each chromosome by the best plan of a short search from it.

    It never makes one worse. Its moves do not count as evaluations.

    Parameters
    ----------
    moves : callable, str or a list of those
        As for `MoveSearch`.
    steps : int, default 1000
        The number of moves for each chromosome.
    acceptance : str or callable, default "annealing"
        As for `MoveSearch`.
    selection : str, list of float or callable, default "adaptive"
        As for `MoveSearch`.

    Returns
    -------
    Repair
        The Problem must minimise the total cost and encode plans exactly. Any other is refused at
        the start. In DEAP, register its method ``deap`` with ``problem=...``.

    Examples
    --------
    >>> from fctp_evo.algorithms import MemeticGA
    >>> algorithm = MemeticGA(local_search=as_repair(["random-pivot", "rebuild"], 5000))
    """
    return MoveRepair(moves, steps, acceptance, selection)
