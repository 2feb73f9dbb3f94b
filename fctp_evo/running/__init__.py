"""`solve`, and any algorithm by its name under one budget."""

__all__: list[str] = []
