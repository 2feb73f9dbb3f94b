"""Supply chains: several products and periods, as a builder of an `Instance` and a view of it."""

# ruff: noqa: F401
# These are for the package's own use. Users find them in `fctp_evo`.
from fctp_evo.chains.chain import Chain
from fctp_evo.chains.generator import generate_chain
from fctp_evo.chains.plan import ChainPlan

__all__: list[str] = []
