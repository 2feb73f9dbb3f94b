"""The fixed charge transportation problem for pymoo and DEAP, with a fast solver."""

from fctp_evo.model import InputError, Instance, Plan, generate

__version__ = "0.1.0"
__all__ = ["InputError", "Instance", "Plan", "generate"]
