"""What each operator has done in a run, and the choice among operators that follows from it.

The choice is the roulette wheel of adaptive large neighbourhood search. An operator's share of the
effort follows its recent gain for that effort,

    share = floor / count + (1 - floor) · rate / (sum of all rates),   rate = gain / effort,

and its chance to be picked is that share divided by the effort of one pick.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numba.extending import register_jitable

from fctp_evo.calling.calls import name_of
from fctp_evo.model.checks import Ints

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = "calls", "improved", "new_best", "unchanged", "seconds"
# What a compiled loop counts, to be added to a `Tally`.
COUNTS = [*((name, "i8") for name in COLUMNS[:4]), ("gain", "f8")]
Score: TypeAlias = tuple[float, float]  # a constraint violation, and an objective
_FLOOR = 0.1  # the share of the effort that is spread evenly, so that no operator is forgotten


@dataclass
class Tally:
    """One operator's counts. Its gain and the recent ones fade as it is used."""

    name: str
    calls: int = 0
    improved: int = 0
    new_best: int = 0
    unchanged: int = 0
    seconds: float = 0.0
    further: dict[str, int] = field(default_factory=dict)
    gain: float = 0.0
    recent_effort: float = 0.0
    recent_picks: float = 0.0

    def spend(self, picks: int, effort: float, memory: float) -> None:
        """`memory` is about the number of picks that count as recent."""
        kept = (1 - 1 / memory) ** picks
        self.gain *= kept
        self.recent_effort = kept * self.recent_effort + max(effort, 1e-12)
        self.recent_picks = kept * self.recent_picks + picks

    def add(self, counts: Any, seconds: float) -> None:
        """Those of a batch, after its effort has been spent."""
        for name in COLUMNS[:4]:
            setattr(self, name, getattr(self, name) + int(getattr(counts, name)))
        self.gain += float(counts.gain)
        self.seconds += seconds


class Ledger:
    """The tallies of one run.

    Effort is in seconds if the run `is_timed`. Else it is counted work, so that a seed fixes the
    run.
    """

    def __init__(self) -> None:
        self.is_timed = False
        self.seconds_per_evaluation = 0.0  # of all that is no operator's
        self.tallies: dict[str, Tally] = {}
        self._groups: dict[tuple[str, ...], list[Tally]] = {}

    def tallies_of(self, role: str, operators: Sequence[object]) -> list[Tally]:
        """Operators that have the same name are numbered."""
        key = role, *map(name_of, operators)
        if key not in self._groups:
            self._groups[key] = [self._open(name) for name in key[1:]]
        return self._groups[key]

    def _open(self, name: str) -> Tally:
        numbered = (f"{name} {k}" if k > 1 else name for k in range(1, len(self.tallies) + 2))
        free = next(each for each in numbered if each not in self.tallies)
        self.tallies[free] = Tally(free)
        return self.tallies[free]

    def rows(self) -> dict[str, dict[str, float]]:
        return {
            name: {column: getattr(tally, column) for column in COLUMNS} | tally.further
            for name, tally in self.tallies.items()
        }


def as_table(rows: dict[str, dict[str, float]]) -> "pd.DataFrame":
    import pandas as pd

    columns = list(dict.fromkeys([*COLUMNS, *(name for row in rows.values() for name in row)]))
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="operator"), columns)
    return table.fillna(0).astype({name: float if name == "seconds" else int for name in columns})


@register_jitable
def credit(counts: Any, score: Score, parent: Score, best: Score, is_unchanged: bool) -> None:
    """Count the result of one child or move. `counts` is a `Tally`, or a record of `COUNTS`.

    `parent` is its best parent's score, and `best` the lowest of all before it.
    """
    if is_unchanged:
        counts.unchanged += 1
    if score < parent:
        counts.improved += 1
        if score < best:
            counts.new_best += 1
        gain = parent[0] - score[0] if score[0] < parent[0] else parent[1] - score[1]
        if gain < np.inf:
            counts.gain += gain


def choose(tallies: Sequence[Tally], rng: np.random.Generator, count: int = 1) -> Ints:
    """Indices of operators. The untried come first, and with one operator nothing is drawn."""
    if len(tallies) == 1:
        return np.zeros(count, np.int64)
    if untried := [k for k, tally in enumerate(tallies) if not tally.recent_picks]:
        return np.resize(untried, count)
    gain, effort, picks = np.array(
        [(each.gain, each.recent_effort, each.recent_picks) for each in tallies]
    ).T
    rate = gain / effort
    share = _FLOOR / len(rate) + (1 - _FLOOR) * rate / (rate.sum() or 1)
    edges = (share * picks / effort).cumsum()
    return edges.searchsorted(rng.random(count) * edges[-1])
