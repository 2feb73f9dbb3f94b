"""A block as listings: a list, a matrix, a table with periods as columns, or settings."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fctp_evo.chains.calendar_labels import is_period_label, label_of
from fctp_evo.formats.tables.blocks import NUMBER, RELATIONS, SETTINGS, VALUES, WORD, Block
from fctp_evo.formats.tables.cells import Column, folded, is_blank
from fctp_evo.formats.tables.fields import NAMING
from fctp_evo.formats.tables.headers import MARGINS, Header
from fctp_evo.formats.tables.labels import is_total, label_key, role_of
from fctp_evo.formats.tables.listings import Listing, Names, Values, read_names
from fctp_evo.formats.tables.options import IGNORE, Options
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.model.checks import InputError, Ints

_TOTAL = re.compile(r"(?i)\W*(grand|sub)?\W*(totals?|sum)( (cost|supply|demand))?\W*")
_SUBTOTAL = re.compile(rf"{_TOTAL.pattern}|.* total")  # as in "Leeds Total"
# Beside a solver's sums: what may not stand before a margin, since it would mean another model.
_WRONG_RELATIONS = {"supply": ">", "capacity": ">", "stock": ">", "demand": "<"}


class Layouts:
    def __init__(
        self,
        headers: Sequence[Header],
        options: Options,
        products: Iterable[str],
        periods: Iterable[object],
    ) -> None:
        self._headers, self._options, self._periods = headers, options, {*map(label_of, periods)}
        self._products = set(map(folded, products))  # those that may stand as columns
        labels = [folded(str(label)) for each in headers for label in each.labels]
        for name in (name for name in self._products if not any(name in each for each in labels)):
            raise InputError(f"--products names {name!r}, but no header has it")
        for each in (each for each in headers if "product" in each.keys):
            self._products.update(folded(str(cell)) for cell in each.cells(each.keys["product"]))
        self._counts = Counter(labels)
        self.mentions: list[Names] = []  # those of a solver's decisions, which must all be nodes

    @cached_property
    def _nodes(self) -> set[Any]:
        """The names in all tables that are understood."""
        names = {each.labels[k] for each in self._headers for k in each.places_of("across")}
        columns = (
            (each, k) for each in self._headers for key, k in each.keys.items() if key in NAMING
        )
        return names.union(*(each.cells(k) for each, k in columns))

    def listings_of(self, header: Header) -> Iterator[Listing]:
        if header.is_left_out or not header.block.kinds.any():
            return
        if header.is_of_settings:
            yield from self._settings(header)
        elif header.is_matrix:
            yield from self._matrix(header)
        else:
            yield from self._list(header)

    def _values(
        self, header: Header, column: Column, role: str, unit: str = "", **more: Any
    ) -> Values:
        said = self._options.on(column.label, header.tables)
        return Values(
            column.cells,
            column.locate,
            column.label,
            role,
            said,
            self._table(header, column.label),
            unit,
            **more,
        )

    def _table(self, header: Header, label: object) -> str:
        """A flag must name it if another table has that label too."""
        return header.name if self._counts[folded(str(label))] > 1 else ""

    def _ask_about(self, header: Header, k: int, fault: str = "is no header that we know") -> None:
        block, label = header.block, header.labels[k]
        if not is_blank(label):
            return self._options.ask_about(
                block.locate(0, k), label, fault, self._table(header, label)
            )
        for row in np.flatnonzero(block.kinds[:, k])[:1].tolist():
            cell = block.row(row)[k]
            self._options.ask(block.locate(row, k), f"{cell!r:.60} stands under no header")
        return None

    def _settings(self, header: Header) -> Iterator[Listing]:
        """A label and its value in each row, and perhaps a unit and a remark."""
        block = header.block
        for row in range(label_key(header.labels[0]) in (*SETTINGS, "name"), len(block.rows)):
            (k, *places), cells = np.flatnonzero(block.kinds[row]).tolist(), block.row(row)
            label, value = cells[k], cells[places[0]] if places else None
            # The unit may decide the field, as in "Freight, 2 EUR/t/km".
            rest = [re.sub(r"^[\d., ]+", "", str(value)), *(str(cells[j]) for j in places[1:])]
            unit = next((text for text in rest if pure_unit(text)), "")
            said = self._options.on(label, header.tables)
            role = said.role if said else role_of(f"{label} ({unit})" if unit else label)
            if role in (IGNORE, "note") or (is_total(label) and not said):
                continue
            if role not in VALUES or not places:
                fault = "is no setting that we know" if places else "has no value"
                self._options.ask_about(block.locate(row, k), label, fault)
                continue
            for j in (j for j in places[1:] if block.kinds[row, j] == NUMBER):
                self._options.ask(block.locate(row, j), f"{label!r} has a second value")
            column = block.cells_at(row, places[0], label)
            values = self._values(header, column, role, unit * (unit != rest[0]))
            yield Listing(block, np.array([row]), {}, [values])

    def _list(self, header: Header) -> Iterator[Listing]:
        block, roles, labels = header.block, header.roles, header.labels
        rows, across = self._without_totals(header), self._across(header)
        rest = [k for k in range(len(roles)) if not any(k in each for each in across.values())]
        has_no_totals = bool(header.keys and not across)  # so "Total" may be a cost
        unknown = [k for k in rest if roles[k] is None or (roles[k] == "total" and has_no_totals)]
        is_untitled = len(unknown) > 1 and not header.title and not {*roles} & VALUES
        if is_untitled and all(self._key_of(labels[k]) for k in unknown if k):
            return header.ask_for_title(self._nodes)
        for k in unknown:
            self._ask_about(header, k)
        if "source" not in header.keys and WORD in block.kinds[1:, unknown]:
            return None  # they may be names, which would make this another kind of table
        if not header.keys and len(rows) > 1 and not unknown:
            self._options.ask(block.locate(), "no column says whose these rows are")

        def listing(rows: Ints, columns: list[tuple[Column, str, str]], **keys: Names) -> Listing:
            units = [block.cells_at(rows, k, labels[k]) for k in header.places_of("unit")]
            values = [self._values(header, *each, beside=units) for each in columns]
            is_spaced = block.follows_gap[1:].all()  # some files have an empty row after each
            for each in values:
                each.in_matrix = bool(keys)
                each.is_set_apart = block.follows_gap[2:].any() and not is_spaced
            keys = {key: self._names(header, k, rows) for key, k in header.keys.items()} | keys
            others = [self._names(header, k, rows) for k in header.other_names]
            return Listing(
                block, rows, keys, values, header.table, header.title, header.name, others
            )

        own = [
            (block.cells_at(rows, k, labels[k]), str(roles[k]), header.units[k])
            for k in rest
            if roles[k] in VALUES
        ]
        if len(rows) and (own or (header.keys and not across)):
            yield listing(rows, own)
        for (key, role, label), places in across.items() if len(rows) else ():
            top = block.cells_at(0 * rows[:, None], list(places), label)
            top.cells = list(places.values()) * len(rows)
            cells = block.cells_at(rows[:, None], list(places), label), role, ""
            yield listing(rows.repeat(len(places)), [cells], **{key: read_names(top, key)})
        return None

    def _names(self, header: Header, k: int, rows: Ints) -> Names:
        column = header.block.cells_at(rows, k, header.labels[k])
        return read_names(column, header.roles[k] or "node")

    def _without_totals(self, header: Header) -> Ints:
        """Among routes, a row of totals has that word at one end and nothing at the other."""
        block, rows = header.block, np.arange(header.first_row, len(header.block.rows))
        first, *others = sorted(header.keys.values()) or [0]
        widths = block.sheet.widths
        if widths is not None and len(rows) > 1 and block.rows[-1] == len(widths) - 1:
            *above, last = widths[block.rows].tolist()
            if last < min(above) and len(others):
                raise block.cells_at(-1, 0, "").error(0, f"this row is cut off after {last} cells")
        is_sum = np.zeros(len(rows), bool)
        is_lone = ~block.kinds[rows][:, others].any(axis=1)
        for key, k in () if block.is_ours else header.keys.items():
            may_be = np.flatnonzero(
                is_lone | (key in ("product", "period") or "node" in header.keys)
            )
            codes, cells = block.cells_at(rows[may_be], k, "").distinct
            pattern = _SUBTOTAL if others and k == first else _TOTAL
            marks = [
                isinstance(cell, str) and pattern.fullmatch(cell) is not None for cell in cells
            ]
            is_sum[may_be] |= np.array(marks, bool)[codes]
        return rows[~is_sum]

    def _key_of(self, label: object) -> str | None:
        """What a header is, if it is one of several periods, products or nodes."""
        if folded(str(label)) in self._products:
            return "product"
        is_period = label_of(label) in self._periods or is_period_label(label)
        return "period" if is_period else "node" if label in self._nodes else None

    def _across(self, header: Header) -> dict[tuple[str, str, Any], dict[int, Any]]:
        """For each key, field and label: the columns that are its periods, products or nodes."""
        groups: dict[tuple[str, str, Any], dict[int, Any]] = {}
        title = header.title, header.title_label
        if not header.title and header.table == "demand":
            title = "demand", header.name
        for k, (label, role) in enumerate(zip(header.labels, header.roles, strict=True)):
            is_twin = role in VALUES and header.roles.count(role) > 1
            if is_blank(label) or not (role is None or is_twin) or header.is_said(label):
                continue
            readings = [(*title, label)] * (role is None)
            for gap in (
                re.finditer(r"[\s_]+", label) if header.keys and isinstance(label, str) else ()
            ):
                left, right = label[: gap.start()], label[gap.end() :].strip("()")
                readings += [(header.role(left), left, right), (header.role(right), right, left)]
            for field, stem, rest in (each for each in readings[::-1] if each[0] in VALUES):
                key = self._key_of(rest) if header.keys else "node"
                if (
                    key
                    and key not in header.keys
                    and not (key == "node" and "source" in header.keys)
                ):
                    groups.setdefault((key, str(field), stem), {})[k] = rest
                    break
        return {group: own for group, own in groups.items() if group[0] != "period" or len(own) > 1}

    def _matrix(self, header: Header) -> Iterator[Listing]:
        block, is_plan = header.block, header.title == "plan"
        rows = np.arange(header.first_row, len(block.rows))
        down = [self._margin_of(header, cell) for cell in block.cells_at(rows, 0, "").cells]
        body = rows[np.array([role == "node" for role in down], bool)]
        places = header.places_of("across")
        for k in header.places_of(None):
            self._ask_about(header, k)
        for row, role in zip(rows.tolist(), down, strict=True):
            is_empty = all(is_blank(cell) or cell in RELATIONS for cell in block.row(row))
            if role is None and not is_empty:
                self._options.ask(block.locate(row), "this row of the matrix has no name")

        def names_down(chosen: Ints) -> dict[str, Names]:
            return {key: self._names(header, k, chosen) for key, k in header.keys.items()}

        def names_across(count: int) -> Names:
            return read_names(block.cells_at(np.zeros((count, 1), int), places, None))

        margins = []
        for k in (k for k, role in enumerate(header.roles) if role in MARGINS):
            own = body[block.kinds[body, k] != 0] if is_plan else body
            column = block.cells_at(own, k, header.labels[k])
            values = self._values(header, column, str(header.roles[k]), header.units[k])
            self._check_relations(block.cells_at(body, k - 1, None), values)
            margins.append((True, Listing(block, own, names_down(own), [values])))
        for row, role in zip(rows.tolist(), down, strict=True):
            if role in MARGINS:
                values = self._values(header, block.cells_at(row, places, block.row(row)[0]), role)
                self._check_relations(block.cells_at(row - 1, places, None), values)
                keys = {"node": names_across(1)}
                margins.append((False, Listing(block, np.zeros(len(places), int), keys, [values])))
        yield from (listing for _, listing in margins)
        if is_plan:
            self.mentions += [names_down(body)["node"], names_across(1)]
            return
        keys = names_down(body.repeat(len(places)))
        keys = {"source": keys.pop("node"), "destination": names_across(len(body))} | keys
        column = block.cells_at(body[:, None], places, header.title_label)
        values = self._values(header, column, header.title or "unit_cost", in_matrix=True)
        matrix = Listing(block, body.repeat(len(places)), keys, [values], may_turn=True)
        # A column of demands, or a row of supplies, shows that the rows are the destinations.
        turns = {
            is_down == (listing.values[0].role == "demand")
            for is_down, listing in margins
            if listing.values[0].role in ("supply", "demand")
        }
        if turns == {True} or (not turns and header.has_destinations_down):
            matrix.turn()
        matrix.may_turn = not turns
        yield matrix

    def _margin_of(self, header: Header, cell: object) -> str | None:
        """For the first cell of a matrix's row: a field, "total", "node", or None for none."""
        if is_blank(cell):
            return None
        if said := self._options.on(cell, header.tables):
            return said.role if said.role in MARGINS else "total"
        if not isinstance(cell, str) or re.fullmatch(r"\S+[ _-]?\d+", cell):  # the usual names
            return "node"
        role = role_of(cell)
        return role if role in (*MARGINS, "total") else "node"

    def _check_relations(self, signs: Column, values: Values) -> None:
        relations = [RELATIONS.get(str(cell).strip()) for cell in signs.cells]
        values.must_leave = "=" in relations and values.role != "demand"
        if (wrong := _WRONG_RELATIONS.get(values.role, "")) in relations:
            k = relations.index(wrong)
            self._options.ask(signs.locate(k), f"{signs.cells[k]!r} does not suit a {values.role}")


def turned_if_needed(block: Block) -> Block:
    """A list may have its headers down the first column, as in "Depot, 1, 2" over "Cost, 9, 8"."""
    if block.is_ours or not 1 < len(block.rows) < 30:
        return block
    first, *others = map(role_of, block.cells_at(np.arange(len(block.rows)), 0, "").cells)
    is_list = first in ("node", "source", "destination") and {*others} <= VALUES
    return block.turned() if is_list and not {*map(role_of, block.header[1:])} & VALUES else block
