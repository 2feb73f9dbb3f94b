"""Algorithms by name, for `solve`, the command and experiments. Importing this loads none."""

from collections.abc import Mapping
from typing import Any

from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_choice
from fctp_evo.search.settings import SearchSettings
from fctp_evo.solver.run import FOR_FRONTS, Outcome, Run

BY_MOVES = "moves", "tabu", "ils"
OURS = (
    *("solver", "pivot", "ga", "sa", "keshtel", "memetic", "heuristic", "exact"),
    *BY_MOVES,
    *("ga-paper", "sa-paper", "keshtel-paper"),
)
NAMES = (
    *OURS,
    *("pivot-search", "random", "brkga", "de", "pso", "cmaes", "deap", "deap-memetic", "highs"),
    *FOR_FRONTS,
)
_DIRECT = "solver", "exact", "heuristic", "highs"  # these need neither framework
# On a Problem these solve its instance, whatever its encoding.
ON_INSTANCES = (*_DIRECT, "pivot", "pivot-search", *BY_MOVES)
_SIMPLEX_SECONDS = SearchSettings.simplex_seconds_per_route
_ROUNDING_SECONDS = 10 * _SIMPLEX_SECONDS  # the same under rules


def run_named(name: str, run: Run, options: Mapping[str, Any] | None = None) -> Outcome:
    check_choice("algorithm", name, NAMES)
    if name in ON_INSTANCES and run.problem is not None:
        from fctp_evo.problems.protocol import minimises_total_cost

        if not minimises_total_cost(run.problem):
            raise InputError(f"it lowers an instance's cost, which {run.problem.name()} does not")
        run.problem = None
    if name in _DIRECT:
        from fctp_evo.solver import direct

        return getattr(direct, f"run_{name}")(run, **(options or {}))
    from fctp_evo.solver import drivers, pymoo_algorithms

    if name.startswith("deap"):
        return drivers.run_deap(run, is_memetic=name != "deap", **(options or {}))
    return drivers.run_pymoo(run, *pymoo_algorithms.build(name, run, **(options or {})))


def check_keeps_rules(name: str, instance: Instance) -> None:
    """Raise if the algorithm of that name cannot keep the instance's rules."""
    if name in BY_MOVES:
        from fctp_evo.moves.plan import check_rules

        check_rules(instance)


def set_up_seconds(algorithm: str, instance: Instance) -> float:
    """About how long `solve` takes to its first plan, however short its time."""
    if algorithm in ("solver", "pivot", "exact"):
        is_open = instance.allowed.all() and not instance.rules
        return instance.unit_cost.size * _SIMPLEX_SECONDS * (0.5 if is_open else 2)
    return 4 * instance.unit_cost.size * (_ROUNDING_SECONDS if instance.rules else _SIMPLEX_SECONDS)
