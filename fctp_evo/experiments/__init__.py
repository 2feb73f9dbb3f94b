"""Fair comparisons, tuning, ablation and the paper's experiment.

The names are imported on first use. Every worker process of a study imports this package, and
would otherwise wait seconds for Matplotlib and SciPy's statistics, which only reports need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Entrant", "Report", "ablate", "compare", "race", "report", "reproduce", "suite", "tune"]

if TYPE_CHECKING:
    from fctp_evo.experiments.comparison import compare
    from fctp_evo.experiments.paper import reproduce
    from fctp_evo.experiments.playing.entrant import Entrant
    from fctp_evo.experiments.playing.suites import suite
    from fctp_evo.experiments.reports.reporting import Report, report
    from fctp_evo.experiments.tuning.ablation import ablate
    from fctp_evo.experiments.tuning.racing import race
    from fctp_evo.experiments.tuning.taguchi import tune

_MODULE_OF = {
    "Entrant": "playing.entrant",
    "Report": "reports.reporting",
    "ablate": "tuning.ablation",
    "compare": "comparison",
    "race": "tuning.racing",
    "report": "reports.reporting",
    "reproduce": "paper",
    "suite": "playing.suites",
    "tune": "tuning.taguchi",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
