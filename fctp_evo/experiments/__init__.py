"""Fair comparisons, Taguchi tuning and the paper's experiment."""

from fctp_evo.experiments._compare import compare
from fctp_evo.experiments._entrant import Entrant
from fctp_evo.experiments._paper import reproduce
from fctp_evo.experiments._report import Report, report
from fctp_evo.experiments._tuning import tune

__all__ = ["Entrant", "Report", "compare", "report", "reproduce", "tune"]
