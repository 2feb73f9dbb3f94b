"""The fixed charge transportation problem for pymoo and DEAP, with a fast solver."""

from fctp_evo.chains import Chain, ChainPlan, generate_chain
from fctp_evo.formats.instances import read, write
from fctp_evo.formats.plans import read_plan, write_plan
from fctp_evo.model import InfeasibleError, InputError, Instance, NoPlanError, Plan, generate
from fctp_evo.running.solving import ChainResult, Result, lower_bound, solve

__version__ = "0.6.0"
__all__ = [
    "Chain",
    "ChainPlan",
    "ChainResult",
    "InfeasibleError",
    "InputError",
    "Instance",
    "NoPlanError",
    "Plan",
    "Result",
    "generate",
    "generate_chain",
    "lower_bound",
    "read",
    "read_plan",
    "solve",
    "write",
    "write_plan",
]
