"""Tabu search over basic plans, inspired by Sun, Aronson, McKeown and Drinka (1998).

A move is a pivot. A memory of recent moves forbids undoing them, and a memory of how long each
route was used steers the search back to what has served, and then away from it. docs/moves.md says
where it differs from the paper's.

`MoveSearch(tabu_step, "always")` is the whole search. Copy it, with `numba.njit` as the decorators.
"""

from functools import partial
from typing import Any

import numpy as np

from fctp_evo.algorithms.move_search import MoveSearch
from fctp_evo.algorithms.parameters import Parameter
from fctp_evo.model.checks import Floats, Ints, Records, check_count
from fctp_evo.moves import for_each_route, promising_routes
from fctp_evo.moves.plan import WorkingPlan
from fctp_evo.operators import per_run
from fctp_evo.runtime.compiled import bindable, nested

SEARCH, INTENSIFY, DIVERSIFY = range(3)
_CLOCK = np.dtype([(name, "i8") for name in ("step", "phase", "quiet")] + [("record", "f8")])


_ROUTES = per_run(promising_routes)
_TABU_UNTIL, _USE = per_run(for_each_route), per_run(for_each_route)
_STATE = per_run(lambda problem: np.array([(0, SEARCH, 0, np.inf)], _CLOCK))


@bindable
def tabu_step(
    plan: WorkingPlan,
    rng: np.random.Generator,
    tenure: int = 20,
    patience: int = 1000,
    routes: Ints = _ROUTES,  # the candidate list
    tabu_until: Floats = _TABU_UNTIL,  # recency: the step before which a route may not come back
    use: Floats = _USE,  # frequency: the number of steps in which a route carried something
    state: Records = _STATE,
) -> None:
    """Make the best admissible pivot, even if it raises the cost."""
    clock, before = state[0], plan.used_routes()
    clock.step += 1

    # Step 1: price the candidates. A tabu route is admissible only if it gives a new best plan.
    # Pivots that move nothing are made on the way, since the next real one may lie behind them.
    least, best, aspiration = np.inf, -1, plan.best_cost - plan.cost
    for k in range(len(routes)):
        i, j = routes[k, 0], routes[k, 1]
        delta = plan.pivot_delta(i, j)
        if delta != 0 and (tabu_until[plan.route_number(i, j)] <= clock.step or delta < aspiration):
            value = delta + _bias(plan, clock, use, i, j)
            if value < least:
                least, best = value, k

    # Step 2: pivot, and forbid the routes that were emptied for a while.
    if best >= 0:
        plan.pivot(routes[best, 0], routes[best, 1])
    for k in range(len(before)):
        i, j = before[k, 0], before[k, 1]
        use[plan.route_number(i, j)] += 1
        if plan.amount(i, j) == 0:
            tabu_until[plan.route_number(i, j)] = (
                clock.step + 1 + int(tenure * (0.5 + rng.random()))
            )
    _turn_basis(plan, rng, routes)

    # Step 3: after so many steps without a gain, go on to the next phase.
    clock.quiet = 0 if plan.cost < clock.record and clock.phase == SEARCH else clock.quiet + 1
    clock.record = min(clock.record, plan.cost)
    if clock.quiet >= patience // (1 if clock.phase == SEARCH else 10):
        clock.phase, clock.quiet, clock.record = (clock.phase + 1) % 3, 0, np.inf
        if clock.phase == INTENSIFY and plan.cost > plan.best_cost:
            plan.return_to_best()


@nested
def _bias(plan: Any, clock: Any, use: Floats, i: int, j: int) -> float:
    """Intensifying favours the routes that were used most, and diversifying shuns them."""
    if clock.phase == SEARCH:
        return 0.0
    weight = plan.fixed_cost(i, j) * use[plan.route_number(i, j)] / clock.step
    return -weight if clock.phase == INTENSIFY else weight


@nested
def _turn_basis(plan: WorkingPlan, rng: np.random.Generator, routes: Ints) -> None:
    for _ in range(len(routes) // 20):
        k = int(rng.random() ** 2 * len(routes))
        if plan.pivot_delta(routes[k, 0], routes[k, 1]) == 0:
            plan.pivot(routes[k, 0], routes[k, 1])


class TabuSearch(MoveSearch):
    """Tabu search by pivots, with memories of recency and frequency.

    An evaluation is one step, which prices all candidate routes and makes the best pivot. It takes
    the same Problems as `MoveSearch`.

    Parameters
    ----------
    tenure : int, default 20
        For about so many steps a route that was emptied may not come back.
    patience : int, default 1000
        The steps without a gain after which it intensifies, and then diversifies.
    candidates : int, default 6
        The length of the list of `promising_routes`, for each node.
    **options
        ``start``, ``pop_size`` and ``sampling`` as for `MoveSearch`, and the keywords of pymoo's
        ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import EdgeSetProblem
    >>> problem = EdgeSetProblem(generate(5, 8))
    >>> problem.decode(minimize(problem, TabuSearch(), ("n_eval", 100), seed=1).X).is_feasible()
    True
    """

    default_evaluations = 20_000
    tenure, patience, candidates = Parameter(2, 100), Parameter(50, 5000), Parameter(2, 20)

    def __init__(
        self, tenure: int = 20, patience: int = 1000, candidates: int = 6, **options: Any
    ) -> None:
        super().__init__(tabu_step, "always", **options)
        self.tenure = check_count("tenure", tenure)
        self.patience = check_count("patience", patience)
        self.candidates = check_count("candidates", candidates)

    def move_keywords(self) -> dict[str, Any]:
        """Return its settings as the parameters of its move."""
        per_node = check_count("candidates", self.candidates)
        return {
            "tenure": check_count("tenure", self.tenure),
            "patience": check_count("patience", self.patience),
            "routes": per_run(partial(promising_routes, per_node=per_node)),
        }
