"""Where the nodes lie, and how far apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fctp_evo.model.checks import MAX_MAGNITUDE, Floats, InputError, Ints, as_floats, show

EARTH_RADIUS = 6371.0088  # km, the mean
MOST_DEGREES = 90, 360  # of a latitude and of a longitude


@dataclass(frozen=True, init=False, eq=False)
class Places:
    """A pair for each node: x and y, or latitude and longitude in degrees if `geographic`."""

    sources: Floats
    destinations: Floats
    geographic: bool

    def __init__(
        self, sources: ArrayLike, destinations: ArrayLike, geographic: bool = False
    ) -> None:
        if not isinstance(geographic, bool | np.bool_):
            raise InputError(f"geographic must be true or false, not {geographic!r:.40}")
        object.__setattr__(self, "geographic", bool(geographic))
        for end, given in ("sources", sources), ("destinations", destinations):
            object.__setattr__(self, end, _checked(f"the places of the {end}", given, geographic))

    def distances(self, routes: tuple[Ints, Ints] | None = None) -> Floats:
        """m by n, or for some routes: in a straight line, or in km on the great circle."""
        if routes is None:
            a, b = self.sources.T[:, :, None], self.destinations.T[:, None, :]
        else:
            a, b = self.sources[routes[0]].T, self.destinations[routes[1]].T
        if not self.geographic:
            return np.hypot(*(a - b))
        # hav(angle) = hav(Δ latitude) + cos(latitude₁) · cos(latitude₂) · hav(Δ longitude)
        a, b = np.radians(a), np.radians(b)
        north, east = np.sin((a - b) / 2) ** 2
        haversine = np.minimum(north + np.cos(a[0]) * np.cos(b[0]) * east, 1)
        return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(haversine))


def _checked(name: str, given: ArrayLike, geographic: bool) -> Floats:
    try:
        shape = np.shape(given)
    except ValueError:  # ragged
        shape = ()
    if len(shape) != 2 or shape[1] != 2:
        raise InputError(f"{name} must be a list of pairs")
    pairs = as_floats(name, given, shape)
    limits = MOST_DEGREES if geographic else (MAX_MAGNITUDE, MAX_MAGNITUDE)
    for node, axis in np.argwhere(~(abs(pairs) <= limits))[:1]:
        what = ("a latitude", "a longitude")[axis] if geographic else "a number"
        raise InputError(
            f"{name}: pair {node + 1} has {show(pairs[node, axis])}; expected {what} from "
            f"-{limits[axis]:g} to {limits[axis]:g}"
        )
    pairs.flags.writeable = False
    return pairs
