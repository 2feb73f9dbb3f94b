"""The algorithms that need neither framework."""

import inspect
from collections.abc import Callable

from fctp_evo.heuristics.consolidated import METHODS, Heuristic
from fctp_evo.model.checks import InputError, check_choice
from fctp_evo.solver.exact.bounds import relaxation_bound
from fctp_evo.solver.run import Outcome, Run


def play(algorithm: Callable[..., Outcome], run: Run, options: dict[str, object]) -> Outcome:
    if unknown := sorted(options.keys() - list(inspect.signature(algorithm).parameters)[1:]):
        raise InputError(f"it has no option {unknown[0]}")
    if options.get("method") is not None:
        check_choice("method", options["method"], METHODS)
    return Outcome(None, 0) if run.is_trial else algorithm(run, **options)


def run_solver(run: Run) -> Outcome:
    from fctp_evo.solver.portfolio import solve_by_portfolio

    return solve_by_portfolio(run)


def run_exact(run: Run) -> Outcome:
    from fctp_evo.solver.portfolio import solve_by_portfolio

    return solve_by_portfolio(run, is_proving=True)


def run_heuristic(run: Run, method: str | None = None) -> Outcome:
    plan = run.heuristic.best if method is None else run.heuristic.plan(method)
    if run.start is not None and run.start.cost < plan.cost:
        plan = run.start
    solved = len(METHODS) if method is None else 1
    run.report(plan.cost, solved)
    report_first_bound(run, run.heuristic)
    return Outcome(plan, solved)


def run_highs(run: Run) -> Outcome:
    """HiGHS alone, with no start. An evaluation is a node of its tree."""
    from fctp_evo.solver.exact.mip import Mip

    def report() -> None:
        run.report(run.incumbent.cost, mip.nodes)
        run.report_bound(run.incumbent.bound)

    def keeps_waiting() -> bool:
        report()
        return bool(run.seconds_left) and not run.interrupted

    mip = Mip(
        run.incumbent,
        run.heuristic.network.scale,
        seconds=run.seconds_left,
        mip_max_nodes=int(min(run.evaluations, 2**31 - 1)),
        random_seed=run.seed % 2**31,
        threads=run.threads,
    )
    mip.run(lambda: False, keeps_waiting)
    report()
    return Outcome(run.incumbent.plan(), mip.nodes, seeded=False)


def report_first_bound(run: Run, heuristic: Heuristic) -> None:
    if run.wants_bound:
        heuristic.solve("I")
        run.report_bound(run.incumbent.precision.rounded_up(relaxation_bound(heuristic)))
