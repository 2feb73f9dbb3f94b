"""Labelled matrices, with whatever stands in their margins."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, SIGN, WORD, Block
from fctp_evo.formats.tables.cells import Column, name_of, respelt
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import is_total, kind_of, label_key, role_of
from fctp_evo.formats.tables.lone_values import add_lone_value
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.node_lists import leave_node_field, role_on_side
from fctp_evo.formats.tables.words import (
    ENDS,
    OF_NODES,
    OF_ROUTES,
    OWNERS,
    RELATIONS,
    SITE_COSTS,
    VALUES,
)
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_size


class _Edge:
    """The rows of a block: those of nodes by their names, and the margins."""

    def __init__(self, block: Block, labels: Any) -> None:
        self.block, self.names = block, dict[str, int]()
        self.margins: dict[int, tuple[Any, str | None]] = {}  # each one's label and role
        for row, (label, kinds) in enumerate(zip(labels[1:], block.kinds[1:, 1:], strict=True), 1):
            role = block.words.header(label) or role_of(label_key(label).removeprefix("total"))
            is_text = NUMBER not in kinds and kinds.any()
            is_sum = is_total(label) or (kind_of(label) == "sum" and role not in OWNERS)
            if role in (*VALUES, "ignore") or is_sum or is_text:
                self.margins[row] = (
                    label,
                    None if is_sum and role not in ("capacity", "ignore") else role,
                )
            elif not (name := name_of(label)):
                raise InputError(
                    f"{block.locate(row)}: expected the name of a source or destination"
                )
            elif self.names.setdefault(name, row) != row:
                raise InputError(f"{block.locate(row)}: {name} is listed twice")
        self.rows = list(self.names.values())
        self.roles = {role for _, role in self.margins.values()}


class Matrix:
    """Until `orient` finds otherwise, its rows are the sources."""

    def __init__(self, block: Block) -> None:
        self.block, kinds = block, block.kinds
        # A word such as "From" may stand to the left of the names.
        has_outer_column = (
            kinds.shape[1] > 2
            and WORD in kinds[1:, 1]
            and NUMBER not in kinds[1:, 1]
            and len({*map(str, block.cells[1:, 0][kinds[1:, 0] > 0])}) <= 2
        )
        inner = block.part(columns=slice(int(has_outer_column), None))
        down = _Edge(inner, np.where(inner.kinds[:, 0], inner.cells[:, 0], block.cells[:, 0]))
        across = _Edge(inner.turned(), inner.header)
        self.sources, self.destinations = down, across
        self.is_transposed: bool | None = None  # if the margins tell
        if "demand" in across.roles or down.roles & {"supply", "capacity"}:
            self.is_transposed = True
        elif "demand" in down.roles or across.roles & {"supply", "capacity"}:
            self.is_transposed = False

    def _cells(self) -> list[Any]:
        return (
            self.sources.block.cells[np.ix_(self.sources.rows, self.destinations.rows)]
            .ravel()
            .tolist()
        )

    @property
    def is_empty(self) -> bool:
        """Whether it holds nothing but zeros, as the cells that Excel's Solver fills in do."""
        return not any(str(cell or "").strip(" 0.,-") for cell in self._cells())

    def orient(self, sources: Collection[str], destinations: Collection[str], usual: bool) -> bool:
        """Spell the names as they are known, and turn it if the sources stand across."""
        lean = 0
        for edge, sign in (self.sources, -1), (self.destinations, 1):
            edge.names = dict(
                zip(respelt(edge.names, {*sources, *destinations}), edge.rows, strict=True)
            )
            lean += sign * (
                len(edge.names.keys() & sources) - len(edge.names.keys() & destinations)
            )
        is_turned = self.is_transposed
        if is_turned is None:
            is_turned = lean > 0 if lean else usual
            if usual and not lean:
                note = (
                    f"the matrix at {self.block.locate()} has its sources across, as the first has"
                )
                warnings.warn(note, stacklevel=2)
        if is_turned:
            self.sources, self.destinations = self.destinations, self.sources
        return is_turned

    def routes(self) -> tuple[Column, Nodes, Nodes]:
        """The matrix unfolded into a table of routes."""
        block, rows, columns = self.sources.block, self.sources.rows, self.destinations.rows
        check_size(len(rows), len(columns))
        i, j = np.divmod(np.arange(len(rows) * len(columns)), max(1, len(columns)))

        def locate(k: int) -> str:
            return block.locate(rows[i[k]], columns[j[k]]) if 0 <= k < len(i) else block.locate()

        unlabelled = Column(self._cells(), locate, block.sheet)
        values = Column(unlabelled.cells, locate, block.sheet, self.block.title)
        return (
            values,
            Nodes([*self.sources.names], i, unlabelled),
            Nodes([*self.destinations.names], j, unlabelled),
        )

    def read_margins(self, findings: Findings, *, holds_costs: bool) -> None:
        """Beside a matrix of amounts, a cost is more likely a result than a term."""
        edges = self.sources, self.destinations
        for side, own, other in zip(ENDS, edges, edges[::-1], strict=True):
            nodes = Nodes([*own.names], np.arange(len(own.rows)), own.block.column(0, own.rows))
            sign = "", ""
            for k, (label, role) in other.margins.items() if own.rows else ():
                column, kinds = (
                    own.block.column(k, own.rows, label=label),
                    own.block.kinds[own.rows, k],
                )
                if SIGN in kinds:
                    row = int((kinds == SIGN).argmax())
                    sign = RELATIONS[column.cells[row].strip().lstrip("'")], column.locate(row)
                elif role in (*OF_ROUTES, "max_open") and np.count_nonzero(kinds) == 1 < len(kinds):
                    add_lone_value(findings, own.block.lone(own.rows[kinds.argmax()], k, label))
                elif kind_of(label) == "sum" and not role:
                    findings.unused.append(repr(label))
                elif (role := role_on_side(role, side, label)) in OF_NODES and (
                    holds_costs or role not in SITE_COSTS
                ):
                    findings.state(role, column, nodes, titles=self.block.titles)
                    _check_sign(findings, role, *sign)
                else:
                    leave_node_field(column, role, findings)


def _check_sign(findings: Findings, role: str, sign: str, place: str) -> None:
    """A Solver sheet compares sums with the supplies and demands, and may mean another model."""
    if (role, sign) in (("supply", ">="), ("demand", "<=")):
        raise InputError(
            f'{place}: the sign "{sign}" makes the {role} mean something else. Here a supply is '
            "the most that may leave, and a demand must arrive unless it has a shortage_cost"
        )
    if (role, sign) == ("supply", "="):
        findings.exact_supply = place
