"""The errors of wrong use. Compiled code gives them numbers, and they find the words."""

from fctp_evo.model import InputError


class NoSuchNodeError(InputError, IndexError):
    """Its arguments are the index, how many there are, and whether it is a source's."""

    def __str__(self) -> str:
        index, count, is_source = self.args
        kind = "source" if is_source else "destination"
        return f"there is no {kind} {index}: they are numbered from 0 to {count - 1}"


class ForbiddenRouteError(InputError):
    """Its arguments are the route's ends."""

    def __str__(self) -> str:
        return "the route ({}, {}) is forbidden: ask is_allowed(i, j) first".format(*self.args)


class OpenDemandError(InputError):
    def __str__(self) -> str:
        return "some demand is open, so this is no plan: call complete(rng) or undo() first"
