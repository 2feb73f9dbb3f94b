"""Crossover, mutation, seeding and local search for pymoo, and ways to judge an operator."""

from fctp_evo.calling.memory import per_run
from fctp_evo.operators.edges import PivotMutation, RoutePreservingCrossover
from fctp_evo.operators.forms import make_operator
from fctp_evo.operators.functions import FunctionCrossover, FunctionMutation
from fctp_evo.operators.judging import check_operator, diagnose_encoding, diagnose_operator
from fctp_evo.operators.repair import PivotRepair
from fctp_evo.operators.sampling import ConsolidatedCostSampling, RandomSampling
from fctp_evo.operators.variation import (
    InsertionMutation,
    OnePointCrossover,
    PositionBasedCrossover,
    ScrambleMutation,
    SwapMutation,
    TwoPointCrossover,
    WeightMappingCrossover,
)

__all__ = [
    "ConsolidatedCostSampling",
    "FunctionCrossover",
    "FunctionMutation",
    "InsertionMutation",
    "OnePointCrossover",
    "PivotMutation",
    "PivotRepair",
    "PositionBasedCrossover",
    "RandomSampling",
    "RoutePreservingCrossover",
    "ScrambleMutation",
    "SwapMutation",
    "TwoPointCrossover",
    "WeightMappingCrossover",
    "check_operator",
    "diagnose_encoding",
    "diagnose_operator",
    "make_operator",
    "per_run",
]
