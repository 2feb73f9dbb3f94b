"""The steps of the Keshtel algorithm that both frameworks share.

The step numbers are those of Algorithm 3 in Yousefi et al. (2019), section 4.5.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, Ints, check_count, check_share
from fctp_evo.search.elite import best_first


@dataclass(frozen=True)
class SwirlSettings:
    """The paper's M1, M2 and S_max."""

    lucky: float
    startled: float
    max_swirls: int

    def __post_init__(self) -> None:
        check_count("max_swirls", self.max_swirls)
        if check_share("lucky", self.lucky) + check_share("startled", self.startled) > 1:
            raise InputError("lucky and startled are shares of one population, so at most 1 in sum")


class KeshtelPopulation:
    """Points in a box, improved by turns of `ask` and `tell`.

    A turn is one swirl step of every lucky Keshtel that still swirls, or else the renewal of
    all the others. Scores are rows of (constraint violation, objective).
    """

    def __init__(
        self, settings: SwirlSettings, points: Floats, scores: Floats, lower: Floats, upper: Floats
    ) -> None:
        self.settings, self.lower, self.upper = settings, lower, upper
        self.points, self.scores = points.astype(float), scores.copy()
        self._lucky: Ints = np.arange(0)
        self._others: Ints = np.arange(len(points))
        self._choose_lucky()

    def change(self, settings: SwirlSettings) -> None:
        """Between two turns. A new share of lucky ones is chosen at once."""
        before, self.settings = self.settings, settings
        if settings.lucky != before.lucky:
            self._choose_lucky()

    def _choose_lucky(self) -> None:
        """Step 3: the best M1 are the lucky Keshtels.

        Of equals, those that were not lucky come first. Many points stand for one plan, and the
        search then drifts across them, where it would soon have tried all neighbours of a few.
        """
        size = len(self.points)
        count = max(1, min(size - 1, round(self.settings.lucky * size)))
        order = np.concatenate([self._others, self._lucky])
        order = order[best_first(self.scores[order])]
        self._lucky, self._others = order[:count], order[count:]
        self._swirl = np.ones(count, np.int64)  # the paper's S
        self._neighbours = self._nearest(self._lucky)

    def _nearest(self, members: Ints) -> Floats:
        """Step 4.1: each one's nearest Keshtel, by the sum of absolute differences."""
        distances = cdist(self.points[members], self.points, "cityblock")
        distances[distances == 0] = np.inf
        return self.points[distances.argmin(axis=1)]

    @property
    def is_swirling(self) -> bool:
        return bool((self._swirl <= self.settings.max_swirls).any())

    def ask(
        self, rng: np.random.Generator, move: Callable[[Ints], Floats] | None = None
    ) -> tuple[Floats, Ints]:
        """New points, and the member that each would replace.

        `move` gives the moving members' new places, from the numbers of lucky ones.
        """
        # Step 3 was taken at the end of the last renewal: the best are the lucky Keshtels.
        if self.is_swirling:
            # Step 4: each swirls with its nearest neighbour, for as long as it finds food. The
            # paper lets them go one after another; here they go together, as one batch.
            points, owners = self._swirl_points()
        else:
            # Step 5: the lucky ones remain. Steps 6 and 7: the worst M2 are replaced at random,
            # and the other M3 move.
            points, owners = self._renewals(rng, move)
        # Step 8, their evaluation, is the caller's.
        return np.minimum(
            np.maximum(points, self.lower, out=points), self.upper, out=points
        ), owners

    def _swirl_points(self) -> tuple[Floats, Ints]:
        # Step 4.2, with b the lucky Keshtel and a its neighbour:
        #     2b - a,   a + (b - a)/S,   2b - a - (b - a)/S,   b - (b - a)/S,   b + (b - a)/S.
        # The paper divides by S_max inside its loop over S, which would repeat the same points.
        # Of the five printed points, the first does not depend on S, and at S = 1 the other
        # four fall on it or on the pair itself. So S = 1 tries the first, and later S the rest.
        active = self._swirl <= self.settings.max_swirls
        members, swirl = self._lucky[active], self._swirl[active]
        b, a = self.points[members], self._neighbours[active]
        step = (b - a) / swirl[:, None]
        points = np.array([b + step, b - step, a + step, 2 * b - a - step]).swapaxes(0, 1)
        is_new = (swirl[:, None] > 1) | (np.arange(4) == 0)
        return points[is_new], members.repeat(is_new.sum(axis=1))

    def _renewals(
        self, rng: np.random.Generator, move: Callable[[Ints], Floats] | None
    ) -> tuple[Floats, Ints]:
        size, genes = self.points.shape
        moving = self._others[: max(0, len(self._others) - round(self.settings.startled * size))]
        # Step 6.1: new points at random, for the worst. Step 7.1: the others move.
        points = np.empty((len(self._others), genes))
        shares = rng.random((len(points) - len(moving), genes))
        points[len(moving) :] = self.lower + shares * (self.upper - self.lower)
        if move is None:  # the paper does not print the move: ours is towards a blend of two others
            picks = (moving + rng.integers(1, size, (2, len(moving)))) % size
            first, second = self.points[picks]
            blend, pull = rng.random((2, len(moving), 1))
            target = blend * first + (1 - blend) * second
            points[: len(moving)] = pull * target + (1 - pull) * self.points[moving]
        elif len(moving):
            points[: len(moving)] = move(
                self._lucky[(rng.random(len(moving)) * len(self._lucky)).astype(int)]
            )
        return points, self._others

    def tell(self, points: Floats, owners: Ints, scores: Floats) -> list[int]:
        """Take the scores of the asked points, and return the rows that joined the population."""
        if not self.is_swirling:
            self.points[owners], self.scores[owners] = points, scores
            self._choose_lucky()
            return list(range(len(owners)))

        # Steps 4.2 and 4.3: a better point replaces the lucky one, whose swirl starts again.
        winners: dict[int, int] = {}
        held = self.scores.tolist()
        for row, (owner, score) in enumerate(zip(owners.tolist(), scores.tolist(), strict=True)):
            if score < held[owner]:
                held[owner], winners[owner] = score, row
        self._swirl += 1
        if winners:
            members, rows = list(winners), list(winners.values())
            self.points[members], self.scores[members] = points[rows], scores[rows]
            fed = np.array([member in winners for member in self._lucky.tolist()])
            self._swirl[fed] = 1
            self._neighbours[fed] = self._nearest(self._lucky[fed])
        return list(winners.values())
