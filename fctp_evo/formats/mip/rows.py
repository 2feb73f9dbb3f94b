"""Sorting the rows and columns of a model by what they do."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import numpy as np

from fctp_evo.model import InputError
from fctp_evo.model.checks import show


def refuse(reason: str) -> NoReturn:
    raise InputError(f"the model is not an FCTP: {reason}")


class Row(NamedTuple):
    place: int
    name: str
    terms: dict[int, float]
    lower: float
    upper: float


class Link(NamedTuple):
    """A sum of columns that is at most, or at least, a factor times an integer."""

    row: Row
    columns: tuple[int, ...]
    switch: int
    factor: float


@dataclass
class Model:
    names: list[str]
    cost: list[float]
    most: list[float]
    is_whole: list[bool]
    sums: list[Row] = field(default_factory=list)  # all the other rows
    ceilings: list[Link] = field(default_factory=list)
    floors: list[Link] = field(default_factory=list)


def sort_rows(highs_model: Any) -> Model:
    from scipy.sparse import csc_array

    lp = highs_model.lp_
    if lp.num_col_ == 0 or lp.num_row_ == 0:
        refuse("it has no variables or no constraints")
    if lp.sense_.value != 1:
        refuse("it maximises")
    if highs_model.hessian_.dim_ > 0:
        refuse("its objective is quadratic")
    row_names, names = (
        list(given) or [f"number {k + 1}" for k in range(count)]
        for given, count in ((lp.row_names_, lp.num_row_), (lp.col_names_, lp.num_col_))
    )
    kinds = [kind.value for kind in lp.integrality_] or [0] * lp.num_col_
    if max(kinds) > 1:
        refuse(f"variable {names[int(np.argmax(kinds))]} is semi-continuous")
    stored = lp.a_matrix_
    matrix = csc_array(
        (stored.value_, stored.index_, stored.start_), (lp.num_row_, lp.num_col_)
    ).tocsr()
    starts, columns, factors = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    rows = [
        Row(
            k,
            name,
            dict(
                zip(
                    columns[starts[k] : starts[k + 1]],
                    factors[starts[k] : starts[k + 1]],
                    strict=True,
                )
            ),
            lower,
            upper,
        )
        for k, (name, lower, upper) in enumerate(
            zip(row_names, lp.row_lower_, lp.row_upper_, strict=True)
        )
    ]
    model = Model(
        names,
        list(map(float, lp.col_cost_)),
        list(map(float, lp.col_upper_)),
        [kind == 1 for kind in kinds],
    )
    for row in _without_constants(model, rows, list(lp.col_lower_), lp.offset_):
        if not _add_link(model, row):
            model.sums.append(row)
    return model


def _without_constants(
    model: Model, rows: list[Row], least: list[float], constant: float
) -> list[Row]:
    """Modelling tools write a constant as a variable that is fixed and meets no other."""
    rows_of = defaultdict(list)
    for row in rows:
        for column in row.terms:
            rows_of[column].append(row)
    dropped = {row.place for row in rows if row.lower == -np.inf and row.upper == np.inf}
    for column, name in enumerate(model.names):
        own = rows_of[column]
        if len(own) == 1 and len(own[0].terms) == 1 and own[0].lower == own[0].upper:
            constant += model.cost[column] * own[0].lower / own[0].terms[column]
            dropped.add(own[0].place)
        elif not own and (least[column] == model.most[column] or model.cost[column] >= 0):
            constant += model.cost[column] and model.cost[column] * least[column]
        elif not own:
            refuse(f"{name} is in no constraint")
        elif least[column] != 0:
            refuse(f"variable {name} has a lower bound other than 0")
    if constant:
        refuse(
            f"its objective has a constant of {show(constant)}. Take that out, and add it to the "
            "cost of the plan"
        )
    return [row for row in rows if row.place not in dropped]


def _add_link(model: Model, row: Row) -> bool:
    """Take a row of the form: a plain sum, less a multiple of an integer, against 0."""
    if len(row.terms) < 2 or {row.lower, row.upper} - {0, np.inf, -np.inf}:
        return False
    candidates = []
    for sign in 1, -1:
        odd = [column for column, factor in row.terms.items() if sign * factor < 0]
        others = {sign * factor for column, factor in row.terms.items() if sign * factor > 0}
        if len(odd) == 1 and len(others) == 1:
            factor = -sign * row.terms[odd[0]] / others.pop()
            is_switch = model.is_whole[odd[0]]
            is_binding = (row.upper if sign > 0 else -row.lower) == 0
            candidates.append(
                (
                    is_switch,
                    model.most[odd[0]] <= 1 and is_switch,
                    factor > 1 and is_switch,
                    is_binding,
                    sign,
                    odd[0],
                    factor,
                )
            )
    if not candidates:
        return False
    is_switch, is_binary, _, is_ceiling, sign, switch, factor = max(candidates)
    if row.lower == row.upper and factor == 1 and not is_binary:
        return False  # the balance of a hub
    if not is_switch:
        refuse(
            f"{model.names[switch]} opens a route but is not an integer, in constraint {row.name}"
        )
    link = Link(row, tuple(column for column in row.terms if column != switch), switch, factor)
    if is_ceiling:
        model.ceilings.append(link)
    if not is_ceiling or row.lower == row.upper:
        model.floors.append(link)
    return True
