"""The results of the points that were evaluated, so that none is evaluated twice."""

import hashlib
from itertools import islice
from typing import Any, Self

from fctp_evo.model.checks import Genes

_MOST_POINTS = 200_000


def key_of(genes: Genes) -> bytes:
    return hashlib.blake2b(genes.tobytes(), digest_size=12).digest()


class Memory:
    """Copies share one growing table and see their own part, since pymoo's history makes many."""

    def __init__(self) -> None:
        self._table: dict[bytes, tuple[int, Any]] = {}
        self._size = 0

    def get(self, key: bytes) -> Any:
        place, value = self._table.get(key, (0, None))
        return value if place < self._size else None

    def add(self, key: bytes, value: object) -> None:
        if self._size >= _MOST_POINTS:
            self._table, self._size = {}, 0
        elif len(self._table) > self._size:  # a copy has gone on by itself
            self._table = dict(islice(self._table.items(), self._size))
        self._table.setdefault(key, (self._size, value))
        self._size = len(self._table)

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        clone = type(self)()
        clone._table, clone._size = self._table, self._size
        return clone
