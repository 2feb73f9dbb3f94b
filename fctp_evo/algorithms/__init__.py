"""The paper's three metaheuristics and PivotSearch, as pymoo algorithms."""

from fctp_evo.algorithms._annealing import SimulatedAnnealing
from fctp_evo.algorithms._genetic import PriorityGA
from fctp_evo.algorithms._keshtel import Keshtel
from fctp_evo.algorithms._pivot_search import PivotSearch

__all__ = ["Keshtel", "PivotSearch", "PriorityGA", "SimulatedAnnealing"]
