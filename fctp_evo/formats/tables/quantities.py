"""Lists whose rows are not simply one node each: signed quantities, order lines and sizes."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fctp_evo.formats.tables.cells import Column, folded, is_blank, name_of
from fctp_evo.formats.tables.findings import Findings, Statement
from fctp_evo.formats.tables.labels import says
from fctp_evo.formats.tables.names import Nodes
from fctp_evo.formats.tables.numbers import sign_of
from fctp_evo.formats.tables.refusals import refuse_if_binding
from fctp_evo.formats.tables.words import ENDS, SITE_COSTS, SUBJECTS
from fctp_evo.model.checks import some


def split_quantities(
    nodes: Nodes,
    column: Column,
    role: str | None,
    state: Callable[..., Statement],
    findings: Findings,
) -> bool:
    """One column for supplies and demands, told apart by their signs or by the routes."""
    signs = np.array(list(map(sign_of, column.cells)))
    sends, receives = (nodes.indices_in(findings.names(end)) >= 0 for end in ENDS)
    is_signed = {-1, 1} <= {*signs} and role in (None, "amount", "supply", "demand")
    if is_signed and sends.any() and receives.any() and not (sends.all() and not receives.all()):
        # Most count supply above 0, and some, such as NetworkX, below.
        of_supply = -1 if signs[sends & ~receives].sum() < 0 else 1
        is_supply = np.where(sends != receives, sends, signs == of_supply)
        is_hub = sends & receives & (np.bincount(nodes.of_row + 1)[nodes.of_row + 1] == 1)
        for row in np.flatnonzero(is_hub & is_supply)[:1]:
            raise column.error(
                row,
                f"{nodes.name(row)} has a supply of its own and passes goods on. "
                "Give that supply to a further source, with a free route to it",
            )
        findings.hubs += map(nodes.name, np.flatnonzero(is_hub).tolist())
        factors = {"supply": of_supply, "demand": -of_supply}
    elif role == "amount" and sends.any() and (receives & ~sends).any():
        is_supply, factors = sends, {"supply": 1, "demand": 1}
    else:
        return False
    for field, rows in ("supply", is_supply), ("demand", ~is_supply):
        cells = [cell if is_own else None for cell, is_own in zip(column.cells, rows, strict=True)]
        part = state(field, replace(column, cells=cells), nodes)
        part.unit = part.unit._replace(scale=factors[field] * part.unit.scale)
        settle_repeats(part, None, findings, is_line=True)
    return True


def _keys(nodes: Nodes) -> list[str]:
    return [folded(nodes.name(row)) for row in range(len(nodes.of_row))]


def telling_column(nodes: Nodes, columns: list[Column], findings: Findings) -> Column | None:
    """The column that tells a node's rows apart, if the list names it more than once."""
    keys, telling = _keys(nodes), None
    for column in columns:
        rows = {(key, name_of(cell)) for key, cell in zip(keys, column.cells, strict=True) if key}
        if len(rows) > len({*keys} - {""}) and findings.words.own(column.label) != "ignore":
            refuse_if_binding(column, has_numbers=False)
            telling = column if telling is None or says(column.label, SUBJECTS["size"]) else telling
    return telling


def settle_repeats(
    each: Statement, telling: Column | None, findings: Findings, *, is_line: bool
) -> None:
    """Several rows of one node are its sizes, or order lines. Any others must agree."""
    (nodes,), role = each.nodes, each.role
    # Rows under any other label could be alternatives, or parts that add up.
    if (
        telling
        and says(telling.label, SUBJECTS["size"])
        and role in ("supply", "opening_cost", *SITE_COSTS)
    ):
        findings.size_labels.append(telling.label)
        each.sizes = [name_of(cell) or "" for cell in telling.cells]
        return
    keys = {
        row: key for row, key in enumerate(_keys(nodes)) if key and not is_blank(each.cells[row])
    }
    counts = Counter(keys.values())
    again = [row for row, key in keys.items() if counts[key] > 1]
    if not again or role not in ("supply", "demand"):
        return
    if is_line or (role == "demand" and (telling or says(each.label, SUBJECTS["order lines"]))):
        names = some(list(dict.fromkeys(map(nodes.name, again))))
        warnings.warn(f"the rows of {names} under {each.label!r} are added up", stacklevel=2)
        each.adds_up = True
        return
    first, second = [row for row in again if keys[row] == keys[again[0]]][:2]
    if nodes.name(first) == nodes.name(second):  # or else two nodes differ in case alone
        advice = {
            "demand": f"If these are order lines, give {each.flag('order_quantity')}",
            "supply": "For the sizes of one site, add a column named size",
        }
        twice = f"the {role} of {nodes.name(first)} is listed twice, first at {each.locate(first)}"
        raise each.error(second, f"{twice}. {advice[role]}")
