"""The FCTP and its variants as pymoo problems."""

from fctp_evo.encodings.base import CompiledPricing
from fctp_evo.problems.base import EncodedProblem
from fctp_evo.problems.custom import CustomEncodingProblem
from fctp_evo.problems.encoded import (
    EdgeSetProblem,
    PriorityProblem,
    PruferProblem,
    RandomKeyProblem,
    RouteKeyProblem,
    RouteOrderProblem,
)
from fctp_evo.problems.protocol import ProblemProtocol
from fctp_evo.problems.solid import SolidProblem
from fctp_evo.problems.variants import CustomCostProblem, MultiObjectiveProblem, StepChargeProblem

__all__ = [
    "CompiledPricing",
    "CustomCostProblem",
    "CustomEncodingProblem",
    "EdgeSetProblem",
    "EncodedProblem",
    "MultiObjectiveProblem",
    "PriorityProblem",
    "ProblemProtocol",
    "PruferProblem",
    "RandomKeyProblem",
    "RouteKeyProblem",
    "RouteOrderProblem",
    "SolidProblem",
    "StepChargeProblem",
]
