"""Population annealing on the plans themselves."""

from numpy.typing import ArrayLike
from pymoo.core.population import Population

from fctp_evo.algorithms.base import AnySampling, Execution
from fctp_evo.algorithms.plans import PlanSearch, plans_in
from fctp_evo.model import Plan
from fctp_evo.model.checks import check_threads
from fctp_evo.model.plan import UsedRoutes
from fctp_evo.problems.meter import meter_of
from fctp_evo.problems.protocol import heuristic_of
from fctp_evo.runtime.threads import Crew
from fctp_evo.search.space import SearchSpace
from fctp_evo.search.stepping import Budget, Search


class PivotSearch(PlanSearch):
    """The search of `solve` without its bound, on plans and with no decoding.

    It needs a Problem that minimises the total cost and encodes plans exactly, as
    `RouteKeyProblem` does under any rules. It sets its own parameters.

    An evaluation is one tried move, of which a core makes about ten million a second. The
    cooling is fitted to the termination's limit on evaluations, time or generations; without
    one, it runs coolings of doubling length. Each iteration offers one plan, already
    evaluated, and `pop` holds the best different ones so far.

    Parameters
    ----------
    start : Plan or flow matrix, optional
        A feasible plan. The result is never worse.
    threads : int, optional
        Defaults to all cores. They change the result only under a time limit.
    pop_size : int, default 10
        The number of plans kept in ``pop``.
    sampling : Sampling, Population or ndarray, optional
        Further chromosomes to start from, of which the best counts.
    **options
        The keywords of pymoo's ``Algorithm``.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from fctp_evo import generate
    >>> from fctp_evo.problems import RouteKeyProblem
    >>> problem = RouteKeyProblem(generate(5, 8))
    >>> result = minimize(problem, PivotSearch(), ("n_eval", 10_000), seed=1)
    >>> bool(problem.decode(result.X).cost == result.F[0])
    True
    """

    default_evaluations = 50_000_000

    def __init__(
        self,
        start: Plan | ArrayLike | None = None,
        *,
        threads: int | None = None,
        pop_size: int = 10,
        sampling: AnySampling | None = None,
        **options: object,
    ) -> None:
        super().__init__(start, pop_size, sampling, **options)
        self.execution = Execution("compiled walk", "it works on plans, and prices them itself")
        self.threads = check_threads(threads)

    def _initialize_infill(self) -> Population:
        heuristic = heuristic_of(self.problem)
        space = SearchSpace(heuristic, self._seconds_left())
        self._search = search = Search(space, self.random_state)
        if isinstance(self.start, Plan):
            search.offer(space.counted(self.start.routes))
        if self.sampling is not None:
            self._take_in(self._sample(self.pop_size))
        if search.best is None:
            search.offer(space.counted(heuristic.plan("I").routes))
        return self._offer_counted(search.best, 1)

    def _infill(self) -> Population:
        search, before = self._search, self._search.moves
        if not search.space.has_choice:
            self.termination.terminate()
            return self._offer_counted(search.best, 1)
        used = self.evaluator.n_eval, self._elapsed, self.n_iter - 1
        left = Budget(*(limit - gone for limit, gone in zip(self._limits(), used, strict=True)))
        cost, found = search.cost, search.step(left, Crew(self.threads))
        return self._offer_counted(
            search.best if search.cost < cost else found or search.best, search.moves - before
        )

    def _offer_counted(self, counted: UsedRoutes | None, evaluations: int) -> Population:
        assert counted is not None
        meter_of(self.problem).moves += evaluations
        return self._offer(self._search.space.in_units(counted), evaluations)

    def _take_in(self, newcomers: Population) -> None:
        for routes in plans_in(self.problem, newcomers):
            self._search.offer(self._search.space.counted(routes))
