"""Deciding what each block is: a table of routes, a matrix, a list of nodes, or nothing of use."""

import re
import warnings
from typing import Any

from fctp_evo.formats.tables.blocks import NUMBER, Block, label_with_unit
from fctp_evo.formats.tables.cells import Column, Sheet
from fctp_evo.formats.tables.coordinates import connect_all
from fctp_evo.formats.tables.cutting import find_blocks
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import kind_of, says, says_closed
from fctp_evo.formats.tables.lone_values import add_lone_value, lone_values
from fctp_evo.formats.tables.matrix_roles import read_matrices
from fctp_evo.formats.tables.node_lists import read_list
from fctp_evo.formats.tables.remarks import read_remarks
from fctp_evo.formats.tables.route_fields import read_route_fields
from fctp_evo.formats.tables.route_table import RouteTable, tables_of_routes
from fctp_evo.formats.tables.stages import Stages
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import AXES, FLAGS, NAMING, SUBJECTS, VALUES
from fctp_evo.model import InputError
from fctp_evo.model.checks import some


def find_roles(sheets: list[Sheet], words: Vocabulary, rate: float | None) -> Findings:
    sheets = [
        sheet
        for sheet in sheets
        if words.own(sheet.name) != "ignore" and not _is_solver_report(sheet)
    ]
    _settle_hidden(sheets, words)
    words.has_rate |= rate is not None
    blocks = _blocks(sheets, words)
    if words.learn(label for block in blocks for label in _labels(block)):
        blocks = _blocks(sheets, words)

    # Routes come first, since their names show what the lists are about.
    of_routes = tables_of_routes(blocks)
    tables = [RouteTable(block, ("unit_cost", "fixed_cost", "cost")) for block in of_routes]
    routes = [table.ends for table in tables]
    stages = Stages(routes)
    findings = Findings(words, routes, hubs=stages.hubs, stages=stages)
    others = [block for block in blocks if block not in of_routes and _may_count(block)]
    for block in list(filter(_is_cover, others)):
        findings.unused.append(repr(block.title or block.locate()))
        others.remove(block)
    matrices = read_matrices(others, findings)
    for block in others + [block for table in tables for block in table.lists]:
        if block not in matrices:
            for value in (values := lone_values(block, findings)):
                add_lone_value(findings, value)
            if not values:
                read_list(block, findings)
    for table in tables:
        read_route_fields(table, findings)
    for sheet in sheets:
        read_remarks(sheet, findings, {title for block in others for title in block.titles})
    if rate is not None:
        if findings.of("unit_rate"):
            raise InputError("the table has a rate per distance, so --rate would be a second")
        findings.state(
            "unit_rate", Column([rate], lambda _: "--rate", label="--rate")
        ).is_own = True
    if findings.of(*AXES) and not findings.routes:
        connect_all(findings)
    findings.statements.sort(key=lambda each: len(each.nodes) != 2)
    words.check_all_seen()
    return findings


def _is_solver_report(sheet: Sheet) -> bool:
    texts = (text for text in (sheet.name, *sheet.cells[:1].flat) if isinstance(text, str))
    sign = r"Microsoft Excel [\d.]+ \w+ Report|(Answer|Sensitivity|Limits) Report \d+$"
    if is_report := any(re.match(sign, text) for text in texts):
        warnings.warn(f"not used: {sheet.name!r}, a report of Excel's Solver", stacklevel=2)
    return is_report


def _settle_hidden(sheets: list[Sheet], words: Vocabulary) -> None:
    """A filter hides rows that still count, so they are read unless the user says otherwise."""
    names = [name for sheet in sheets for name in sheet.hidden]
    if names and words.own("hidden") == "ignore":
        for sheet in sheets:
            for index in sheet.hidden.values():
                sheet.cells[index] = None
    elif names:
        advice = "--ignore hidden leaves out all that is hidden"
        warnings.warn(f"hidden, but read like the rest: {some(names)}. {advice}", stacklevel=2)


def _blocks(sheets: list[Sheet], words: Vocabulary) -> list[Block]:
    blocks = [block for sheet in sheets for block in find_blocks(sheet, words)]
    for block in blocks:
        if says_closed(block.title) and not words.own(block.title):
            raise InputError(
                f"{block.locate()}: {block.title!r} is not applied. Leave those routes out of the "
                "costs, or give them a cost of inf, and then give "
                + block.column(0, [], label=block.title).flag(None)
            )
    return [block for block in blocks if words.own(block.title) != "ignore"]


def _labels(block: Block) -> list[Any]:
    labels = [*block.header[:200], *(title.partition(":")[0] for title in block.titles)]
    for row in range(len(block.kinds) if len(block.kinds) < 100 else 0):
        cells = block.cells[row, block.kinds[row] > 0][:200].tolist()
        labels += [label_with_unit(cells[k : k + 3], block.words) for k in range(len(cells))]
    return labels


def _is_cover(block: Block) -> bool:
    """Each of its numbers is a date, an id or the like, whatever its title says."""
    labels = block.cells[(block.kinds == NUMBER).any(axis=1), 0][:50]
    is_about = [
        says(label, SUBJECTS["about"]) and not block.words.header(label) for label in labels
    ]
    return bool(is_about) and all(is_about) and not {*block.roles[1:]} & VALUES


def _may_count(block: Block) -> bool:
    """A block of words alone may still bear on the answer, as by its yes and no."""
    roles = {*block.roles}
    is_switch = kind_of(block.title) == "dimension" and min(block.kinds.shape) > 2
    is_list = len(block.rows) > 1 and roles & {*NAMING} and roles & VALUES
    return bool(NUMBER in block.kinds or is_switch or is_list or roles & {*FLAGS})
