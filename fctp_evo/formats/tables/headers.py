"""What a block's titles and headers say: its layout, and the role of each column."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np

from fctp_evo.chains.calendar_labels import is_period_label, label_of
from fctp_evo.formats.tables.blocks import NUMBER, RELATIONS, VALUES, WORD, Block, holds_settings
from fctp_evo.formats.tables.cells import is_blank, name_of
from fctp_evo.formats.tables.fields import ENDS, FIELDS, KEYS, NAMING
from fctp_evo.formats.tables.labels import WORDS, label_key, noun_of, role_of, table_of, title_role
from fctp_evo.formats.tables.numbers import truth_of
from fctp_evo.formats.tables.options import IGNORE, Options
from fctp_evo.formats.tables.units import pure_unit

OF_ROUTES = {"cost", *(name for name, field in FIELDS.items() if field.table == "routes")}
_OF_NODES = {name for name, field in FIELDS.items() if field.table in ("supply", "sites", "demand")}
MARGINS = {"capacity", "stock", "fixed_cost"} | _OF_NODES - {"hub"}
# The field of a matrix under each title that one may have.
_MATRICES = {"capacity": "max_shipment", "setup_cost": "fixed_cost"}
_MATRICES = {role: role for role in (*OF_ROUTES, "plan")} | _MATRICES
_UNNAMED_SHEET = r"(?i)((sheet|tabelle|feuil|hoja|blad|foglio|planilha) ?\d*|data|model)?"


class Header:
    """A role is a field, a loose word, a key, "across", "unit", "note", "total", or None."""

    def __init__(self, block: Block, options: Options) -> None:
        self._options = options
        self.block = block = _with_corner(_without_side_label(block))
        self.labels, self.first_row = block.header, 1
        self.titles = [*(line.text for line in block.titles), block.sheet.name]
        self.table = next(filter(None, map(table_of, self.titles)), None)
        # By any of these a flag can tell this table from others.
        is_of_routes = sum(role_of(label) in NAMING for label in self.labels[:20]) > 1
        own = "routes" if is_of_routes else self.labels[0]
        self.tables = [
            str(each) for each in (*self.titles, block.sheet.file, self.table, own) if each
        ]
        self.name = next((each for each in self.tables if len(each.split()) < 3), "")
        self.roles = list(map(self.role, self.labels))
        self.units = self._row_of_units()
        self._has_keys = bool({*self.roles} & {*NAMING, "product", "period"})
        self.title, self.title_label = self._title()
        self.is_left_out = any(map(options.ignores, self.titles)) or self.title == IGNORE
        self.keys: dict[str, int] = {}
        self.other_names: list[int] = []
        is_titled_list = self.title in MARGINS and self.roles[0] not in VALUES
        self.is_of_settings = not is_titled_list and holds_settings(block, self.roles)
        self.is_matrix = not (self.is_of_settings or block.is_ours) and self._is_matrix()
        if not (self.is_of_settings or self.is_left_out):
            self._settle_matrix() if self.is_matrix else self._settle_list()

    def places_of(self, role: str | None) -> list[int]:
        return [k for k, each in enumerate(self.roles) if each == role]

    def cells(self, k: int) -> list[Any]:
        """The distinct ones of a column that are not empty."""
        column = self.block.cells_at(np.arange(self.first_row, len(self.block.rows)), k, "")
        return [cell for cell in column.distinct[1] if not is_blank(cell)]

    def is_said(self, label: object) -> bool:
        return self._options.on(label, self.tables) is not None

    def role(self, label: object) -> str | None:
        if said := self._options.on(label, self.tables):
            return "note" if said.role == IGNORE else said.role
        return role_of(label, self._options.context())

    def _row_of_units(self) -> list[str]:
        block, none = self.block, [""] * len(self.labels)
        if len(block.rows) < 3 or block.kinds[1, 0] or WORD not in block.kinds[1]:
            return none
        units = ["" if is_blank(cell) else str(cell).strip("()[]-– ") for cell in block.row(1)]
        if not all(pure_unit(unit) for unit in units if unit):
            return none
        self.first_row = 2
        for k, unit in enumerate(units):
            if unit and not self.is_said(self.labels[k]):
                self.roles[k] = self.role(f"{self.labels[k]} ({unit})")
        return units

    def _title(self) -> tuple[str | None, Any]:
        """The field that the corner, a title or the sheet names, and that label."""
        corner, found = self.labels[0], []
        is_over_names = self.roles[0] in _MATRICES and WORD in self.block.kinds[1:2, 0]
        for label in [corner] * (is_over_names or not self._has_keys) + self.titles:
            said = self._options.on(label, self.tables)
            role = said.role if said else title_role(label, self._options.context())
            if role not in (None, "note", "total", *KEYS) and (role, label) != ("amount", corner):
                found.append((role, label))
        # Under "Fixed costs", a line such as "Costs in EUR" does not make them the unit costs.
        specific = [each for each in found if each[0] != "cost"]
        is_vague = found and found[0][0] == "cost" and specific and specific[0][0] in OF_ROUTES
        return specific[0] if is_vague else found[0] if found else (None, None)

    def _is_matrix(self) -> bool:
        """Under a title for routes, the headers are names, unless they name both ends."""
        others, fields = set(self.roles[1:]), VALUES - {"x", "y"}
        if len(self.block.rows) < 2 or not others:
            return False
        named = (label for label in self.labels[1:] if not isinstance(label_of(label), int))
        if self.title == "capacity" and any(map(is_period_label, named)):
            return False
        if self.title is not None and self.title_label == self.labels[0]:
            return self.title in _MATRICES and not others <= fields - {"amount"}
        if sum(role in NAMING for role in self.roles) > 1 and self.roles[0] is not None:
            return False
        if self.title in _MATRICES:
            return not others <= {*fields, "note", "unit", *KEYS} - {*NAMING}
        last = self.block.cells_at(np.arange(1, len(self.block.rows))[-4:], 0, "").cells
        return None in others and bool({*map(self.role, last)} & {"supply", "demand"})

    def _settle_matrix(self) -> None:
        block, corner = self.block, self.labels[0]
        axes = [self.role(word) for word in re.split(r"\s*[\\/]\s*", str(corner))]
        self.has_destinations_down = axes[0] == "destination" and bool(noun_of(corner))
        self.keys["node"], self.roles[0] = 0, axes[0] if axes[0] in NAMING else "node"
        # A tableau with its margins and no title at all holds the unit costs.
        is_corner_known = is_blank(corner) or corner == self.title_label or {*axes} <= {*NAMING}
        if not is_corner_known or (self.title is None and self._unknown_title()):
            self.ask_for_title()
        self.title = _MATRICES.get(self.title or "", self.title)
        for k, (label, role) in enumerate(zip(self.labels, self.roles, strict=True)):
            is_note = role == "note" and (self.is_said(label) or NUMBER not in block.kinds[1:, k])
            if role in ("product", "period"):
                self.keys[role] = k
            elif k and role not in (*MARGINS, "total") and not is_note:
                self.roles[k] = self._unlabelled_role(k) if is_blank(label) else "across"

    def _unknown_title(self) -> str:
        *lines, sheet = self.titles
        titles = [text for text in lines if self.role(text) not in NAMING]
        return titles[0] if titles else "" if re.fullmatch(_UNNAMED_SHEET, sheet) else sheet

    def ask_for_title(self, nodes: Collection[object] = ()) -> None:
        corner = self.labels[0]
        is_title = not is_blank(corner) and corner not in nodes and self.role(corner) not in NAMING
        if title := corner if is_title else self._unknown_title():
            self._options.ask_about(self.block.locate(), title, "is no title that we know")
        else:
            self._options.ask(self.block.locate(), "this needs a title, as 'Unit cost' or 'Demand'")

    def _unlabelled_role(self, k: int) -> str | None:
        """Without a header, a column may only count the rows, or hold signs such as "<="."""
        cells, count = self.cells(k), len(self.block.rows) - 1
        counts = [list(map(str, range(start, start + count))) for start in (0, 1)]
        is_count = k == 0 and [name_of(cell) or "" for cell in cells] in counts
        return "note" if is_count or {*cells} <= RELATIONS.keys() else None

    def _settle_list(self) -> None:
        block, labels = self.block, self.labels
        if not self._has_keys and self.title in MARGINS and block.kinds[0, 1:].tolist() == [NUMBER]:
            self.labels, self.first_row = [None, self.title_label], 0  # it has no header
            self.roles, self.keys = ["node", self.title], {"node": 0}
            return
        roles = self.roles = [self._role_in_list(k) for k in range(len(labels))]
        ids = [k for k, label in enumerate(labels) if label_key(label) in ("id", "code", "no")]
        ids = [k for k in ids if not self.is_said(labels[k])]
        is_titled = self.title_label == labels[0] and WORD in block.kinds[1:2, 0]
        is_first = (is_titled or is_blank(labels[0])) and len(roles) > 1 and "product" not in roles
        if not {*roles} & {*NAMING} and (ids or is_first):
            roles[ids[0] if ids else 0] = "node"
        for k in (k for k in self.places_of(None) if is_blank(labels[k])):
            roles[k] = self._unlabelled_role(k)
        self._choose_keys(ids)

    def _role_in_list(self, k: int) -> str | None:
        """A few words have a second meaning, which the other columns or the kind of cells show."""
        role, label, roles = self.roles[k], self.labels[k], {*self.roles}
        is_needed = role in ("supply", "demand", *NAMING)
        is_needed |= role in ("cost", "unit_cost", "fixed_cost") and roles >= {*ENDS}
        if not (is_needed or self.block.kinds[self.first_row :, k].any()):
            return "note"
        if role == "hub" and not self.is_said(label):
            are_flags = all(truth_of(str(cell).strip()) is not None for cell in self.cells(k))
            return "hub" if are_flags and roles & {*NAMING} else "node"
        if role == "unit" and not all(pure_unit(str(cell).strip()) for cell in self.cells(k)):
            stem = re.sub(r"(?i)[\W_]*units$", "", label)  # as in "demand units"
            return None if stem == label else role_of(stem)
        if role == "size" and roles & {*NAMING} and "product" not in roles:
            return "site_size"
        is_order = role is None and label_key(label) == "order" and roles & {"amount", "demand"}
        return "order_number" if is_order else role

    def _choose_keys(self, ids: list[int]) -> None:
        roles, labels = self.roles, self.labels

        def ask(k: int, fault: str) -> None:
            self._options.ask_about(self.block.locate(0, k), labels[k], fault, self.name)

        def rank(k: int) -> tuple[bool, ...]:
            """The user's word comes first, and "source" before "source name" or "town"."""
            is_vague = roles[k] == "node" and not noun_of(labels[k])
            return not self.is_said(labels[k]), label_key(labels[k]).endswith("name"), is_vague

        for key in (key for key in KEYS if key in roles and key not in NAMING):
            self.keys[key], *others = sorted(self.places_of(key), key=rank)
            for k in (k for k in others if not rank(k)[1]):
                ask(k, f"is a second {key}")
        naming = sorted((k for k, role in enumerate(roles) if role in NAMING), key=rank)
        if ends := self._ends(naming):
            self.keys |= dict(zip(ENDS, ends, strict=True))
            nouns = {"", *(noun_of(labels[k]) for k in ends)}
            for k in (k for k in naming if noun_of(labels[k]) not in nouns):
                ask(k, "names a third node")
        elif naming:
            self.keys["node"], *self.other_names = dict.fromkeys([*naming, *ids])

    def _ends(self, naming: list[int]) -> list[int]:
        """The columns of a route's two ends. A list may have two names for one node, too."""
        roles, labels = {*self.roles}, self.labels
        sources, destinations = ([k for k in naming if self.roles[k] == end] for end in ENDS)
        if sources and destinations:
            return [sources[0], destinations[0]]
        is_of_nodes = ("demand" in roles) != bool(roles & {"supply", "capacity", "stock"})
        has_costs = roles & OF_ROUTES - {"fixed_cost"} or self.title in OF_ROUTES
        has_costs = has_costs or ("fixed_cost" in roles and all(noun_of(labels[k]) for k in naming))
        kinds = {noun_of(labels[k]) or label_key(labels[k]): k for k in naming[::-1]}
        if len(kinds) < 2 or not (self.table == "routes" or (has_costs and not is_of_nodes)):
            return []
        pair = sorted(sorted(kinds.values(), key=naming.index)[:2])
        first, second = (self.roles[k] for k in pair)
        is_reversed = first != second and (first == "destination" or second == "source")
        return pair[::-1] if is_reversed else pair


def _without_side_label(block: Block) -> Block:
    """A word such as "Plant" may stand once to the left of a matrix's names."""
    if len(block.columns) < 3 or block.kinds[0, :2].any():
        return block
    words = {label_key(cell) for cell in block.grid[block.rows, block.columns[0]]} - {""}
    is_label = len(words) == 1 and WORDS.get(words.pop()) in NAMING
    return block.part(columns=slice(1, None)) if is_label else block


def _with_corner(block: Block) -> Block:
    """R's `write.table` leaves out the corner of a matrix, so its header is a cell short."""
    widths, kinds = block.sheet.widths, block.kinds
    is_short = (
        widths is not None and len(kinds) > 1 and (np.diff(widths[block.rows[:2]]) == 1).all()
    )
    if is_short and not kinds[0, -1] and kinds[1, 0] == WORD and not role_of(block.header[0]):
        block.grid[block.rows[0], block.columns] = np.roll(np.array(block.header, object), 1)
        kinds[0] = np.roll(kinds[0], 1)
        return block.part()
    return block
