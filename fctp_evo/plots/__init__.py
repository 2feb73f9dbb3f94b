"""One picture per function. Each draws on the given Matplotlib axes, or on new ones."""

from fctp_evo.plots.maps import plot_map
from fctp_evo.plots.network import plot_network
from fctp_evo.plots.operators import plot_diversity, plot_operators
from fctp_evo.plots.periods import plot_periods
from fctp_evo.plots.search import plot_convergence, plot_front

__all__ = [
    "plot_convergence",
    "plot_diversity",
    "plot_front",
    "plot_map",
    "plot_network",
    "plot_operators",
    "plot_periods",
]
