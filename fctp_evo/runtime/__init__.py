"""The clock, threads, and the only files that touch Numba's internals."""

__all__: list[str] = []
