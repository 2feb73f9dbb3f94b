"""Fair comparisons, Taguchi tuning and the paper's experiment."""

from fctp_evo.experiments.comparison import compare
from fctp_evo.experiments.entrant import Entrant
from fctp_evo.experiments.paper import reproduce
from fctp_evo.experiments.reporting import Report, report
from fctp_evo.experiments.suites import suite
from fctp_evo.experiments.tuning import tune

__all__ = ["Entrant", "Report", "compare", "report", "reproduce", "suite", "tune"]
