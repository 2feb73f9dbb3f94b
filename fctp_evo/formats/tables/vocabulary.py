"""The meanings of labels in one reading: the user's own, and those that depend on others."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from fctp_evo.formats.tables.cells import Column, folded, is_blank
from fctp_evo.formats.tables.labels import (
    WORDS,
    label_key,
    noun_of,
    refined,
    role_of,
    says,
    spaced,
    unit_of,
)
from fctp_evo.formats.tables.numbers import looks_numeric
from fctp_evo.formats.tables.unit_words import meaning_of
from fctp_evo.formats.tables.units import Context, Unit, pure_unit
from fctp_evo.formats.tables.words import (
    AXES,
    BAND_COLUMNS,
    ENDS,
    FIELDS,
    FLAGS,
    NAMING,
    OF_NODES,
    OF_SITES,
    POWERS,
    RATES,
    ROW_KEYS,
    SUBJECTS,
    TITLES,
    VARIANTS,
)  # fmt: skip
from fctp_evo.model import InputError
from fctp_evo.model.rules.price_breaks import KEYS

_ALIKE = {"supply", "capacity"}, {"cost", "unit_cost"}, {"fixed_cost", "opening_cost"}


class Vocabulary:
    """The known words, with the user's own mapping before them."""

    def __init__(
        self, columns: Mapping[str, str] | None = None, ignore: Iterable[str] = ()
    ) -> None:
        self._own: dict[str, str] = {}  # this and the next are by the folded label
        self._units: dict[str, str] = {}
        self._unseen: dict[str, str] = {}
        self.counted = ""  # a vehicle or a length in which the demand is counted
        self.has_rate = False  # without a rate to multiply, a distance is no field
        self.add(dict.fromkeys(ignore, "ignore") | dict(columns or {}))

    def add(self, columns: Mapping[str, str]) -> None:
        for label, text in columns.items():
            field, bracket, rest = map(str.strip, str(text).replace("[", "(").partition("("))
            if field not in (*FIELDS, *AXES, *VARIANTS, *ROW_KEYS, "node", "amount", "ignore"):
                known = ", ".join(each for each in FIELDS if each not in BAND_COLUMNS[len(KEYS) :])
                raise InputError(f"{label!r} is mapped to {field!r}; expected one of {known}")
            self._own[key := folded(str(label))] = field
            self._unseen[key] = label
            self.has_rate |= field in (*RATES, "distance")
            if bracket:
                unit = self._units[key] = rest.rstrip(")] ")
                if unit and field not in FLAGS and not pure_unit(f"({unit})", self.context(field)):
                    raise InputError(
                        f"the unit of {label!r} is {unit!r}; expected one such as kg or kEUR per t"
                    )

    def learn(self, labels: Iterable[Any]) -> bool:
        """Take in a file's labels that bear on others, and say if that changes any meaning."""
        before = self.has_rate, self.counted
        for label in {
            label for label in labels if isinstance(label, str) and not looks_numeric(label)
        }:
            self.has_rate |= (role := self.title(label)) in RATES
            if role == "demand":
                *_, last = "", *unit_of(label, self.context(role)).goods.split()
                if (meaning := meaning_of(last))[0] in ("vehicle", "distance"):
                    self.counted = meaning[1]
        return before != (self.has_rate, self.counted)

    def as_given(self, cell: Any) -> str | None:
        """The field that the user gave this label, or "ignore"."""
        key = folded(str(cell)) if self._own else ""
        self._unseen.pop(key, None)
        return self._own.get(key)

    def own(self, cell: Any) -> str | None:
        field = self.as_given(cell)
        return VARIANTS.get(field or "", field)

    def header(self, cell: Any) -> str | None:
        return self.own(cell) or self._in_use(role_of(cell, self.context()))

    def headers(self, cells: Sequence[Any]) -> list[str | None]:
        """The fields of one row of headers, of which some depend on the others."""
        roles = list(map(self.header, cells))
        naming = [k for k, role in enumerate(roles) if role in NAMING]
        has_costs = bool({"cost", "unit_cost", "distance"} & {*roles})
        has_amounts = any(role_of(cell) == "amount" and spaced(cell) != "unit" for cell in cells)
        is_of_routes = has_costs and not {"supply", "capacity"} & {*roles}
        for k, (cell, role) in enumerate(zip(cells, roles, strict=True)):
            if self.own(cell):
                continue
            if role is None and naming and label_key(cell).startswith("total"):
                # A total of which no parts are given is the field itself. A bare cost is a result.
                rest = role_of(re.sub("(?i)total", "", cell))
                rivals = next((each for each in _ALIKE if rest in each), {rest})
                if rest in (*POWERS, "capacity") and not rivals & {*roles}:
                    roles[k] = rest
            if role == "hub" and (not naming or (is_of_routes and naming in ([k - 1], [k + 1]))):
                roles[k] = "node"  # the hubs' names, and no yes or no
            elif role == "source" and is_of_routes and naming == [k - 1, k]:
                is_next_stage = roles[k - 1] == role and noun_of(cells[k - 1]) != noun_of(cell)
                roles[k] = "node" if is_next_stage else role  # as in "supplier, plant"
            elif label_key(cell) == "order" and (has_amounts or roles.count(role) > 1):
                roles[k] = None  # the order's number
        return roles

    def has_two_ends(self, cells: Iterable[Any]) -> bool:
        """Whether these are the headers of routes, and not of two lists side by side."""
        roles = self.headers([cell for cell in cells if not is_blank(cell)])
        if len(set(roles) & set(ENDS)) + roles.count("node") < 2:
            return False
        are_lists = {*roles} <= {*NAMING, "capacity", *OF_NODES}
        return not are_lists or any(a in NAMING and b in NAMING for a, b in pairwise(roles))

    def role_by_contents(self, column: Column, role: str | None) -> str | None:
        """A column of words is no cost or capacity, whatever its header suggests."""
        if role not in (*POWERS, "cost", "capacity") or self.own(column.label):
            return role
        cells = [cell for cell in column.cells[:1000] if not is_blank(cell)]
        is_wordy = cells and all(isinstance(c, str) and not re.search(r"\d", c) for c in cells)
        is_wordy = is_wordy and not any(map(looks_numeric, cells))
        is_exact = role in POWERS and label_key(column.label) == label_key(role)
        return None if is_wordy and not is_exact else role

    def holds_units(self, column: Column) -> bool:
        """Whether a column gives each row's unit or currency."""
        texts = {str(cell or "").strip() for cell in column.distinct[1][:1000]} - {""}
        units = [not text[0].isdigit() and pure_unit(text) for text in texts]
        if not texts or self.own(column.label) or not all(units):
            return False
        return says(column.label, SUBJECTS["unit"]) or all(unit and unit.money for unit in units)

    def _in_use(self, role: str | None) -> str | None:
        return None if role == "distance" and not self.has_rate else role

    def with_unit(self, label: Any, unit: str) -> str:
        """The label with a unit after it. What the user said of the label holds for that too."""
        joined = f"{label} ({unit.strip('()[]')})"
        self.as_given(label)
        for said in self._own, self._units:
            if (key := folded(str(label))) in said:
                said[folded(joined)] = said[key]
        return joined

    def context(self, role: str = "cost") -> Context:
        money, goods, *_ = POWERS.get(role, (1, 0))
        return Context("money" if money else "goods" if goods else "distance", self.counted)

    def own_unit(self, cell: Any, context: Context) -> Unit | None:
        """The unit that the user gave this label, in place of its own."""
        text = self._units.get(folded(str(cell)))
        return None if text is None else pure_unit(f"({text})", context) or Unit()

    def with_own_truths(self, column: Column) -> Sequence[Any]:
        """The cells of a column of flags. In "active (Live, New)" the user says which mean yes."""
        if not (listed := self._units.get(folded(str(column.label)))):
            return column.cells
        truths = set(map(folded, listed.split(",")))
        return ["yes" if folded(str(cell)) in truths else "no" for cell in column.cells]

    def rank(self, cell: Any) -> int:
        """Of several headers for one field, the lowest counts. Equal ones clash."""
        key = label_key(cell)
        role, rank = WORDS.get(key, (role_of(cell), 98 + key.endswith("name")))
        return -1 if self.own(cell) else rank if role in ENDS else min(rank, 1)

    def title(self, cell: Any) -> str | None:
        if (role := self.header(cell)) not in (None, *NAMING, "amount", "active"):
            return role
        roles = (role for role, words in TITLES.items() if says(cell, words))
        role = next(filter(self._in_use, roles), None)
        return role and refined(role, unit_of(cell, self.context()), cell)

    @property
    def has_own_units(self) -> bool:
        return bool(self._units)

    def unit_from_title(self, title: Any, role: str) -> Unit | None:
        """What a title says of the unit of a field below it, if it speaks of that field."""
        titled, context = self.title(title), self.context(role)
        unit = self.own_unit(title, context) or unit_of(title, context)
        money, goods, *_ = POWERS.get(role, (0, 0))
        if role in (titled, OF_SITES.get(titled or "")) and titled != "cost":
            return unit
        if titled == "cost" and money:  # of all costs, so what it is per is left open
            misfit = unit.misfit if unit.scale != 1 else ""
            return unit._replace(goods="", distance="", vehicle="", per=frozenset(), misfit=misfit)
        return unit if titled == "amount" and goods > 0 else None

    def check_all_seen(self) -> None:
        for label in self._unseen.values():
            raise InputError(f"found no column, sheet or title named {label!r}")
