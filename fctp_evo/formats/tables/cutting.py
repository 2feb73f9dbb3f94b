"""Cutting a sheet into blocks."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

import numpy as np

from fctp_evo.formats.tables.blocks import BLANK, NUMBER, WORD, Block, kind_of_cell, label_with_unit
from fctp_evo.formats.tables.cells import Sheet
from fctp_evo.formats.tables.labels import known_role, label_key
from fctp_evo.formats.tables.names import names_in
from fctp_evo.formats.tables.numbers import is_value_in_words
from fctp_evo.formats.tables.units import pure_unit
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import NAMING, OF_ROUTES, OWNERS, VALUES

LAYOUT_ROWS = 3000  # of a long table of routes; the rest can only be more of its rows
_HEADER_SEARCH_ROWS, _MOST_HEADERS, _MOST_TITLES = 1000, 200, 5


def find_blocks(sheet: Sheet, words: Vocabulary) -> list[Block]:
    """This also mends the sheet's headers, where they lack a corner or take two rows."""
    cells = sheet.cells
    is_long_table = (
        len(cells) > LAYOUT_ROWS
        and cells.shape[1] < _MOST_HEADERS
        and any(map(words.has_two_ends, cells[:_HEADER_SEARCH_ROWS]))
        and not any(words.own(c) or known_role(c) in NAMING for c in {*cells[LAYOUT_ROWS:, 0]})
    )
    head = cells[: LAYOUT_ROWS if is_long_table else None]
    kinds = np.frompyfunc(kind_of_cell, 1, 1)(head).astype(np.int8)
    rows, columns = map(np.arange, cells.shape)
    whole = Block(sheet, words, [sheet.name], rows, columns, kinds)
    _add_corners(whole)
    _lift_units(whole.trimmed(), whole)
    _drop_axis_labels(whole := whole.trimmed())
    return list(_cut(whole))


def _add_corners(whole: Block) -> None:
    """R's `write.table` leaves out the corner of a matrix, so its header is a cell short."""
    cells, kinds, widths = whole.grid, whole.kinds, whole.sheet.widths
    if widths is None:
        return
    for row in np.flatnonzero(np.diff(widths[: len(kinds)]) == 1):
        width, first = widths[row], cells[row, 0]
        is_on_top = width > 1 and (row == 0 or widths[row - 1] == 1)
        is_matrix = [*kinds[row, :width], *kinds[row + 1, : width + 1]] == [WORD] * (width + 1) + [
            NUMBER
        ] * width
        if is_on_top and is_matrix and not (whole.words.header(first) or whole.words.title(first)):
            cells[row], kinds[row] = np.roll(cells[row], 1), np.roll(kinds[row], 1)


def _lift_units(block: Block, whole: Block) -> None:
    """A row of units below a header becomes part of it."""
    kinds, words = block.kinds, block.words
    has_numbers = (kinds == NUMBER).any(axis=1)
    for row in 1 + np.flatnonzero(~has_numbers[:-2] & ~has_numbers[1:-1] & has_numbers[2:]):
        at, above = kinds[row] != BLANK, kinds[row - 1] != BLANK
        labels, units = block.cells[row - 1, at], [cell.strip() for cell in block.cells[row, at]]
        is_headed = above[at].all() and above.sum() > 1 and not at[above.argmax()]
        if (
            is_headed
            and all(map(pure_unit, units))
            and not {*map(words.header, labels)} & {*NAMING}
        ):
            whole.grid[block.rows[row - 1], block.columns[at]] = list(
                map(words.with_unit, labels, units)
            )
            whole.grid[block.rows[row]], whole.kinds[block.rows[row]] = None, BLANK


def _drop_axis_labels(block: Block) -> None:
    """Beside a matrix's title, a word such as "Shop" may stand over the names of its columns."""
    kinds, words = block.kinds, block.words
    is_pair = ((kinds == WORD).sum(axis=1) == 2) & ((kinds != BLANK).sum(axis=1) == 2)
    for row in np.flatnonzero(is_pair[:-2]):
        (title, label), names = kinds[row].nonzero()[0], kinds[row + 1].nonzero()[0]
        is_over_names = len(names) > 1 and title < names[0] <= label <= names[-1]
        if is_over_names and words.title(block.cells[row, title]):
            is_matrix = kinds[row + 2, names[0] - 1] and NUMBER in kinds[row + 2, names]
            cell = block.cells[row, label]
            if is_matrix and (words.header(cell) in NAMING or not words.title(cell)):
                kinds[row, label] = BLANK


def _cut(block: Block) -> Iterator[Block]:
    if not block.kinds.any():
        return
    block = block.trimmed()
    if starts := _starts_across(block):
        for start, stop in pairwise([0, *starts, None]):
            yield from _cut(block.part(columns=slice(start, stop)))
    elif _is_title(block, 0):
        row, titles = 0, block.titles
        while _is_title(block, row):
            title, row = _filled(block, row)[0], row + 1
            if block.words.header(title) not in NAMING or len(titles) == 1:  # "To" is no title
                titles = [title, *titles[:-1][:_MOST_TITLES], titles[-1]]
        yield from _cut(block.part(slice(row, None), titles=titles))
    elif starts := _starts_down(block):
        for start, stop in pairwise([0, *starts, None]):
            titles = block.titles[-1:] if start else block.titles
            yield from _cut(block.part(slice(start, stop), titles=titles))
    else:
        yield block


def _filled(block: Block, row: int) -> list[str]:
    return block.cells[row, block.kinds[row] != BLANK].tolist()


def _starts_across(block: Block) -> list[int]:
    """Where names stand after an empty column, or a second title beside a first."""
    kinds, words = block.kinds, block.words
    filled = np.flatnonzero(kinds[0])
    is_above_wider_block = not kinds[:2, filled[0] : filled[-1]].any(axis=0).all()
    if words.has_two_ends(block.header) or is_above_wider_block:
        return []  # a table of routes sorts out the lists beside it by their names
    roles = pairwise(map(words.header, block.header))
    named = [k for k, (role, after) in enumerate(roles) if role in NAMING and after in VALUES]
    if len(named) > 1:
        return named[1:]
    starts = [
        int(k)
        for k in 1 + np.flatnonzero(np.diff(block.columns) > 1)
        if ((kinds[:, k] == WORD) & kinds[:, k + 1 : k + 3].any(axis=1))[1:].any()
        and not ((kinds[:, k] == NUMBER) & (kinds[:, 0] == WORD)).any()
    ]
    titles = [k for k, cell in enumerate(block.header) if words.title(cell) in OF_ROUTES]
    is_row_of_titles = len(filled) == len(titles) or NUMBER not in kinds[1:, titles]
    return starts or (titles[1:] if is_row_of_titles and len(kinds) > 1 else [])


def _is_title(block: Block, row: int) -> bool:
    """A lone word, unless it stands over the numbers of a matrix with one column."""
    filled, below = (np.flatnonzero(block.kinds[k : k + 1]) for k in (row, row + 1))
    if len(filled) != 1 or block.kinds[row, filled[0]] != WORD:
        return False
    return not (
        len(below) == 2 and below[1] == filled[0] and block.kinds[row + 1, below[1]] == NUMBER
    )


def _starts_down(block: Block) -> list[int]:
    """The rows at which another title or header follows."""
    kinds, words = block.kinds, block.words
    is_wordy = ~(kinds == NUMBER).any(axis=1) & (kinds == WORD).any(axis=1)
    starts, has_data, is_table = [0], False, words.has_two_ends(block.header)
    for row in range(len(kinds)):
        if not is_wordy[row]:
            is_start = not is_table and _heads_numbered_matrix(block, row, has_data)
            is_start |= has_data and _starts_settings(block, row)
            # Further headers may be years, as in "Customer, Demand, 2028".
            first, second = [*map(words.header, block.cells[row, :2]), None][:2]
            is_start |= first in NAMING and second in ("supply", "capacity", "demand")
        elif _is_title(block, row):
            is_over_words = is_wordy[row + 1 : row + 2].all()
            is_start = not is_table or is_over_words or bool(words.title(_filled(block, row)[0]))
        elif {*map(words.header, block.cells[row])} - {None, *NAMING}:
            is_start = True
        else:
            is_start = (
                _heads_list(block, row) if is_table else _heads_matrix(block, row, starts[-1])
            )
        # Lines of remarks may stand above a header, but a title stays with the header below it.
        if row and is_start and not (starts[-1] == row - 1 and _is_title(block, row - 1)):
            starts.append(row)
            has_data, is_table = False, False
        is_table |= is_wordy[row] and not has_data and words.has_two_ends(block.cells[row])
        has_data |= not is_wordy[row]
    return starts[1:]


def _heads_numbered_matrix(block: Block, row: int, has_data: bool) -> bool:
    """A matrix whose nodes are numbers shows by its corner."""
    if block.words.header(_filled(block, row)[0]) not in ("cost", *OF_ROUTES):
        return False
    if has_data:
        return {*names_in(block.cells[row, 1:])} <= {*names_in(block.header[1:])}
    return row + 1 < len(block.kinds) and block.words.header(block.cells[row - 1, 0]) not in NAMING


def _is_setting(block: Block, row: int) -> bool:
    """Whether a row such as "Max sites, 2" is here, which no node and no margin would be."""
    if (block.kinds[row] == NUMBER).sum() != 1 or len(cells := _filled(block, row)) > 4:
        return False
    label, words = label_with_unit(cells, block.words), block.words
    if (role := words.header(label)) in ("supply", "demand"):
        return is_value_in_words(cells[-1])
    return role in (*OWNERS, "ignore") and bool(words.own(label) or re.search(r"\w[\W_]+\w", label))


def _starts_settings(block: Block, row: int) -> bool:
    counts = takewhile(bool, ((line == NUMBER).sum() for line in block.kinds[row:]))
    return _is_setting(block, row) and not _is_setting(block, row - 1) and {*counts} == {1}


def _heads_list(block: Block, row: int) -> bool:
    """Whether a row of words below a table heads the next one, and is no route without costs."""
    here, below = block.kinds[row], block.kinds[row + 1 : row + 2].ravel()
    if NUMBER not in below:
        return False
    is_alike = ((here != BLANK) == (below != BLANK)).all() and (here != BLANK).sum() == 2
    return bool(is_alike or block.words.header(_filled(block, row)[0]) in NAMING)


def _heads_matrix(block: Block, row: int, top: int) -> bool:
    """Whether a row of words holds names, and is no node with a bad value in the list at `top`."""
    cells, words = block.cells[row], block.words
    if (block.kinds[row] == WORD).sum() - sum(map(is_value_in_words, cells[1:])) < 2:
        return False
    name, *values = cells[block.kinds[top] != BLANK]
    roles = {*map(words.header, _filled(block, top)[1:])}
    if not roles or roles - VALUES or words.header(name) in NAMING:
        return True
    if top:
        return name not in block.cells[:top].ravel().tolist()
    is_set_apart = (np.diff(block.rows[max(0, row - 1) : row + 2]) > 1).any()
    return bool(is_set_apart or "value" in map(label_key, values))
