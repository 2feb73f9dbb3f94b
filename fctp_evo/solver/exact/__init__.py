"""Bounds, branching and the MIP. Users reach these through `solve` and `lower_bound`."""

__all__: list[str] = []
