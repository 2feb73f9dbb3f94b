"""Instances, plans and the generator. Nothing here knows about search."""

# ruff: noqa: F401
# The other names are for the package's own use. Users find them in `fctp_evo`.
from fctp_evo.model.checks import InfeasibleError, InputError, NoPlanError
from fctp_evo.model.generator import generate, paper_instances
from fctp_evo.model.instance import Instance
from fctp_evo.model.plan import Plan

__all__ = ["paper_instances"]
