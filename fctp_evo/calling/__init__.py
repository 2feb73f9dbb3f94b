"""What operators and moves share: how a user's function is called, its memory and its credit."""

__all__: list[str] = []
