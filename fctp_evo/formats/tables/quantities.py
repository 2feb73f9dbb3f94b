"""Lists whose rows are not simply one node each: signed quantities, order lines and sizes."""

import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Column, folded, is_blank, name_of, respelt
from fctp_evo.formats.tables.findings import Findings, NodeList
from fctp_evo.formats.tables.labels import says
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.numbers import sign_of
from fctp_evo.formats.tables.refusals import quoted, refuse_if_binding
from fctp_evo.formats.tables.words import ENDS, SITE_COSTS, SUBJECTS
from fctp_evo.model.checks import some


def split_quantities(
    nodes: Nodes,
    column: Column,
    role: str | None,
    take: Callable[[str, Column], Column],
    findings: Findings,
) -> bool:
    """One column for supplies and demands, told apart by their signs or by the routes."""
    signs = np.array(list(map(sign_of, column.cells)))
    sends, receives = (
        np.array([*(name in known for name in respelt(nodes.names, known)), False])[nodes.of_row]
        for known in map(findings.names, ENDS)
    )
    is_signed = {-1, 1} <= {*signs} and role in (None, "amount", "supply", "demand")
    if is_signed and sends.any() and receives.any() and not (sends.all() and not receives.all()):
        # Most count supply above 0, and some, such as NetworkX, below.
        of_supply = -1 if signs[sends & ~receives].sum() < 0 else 1
        is_supply = (signs == of_supply) | (sends & ~receives)
        is_supply &= sends | ~receives
        is_hub = sends & receives & (np.bincount(nodes.of_row + 1)[nodes.of_row + 1] == 1)
        for row in np.flatnonzero(is_hub & is_supply)[:1]:
            raise column.error(
                row,
                f"{nodes.names[nodes.of_row[row]]} has a supply of its own and passes goods on. "
                "Give that supply to a further source, with a free route to it",
            )
        findings.hubs += [nodes.names[node] for node in nodes.of_row[is_hub]]
        factors = of_supply, -of_supply
    elif role == "amount" and sends.any() and (receives & ~sends).any():
        is_supply, factors = sends, (1, 1)
    else:
        return False
    for field, rows, factor in zip(
        ("supply", "demand"), (is_supply, ~is_supply), factors, strict=True
    ):
        cells = [cell if is_own else None for cell, is_own in zip(column.cells, rows, strict=True)]
        part = take(field, column._replace(cells=cells))
        unit = part.meaning.unit._replace(scale=factor * part.meaning.unit.scale)
        part = part._replace(meaning=part.meaning._replace(unit=unit))
        findings.lists.append(Repeats(nodes, {}, findings).settled(field, part, [], is_line=True))
    return True


class Repeats:
    """What it means that a list names a node more than once. `others` have no field."""

    def __init__(self, nodes: Nodes, others: Mapping[Any, Column], findings: Findings) -> None:
        self.nodes, self._findings = nodes, findings
        self._keys = [folded(nodes.names[k]) if k >= 0 else "" for k in nodes.of_row.tolist()]
        counts = Counter(filter(None, self._keys))
        has_repeats = max(counts.values(), default=0) > 1
        self.label: Any = None
        self.telling: Column | None = None  # the column that tells a node's rows apart
        for label, column in others.items() if has_repeats else ():
            rows = {
                (key, name_of(cell)) for key, cell in zip(self._keys, column.cells, strict=True)
            }
            is_better = self.telling is None or says(label, SUBJECTS["size"])
            if len(rows) > len({*self._keys}) and findings.words.own(label) != "ignore":
                refuse_if_binding(column.locate(0), label, column.cells, has_numbers=False)
                if is_better:
                    self.label, self.telling = label, column

    def settled(
        self, role: str, column: Column, roles: list[str | None], *, is_line: bool
    ) -> NodeList:
        plain = NodeList(role, self.nodes, column)
        filled = [k for k, cell in enumerate(column.cells) if not is_blank(cell)]
        counts = Counter(self._keys[k] for k in filled)
        again = [k for k in filled if self._keys[k] and counts[self._keys[k]] > 1]
        # Rows under any other label could be alternatives, or parts that add up.
        has_sizes = says(self.label, SUBJECTS["size"])
        if self.telling and has_sizes and role in ("supply", "opening_cost", *SITE_COSTS):
            self._findings.size_labels.append(self.label)
            return plain._replace(sizes=[name_of(cell) or "" for cell in self.telling.cells])
        if not again or role not in ("supply", "demand"):
            return plain
        names = list(dict.fromkeys(self.nodes.names[self.nodes.of_row[k]] for k in again))
        label = column.meaning.label
        is_order = role == "demand" and (self.telling or says(label, SUBJECTS["order lines"]))
        if is_line or is_order:
            warnings.warn(f"the rows of {some(names)} under {label!r} are added up", stacklevel=2)
            return plain._replace(adds_up=True)
        first, second = [k for k in again if self._keys[k] == self._keys[again[0]]][:2]
        if self.nodes.of_row[first] != self.nodes.of_row[second]:
            return plain  # two nodes, whose names differ in case alone
        advice = (
            f"If these are order lines, give --column {quoted(f'{label}=order_quantity')}"
            if role == "demand"
            else "For the sizes of one site, add a column named size"
        )
        raise column.error(
            second,
            f"the {role} of {names[0]} is listed twice, first at {column.locate(first)}. {advice}",
        )
