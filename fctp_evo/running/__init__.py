"""`solve`, and any algorithm by its name under one budget."""
