"""Fair comparisons, tuning, ablation and the paper's experiment.

The names are imported on first use. Every worker process of a study imports this package, and
would otherwise wait seconds for Matplotlib and SciPy's statistics, which only reports need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Entrant", "Report", "ablate", "compare", "race", "report", "reproduce", "suite", "tune"]

if TYPE_CHECKING:
    from fctp_evo.experiments.ablation import ablate
    from fctp_evo.experiments.comparison import compare
    from fctp_evo.experiments.entrant import Entrant
    from fctp_evo.experiments.paper import reproduce
    from fctp_evo.experiments.racing import race
    from fctp_evo.experiments.reporting import Report, report
    from fctp_evo.experiments.suites import suite
    from fctp_evo.experiments.tuning import tune

_MODULE_OF = {
    "Entrant": "entrant",
    "Report": "reporting",
    "ablate": "ablation",
    "compare": "comparison",
    "race": "racing",
    "report": "reporting",
    "reproduce": "paper",
    "suite": "suites",
    "tune": "tuning",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
