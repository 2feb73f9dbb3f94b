"""The steps from sheets to an instance or a chain: blocks, listings, fields, facts and one join."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fctp_evo.chains.periods import Horizon
from fctp_evo.formats.tables import coordinates, sizes, statements, summary, values
from fctp_evo.formats.tables.blocks import Cutter, Line
from fctp_evo.formats.tables.cells import Sheet, is_blank
from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.facts import Facts
from fctp_evo.formats.tables.fields import AXES
from fctp_evo.formats.tables.headers import Header
from fctp_evo.formats.tables.horizon import horizon_of
from fctp_evo.formats.tables.join import Joined
from fctp_evo.formats.tables.labels import label_key
from fctp_evo.formats.tables.layouts import Layouts, turned_if_needed
from fctp_evo.formats.tables.listings import Listing, Values
from fctp_evo.formats.tables.nodes import Nodes
from fctp_evo.formats.tables.options import HIDDEN, Options, Said
from fctp_evo.formats.tables.placing import Placing, needs_chain
from fctp_evo.formats.tables.pricing import RATES, refuse_strays
from fctp_evo.formats.tables.to_chain import chain_of
from fctp_evo.formats.tables.to_instance import instance_of
from fctp_evo.model import InputError


class Reading(NamedTuple):
    instance: Any  # an Instance or a Chain
    meanings: Sequence[str] = ()  # in a few lines, what each header or title was taken for
    units: Mapping[str, str] = {}  # of a plan's "amount" and "cost", where a table states them
    left_out: Sequence[str] = ()  # at the user's word


@dataclass
class Request:
    """What the user says beside the labels. See `read`."""

    decimal: str | None = None
    hubs: Iterable[str] | None = None
    units: Mapping[str, str] | None = None
    rate: float | None = None
    periods: Iterable[Any] | None = None
    products: Iterable[str] | None = None


def read_tables(sheets: Sequence[Sheet], options: Options, request: Request) -> Reading:
    headers, lines = _cut(sheets, options)
    version = 0  # of a chain's file with our exact titles and headers
    if headers and all(each.block.is_ours for each in headers):
        version = 2 if any(each.table == "periods" for each in headers) else 1
    layouts = Layouts(headers, options, request.products or (), request.periods or ())
    listings = [listing for header in headers for listing in layouts.listings_of(header)]
    if request.rate is not None:
        rate = Values([request.rate], lambda _: "--rate", "--rate", "unit_rate", Said("unit_rate"))
        listings += [Listing(each.block, np.zeros(1, int), {}, [rate]) for each in listings[:1]]
    coordinates.connect_all(listings)

    nodes = Nodes(listings, layouts.mentions, options, is_spelt_right=version == 1)
    horizon = horizon_of(listings, request.periods, version, options)
    columns = [values for each in listings for values in each.values]
    is_chain = bool(horizon) or len(nodes.products) > 1 or any(map(needs_chain, columns))
    horizon = horizon or Horizon((1,) * is_chain, {})
    nodes.settle_hubs(request.hubs, is_chain=is_chain)
    placing = Placing(listings, nodes, options, len(horizon.labels))
    if statements.read_labels(columns, options):
        return read_tables(sheets, options, request)
    statements.read_lines(lines, listings, nodes.names(), options)
    if not version:
        placing.check(listings)
        nodes.check_bare_lists(listings)
    options.settle()
    if not nodes.routes and not is_chain:
        raise InputError(
            "found no routes: expected a header with source, destination and a cost, or a matrix "
            'titled "unit cost". Fill in the workbook that `fctp-evo template` writes'
        )

    groups = values.read_values(listings, request.decimal)
    values.forbid_at_dashes(columns, is_chain=is_chain)
    roles = {each.role for each in columns}
    needs_places = bool(roles & RATES.keys()) and "distance" not in roles
    converter = Converter(request.units, horizon.length if is_chain else None)
    converter.convert([c for c in columns if c.is_number and (needs_places or c.role not in AXES)])

    sized = sizes.name_sizes(nodes.lists)
    has_several = len(nodes.products) > 1 or bool(version)
    facts = Facts(nodes, nodes.products * has_several, horizon)
    for table in () if is_chain else ("supply", "sites", "demand"):
        facts += facts.of_ends("destination" if table == "demand" else "source", table)
    for listing in listings:
        facts.add(listing, is_ours=bool(version))
    if sized:
        sizes.copy_to_sizes(facts, sized)
    if not version:
        refuse_strays(facts)
    if is_chain:  # a site's handling is paid on whichever route the goods leave by
        facts += [each._replace(table="routes") for each in facts.of("handling_cost")]
    routes = Joined("routes", facts)
    if needs_places:
        km = converter.ratios.of("km", converter.base.get("distance", "km")) or 1
        routes.values["distance"] = coordinates.distances_of(routes, facts, km)
    if is_chain:
        product = None if has_several else next(iter(nodes.products), None)
        found: Any = chain_of(facts, routes, options, product, version)
    else:
        found = instance_of(facts, routes, options, list(sized) or groups)
    options.settle(is_last=True)
    meanings = summary.understood(listings, converter)
    return Reading(found, meanings, summary.units_of(converter), options.left_out)


def _cut(sheets: Sequence[Sheet], options: Options) -> tuple[list[Header], list[Line]]:
    """The tables, and the lines of text that may say something about them."""
    cutter, headers, lines = Cutter(options), list[Header](), list[Line]()
    for sheet in sheets:
        first = "".join(map(str, sheet.cells[:1, :1].flat))
        if options.ignores(sheet.name) or re.match(r"Microsoft Excel \d", first):  # Solver's report
            continue
        if sheet.hidden and options.ignores(HIDDEN):
            sheet = replace(sheet, cells=sheet.cells.copy())
            for index in sheet.hidden.values():
                sheet.cells[index] = None
        for part in () if sheet.hidden and options.on(HIDDEN) else sheet.hidden:
            options.ask(part, f"it is hidden. Give --ignore {HIDDEN}, or --column {HIDDEN}=keep")
        if re.fullmatch("note|remark|comment|readme|about", label_key(sheet.name)):
            rows = (" ".join(str(c) for c in row if not is_blank(c)) for row in sheet.cells)
            lines += {text: Line(text, sheet, k, 0) for k, text in enumerate(rows) if text}.values()
            continue
        found = [Header(turned_if_needed(block), options) for block in cutter.blocks_of(sheet)]
        headers += found
        lines += [line for each in found if not each.is_left_out for line in each.block.titles]
        # A sheet's name may state a unit, and a file's name never does.
        if re.search(r"\(| in ", sheet.name) and not sheet.file.startswith(sheet.name):
            lines.append(Line(sheet.name, sheet, 0, 0))
    return headers, [*dict.fromkeys(lines), *cutter.footnotes]
