"""Delimited text as a sheet."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from fctp_evo.formats.tables.cells import Grid, Sheet, grid_of
from fctp_evo.formats.tables.labels import WORDS, label_key
from fctp_evo.model import InputError
from fctp_evo.model.checks import Ints

_DELIMITERS = ",;\t|"
_HEAD = 2**16
_LONG_TEXT = 2**22


def load_sheet(text: str) -> Sheet:
    def locate(row: int, column: int) -> str:
        return f"line {next(islice(_row_lines(text, delimiter), row, None))}, column {column + 1}"

    text = re.sub(r"\Asep=.(?=[\r\n])", "", text.replace("\r\r\n", "\r\n"))
    delimiter = max(_DELIMITERS, key=lambda each: _fitness(text[:_HEAD], each))
    try:
        cells, widths = _split_regular(text, delimiter) or grid_of(_split(text, delimiter), locate)
    except InputError:
        # Spaces after a closing quote are harmless. A quote left open is not: it swallows rows.
        text = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text)
        cells, widths = grid_of(_split(text, delimiter), locate)
    return Sheet("", cells, locate, "." if delimiter == "," else None, widths)


def _reader(text: str, delimiter: str, *, strict: bool) -> Any:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fitness(head: str, delimiter: str) -> tuple[int, int]:
    """The right delimiter lays bare the most headers, or else is the commonest."""
    rows = islice(_reader(head, delimiter, strict=False), 100)
    headers = max(
        (len({WORDS.get(label_key(cell)) for cell in row} - {None}) for row in rows), default=0
    )
    return headers, head.count(delimiter)


def _split_regular(text: str, delimiter: str) -> tuple[Grid, Ints] | None:
    """The same as `_split` but quicker, for a long text with no quotes and equally long rows."""
    if len(text) < _LONG_TEXT or '"' in text:
        return None
    import pandas as pd

    options = {"header": None, "dtype": object, "na_filter": False, "skipinitialspace": True}
    try:
        data = io.BytesIO(text.rstrip("\r\n").encode())
        grid = pd.read_csv(data, sep=delimiter, skip_blank_lines=False, **options).to_numpy()
    except ValueError:  # a row is longer than the first
        return None
    if text.count(delimiter) != grid.size - len(grid):  # pandas has padded a shorter one
        return None
    return grid, np.full(len(grid), grid.shape[1])


def _split(text: str, delimiter: str) -> list[list[str]]:
    try:
        return list(_reader(text, delimiter, strict=True))
    except csv.Error as error:
        *_, line = _row_lines(text, delimiter)
        raise InputError(
            f"line {line}: a quote is not closed, or a cell is broken ({error})"
        ) from None


def _row_lines(text: str, delimiter: str) -> Iterator[int]:
    """The line on which each row starts, up to a broken one. Only messages need this."""
    reader, line = _reader(text, delimiter, strict=True), 1
    try:
        for _ in reader:
            yield line
            line = reader.line_num + 1
    except csv.Error:
        yield line
