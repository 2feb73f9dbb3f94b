"""Tables with a header and a row per route."""

import warnings

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block, kind_of_cell
from fctp_evo.formats.tables.cells import Column, is_blank, name_of
from fctp_evo.formats.tables.coordinates import add_places, coordinate_pairs
from fctp_evo.formats.tables.ends import (
    body_columns,
    check_lengths,
    find_ends,
    first_claim,
)
from fctp_evo.formats.tables.findings import Findings, NodeList, RouteList
from fctp_evo.formats.tables.labels import (
    is_total,
    kind_of,
    label_key,
    noun_of,
    role_of,
    says,
    unit_of,
)
from fctp_evo.formats.tables.names import Nodes, read_nodes
from fctp_evo.formats.tables.numbers import distinct_cells, is_value_in_words, sign_of
from fctp_evo.formats.tables.refusals import quoted, unplaced
from fctp_evo.formats.tables.vocabulary import holds_units
from fctp_evo.formats.tables.words import ENDS, OWNERS, POWERS, RATES, SUBJECTS

_SAMPLE = 1000  # of a column's distinct cells, which show what it holds


def _holds_words(block: Block, k: int) -> bool:
    """A column of words is no cost or capacity, whatever its header suggests."""
    cells = (block.cell(row, k) for row in range(1, len(block.rows)))
    return bool((block.kinds[1:, k] == WORD).all()) and not any(
        is_value_in_words(cell) or any(map(str.isdigit, cell)) for cell in cells
    )


class RouteTable:
    """Reads the routes at once. Node fields wait for `settle`, since other blocks bear on them."""

    def __init__(self, block: Block, findings: Findings) -> None:
        self.block, self.findings, self.header = block, findings, block.header()
        self.roles = roles = findings.words.headers(self.header)
        for k, (label, role) in enumerate(zip(self.header, roles, strict=True)):
            is_guess = not (findings.words.own(label) or label_key(label) == label_key(role))
            if is_guess and role in (*POWERS, "cost", "capacity") and _holds_words(block, k):
                roles[k] = None
        ends = find_ends(block, findings.words)
        costs = [k for k, role in enumerate(roles) if role in ("unit_cost", "fixed_cost", "cost")]
        check_lengths(block, max(*ends, *costs))
        self.columns = body_columns(
            block,
            ends,
            [k for k, role in enumerate(roles) if role in (*OWNERS, "cost", "capacity")],
        )
        self.nodes = {
            end: read_nodes(self.columns[k], self.header[k])
            for end, k in zip(ENDS, ends, strict=True)
        }
        self.left = [k for k in range(len(roles)) if k not in ends]
        self.lists = self._lists_beside(ends)
        self.routes = RouteList(self.nodes["source"], self.nodes["destination"], {})
        findings.routes.append(self.routes)

    def _lists_beside(self, ends: tuple[int, int]) -> list[Block]:
        """A further column of the same names starts a list, which is joined by those names."""
        block, lists = self.block, []
        known = {name for nodes in self.nodes.values() for name in nodes.names}
        for start in list(self.left):
            cells = [name_of(block.cell(row, start)) for row in range(1, len(block.rows))]
            names = [name for name in cells if name and not is_total(name)]
            is_set_apart = start == 0 or block.columns[start] > block.columns[start - 1] + 1
            is_named = self.roles[start] in (*ENDS, "node")
            is_copy = any(
                cells
                == [
                    name_of(cell)
                    for cell in (block.cell(row, k) for row in range(1, len(block.rows)))
                ]
                for k in ends
            )
            are_settings = is_set_apart and start in self.left and self._are_settings(start)
            is_no_list = (
                start not in self.left or self.roles[start] in OWNERS or is_copy or not names
            )
            if is_no_list and not are_settings:
                continue
            is_wordy = not (block.kinds[1:, start] == NUMBER).any()
            if not are_settings and not (
                (is_named or is_wordy)
                and (known & set(names) or (is_set_apart and start and is_named))
            ):
                continue
            stop = start + 1
            while (
                stop in self.left
                and block.columns[stop] == block.columns[stop - 1] + 1
                and self.roles[stop] not in (*ENDS, "node")
            ):
                stop += 1
            if stop > start + 1 and len(set(names)) == len(names):
                rows = np.flatnonzero(block.kinds[:, start:stop].any(axis=1))
                kinds = block.kinds[rows, start:stop]
                lists.append(
                    block._replace(
                        titles=[""],
                        rows=[block.rows[k] for k in rows],
                        columns=block.columns[start:stop],
                        kinds=kinds,
                    )
                )
                self.left = [k for k in self.left if not start <= k < stop]
        return lists

    def _are_settings(self, k: int) -> bool:
        """Whether this column holds labels such as "Max sites", with their numbers in the next."""
        block, words = self.block, self.findings.words
        if k + 1 not in self.left or self.roles[k + 1] in (*OWNERS, "cost", "capacity"):
            return False
        rows = np.flatnonzero((block.kinds[:, k] == WORD) & (block.kinds[:, k + 1] == NUMBER))
        labels = [block.cell(row, k) for row in rows[:50]]
        return len({*labels}) == len(labels) and any(
            words.header(label) in OWNERS or kind_of(label) == "binding" for label in labels
        )

    def settle(self) -> None:
        findings, block = self.findings, self.block
        roles: list[str | None] = [None] * len(self.roles)
        for k in self.left:
            roles[k] = self.roles[k]
        for k in self.left:
            roles[k] = self._in_context(k, roles)
        self._read_places()
        rest = {k: self.columns.get(k) or block.below_header(k) for k in self.left}
        samples = {
            k: distinct_cells(rest[k])[1][:_SAMPLE] for k in self.left if roles[k] not in OWNERS
        }
        units = [k for k in samples if holds_units(self.header[k], samples[k], findings.words)]
        self.left = [k for k in self.left if k not in units]
        for role in OWNERS:
            if (k := first_claim(block, findings.words, roles, role)) is None:
                continue
            self.left.remove(k)
            beside = [rest[k] for k in units]
            column = findings.take(self.header[k], role, rest[k], block.titles, beside)
            if OWNERS[role] == "route":
                self.routes.values[role] = column
            else:
                findings.lists.append(NodeList(role, self.nodes[OWNERS[role]], column))
        for k in self.left:
            cells = samples.get(k) or distinct_cells(rest[k])[1][:_SAMPLE]
            has_numbers = NUMBER in map(kind_of_cell, cells)
            if roles[k] in OWNERS and has_numbers:
                raise unplaced(self._place(k), self.header[k], f"is a second column for {roles[k]}")
            if not all(map(is_blank, cells)):
                findings.leave_out(
                    self._place(k), self.header[k], has_numbers=has_numbers, cells=cells
                )

    def _read_places(self) -> None:
        """Coordinates such as "from lat" and "customer x"."""
        nouns = {noun_of(nodes.label): end for end, nodes in self.nodes.items()}
        for owner, pair in coordinate_pairs(self.header, self.findings.words).items():
            end = role if (role := role_of(owner)) in ENDS else owner and nouns.get(noun_of(owner))
            if end and {*pair.values()} <= {*self.left}:
                column_at = self.block.below_header
                add_places(self.findings, self.nodes[end], end, pair, self.header, column_at)
                self.left = [k for k in self.left if k not in pair.values()]

    def _whose_fixed_cost(self, k: int, roles: list[str | None]) -> str:
        """A fixed cost that is the same on all routes of a source may be the source's own."""
        label, column, sources = self.header[k], self.columns[k], self.nodes["source"]
        others = "opening_cost", "vehicle_capacity"
        if says(label, SUBJECTS["route"]) or any(
            r in roles or self.findings.has(r) for r in others
        ):
            return "fixed_cost"
        head = sources._replace(of_row=sources.of_row[:_SAMPLE])
        if not _follows(column._replace(cells=column.cells[:_SAMPLE]), head):
            return "fixed_cost"
        values = [cell for cell in distinct_cells(column)[1] if not is_blank(cell)]
        is_ours = label == "fixed_cost"
        if (
            np.bincount(sources.of_row + 1)[1:].max(initial=0) < 2
            or not any(map(sign_of, values))
            or (is_ours and len(values) == 1)
            or not _follows(column, sources)
        ):
            return "fixed_cost"
        # A table that repeats each warehouse's capacity repeats its fixed cost too.
        is_sites = bool({"supply", "capacity"} & {*roles} and noun_of(sources.label))
        is_sites &= len(values) > 1 and not is_ours
        taken, other = ("opening_cost", "fixed_cost")[:: 1 if is_sites else -1]
        warnings.warn(
            f"{label!r} is the same on all routes of a source, and is taken as paid once for each "
            f"{'source' if is_sites else 'route'} in use. If it is the "
            f"{'route' if is_sites else 'site'}'s, give --column {quoted(f'{label}={other}')}",
            stacklevel=2,
        )
        return taken

    def _place(self, k: int) -> str:
        return self.block.pick([(0, k)]).locate(0)

    def _in_context(self, k: int, roles: list[str | None]) -> str | None:
        """What "cost", "capacity" and the costs of sites mean in this table."""
        role, label, words = roles[k], self.header[k], self.findings.words
        if words.own(label):
            return role
        if role == "fixed_cost":
            return self._whose_fixed_cost(k, roles)
        if role == "handling_cost":
            return None  # of either end, or of the route
        if role == "cost":
            for titled in map(words.header, self.block.titles):
                if titled in ("fixed_cost", *RATES) and titled not in roles:
                    return titled
            if "lane" in unit_of(label).per and (
                {"unit_cost", "cost"} & {*roles[:k], *roles[k + 1 :]}
            ):
                return "fixed_cost"
            is_taken = "unit_cost" in roles or "customer" in unit_of(label).per
            return None if is_taken else "unit_cost"
        if role == "opening_cost":
            is_per_route = "fixed_cost" not in roles and not _follows(
                self.columns[k], self.nodes["source"]
            )
            return "fixed_cost" if is_per_route else role
        if role != "capacity":
            return role
        column = self.columns[k]
        is_per_source = _follows(column, self.nodes["source"])
        if "supply" not in roles and not self.findings.has("supply"):
            if is_per_source:
                return "supply"
        elif "supply" in roles and list(column.cells) == list(
            self.columns[roles.index("supply")].cells
        ):
            return "ignore"
        else:
            is_uniform = len({cell for cell in column.cells if not is_blank(cell)}) <= 1
            if is_uniform or not (is_per_source or _follows(column, self.nodes["destination"])):
                return "max_shipment"
            if "supply" not in roles and self._repeats_supply(column):
                return "supply"
        why = "could limit each route or a whole source"
        raise unplaced(self._place(k), label, why, ("max_shipment", "supply", "vehicle_capacity"))

    def _repeats_supply(self, column: Column) -> bool:
        def stated(nodes: Nodes, values: Column) -> set[tuple[str, str | None]]:
            pairs = set(zip(nodes.of_row.tolist(), values.cells, strict=True))
            return {
                (nodes.names[node], name_of(cell))
                for node, cell in pairs
                if node >= 0 and not is_blank(cell)
            }

        known = [
            stated(each.nodes, each.values)
            for each in self.findings.lists
            if each.role == "supply" and each.nodes
        ]
        return stated(self.nodes["source"], column) <= set().union(*known)


def _follows(column: Column, nodes: Nodes) -> bool:
    """Whether each node has one value at most."""
    codes, cells = distinct_cells(column)
    spellings = np.unique(
        [str(name_of(cell)).removesuffix(".0") for cell in cells], return_inverse=True
    )[1]
    is_given = ~np.array(list(map(is_blank, cells)), bool)[codes] & (nodes.of_row >= 0)
    pairs = np.unique(nodes.of_row[is_given] * len(cells) + spellings[codes[is_given]])
    return len(pairs) == len(np.unique(pairs // max(1, len(cells))))
