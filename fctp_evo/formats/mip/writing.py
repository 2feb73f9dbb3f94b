"""A model as the text of an MPS or LP file, in the forms that all solvers read alike.

HiGHS's own writer keeps 15 digits, where a float can need 17, and shortens the sections of an LP
file to words that CBC takes for variables.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TERMS_A_LINE = 6  # readers of LP files limit a line's length
_RELATIONS = {"L": "<=", "G": ">=", "E": "="}


class Program(NamedTuple):
    """To be minimised. Each column lies between 0 and its `most`, and each row has one side."""

    columns: Sequence[str]
    cost: list[float]
    most: list[float]
    is_whole: list[bool]
    rows: list[str]
    senses: list[str]  # "L", "G" or "E"
    sides: list[float]
    matrix: "csr_array"


def program_of(model: Any, columns: Sequence[str], rows: Sequence[str]) -> Program:
    """From one of HiGHS's. A range becomes two rows, since its width would be rounded."""
    from scipy.sparse import csc_array

    sided = []
    for k, (name, lower, upper) in enumerate(
        zip(rows, model.row_lower_, model.row_upper_, strict=True)
    ):
        if upper < np.inf:
            sided.append((k, name, "E" if lower == upper else "L", upper))
        if -np.inf < lower < upper:
            sided.append((k, name if upper == np.inf else f"{name}_least", "G", lower))
    places, names, senses, sides = map(list, zip(*sided, strict=True))
    stored = model.a_matrix_
    matrix = csc_array((stored.value_, stored.index_, stored.start_), (len(rows), len(columns)))
    is_whole = [kind.value == 1 for kind in model.integrality_] or [False] * len(columns)
    cost, most = list(model.col_cost_), list(model.col_upper_)
    return Program(columns, cost, most, is_whole, names, senses, sides, matrix.tocsr()[places])


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _entries(matrix: Any, names: Sequence[str]) -> Iterator[Iterable[tuple[str, float]]]:
    """For each row of a CSR matrix, or each column of a CSC one."""
    starts, values = matrix.indptr.tolist(), matrix.data.tolist()
    others = [names[k] for k in matrix.indices.tolist()]
    for start, stop in pairwise(starts):
        yield zip(others[start:stop], values[start:stop], strict=True)


def lp_lines(program: Program) -> Iterator[str]:
    def sum_of(entries: Iterable[tuple[str, float]]) -> str:
        terms = [f"{'-' if x < 0 else '+'} {_number(abs(x))} {name}" for name, x in entries]
        starts = range(0, len(terms), _TERMS_A_LINE)
        lines = (" ".join(terms[k : k + _TERMS_A_LINE]) for k in starts)
        return "\n  ".join(lines) or f"0 {program.columns[0]}"

    yield "Minimize"
    yield f" obj: {sum_of(zip(program.columns, program.cost, strict=True))}"
    yield "Subject To"
    entries = _entries(program.matrix, program.columns)
    for name, sense, side, own in zip(*program[4:7], entries, strict=True):
        yield f" {name}: {sum_of(own)} {_RELATIONS[sense]} {_number(side)}"
    sections: dict[str, list[str]] = {"Bounds": [], "Binaries": [], "Generals": []}
    for name, most, is_whole in zip(program.columns, program.most, program.is_whole, strict=True):
        if is_whole:
            sections["Binaries" if most == 1 else "Generals"].append(f" {name}")
        if most < np.inf and not (is_whole and most == 1):
            sections["Bounds"].append(f" 0 <= {name} <= {_number(most)}")
    for title, lines in sections.items():
        if lines:
            yield title
            yield from lines
    yield "End"


def mps_lines(program: Program) -> Iterator[str]:
    """Free MPS. Where names and numbers are short, the fields stand in their fixed places too."""

    def line(kind: str, first: str, second: str, value: float) -> str:
        return f" {kind:<2} {first:<8}  {second:<8}  {_number(value)}"

    yield from ("NAME          FCTP", "ROWS", " N  obj")
    yield from (f" {sense}  {name}" for name, sense in zip(*program[4:6], strict=True))
    yield "COLUMNS"
    entries = _entries(program.matrix.tocsc(), program.rows)
    columns = zip(program.is_whole, program.columns, program.cost, entries, strict=True)
    for is_whole, group in groupby(columns, key=lambda column: column[0]):
        if is_whole:
            yield "    MARKER    'MARKER'                 'INTORG'"
        for _, name, cost, own in group:
            yield line("", name, "obj", cost)
            yield from (line("", name, row, factor) for row, factor in own)
        if is_whole:
            yield "    MARKER    'MARKER'                 'INTEND'"
    yield "RHS"
    for name, side in zip(program.rows, program.sides, strict=True):
        if side:
            yield line("", "RHS", name, side)
    yield "BOUNDS"
    for name, most in zip(program.columns, program.most, strict=True):
        if most < np.inf:
            yield line("UP", "BOUND", name, most)
    yield "ENDATA"
