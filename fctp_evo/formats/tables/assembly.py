"""From what the blocks hold to an instance."""

import warnings
from collections.abc import Iterable

import numpy as np

from fctp_evo.formats.tables.cells import Column, is_blank
from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.hubs import settle_hubs
from fctp_evo.formats.tables.joins import Joiner
from fctp_evo.formats.tables.labels import says
from fctp_evo.formats.tables.names import refuse_near_twins, refuse_repeats
from fctp_evo.formats.tables.refusals import PARALLEL_LANES, unplaced
from fctp_evo.formats.tables.route_costs import add_site_costs, check_bases
from fctp_evo.formats.tables.rule_columns import settle_bands, settle_sites
from fctp_evo.formats.tables.sizes import expand_sizes
from fctp_evo.formats.tables.words import OWNERS, RATES, SITE_COSTS, TITLES
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_size
from fctp_evo.model.rules import ARRAY_RULES


def assemble(
    findings: Findings,
    decimal: str | None,
    hubs: Iterable[str] | None,
    converter: Converter,
) -> Instance:
    _check_costs_found(findings)
    check_bases(findings)
    _refuse_second_values(findings)
    _refuse_unused_defaults(findings)
    for each in findings.routes:
        check_size(len(each.sources.names), len(each.destinations.names))
        refuse_repeats(each.sources, each.destinations, f". {PARALLEL_LANES}")
        refuse_near_twins(each.sources, each.destinations)
        refuse_near_twins(each.destinations, each.sources)
    joiner = Joiner(findings, decimal, converter)
    fields = joiner.route_fields()
    fields |= {role: joiner.node_field(role) for role, owner in OWNERS.items() if owner != "route"}
    sources, destinations = map(list, joiner.index.values())
    if hubs is None and np.isnan(fields["hub"]).all():
        shown = sorted({*findings.hubs} & {*sources} & {*destinations})
        hubs = shown or (() if findings.has_all_routes else None)
    declared = settle_hubs(fields, sources, destinations, hubs)
    fields |= {"source_names": sources, "destination_names": destinations, "hubs": declared}
    fields["places"] = joiner.places
    if not findings.has("supply") and not (findings.doubts or findings.supply_hint):
        warnings.warn("no supplies are given, so they are taken as unlimited", stacklevel=2)
        fields["supply"][:] = np.inf
    for role in "supply", "demand":
        joiner.check_complete(role, fields[role])
    joiner.check_sites(np.isin(sources, declared))
    if sized := [each for each in findings.lists if each.sizes]:
        expand_sizes(
            fields,
            [(each, joiner.owners(each), joiner.values.of(each.values)) for each in sized],
        )
    else:
        settle_sites(fields, list(joiner.values.groups), sources)

    supply, demand = fields["supply"], fields["demand"]
    supply[np.isinf(supply)] = demand.sum()
    if findings.exact_supply and supply.sum() > demand.sum() * (1 + 1e-9):
        raise InputError(
            f"{findings.exact_supply}: this sign makes all supply leave, but the demand is less"
        )
    for role, rule in ARRAY_RULES.items():
        if role in fields:
            fields[role][np.isnan(fields[role])] = rule.neutral
    add_site_costs(fields)
    settle_bands(fields)
    findings.tell_unused()
    return Instance(**fields)


def _refuse_second_values(findings: Findings) -> None:
    first: dict[str, Column] = {}
    for role, nodes, value, *_ in findings.lists:
        if nodes is None and role not in SITE_COSTS:
            other = first.setdefault(role, value)
            if (other.cells, other.meaning.label) != (value.cells, value.meaning.label):
                raise value.error(
                    0,
                    f"{value.meaning.label!r} and {other.meaning.label!r} at {other.locate(0)} "
                    f"both give the {role} of all. Keep one, or give --ignore",
                )


def _refuse_unused_defaults(findings: Findings) -> None:
    """A lone value fills the gaps of a column of its kind. Without gaps the two must agree."""
    for role, nodes, value, *_ in findings.lists:
        columns = [each.values.get(role) for each in findings.routes]
        if nodes is None and all(each and not any(map(is_blank, each.cells)) for each in columns):
            other = next((c for c in columns if c and {*c.cells} != {*value.cells}), None)
            if other:
                raise value.error(
                    0,
                    f"{value.meaning.label!r} and the column at {other.locate(0)} both give the "
                    f"{role}. Add them up, or give --ignore for one",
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
    missing = [
        cost for rate, cost in RATES.items() if not (findings.has(cost) or findings.has(rate))
    ]
    lengths = [label for label in findings.unused if says(label, TITLES["distance"])]
    if len(missing) == 2 and (findings.has_all_routes or lengths):
        raise InputError(
            f"found {lengths[0] if lengths else 'coordinates'}, but no cost. Add a row such as "
            "'Cost per unit per km, 0.05', or give --rate 0.05"
        )
    if findings.has("distance") and not any(map(findings.has, RATES)):
        raise InputError("a distance needs a rate: give --rate, or --column HEADER=unit_rate")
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
            f"the routes have no {role.replace('_', ' ')}s, so they are taken as 0", stacklevel=2
        )
