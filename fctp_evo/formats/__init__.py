"""Reading and writing instances and plans."""

__all__: list[str] = []
