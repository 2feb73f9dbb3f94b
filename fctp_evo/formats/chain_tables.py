"""A chain from the blocks of a workbook, a folder or a CSV file."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from fctp_evo.chains import Chain
from fctp_evo.chains.tables import KEYS, NUMBERS, Located
from fctp_evo.formats.tables.blocks import Block, has_numbers, kind_of_cell
from fctp_evo.formats.tables.cells import LABEL, Column, Sheet, is_blank, name_of
from fctp_evo.formats.tables.cutting import LAYOUT_ROWS, find_blocks
from fctp_evo.formats.tables.labels import says, unit_of
from fctp_evo.formats.tables.numbers import read_bare_numbers
from fctp_evo.formats.tables.refusals import unplaced
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import SUBJECTS
from fctp_evo.model import InputError

_HEADER_ROWS = 30
# The headers that only a chain has, without their units.
WORDS = {
    "product": SUBJECTS["products"],
    "period": r"^(periods?|weeks?|months?|quarters?|days?|dates?)( (id|no|number))?$",
    "at_least": r"^(at least|min(imum)? (supply|output|production|amount))$",
    "setup_cost": r"^set ?up( cost)?$",
    "lead_time": r"^lead ?time$",
    "holding_cost": r"^(holding|storage|inventory|carrying) cost$",
    "storage": r"^(storage( capacity)?|max(imum)? stock)$",
    "initial": r"^(initial( stock| inventory)?|(opening|starting) (stock|inventory))$",
    "backorder_cost": r"^back ?(order|log)( cost)?$",
    "throughput": r"^throughput$",
    "size": r"^size$",
}
_FIELDS = "source", "destination", "supply", "demand", "unit_cost", "fixed_cost", *WORDS
_TITLES = {
    "supply": r"suppl|sources|plants|production",
    "demand": r"demand|customers|destinations|orders",
    "routes": r"routes|lanes",
    "stock": r"stock|inventor",
    "sites": r"sites",
    "products": r"products",
}
# What a table is about, by the first of these fields that it has.
_TELLING = {
    **dict.fromkeys(NUMBERS["stock"], "stock"),
    **{"demand": "demand", "supply": "supply", "size": "products"},
    **dict.fromkeys(NUMBERS["sites"], "sites"),
}
# In each table, the columns that the reader's own fields stand for.
_MEANINGS = {
    "supply": {
        "supply": "amount",
        "capacity": "amount",
        "cost": "unit_cost",
        "production_cost": "unit_cost",
    },
    "demand": {"demand": "amount"},
    "routes": {"cost": "unit_cost"},
    "sites": {"capacity": "throughput", "supply": "throughput", "fixed_cost": "opening_cost"},
}


def _word_of(label: Any) -> str | None:
    if not isinstance(label, str):
        return None
    plain = re.sub(r"[\s_-]+", " ", re.sub(r"[(\[].*", "", label)).strip().lower()
    own = (name for name in ("node", "amount") if plain == name)
    return next(own, None) or next((k for k, each in WORDS.items() if re.search(each, plain)), None)


def looks_like_chain(sheets: list[Sheet]) -> bool | None:
    """True under the headers that we write, and None if a header names products or periods."""
    rows = [
        set(map(_word_of, row))
        for sheet in sheets
        for row in sheet.cells[:_HEADER_ROWS, :_HEADER_ROWS].tolist()
    ]
    if any(row >= {"node", "product", "period", "amount"} for row in rows):
        return True
    return None if any(row & {"product", "period", "holding_cost"} for row in rows) else False


def _blocks(sheet: Sheet, words: Vocabulary) -> list[Block]:
    """Plain lists are cut at blank rows, titles and headers: a row need hold no number."""
    is_filled = ~np.frompyfunc(is_blank, 1, 1)(sheet.cells).astype(bool)
    used, blocks = np.flatnonzero(is_filled.any(axis=1)), []
    is_title = np.zeros(len(is_filled), bool)
    for row in np.flatnonzero(is_filled[:-1].sum(axis=1) == 1):
        name, below = sheet.cells[row : row + 2, 0]
        is_title[row] = name in KEYS and below in KEYS[name]

    def is_header(cells: Any) -> bool:
        return all(_word_of(each) or words.header(each) for each in cells)

    leaders = {each for each in set(sheet.cells[used, :1].ravel()) if is_header([each])}
    is_start = is_title.copy()
    for row in (row for row in used[1:] if sheet.cells[row, 0] in leaders):
        cells = sheet.cells[row, is_filled[row]]
        is_start[row] |= len(cells) > 1 and is_header(cells) and not is_title[row - 1]
    starts = 1 + np.flatnonzero((np.diff(used) > 1) | is_start[used[1:]])
    for rows in np.split(used, starts) if len(used) else ():
        titles = [sheet.name]
        if is_title[rows[0]]:
            titles, rows = [sheet.cells[rows[0], 0], *titles], rows[1:]
        columns = np.flatnonzero(is_filled[rows].any(axis=0))
        cells = sheet.cells[np.ix_(rows[:LAYOUT_ROWS], columns)]
        if not is_header(cells[0]):
            return find_blocks(sheet, words)
        kinds = np.frompyfunc(kind_of_cell, 1, 1)(cells).astype(np.int8)
        blocks.append(Block(sheet, words, titles, rows, columns, kinds))
    return blocks


def has_several(sheets: list[Sheet], words: Vocabulary) -> bool:
    """Whether some column of products or periods has more than one, or there is stock."""
    for block in (block for sheet in sheets for block in _blocks(sheet, words)):
        for k, label in enumerate(block.header):
            word = None if words.own(label) else _word_of(label)
            if word == "holding_cost" or (
                word in ("product", "period")
                and len(set(map(name_of, block.cells[1:, k])) - {None}) > 1
            ):
                return True
    return False


def read_chain(
    sheets: list[Sheet], words: Vocabulary, own: Mapping[str, str], decimal: str | None
) -> Chain:
    """`own` maps headers to the fields that only a chain has."""
    rows: dict[str, list[tuple[dict[str, Any], Any, int]]] = {name: [] for name in KEYS}
    units: dict[str, tuple[str, Column]] = {}
    unseen = set(own)
    for block in (block for sheet in sheets for block in _blocks(sheet, words)):
        if any(words.own(title) == "ignore" for title in block.titles):
            continue
        unseen -= {str(label).strip() for label in block.header}
        fields = _fields_of(block, own)
        for table, columns in _tables_in(block, fields).items():
            cells = {key: _cells(key, each, decimal, units) for key, each in columns.items()}
            listed = [
                dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)
            ]
            locate, seen = next(iter(columns.values())).locate, set()
            for k, row in enumerate(listed):
                # A table of routes repeats its nodes' values in each of their rows.
                is_repeat = "source" in fields and table != "routes"
                is_void = all(row.get(key) is None for key in NUMBERS[table])
                if not (is_repeat and (is_void or tuple(row.values()) in seen)):
                    rows[table].append((row, locate, k))
                seen.add(tuple(row.values()))
    words.check_all_seen()
    for label in sorted(unseen)[:1]:
        raise InputError(f"found no header {label!r}")
    return Chain(**{name: _located(each) for name, each in rows.items()})


def _located(rows: list[tuple[dict[str, Any], Any, int]]) -> Located:
    keys = dict.fromkeys(key for row, *_ in rows for key in row)
    table = Located({key: [row.get(key) for row, *_ in rows] for key in keys})
    table.locate = lambda k: rows[k][1](rows[k][2])
    return table


def _fields_of(block: Block, own: Mapping[str, str]) -> dict[str, Column]:
    fields: dict[str, Column] = {}
    for k, (label, role) in enumerate(zip(block.header, block.roles, strict=True)):
        column = block.column(k)
        field = own.get(str(label).strip()) or block.words.own(label) or _word_of(label) or role
        if field == "ignore" or (field is None and all(map(is_blank, column.cells))):
            continue
        if (
            field is None
            and says(label, r"\b(notes?|remarks?|comments?)\b")
            and not has_numbers(column)
        ):
            warnings.warn(f"not used: {label!r}", stacklevel=2)
            continue
        if field is None or field in fields:
            why = "is not understood" if field is None else f"is a second column for {field}"
            raise unplaced(column, f"{why} in a chain", _FIELDS)
        fields[field] = column
    return fields


def _tables_in(block: Block, fields: dict[str, Column]) -> dict[str, dict[str, Column]]:
    """A block is one table, but its columns may also give supplies, demands and sites."""
    ends = [name for name in fields if name in ("source", "node", "destination")]
    titled = (
        name
        for title in block.titles
        for name, each in _TITLES.items()
        if says(title, rf"^({each})")
    )
    telling = (table for field, table in _TELLING.items() if field in fields)
    main = "routes" if len(ends) > 1 else next(titled, None) or next(telling, None)
    if main is None and "amount" in fields:
        main = {"source": "supply", "destination": "demand"}.get("".join(ends))
    if main is None or not (ends or main == "products"):
        raise InputError(
            f"{block.locate()}: this is none of a chain's tables. Name it {', '.join(KEYS)}, with "
            "a row for each node, or leave it out with --ignore"
        )
    if "node" in ends and len(ends) == 2:
        fields["destination" if "source" in ends else "source"] = fields.pop("node")
    keys = {name: fields[name] for name in ("product", "period") if name in fields}
    names = {end: fields[end] for end in ("source", "destination")} if main == "routes" else {}
    tables = {main: (names or ({"node": fields[ends[-1]]} if ends else {})) | keys}
    for field, column in fields.items():
        if field in ("source", "node", "destination", *keys):
            continue
        others = ["supply", "demand"] if keys else ["supply", "demand", "sites", "stock"]
        for table in [main, *others]:
            meanings = _MEANINGS.get(table, {})
            name = meanings.get(field, field)
            is_plain = table == main or field not in (
                "amount",
                "capacity",
                "cost",
                "unit_cost",
                "fixed_cost",
            )
            if name in NUMBERS[table] and is_plain and name not in tables.get(table, {}):
                node = (
                    names["destination" if table == "demand" else "source"]
                    if names
                    else fields[ends[0]]
                    if ends
                    else column
                )
                tables.setdefault(table, {"node": node} | keys)[name] = column
                break
        else:
            raise column.error(
                LABEL,
                f"{column.label!r} has no place in a chain's {main}; expected "
                f"{', '.join(NUMBERS[main])}. Give {column.flag('FIELD')}, or {column.flag(None)}",
            )
    return tables


def _cells(
    key: str, column: Column, decimal: str | None, units: dict[str, tuple[str, Column]]
) -> list[Any]:
    if key == "period":
        return [None if is_blank(cell) else cell for cell in column.cells]
    if key in ("node", "source", "destination", "product"):
        return list(map(name_of, column.cells))
    _refuse_other_units(key, column, units)
    values = read_bare_numbers(column, decimal, column.sheet.decimal if column.sheet else None)
    return [None if np.isnan(value) else value for value in values.tolist()]


def _refuse_other_units(key: str, column: Column, units: dict[str, tuple[str, Column]]) -> None:
    """A chain converts nothing, so all its headers must name the same units, or none."""
    unit = unit_of(column.label)
    is_timed = unit.period not in ("", "period") or (
        key == "lead_time" and re.search(r"[(\[](?!period)", column.label)
    )
    if unit.scale != 1 or unit.misfit or unit.unknown or unit.distance or is_timed:
        raise column.error(
            LABEL,
            f"{column.label!r} names a unit that a chain does not convert. Write plain amounts and "
            "costs for one period, under a header without it",
        )
    for dimension, symbol in ("money", unit.money), ("goods", unit.goods):
        if (
            symbol not in ("", "unit")
            and units.setdefault(dimension, (symbol, column))[0] != symbol
        ):
            other = units[dimension][1].label
            raise column.error(
                LABEL,
                f"{column.label!r} and {other!r} differ in their units, and a chain converts none",
            )
