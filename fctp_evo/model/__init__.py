"""Instances, plans and the generator. Nothing here knows about search."""

from fctp_evo.model._checks import InputError
from fctp_evo.model._generator import generate, paper_instances
from fctp_evo.model._instance import Instance
from fctp_evo.model._plan import Plan

__all__ = ["InputError", "Instance", "Plan", "generate", "paper_instances"]
