"""A DataFrame in each output form. Its text stays text in all of them."""

import hashlib

import numpy as np
import pandas as pd
from pandas.io.formats.style import Styler
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fctp_evo.experiments.reports import latex
from fctp_evo.formats import sheet_writing
from fctp_evo.formats.text import printable

_NUMBER = "text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap"


class Printable:
    """For a result that Rich can show: `print` then gives the same text as the command."""

    def __str__(self) -> str:
        console = Console(width=120, color_system=None, force_jupyter=False)
        with console.capture() as captured:
            console.print(self)
        return captured.get()


def _shown(column: str, value: object) -> str:
    if not isinstance(value, str) and pd.isna(value):
        return "unknown" if column == "evaluations" else "-"
    if not isinstance(value, float):
        return printable(str(value))
    if column in ("p", "p_holm"):
        return f"{value:.2g}"
    if column in ("hypervolume", "igd_plus"):
        return f"{value:.4f}"
    return f"{value:,.0f}" if column in ("evaluations", "decodings", "moves") else f"{value:,.2f}"


def _cells(frame: pd.DataFrame, measure: str | None = None) -> tuple[pd.DataFrame, list[bool]]:
    """A column's heading says how its numbers are shown, unless all hold one `measure`."""
    header = [printable(str(column)) for column in frame]
    measures = header if measure is None else [measure] * len(header)
    rows = [list(map(_shown, measures, row)) for row in frame.itertuples(index=False)]
    is_number = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    return pd.DataFrame(rows, columns=header, dtype=object), is_number


def as_terminal(frame: pd.DataFrame) -> Table:
    cells, numeric = _cells(frame)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name, is_number in zip(cells.columns, numeric, strict=True):
        table.add_column(Text(name), justify="right" if is_number else "left", overflow="fold")
    for row in cells.itertuples(index=False):
        table.add_row(*map(Text, row))
    return table


def as_csv(frame: pd.DataFrame) -> bytes:
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return sheet_writing.dump_rows([list(map(str, frame.columns)), *values])


def as_latex(frame: pd.DataFrame, names: int = 1) -> str:
    """The first `names` columns are repeated if it has to be split."""
    cells, is_number = _cells(frame)
    for k in np.flatnonzero(is_number):
        cells.iloc[:, k] = cells.iloc[:, k].str.replace(r"-(?=.)", "$-$", regex=True)
    return latex.tables(cells, is_number, names)


def as_html(frame: pd.DataFrame, measure: str | None = None) -> str:
    cells, is_number = _cells(frame, measure)
    numbers = [{"selector": f".col{k}", "props": _NUMBER} for k in np.flatnonzero(is_number)]
    # The name makes the styles this table's own, and the page the same each time.
    name = hashlib.sha256(repr(is_number + list(cells)).encode() + cells.to_csv().encode())
    style = Styler(cells, uuid=name.hexdigest()[:8], cell_ids=False, escape="html")
    style.format_index(escape="html", axis=1).hide().set_table_styles(numbers)
    with pd.option_context("styler.render.max_elements", cells.size + 1):  # or it cuts rows off
        return f'<div class="table">{style.to_html()}</div>'
