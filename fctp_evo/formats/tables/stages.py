"""Tables of routes that follow one another, as from factory to depot and from depot to client."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fctp_evo.formats.tables.labels import noun_of, role_of
from fctp_evo.formats.tables.names import Nodes


class Stages:
    """A kind of node that ends one table and starts another is a hub.

    Where a hub shares its name with another kind, as when each kind is numbered from 1, the kind
    goes before the name. The names of the given tables are changed in place.
    """

    def __init__(self, tables: Sequence[Sequence[Nodes]] = ()) -> None:
        pairs = [[(noun_of(nodes.column.label), nodes) for nodes in table] for table in tables]
        pairs = [pair for pair in pairs if pair[0][0] != pair[1][0]]
        sent, received = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
        for pair in pairs:
            for side, (noun, nodes) in zip((sent, received), pair, strict=True):
                side[noun].update(nodes.names)
        middle = sent.keys() & received.keys() - {""}
        self._ends = {"source": sent.keys() - middle, "destination": received.keys() - middle}
        self._names = {noun: sent[noun] | received[noun] for noun in {*sent, *received}}
        self._shared = {
            name
            for hub in middle
            for noun, names in self._names.items()
            if noun != hub
            for name in names & self._names[hub]
        }
        if any(map(str.isdigit, self._shared)):
            self._shared.update(*self._names.values())
        self.hubs = [
            self._name(noun, name)
            for noun in sorted(middle)
            for name in sorted(sent[noun] & received[noun])
        ]
        for noun, nodes in (end for pair in pairs for end in pair):
            nodes.names[:] = [self._name(noun, name) for name in nodes.names]

    def _name(self, noun: str, name: str) -> str:
        return f"{noun} {name}".strip() if name in self._shared else name

    def named(self, nodes: Nodes, labels: Sequence[Any], roles: Sequence[str | None]) -> Nodes:
        """The names of a list, whose kind shows in its header, its title or its demands."""
        if not (shared := [name for name in nodes.names if name in self._shared]):
            return nodes
        end = "destination" if "demand" in roles else role_of(labels[0])
        nouns = [noun for noun in map(noun_of, labels) if noun and noun in self._names][:1]
        nouns = nouns or list(self._ends.get(end or "", ()))
        if len(nouns) != 1:
            raise nodes.column.error(
                0,
                f"{shared[0]} stands in several stages, and this list does not say which it "
                f"means. Head its names with one of {', '.join(sorted(filter(None, self._names)))}",
            )
        return replace(nodes, names=[self._name(nouns[0], name) for name in nodes.names])
