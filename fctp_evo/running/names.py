"""What each algorithm's name means, for `solve`, the command and studies. This loads none."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_choice
from fctp_evo.running.table import NAMED
from fctp_evo.search.settings import SearchSettings
from fctp_evo.solver.run import Outcome, Run

NAMES = tuple(NAMED)
OURS = tuple(name for name, named in NAMED.items() if named.is_in_solve)

_SIMPLEX_SECONDS = SearchSettings.simplex_seconds_per_route
_ROUNDING_SECONDS = 10 * _SIMPLEX_SECONDS  # the same under rules


def import_for(name: str | None) -> None:
    """Import what an algorithm needs, before its clock starts. None is an algorithm of the user's.

    The first run in each process would otherwise pay for all later ones.
    """
    named = NAMED[name or "deap"]
    modules = ["fctp_evo.running.direct", "fctp_evo.solver.portfolio", "highspy"]
    modules.append("scipy.sparse.csgraph")
    if named.framework is not None:
        modules.append("fctp_evo.running.drivers")
    if named.framework == "deap":
        modules += ["deap.algorithms", "fctp_evo.deap"]
    if named.framework == "pymoo":
        modules.append(named.maker.rpartition(".")[0])
    if named.finds_fronts:
        modules += ["fctp_evo.running.moead", "pymoo.util.ref_dirs"]
    for module in modules:
        import_module(module)


def run_named(name: str, run: Run, options: Mapping[str, Any] | None = None) -> Outcome:
    check_choice("algorithm", name, NAMES)
    named, options = NAMED[name], dict(options or {})
    if named.works_on_plans and run.problem is not None:
        from fctp_evo.problems.protocol import minimises_total_cost

        if not minimises_total_cost(run.problem):
            raise InputError(f"it lowers an instance's cost, which {run.problem.name()} does not")
        run.problem = None
    if named.framework is None:
        from fctp_evo.running import direct

        return direct.play(getattr(direct, named.maker), run, options)
    from fctp_evo.running import drivers, pymoo_algorithms

    if named.framework == "deap":
        return drivers.run_deap(run, is_memetic=named.maker == "eaMemetic", **options)
    return drivers.run_pymoo(run, *pymoo_algorithms.build(name, run, **options))


def set_up_seconds(algorithm: str, instance: Instance) -> float:
    """About how long `solve` takes to its first plan, however short its time."""
    if NAMED[algorithm].is_portfolio:
        is_open = instance.route_list.is_complete and not instance.rules
        return instance.route_list.size * _SIMPLEX_SECONDS * (0.5 if is_open else 2)
    return (
        4 * instance.route_list.size * (_ROUNDING_SECONDS if instance.rules else _SIMPLEX_SECONDS)
    )
