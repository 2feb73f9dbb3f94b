"""What the columns of a table of routes mean, by their contents and by the other blocks."""

import warnings

from fctp_evo.formats.tables.blocks import has_numbers
from fctp_evo.formats.tables.cells import Column, is_blank, name_of
from fctp_evo.formats.tables.coordinates import coordinate_pairs
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import noun_of, role_of, says, unit_of
from fctp_evo.formats.tables.names import Nodes, names_in
from fctp_evo.formats.tables.numbers import sign_of
from fctp_evo.formats.tables.refusals import PARALLEL_LANES, unplaced
from fctp_evo.formats.tables.route_table import RouteTable, first_claim
from fctp_evo.formats.tables.words import ENDS, OWNERS, RATES, SUBJECTS


def read_route_fields(table: RouteTable, findings: Findings) -> None:
    block, words, left = table.block, findings.words, dict(table.columns)
    roles = [
        words.role_by_contents(left[k], role) if k in left else None
        for k, role in enumerate(block.roles)
    ]
    for k in left:
        roles[k] = roles[k] if words.own(left[k].label) else _in_context(table, k, roles, findings)

    ends = dict(zip(ENDS, table.ends, strict=True))
    nouns = {noun_of(nodes.column.label): end for end, nodes in ends.items()}
    for owner, pair in coordinate_pairs(block).items():  # such as "from lat" and "customer x"
        end = role if (role := role_of(owner)) in ENDS else owner and nouns.get(noun_of(owner))
        for axis, k in pair.items() if end and {*pair.values()} <= {*left} else ():
            findings.state(axis, left.pop(k), ends[str(end)], end=end)

    beside = [left.pop(k) for k in [*left] if roles[k] not in OWNERS and words.holds_units(left[k])]
    for role, owner in OWNERS.items():
        if (k := first_claim(block, roles, role)) is not None:
            nodes = table.ends if owner == "route" else [ends[owner]]
            findings.state(role, left.pop(k), *nodes, titles=block.titles, beside=beside)
    for k, column in left.items():
        if roles[k] in OWNERS and has_numbers(column):
            raise unplaced(column, f"is a second column for {roles[k]}")
        if block.roles[k] == "cost" and "unit_cost" in roles and has_numbers(column):
            raise unplaced(column, f"is a second cost. {PARALLEL_LANES}")
        if roles[k] != "ignore":
            findings.leave_out(column, is_of_routes=True)


def _in_context(
    table: RouteTable, k: int, roles: list[str | None], findings: Findings
) -> str | None:
    """What "cost", "capacity" and the costs of sites mean in this table."""
    role, column, others = roles[k], table.columns[k], {*roles[:k], *roles[k + 1 :]}
    if role == "fixed_cost":
        return _whose_fixed_cost(column, table.ends[0], others, findings)
    if role == "capacity":
        return _whose_capacity(table, column, roles, findings)
    if role == "opening_cost" and "fixed_cost" not in others:
        return role if _follows(column, table.ends[0]) else "fixed_cost"
    if role == "cost":
        for titled in map(findings.words.header, table.block.titles):
            if titled in ("fixed_cost", *RATES) and titled not in others:
                return titled
        per = unit_of(column.label).per
        if "lane" in per and {"unit_cost", "cost"} & others:
            return "fixed_cost"
        return None if "unit_cost" in others or "customer" in per else "unit_cost"
    return None if role == "handling_cost" else role  # that could be of either end, or the route's


def _whose_fixed_cost(
    column: Column, sources: Nodes, others: set[str | None], findings: Findings
) -> str:
    """A fixed cost that is the same on all routes of a source may be the source's own."""
    label, rivals = column.label, ("opening_cost", "vehicle_capacity")
    is_of_routes = says(label, SUBJECTS["route"]) or others & {*rivals} or findings.of(*rivals)
    if (
        is_of_routes
        or len(sources.names) == (sources.of_row >= 0).sum()
        or not _follows(column, sources)
    ):
        return "fixed_cost"
    values, is_ours = names_in(column.distinct[1]), label == "fixed_cost"
    if not any(map(sign_of, values)) or (is_ours and len(values) == 1):
        return "fixed_cost"
    # A table that repeats each warehouse's capacity repeats its fixed cost too.
    is_sites = (
        {"supply", "capacity"} & others
        and noun_of(sources.column.label)
        and len(values) > 1
        and not is_ours
    )
    readings = [("fixed_cost", "route"), ("opening_cost", "site")]
    (taken, whose), (other, rival) = readings[::-1] if is_sites else readings
    warnings.warn(
        f"{label!r} is the same on all routes of a source, and is taken as paid once for each "
        f"{whose} in use. If it is the {rival}'s, give {column.flag(other)}",
        stacklevel=2,
    )
    return taken


def _whose_capacity(
    table: RouteTable, column: Column, roles: list[str | None], findings: Findings
) -> str:
    sources, destinations = table.ends
    if "supply" in roles:
        supplies = _pairs(table.columns[roles.index("supply")], sources)
    else:
        lists = findings.of("supply")
        supplies = {pair for each in lists for nodes in each.nodes for pair in _pairs(each, nodes)}
    is_per_source = _follows(column, sources)
    if "supply" not in roles and not findings.of("supply"):
        if is_per_source:
            return "supply"
    elif is_per_source and _pairs(column, sources) <= supplies:
        return "ignore"  # it repeats the supplies
    elif len(names_in(column.distinct[1])) <= 1 or not (
        is_per_source or _follows(column, destinations)
    ):
        return "max_shipment"
    why = "could limit each route or a whole source"
    raise unplaced(column, why, ("max_shipment", "supply", "vehicle_capacity"))


def _pairs(column: Column, nodes: Nodes, stop: int | None = None) -> set[tuple[str, str | None]]:
    """Each node with each value that it has in the rows up to `stop`."""
    pairs = set(zip(nodes.of_row[:stop].tolist(), column.cells[:stop], strict=True))
    return {(nodes.names[k], name_of(cell)) for k, cell in pairs if k >= 0 and not is_blank(cell)}


def _follows(column: Column, nodes: Nodes) -> bool:
    """Whether each node has one value at most. The first rows mostly show that it is not so."""
    samples = (_pairs(column, nodes, stop) for stop in (1000, None))
    return all(len(pairs) == len(dict(pairs)) for pairs in samples)
