"""Iterated local search guided by reduced costs, after Buson, Roberti and Toth (2014).

It perturbs a locally best plan, descends again, and restarts when that stops paying. The reduced
costs of a lower bound say which routes to bring in. All of it is written on the public interface
of moves. docs/moves.md says where it differs from the paper's.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pymoo.core.problem import Problem

from fctp_evo.algorithms.move_search import MoveSearch
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.compiled import bindable, compiled
from fctp_evo.model.checks import Ints, check_count
from fctp_evo.moves import promising_routes

_RESTART_KICKS = 5  # a restart is as strong as so many perturbations

_MOST_SWEEPS = 1000  # of a local search, which needs about three, and tries of a perturbation


class Guide(NamedTuple):
    routes: Ints  # the candidates, by rising reduced cost
    quiet: NDArray[np.int64]  # one number: the rounds since the last new best plan or restart
    strength: int
    patience: int


@bindable
def ils_round(plan: Any, rng: np.random.Generator, guide: Guide) -> None:
    """One round. `MoveSearch` then accepts its plan, or goes back to the one before."""
    is_stuck = guide.quiet[0] >= guide.patience
    if is_stuck:
        # Restart: from the best plan, force in many routes of low reduced cost.
        plan.return_to_best()
        _perturb(plan, rng, guide.routes, _RESTART_KICKS * guide.strength)
    else:
        _perturb(plan, rng, guide.routes, guide.strength)
    _local_search(plan, rng, guide.routes)
    guide.quiet[0] = 0 if is_stuck or plan.cost < plan.best_cost else guide.quiet[0] + 1
    if is_stuck:
        plan.keep()  # whatever it costs


@compiled
def _draw(rng: np.random.Generator, routes: Ints) -> tuple[int, int]:
    """The lower a route's reduced cost, the likelier it is."""
    k = int(rng.random() ** 2 * len(routes))
    return routes[k, 0], routes[k, 1]


@compiled
def _perturb(plan: Any, rng: np.random.Generator, routes: Ints, pivots: int) -> None:
    """So many pivots that change the cost, at any price."""
    for _ in range(_MOST_SWEEPS * min(1, len(routes))):
        i, j = _draw(rng, routes)
        pivots -= plan.pivot_delta(i, j) != 0
        plan.pivot(i, j)
        if not pivots:
            return


@compiled
def _local_search(plan: Any, rng: np.random.Generator, routes: Ints) -> None:
    """Make each improving pivot as it is met, until as many as there are candidates have failed.

    Pivots that move nothing are made too, since the next real one may lie behind them.
    """
    quiet, margin = 0, 1e-11 * abs(plan.cost)
    for _ in range(_MOST_SWEEPS * len(routes)):
        i, j = _draw(rng, routes)
        delta = plan.pivot_delta(i, j)
        if delta <= 0:
            plan.pivot(i, j)
        quiet = 0 if delta < -margin else quiet + 1
        if quiet >= len(routes):
            return


class IteratedLocalSearch(MoveSearch):
    """Perturb, descend and restart, guided by reduced costs: a published baseline.

    An evaluation is one round of perturbation and local search. It takes the same Problems as
    `MoveSearch`.

    Parameters
    ----------
    strength : int, default 2
        The pivots of a perturbation.
    patience : int, default 5000
        The rounds without a new best plan after which it restarts.
    candidates : int, default 5
        The length of the list of `promising_routes`, for each node.
    **options
        ``acceptance``, ``start``, ``pop_size`` and ``sampling`` as for `MoveSearch`, and the
        keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import EdgeSetProblem
    >>> problem = EdgeSetProblem(generate(5, 8))
    >>> problem.decode(minimize(problem, IteratedLocalSearch(), ("n_eval", 100)).X).is_feasible()
    True
    """

    default_evaluations = 10_000
    strength, patience, candidates = Parameter(1, 20), Parameter(100, 20_000), Parameter(2, 20)

    def __init__(
        self, strength: int = 2, patience: int = 5000, candidates: int = 5, **options: Any
    ) -> None:
        super().__init__(ils_round, **options)
        self.strength = check_count("strength", strength)
        self.patience = check_count("patience", patience)
        self.candidates = check_count("candidates", candidates)

    def move_arguments(self, problem: Problem) -> tuple[Any, ...]:
        """Return the candidate routes and the counter for a run on the `problem`."""
        routes, quiet = promising_routes(problem, self.candidates), np.zeros(1, np.int64)
        return (Guide(routes, quiet, int(self.strength), int(self.patience)),)
