"""The solver's methods. A new one is a file here and a line in `solver/portfolio.py`."""
