"""Iterated local search guided by reduced costs, inspired by Buson, Roberti and Toth (2014).

It perturbs a locally best plan, descends again, and restarts when that stops paying. A ranking of
the routes says which to bring in. docs/moves.md says where it differs from the paper's.

`MoveSearch(ils_round)` is the whole search. Copy it, with `numba.njit` as the decorators.
"""

from functools import partial
from typing import Any

import numpy as np

from fctp_evo.algorithms.move_search import MoveSearch
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.model.checks import Ints, check_count
from fctp_evo.moves import promising_routes
from fctp_evo.moves.plan import WorkingPlan
from fctp_evo.operators import per_run
from fctp_evo.runtime.compiled import bindable, nested

_RESTART_KICKS = 5  # a restart is as strong as so many perturbations

_MOST_SWEEPS = 1000  # of a local search, which needs about three, and tries of a perturbation


_ROUTES = per_run(partial(promising_routes, per_node=5))
_QUIET = per_run(lambda problem: np.zeros(1, np.int64))


@bindable
def ils_round(
    plan: WorkingPlan,
    rng: np.random.Generator,
    strength: int = 2,
    patience: int = 5000,
    routes: Ints = _ROUTES,  # the candidates, the likeliest first
    quiet: Ints = _QUIET,  # one number: the rounds since the last new best plan or restart
) -> None:
    """One round. `MoveSearch` then accepts its plan, or goes back to the one before."""
    is_stuck = quiet[0] >= patience
    if is_stuck:
        # Restart: from the best plan, force in many promising routes.
        plan.return_to_best()
        _perturb(plan, rng, routes, _RESTART_KICKS * strength)
    else:
        _perturb(plan, rng, routes, strength)
    _local_search(plan, rng, routes)
    quiet[0] = 0 if is_stuck or plan.cost < plan.best_cost else quiet[0] + 1
    if is_stuck:
        plan.insist()


@nested
def _draw(rng: np.random.Generator, routes: Ints) -> tuple[int, int]:
    """The earlier in the list, the likelier."""
    k = int(rng.random() ** 2 * len(routes))
    return routes[k, 0], routes[k, 1]


@nested
def _perturb(plan: WorkingPlan, rng: np.random.Generator, routes: Ints, pivots: int) -> None:
    """So many pivots that change the cost, at any price."""
    for _ in range(_MOST_SWEEPS * min(1, len(routes))):
        i, j = _draw(rng, routes)
        pivots -= plan.pivot_delta(i, j) != 0
        plan.pivot(i, j)
        if not pivots:
            return


@nested
def _local_search(plan: WorkingPlan, rng: np.random.Generator, routes: Ints) -> None:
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
    """Perturb, descend and restart, guided by reduced costs.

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

    def move_keywords(self) -> dict[str, Any]:
        """Return its settings as the parameters of its move."""
        per_node = check_count("candidates", self.candidates)
        return {
            "strength": check_count("strength", self.strength),
            "patience": check_count("patience", self.patience),
            "routes": per_run(partial(promising_routes, per_node=per_node)),
        }
