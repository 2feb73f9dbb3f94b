"""Telling a table of routes by its two ends, and taking out its columns."""

from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import Block, has_two_ends
from fctp_evo.formats.tables.cells import Column, is_blank, name_of
from fctp_evo.formats.tables.coordinates import coordinate_pairs
from fctp_evo.formats.tables.labels import is_total, noun_of, says
from fctp_evo.formats.tables.refusals import quoted
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import ENDS, NAMING, OWNERS, SUBJECTS
from fctp_evo.model import InputError


def is_route_table(block: Block, words: Vocabulary) -> bool:
    return len(block.columns) > 2 and has_two_ends(block.header(), words)


def is_list_with_two_names(block: Block, words: Vocabulary) -> bool:
    """Whether "warehouse, city, capacity" and the like has a row for each node, and not route."""
    header = block.header()
    roles = words.headers(header)
    naming = [k for k, role in enumerate(roles) if role in NAMING]
    if {*ENDS} <= {*roles} and not coordinate_pairs(header, words).get(""):
        return False
    of_routes = {role for role in roles if role == "cost" or OWNERS.get(role or "") == "route"}
    has_supply, has_demand = bool({"supply", "capacity"} & {*roles}), "demand" in roles
    if of_routes - {"fixed_cost"} and has_supply == has_demand:
        return False
    columns = ([block.cell(row, k) for row in range(1, len(block.rows))] for k in naming)
    is_unique = [len({*map(name_of, cells)}) == len(cells) for cells in columns]
    if of_routes and not (has_supply != has_demand and is_unique[0]):
        return False
    # Order lines and sizes repeat both names.
    is_repeating = any(
        says(cell, f"{SUBJECTS['size']}|{SUBJECTS['order lines']}") for cell in header
    )
    pairs = {tuple(name_of(block.cell(row, k)) for k in naming) for row in range(len(block.rows))}
    return any(is_unique) or (is_repeating and len(pairs) < len(block.rows))


def find_ends(block: Block, words: Vocabulary) -> tuple[int, int]:
    """The columns of the sources and of the destinations. A warehouse may be either."""
    header = block.header()
    roles = words.headers(header)
    either = [k for k, role in enumerate(roles) if role == "node"]
    by_noun = {noun_of(header[k]): k for k in either[::-1]}  # of an id and a name, the first
    if len(by_noun) + len({*roles} & {*ENDS}) > 1:
        either = sorted(by_noun.values())
    best = [first_claim(block, words, roles, end) for end in ENDS]
    if best[0] is None:
        best[0] = either.pop(
            0 if best[1] is None else int(np.argmin([abs(k + 0.9 - best[1]) for k in either]))
        )
    if best[1] is None:
        best[1] = min(either, key=lambda k: abs(k - 0.9 - best[0]))
    return best[0], best[1]


def first_claim(block: Block, words: Vocabulary, roles: list[str | None], role: str) -> Any:
    header = block.header()
    claims = sorted((words.rank(header[k]), k) for k, each in enumerate(roles) if each == role)
    if len(claims) > 1 and claims[0][0] == claims[1][0]:
        first, second = (header[k] for _, k in claims[:2])
        raise InputError(
            f"{block.pick([(0, claims[1][1])]).locate(0)}: {first!r} and {second!r} both mean "
            f"{role}; expected one such column. Rename one, or give --ignore {quoted(second)}"
        )
    return claims[0][1] if claims else None


def body_columns(block: Block, ends: tuple[int, int], wanted: list[int]) -> dict[int, Column]:
    """The cells below the header, less a last row that only adds up the others."""
    columns = {k: block.below_header(k) for k in {*ends, *wanted}}
    for row in reversed(range(len(columns[ends[0]].cells))):
        labels = [columns[k].cells[row] for k in ends if not is_blank(columns[k].cells[row])]
        if len(labels) == 1 and is_total(labels[0]):
            for column in columns.values():
                column.cells[row] = ""  # type: ignore[index]
        if labels:
            break
    return columns


def check_lengths(block: Block, last_needed: int) -> None:
    """A stray delimiter shifts cells into the wrong columns, and a cut file drops them."""
    sheet, header = block.sheet, block.rows[0]
    width, widths = len(sheet.rows[header]), sheet.rows.widths()[header : block.stop]
    is_odd = (widths <= block.columns[last_needed]) | (widths > width)
    for row in (header + np.flatnonzero(is_odd & sheet.is_text)).tolist():
        cells = sheet.rows[row]
        if all(map(is_blank, cells)):
            continue
        if len(cells) < width or np.ptp(widths[1:]) or not all(map(is_blank, cells[width:])):
            hint = ". Put quotes around cells that hold the delimiter" if len(cells) > width else ""
            raise InputError(
                f"{sheet.locate(row, min(width, len(cells)))}: the row has {len(cells)} cells; "
                f"expected {width}, as in the header{hint}"
            )
