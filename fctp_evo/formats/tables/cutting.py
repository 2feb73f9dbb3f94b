"""Cutting a sheet into blocks."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

import numpy as np

from fctp_evo.formats.tables.blocks import (
    BLANK,
    NUMBER,
    WORD,
    Block,
    has_two_ends,
    kind_of_cell,
    label_with_unit,
)
from fctp_evo.formats.tables.cells import Rows, Sheet, name_of
from fctp_evo.formats.tables.labels import known_role, label_key
from fctp_evo.formats.tables.numbers import is_value_in_words
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import NAMING, OWNERS
from fctp_evo.model import InputError

_HEADER_SEARCH_ROWS = 1000
LAYOUT_ROWS = 3000  # of a long table of routes; the rest can only be more of its rows
_MOST_TITLES, _MOST_CELLS = 5, 2**29


def find_blocks(sheet: Sheet, words: Vocabulary) -> list[Block]:
    sheet = _with_corners(sheet, words)
    count = len(sheet.rows)
    if count > LAYOUT_ROWS and any(
        has_two_ends(cells, words)
        for cells in sheet.rows.head(_HEADER_SEARCH_ROWS)
        if len(cells) < 200
    ):
        count = count if _has_list_below(sheet, words) else LAYOUT_ROWS
    used = [row for row in range(count) if sheet.rows[row]]
    widths = sheet.rows.widths()[:count]
    if len(used) * widths.max(initial=0) > _MOST_CELLS:
        raise InputError(
            f"{sheet.locate(int(widths.argmax()), 0)}: this row reaches far beyond any table"
        )
    kinds = np.zeros((len(used), widths.max(initial=0)), np.int8)
    for line, row in zip(kinds, used, strict=True):
        line[: len(sheet.rows[row])] = list(map(kind_of_cell, sheet.rows[row]))
    whole = Block(sheet, [sheet.name], used, list(range(kinds.shape[1])), kinds, len(sheet.rows))
    _lift_units(whole, words)
    _drop_axis_labels(whole, words)
    return list(_cut(whole, words))


def _with_corners(sheet: Sheet, words: Vocabulary) -> Sheet:
    """R's `write.table` leaves out the corner of a matrix, so its header is a cell short."""
    rows, widths = sheet.rows, sheet.rows.widths()[:LAYOUT_ROWS]
    short = {
        row
        for row in np.flatnonzero(
            (np.diff(widths) == 1) & (widths[:-1] > 1) & sheet.is_text
        ).tolist()
        if {*map(kind_of_cell, rows[row])} == {WORD}
        and not (words.header(rows[row][0]) or words.title(rows[row][0]))
        and [*map(kind_of_cell, rows[row + 1])] == [WORD, *[NUMBER] * len(rows[row])]
        and (row == 0 or widths[row - 1] == 1)
    }
    if not short:
        return sheet
    return replace(sheet, rows=Rows([[""] * (k in short) + rows[k] for k in range(len(rows))]))


def _has_list_below(sheet: Sheet, words: Vocabulary) -> bool:
    """Whether the rows beyond those that show the layout hold another header."""
    first = set(sheet.rows.column(0, LAYOUT_ROWS, len(sheet.rows)))
    return any(words.own(cell) or known_role(cell) in NAMING for cell in first)


def _lift_units(block: Block, words: Vocabulary) -> None:
    """A row of units below a header becomes part of it. This changes the sheet."""
    kinds, rows = block.kinds, block.sheet.rows
    has_numbers, is_filled = (kinds == NUMBER).any(axis=1), kinds != BLANK
    are_words = ~has_numbers & is_filled.any(axis=1)
    for row in (1 + np.flatnonzero(are_words[:-2] & are_words[1:-1] & has_numbers[2:])).tolist():
        units = {k: str(block.cell(row, k)).strip() for k in np.flatnonzero(kinds[row]).tolist()}
        are_headed = all(words.header(block.cell(row - 1, k)) not in NAMING for k in units)
        are_headed &= bool(is_filled[row - 1, [*units]].all()) and is_filled[row - 1].sum() > 1
        is_unnamed = not is_filled[row, is_filled[row - 1].argmax()]
        if are_headed and is_unnamed and all(map(pure_unit, units.values())):
            for k, unit in units.items():
                label = block.cell(row - 1, k)
                rows.put(block.rows[row - 1], k, words.with_unit(label, unit.strip("()[]")))
                rows.put(block.rows[row], k, None)
            kinds[row] = BLANK


def _drop_axis_labels(block: Block, words: Vocabulary) -> None:
    """Beside a matrix's title, a word such as "Shop" may stand over the names of its columns."""
    kinds = block.kinds
    is_pair = ((kinds == WORD).sum(axis=1) == 2) & ((kinds != BLANK).sum(axis=1) == 2)
    for row in np.flatnonzero(is_pair[:-2]).tolist():
        (title, label), names = kinds[row].nonzero()[0], kinds[row + 1].nonzero()[0]
        is_over_names = len(names) > 1 and title < names[0] <= label <= names[-1]
        if is_over_names and words.title(block.cell(row, title)):
            is_matrix = kinds[row + 2, names[0] - 1] and NUMBER in kinds[row + 2, names]
            cell = block.cell(row, label)
            if is_matrix and (words.header(cell) in NAMING or not words.title(cell)):
                kinds[row, label] = BLANK


def _part(block: Block, rows: slice, columns: slice, titles: list[str]) -> Block:
    stop = (
        block.stop if rows.stop is None or rows.stop >= len(block.rows) else block.rows[rows.stop]
    )
    return Block(
        block.sheet,
        titles,
        block.rows[rows],
        block.columns[columns],
        block.kinds[rows, columns],
        stop,
    )


def _cut(block: Block, words: Vocabulary) -> Iterator[Block]:
    rows, columns = (np.flatnonzero(block.kinds.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return
    block = block._replace(
        rows=[block.rows[k] for k in rows],
        columns=[block.columns[k] for k in columns],
        kinds=block.kinds[np.ix_(rows, columns)],
    )
    whole = slice(None)
    if starts := _starts_across(block, words):
        for start, stop in pairwise([0, *starts, None]):
            yield from _cut(_part(block, whole, slice(start, stop), block.titles), words)
    elif _is_title(block, 0):
        row, titles = 0, block.titles
        while row < len(block.rows) and _is_title(block, row):
            title, row = block.cell(row, int(block.kinds[row].argmax())), row + 1
            if words.header(title) not in NAMING or len(titles) == 1:  # "To" is no title
                titles = [title, *titles[:-1][:_MOST_TITLES], titles[-1]]
        yield from _cut(_part(block, slice(row, None), whole, titles), words)
    elif starts := _starts_down(block, words):
        for start, stop in pairwise([0, *starts, None]):
            titles = block.titles[-1:] if start else block.titles
            yield from _cut(_part(block, slice(start, stop), whole, titles), words)
    else:
        yield block


def _starts_across(block: Block, words: Vocabulary) -> list[int]:
    """Where names stand after an empty column, or a second title beside a first."""
    kinds = block.kinds
    if has_two_ends(block.header(), words) or _spans_gaps(block):
        return []  # a table of routes sorts out the lists beside it by their names
    roles = [words.header(cell) for cell in block.header()]
    named = [
        k
        for k, role in enumerate(roles[:-1])
        if role in NAMING and roles[k + 1] in (*OWNERS, "capacity")
    ]
    if len(named) > 1:
        return named[1:]
    after_gap = 1 + np.flatnonzero(np.diff(block.columns) > 1)
    starts = [
        int(k)
        for k in after_gap
        if ((kinds[:, k] == WORD) & (kinds[:, k + 1 : k + 3] != BLANK).any(axis=1))[1:].any()
        and not ((kinds[:, k] == NUMBER) & (kinds[:, 0] == WORD)).any()
    ]
    titles = [
        k for k, cell in enumerate(block.header()) if OWNERS.get(words.title(cell) or "") == "route"
    ]
    is_row_of_titles = (kinds[0] != BLANK).sum() == len(titles) or (
        kinds[1:, titles] != NUMBER
    ).all()
    return starts or (titles[1:] if is_row_of_titles and len(kinds) > 1 else [])


def _spans_gaps(block: Block) -> bool:
    """Whether the first row has an empty column that blocks further down fill."""
    filled = np.flatnonzero(block.kinds[0])
    inner = [k for k in range(filled[0], filled[-1]) if not block.kinds[:2, k].any()]
    return bool(inner)


def _is_title(block: Block, row: int) -> bool:
    """A lone word, unless it stands over the numbers of a matrix with one column."""
    filled, below = (np.flatnonzero(block.kinds[k : k + 1]) for k in (row, row + 1))
    if len(filled) != 1 or block.kinds[row, filled[0]] != WORD:
        return False
    return not (
        len(below) == 2 and below[1] == filled[0] and block.kinds[row + 1, below[1]] == NUMBER
    )


def _starts_down(block: Block, words: Vocabulary) -> list[int]:
    """The rows at which another title or header follows some data."""
    kinds, header = block.kinds, block.header()
    is_table, starts, has_data = has_two_ends(header, words), list[int](), False
    is_wordy = ~(kinds == NUMBER).any(axis=1) & (kinds == WORD).any(axis=1)
    for row in range(len(kinds)):
        first = block.cell(row, int((kinds[row] != BLANK).argmax()))
        if not is_wordy[row]:
            # A matrix whose nodes are numbered shows by its corner.
            cells = (
                [block.cell(row, k) for k in range(1, len(header))]
                if has_data and not is_table
                else []
            )
            is_start = (
                bool(cells)
                and _is_route_field(words.header(first))
                and {*filter(None, map(name_of, cells))} <= {*map(name_of, header[1:])}
            )
            is_start |= (
                not has_data
                and row > 0
                and words.header(block.cell(row - 1, 0)) not in NAMING
                and not is_table
                and _is_route_field(words.header(first))
                and row + 1 < len(kinds)
            )
            is_start |= has_data and _starts_settings(block, row, words)
        elif _is_title(block, row):
            is_last, role = row + 1 == len(kinds), words.title(first)
            is_start = is_last or role is not None or bool(is_wordy[row + 1]) or not is_table
        else:
            cells = [block.cell(row, k) for k in range(len(header))]
            roles = {words.header(cell) for cell in cells} - {None, *NAMING}
            values = sum(map(is_value_in_words, cells[1:]))
            if is_table:
                is_start = bool(roles) or _heads_list(block, row, words)
            else:
                is_slip = _is_slip(block, row, starts[-1] if starts else 0, words)
                is_start = bool(roles) or (not is_slip and (kinds[row] == WORD).sum() - values > 1)
        # Lines of remarks may stand above a header, but a title stays with the header below it.
        is_titled = row > 0 and _is_title(block, row - 1) and row - 1 in starts
        if row and is_start and not is_titled:
            starts.append(row)
            has_data, is_table = False, False
        if (
            is_wordy[row]
            and not has_data
            and has_two_ends([block.cell(row, k) for k in range(len(header))], words)
        ):
            is_table = True
        has_data |= not is_wordy[row]
    return starts


def _is_setting(block: Block, row: int, words: Vocabulary) -> bool:
    """Whether a row such as "Max sites, 2" is here, which no node and no margin would be."""
    filled = np.flatnonzero(block.kinds[row]).tolist()
    if len(filled) > 4 or (block.kinds[row] == NUMBER).sum() != 1:
        return False
    cells = [block.cell(row, k) for k in filled]
    label = label_with_unit(cells, words)
    if (role := words.header(label)) in ("supply", "demand"):
        return is_value_in_words(cells[-1])
    return role in (*OWNERS, "ignore") and bool(words.own(label) or re.search(r"\w[\W_]+\w", label))


def _starts_settings(block: Block, row: int, words: Vocabulary) -> bool:
    rows = takewhile(lambda k: NUMBER in block.kinds[k], range(row, len(block.kinds)))
    return (
        _is_setting(block, row, words)
        and not _is_setting(block, row - 1, words)
        and all((block.kinds[k] == NUMBER).sum() == 1 for k in rows)
    )


def _heads_list(block: Block, row: int, words: Vocabulary) -> bool:
    """Whether a row of words below a table heads the next one, and is no route without costs."""
    here, below = block.kinds[row], block.kinds[row + 1 : row + 2].ravel()
    if NUMBER not in below:
        return False
    is_alike = ((here != BLANK) == (below != BLANK)).all() and (here != BLANK).sum() == 2
    return bool(is_alike or words.header(block.cell(row, int(here.argmax()))) in NAMING)


def _is_slip(block: Block, row: int, top: int, words: Vocabulary) -> bool:
    """Whether a row of words lies in the list headed at `top`, so that one is a bad value."""
    filled = np.flatnonzero(block.kinds[top]).tolist()
    roles = {words.header(block.cell(top, k)) for k in filled[1:]}
    if not roles or not roles <= {*OWNERS, "capacity"}:
        return False
    name, *values = (block.cell(row, k) for k in filled)
    if words.header(name) in NAMING:
        return False
    if top:
        return any(name in block.sheet.rows[each] for each in block.rows[:top])
    around = block.rows[max(0, row - 1) : row + 2]
    is_within = around[-1] - around[0] == len(around) - 1
    return is_within and "value" not in map(label_key, values)


def _is_route_field(role: str | None) -> bool:
    return role == "cost" or OWNERS.get(role or "") == "route"
