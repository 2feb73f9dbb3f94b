"""The default solver: its methods, and its budget in their terms."""

import math
from collections.abc import Callable
from dataclasses import replace

from fctp_evo.runtime import clock
from fctp_evo.solver.exact.mip import Mip
from fctp_evo.solver.methods.annealing import Annealing
from fctp_evo.solver.methods.assignments import AssignmentSearch
from fctp_evo.solver.methods.base import Job, Method
from fctp_evo.solver.methods.breeding import Breeding
from fctp_evo.solver.methods.first_plan import FirstPlan
from fctp_evo.solver.methods.highs import WholeModel, WholeModelProof
from fctp_evo.solver.methods.linear import LinearProgram
from fctp_evo.solver.methods.network import NetworkPivots
from fctp_evo.solver.methods.regions import Regions
from fctp_evo.solver.methods.sites import OpenSites
from fctp_evo.solver.methods.slopes import SlopeScaling
from fctp_evo.solver.methods.tree import TreeSearch
from fctp_evo.solver.run import Outcome, Run
from fctp_evo.solver.scheduler import Scheduler
from fctp_evo.solver.settings import Settings

# Each method and where it applies, in the order of their first turns. This is asked often.
METHODS: dict[type[Method], Callable[[Job], bool]] = {
    WholeModel: lambda job: job.is_small or job.has_guide or job.has_lost_a_method,
    LinearProgram: lambda job: not job.has_choices,
    FirstPlan: lambda job: not job.has_guide and (job.has_lost_a_method or not job.is_opening),
    SlopeScaling: lambda job: job.has_guide and job.has_shared_loads,
    OpenSites: lambda job: job.has_guide and job.has_site_choices,
    AssignmentSearch: lambda job: job.has_guide and job.suits_assignments,
    NetworkPivots: lambda job: job.has_plan and job.suits_network_pivots,
    Annealing: lambda job: (
        job.suits_annealing and not job.suits_breeding and not (job.is_deep and job.has_plan)
    ),
    TreeSearch: lambda job: job.has_plan and job.suits_tree and not job.has_slow_root,
    # Both runs of HiGHS would spend all their time on the same root.
    WholeModelProof: lambda job: job.has_plan and not job.has_slow_root,
    Breeding: lambda job: job.suits_breeding,
    Regions: lambda job: job.has_plan and job.has_choices,
}
_NODES_PER_SECOND = 100
_LONGEST_SECONDS = 1e6


def solve_by_portfolio(run: Run, *, is_proving: bool = False) -> Outcome:
    """An evaluation is a move of a search, or with `is_proving` a node of a tree."""
    settings, incumbent = Settings(), run.incumbent
    if is_proving or run.gap:  # only the gap counts
        settings = replace(settings, plan_weight=1, finders_prior=0)
    pace = _NODES_PER_SECOND if is_proving else settings.search.usual_moves_per_second
    seconds = min(run.seconds, run.evaluations / pace, _LONGEST_SECONDS)
    job = Job(run, settings, seconds, math.inf if is_proving else run.evaluations)
    kinds = list(METHODS)
    if not job.is_timed and job.is_small:
        # Few evaluations are gone after one turn of annealing, and the tree would get none.
        kinds.insert(kinds.index(Annealing), kinds.pop(kinds.index(TreeSearch)))
    methods = {kind(job): METHODS[kind] for kind in kinds}

    def count() -> int:
        return sum(method.nodes if is_proving else method.moves for method in methods)

    def is_spent(worked: float) -> bool:
        """Work that is no evaluation may not go on for ever either."""
        most = settings.opening_seconds + 4 * run.evaluations / pace
        return job.has_guide and (count() >= run.evaluations or worked > most)

    def report() -> None:
        run.report(incumbent.cost, max(1, count()))
        run.report_bound(incumbent.bound)

    if run.start is not None:
        incumbent.offer(run.start.routes)
    Scheduler(job, methods, is_spent).solve(report)
    is_planless = incumbent.routes is None and incumbent.bound < math.inf
    if is_planless and job.is_small and not run.interrupted:
        _find_any_plan(run, settings.opening_seconds)
    report()
    return Outcome(incumbent.plan(), max(1, count()), seeded=True)


def _find_any_plan(run: Run, seconds: float) -> None:
    deadline, incumbent = clock.now() + seconds, run.incumbent
    Mip(incumbent, run.heuristic.network.scale, seconds=seconds).run(
        lambda: incumbent.routes is not None, lambda: clock.now() < deadline
    )
