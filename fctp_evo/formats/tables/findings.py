"""What the blocks of a file were found to state, and what is said of the rest."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fctp_evo.formats.tables.blocks import has_numbers
from fctp_evo.formats.tables.cells import LABEL, Column, is_blank
from fctp_evo.formats.tables.labels import is_harmless, kind_of, unit_of
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.numbers import Numbers
from fctp_evo.formats.tables.refusals import refuse_if_binding, refuse_profit
from fctp_evo.formats.tables.stages import Stages
from fctp_evo.formats.tables.units import Context, Unit
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import ENDS, FLAGS, OWNERS, POWERS
from fctp_evo.model.checks import Floats, some


@dataclass(eq=False, kw_only=True)
class Statement(Column):
    """A column, a matrix, a margin or a lone cell that gives one field."""

    role: str
    # Whose each value is: two names for a route, one for a node, and none if it holds for all.
    nodes: tuple[Nodes, ...]
    unit: Unit
    context: Context
    is_own: bool  # the user has named the field
    beside: Sequence[Column] = ()  # columns that give each row's unit or currency
    adds_up: bool = False  # its rows are order lines, and no statements of one value
    sizes: Sequence[str] = ()  # for each row, which size of its site it is
    end: str | None = None  # of coordinates, if they do not hold for either
    numbers: Numbers = field(init=False)  # once all statements are known
    units: list[Unit] = field(default_factory=list)  # those that it turned out to be in

    @property
    def expected(self) -> str:
        is_cost = OWNERS.get(self.role) == "route" and self.role.endswith("_cost")
        return (
            "a number. To forbid the route, leave its costs empty or write -"
            if is_cost
            else "a number"
        )

    @property
    def values(self) -> Floats:
        """NaN is an empty cell, a flag is 0 or 1, and a group of sites has a number."""
        return self.numbers.values


@dataclass
class Findings:
    words: Vocabulary
    routes: list[tuple[Nodes, ...]] = field(default_factory=list)  # each table's two ends
    statements: list[Statement] = field(default_factory=list)
    hubs: list[str] = field(default_factory=list)  # those that the layout shows
    stages: Stages = field(default_factory=Stages)
    applied: set[Any] = field(default_factory=set)  # the labels and titles whose units count
    size_labels: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    unknown: list[Column] = field(default_factory=list)  # numbers not known to be harmless
    supply_hint: str | None = None  # a label anywhere that may be about supplies
    has_all_routes: bool = False  # by their coordinates, for lack of a table
    exact_supply: str | None = None  # the place of a sign that says all supply must be shipped

    def names(self, end: str | None = None) -> dict[str, int]:
        """Those of the routes' sources, of their destinations, or of both."""
        sides = (each if end is None else [each[ENDS.index(end)]] for each in self.routes)
        return {name: 0 for side in sides for nodes in side for name in nodes.names}

    def of(self, *roles: str) -> list[Statement]:
        return [each for each in self.statements if each.role in roles]

    def is_given_as(self, variant: str) -> bool:
        return any(self.words.as_given(each.label) == variant for each in self.statements)

    def state(
        self, role: str, column: Column, *nodes: Nodes, titles: Sequence[Any] = (), **more: Any
    ) -> Statement:
        """Take a column for a field. Titles above it add to the unit of its label."""
        words, label = self.words, column.label.strip() if isinstance(column.label, str) else ""
        context, is_own = words.context(role), bool(words.own(column.label))
        if POWERS.get(role, [0])[0] and not is_own:
            refuse_profit(column)
        cells = words.with_own_truths(column) if role in FLAGS else column.cells
        own_unit = words.own_unit(column.label, context) if role in POWERS else Unit()
        unit = own_unit or unit_of(label, context)
        place = cells, column.locate, column.sheet, label
        statement = Statement(
            *place, role=role, nodes=nodes, unit=unit, context=context, is_own=is_own, **more
        )
        is_text = column.sheet and column.sheet.widths is not None
        for title in titles[:-1] if is_text else titles:  # a file's name gives no unit
            self.add_title(statement, title)
        self.applied.add(column.label)
        self.statements.append(statement)
        return statement

    def add_title(self, each: Statement, title: Any) -> bool:
        """Add to a statement's unit what a title or a footnote says of it, if anything."""
        more = self.words.unit_from_title(title, each.role) if each.role in POWERS else None
        if more is None or self.words.own_unit(each.label, each.context):
            return more is not None
        sign, unit = math.copysign(1, each.unit.scale), each.unit
        goods = "" if unit.goods == "unit" and more.goods else unit.goods
        unit = unit._replace(scale=abs(unit.scale), goods=goods)
        states_own = unit.scale != 1 or (unit.money if POWERS[each.role][0] else unit.goods)
        if states_own and more.scale not in (1, unit.scale):
            raise each.error(
                LABEL, f"{title!r} and {each.label!r} state different scales. Keep one"
            )
        unit = unit.over(more)
        each.unit = unit._replace(scale=sign * unit.scale)
        self.applied.add(title)
        return True

    def leave_out(
        self, column: Column, *, is_numeric: bool | None = None, is_of_routes: bool = False
    ) -> None:
        """Note what has no field, or refuse it if it may change the answer."""
        label, cells = column.label, column.distinct[1]
        if self.words.own(label) == "ignore" or (cells and all(map(is_blank, cells))):
            return
        is_numeric = has_numbers(column) if is_numeric is None else is_numeric
        refuse_if_binding(column, has_numbers=is_numeric)
        if is_numeric and not is_harmless(label) and (is_of_routes or kind_of(label) != "sum"):
            self.unknown.append(column)
        self.unused.append(
            f"the cells from {column.locate(LABEL)}" if is_blank(label) else repr(label)
        )

    def tell_unused(self) -> None:
        if self.unused:
            note = f"not used: {some(list(dict.fromkeys(self.unused)), 20)}"
            for column in [each for each in self.unknown if repr(each.label) in self.unused][:1]:
                note += f". If that is a cost or a limit, give {column.flag('FIELD')}"
            warnings.warn(note, stacklevel=2)
