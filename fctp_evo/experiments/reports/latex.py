"""LaTeX tables that fit the page of a plain `article`, and that need no package.

A table that is too wide or too long is split, and each part repeats the names and the headings.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

# In points, at \footnotesize: the text's width less a margin for our guess, and a cell's padding.
_WIDTH, _PADDING, _WIDEST_TEXT = 335, 6, 90
_LINES = 48  # of a page's 57
_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"} | {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


class LatexColumn(NamedTuple):
    """Numbers are LaTeX already. Text is the user's, and is escaped here."""

    heading: str
    cells: list[str]
    is_number: bool = True


class Group(NamedTuple):
    """Columns that stay together, under one title."""

    columns: list[LatexColumn]
    title: str = ""


def latex_text(text: str) -> str:
    return re.sub(r"[\\~^<>|\[\]*&%$#_{}]", lambda c: _ESCAPES.get(c[0], "\\" + c[0]), text)


def _breakable(text: str) -> str:
    """A long word, such as a file's name, may then be broken."""
    pieces = re.split(r"(\S{9,})", text)
    return "".join(
        r"\allowbreak{}".join(map(latex_text, re.findall(".{1,4}", piece) if k % 2 else [piece]))
        for k, piece in enumerate(pieces)
    )


def _fitted(text: str, width: float) -> str:
    if _text_width(text) <= width:
        return latex_text(text)
    return rf"\parbox[t]{{{width:.0f}pt}}{{\raggedright {_breakable(text)}\strut}}"


def _text_width(text: str) -> float:
    return sum(8.8 if c in "MW%@" else 6.8 if c.isupper() or c in "mw" else 4.5 for c in text)


def _number_width(cell: str) -> float:
    """A command's letters take no room. Bold digits are wider, and a dagger counts as one."""
    shown = re.sub(r"\\[a-z]+|[${}]", "", cell)
    return sum(2.4 if c in ".," else 6.6 if c == "-" else 4.25 for c in shown) * (
        1.16 if "textbf" in cell else 1
    )


def _width(column: LatexColumn) -> float:
    measure = _number_width if column.is_number else _text_width
    widest = max([_text_width(column.heading), *map(measure, column.cells)])
    return widest if column.is_number else min(widest + 2, _WIDEST_TEXT)


def _room(group: Group) -> float:
    return sum(_width(column) + _PADDING for column in group.columns)


def tables(names: Group, groups: list[Group]) -> str:
    """`names` stands at the left of every part."""
    parts, used = [[names]], _room(names)
    for group in groups:
        if used + _room(group) > _WIDTH and len(parts[-1]) > 1:
            parts.append([names])
            used = _room(names)
        parts[-1].append(group)
        used += _room(group)
    return "".join(_tabular(part, rows) for part in parts for rows in _pages(part))


def _pages(part: list[Group]) -> Iterator[list[int]]:
    columns = [column for group in part for column in group.columns]
    rows: list[int] = []
    lines = 0
    for row in range(len(columns[0].cells)):
        widths = (
            _text_width(each.cells[row]) / _WIDEST_TEXT for each in columns if not each.is_number
        )
        height = max([1, *(int(1.3 * width) + 1 for width in widths if width > 1)])
        if lines + height > _LINES:
            yield rows
            rows, lines = [], 0
        rows, lines = [*rows, row], lines + height
    yield rows


def _tabular(part: list[Group], rows: list[int]) -> str:
    columns = [column for group in part for column in group.columns]
    layout = "".join("r" if each.is_number else "l" for each in columns)

    def cell(column: LatexColumn, text: str) -> str:
        return text if column.is_number else _fitted(text, _WIDEST_TEXT)

    def title(group: Group) -> str:
        text = _fitted(group.title, _room(group) - _PADDING)
        return rf"\multicolumn{{{len(group.columns)}}}{{c}}{{{text}}}"

    head = [list(map(title, part))] * any(group.title for group in part)
    head.append([latex_text(column.heading) for column in columns])
    body = [[cell(column, column.cells[row]) for column in columns] for row in rows]
    lines = [[" & ".join(cells) + r" \\" for cells in each] for each in (head, body)]
    return "\n".join(
        [
            r"\par\noindent{\footnotesize\setlength{\tabcolsep}{3pt}%",
            rf"\begin{{tabular}}{{{layout}}}",
            *(r"\hline", *lines[0], r"\hline", *lines[1], r"\hline"),
            "\\end{tabular}}\\par\\medskip\n",
        ]
    )


def notes(sentences: list[str]) -> str:
    def line(sentence: str) -> str:
        words = (
            _breakable(each) if len(each) > 30 else latex_text(each) for each in sentence.split()
        )
        return rf"{{\footnotesize\raggedright\noindent {' '.join(words)}\par}}" + "\n"

    return "".join(map(line, sentences))
