"""Joining all statements by their names, into an array for each field."""

import warnings
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fctp_evo.formats.tables.cells import respelt
from fctp_evo.formats.tables.findings import Findings, Statement
from fctp_evo.formats.tables.labels import kind_of, label_key, role_of, says
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.route_costs import price_by_distance
from fctp_evo.formats.tables.words import ENDS, OF_ROUTES, OWNERS, RATES, SITE_COSTS, SUBJECTS
from fctp_evo.model import InputError
from fctp_evo.model.checks import Floats, Ints, show, some
from fctp_evo.model.route_list import RouteList

_COSTS = "unit_cost", "fixed_cost"
_ROUTE_TWICE = (
    ", since another table has it too: --ignore SHEET leaves one out. For stages that each number "
    "their nodes, head the columns by their kinds, as in plant, depot and then depot, customer"
)


class Joiner:
    def __init__(self, findings: Findings) -> None:
        self.findings, self._routes = findings, dict[tuple[Nodes, ...], Ints]()
        self.index: dict[str, dict[str, int]] = {end: {} for end in ENDS}
        for ends in findings.routes:
            for index, nodes in zip(self.index.values(), ends, strict=True):
                for name in respelt(nodes.names, index):
                    index.setdefault(name, len(index))
        m, n = len(self.index["source"]), len(self.index["destination"])
        tables = {*findings.routes, *(each.nodes for each in findings.of(*OF_ROUTES) if each.nodes)}
        keys = np.concatenate([i * n + j for _, i, j in map(self._ends, tables)])
        if m * n <= len(keys) * 4:  # quicker than sorting them
            keys = np.flatnonzero(np.bincount(keys, minlength=m * n))
        else:
            keys = np.unique(keys)
        self.listed = RouteList.of_keys(m, n, keys)  # all that have a row or a cell
        self._counts = {"source": m, "destination": n, "route": len(keys)}

    def _ends(self, nodes: tuple[Nodes, ...]) -> tuple[NDArray[np.bool_], Ints, Ints]:
        """Marks the rows that have both ends, and gives those."""
        i, j = (each.indices_in(self.index[end]) for each, end in zip(nodes, ENDS, strict=True))
        has_both = (i >= 0) & (j >= 0)
        return has_both, i[has_both].astype(np.int64), j[has_both]

    def positions(self, nodes: tuple[Nodes, ...], owner: str) -> Ints:
        """Whose each row is, among all sources, destinations or routes. -1 is nobody's."""
        if owner != "route":
            return nodes[0].indices_in(self.index[owner])
        if nodes not in self._routes:
            has_both, i, j = self._ends(nodes)
            self._routes[nodes] = np.full(len(has_both), -1)
            self._routes[nodes][has_both] = self.listed.numbers(i, j)
        return self._routes[nodes]

    def stated(self, statements: list[Statement], owner: str) -> Floats:
        """Each one's value of a field, or NaN. It may be stated many times, but only one way."""
        result = np.full(self._counts[owner], np.nan)
        for each in (lists := [each for each in statements if each.nodes]):
            at, values = self.positions(each.nodes, owner), each.values
            rows = np.flatnonzero(~np.isnan(values) & (at >= 0))
            if each.adds_up:
                values = np.bincount(at[rows], values[rows], len(result))[at].astype(float)
            fresh = rows[np.isnan(result[at[rows]])][::-1]  # backwards, so that the first one stays
            result[at[fresh]] = values[fresh]
            for row in rows[values[rows] != result[at[rows]]][: 0 if each.sizes else 1]:
                first, k = next(
                    (other, k)
                    for other in lists
                    for k in np.flatnonzero(self.positions(other.nodes, owner) == at[row]).tolist()
                    if not np.isnan(other.values[k])
                )
                here, there = show(values[row]), show(result[at[row]])
                if each.role == "site_group":
                    here, there = each.cells[row], first.cells[k]
                whose = " to ".join(nodes.name(row) for nodes in each.nodes)
                clash = (
                    f"the {each.role} of {whose} is {here} here, but {there} at {first.locate(k)}"
                )
                raise each.error(row, clash + _ROUTE_TWICE * (owner == "route"))
        return result

    def _fill(self, values: Floats, statements: list[Statement], is_needed: Any = ...) -> Floats:
        """A lone value fills the gaps of its field. Without gaps it must agree, or be the total."""
        for each in (lone := [each for each in statements if not each.nodes]):
            value, given, first = each.values[0], values[is_needed], lone[0]
            if (each.cells, each.label) == (first.cells, first.label):
                is_total = each.role in ("supply", "demand") and np.isclose(value, given.sum())
                if np.isnan(given).any() or (given == value).all() or is_total or each is not first:
                    values[np.isnan(values)] = value
                    continue
                first = next(other for other in statements if other.nodes)
            raise each.error(
                0,
                f"{each.label!r} and {first.label!r} at {first.locate(0)} both give the "
                f"{each.role}. Add them up, or give --ignore for one",
            )
        return values

    def route_fields(self, distances: Floats | None) -> dict[str, Any]:
        """An array for each field, with NaN where it is not given, and forbidden routes settled."""
        findings = self.findings
        tables = [each for each in findings.of(*OF_ROUTES) if each.nodes]
        for each in tables:
            for end, nodes in zip(ENDS, each.nodes, strict=True):
                nodes.column.refuse_first(
                    np.isfinite(each.values) & (nodes.of_row < 0), f"the route's {end}"
                )
        fields = {
            role: self.stated(own, "route") for role in OF_ROUTES if (own := findings.of(role))
        }
        priced = {each.role for each in tables} & {*_COSTS, *RATES, "distance"}
        is_priced = np.logical_or.reduce([np.isfinite(fields[role]) for role in priced])
        if not priced:
            listed = np.concatenate([self.positions(ends, "route") for ends in findings.routes])
            is_priced = np.isin(np.arange(self._counts["route"]), listed)
        for role, values in fields.items():
            self._fill(values, findings.of(role), is_priced)
        if distances is not None:
            fields["distance"] = distances
        for each in tables:
            if each.role in (*RATES, "distance", "active"):
                expected = "yes or no" if each.role == "active" else f"a {each.role}"
                self._refuse_gaps(
                    [each], each.role, is_priced & np.isnan(fields[each.role]), expected
                )
        is_priced &= fields.pop("active", 1) != 0
        price_by_distance(fields, findings)
        unit, fixed = (fields.setdefault(role, np.zeros(len(is_priced))) for role in _COSTS)
        for role in _COSTS:
            expected = f"a {role}, since the route has its other cost"
            self._refuse_gaps(tables, role, is_priced & np.isnan(fields[role]), expected)
        is_open, role = is_priced & ~np.isinf(unit) & ~np.isinf(fixed), "vehicle_capacity"
        if role in fields and not np.isnan(fields[role][is_open]).all():
            self._refuse_gaps(
                tables, role, is_open & np.isnan(fields[role]), f"a {role}, or inf for no limit"
            )
        unit[~is_open] = fixed[~is_open] = np.inf
        return fields | {"routes": self.listed}

    def _refuse_gaps(
        self, tables: list[Statement], role: str, is_gap: NDArray[np.bool_], expected: str
    ) -> None:
        for each in sorted(tables, key=lambda each: each.role != role) if is_gap.any() else ():
            is_bad = np.append(is_gap, False)[self.positions(each.nodes, "route")]
            if each.role != role and is_bad.any():
                raise each.error(int(is_bad.argmax()), f"no table gives the {role} of this route")
            each.refuse_first(is_bad, expected)

    def node_field(self, role: str) -> Floats:
        """Each node's value or NaN. A site's costs per unit add up if their headers differ."""
        groups: dict[str, list[Statement]] = {}
        for each in self.findings.of(role):
            groups.setdefault(label_key(each.label) * (role in SITE_COSTS), []).append(each)
            if each.nodes:
                self._refuse_strays(each)
        terms = [
            self._fill(self.stated(each, OWNERS[role]), each) for each in groups.values() or [[]]
        ]
        return np.nansum(terms, axis=0) if role in SITE_COSTS else terms[0]

    def _refuse_strays(self, each: Statement) -> None:
        """A value of a node that no route names."""
        (nodes,), end = each.nodes, OWNERS[each.role]
        is_other = self.positions(each.nodes, ENDS[end == "source"]) >= 0
        is_stray = ~np.isnan(each.values) & (self.positions(each.nodes, end) < 0)
        is_stray &= ~(is_other & (each.values == 0))  # a list of all nodes may have such a 0
        supplied = {
            name for one in self.findings.of("supply") for own in one.nodes for name in own.names
        }
        for row in np.flatnonzero(is_stray & ~is_other & (end == "source")).tolist():
            # Without a supply it may be a misspelling, and with a known word a setting.
            if (name := nodes.name(row)) in supplied and not (kind_of(name) or role_of(name)):
                warnings.warn(f"{name} has no route, so it ships nothing", stacklevel=2)
                is_stray[row] = False
        nodes.column.refuse_first(
            is_stray, f"a {end} that has costs. For a setting, give --column or --ignore"
        )

    def check_margins(self, fields: dict[str, Any]) -> None:
        """A row such as "Demand week 2" has been taken for a source if it has no supply."""
        for role, end in zip(("supply", "demand"), ENDS, strict=True):
            for name in compress(self.index[end], np.isnan(fields[role])):
                if says(name, SUBJECTS["one of several"]) and not says(name, role):
                    raise InputError(
                        f"{name!r} is taken for a {end}, and has no {role}. If it is one of "
                        "several periods or products, keep one, or list them in a column of periods"
                    )

    def check_complete(self, role: str, values: Floats) -> None:
        end, unknown = OWNERS[role], self.findings.unknown
        for node in np.flatnonzero(np.isnan(values))[:1]:
            if not self.findings.of(role):
                flag = unknown[0].flag(role) if unknown else f"--column HEADER={role}"
                hint = ". For no limit, add a row 'Supply, unlimited'" if role == "supply" else ""
                raise InputError(
                    f"found no {role}: expected a column, a margin or a sheet named {role}. Name "
                    f"another as in {flag}{hint}"
                )
            for nodes in (ends[ENDS.index(end)] for ends in self.findings.routes):
                for row in np.flatnonzero(nodes.indices_in(self.index[end]) == node)[:1]:
                    hint = "; for no limit, write unlimited" if role == "supply" else ""
                    raise nodes.column.error(row, f"no {role} is given for {nodes.name(row)}{hint}")

    def check_sites(self, is_hub: NDArray[np.bool_]) -> None:
        """A list of what sites cost should name all plants or all hubs. A count is of one kind."""
        for each in (each for each in self.findings.of("max_open", *SITE_COSTS) if not each.nodes):
            label, is_guess = repr(each.label), each.role == "max_open" and not each.is_own
            if is_hub.any() and each.role in SITE_COSTS:
                raise each.error(0, f"{label} could be for plants or hubs. Make it a column")
            if is_guess and is_hub.any() and says(label, SUBJECTS["plants"]):
                raise each.error(
                    0,
                    f"{label} counts plants, but max_open counts the hubs where there are any. "
                    f"Give the plants a site_group, or {each.flag('max_open')} for the hubs",
                )
            if is_guess and not says(label, "max|most|limit"):
                warnings.warn(f"{label} is taken as the most, so fewer may open", stacklevel=2)
        names = np.array(list(self.index["source"]))
        for lists in map(self.findings.of, ("opening_cost", *SITE_COSTS)):
            if not lists or not all(each.nodes for each in lists):
                continue
            listed = np.concatenate([self.positions(each.nodes, "source") for each in lists])
            is_listed = np.isin(range(len(names)), listed)
            if missing := names[~is_listed & np.isin(is_hub, is_hub[is_listed])].tolist():
                lack = f"{lists[0].label!r} has no row for {some(missing)}"
                if lists[0].role in SITE_COSTS:
                    raise lists[0].error(0, f"{lack}. Write 0 where nothing is paid")
                warnings.warn(f"{lack}, so the opening cost there is taken as 0", stacklevel=2)
