"""Files of bare numbers: the layouts of Sun, of Agarwal and Aneja, of Roberti, and of OR-Library.

All start with m and n, so only the count of what follows tells them apart.
"""

import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from fctp_evo.formats.json_format import plain
from fctp_evo.formats.text import line_at
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import Floats, check_size
from fctp_evo.model.instance import has_names

_TOKEN = re.compile(r"\S+")
_NUMBER = re.compile(
    r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|\+?inf(inity)?", re.IGNORECASE
)
_CHUNK = 2**22


def parse(text: str, layout: str | None) -> Instance:
    """Read the given layout. Without one, only Roberti's and OR-Library's can be recognised."""
    m, n = _read_size(text)
    start = 2 + m + n
    values = _read_numbers(text, most=start + 4 * m * n)
    of_warehouses = 2 + 2 * m + n * (1 + m)
    if layout is None:
        if len(values) == start + 2 * m * n:
            raise InputError(
                "Sun and Agarwal files look alike, with their two matrices in opposite order. Give "
                "--format sun (unit costs first) or --format agarwal (fixed costs first)"
            )
        if len(values) not in (start + 4 * m * n, of_warehouses):
            raise InputError(
                f"line {_line_of(text, len(values) - 1)}: the file ends after {len(values)} "
                f"numbers; {m} by {n} takes {start + 2 * m * n} in the Sun and Agarwal layouts, "
                f"{start + 4 * m * n} in Roberti's and {of_warehouses} in OR-Library's"
            )
        layout = "orlib" if len(values) == of_warehouses else "roberti"
        if layout == "orlib":
            warnings.warn("by its count of numbers, this is OR-Library's cap layout", stacklevel=2)
    expected = {"roberti": start + 4 * m * n, "orlib": of_warehouses}.get(layout, start + 2 * m * n)
    if len(values) != expected:
        raise InputError(
            f"line {_line_of(text, min(len(values) - 1, expected))}: the file has {len(values)} "
            f"numbers; expected {expected} for {m} by {n} in the {layout} layout"
        )
    if layout == "orlib":
        return _warehouses(text, values, m, n)

    # Where each cost stands in the file, so that a bad one can be named by its line.
    places = np.arange(start, expected, dtype=np.int32)
    if layout == "roberti":
        unit, fixed = _roberti_places(text, values, places.reshape(-1, 4), m, n)
    else:
        unit, fixed = places.reshape(2, m, n)[:: 1 if layout == "sun" else -1]
    for what, where in ("a quantity", np.arange(2, start)), ("a fixed cost", fixed.ravel()):
        if len(negative := where[values[where] < 0]):
            line, value = _line_of(text, negative[0]), values[negative[0]]
            raise InputError(f"line {line}: found {plain(value)}; expected {what} of at least 0")
    return Instance(values[2 : 2 + m], values[2 + m : start], values[unit], values[fixed])


def _warehouses(text: str, values: Floats, m: int, n: int) -> Instance:
    """m capacities with opening costs, then each demand with the m costs of serving all of it."""
    for bad in np.flatnonzero((values < 0) | np.isinf(values))[:1]:
        raise InputError(
            f"line {_line_of(text, bad)}: found {values[bad]:g}; expected a finite number from 0"
        )
    supply, opening = values[2 : 2 + 2 * m].reshape(m, 2).T
    customers = values[2 + 2 * m :].reshape(n, 1 + m).T
    demand, whole = customers[0], customers[1:]
    unit = np.divide(whole, demand, out=np.zeros((m, n)), where=demand > 0)
    return Instance(supply, demand, unit, np.zeros((m, n)), opening_cost=opening)


def _read_size(text: str) -> tuple[int, int]:
    tokens = list(islice(_TOKEN.finditer(text), 2))
    for token in tokens:
        if not re.fullmatch(r"0*[1-9][0-9]{0,30}(\.0*)?", token[0]):
            raise InputError(
                f"line {line_at(text, token.start())}: found {token[0]!r:.40}; expected the "
                "numbers of sources and of destinations"
            )
    if len(tokens) < 2:
        raise InputError("line 1: expected the numbers of sources and of destinations")
    m, n = (int(token[0].partition(".")[0]) for token in tokens)
    check_size(m, n)
    return m, n


def _read_numbers(text: str, most: int) -> Floats:
    parts, count, start = [], 0, 0
    while start < len(text):
        gap = re.compile(r"\s|$").search(text, start + _CHUNK)
        stop = gap.start() if gap else len(text)
        chunk = text[start:stop]
        try:
            parts.append(np.array(chunk.split(), dtype=float))
            suspect = not (np.isfinite(parts[-1]).all() and chunk.isascii()) or "_" in chunk
        except ValueError:
            suspect = True
        for token in _TOKEN.finditer(text, start, stop) if suspect else ():
            overflows = (
                _NUMBER.fullmatch(token[0])
                and "n" not in token[0].lower()
                and np.isinf(float(token[0]))
            )
            if overflows or not _NUMBER.fullmatch(token[0]):
                line = line_at(text, token.start())
                # OR-Library's three largest files leave the capacity to the reader.
                advice = ". Replace it by one" * (token[0].lower() == "capacity")
                raise InputError(f"line {line}: found {token[0]!r:.40}; expected a number{advice}")
        count, start = count + len(parts[-1]), stop
        if count > most:
            raise InputError(
                f"line {_line_of(text, most)}: more numbers than the size on line 1 allows"
            )
    return np.concatenate(parts)


def _line_of(text: str, index: int) -> int:
    return line_at(text, next(islice(_TOKEN.finditer(text), int(index), None)).start())


def _roberti_places(text: str, values: Floats, lines: np.ndarray, m: int, n: int) -> np.ndarray:
    ends = values[lines[:, :2]]
    bad = ((ends < 0) | (ends >= (m, n)) | (ends != ends.round())).any(axis=1)
    if bad.any():
        raise InputError(
            f"line {_line_of(text, lines[bad.argmax(), 0])}: expected a source from 0 to {m - 1} "
            f"and a destination from 0 to {n - 1}"
        )
    routes = (ends[:, 0] * n + ends[:, 1]).astype(np.int64)
    places = np.empty((2, m * n), np.int32)
    places[:, routes] = lines[:, 2:].T
    if (repeated := places[0, routes] != lines[:, 2]).any():
        line = _line_of(text, places[0, routes[repeated.argmax()]])
        raise InputError(f"line {line}: this route is listed twice")
    return places.reshape(2, m, n)


def dump(instance: Instance, layout: str) -> bytes:
    if lost := ["vehicle_capacity"] * instance.has("vehicle_capacity") + [*instance.rules]:
        raise InputError(
            f"the {layout} format cannot hold {' or '.join(lost)}: use json, csv, xlsx, mps or lp"
        )
    if has_names(instance):
        warnings.warn(f"the {layout} format has no names; nodes keep their order", stacklevel=3)
    return "".join(_lines(instance, layout)).encode()


def _lines(instance: Instance, layout: str) -> Iterator[str]:
    def line(values: Any) -> str:
        return " ".join("inf" if v == np.inf else str(plain(float(v))) for v in values) + "\n"

    unit, fixed = instance.unit_cost, instance.fixed_cost
    if layout == "roberti":
        yield from (line([size]) for size in instance.shape)
        for quantities in instance.supply, instance.demand:
            yield from ("\n", *(line([quantity]) for quantity in quantities))
        yield "\n"
        yield from (line([i, j, unit[i, j], fixed[i, j]]) for i, j in np.ndindex(instance.shape))
    else:
        yield from map(line, (instance.shape, instance.supply, instance.demand))
        for matrix in (unit, fixed) if layout == "sun" else (fixed, unit):
            yield from map(line, matrix.tolist())
