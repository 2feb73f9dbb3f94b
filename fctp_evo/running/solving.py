"""One call from an instance to a plan, or to a lower bound."""

import math
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from fctp_evo.chains import Chain, ChainPlan
from fctp_evo.chains.shortfalls import explain_shortfall
from fctp_evo.model import InfeasibleError, InputError, Instance, NoPlanError, Plan
from fctp_evo.model.checks import check_choice, check_count, check_positive, check_threads, show
from fctp_evo.model.plan import feasible_plan
from fctp_evo.model.slack import without_slack
from fctp_evo.running.names import OURS, import_for, run_named, set_up_seconds
from fctp_evo.running.table import NAMED
from fctp_evo.runtime.clock import standing
from fctp_evo.runtime.threads import INTERRUPT, CutShort, wait_for_stragglers
from fctp_evo.solver.run import BoundProgress, Outcome, Progress, Run, relative_gap

DEFAULT_SECONDS = 10.0
# Before one of the paper's algorithms the exact methods get this share of the time, where they
# have a chance: about 100 routes at one second, growing with the root of the time.
_PROOF_SHARE = 0.2
_PROOF_ROUTES, _MOST_PROOF_ROUTES, _PROOF_NODES = 100, 1000, 500


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Result(Plan):
    """A feasible `Plan`, and how it was found.

    Attributes
    ----------
    lower_bound
        No plan costs less.
    status
        "optimal" if that is proven, "interrupted" after Ctrl-C, else "feasible".
    seconds
        The time of the search, without compilation.
    trace, bound_trace
        A `(seconds, evaluations, cost)` for each better plan, and a `(seconds, bound)` for each
        higher bound.
    """

    algorithm: str
    status: str
    lower_bound: float
    seconds: float
    evaluations: int
    trace: tuple[Progress, ...]
    bound_trace: tuple[BoundProgress, ...]

    @property
    def gap(self) -> float:
        """The most that a better plan could save, as a share of the cost."""
        return relative_gap(self.cost, self.lower_bound)

    def __repr__(self) -> str:
        return f"Result(cost={show(self.cost)}, status={self.status!r}, gap={self.gap:.2%})"


class ChainResult(ChainPlan):
    """A feasible `ChainPlan`, and how it was found. It has the attributes of `Result` too."""

    algorithm: str
    status: str
    lower_bound: float
    gap: float
    seconds: float
    evaluations: int
    trace: tuple[Progress, ...]
    bound_trace: tuple[BoundProgress, ...]

    def __repr__(self) -> str:
        return f"ChainResult(cost={show(self.cost)}, status={self.status!r}, gap={self.gap:.2%})"


def solve(
    instance: Instance | Chain,
    algorithm: str = "solver",
    *,
    time: float | None = None,
    evaluations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    start: Plan | ArrayLike | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_bound: Callable[[BoundProgress], None] | None = None,
) -> Any:
    """Search for a cheap plan until the budget ends, it is proven optimal, or Ctrl-C is pressed.

    Parameters
    ----------
    instance : Instance or Chain
        The data.
    algorithm : str, default "solver"
        "solver", which searches and bounds together; "exact", which puts the bound first; "ga",
        "sa", "keshtel", "memetic", "moves", "tabu", "ils" or "heuristic"; or the paper's presets
        "ga-paper", "sa-paper" and "keshtel-paper".
    time, evaluations : float and int, optional
        The budget, in seconds and in moves or chromosomes; 10 seconds if neither is given. With
        evaluations alone, a seed fixes the result.
    gap : float, default 0
        Stop once the plan is certified to be within this share of the optimum: 0.005 is 0.5%.
    seed : int, default 0
        Of the searches' random numbers.
    threads : int, optional
        Defaults to all cores.
    start : Plan or flow matrix, optional
        A feasible plan or flow matrix to start from. The result is never worse, once the start
        has been rid of a solver's rounding errors.
    on_progress, on_bound : callable, optional
        Called with `(seconds, evaluations, cost)` for each better plan, and with
        `(seconds, bound)` for each higher bound.

    Returns
    -------
    Result or ChainResult
        A feasible plan, with its status, bound and gap.

    Raises
    ------
    InfeasibleError
        If it is proven that there is no plan.
    NoPlanError
        If none was found within the budget.

    Examples
    --------
    >>> solve(Instance([5, 5], [5], unit_cost=[[1], [2]], fixed_cost=[[50], [10]]))
    Result(cost=20, status='optimal', gap=0.00%)
    """
    seconds, most, seed, threads = check_settings(algorithm, time, evaluations, gap, seed, threads)
    with _as_network(instance) as network:
        if start is not None:
            start = without_slack(feasible_plan(network, start))
        _warn_of_long_set_up(algorithm, network, seconds)
        wait_for_stragglers()
        import_for(algorithm)
        run = Run(network, seconds, most, seed, threads, start, float(gap), wants_bound=True)
        run.on_progress, run.on_bound = on_progress, on_bound
        with _ctrl_c_ends(run):
            try:
                if NAMED[algorithm].framework is not None and _is_small(network, seconds, most):
                    with standing():  # a refusal should not wait for the proof
                        run_named(algorithm, Run(network, start=start, is_trial=True))
                    _try_proof(run)
                outcome = run_named(algorithm, run)
            except CutShort:
                outcome = Outcome(None, 0)
        result = _result(algorithm, run, outcome)
    return _told(instance, result) if isinstance(instance, Chain) else result


def lower_bound(
    instance: Instance | Chain, *, time: float = DEFAULT_SECONDS, threads: int | None = None
) -> float:
    """Return a cost that no plan goes below: the optimum, if that is proven in time.

    Parameters
    ----------
    instance : Instance or Chain
        The data.
    time : float, default 10
        Seconds.
    threads : int, optional
        Defaults to all cores.

    Returns
    -------
    float

    Raises
    ------
    InfeasibleError
        If it is proven that there is no plan.
    """
    seconds, threads = check_positive("time", time), check_threads(threads)
    with _as_network(instance) as network:
        wait_for_stragglers()
        import_for("exact")
        run = Run(network, seconds, threads=threads)
        with _ctrl_c_ends(run):
            run_named("exact", run)
        _refuse_if_infeasible(run)
    return run.incumbent.bound


def check_settings(
    algorithm: str,
    time: float | None,
    evaluations: int | None,
    gap: float,
    seed: int,
    threads: int | None,
) -> tuple[float, float, int, int]:
    """The seconds, the evaluations, the seed and the threads of a run."""
    check_choice("algorithm", algorithm, OURS)
    if time is None and evaluations is None:
        time = DEFAULT_SECONDS
    seconds = math.inf if time is None else check_positive("time", time)
    most = math.inf if evaluations is None else check_count("evaluations", evaluations, most=10**18)
    if isinstance(gap, bool) or not isinstance(gap, Real) or not 0 <= float(gap) < 1:
        raise InputError(f"gap must be a share from 0 to below 1, such as 0.01 for 1%, not {gap!r}")
    return seconds, most, check_count("seed", seed, least=0), check_threads(threads)


@contextmanager
def _as_network(given: Instance | Chain) -> Iterator[Instance]:
    """A chain is solved as the instance that it expands to, but falls short in its own words."""
    if not isinstance(given, Instance | Chain):
        raise InputError(
            f"solve takes an Instance or a Chain, not {type(given).__name__}: open a file "
            "with read(), and run a Problem with pymoo's minimize()"
        )
    if isinstance(given, Instance):
        yield given
        return
    try:
        yield given.instance
    except InfeasibleError:
        raise InfeasibleError(explain_shortfall(given)) from None


def _warn_of_long_set_up(algorithm: str, instance: Instance, seconds: float) -> None:
    if (needed := set_up_seconds(algorithm, instance)) > max(seconds, 0.1):
        warnings.warn(
            f"{algorithm} may need about {needed:.2g} s to set up on this instance, so the time "
            f"limit of {seconds:g} s cannot be kept",
            stacklevel=3,
        )


def _told(chain: Chain, result: Result) -> ChainResult:
    """It is checked and priced again, from the chain's own tables."""
    told = ChainResult.of(chain, result)
    if (faults := told.violations()) or not math.isclose(
        told.cost, result.cost, rel_tol=1e-8, abs_tol=1e-9
    ):
        cause = faults[0] if faults else f"it costs {show(told.cost)}, not {show(result.cost)}"
        raise RuntimeError(f"the plan of the expanded chain is none of the chain: {cause}")
    vars(told).update({name: getattr(result, name) for name in ChainResult.__annotations__})
    if result.status == "optimal":  # the two sums differ by their rounding
        told.lower_bound = told.cost
    return told


def _is_small(instance: Instance, seconds: float, evaluations: float) -> bool:
    reach = _PROOF_ROUTES * math.sqrt(seconds if evaluations == math.inf else 1)
    return bool(instance.route_list.size <= min(_MOST_PROOF_ROUTES, reach))


def _try_proof(run: Run) -> None:
    """Raise the bound of a small instance, so that the search can stop on reaching it."""
    nodes = math.inf if run.evaluations == math.inf else _PROOF_NODES
    proof = Run(run.instance, _PROOF_SHARE * run.seconds, nodes, run.seed, run.threads, run.start)
    proof.interrupt = run.interrupt
    run_named("exact", proof)
    _refuse_if_infeasible(proof)
    run.report_bound(proof.incumbent.bound)


def _refuse_if_infeasible(run: Run) -> None:
    if run.incumbent.bound == math.inf:
        from fctp_evo.solver.exact.conflicts import explain_infeasibility

        raise InfeasibleError(explain_infeasibility(run.instance))


def _result(algorithm: str, run: Run, outcome: Outcome) -> Result:
    plans = [*filter(None, [outcome.plan, run.start])]
    if outcome.plan and (faults := outcome.plan.violations()):
        warnings.warn(
            f"{algorithm} made a faulty plan, which is left out: {faults[0]}", stacklevel=3
        )
        plans[0] = run.heuristic.best
    if not plans:
        _refuse_if_infeasible(run)
        if run.interrupted:
            raise NoPlanError(f"{algorithm} was interrupted before it had found a plan")
        advice = "give it more time" if NAMED[algorithm].is_portfolio else "use solver"
        raise NoPlanError(
            f"{algorithm} found no plan within its budget that keeps the rules and avoids the "
            f"forbidden routes. One may still exist: {advice}, or set a shortage_cost"
        )
    plan = min(plans, key=lambda plan: plan.cost)
    run.report(plan.cost, outcome.evaluations or 0)
    incumbent = run.incumbent
    incumbent.raise_bound(run.lower_bound)
    incumbent.offer(plan.routes)
    is_optimal = incumbent.precision.proves(incumbent.bound, plan.cost)
    bound = plan.cost if is_optimal else incumbent.bound
    run.report_bound(bound)
    result = object.__new__(Result)
    vars(result).update(
        vars(plan),
        algorithm=algorithm,
        status="optimal" if is_optimal else "interrupted" if run.interrupted else "feasible",
        lower_bound=bound,
        seconds=run.elapsed,
        evaluations=outcome.evaluations or 0,
        trace=tuple(run.trace),
        bound_trace=tuple(point for point in run.bound_trace if point.bound <= bound),
    )
    return result


@contextmanager
def _ctrl_c_ends(run: Run) -> Iterator[None]:
    """The first Ctrl-C ends the search after its current step. A second one raises as usual."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def stop(*_: object) -> None:
        run.interrupt.set()
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, stop)
    token = INTERRUPT.set(run.interrupt)
    try:
        yield
    finally:
        INTERRUPT.reset(token)
        signal.signal(signal.SIGINT, usual)
