"""The same problems, operators and algorithms in DEAP's style."""

from fctp_evo.deap.algorithms import eaKeshtel, eaMemetic, eaPriorityGA, eaSimulatedAnnealing
from fctp_evo.deap.operators import (
    cxOnePoint,
    cxPositionBased,
    cxTwoPoint,
    cxWeightMapping,
    mutInsertion,
    mutLocalSearch,
    mutScramble,
    mutSwap,
    selRank,
)
from fctp_evo.deap.toolbox import Individual, initConsolidatedCost, make_toolbox

__all__ = [
    "Individual",
    "cxOnePoint",
    "cxPositionBased",
    "cxTwoPoint",
    "cxWeightMapping",
    "eaKeshtel",
    "eaMemetic",
    "eaPriorityGA",
    "eaSimulatedAnnealing",
    "initConsolidatedCost",
    "make_toolbox",
    "mutInsertion",
    "mutLocalSearch",
    "mutScramble",
    "mutSwap",
    "selRank",
]
