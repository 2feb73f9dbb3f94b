"""The MIP and lower bounds. Users reach these through `solve`."""

__all__: list[str] = []
