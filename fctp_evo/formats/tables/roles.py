"""Deciding what each block is: a table of routes, a matrix, a list of nodes, or nothing of use."""

import re
import warnings
from contextlib import suppress

from fctp_evo.formats.tables.blocks import NUMBER, Block, label_with_unit
from fctp_evo.formats.tables.cells import Column, Meaning, Sheet, name_of
from fctp_evo.formats.tables.coordinates import connect_all
from fctp_evo.formats.tables.cutting import find_blocks
from fctp_evo.formats.tables.ends import find_ends, is_list_with_two_names, is_route_table
from fctp_evo.formats.tables.findings import Findings, NodeList
from fctp_evo.formats.tables.hidden import settle_hidden
from fctp_evo.formats.tables.labels import kind_of, says_closed
from fctp_evo.formats.tables.lone_values import read_remarks
from fctp_evo.formats.tables.matrix_roles import read_matrices, title_of
from fctp_evo.formats.tables.node_lists import read_list
from fctp_evo.formats.tables.refusals import quoted
from fctp_evo.formats.tables.route_table import RouteTable
from fctp_evo.formats.tables.stages import Stages
from fctp_evo.formats.tables.units import Unit
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import FLAGS, NAMING, OWNERS, RATES
from fctp_evo.model import InputError


def find_roles(sheets: list[Sheet], words: Vocabulary, rate: float | None) -> Findings:
    findings = Findings(words)
    words.has_rate |= rate is not None
    sheets = [sheet for sheet in sheets if words.own(sheet.name) != "ignore"]
    for sheet in (reports := [each for each in sheets if _is_solver_report(each)]):
        warnings.warn(f"not used: {sheet.name!r}, a report of Excel's Solver", stacklevel=2)
    sheets = [sheet for sheet in sheets if not any(sheet is each for each in reports)]
    sheets = settle_hidden(sheets, words)
    blocks = _blocks(sheets, words)
    if not words.has_rate and any(_states_rate(block, words) for block in blocks):
        words.has_rate = True
        blocks = _blocks(sheets, words)
    for block in blocks:
        if says_closed(title := title_of(block, words)) and not words.own(title):
            raise InputError(
                f"{block.place}: {title!r} is not applied. Leave those routes out of the costs, or "
                f"give them a cost of inf, and then give --ignore {quoted(title)}"
            )
    of_routes = _route_tables(blocks, words)
    tables = [RouteTable(block, findings) for block in of_routes]
    findings.stages = Stages([each[:2] for each in findings.routes])
    findings.hubs += findings.stages.hubs
    others = [
        block
        for block in blocks
        if not any(block is each for each in of_routes)
        and ((block.kinds == NUMBER).any() or _holds_fields(block, words))
    ]
    matrices = read_matrices(others, findings, has_table=bool(tables))
    for block in [block for block in others if not any(block is each for each in matrices)]:
        read_list(block, title_of(block, words), findings)
    for table in tables:
        for block in table.lists:
            read_list(block, "", findings)
    for table in tables:
        table.settle()
    read_remarks(sheets, findings)
    if rate is not None:
        if findings.has("unit_rate"):
            raise InputError("the table has a rate per distance, so --rate would be a second")
        given = Column(
            [rate], lambda _: "--rate", None, Meaning("--rate", "unit_rate", Unit(), True)
        )
        findings.lists.append(NodeList("unit_rate", None, given))
    if findings.places and not findings.routes:
        connect_all(findings)
    words.check_all_seen()
    return findings


def _is_solver_report(sheet: Sheet) -> bool:
    first = (cell for cells in sheet.rows.head(1) for cell in cells if isinstance(cell, str))
    return any(re.match(r"Microsoft Excel [\d.]+ \w+ Report", cell) for cell in first) or bool(
        re.fullmatch(r"(Answer|Sensitivity|Limits) Report \d+", sheet.name)
    )


def _blocks(sheets: list[Sheet], words: Vocabulary) -> list[Block]:
    blocks = (block for sheet in sheets for block in find_blocks(sheet, words))
    return [block for block in blocks if words.own(title_of(block, words)) != "ignore"]


def _states_rate(block: Block, words: Vocabulary) -> bool:
    labels = block.header()[:200]
    if len(block.rows) < 100:
        for row, line in enumerate(block.kinds[:, :200]):
            cells = [block.cell(row, k) for k in line.nonzero()[0]]
            labels += [label_with_unit(cells[k : k + 3], words) for k in range(len(cells))]
    titles = (title.partition(":")[0] for title in block.titles)
    return any(role in RATES for role in (*map(words.header, labels), *map(words.title, titles)))


def _route_tables(blocks: list[Block], words: Vocabulary) -> list[Block]:
    """Those with two columns of names, less the lists that give both an id and a town."""
    tables = [block for block in blocks if is_route_table(block, words)]
    lists = [block for block in tables if is_list_with_two_names(block, words)]
    sure = [block for block in tables if not any(block is each for each in lists)]

    def names(block: Block) -> list[set[str | None]]:
        rows = range(1, len(block.rows))
        return [{name_of(block.cell(row, k)) for row in rows} for k in find_ends(block, words)]

    def is_of_routes(block: Block) -> bool:
        with suppress(InputError):
            starts, stops = names(block)
            return any(starts < ends[0] and stops <= ends[1] for ends in map(names, sure))
        return False

    return [block for block in tables if any(block is each for each in sure) or is_of_routes(block)]


def _holds_fields(block: Block, words: Vocabulary) -> bool:
    """Whether a block of words alone may still bear on the answer, as by its yes and no."""
    is_switch = kind_of(title_of(block, words)) == "dimension" and min(block.kinds.shape) > 2
    roles = words.headers(block.header())
    is_list = len(block.rows) > 1 and {*roles} & {*NAMING} and {*roles} & {*OWNERS, "capacity"}
    return bool(is_switch or is_list or {*map(words.header, block.header())} & {*FLAGS})
