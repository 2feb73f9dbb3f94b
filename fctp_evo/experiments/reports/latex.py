"""LaTeX tables that fit the page of a plain `article`, and that need no package.

A table that is too wide or too long is split, and each part repeats the names and the headings.
"""

import re
from itertools import groupby

import pandas as pd

# At \footnotesize, in digits, which are all as wide: the text's width, and a column of words'.
_WIDTH, _WIDEST_TEXT, _DIGIT_POINTS = 76, 20, 4.25
_LINES, _LETTERS = 48, 12  # of a page's 57, and those that fit on a line of words at the least
_RULES = [{"selector": f"{place}rule", "props": ":hline;"} for place in ("top", "mid", "bottom")]
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def _escaped(text: str) -> str:
    """pandas' own escapes leave out those that change a letter, or the meaning of a line's end."""
    return re.sub(r"[\\~^<>|\[\]*&%$#_{}]", lambda c: _ESCAPES.get(c[0], "\\" + c[0]), text)


def _breakable(text: str) -> str:
    """A long word, such as a file's name, may then be broken."""
    pieces = re.split(r"(\S{9,})", text)
    return "".join(
        r"\allowbreak{}".join(map(_escaped, re.findall(".{1,4}", piece) if k % 2 else [piece]))
        for k, piece in enumerate(pieces)
    )


def _fitted(text: str, width: int) -> str:
    """A letter may be twice as wide as a digit."""
    if len(text) + sum(map(str.isupper, text)) <= width:
        return _escaped(text)
    return rf"\parbox[t]{{{width * _DIGIT_POINTS:.0f}pt}}{{\raggedright {_breakable(text)}\strut}}"


def tables(cells: pd.DataFrame, is_number: list[bool], names: int) -> str:
    """The first `names` columns stand at the left of every part.

    Numbers are LaTeX already. All other text is the user's, and is escaped here. Where the columns
    have a level of titles above their headings, those under one title stay together.
    """
    titles, headings = (cells.columns.get_level_values(level) for level in (0, -1))
    widths = []
    for k, heading in enumerate(headings):
        column = cells.iloc[:, k]
        shown = [re.sub(r"\\[a-z]+|[${}]", "", each) for each in column] if is_number[k] else column
        widest = max(len(each) + sum(map(str.isupper, each)) for each in [heading, *shown])
        widths.append(2 + (widest if is_number[k] else min(widest, _WIDEST_TEXT)))
    parts = [list(range(names))]
    for _, group in groupby(range(names, len(titles)), key=lambda k: titles[k]):
        columns = list(group)
        if sum(widths[k] for k in parts[-1] + columns) > _WIDTH and parts[-1][names:]:
            parts.append(list(range(names)))
        parts[-1] += columns

    words = [k for k, each in enumerate(is_number) if not each]
    lengths = cells.iloc[:, words].map(len).max(axis=1).fillna(1)
    pages = ((lengths // _LETTERS + 1).cumsum() // _LINES).to_numpy()
    cells = cells.copy()
    cells.iloc[:, words] = cells.iloc[:, words].map(_fitted, width=_WIDEST_TEXT)
    cells = cells.rename(columns=_escaped, level=cells.columns.nlevels - 1)
    if cells.columns.nlevels > 1:
        room = pd.Series(widths).groupby(titles.to_numpy()).sum()
        cells = cells.rename(columns=lambda title: _fitted(title, room[title] - 2), level=0)
    return "".join(
        _tabular(cells.iloc[pages == page, part], "".join("lr"[is_number[k]] for k in part))
        for part in parts
        for page in sorted(set(pages)) or [0]
    )


def _tabular(cells: pd.DataFrame, layout: str) -> str:
    style = cells.style.hide().set_table_styles(_RULES)
    table = style.to_latex(column_format=layout, multicol_align="c").rstrip()
    size = r"\footnotesize\setlength{\tabcolsep}{3pt}"
    return f"\\par\\noindent{{{size}%\n{table}}}\\par\\medskip\n"


def notes(sentences: list[str]) -> str:
    def line(sentence: str) -> str:
        words = (
            _breakable(each) if len(each) > 30 else _escaped(each) for each in sentence.split()
        )
        return rf"{{\footnotesize\raggedright\noindent {' '.join(words)}\par}}" + "\n"

    return "".join(map(line, sentences))
