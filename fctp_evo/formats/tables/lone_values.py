"""Numbers with a label of their own, each of which holds for all routes or nodes."""

import re
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block, label_with_unit
from fctp_evo.formats.tables.cells import Column, Sheet, is_blank, name_of, respelt
from fctp_evo.formats.tables.cutting import LAYOUT_ROWS
from fctp_evo.formats.tables.findings import Findings, NodeList
from fctp_evo.formats.tables.labels import kind_of, label_key, may_be_supply, says, unit_of
from fctp_evo.formats.tables.numbers import looks_numeric, truth_of
from fctp_evo.formats.tables.refusals import unplaced
from fctp_evo.formats.tables.units import Unit, pure_unit
from fctp_evo.formats.tables.words import ENDS, FLAGS, NAMING, OWNERS, RATES, SUBJECTS
from fctp_evo.model import InputError

_MOST_SETTINGS = 12  # more rows than this, with no known label, are some other list


def read_single_values(block: Block, title: Any, findings: Findings) -> bool:
    """Rows such as "Truck capacity, 20", or a row of such labels over a row of numbers."""
    words, entries = findings.words, _entries(block, title, findings)
    labels = [label for label, _ in entries]
    if not entries:
        return False
    known = findings.names("source") | findings.names("destination")
    are_nodes = any(name in known for name in respelt(filter(None, map(name_of, labels)), known))
    if len(labels) > 1 and all(name_of(label) in known for label in labels):
        return False  # a node may be called MAX
    if not {*map(words.header, labels)} & {*OWNERS, "ignore"}:
        is_list = words.title(title) in (*OWNERS, "capacity") or len(entries) > _MOST_SETTINGS
        if are_nodes or is_list or (NUMBER in block.kinds[:, 0] and block.kinds.shape != (1, 1)):
            return False
    elif are_nodes and any(map(words.header, block.header())) and NUMBER not in block.kinds[0]:
        return False
    for label, value in entries:
        add_single_value(findings, label, value)
    return True


def _entries(block: Block, title: Any, findings: Findings) -> list[tuple[Any, Column]]:
    """Each label with its value, or nothing if the block has another shape."""
    kinds, roles = block.kinds, list(map(findings.words.header, block.header()))
    if kinds.shape == (1, 1):
        return [(block.titles[0] if len(block.titles) > 1 else title, block.pick([(0, 0)]))]
    is_across = len(kinds) == 2 and (kinds[0] == WORD).all() and (kinds[1] == NUMBER).all()
    if is_across and not {*roles} & {*NAMING} and {*roles} & {"max_open", *RATES}:
        return [(label, block.pick([(1, k)])) for k, label in enumerate(block.header())]
    entries = []
    for row, line in enumerate(kinds):
        first, *others = line.nonzero()[0].tolist()
        label, numbers = block.cell(row, first), np.flatnonzero(line[first + 1 :] == NUMBER)
        is_flag = len(others) == 1 and truth_of(str(block.cell(row, others[0]))) is not None
        if len(numbers) > 1 or (len(numbers) and line[others[0]] != NUMBER):
            return []
        if not len(numbers) and not (is_flag and findings.words.header(label) in FLAGS):
            is_of_nodes = "node" in roles and not {"name", "value"} & {
                *map(label_key, block.header())
            }
            if row == 0 and (is_of_nodes or {*roles} & {*OWNERS, *ENDS, "capacity"}):
                return []
            continue  # a header such as "Parameter, Value", or a remark
        cells = [block.cell(row, k) for k in (first, *others)]
        entries.append((label_with_unit(cells, findings.words), block.pick([(row, others[0])])))
    return entries


def add_single_value(findings: Findings, label: Any, value: Column) -> None:
    words, place = findings.words, value.locate(0)
    role = words.header(label) or ("max_open" if label_key(label) == "p" else None)
    if role == "fixed_cost" and not (words.own(label) or says(label, SUBJECTS["route"])):
        why = "could be paid for each route or for each site"
        raise unplaced(place, label, why, ("fixed_cost", "opening_cost"))
    if role in OWNERS and role != "distance":
        findings.lists.append(NodeList(role, None, findings.take(label, role, value)))
        return
    findings.leave_out(place, label, has_numbers=True)
    is_about = kind_of(label) == "sum" or says(label, SUBJECTS["about"])
    if label and role != "ignore" and not is_about:
        raise unplaced(place, label)


def read_remarks(sheets: list[Sheet], findings: Findings) -> None:
    """Text on a line of its own may hold a value, or say that numbers are in thousands."""
    words = findings.words
    for sheet in sheets:
        for row, cells in enumerate(sheet.rows.head(LAYOUT_ROWS)):
            texts = list(islice((cell for cell in cells if not is_blank(cell)), 3))
            if not findings.has("supply") and not findings.supply_hint:
                hints = (cell for cell in (sheet.name, *cells) if may_be_supply(cell))
                findings.supply_hint = next((hint for hint in hints if not words.own(hint)), None)
            if len(texts) not in (1, 2) or not all(isinstance(text, str) for text in texts):
                continue
            text, place = texts[-1], partial(sheet.locate, row, cells.index(texts[-1]))
            is_worded = len(texts) == 2 and words.header(texts[0]) == "max_open"
            is_worded |= len(texts) == 1 and says(text, SUBJECTS["count in prose"])
            if is_worded and not (findings.has("max_open") or words.own(text)):
                raise InputError(
                    f"{place()}: found {text!r:.80}; expected a limit on sites as a row such as "
                    "'Max sites, 2'"
                )
            label, value = [*re.split("[:=]", text, maxsplit=1), ""][:2]
            if len(texts) == 1 and words.header(label) in OWNERS and any(map(str.isdigit, value)):
                if looks_numeric(value):
                    column = Column([value], lambda _, at=place: at(), sheet)  # type: ignore[misc]
                    add_single_value(findings, label, column)
                continue
            is_unit = pure_unit(text) and len(text) > 2 and not looks_numeric(text)
            is_remark = len(texts) == 1 and re.search(r"(?i)\bin\b|[(\[]", text)
            is_settled = text in findings.applied or words.own(text) or words.has_own_units
            unit = unit_of(text) if is_unit or is_remark else Unit()
            is_scaled = unit.scale != 1 and (unit.money or says(text, "thousand|illion|000|in k"))
            if is_scaled and not is_settled:
                raise InputError(
                    f"{place()}: {text!r} does not say which columns it is for. Put the unit in "
                    'their headers, or give it for each as in --column "HEADER=FIELD (1000 EUR)"'
                )
