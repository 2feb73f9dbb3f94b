"""The paper's three metaheuristics, and searches on plans, as pymoo algorithms."""

from fctp_evo.algorithms.annealing import SimulatedAnnealing
from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.algorithms.diversity import EqualPlans
from fctp_evo.algorithms.genetic import PriorityGA
from fctp_evo.algorithms.iterated import IteratedLocalSearch
from fctp_evo.algorithms.keshtel import Keshtel
from fctp_evo.algorithms.memetic import MemeticGA
from fctp_evo.algorithms.move_search import MoveSearch
from fctp_evo.algorithms.pareto import ParetoSearch
from fctp_evo.algorithms.pivot_search import PivotSearch
from fctp_evo.algorithms.tabu import TabuSearch

__all__ = [
    "EqualPlans",
    "IteratedLocalSearch",
    "Keshtel",
    "MemeticGA",
    "MoveSearch",
    "ParetoSearch",
    "PivotSearch",
    "PriorityGA",
    "SearchAlgorithm",
    "SimulatedAnnealing",
    "TabuSearch",
]
