"""Hidden sheets, rows and columns. A filter hides rows that still count, so they are read."""

import warnings
from dataclasses import replace

from fctp_evo.formats.tables.cells import Rows, Sheet, is_blank
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.model.checks import some

HIDDEN = "hidden"  # what --ignore takes for all of them


def settle_hidden(sheets: list[Sheet], words: Vocabulary) -> list[Sheet]:
    """Name what is hidden in a note, or leave it out if the user says so."""
    if not (found := [name for sheet in sheets for name in _hidden_parts(sheet)]):
        return sheets
    if words.own(HIDDEN) == "ignore":
        return [_visible(sheet) for sheet in sheets if not sheet.hidden.is_whole]
    warnings.warn(
        f"hidden, but read like the rest: {some(found)}. --ignore {HIDDEN} leaves out all that "
        "is hidden",
        stacklevel=2,
    )
    return sheets


def _hidden_parts(sheet: Sheet) -> list[str]:
    hidden, rows, parts = sheet.hidden, sheet.rows, []
    if hidden.is_whole:
        return [f"the sheet {sheet.name!r}"] * bool(rows.widths().any())
    lines = [(f"row {row + 1}", rows[row]) for row in sorted(hidden.rows) if row < len(rows)]
    for k in sorted(hidden.columns & {*range(rows.widths().max(initial=0))}):
        lines.append((f"column {k + 1}", rows.column(k, 0, len(rows))))
    for line, cells in lines:
        if shown := [f"{cell!s:.30}" for cell in cells if not is_blank(cell)][:2]:
            parts.append(f"{line} of {sheet.name!r} ({', '.join(shown)})")
    return parts


def _visible(sheet: Sheet) -> Sheet:
    """Hidden cells are emptied, so that the others keep their addresses."""
    hidden = sheet.hidden
    rows = [
        [None if k in hidden.columns else cell for k, cell in enumerate(cells)]
        * (row not in hidden.rows)
        for row, cells in enumerate(sheet.rows.head(len(sheet.rows)))
    ]
    return replace(sheet, rows=Rows(rows))
