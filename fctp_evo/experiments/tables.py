"""A DataFrame in each output form. Its text stays text in all of them."""

import html
import re
from typing import Any

import pandas as pd
from rich import box
from rich.table import Table
from rich.text import Text

from fctp_evo.formats.tables import csv
from fctp_evo.formats.text import printable

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"} | {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def _shown(column: str, value: Any) -> str:
    if not isinstance(value, str) and pd.isna(value):
        return "-"
    if not isinstance(value, float):
        return printable(str(value))
    if column in ("p", "p_holm"):
        return f"{value:.2g}"
    if column in ("hypervolume", "igd_plus"):
        return f"{value:.4f}"
    return f"{value:,.0f}" if column == "evaluations" else f"{value:,.2f}"


def _cells(frame: pd.DataFrame) -> tuple[list[str], list[list[str]], list[bool]]:
    header = [printable(str(column)) for column in frame]
    rows = [list(map(_shown, header, row)) for row in frame.itertuples(index=False)]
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
    return csv.dump_rows([list(map(str, frame.columns)), *values])


def latex_text(text: str) -> str:
    return re.sub(r"[\\~^<>|\[\]*&%$#_{}]", lambda c: _LATEX.get(c[0], "\\" + c[0]), text)


def as_latex(frame: pd.DataFrame) -> str:
    header, rows, numeric = _cells(frame)

    def line(cells: list[str]) -> str:
        return " & ".join(map(latex_text, cells)) + r" \\"

    layout = "".join("r" if is_number else "l" for is_number in numeric)
    body = [r"\hline", line(header), r"\hline", *map(line, rows), r"\hline"]
    return "\n".join([rf"\begin{{tabular}}{{{layout}}}", *body, r"\end{tabular}", ""])


def as_html(frame: pd.DataFrame) -> str:
    header, rows, numeric = _cells(frame)

    def line(tag: str, cells: list[str]) -> str:
        classes = (' class="number"' if is_number else "" for is_number in numeric)
        parts = (
            f"<{tag}{c}>{html.escape(cell)}</{tag}>" for c, cell in zip(classes, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    lines = "\n".join([line("th", header), *(line("td", row) for row in rows)])
    return f'<div class="table"><table>\n{lines}\n</table></div>'
