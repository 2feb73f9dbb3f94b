"""Numbers with a label of their own, each of which holds for all routes or nodes."""

from dataclasses import replace

import numpy as np

from fctp_evo.formats.tables.blocks import NUMBER, WORD, Block, label_with_unit
from fctp_evo.formats.tables.cells import Column, name_of
from fctp_evo.formats.tables.findings import Findings
from fctp_evo.formats.tables.labels import kind_of, label_key, says
from fctp_evo.formats.tables.names import count_known
from fctp_evo.formats.tables.numbers import truth_of
from fctp_evo.formats.tables.refusals import unplaced
from fctp_evo.formats.tables.words import ENDS, FLAGS, NAMING, OWNERS, RATES, SUBJECTS, VALUES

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
