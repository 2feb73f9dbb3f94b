"""What the blocks of a file were found to hold, and what is said of those that were left out."""

import shlex
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fctp_evo.formats.tables.cells import Column, is_blank
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.vocabulary import Vocabulary, kind_of, may_be_fixed_cost, says_closed
from fctp_evo.formats.tables.words import OWNERS
from fctp_evo.model import InputError
from fctp_evo.model.checks import some


class RouteList(NamedTuple):
    """Cells by field, with one row for each route. A matrix is unfolded into such a list."""

    sources: Nodes
    destinations: Nodes
    values: dict[str, Column]


class NodeList(NamedTuple):
    """One field of some nodes. Without `nodes`, its one value is that of all."""

    role: str
    nodes: Nodes | None
    values: Column


@dataclass
class Findings:
    words: Vocabulary
    routes: list[RouteList] = field(default_factory=list)
    lists: list[NodeList] = field(default_factory=list)
    meanings: dict[str, str] = field(default_factory=dict)  # from labels to fields
    unused: list[str] = field(default_factory=list)
    doubts: list[tuple[str, str]] = field(default_factory=list)  # unknown numbers: place and label
    exact_supply: str | None = None  # the place of a sign that says all supply must be shipped

    def names(self, end: str) -> dict[str, None]:
        sides = (each.sources if end == "source" else each.destinations for each in self.routes)
        return dict.fromkeys(name for side in sides for name in side.names)

    def has(self, role: str) -> bool:
        return any(role in each.values for each in self.routes) or any(
            each.role == role for each in self.lists
        )

    def mean(self, label: Any, role: str) -> None:
        if isinstance(label, str) and label.strip():
            self.meanings[label.strip()] = role

    def leave_out(
        self, place: str, label: Any, *, has_numbers: bool, cells: Sequence[Any] = ()
    ) -> None:
        """Note what has no field, or refuse it if it may change the answer.

        `cells` are those of its column, if it has one for each route or node.
        """
        kind, texts = kind_of(label), {str(cell).strip() for cell in cells if not is_blank(cell)}
        if self.words.own(label) == "ignore":
            return
        is_marked = kind == "dimension" and says_closed(label) and any(map(is_blank, cells))
        if (kind == "dimension" and len(texts) > 1) or is_marked or any(map(says_closed, texts)):
            raise InputError(
                f"{place}: {label!r} divides the routes, but an instance has one product, one "
                "period and only open routes. Keep the rows of one, or give "
                f"--ignore {quoted(label)}"
            )
        if has_numbers and kind == "binding":
            raise unplaced(place, label)
        if has_numbers and (kind is None or (len(texts) > 1 and may_be_fixed_cost(label))):
            self.doubts.append((place, str(label)))
        self.unused.append(repr(label) if str(label or "").strip() else f"the cells from {place}")

    def tell_unused(self) -> None:
        if self.unused:
            note = f"not used: {some(list(dict.fromkeys(self.unused)), 20)}"
            for label in [label for _, label in self.doubts if repr(label) in self.unused][:1]:
                note += f". If that is a cost or a limit, give --column {quoted(f'{label}=FIELD')}"
            warnings.warn(note, stacklevel=2)


def quoted(label: Any) -> str:
    return shlex.quote(str(label).strip())


def unplaced(
    place: str,
    label: Any,
    why: str = "may change the answer, and is not understood",
    fields: Any = OWNERS,
) -> InputError:
    if not str(label or "").strip():
        return InputError(
            f"{place}: these numbers have no header or title. Give them one, or remove them"
        )
    return InputError(
        f"{place}: {label!r} {why}. Give --column {quoted(f'{str(label).strip()}=FIELD')} with one "
        f"of {', '.join(fields)}, or --ignore {quoted(label)}"
    )
