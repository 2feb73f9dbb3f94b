"""Joining all lists and tables by name, into an array for each field."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.formats.tables.cells import Column, respelt
from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.coordinates import join_places, read_axes
from fctp_evo.formats.tables.findings import Findings, NodeList
from fctp_evo.formats.tables.labels import kind_of, label_key, role_of, says
from fctp_evo.formats.tables.numbers import Numbers
from fctp_evo.formats.tables.refusals import quoted
from fctp_evo.formats.tables.route_costs import price_by_distance
from fctp_evo.formats.tables.values import Values, refuse_first
from fctp_evo.formats.tables.words import ENDS, OWNERS, RATES, SITE_COSTS, SUBJECTS
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, Ints, check_size, show, some

_COSTS = "unit_cost", "fixed_cost"


class Joiner:
    def __init__(self, findings: Findings, decimal: str | None, converter: Converter) -> None:
        self.findings = findings
        self.index: dict[str, dict[str, int]] = {end: {} for end in ENDS}
        for each in findings.routes:
            for index, nodes in zip(self.index.values(), each[:2], strict=True):
                for name in respelt(nodes.names, index):
                    index.setdefault(name, len(index))
        self.shape = len(self.index["source"]), len(self.index["destination"])
        check_size(*self.shape)

        self.converter = converter
        self.needs_places = any(map(findings.has, RATES)) and not findings.has("distance")
        axes: list[tuple[Column, Numbers]] = []
        self.places = None
        with self._excusing_places():
            axes = [
                pair
                for each in findings.places
                for pair in zip(each.axes, read_axes(each, decimal), strict=True)
            ]
        self.values = Values(
            findings.fields(), decimal, converter, axes if self.needs_places else []
        )
        with self._excusing_places():
            pairs = [
                np.c_[x.values, y.values]
                for (_, x), (_, y) in zip(axes[::2], axes[1::2], strict=True)
            ]
            found = list(zip(findings.places, pairs, strict=False))
            self.places = join_places(found, self.index) if found else None

    @contextmanager
    def _excusing_places(self) -> Iterator[None]:
        """Coordinates that serve only the map must not stand in the way of the plan."""
        try:
            yield
        except InputError as error:
            if self.needs_places:
                raise
            warnings.warn(f"the coordinates are not used: {error}", stacklevel=2)
            self.findings.places.clear()

    def _distances(self) -> Floats:
        assert self.places is not None
        base = self.converter.base.get("distance", "km")
        size = self.converter.ratio("km", base) if self.places.geographic else 1
        return self.places.distances().ravel() * (size or 1)

    def route_fields(self) -> dict[str, Any]:
        """A matrix for each field, with NaN where it is not given, and forbidden routes settled."""
        matrices: dict[str, Floats] = {}
        parts, is_listed = [], np.zeros(self.shape[0] * self.shape[1], bool)
        for each in self.findings.routes:
            i, j = (
                nodes.indices_in(self.index[end]) for nodes, end in zip(each[:2], ENDS, strict=True)
            )
            is_route, routes = (i >= 0) & (j >= 0), i * self.shape[1] + j
            is_listed[routes[is_route]] = True
            for role, column in each.values.items():
                values = self.values.of(column)
                for end, nodes in zip(ENDS, each[:2], strict=True):
                    refuse_first(
                        nodes.column, np.isfinite(values) & (nodes.of_row < 0), f"the route's {end}"
                    )
                matrix = matrices.setdefault(role, np.full(self.shape[0] * self.shape[1], np.nan))
                is_given, earlier = is_route & ~np.isnan(values), matrix[routes]
                expected = (
                    f"one {role} for this route, and another table has it too: "
                    "--ignore SHEET leaves one out. For stages that each number their nodes, head "
                    "the columns by their kinds, as in plant, depot and then depot, customer"
                )
                refuse_first(column, is_given & ~np.isnan(earlier) & (earlier != values), expected)
                matrix[routes[is_given]] = values[is_given]
                parts.append((role, column, np.where(is_route, routes, -1)))

        priced = [matrices[role] for role in (*_COSTS, *RATES, "distance") if role in matrices]
        is_priced = np.logical_or.reduce([np.isfinite(each) for each in priced] or [is_listed])
        for role, _, value, *_ in self.findings.lists:
            if OWNERS[role] == "route":
                matrix = matrices.setdefault(role, np.full(len(is_priced), np.nan))
                matrix[np.isnan(matrix)] = self.values.of(value)[0]
        if self.needs_places and self.places:
            matrices["distance"] = self._distances()
        for role, column, routes in parts:
            if role in (*RATES, "distance", "active"):
                is_lacking = np.append(is_priced & np.isnan(matrices[role]), False)
                refuse_first(
                    column, is_lacking[routes], "yes or no" if role == "active" else f"a {role}"
                )
        is_priced &= matrices.pop("active", 1) != 0
        price_by_distance(matrices, self.findings)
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
                    refuse_first(column, is_lacking[routes], f"a {role}, {reason}")
                elif is_lacking[routes].any():
                    raise column.error(
                        int(is_lacking[routes].argmax()), f"no table gives the {role} of this route"
                    )
        unit[~is_open] = fixed[~is_open] = np.inf
        return {role: matrix.reshape(self.shape) for role, matrix in matrices.items()}

    def node_field(self, role: str) -> Floats:
        """Each node's value or NaN. A site's costs per unit add up if their headers differ."""
        lists = [each for each in self.findings.lists if each.role == role]
        if role not in SITE_COSTS or not lists:
            return self._stated(role, lists)
        keys = [label_key(each.values.meaning.label) for each in lists]
        groups = ([*compress(lists, map(key.__eq__, keys))] for key in dict.fromkeys(keys))
        return np.nansum([self._stated(role, group) for group in groups], axis=0)

    def _stated(self, role: str, lists: list[NodeList]) -> Floats:
        """A value may be stated any number of times, but only one way."""
        names = list(self.index[OWNERS[role]])
        result, origin = np.full(len(names), np.nan), dict[int, tuple[Column, int]]()
        for each in (each for each in lists if each.nodes):
            values, of_row = self.values.of(each.values), self.owners(each)
            rows = np.flatnonzero(~np.isnan(values) & (of_row >= 0))
            if each.adds_up:
                values = np.bincount(of_row[rows], values[rows], len(names))[of_row].astype(float)
            for row in rows[np.unique(of_row[rows], return_index=True)[1]].tolist():
                if origin.setdefault(int(of_row[row]), (each.values, row))[0] is each.values:
                    result[of_row[row]] = values[row]
            if not each.sizes and len(clashes := rows[values[rows] != result[of_row[rows]]]):
                node = int(of_row[clashes[0]])
                column, row = origin[node]
                here, there = (
                    list(self.values.groups)[int(value)] if role == "site_group" else show(value)
                    for value in (values[clashes[0]], result[node])
                )
                raise each.values.error(
                    clashes[0],
                    f"the {role} of {names[node]} is {here} here, but "
                    f"{there} at {column.locate(row)}",
                )
        for each in (each for each in lists if not each.nodes):
            result[np.isnan(result)] = self.values.of(each.values)[0]
        return result

    def owners(self, each: NodeList) -> Ints:
        assert each.nodes is not None
        end = OWNERS[each.role]
        values, of_row = self.values.of(each.values), each.nodes.indices_in(self.index[end])
        is_stray = ~np.isnan(values) & (of_row < 0)
        if is_stray.any():  # a list of all nodes may have a 0 where a field does not apply
            other = each.nodes.indices_in(self.index[ENDS[end == "source"]])
            is_stray &= ~((values == 0) & (other >= 0))
            for row in np.flatnonzero(is_stray & (other < 0) & (end == "source")):
                name = each.nodes.names[each.nodes.of_row[row]]
                # Without a supply it may be a misspelling, and with a known word a setting.
                if self._has_supply(name) and not (kind_of(name) or role_of(name)):
                    warnings.warn(f"{name} has no route, so it ships nothing", stacklevel=2)
                    is_stray[row] = False
            refuse_first(
                each.nodes.column,
                is_stray,
                f"a {end} that has costs. For a setting, give --column or --ignore",
            )
        return of_row

    def _has_supply(self, name: str) -> bool:
        lists = (each for each in self.findings.lists if each.role == "supply")
        return any(each.nodes and name in each.nodes.names for each in lists)

    def check_complete(self, role: str, values: Floats) -> None:
        end = OWNERS[role]
        if np.isnan(values).any() and not self.findings.has(role):
            example = self.findings.doubts[0][1] if self.findings.doubts else "HEADER"
            raise InputError(
                f"found no {role}: expected a column, a margin or a sheet named {role}. Name "
                f"another as in --column {quoted(f'{example}={role}')}"
                + ". For no limit, add a row 'Supply, unlimited'"
                * (role == "supply")
            )
        for node in np.flatnonzero(np.isnan(values))[:1]:
            for nodes in (each[:2][ENDS.index(end)] for each in self.findings.routes):
                for row in np.flatnonzero(nodes.indices_in(self.index[end]) == node)[:1]:
                    raise nodes.column.error(
                        row,
                        f"no {role} is given for {list(self.index[end])[node]}"
                        + "; for no limit, write unlimited" * (role == "supply"),
                    )

    def check_sites(self, is_hub: NDArray[np.bool_]) -> None:
        """A list of what sites cost should name all plants or all hubs. A count is of one kind."""
        names = np.array(list(self.index["source"]))
        for role in ("opening_cost", "max_open", *SITE_COSTS):
            lists = [each for each in self.findings.lists if each.role == role]
            for column in (each.values for each in lists if not each.nodes):
                self._check_lone(column, has_hubs=bool(is_hub.any()))
            if not lists or role == "max_open" or not all(each.nodes for each in lists):
                continue
            is_listed = np.isin(range(len(names)), np.concatenate(list(map(self.owners, lists))))
            if len(missing := names[~is_listed & np.isin(is_hub, is_hub[is_listed])]):
                column = lists[0].values
                lack = f"{column.meaning.label!r} has no row for {some(missing.tolist())}"
                if role != "opening_cost":
                    raise column.error(0, f"{lack}. Write 0 where nothing is paid")
                warnings.warn(f"{lack}, so the opening cost there is taken as 0", stacklevel=2)

    def _check_lone(self, column: Column, *, has_hubs: bool) -> None:
        label, role, _, is_own, _ = column.meaning
        if has_hubs and role in SITE_COSTS:
            raise column.error(0, f"{label!r} could be for plants or hubs. Make it a column")
        if role != "max_open" or is_own:
            return
        if has_hubs and says(label, SUBJECTS["plants"]):
            raise column.error(
                0,
                f"{label!r} counts plants, but max_open counts the hubs where there are any. Give "
                f"the plants a site_group, or --column {quoted(f'{label}=max_open')} for the hubs",
            )
        if not says(label, "max|most|limit"):
            warnings.warn(f"{label!r} is taken as the most, so fewer may open", stacklevel=2)
