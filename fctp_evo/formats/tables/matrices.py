"""Labelled matrices, with whatever stands in their margins."""

from typing import Any, NamedTuple

import numpy as np

from fctp_evo.formats.tables.blocks import BLANK, NUMBER, RELATIONS, SIGN, WORD, Block
from fctp_evo.formats.tables.cells import Column, as_inert_text, name_of, respelt
from fctp_evo.formats.tables.findings import Findings, NodeList, RouteList
from fctp_evo.formats.tables.labels import is_total, kind_of, label_key, role_of
from fctp_evo.formats.tables.lone_values import add_single_value
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.node_lists import leave_node_field, role_on_side
from fctp_evo.formats.tables.refusals import quoted
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import ENDS, OWNERS, SITE_COSTS
from fctp_evo.model import InputError
from fctp_evo.model.checks import check_size


class Edge(NamedTuple):
    """The lines of a matrix in one direction: those of nodes by name, and the others."""

    names: dict[str, int]
    margins: dict[int, tuple[Any, str | None]]  # each one's label and role


class Matrix:
    def __init__(self, block: Block, words: Vocabulary) -> None:
        self.block, kinds = block, block.kinds
        if len(kinds) < 2:
            raise InputError(f"{block.place}: this matrix has no rows")
        # A word such as "From" may stand to the left of the names.
        outer = {str(block.cell(row, 0)) for row in range(1, len(kinds)) if kinds[row, 0]}
        is_beside_names = (
            kinds.shape[1] > 2
            and (kinds[1:, 1] == WORD).any()
            and not (kinds[1:, 1] == NUMBER).any()
        )
        self.label = label = int(is_beside_names and len(outer) <= 2)
        rows = {
            row: ((row, label if kinds[row, label] else 0), kinds[row, label + 1 :])
            for row in range(1, len(kinds))
        }
        columns = {k: ((0, k), kinds[1:, k]) for k in range(label + 1, kinds.shape[1])}
        self.down, self.across = self._edge(rows, words), self._edge(columns, words)

    def _edge(self, lines: dict[int, tuple[tuple[int, int], Any]], words: Vocabulary) -> Edge:
        edge = Edge({}, {})
        for line, (place, kinds) in lines.items():
            cell = self.block.cell(*place)
            role = words.header(cell) or role_of(label_key(cell).removeprefix("total"))
            is_text = np.isin(kinds, (WORD, SIGN)).any() and not (kinds == NUMBER).any()
            is_sum = is_total(cell) or (kind_of(cell) == "sum" and role not in OWNERS)
            if role in (*OWNERS, "capacity", "ignore") or is_sum or is_text:
                edge.margins[line] = (
                    cell,
                    None if is_sum and role not in ("capacity", "ignore") else role,
                )
            elif not (name := name_of(cell)):
                raise self.block.pick([place]).error(
                    0, "expected the name of a source or destination"
                )
            elif name in edge.names:
                raise self.block.pick([place]).error(0, f"{name} is listed twice")
            else:
                edge.names[name] = line
        return edge

    @property
    def is_transposed(self) -> bool | None:
        """Whether the rows are destinations, if the margins tell."""
        right, bottom = (
            {role for _, role in edge.margins.values()} for edge in (self.across, self.down)
        )
        if "demand" in right or bottom & {"supply", "capacity"}:
            return True
        return False if "demand" in bottom or right & {"supply", "capacity"} else None

    @property
    def is_empty(self) -> bool:
        """Whether it holds nothing but zeros, as the cells that Excel's Solver fills in do."""
        cells = (
            self.block.cell(r, k)
            for r in self.down.names.values()
            for k in self.across.names.values()
        )
        return all(str(cell or "").strip(" 0.,-") == "" for cell in cells)

    def orient(self, sources: dict[str, None], destinations: dict[str, None], usual: bool) -> None:
        """Spell the names as they are known, and see which edge the sources are on."""
        known = {*sources, *destinations}
        self.down, self.across = (
            edge._replace(
                names=dict(zip(respelt(edge.names, known), edge.names.values(), strict=True))
            )
            for edge in (self.down, self.across)
        )
        down, across = self.down.names.keys(), self.across.names.keys()
        lean = (
            len(across & sources)
            + len(down & destinations)
            - len(down & sources)
            - len(across & destinations)
        )
        stated = self.is_transposed
        self.flipped = stated if stated is not None else lean > 0 if lean else usual
        self.sources, self.destinations = (
            (self.across, self.down) if self.flipped else (self.down, self.across)
        )

    def _pick(self, pairs: list[tuple[int, int]]) -> Column:
        """Cells by their source's line and their destination's."""
        return self.block.pick([pair[::-1] for pair in pairs] if self.flipped else pairs)

    def routes(self, role: str) -> RouteList:
        rows, columns = self.sources.names, self.destinations.names
        check_size(len(rows), len(columns))
        values = self._pick([(i, j) for i in rows.values() for j in columns.values()])
        i, j = np.divmod(np.arange(len(values.cells)), max(1, len(columns)))
        return RouteList(
            Nodes(list(rows), i, values), Nodes(list(columns), j, values), {role: values}
        )

    def read_margins(self, findings: Findings, *, holds_costs: bool) -> None:
        """Beside a matrix of amounts, a cost is more likely a result than a term."""
        for side, own, other in zip(
            ENDS, (self.sources, self.destinations), (self.destinations, self.sources), strict=True
        ):
            sign = None
            for line, (label, role) in other.margins.items() if own.names else ():
                pairs = [(k, line) if side == "source" else (line, k) for k in own.names.values()]
                values = self._pick(pairs)
                kinds = np.array(
                    [self.block.kinds[pair[::-1] if self.flipped else pair] for pair in pairs]
                )
                is_for_all = OWNERS.get(role or "") == "route" or role == "max_open"
                if SIGN in kinds:
                    k = int((kinds == SIGN).argmax())
                    sign = RELATIONS[values.cells[k].strip().lstrip("'")], values.locate(k)
                elif is_for_all and (kinds != BLANK).sum() == 1 < len(kinds):
                    add_single_value(findings, label, self._pick([pairs[int(kinds.argmax())]]))
                elif (pairs and kind_of(label) != "sum") or role:
                    names = values._replace(cells=list(map(as_inert_text, own.names)))
                    nodes = Nodes(list(own.names), np.arange(len(pairs)), names)
                    role = role_on_side(role, side, label)
                    if OWNERS.get(role or "") in ENDS and (holds_costs or role not in SITE_COSTS):
                        values = findings.take(label, str(role), values, self.block.titles)
                        findings.lists.append(NodeList(str(role), nodes, values))
                    else:
                        place, has_numbers = values.locate(0), NUMBER in kinds
                        leave_node_field(
                            findings, place, label, role, values, has_numbers=has_numbers
                        )
                    _check_sign(findings, sign, role)
                elif pairs:
                    findings.unused.append(repr(label))


def _check_sign(findings: Findings, sign: tuple[str, str] | None, role: str | None) -> None:
    """A Solver sheet compares sums with the supplies and demands, and may mean another model."""
    if sign and (role, sign[0]) in (("supply", ">="), ("demand", "<=")):
        raise InputError(
            f"{sign[1]}: the sign {quoted(sign[0])} makes the {role} mean something else. Here a "
            "supply is the most that may leave, and a demand must arrive unless it has a "
            "shortage_cost"
        )
    if sign and (role, sign[0]) == ("supply", "="):
        findings.exact_supply = sign[1]
