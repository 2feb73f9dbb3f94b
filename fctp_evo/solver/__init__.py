"""The solver: a portfolio of methods that share one incumbent. It needs neither framework."""

__all__: list[str] = []
