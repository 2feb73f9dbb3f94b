"""The paper's three metaheuristics, MemeticGA and PivotSearch, as pymoo algorithms."""

from fctp_evo.algorithms.annealing import SimulatedAnnealing
from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.algorithms.genetic import PriorityGA
from fctp_evo.algorithms.keshtel import Keshtel
from fctp_evo.algorithms.memetic import MemeticGA
from fctp_evo.algorithms.pareto import ParetoSearch
from fctp_evo.algorithms.pivot_search import PivotSearch

__all__ = [
    "Keshtel",
    "MemeticGA",
    "ParetoSearch",
    "PivotSearch",
    "PriorityGA",
    "SearchAlgorithm",
    "SimulatedAnnealing",
]
