"""From what the blocks hold to an instance."""

import warnings
from collections.abc import Iterable
from itertools import groupby

import numpy as np

from fctp_evo.formats.tables.cells import LABEL, name_of
from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.coordinates import join_places
from fctp_evo.formats.tables.findings import Findings, Statement
from fctp_evo.formats.tables.hubs import add_own_supplies, settle_hubs
from fctp_evo.formats.tables.joins import Joiner
from fctp_evo.formats.tables.labels import says
from fctp_evo.formats.tables.names import names_in, refuse_near_twins, refuse_repeats
from fctp_evo.formats.tables.numbers import Numbers, read_flags, read_numbers
from fctp_evo.formats.tables.refusals import AS_CHAIN, PARALLEL_LANES, unplaced
from fctp_evo.formats.tables.route_costs import add_site_costs, check_bases
from fctp_evo.formats.tables.rule_columns import settle_bands, settle_sites
from fctp_evo.formats.tables.sizes import expand_sizes
from fctp_evo.formats.tables.words import AXES, FLAGS, OF_NODES, OWNERS, RATES, SITE_COSTS, TITLES
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import MAX_MAGNITUDE
from fctp_evo.model.rules import ARRAY_RULES

_FINITE = "demand", "min_shipment", "opening_cost", "max_open", *SITE_COSTS
_AS_CHAIN = AS_CHAIN.format("--column HEADER=period", "HEADER=product")


def assemble(
    findings: Findings, decimal: str | None, hubs: Iterable[str] | None, converter: Converter
) -> Instance:
    _check_costs_found(findings)
    check_bases(findings)
    joiner = Joiner(findings)
    for starts, stops in findings.routes:
        refuse_repeats(starts, stops, f". {PARALLEL_LANES}. {_AS_CHAIN}")
        refuse_near_twins(starts, stops)
        refuse_near_twins(stops, starts)

    groups = names_in(cell for each in findings.of("site_group") for cell in each.cells)
    needs_places = bool(findings.of(*RATES)) and not findings.of("distance")
    statements = findings.of(*OWNERS, *AXES * needs_places)
    _read_values(statements, decimal, groups)
    converter.convert(statements)
    _check_ranges(findings.of(*OWNERS))
    try:
        _read_values(findings.of(*AXES * (not needs_places)), decimal, [])
        places = join_places(joiner)
    except InputError as error:
        if needs_places:
            raise
        # Coordinates that serve only the map must not stand in the way of the plan.
        warnings.warn(f"the coordinates are not used: {error}", stacklevel=2)
        findings.statements, places = statements, None
    distances = None
    if needs_places and places:
        size = places.geographic and converter.ratios.of("km", converter.base.get("distance", "km"))
        distances = places.distances(joiner.listed.ends()) * (size or 1)

    fields = joiner.route_fields(distances)
    fields |= {role: joiner.node_field(role) for role in OF_NODES}
    sources, destinations = map(list, joiner.index.values())
    if hubs is None and np.isnan(fields["hub"]).all():
        shown = sorted({*findings.hubs} & {*sources} & {*destinations})
        hubs = shown or (() if findings.has_all_routes else None)
    declared = settle_hubs(fields, sources, destinations, hubs, findings)
    fields |= {"source_names": sources, "destination_names": destinations, "hubs": declared}
    fields["places"] = places
    if not findings.of("supply") and not (findings.unknown or findings.supply_hint):
        warnings.warn("no supplies are given, so they are taken as unlimited", stacklevel=2)
        fields["supply"][:] = np.inf
    joiner.check_margins(fields)
    for role in "supply", "demand":
        joiner.check_complete(role, fields[role])
    joiner.check_sites(np.isin(sources, declared))
    if sized := [each for each in statements if each.sizes]:
        expand_sizes(fields, {each: joiner.positions(each.nodes, "source") for each in sized})
    else:
        settle_sites(fields, groups, sources)

    supply, demand = fields["supply"], fields["demand"]
    supply[np.isinf(supply)] = demand.sum()
    if findings.exact_supply and supply.sum() > demand.sum() * (1 + 1e-9):
        raise InputError(
            f"{findings.exact_supply}: this sign makes all supply leave, but the demand is less"
        )
    for role, rule in ARRAY_RULES.items():
        if role in fields:
            fields[role][np.isnan(fields[role])] = rule.neutral
    if findings.is_given_as("whole_cost"):
        for each in findings.of("unit_cost", "unit_rate"):
            if findings.words.as_given(each.label) != "whole_cost":
                raise each.error(
                    LABEL, f"{each.label!r} cannot stand beside a whole_cost. Keep one"
                )
        fields["unit_cost"] /= fields["routes"].spread(np.where(demand, demand, 1), "destination")
    add_site_costs(fields)
    add_own_supplies(fields)
    settle_bands(fields)
    findings.tell_unused()
    return Instance(**fields)


def _read_values(statements: list[Statement], decimal: str | None, groups: list[str]) -> None:
    def origin(each: Statement) -> tuple[str, int]:
        """Each file has one decimal mark, but coordinates are often pasted in from elsewhere."""
        return each.sheet.file if each.sheet else "", id(each.nodes[0]) if each.role in AXES else 0

    codes = {name: code for code, name in enumerate(groups)}
    for each in statements:
        if each.role in FLAGS:
            each.numbers = Numbers(read_flags(each))
        elif each.role == "site_group":
            each.numbers = Numbers(
                np.array([codes.get(name_of(c) or "") for c in each.cells], float)
            )
    numeric = [each for each in statements if each.role not in (*FLAGS, "site_group")]
    for _, group in groupby(sorted(numeric, key=origin), origin):
        same = list(group)
        implied = same[0].sheet.decimal if same[0].sheet else None
        if same[0].role == "latitude":  # degrees have no thousands
            implied = "," if any("," in str(cell) for cell in same[0].cells[:999]) else "."
        for each, numbers in zip(same, read_numbers(same, decimal, implied), strict=True):
            each.numbers = numbers


def _check_ranges(statements: list[Statement]) -> None:
    for each in statements:
        role, values = each.role, each.values
        is_signed = role in ("unit_cost", *SITE_COSTS) or (
            role.startswith("break") and "cost" in role
        )
        least = -MAX_MAGNITUDE if is_signed else (role == "vehicle_capacity") / MAX_MAGNITUDE
        is_too_large = (values > MAX_MAGNITUDE) & (np.isfinite(values) | (role in _FINITE))
        expected = f"a {role} " + ("above 0" if least > 0 else f"from {least:g} to 1e100")
        each.refuse_first((values < least) | is_too_large, expected)


def _check_costs_found(findings: Findings) -> None:
    if not findings.routes:
        raise InputError(
            "found neither a header with source, destination, unit_cost, fixed_cost, supply and "
            'demand, nor matrices titled "unit cost" and "fixed cost". Name your own headers as '
            "in --column Werk=source, or fill in the workbook that `fctp-evo template` writes"
        )
    if not any(starts.names and stops.names for starts, stops in findings.routes):
        raise InputError("the table lists no routes")
    missing = [cost for rate, cost in RATES.items() if not findings.of(cost, rate)]
    lengths = [label for label in findings.unused if says(label, TITLES["distance"])]
    if len(missing) == 2 and (findings.has_all_routes or lengths):
        raise InputError(
            f"found {lengths[0] if lengths else 'coordinates'}, but no cost. Add a row such as "
            "'Cost per unit per km, 0.05', or give --rate 0.05"
        )
    if findings.of("distance") and not findings.of(*RATES):
        raise InputError("a distance needs a rate: give --rate, or --column HEADER=unit_rate")
    if missing and findings.unknown:
        raise unplaced(
            findings.unknown[0], f"is not understood, and there is no column for {missing[0]}"
        )
    if len(missing) == 2:
        raise InputError(
            "found no unit_cost and no fixed_cost: name them as in --column Preis=unit_cost"
        )
    for role in missing:
        warnings.warn(
            f"the routes have no {role.replace('_', ' ')}s, so they are taken as 0", stacklevel=2
        )
