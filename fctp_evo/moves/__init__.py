"""Moves on plans: functions ``(plan, rng)`` that change a `WorkingPlan` in place."""

from fctp_evo.moves import methods  # noqa: F401  # it teaches Numba the plan's methods
from fctp_evo.moves.acceptance import annealing, great_deluge, late_acceptance, record_to_record
from fctp_evo.moves.adapters import as_mutation, as_repair
from fctp_evo.moves.builtin import best_of_ten, kick, random_pivot, rebuild
from fctp_evo.moves.plan import WorkingPlan
from fctp_evo.moves.shortlist import for_each_route, promising_routes

__all__ = [
    "WorkingPlan",
    "annealing",
    "as_mutation",
    "as_repair",
    "best_of_ten",
    "for_each_route",
    "great_deluge",
    "kick",
    "late_acceptance",
    "promising_routes",
    "random_pivot",
    "rebuild",
    "record_to_record",
]
