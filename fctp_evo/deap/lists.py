"""Compiled operators on DEAP's individuals, with no array or generator made for a call."""

import struct
import threading
from collections.abc import Callable, Hashable
from typing import Any

import numba
import numpy as np

from fctp_evo.calling.individuals import CODES, global_generator, write_genes
from fctp_evo.model.checks import Genes
from fctp_evo.operators.arrays import wrong_length
from fctp_evo.operators.functions import crossing_loop, mutate_rows, seeded_globally
from fctp_evo.runtime.binding import Bound, held


class _Scratch:
    """The arrays for individuals of one length and type, and the compiled call on them."""

    def __init__(self, bound: Bound, parents: int, length: int, kind: type) -> None:
        shape = (1, length) if parents == 1 else (2, 1, length)
        both: Genes = np.empty((2, *shape), kind)
        self.rows: list[Any] = list(zip(*both.reshape(2, parents, length), strict=True))
        self.pack = struct.Struct(f"{length}{CODES[kind]}").pack_into
        self.arguments = bound, *both, held(global_generator())
        loop: Any = mutate_rows if parents == 1 else crossing_loop(bound)
        self.loop = loop.compile(tuple(map(numba.typeof, self.arguments)))


class OnLists(threading.local):
    """`bound_for(int)` and `bound_for(float)` give the operator in compiled form, or None."""

    def __init__(self, name: str, bound_for: Callable[[type], Bound | None]) -> None:
        self._name, self._bound_for = name, bound_for
        self._key: Hashable = None
        self._scratch: _Scratch | None = None

    def change(self, individuals: tuple[Any, ...], kind: type, version: Hashable = None) -> bool:
        """Returns false, and changes nothing, unless it is compiled and all genes fit the `kind`.

        The operator is bound anew for each `version`.
        """
        if (key := (len(individuals[0]), kind, version)) != self._key:
            # What is drawn must not depend on whether the arrays were there already.
            with seeded_globally(0):
                bound = self._bound_for(kind) if key[0] else None
                self._scratch = bound and _Scratch(bound, len(individuals), key[0], kind)
            self._key = key
        if (scratch := self._scratch) is None:
            return False
        try:
            for one, (given, _) in zip(individuals, scratch.rows, strict=True):
                if isinstance(one, np.ndarray) and one.shape == given.shape:
                    np.copyto(given, one, "same_kind")
                else:
                    scratch.pack(given, 0, *one)
        except (struct.error, TypeError):
            return False
        global_generator()
        if not scratch.loop(*scratch.arguments):
            raise wrong_length(self._name, key[0])
        for one, (_, made) in zip(individuals, scratch.rows, strict=True):
            write_genes(one, made)
        return True

    def __reduce__(self) -> tuple[object, ...]:
        return OnLists, (self._name, self._bound_for)
