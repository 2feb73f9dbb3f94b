"""Chromosomes to plans and back, compiled. Users reach these through the Problem classes."""

__all__: list[str] = []
