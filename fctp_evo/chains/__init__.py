"""Supply chains: several products and periods, as a builder of an `Instance` and a view of it."""

from fctp_evo.chains.chain import Chain
from fctp_evo.chains.generator import generate_chain
from fctp_evo.chains.plan import ChainPlan

__all__ = ["Chain", "ChainPlan", "generate_chain"]
