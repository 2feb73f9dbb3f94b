"""From what the blocks hold to an instance: numbers, joins by name, and checks."""

import warnings
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Column, is_blank, name_of, respelt
from fctp_evo.formats.tables.findings import Findings, NodeList, unplaced
from fctp_evo.formats.tables.hubs import settle_hubs
from fctp_evo.formats.tables.names import Nodes, refuse_near_twins, refuse_repeats
from fctp_evo.formats.tables.numbers import read_flags, read_numbers
from fctp_evo.formats.tables.rule_columns import settle_bands, settle_sites
from fctp_evo.formats.tables.words import ENDS, FLAGS, OWNERS
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import MAX_MAGNITUDE, Floats, Ints, check_size, show
from fctp_evo.model.rules import ARRAY_RULES

_COSTS = "unit_cost", "fixed_cost"
_LEAST = {"unit_cost": -MAX_MAGNITUDE, "vehicle_capacity": 1 / MAX_MAGNITUDE}


def assemble(findings: Findings, decimal: str | None, hubs: Iterable[str] | None) -> Instance:
    _check_costs_found(findings)
    for each in findings.routes:
        check_size(len(each.sources.names), len(each.destinations.names))
        refuse_repeats(each.sources, each.destinations)
        refuse_near_twins(each.sources, each.destinations)
        refuse_near_twins(each.destinations, each.sources)
    assembly = _Assembly(findings, decimal)
    fields = assembly.route_fields()
    fields |= {
        role: assembly.node_field(role) for role, owner in OWNERS.items() if owner != "route"
    }
    sources, destinations = map(list, assembly.index.values())
    declared = settle_hubs(fields, sources, destinations, hubs)
    for role in "supply", "demand":
        assembly.check_complete(role, fields[role])

    supply, demand = fields.pop("supply"), fields.pop("demand")
    supply[np.isinf(supply)] = demand.sum()
    if findings.exact_supply and supply.sum() > demand.sum() * (1 + 1e-9):
        raise InputError(
            f"{findings.exact_supply}: this sign makes all supply leave, but the demand is less"
        )
    for role, rule in ARRAY_RULES.items():
        if role in fields:
            fields[role][np.isnan(fields[role])] = rule.neutral
    settle_bands(fields)
    settle_sites(fields, list(assembly.groups), sources)
    findings.tell_unused()
    return Instance(
        supply,
        demand,
        source_names=sources,
        destination_names=destinations,
        hubs=declared,
        **fields,
    )


def _check_costs_found(findings: Findings) -> None:
    if not findings.routes:
        raise InputError(
            "found neither a header with source, destination, unit_cost, fixed_cost, supply and "
            'demand, nor matrices titled "unit cost" and "fixed cost". Name your own headers as '
            "in --column Werk=source, or fill in the workbook that `fctp-evo template` writes"
        )
    if not any(each.sources.names and each.destinations.names for each in findings.routes):
        raise InputError("the table lists no routes")
    missing = [role for role in _COSTS if not findings.has(role)]
    if missing and findings.doubts:
        raise unplaced(
            *findings.doubts[0], f"is not understood, and there is no column for {missing[0]}"
        )
    if len(missing) == 2:
        raise InputError(
            "found no unit_cost and no fixed_cost: name them as in --column Preis=unit_cost"
        )
    for role in missing:
        warnings.warn(
            f"there are no {role.replace('_', ' ')}s, so they are taken as 0", stacklevel=2
        )


def _refuse_first(column: Column, bad: np.ndarray, expected: str) -> None:
    if bad.any():
        cell = column.cells[int(bad.argmax())]
        found = "nothing" if is_blank(cell) else f"{cell!r:.60}"
        raise column.error(int(bad.argmax()), f"found {found}; expected {expected}")


class _Assembly:
    def __init__(self, findings: Findings, decimal: str | None) -> None:
        self.findings = findings
        self.index: dict[str, dict[str, int]] = {end: {} for end in ENDS}
        for each in findings.routes:
            for index, nodes in zip(self.index.values(), each[:2], strict=True):
                for name in respelt(nodes.names, index):
                    index.setdefault(name, len(index))
        self.shape = len(self.index["source"]), len(self.index["destination"])
        check_size(*self.shape)

        fields = [item for each in findings.routes for item in each.values.items()]
        fields += [(each.role, each.values) for each in findings.lists]
        self._values = {id(column): read_flags(column) for role, column in fields if role in FLAGS}
        self.groups: dict[str, int] = {}
        for column in (column for role, column in fields if role == "site_group"):
            names = (None if is_blank(cell) else name_of(cell) for cell in column.cells)
            codes = [
                self.groups.setdefault(name, len(self.groups)) if name else np.nan for name in names
            ]
            self._values[id(column)] = np.array(codes, float)
        numeric = sorted(
            (column for _, column in fields if id(column) not in self._values), key=_file_of
        )
        for _, group in groupby(numeric, _file_of):  # each file has one decimal mark
            columns = list(group)
            implied = columns[0].sheet.decimal if columns[0].sheet else None
            self._values.update(
                zip(map(id, columns), read_numbers(columns, decimal, implied), strict=True)
            )

    def _checked(self, role: str, column: Column) -> Floats:
        values, least = self._values[id(column)], _LEAST.get(role, 0)
        least = -MAX_MAGNITUDE if role.startswith("break") and role.endswith("cost") else least
        may_be_endless = role not in ("demand", "min_shipment", "opening_cost", "max_open")
        is_outside = (values < least) | (
            (values > MAX_MAGNITUDE) & ~(may_be_endless & (values == np.inf))
        )
        _refuse_first(
            column,
            is_outside,
            f"a {role} " + ("above 0" if least > 0 else f"from {least} to 1e100"),
        )
        return values

    def _places(self, nodes: Nodes, end: str) -> Ints:
        index = self.index[end]
        return np.array([*(index.get(name, -1) for name in respelt(nodes.names, index)), -1])[
            nodes.of_row
        ]

    def route_fields(self) -> dict[str, Any]:
        """A matrix for each field, with NaN where it is not given, and forbidden routes settled."""
        matrices: dict[str, Floats] = {}
        parts = []
        for each in self.findings.routes:
            i, j = (self._places(nodes, end) for nodes, end in zip(each[:2], ENDS, strict=True))
            is_route, routes = (i >= 0) & (j >= 0), i * self.shape[1] + j
            for role, column in each.values.items():
                values = self._checked(role, column)
                for end, nodes in zip(ENDS, each[:2], strict=True):
                    _refuse_first(
                        nodes.column, np.isfinite(values) & (nodes.of_row < 0), f"the route's {end}"
                    )
                matrix = matrices.setdefault(role, np.full(self.shape[0] * self.shape[1], np.nan))
                is_given, earlier = is_route & ~np.isnan(values), matrix[routes]
                expected = (
                    f"one {role} for this route, and another table has it too: "
                    "--ignore SHEET leaves one out"
                )
                _refuse_first(column, is_given & ~np.isnan(earlier) & (earlier != values), expected)
                matrix[routes[is_given]] = values[is_given]
                parts.append((role, column, np.where(is_route, routes, -1)))

        is_priced = np.logical_or.reduce(
            [np.isfinite(matrices[role]) for role in _COSTS if role in matrices]
        )
        for role, _, value in self.findings.lists:
            if OWNERS[role] == "route":
                matrix = matrices.setdefault(role, np.full(len(is_priced), np.nan))
                matrix[np.isnan(matrix)] = self._checked(role, value)[0]
        unit, fixed = (matrices.setdefault(role, np.zeros(len(is_priced))) for role in _COSTS)
        is_open = is_priced & ~np.isinf(unit) & ~np.isinf(fixed)
        needs = dict.fromkeys(_COSTS, "since the route has its other cost")
        if not np.isnan(matrices.get("vehicle_capacity", unit * np.nan)[is_open]).all():
            needs["vehicle_capacity"] = "or inf for no limit"
        for role, reason in needs.items():
            is_lacking = np.append(
                (is_priced if role in _COSTS else is_open) & np.isnan(matrices[role]), False
            )
            for field, column, routes in sorted(parts, key=lambda part: part[0] != role):
                if field == role:
                    _refuse_first(column, is_lacking[routes], f"a {role}, {reason}")
                elif is_lacking[routes].any():
                    raise column.error(
                        int(is_lacking[routes].argmax()), f"no table gives the {role} of this route"
                    )
        unit[~is_open] = fixed[~is_open] = np.inf
        return {role: matrix.reshape(self.shape) for role, matrix in matrices.items()}

    def node_field(self, role: str) -> Floats:
        """Each node's value or NaN. It may be stated any number of times, but only one way."""
        end = OWNERS[role]
        names = list(self.index[end])
        result, origin = np.full(len(names), np.nan), dict[int, tuple[Column, int]]()
        lists = [each for each in self.findings.lists if each.role == role]
        for each in (each for each in lists if each.nodes):
            values, of_row = self._checked(role, each.values), self._owners(each, end)
            rows = np.flatnonzero(~np.isnan(values) & (of_row >= 0))
            for row in rows[np.unique(of_row[rows], return_index=True)[1]].tolist():
                if origin.setdefault(int(of_row[row]), (each.values, row))[0] is each.values:
                    result[of_row[row]] = values[row]
            if len(clashes := rows[values[rows] != result[of_row[rows]]]):
                node = int(of_row[clashes[0]])
                column, row = origin[node]
                here, there = (
                    list(self.groups)[int(value)] if role == "site_group" else show(value)
                    for value in (values[clashes[0]], result[node])
                )
                raise each.values.error(
                    clashes[0],
                    f"the {role} of {names[node]} is {here} here, but "
                    f"{there} at {column.locate(row)}",
                )
        for each in (each for each in lists if not each.nodes):
            result[np.isnan(result)] = self._checked(role, each.values)[0]
        return result

    def _owners(self, each: NodeList, end: str) -> Ints:
        assert each.nodes is not None
        values, of_row = self._values[id(each.values)], self._places(each.nodes, end)
        is_stray = ~np.isnan(values) & (of_row < 0)
        if is_stray.any():  # a list of all nodes may have a 0 where a field does not apply
            other = self._places(each.nodes, ENDS[end == "source"])
            _refuse_first(
                each.nodes.column,
                is_stray & ~((values == 0) & (other >= 0)),
                f"a {end} that has costs",
            )
        return of_row

    def check_complete(self, role: str, values: Floats) -> None:
        end = OWNERS[role]
        if np.isnan(values).any() and not self.findings.has(role):
            example = self.findings.doubts[0][1] if self.findings.doubts else "HEADER"
            raise InputError(
                f"found no {role}: expected a column, a margin or a sheet named {role}. Name "
                f"another as in --column '{example}={role}'"
            )
        for node in np.flatnonzero(np.isnan(values))[:1]:
            for nodes in (each[:2][ENDS.index(end)] for each in self.findings.routes):
                for row in np.flatnonzero(self._places(nodes, end) == node)[:1]:
                    raise nodes.column.error(
                        row, f"no {role} is given for {list(self.index[end])[node]}"
                    )


def _file_of(column: Column) -> str:
    return column.sheet.file if column.sheet else ""
