"""A DataFrame in each output form. Its text stays text in all of them."""

import html
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fctp_evo.experiments.reports import latex
from fctp_evo.formats import sheet_writing
from fctp_evo.formats.text import printable


class Printable:
    """For a result that Rich can show: `print` then gives the same text as the command."""

    def __str__(self) -> str:
        console = Console(width=120, color_system=None, force_jupyter=False)
        with console.capture() as captured:
            console.print(self)
        return captured.get()


def _shown(column: str, value: Any) -> str:
    if not isinstance(value, str) and pd.isna(value):
        return "unknown" if column == "evaluations" else "-"
    if not isinstance(value, float):
        return printable(str(value))
    if column in ("p", "p_holm"):
        return f"{value:.2g}"
    if column in ("hypervolume", "igd_plus"):
        return f"{value:.4f}"
    return f"{value:,.0f}" if column in ("evaluations", "decodings", "moves") else f"{value:,.2f}"


def _cells(
    frame: pd.DataFrame, measure: str | None = None
) -> tuple[list[str], list[list[str]], list[bool]]:
    """A column's heading says how its numbers are shown, unless all hold one `measure`."""
    header = [printable(str(column)) for column in frame]
    measures = header if measure is None else [measure] * len(header)
    rows = [list(map(_shown, measures, row)) for row in frame.itertuples(index=False)]
    return header, rows, [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]


def as_terminal(frame: pd.DataFrame) -> Table:
    header, rows, numeric = _cells(frame)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name, is_number in zip(header, numeric, strict=True):
        table.add_column(Text(name), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def as_csv(frame: pd.DataFrame) -> bytes:
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return sheet_writing.dump_rows([list(map(str, frame.columns)), *values])


def as_latex(frame: pd.DataFrame, names: int = 1) -> str:
    """The first `names` columns are repeated if it has to be split."""
    header, rows, numeric = _cells(frame)
    columns = [
        latex.LatexColumn(
            heading,
            [row[k].replace("-", "$-$") if is_number and row[k] != "-" else row[k] for row in rows],
            is_number,
        )
        for k, (heading, is_number) in enumerate(zip(header, numeric, strict=True))
    ]
    return latex.tables(latex.Group(columns[:names]), [latex.Group([c]) for c in columns[names:]])


def as_html(frame: pd.DataFrame, measure: str | None = None) -> str:
    header, rows, numeric = _cells(frame, measure)

    def line(tag: str, cells: list[str]) -> str:
        classes = (' class="number"' if is_number else "" for is_number in numeric)
        parts = (
            f"<{tag}{c}>{html.escape(cell)}</{tag}>" for c, cell in zip(classes, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    lines = "\n".join([line("th", header), *(line("td", row) for row in rows)])
    return f'<div class="table"><table>\n{lines}\n</table></div>'
