"""Numbers with a label of their own, each of which holds for all routes or nodes."""

import re
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block, label_with_unit
from fctp_evo.formats.tables.cells import Column, Sheet, is_blank, name_of
from fctp_evo.formats.tables.cutting import LAYOUT_ROWS
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import kind_of, label_key, says, unit_of
from fctp_evo.formats.tables.names import count_known
from fctp_evo.formats.tables.numbers import looks_numeric, truth_of
from fctp_evo.formats.tables.refusals import unplaced
from fctp_evo.formats.tables.units import Unit, pure_unit
from fctp_evo.formats.tables.words import ENDS, FLAGS, NAMING, OWNERS, RATES, SUBJECTS, VALUES
from fctp_evo.model import InputError

_MOST_SETTINGS = 12  # more rows than this, with no known label, are some other list


def lone_values(block: Block, findings: Findings) -> list[Column]:
    """Rows such as "Truck capacity, 20", or nothing if the block is something else."""
    words, values, known = findings.words, _labelled_numbers(block), findings.names()
    labels = [value.label for value in values]
    if len(labels) > 1 and all(name_of(label) in known for label in labels):
        return []  # a node may be called MAX
    are_nodes = count_known(labels, known) > 0
    if {*map(words.header, labels)} & {*OWNERS, "ignore"}:
        is_list = are_nodes and any(block.roles) and NUMBER not in block.kinds[0]
    else:
        is_list = are_nodes or words.title(block.title) in VALUES or len(values) > _MOST_SETTINGS
        is_list = is_list or (NUMBER in block.kinds[:, 0] and block.kinds.size > 1)
    return [] if is_list else values


def _labelled_numbers(block: Block) -> list[Column]:
    kinds, roles, words = block.kinds, {*block.roles}, block.words
    if kinds.size == 1:
        return [block.lone(0, 0, block.titles[0])]
    is_across = len(kinds) == 2 and (kinds.T == (WORD, NUMBER)).all()
    if is_across and not roles & {*NAMING} and roles & {"max_open", *RATES}:
        return [block.lone(1, k, label) for k, label in enumerate(block.header)]
    values = []
    for row, line in enumerate(kinds):
        at = line.nonzero()[0]
        cells, numbers = block.cells[row, at].tolist(), np.flatnonzero(line[at[1:]] == NUMBER)
        is_flag = (
            len(at) == 2 and words.header(cells[0]) in FLAGS and truth_of(str(cells[1])) is not None
        )
        if is_flag or numbers.tolist() == [0]:
            values.append(block.lone(row, at[1], label_with_unit(cells, words)))
        elif len(numbers):
            return []
        elif row == 0:  # a header such as "Parameter, Value", or a remark
            is_of_nodes = "node" in roles and not {"name", "value"} & {*map(label_key, cells)}
            if is_of_nodes or roles & {*VALUES, *ENDS}:
                return []
    return values


def add_lone_value(findings: Findings, value: Column) -> None:
    words, label = findings.words, value.label
    role = words.header(label) or ("max_open" if label_key(label) == "p" else None)
    if role == "fixed_cost" and not (words.own(label) or says(label, SUBJECTS["route"])):
        why = "could be paid for each route or for each site"
        raise unplaced(value, why, ("fixed_cost", "opening_cost"))
    if role in OWNERS and role != "distance":
        findings.state(role, value)
        return
    findings.leave_out(value if label else replace(value, cells=[]), is_numeric=True)
    if (
        label
        and role != "ignore"
        and not (kind_of(label) == "sum" or says(label, SUBJECTS["about"]))
    ):
        raise unplaced(value)


def read_remarks(sheet: Sheet, findings: Findings) -> None:
    """Text on a line of its own may hold a value, or say that numbers are in thousands."""
    words = findings.words
    for row, cells in enumerate(sheet.cells[:LAYOUT_ROWS].tolist()):
        if not findings.of("supply") and not findings.supply_hint:
            hints = (cell for cell in (sheet.name, *cells) if says(cell, SUBJECTS["supply"]))
            findings.supply_hint = next((hint for hint in hints if not words.own(hint)), None)
        texts = list(islice((cell for cell in cells if not is_blank(cell)), 3))
        if len(texts) not in (1, 2) or not all(isinstance(text, str) for text in texts):
            continue
        text, is_alone = texts[-1], len(texts) == 1
        place = partial(sheet.locate, row, cells.index(text))
        is_worded = (
            says(text, SUBJECTS["count in prose"])
            if is_alone
            else words.header(texts[0]) == "max_open"
        )
        if is_worded and not (findings.of("max_open") or words.own(text)):
            raise InputError(
                f"{place()}: found {text!r:.80}; expected a limit on sites as a row such as "
                "'Max sites, 2'"
            )
        label, value = [*re.split("[:=]", text, maxsplit=1), ""][:2]
        if is_alone and words.header(label) in OWNERS and any(map(str.isdigit, value)):
            if looks_numeric(value):
                add_lone_value(findings, Column([value], lambda _, at=place: at(), sheet, label))  # type: ignore[misc]
            continue
        is_unit = pure_unit(text) and len(text) > 2 and not looks_numeric(text)
        is_remark = is_alone and re.search(r"(?i)\bin\b|[(\[]", text)
        is_settled = text in findings.applied or words.own(text) or words.has_own_units
        unit = unit_of(text) if is_unit or is_remark else Unit()
        is_scaled = unit.scale != 1 and (unit.money or says(text, "thousand|illion|000|in k"))
        if is_scaled and not is_settled:
            raise InputError(
                f"{place()}: {text!r} does not say which columns it is for. Put the unit in "
                'their headers, or give it for each as in --column "HEADER=FIELD (1000 EUR)"'
            )
