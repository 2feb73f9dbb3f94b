"""Columns of names."""

import re
import unicodedata
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Column, folded, name_of, respelt
from fctp_evo.model.checks import Ints


@dataclass(eq=False)
class Nodes:
    """The distinct names of a column, and each row's index among them, or -1 if it is empty."""

    names: list[str]
    of_row: Ints
    column: Column

    def name(self, row: int) -> str:
        return self.names[self.of_row[row]] if self.of_row[row] >= 0 else ""

    def indices_in(self, index: Mapping[str, int]) -> Ints:
        """For each row, where its name stands in the index, or -1."""
        known = [index.get(name, -1) for name in respelt(self.names, index)]
        return np.array([*known, -1])[self.of_row]


def read_nodes(column: Column) -> Nodes:
    codes, cells = column.distinct
    names, index = list(map(name_of, cells)), dict[Any, int]({"": -1})
    column.refuse_first(np.array([name is None for name in names])[codes], "a name")
    nodes = [index.setdefault(name, len(index) - 1) for name in names]
    return Nodes(list(index)[1:], np.array(nodes, np.int64)[codes], column)


def names_in(cells: Iterable[Any]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(name_of, cells))))


def count_known(cells: Iterable[Any], known: Collection[str]) -> int:
    """How many of the known names these cells hold, in any spelling."""
    return sum(name in known for name in respelt(names_in(cells), known))


def refuse_repeats(sources: Nodes, destinations: Nodes, advice: str = "") -> None:
    rows = np.flatnonzero((sources.of_row >= 0) & (destinations.of_row >= 0))
    routes = sources.of_row[rows] * len(destinations.names) + destinations.of_row[rows]
    order = routes.argsort(kind="stable")
    if len(same := np.flatnonzero(np.diff(routes[order]) == 0)):
        first, again = rows[order[same[0] : same[0] + 2]]
        raise sources.column.error(
            again,
            f"the route from {sources.name(again)} to {destinations.name(again)} is listed twice, "
            f"first at {sources.column.locate(int(first))}{advice}",
        )


def refuse_near_twins(nodes: Nodes, partners: Nodes) -> None:
    """Names that differ in case or spacing alone are a slip, unless both serve one partner.

    Those that differ in a closing mark or in their letters' width may be one, and get a note.
    """
    twins = defaultdict(list)
    for node, name in enumerate(nodes.names):
        twins[re.sub(r"[.,;:]+$", "", folded(unicodedata.normalize("NFKC", name)))].append(node)
    groups = [group for group in twins.values() if len(group) > 1]
    if not groups:
        return
    served = np.zeros((len(nodes.names) + 1, len(partners.names) + 1), bool)
    served[nodes.of_row, partners.of_row] = True
    for group in groups:
        for other in group[1:]:
            same = next(k for k in group if folded(nodes.names[k]) == folded(nodes.names[other]))
            first = group[0] if same == other else same
            if (served[first, :-1] & served[other, :-1]).any():
                continue
            both = f"{nodes.names[other]!r} and {nodes.names[first]!r}"
            if same != other:
                raise nodes.column.error(
                    int((nodes.of_row == other).argmax()),
                    f"{both} differ only in case or spacing; spell them alike, or make them differ "
                    "more",
                )
            warnings.warn(f"{both} look alike, but are taken as two places", stacklevel=2)
