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
from typing import TYPE_CHECKING, Any, NamedTuple

from fctp_evo.chains import Chain
from fctp_evo.formats import benchmark_layouts, chain_files, chain_tables, json_format
from fctp_evo.formats.files import (
    PathLike,
    about,
    check_unpacked_size,
    load_bytes,
    save_bytes,
    suffix_of,
)
from fctp_evo.formats.mip import files as mip_files
from fctp_evo.formats.table_advice import read_with_advice
from fctp_evo.formats.tables import csv, frames, writing, xlsx
from fctp_evo.formats.tables.assembly import assemble
from fctp_evo.formats.tables.cells import Sheet
from fctp_evo.formats.tables.conversion import Converter
from fctp_evo.formats.tables.refusals import UnplacedError
from fctp_evo.formats.tables.roles import find_roles
from fctp_evo.formats.tables.summary import understood, units_of
from fctp_evo.formats.tables.vocabulary import Vocabulary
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
# Tried in order on the first lines, less comments. None is bare numbers in an unknown layout.
_SIGNS = (
    (r'\A(\{|\[\s*[\[{"\d])', "json"),
    (r"(?im)^ROWS\n[NELG]\s", "mps"),
    (r"(?i)\Am(in|ax)(imi[sz]e|imum)?(\n|[ \t]+\w+ ?:)", "lp"),
    (r"\A[-+.\d]+\s+[-+.\d]+(\s|\Z)", None),
)


class Reading(NamedTuple):
    instance: Any  # an Instance or a Chain
    meanings: list[str]  # in a few lines, what each header or title of a table was taken for
    units: Mapping[str, str] = {}  # of a plan's "amount" and "cost", where a table states them
    left_out: Sequence[str] = ()  # the parts of a table that the instance does not hold


def read(
    source: "PathLike | Sequence[PathLike] | pd.DataFrame | Mapping[str, Any]",
    format: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] = (),
    hubs: Iterable[str] | None = None,
    units: Mapping[str, str] | None = None,
    rate: float | None = None,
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
    return read_with_meanings(
        source,
        format,
        decimal=decimal,
        encoding=encoding,
        columns=columns,
        ignore=ignore,
        hubs=hubs,
        units=units,
        rate=rate,
    ).instance


def read_with_meanings(
    source: Any,
    format: str | None,
    *,
    decimal: str | None,
    encoding: str | None,
    columns: Mapping[str, str] | None,
    ignore: Iterable[str],
    hubs: Iterable[str] | None,
    units: Mapping[str, str] | None,
    rate: float | None,
) -> Reading:
    check_decimal(decimal)
    if format is not None:
        check_choice("format", format, READABLE)
    # Only a chain has these fields.
    of_chain = {
        str(k).strip(): field for k, field in (columns or {}).items() if field in chain_tables.WORDS
    }
    columns = {k: field for k, field in (columns or {}).items() if field not in chain_tables.WORDS}
    ignore = [ignore] if isinstance(ignore, str) else list(ignore)
    words = Vocabulary(columns, ignore)
    hubs = hubs if hubs is None or isinstance(hubs, str) else list(hubs)  # it is read at each try
    if isinstance(source, list | tuple) and len(source) == 1:
        source = source[0]
    is_path = isinstance(source, str | os.PathLike)
    with _collector_paused(), about(source) if is_path else nullcontext():
        if isinstance(source, list | tuple) or (is_path and os.path.isdir(source)):
            content: Instance | Chain | list[Sheet] = _load_several(source, encoding, words)
        elif is_path:
            content = _load(load_bytes(source), format, suffix_of(source), encoding)
        else:
            content = frames.load_sheets(source)
        if not isinstance(content, list):
            words.check_all_seen()
            if units or rate is not None or of_chain:
                raise InputError("--unit and --rate are for tables, and this is none")
            if isinstance(content, Chain):
                _refuse_for_chains(hubs, units, rate)
            return Reading(content if hubs is None else content.replace(hubs=hubs), [])  # type: ignore[union-attr]

        def as_instance(words: Vocabulary) -> Reading:
            converter = Converter(units)
            findings = find_roles(sheets, words, rate)
            instance = assemble(findings, decimal, hubs, converter)
            left_out = list(dict.fromkeys([*findings.unused, *map(repr, ignore)]))
            return Reading(instance, understood(findings, converter), units_of(converter), left_out)

        def as_chain(words: Vocabulary) -> Reading:
            _refuse_for_chains(hubs, units, rate)
            chain = chain_tables.read_chain(sheets, words, of_chain, decimal)
            return Reading(chain, [], left_out=list(map(repr, ignore)))

        sheets = content
        is_chain = bool(of_chain) or chain_tables.looks_like_chain(sheets)
        if not is_chain:
            try:
                return as_instance(words)
            except InputError as error:
                if is_chain is False or not chain_tables.has_several(sheets, words):
                    return read_with_advice(as_instance, sheets, words, error)
        try:
            return as_chain(words)
        except UnplacedError as error:
            return read_with_advice(as_chain, sheets, words, error)


def _refuse_for_chains(hubs: Any, units: Any, rate: Any) -> None:
    if hubs is not None or units or rate is not None:
        raise InputError("this is a chain, which takes no --hubs, --unit or --rate")


def _load_several(source: Any, encoding: str | None, words: Vocabulary) -> list[Sheet]:
    """A CSV file is a sheet with the file's name."""
    if not isinstance(source, list | tuple):
        files = (path for path in sorted(Path(source).iterdir()) if path.name[0] not in ".~")
        source = [path for path in files if suffix_of(path) in (".csv", ".tsv", ".xlsx")]
        if not source:
            raise InputError("this directory holds no CSV or xlsx file")
    if not all(isinstance(path, str | os.PathLike) for path in source):
        raise InputError("a list must hold paths; give DataFrames in a mapping from names")
    sheets = []
    check_unpacked_size(
        size := sum(os.stat(path).st_size for path in source if os.path.exists(path)), size
    )
    for path in (path for path in map(Path, source) if words.own(path.name) != "ignore"):
        with about(path):
            content = _load(load_bytes(path), None, suffix_of(path), encoding)
            if not isinstance(content, list):
                raise InputError("this is a whole instance, so give it alone")
        for sheet in content:
            locate = partial(_locate_in, path.name, sheet.locate)
            sheets.append(
                replace(
                    sheet,
                    name=sheet.name or path.name.partition(".")[0],
                    locate=locate,
                    file=str(path),
                )
            )
    return sheets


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
    rows = writing.table_rows(instance)
    return (
        csv.dump_rows(rows)
        if format == "csv"
        else xlsx.dump_sheets({"Routes": rows}, writing.VERSION)
    )
