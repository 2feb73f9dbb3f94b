"""What unknown headers and titles most likely mean, by what stands under them.

This runs only after a table has been refused, and knows no language. A guess is put to the user,
unless it is sure.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block
from fctp_evo.formats.tables.cells import name_of
from fctp_evo.formats.tables.labels import is_harmless, kind_of, says, unit_of
from fctp_evo.formats.tables.names import names_in
from fctp_evo.formats.tables.numbers import read_numbers, sign_of
from fctp_evo.formats.tables.units import Unit
from fctp_evo.formats.tables.words import ENDS, NAMING, OF_ROUTES, SUBJECTS, VALUES
from fctp_evo.model import InputError

_COSTS = "unit_cost", "fixed_cost"
_MEANS = {"cost": "unit_cost", "capacity": "supply", "unit_rate": "unit_cost"}


class Guesses:
    """`fields` maps labels to fields. `sure` has the ends of routes that their contents prove."""

    def __init__(self, blocks: list[Block]) -> None:
        self.fields: dict[str, str] = {}
        self.sure: dict[str, str] = {}
        self._blocks = [block for block in blocks if NUMBER in block.kinds and len(block.rows) > 1]
        self._names: dict[str, set[str]] = {end: set() for end in ENDS}
        tables = {block: ends for block in self._blocks if (ends := self._ends_of(block))}
        others = [block for block in self._blocks if block not in tables]
        matrices = [] if tables else list(filter(self._is_matrix, others))
        lists = [block for block in others if block not in matrices]
        self._found = {role for each in self._blocks for role in _known_fields(each, each in lists)}
        for block, ends in tables.items():
            self._guess_routes(block, ends)
        for block in matrices:
            self._guess_margins(block)
        untitled = [block for block in matrices if not block.words.title(block.name)]
        for block in sorted(untitled, key=lambda each: _size(each, 1, each.name)):
            self._give(block.name, *_COSTS)
        for block in lists:
            self._guess_list(block)

    def _give(self, label: object, *fields: str) -> None:
        """The first of these fields that nothing gives yet."""
        if not name_of(label) or says(label, SUBJECTS["profit"]):
            return
        for field in [field for field in fields if field not in self._found][:1]:
            self._found.add(field)
            # One word for both, such as "Menge", means on each side what "amount" does.
            is_both = {self.fields.get(str(label)), field} == {"supply", "demand"}
            self.fields.setdefault(str(label), field)
            if is_both:
                self.fields[str(label)] = "amount"

    # Tables of routes

    def _ends_of(self, block: Block) -> tuple[int, int] | None:
        """Routes are two columns of names whose pairs are unique."""
        naming = [k for k, role in enumerate(block.roles) if role in NAMING]
        unknown = [k for k, role in enumerate(block.roles) if role is None and _has_names(block, k)]
        is_priced = bool({"cost", *OF_ROUTES} & {*block.roles})
        is_alone = not any(each.has_two_ends for each in self._blocks if each is not block)
        for pair in combinations([*naming, *unknown][:6], 2):
            a, b = sorted(pair)
            starts, stops = _names(block, a), _names(block, b)
            if len({*zip(starts, stops, strict=True)}) < len(starts):
                continue
            repeats = [len({*names}) < len(names) for names in (starts, stops)]
            are_known = all(self._is_elsewhere(block, names) for names in (starts, stops))
            has_value = any(_owner(block, k, (a, b)) == "route" for k in _open_columns(block, pair))
            is_routes = any(repeats) if is_priced else (all(repeats) and has_value)
            if block.has_two_ends or (is_routes and (is_alone or are_known)):
                return (b, a) if self._lean(block, a, b) < 0 else (a, b)
        return None

    def _is_elsewhere(self, block: Block, names: list[str | None]) -> bool:
        others = (each for each in self._blocks if each is not block)
        return any({*names} & {*map(name_of, each.cells[:, :4].flat)} - {""} for each in others)

    def _lean(self, block: Block, first: int, second: int) -> int:
        """Above 0 if headers, supplies or demands show the first column to hold the sources."""
        lean = 0
        for sign, k in (1, first), (-1, second):
            # A known header outweighs all that the contents suggest.
            lean += sign * 1000 * {"source": 1, "destination": -1}.get(block.roles[k] or "", 0)
            for each in self._blocks:
                for j, role in enumerate(each.roles):
                    side = {"supply": 1, "capacity": 1, "demand": -1}.get(role or "", 0)
                    if side and each is block:
                        lean += sign * side * _follows(block, j, k)
                    elif side:
                        rows = each.cells[1:][[sign_of(cell) > 0 for cell in each.cells[1:, j]]]
                        listed = {*map(name_of, rows[:, :j].flat)}
                        lean += sign * side * ({*_names(block, k)} <= listed)
        return lean

    def _guess_routes(self, block: Block, ends: tuple[int, int]) -> None:
        is_sure = {"cost", *OF_ROUTES} & {*block.roles} and self._lean(block, *ends) > 0
        for end, k in zip(ENDS, ends, strict=True):
            self._names[end] |= {*names_in(block.cells[1:, k])}
            if block.roles[k] is None and name_of(label := block.header[k]):
                ours = self.sure if is_sure else self.fields
                # What ends one table and starts the next is a hub.
                ours[str(label)] = end if ours.get(str(label), end) == end else "node"
        given = [k for k, role in enumerate(block.roles) if role in ("cost", "unit_cost")]
        has_money = any(_unit(label).money for label in block.header)

        def size(k: int) -> float:
            return _size(block, k, block.header[k])

        for k in sorted(_open_columns(block, ends), key=size):
            label, owner = block.header[k], _owner(block, k, ends)
            unit, is_amount = _unit(label), block.words.header(label) == "amount"
            is_cost = not is_amount and (
                unit.money or not (has_money or unit.goods or unit.unknown)
            )
            if "goods" in unit.per:
                self._give(label, "unit_cost" if owner == "route" else "production_cost")
            elif owner != "route" and not unit.money:
                self._give(label, "supply" if owner == "source" else "demand")
            elif owner == "source":
                self._give(label, "opening_cost")
            # What a plan comes to is 0 on some routes, and a fixed cost is above that of one unit.
            is_result = kind_of(label) == "sum" and not all(map(sign_of, block.cells[1:, k]))
            is_left = str(label) not in self.fields and "goods" not in unit.per
            if is_cost and is_left and not is_result and all(size(k) > size(j) for j in given):
                self._give(label, *_COSTS)

    # Matrices and lists

    def _is_matrix(self, block: Block) -> bool:
        """Its headers are names that stand elsewhere too, or its margins leave a corner empty."""
        has_margins = min(block.kinds.shape) > 2 and not block.kinds[-1, -1]
        across = [name_of(label) for label in block.header[1:] if not block.words.header(label)]
        is_named = len(across) > 1 and self._is_elsewhere(
            block, across[:-1] if has_margins else across
        )
        return bool(across) and (has_margins or is_named)

    def _guess_margins(self, block: Block) -> None:
        down, across = list(block.cells[1:, 0]), block.header[1:]
        if not block.kinds[-1, -1] and block.kinds[:-1, -1].all() and block.kinds[-1, :-1].all():
            for label, field in (across.pop(), "supply"), (down.pop(), "demand"):
                if not block.words.header(label):
                    self._give(label, field)
        self._names["source"] |= {*names_in(down)}
        self._names["destination"] |= {*names_in(across)}

    def _guess_list(self, block: Block) -> None:
        def likeness(choice: tuple[int, str]) -> tuple[float, bool]:
            names, known = {*_names(block, choice[0])}, self._names[choice[1]]
            label = str(block.header[choice[0]])
            own = (self.fields | self.sure).get(label) or block.roles[choice[0]]
            return len(names & known) / len(names | known), own == choice[1]

        choices = [(k, end) for k in range(min(3, len(block.header))) for end in ENDS]
        name, end = max(choices, key=likeness)
        for k in _open_columns(block, [name]) if likeness((name, end))[0] else ():
            label, unit = block.header[k], _unit(block.header[k])
            is_cost = unit.money or says(label, "cost|charge")
            if block.roles[k] == "amount" or (kind_of(label) == "sum" and not is_cost):
                continue
            if end == "destination":
                self._give(label, "shortage_cost" if unit.money else "demand")
            elif "goods" in unit.per:
                self._give(label, "production_cost")
            elif is_cost:
                self._give(label, "opening_cost")
            else:
                self._give(label, "supply", *(["opening_cost"] if self.fields else []))


def _known_fields(block: Block, is_list: bool) -> Iterator[str]:
    """Those of its headers, of the rows that may be its margins, and of its title."""
    for role in filter(None, map(block.words.header, [*block.header, *block.cells[-3:, 0]])):
        is_of_sites = is_list and role == "fixed_cost" and {*block.roles} & {*NAMING}
        yield "opening_cost" if is_of_sites else _MEANS.get(role, role)
    if (titled := block.words.title(block.title)) in (*VALUES, "cost"):
        yield _MEANS.get(titled, titled)


def _unit(label: Any) -> Unit:
    """The field is not known yet, so "sq ft" and "euro pallets" would pass for money."""
    unit = unit_of(re.sub(r"\b(ft|pounds?)\b", "lb", str(label or "")))
    return unit._replace(money="") if unit.goods and "goods" not in unit.per else unit


def _names(block: Block, k: int) -> list[str | None]:
    return list(map(name_of, block.cells[1:, k]))


def _has_names(block: Block, k: int) -> bool:
    """Words, or whole numbers in one of the first columns."""
    is_numbered = k < 3 and all(str(name).isdigit() for name in _names(block, k))
    return bool(block.kinds[0, k]) and ((block.kinds[1:, k] == WORD).all() or is_numbered)


def _open_columns(block: Block, taken: tuple[int, ...] | list[int]) -> list[int]:
    """Those of numbers whose header has no field, and is not known to be harmless."""
    return [
        k
        for k, label in enumerate(block.header)
        if block.roles[k] in (None, "amount") and k not in taken and block.kinds[0, k] == WORD
        if NUMBER in block.kinds[1:, k] and not is_harmless(label)
    ]


def _follows(block: Block, k: int, names: int) -> bool:
    """Whether each name has one value, though some have several rows."""
    rows = list(zip(_names(block, names), _names(block, k), strict=True))
    given = {(name, value) for name, value in rows if value}
    return len(given) == len(dict(given)) < len(rows)


def _owner(block: Block, k: int, ends: tuple[int, int]) -> str:
    owners = [end for end, names in zip(ENDS, ends, strict=True) if _follows(block, k, names)]
    return owners[0] if owners else "route"


def _size(block: Block, k: int, label: Any) -> float:
    """Of two costs the smaller is the one per unit, unless a label says so itself."""
    unit = _unit(label)
    if "goods" in unit.per:
        return -math.inf
    with suppress(InputError):
        (numbers,) = read_numbers([block.column(k, np.arange(1, len(block.kinds)))], None, ".")
        return float(np.median(np.nan_to_num(numbers.values, posinf=0))) * unit.scale
    return math.inf
