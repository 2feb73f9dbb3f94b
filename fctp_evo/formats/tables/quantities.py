"""Lists whose rows are not simply one node each: signed quantities, order lines and sizes."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Column, folded, is_blank, name_of
from fctp_evo.formats.tables.findings import Findings, Statement
from fctp_evo.formats.tables.labels import says, spaced
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.numbers import sign_of
from fctp_evo.formats.tables.refusals import divides_rows
from fctp_evo.formats.tables.words import ENDS, SITE_COSTS, SUBJECTS
from fctp_evo.model.checks import some


def split_quantities(
    column: Column,
    role: str | None,
    state: Callable[..., Statement],
    telling: "RowKeys",
    findings: Findings,
) -> bool:
    """One column for supplies and demands, told apart by their signs or by the routes."""
    nodes = telling.nodes
    signs = np.array(list(map(sign_of, column.cells)))
    sends, receives = (nodes.indices_in(findings.names(end)) >= 0 for end in ENDS)
    is_signed = {-1, 1} <= {*signs} and role in (None, "amount", "supply", "demand")
    if is_signed and sends.any() and receives.any() and not (sends.all() and not receives.all()):
        # Most count supply above 0, and some, such as NetworkX, below.
        of_supply = -1 if signs[sends & ~receives].sum() < 0 else 1
        is_supply = np.where(sends != receives, sends, signs == of_supply)
        is_hub = sends & receives & (np.bincount(nodes.of_row + 1)[nodes.of_row + 1] == 1)
        for row in np.flatnonzero(is_hub & is_supply)[:1]:
            raise column.error(
                row,
                f"{nodes.name(row)} has a supply of its own and passes goods on. "
                "Give that supply to a further source, with a free route to it",
            )
        findings.hubs += map(nodes.name, np.flatnonzero(is_hub).tolist())
        factors = {"supply": of_supply, "demand": -of_supply}
    elif role == "amount" and sends.any() and (receives & ~sends).any():
        is_supply, factors = sends, {"supply": 1, "demand": 1}
    else:
        return False
    for field, rows in ("supply", is_supply), ("demand", ~is_supply):
        cells = [cell if is_own else None for cell, is_own in zip(column.cells, rows, strict=True)]
        part = state(field, replace(column, cells=cells), nodes)
        part.unit = part.unit._replace(scale=factors[field] * part.unit.scale)
        telling.settle(part, is_line=True)
    return True


class RowKeys:
    """The columns that tell a node's rows apart, where a list names it more than once."""

    def __init__(
        self, nodes: Nodes, columns: list[Column], roles: dict[Column, Any], findings: Findings
    ) -> None:
        self.nodes, self._findings = nodes, findings
        self._keys = [folded(nodes.name(row)) for row in range(len(nodes.of_row))]
        count = len({*self._keys} - {""})
        telling = {each: rows for each in columns if len(rows := self._rows(each)) > count}
        # Without a price, the largest would always do. So a bare "type" is then something else.
        has_price = bool({"fixed_cost", "opening_cost", "cost", "unit_cost"} & {*roles.values()})
        self._sizes: list[Column] = []
        self._lines: list[Column] = []
        self._unknown: list[Column] = []
        for each, rows in telling.items():
            label, role = each.label, roles[each]
            is_size = says(label, SUBJECTS["size"]) and (has_price or says(label, "size"))
            is_line = spaced(label) and says(label, SUBJECTS["order lines"])
            # Dates that all nodes have alike are periods, unless the rows are numbered orders.
            is_grid = len(rows) == count * len({cell for _, cell in rows}) and count > 1
            is_date = says(label, r"\bdate$") and (self._lines or not is_grid)
            if role == "site_size" or is_size:
                self._sizes.append(each)
            elif role == "order_number" or is_line or is_date:
                self._lines.append(each)
            elif not says(label, SUBJECTS["remarks"]):
                self._unknown.append(each)
        self.known = self._sizes + self._lines

    def _rows(self, column: Column) -> set[tuple[str, str | None]]:
        cells = zip(self._keys, column.cells, strict=True)
        return {(key, name_of(cell)) for key, cell in cells if key}

    def settle(self, each: Statement, *, is_line: bool) -> None:
        """Several rows of one node are its sizes, or order lines. Any others must agree."""
        role, nodes = each.role, self.nodes
        if self._sizes and role in ("supply", "opening_cost", *SITE_COSTS):
            self._findings.size_labels.append(label := self._sizes[0].label)
            each.sizes = [name_of(cell) or "" for cell in self._sizes[0].cells]
            if role == "supply":
                warnings.warn(f"{label!r} is taken for sizes, of which one may open", stacklevel=2)
            return
        rows = [row for row, key in enumerate(self._keys) if key and not is_blank(each.cells[row])]
        counts = Counter(self._keys[row] for row in rows)
        again = [row for row in rows if counts[self._keys[row]] > 1]
        if not again or role not in ("supply", "demand"):
            return
        is_told = self._findings.words.as_given(each.label) == "order_quantity"
        for column in [] if is_told else self._unknown + self._sizes:
            more = f"If it numbers orders that add up, give {column.flag('order_number')}. "
            if role == "supply":
                more = f"If one of a site's rows may open, give {column.flag('site_size')}. "
            raise divides_rows(column, more)
        if is_line or is_told or (role == "demand" and (self._lines or says(each.label, "order"))):
            names = some(list(dict.fromkeys(map(nodes.name, again))))
            warnings.warn(f"the rows of {names} under {each.label!r} are added up", stacklevel=2)
            each.adds_up = True
            return
        first, second = [row for row in again if self._keys[row] == self._keys[again[0]]][:2]
        if nodes.name(first) == nodes.name(second):  # or else two nodes differ in case alone
            advice = {
                "demand": f"If these are order lines, give {each.flag('order_quantity')}",
                "supply": "For the sizes of one site, add a column named size",
            }
            twice = f"{nodes.name(first)} is listed twice, first at {each.locate(first)}"
            raise each.error(second, f"the {role} of {twice}. {advice[role]}")
