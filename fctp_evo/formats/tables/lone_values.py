"""Numbers with a label of their own, each of which holds for all routes or nodes."""

from typing import Any

from fctp_evo.formats.tables.blocks import NUMBER, Block
from fctp_evo.formats.tables.cells import Column
from fctp_evo.formats.tables.findings import Findings, NodeList
from fctp_evo.formats.tables.vocabulary import kind_of
from fctp_evo.formats.tables.words import OWNERS


def read_single_values(block: Block, findings: Findings) -> bool:
    """Rows such as "Truck capacity, 20", each of which holds for all routes or nodes."""
    rows = {row: line.nonzero()[0].tolist() for row, line in enumerate(block.kinds)}
    if not any(map(findings.words.header, block.header())) and NUMBER not in block.kinds[0]:
        del rows[0]  # a header such as "Parameter, Value"
    if any(
        len(filled) < 2
        or block.kinds[row, filled[1]] != NUMBER
        or (block.kinds[row, filled[2:]] == NUMBER).any()
        for row, filled in rows.items()
    ):
        return False
    labels = [block.cell(row, filled[0]) for row, filled in rows.items()]
    roles = list(map(findings.words.header, labels))
    if not set(roles) & {*OWNERS, "ignore"} and not all(
        kind_of(label) == "sum" for label in labels
    ):
        return False
    for row, label, role in zip(rows, labels, roles, strict=True):
        add_single_value(findings, label, role, block.pick([(row, rows[row][1])]))
    return True


def add_single_value(findings: Findings, label: Any, role: str | None, value: Column) -> None:
    if role in OWNERS and (role != "fixed_cost" or findings.words.own(label)):
        findings.mean(label, role)
        findings.lists.append(NodeList(role, None, value))
    else:
        findings.leave_out(value.locate(0), label, has_numbers=True)
