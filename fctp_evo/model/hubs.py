"""The names that stand on both sides of an instance."""

from collections.abc import Sequence
from typing import Any

from fctp_evo.model.checks import InputError


def checked_hubs(
    given: Any, sources: Sequence[str], destinations: Sequence[str]
) -> tuple[str, ...]:
    """The hubs' names, in the order of the sources."""
    if given is None:
        return ()
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        raise InputError(f"hubs must be a list of names, not {given!r:.40}")
    names = dict.fromkeys(map(str, given))
    for side, known in ("sources", set(sources)), ("destinations", set(destinations)):
        if missing := [name for name in names if name not in known]:
            raise InputError(
                f"the hub {missing[0]!r} is not among the {side}; a hub stands on both sides"
            )
    return tuple(name for name in sources if name in names)
