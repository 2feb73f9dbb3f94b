"""What the blocks of a file were found to hold, and what is said of those that were left out."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fctp_evo.formats.tables.cells import Column, Meaning
from fctp_evo.formats.tables.labels import kind_of, may_be_fixed_cost, unit_of
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.refusals import quoted, refuse_if_binding
from fctp_evo.formats.tables.stages import Stages
from fctp_evo.formats.tables.units import Unit, unread
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import POWERS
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
    adds_up: bool = False  # its rows are order lines, and no statements of one value
    sizes: Sequence[str] = ()  # for each row, which size of its site it is


class Located(NamedTuple):
    """The coordinates of some nodes. With no `end`, they hold for either."""

    nodes: Nodes
    end: str | None
    axes: tuple[Column, Column]


@dataclass
class Findings:
    words: Vocabulary
    routes: list[RouteList] = field(default_factory=list)
    lists: list[NodeList] = field(default_factory=list)
    places: list[Located] = field(default_factory=list)
    hubs: list[str] = field(default_factory=list)  # those that the layout shows
    stages: Stages = field(default_factory=Stages)
    applied: set[Any] = field(default_factory=set)  # the labels and titles whose units count
    size_labels: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    doubts: list[tuple[str, str]] = field(default_factory=list)  # unknown numbers: place and label
    supply_hint: str | None = None  # a label anywhere that may be about supplies
    has_all_routes: bool = False  # by their coordinates, for lack of a table
    exact_supply: str | None = None  # the place of a sign that says all supply must be shipped

    def names(self, end: str) -> dict[str, None]:
        sides = (each.sources if end == "source" else each.destinations for each in self.routes)
        return dict.fromkeys(name for side in sides for name in side.names)

    def has(self, role: str) -> bool:
        return any(role in each.values for each in self.routes) or any(
            each.role == role for each in self.lists
        )

    def take(
        self,
        label: Any,
        role: str,
        column: Column,
        titles: Sequence[Any] = (),
        beside: Sequence[Column] = (),
    ) -> Column:
        """The column with its meaning. Titles above it add to the unit of its label."""
        words = self.words
        if (unit := words.own_unit(label)) is None:
            unit = unit_of(label) if role != "max_open" else Unit()  # its "p" is no penny
            is_measure = unit.measure and POWERS.get(role, (0, 0))[1] > 0
            if (
                isinstance(label, str)
                and role in POWERS
                and (rest := unread(label))
                and not is_measure
            ):
                if POWERS[role][1] > 0 and not unit.goods and re.fullmatch(r"\w{3,}s", rest):
                    unit = unit._replace(goods=rest[:-1])  # as in "Demand (eggs)"
                elif not words.own(label):
                    warnings.warn(f"in {label!r}, {rest!r} is taken for no unit", stacklevel=2)
            for title in titles:
                is_file_name = column.sheet and column.sheet.is_text and title == column.sheet.name
                if not is_file_name and (more := words.unit_from_title(title, role)) is not None:
                    states_own = unit.scale != 1 or (
                        unit.money if POWERS.get(role, [0])[0] else unit.goods
                    )
                    if states_own and more.scale not in (1, unit.scale) and len(column.cells):
                        raise column.error(
                            0, f"{title!r} and {label!r} state different scales. Keep one of them"
                        )
                    unit = unit.over(more)
                    self.applied.add(title)
        self.applied.add(label)
        text = label.strip() if isinstance(label, str) else ""
        return column._replace(
            meaning=Meaning(text, role, unit, bool(words.own(label)), (*beside,))
        )

    def fields(self) -> list[Column]:
        of_routes = [column for each in self.routes for column in each.values.values()]
        return of_routes + [each.values for each in self.lists]

    def leave_out(
        self, place: str, label: Any, *, has_numbers: bool, cells: Sequence[Any] = ()
    ) -> None:
        """Note what has no field, or refuse it if it may change the answer.

        `cells` are those of its column, if it has one for each route or node.
        """
        if self.words.own(label) == "ignore":
            return
        refuse_if_binding(place, label, cells, has_numbers=has_numbers)
        kind, is_varied = kind_of(label), len({*map(str, cells)}) > 1
        if has_numbers and (kind is None or (is_varied and may_be_fixed_cost(label))):
            self.doubts.append((place, str(label)))
        self.unused.append(repr(label) if str(label or "").strip() else f"the cells from {place}")

    def tell_unused(self) -> None:
        if self.unused:
            note = f"not used: {some(list(dict.fromkeys(self.unused)), 20)}"
            for label in [label for _, label in self.doubts if repr(label) in self.unused][:1]:
                note += f". If that is a cost or a limit, give --column {quoted(f'{label}=FIELD')}"
            warnings.warn(note, stacklevel=2)
