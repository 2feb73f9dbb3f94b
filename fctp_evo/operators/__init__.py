"""Crossover, mutation, seeding and local search for pymoo, and the operator workshop."""

from fctp_evo.operators._judging import check_operator, diagnose_operator
from fctp_evo.operators._repair import PivotRepair
from fctp_evo.operators._sampling import ConsolidatedCostSampling
from fctp_evo.operators._variation import (
    InsertionMutation,
    OnePointCrossover,
    ScrambleMutation,
    SwapMutation,
    TwoPointCrossover,
)
from fctp_evo.operators._workshop import make_operator

__all__ = [
    "ConsolidatedCostSampling",
    "InsertionMutation",
    "OnePointCrossover",
    "PivotRepair",
    "ScrambleMutation",
    "SwapMutation",
    "TwoPointCrossover",
    "check_operator",
    "diagnose_operator",
    "make_operator",
]
