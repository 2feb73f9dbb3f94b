"""Reading and writing instances and plans."""

from fctp_evo.formats._instances import read, write
from fctp_evo.formats._plans import read_plan, write_plan

__all__ = ["read", "read_plan", "write", "write_plan"]
