"""Rows with keys and values, which is what every layout becomes."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fctp_evo.chains.calendar_labels import label_of
from fctp_evo.formats.tables.blocks import Block
from fctp_evo.formats.tables.cells import Column, is_blank, name_of
from fctp_evo.formats.tables.fields import AMOUNT, ENDS, FIELDS
from fctp_evo.formats.tables.labels import noun_of
from fctp_evo.formats.tables.options import Said, flag
from fctp_evo.formats.tables.units import Context, Unit
from fctp_evo.model.checks import Floats, Ints

_SIDES: dict[str | None, str] = dict.fromkeys(("source", "supply", "capacity"), "source")
_SIDES |= dict.fromkeys(("destination", "demand", "order_quantity"), "destination")


@dataclass(eq=False)
class Names:
    """The distinct names of a column, and each row's index among them, or -1 if it is empty."""

    names: list[str]
    of_row: Ints
    column: Column
    role: str = "node"  # what its header says: "source" for a plant, and so on

    @cached_property
    def noun(self) -> str:
        return noun_of(self.column.label)

    @cached_property
    def spellings(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names)}

    def name(self, row: int) -> str:
        return self.names[self.of_row[row]] if self.of_row[row] >= 0 else ""

    def codes(self, index: dict[str, int]) -> Ints:
        """For each row, where its name stands in the index, or -1."""
        return np.array([*(index.get(name, -1) for name in self.names), -1])[self.of_row]

    def locate_name(self, code: int) -> str:
        return self.column.locate(int((self.of_row == code).argmax()))

    def place_of(self, name: str) -> str:
        return self.locate_name(self.names.index(name))


def _date_of(text: str) -> str:
    """A spreadsheet counts its days from the end of 1899, and may save that count."""
    is_count = re.fullmatch("[3-7][0-9]{4}", text)
    return str(np.datetime64("1899-12-30") + int(text)) if is_count else text


def read_names(column: Column, role: str = "node") -> Names:
    codes, cells = column.distinct
    names = list(map(name_of, cells))
    if role == "period":
        pairs = zip(names, cells, strict=True)
        names = ["" if is_blank(cell) else str(label_of(name or cell)) for name, cell in pairs]
    if role == "period" and "date" in str(column.label).lower():
        names = [_date_of(name or "") for name in names]
    column.refuse_first(np.array([name is None for name in names], bool)[codes], "a name")
    index = dict[Any, int]({"": -1})
    numbers = [index.setdefault(name, len(index) - 1) for name in names]
    return Names(list(index)[1:], np.array(numbers, np.int64)[codes], column, role)


@dataclass(eq=False)
class Values(Column):
    """The cells of one field. The steps of reading fill in the rest."""

    role: str = ""  # a field, or at first also a loose word such as "capacity"
    said: Said | None = None  # by the user
    table: str = ""  # the name by which a flag can tell its table from others
    unit_text: str = ""  # from a row of units
    in_matrix: bool = False  # there, an empty cell means "not allowed"
    beside: list[Column] = field(default_factory=list)  # columns with each row's unit
    is_set_apart: Any = False  # whether an empty row cuts its list in two
    must_leave: bool = False  # whether it is a supply with "=" before it
    word: str = ""  # its role before it was placed
    keys: dict[str, Names] = field(default_factory=dict)  # those that its field has
    side: str = ""  # "source" or "destination", if its nodes are known to be such
    may_repeat: bool = False  # whether several rows may have the same keys
    is_shared: bool = False  # whether it is repeated for each product, and meant once
    values: Floats = field(default_factory=lambda: np.empty(0))  # NaN is an empty cell
    cell_units: tuple[Any, ...] = ("",), None  # as in `Numbers`
    context: Context = Context()  # noqa: RUF009
    unit: Unit = Unit()  # noqa: RUF009
    units: list[Unit] = field(default_factory=list)  # all that its rows were found to have
    powers: tuple[int, ...] = AMOUNT

    @property
    def is_own(self) -> bool:
        return self.said is not None

    @property
    def is_number(self) -> bool:
        return self.role not in FIELDS or FIELDS[self.role].kind == "number"

    @property
    def is_limit(self) -> bool:
        """Whether its label says so. At a hub, a supply may otherwise be goods of its own."""
        return self.says("cap|limit|max")

    @property
    def place(self) -> str:
        return self.locate(0)

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, str(self.label), re.IGNORECASE))

    def settle(self, role: str) -> None:
        self.role = role
        self.powers = FIELDS[role].powers if role in FIELDS else AMOUNT

    def flag(self, role: str | None) -> str:
        return flag(self.label, role, self.table)

    def question(self, fault: str, *fields: str) -> str:
        """With the flag for each field that it may be, and the one that leaves it out."""
        flags = [*map(self.flag, filter(None, fields or ["FIELD"])), self.flag(None)]
        return f"{str(self.label).strip()!r:.80} {fault}. Give {', or '.join(flags)}"


@dataclass(eq=False)
class Listing:
    """Its keys are "source" and "destination", or "node", and any of the others in `KEYS`."""

    block: Block
    rows: Ints  # for each, its row in the block
    keys: dict[str, Names]
    values: list[Values]
    table: str | None = None  # the declared one that its title names
    title: str | None = None  # the field that it names
    name: str = ""  # its title, sheet or file
    other_names: list[Names] = field(default_factory=list)  # such as a town beside an id
    may_turn: bool = False  # whether it is a matrix whose rows may be the destinations
    is_turned: bool = False
    is_complete: bool = False  # whether we have joined each source to each destination

    @property
    def has_routes(self) -> bool:
        return self.keys.keys() >= set(ENDS)

    @cached_property
    def side(self) -> str:
        """Whether it lists sources or destinations, by its title, its fields or its header."""
        if "node" not in self.keys:
            return ""
        for words in (
            {self.title},
            {each.role for each in self.values},
            {self.table},
            {self.keys["node"].role},
        ):
            if len(sides := {_SIDES[word] for word in words if word in _SIDES}) == 1:
                return sides.pop()
            if sides:
                break
        return ""

    def turn(self) -> None:
        self.keys |= dict(zip(ENDS, (self.keys["destination"], self.keys["source"]), strict=True))
        self.is_turned = True
