"""The results of the points that were evaluated, so that none is evaluated twice."""

import copy
from itertools import islice, repeat
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fctp_evo.model.checks import Floats, Genes, Ints
from fctp_evo.operators.functions import working_dtype
from fctp_evo.runtime.compiled import compiled

_MOST_POINTS = 200_000


def keys_of_rows(rows: Genes) -> list[bytes]:
    """A hash of 128 bits for each. It is the same in every process, as a checkpoint needs."""
    hashes = np.empty((len(rows), 2), np.uint64)
    _hash_rows(np.ascontiguousarray(rows, working_dtype(rows)).view(np.uint64), hashes)
    return hashes.view("V16").ravel().tolist()


@compiled
def _hash_rows(words: NDArray[np.uint64], hashes: NDArray[np.uint64]) -> None:
    """Each half is a sum over the genes, each mixed with its place as in SplitMix64."""
    for row in range(len(words)):
        first = second = np.uint64(0)
        for k in range(words.shape[1]):
            bits = words[row, k] + np.uint64(k + 1) * np.uint64(0x9E3779B97F4A7C15)
            bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            first += (bits := bits ^ (bits >> np.uint64(31)))
            bits *= np.uint64(0xBF58476D1CE4E5B9)
            second += bits ^ (bits >> np.uint64(32))
        hashes[row, 0], hashes[row, 1] = first, second


class Memory:
    """Copies share one growing table and see their own part, since pymoo's history makes many."""

    def __init__(self) -> None:
        self._forget()

    def _forget(self) -> None:
        self._places: dict[bytes, int] = {}
        self.results: list[Any] = []
        self.scores, self._size = np.empty((0, 2)), 0

    def make_room(self) -> None:
        """It forgets all when it is full."""
        if self._size >= _MOST_POINTS:
            self._forget()

    def find(self, keys: list[bytes]) -> Ints:
        """Their places among the `scores` and `results`, and -1 for each that is new."""
        places = np.fromiter(map(self._places.get, keys, repeat(-1)), np.int64, len(keys))
        places[places >= self._size] = -1
        return places

    def add(self, keys: list[bytes], scores: Floats, results: list[Any]) -> None:
        """The keys must be new, and differ."""
        start, stop = self._size, self._size + len(keys)
        if len(self.results) > start:  # a copy has gone on by itself
            self._places = dict(islice(self._places.items(), start))
            self.results, self.scores = self.results[:start], self.scores[:start].copy()
        if stop > len(self.scores):
            self.scores = np.concatenate([self.scores[:start], np.empty((stop, 2))])
        self._places.update(zip(keys, range(start, stop), strict=True))
        self.results += results
        self.scores[start:stop], self._size = scores, stop

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return copy.copy(self)
