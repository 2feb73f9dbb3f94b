"""The key of a row as one number: its node, destination, product and period, each perhaps none."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fctp_evo.model.checks import InputError, Ints

NODE, DESTINATION, PRODUCT, PERIOD = range(4)
AXIS_OF = {"node": NODE, "source": NODE, "destination": DESTINATION}
AXIS_OF |= {"product": PRODUCT, "period": PERIOD}


class KeySpace:
    """A part of a key is a place among the `names` of its axis, or -1 for none."""

    def __init__(self, nodes: list[str], products: list[str], periods: Sequence[object]) -> None:
        self.names = nodes, nodes, products, periods
        self.nodes, self.products, self.periods = nodes, products, periods
        self._sizes = [len(each) + 1 for each in self.names]
        self._steps = [math.prod(self._sizes[axis + 1 :]) for axis in range(4)]
        if math.prod(self._sizes) > 2**62:
            raise InputError("these tables have too many nodes, products and periods")

    def part(self, keys: Any, axis: int = NODE) -> Any:
        return keys // self._steps[axis] % self._sizes[axis] - 1

    def key(self, axis: int, codes: object) -> Ints:
        """Keys of different axes add up."""
        return (np.asarray(codes, np.int64) + 1) * self._steps[axis]

    def with_part(self, keys: Ints, axis: int, codes: object = -1) -> Ints:
        return keys + (codes - self.part(keys, axis)) * self._steps[axis]

    def describe(self, key: int) -> str:
        words = "", "to ", "for ", "in period "
        codes = {axis: self.part(key, axis) for axis in range(4)}
        return " ".join(f"{words[k]}{self.names[k][c]}" for k, c in codes.items() if c >= 0)
