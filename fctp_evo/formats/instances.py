"""Telling instance formats apart, and one way in and out for all of them."""

import gc
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fctp_evo.chains import Chain
from fctp_evo.formats import benchmark_layouts, chain_files, json_format, table_writing
from fctp_evo.formats.files import (
    PathLike,
    about,
    check_unpacked_size,
    load_bytes,
    save_bytes,
    suffix_of,
)
from fctp_evo.formats.mip import files as mip_files
from fctp_evo.formats.sheet_writing import dump_rows, dump_sheets
from fctp_evo.formats.tables import csv, frames, xlsx
from fctp_evo.formats.tables.cells import Sheet
from fctp_evo.formats.tables.options import Options, flag
from fctp_evo.formats.tables.reading import Reading, Request, read_tables
from fctp_evo.formats.text import decode_text
from fctp_evo.model import InputError, Instance
from fctp_evo.model.checks import check_choice

if TYPE_CHECKING:
    import pandas as pd

FORMATS = "json", "csv", "xlsx", "sun", "agarwal", "roberti", "mps", "lp"
READABLE = *FORMATS, "orlib"
_BARE_NUMBERS = "sun", "agarwal", "roberti"
_SUFFIXES = {f".{name}": name for name in ("json", "csv", "xlsx", "mps", "lp")} | {
    ".fctp": "sun",
    ".dat": "roberti",
}
_NO_DATA = re.compile(r"(?i)[.~]|(readme|licen[cs]e)\b|desktop\.ini$|thumbs\.db$")
# Tried in order on the first lines, less comments. None is bare numbers in an unknown layout.
_SIGNS = (
    (r'\A(\{|\[\s*[\[{"\d])', "json"),
    (r"(?im)^ROWS\n[NELG]\s", "mps"),
    (r"(?i)\Am(in|ax)(imi[sz]e|imum)?(\n|[ \t]+\w+ ?:)", "lp"),
    (r"\A[-+.\d]+\s+[-+.\d]+(\s|\Z)", None),
)


def read(
    source: "PathLike | Sequence[PathLike] | pd.DataFrame | Mapping[str, object]",
    format: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] = (),
    hubs: Iterable[str] | None = None,
    units: Mapping[str, str] | None = None,
    rate: float | None = None,
    periods: Iterable[Any] | None = None,
    products: Iterable[str] | None = None,
) -> Any:
    """Read an instance or a chain from a file, gzipped or not, from several tables, or from pandas.

    Parameters
    ----------
    source : path, list of paths, DataFrame or mapping
        A path; a folder or a list of CSV and xlsx files; a DataFrame with a row per route; or a
        mapping from names such as "unit_cost" and "supply" to labelled DataFrames and Series.
    format : str, optional
        "json", "csv", "xlsx", "sun", "agarwal", "roberti", "orlib", "mps" or "lp". Usually
        detected.
    decimal, encoding : str, optional
        The decimal mark, "." or ",", and the text encoding, where a file leaves them open.
    columns, ignore : mapping and iterable of str, optional
        For tables: the field that a header, title or sheet stands for, as in
        `{"Maut": "fixed_cost"}`, and those to leave out. A unit may follow the field, as in
        "supply (kg)", and then replaces the header's own.
    hubs : iterable of str, optional
        The names that are hubs. An empty list says that there are none.
    units : mapping, optional
        For tables: the sizes of units that differ, as in `{"pallet": "0.8 t", "USD": "0.9 EUR"}`.
    rate : float, optional
        For tables with distances or coordinates: the cost of one unit over one unit of distance.
    periods : iterable, optional
        For tables: all periods of the chain, in order.
    products : iterable of str, optional
        For tables: the headers that are products, where those stand as columns.

    Returns
    -------
    Instance or Chain
        A chain where the file says so, or its tables have several products or periods.

    Raises
    ------
    InputError
        For anything that cannot be read, or could mean two things, with its place.

    Examples
    --------
    >>> from fctp_evo import generate
    >>> write(generate(3, 4), "small.csv")
    >>> read("small.csv").shape
    (3, 4)
    """
    if any(isinstance(each, str) for each in (hubs, periods, products)):
        raise InputError("hubs, periods and products must each be a list of names")
    hubs, periods, products = (None if x is None else list(x) for x in (hubs, periods, products))
    request = Request(decimal, hubs, units, rate, periods, products)
    return read_with_meanings(source, format, encoding, Options(columns, ignore), request).instance


def read_with_meanings(
    source: Any, format: str | None, encoding: str | None, options: Options, request: Request
) -> Reading:
    check_decimal(request.decimal)
    if format is not None:
        check_choice("format", format, READABLE)
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    is_path = isinstance(source, str | os.PathLike)
    with _collector_paused(), about(source) if is_path else nullcontext():
        if isinstance(source, list | tuple) or (is_path and os.path.isdir(source)):
            content: Instance | Chain | list[Sheet] = _load_several(source, encoding, options)
        elif is_path:
            content = _load(load_bytes(source), format, suffix_of(source), encoding)
        else:
            content = frames.load_sheets(source)
        if isinstance(content, list):
            return read_tables(content, options, request)
        options.settle(is_last=True)
        if request.units or replace(request, decimal=None, hubs=None, units=None) != Request():
            raise InputError(
                "--unit, --rate, --periods and --products are for tables, and this is none"
            )
        if request.hubs is None:
            return Reading(content)
        if isinstance(content, Chain):
            raise InputError("this is a whole chain, which takes no --hubs")
        return Reading(content.replace(hubs=request.hubs))


def _load_several(source: Any, encoding: str | None, options: Options) -> list[Sheet]:
    """A CSV file is a sheet with the file's name."""
    if not isinstance(source, list | tuple):
        source = _tables_in(Path(source), options)
    if not all(isinstance(path, str | os.PathLike) for path in source):
        raise InputError("a list must hold paths; give DataFrames in a mapping from names")
    sheets = []
    check_unpacked_size(
        size := sum(os.stat(path).st_size for path in source if os.path.exists(path)), size
    )
    for path in (path for path in map(Path, source) if not options.ignores(path.name)):
        with about(path):
            content = _load(load_bytes(path), None, suffix_of(path), encoding)
            if not isinstance(content, list):
                raise InputError("this is a whole instance, so give it alone")
        for sheet in content:
            locate = partial(_locate_in, path.name, sheet.locate)
            name = sheet.name or path.name.partition(".")[0]
            sheets.append(replace(sheet, name=name, locate=locate, file=path.name))
    return sheets


def _tables_in(folder: Path, options: Options) -> list[Path]:
    paths = [path for path in sorted(folder.iterdir()) if not _NO_DATA.match(path.name)]
    tables = [path for path in paths if suffix_of(path) in (".csv", ".tsv", ".txt", ".xlsx")]
    if not tables:
        raise InputError("this directory holds no CSV or xlsx file")
    for path in (path for path in paths if path not in tables and not options.ignores(path.name)):
        options.ask(path.name, f"this is no CSV or xlsx file. Give {flag(path.name, None)}")
    return tables


def _locate_in(file: str, locate: Callable[[int, int], str], row: int, column: int) -> str:
    return f"{file}, {locate(row, column)}"


def check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise InputError(f'the decimal mark must be "." or ",", not {decimal!r}')


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _load(
    data: bytes, format: str | None, suffix: str, encoding: str | None
) -> Instance | Chain | list[Sheet]:
    if format == "xlsx" or (format is None and is_workbook(data)):
        return xlsx.load_sheets(data)
    text = decode_text(data, encoding)
    format = format or _detect(text, suffix)
    if format == "json":
        return (chain_files if chain_files.is_chain_json(text) else json_format).parse(text)
    if format == "csv":
        return [csv.load_sheet(text)]
    if format in ("mps", "lp"):
        return mip_files.parse(text, format)
    return benchmark_layouts.parse(text, format)


def _detect(text: str, suffix: str) -> str | None:
    if suffix in (".fctp", ".json", ".mps", ".lp", ".csv"):
        return _SUFFIXES[suffix]
    lines = (line.strip() for line in text[: 2**20].splitlines())
    head = "\n".join(line for line in lines if line and not line.startswith(("*", "\\")))[:4096]
    return next((format for sign, format in _SIGNS if re.search(sign, head)), "csv")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A million rows would set off the cycle collector again and again, for nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def format_for(path: PathLike, format: str | None) -> str:
    """The format in which an instance is written to this path."""
    implied = _SUFFIXES.get(suffix_of(path))
    if format is None and implied is None:
        raise InputError(f"its ending names no format: use {', '.join(_SUFFIXES)}, or name one")
    chosen = format or implied or ""
    check_choice("format", chosen, FORMATS)
    if implied == "sun" and chosen != "sun":
        raise InputError(
            f".fctp means the Sun layout, so {chosen} would be misread: use another ending"
        )
    return chosen


def write(instance: Instance | Chain, path: PathLike, format: str | None = None) -> None:
    """Write an instance. The file is replaced in one step, or not at all.

    Parameters
    ----------
    instance : Instance or Chain
        The data. As MPS or LP a chain is written expanded.
    path : str or Path
        An ending of .gz compresses it.
    format : str, optional
        One that `read` takes. Defaults to the one that the ending names.

    Raises
    ------
    InputError
        If the format cannot hold it, or the file cannot be written.
    """
    with about(path):
        data = dump(instance, format_for(path, format))
    save_bytes(path, data)


def dump(instance: Instance | Chain, format: str) -> bytes:
    if isinstance(instance, Chain):
        if format not in ("mps", "lp"):
            return chain_files.dump(instance, format)
        instance = instance.instance
    if format == "json":
        return json_format.dump(instance)
    if instance.places and format not in ("csv", "xlsx"):
        warnings.warn(f"the {format} format has no coordinates, so it gives no map", stacklevel=3)
    if format in _BARE_NUMBERS:
        return benchmark_layouts.dump(instance, format)
    if format in ("mps", "lp"):
        return mip_files.dump(instance, format)
    rows = table_writing.table_rows(instance)
    return (
        dump_rows(rows) if format == "csv" else dump_sheets({"Routes": rows}, table_writing.VERSION)
    )
