"""Choosing an entrant's parameters, and showing what each gives."""
