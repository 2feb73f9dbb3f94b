"""The options of every command that reads an instance, and what it says of the result."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from fctp_evo.chains import Chain
from fctp_evo.cli import terminal
from fctp_evo.formats.instances import read_with_meanings
from fctp_evo.formats.tables.options import Options
from fctp_evo.formats.tables.reading import Reading, Request
from fctp_evo.formats.text import printable, rounded
from fctp_evo.model import InputError
from fctp_evo.model.checks import some

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="INSTANCE...",
        help="An instance file in any format, or several tables, or their folder.",
    ),
]


@dataclass
class ReadOptions:
    format: terminal.Format = None
    decimal: Annotated[
        str | None, typer.Option(help='The decimal mark of a table: "." or ",".')
    ] = None
    encoding: Annotated[str | None, typer.Option(help="The text encoding, such as cp1250.")] = None
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=FIELD", help="What a column, title or sheet is. Repeat it."),
    ] = None
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column, title or sheet to leave out. Repeat it."),
    ] = None
    hubs: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help='The nodes that pass goods on, with commas between, or "none".'
        ),
    ] = None

    unit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="UNIT=SIZE", help='How units convert, as in "pallet=0.8 t". Repeat it.'
        ),
    ] = None
    rate: Annotated[
        float | None, typer.Option(help="The cost per unit and distance, if a table has none.")
    ] = None

    periods: Annotated[
        list[str] | None,
        typer.Option(metavar="LABELS", help="All periods in order, as in Nov,Dec,Jan or 1..12."),
    ] = None
    product: Annotated[
        list[str] | None,
        typer.Option("--products", metavar="NAMES", help="The headers that are products."),
    ] = None

    def read(self, files: list[Path]) -> Reading:
        columns = _pairs(self.column, "--column takes HEADER=FIELD, as in Maut=fixed_cost")
        request = Request(
            self.decimal,
            [] if self.hubs == ["none"] else _names(self.hubs),
            _pairs(self.unit, "--unit takes UNIT=SIZE, as in 'pallet=0.8 t'"),
            self.rate,
            _periods(self.periods),
            _names(self.product),
        )
        options = Options(columns, self.ignore or ())
        with terminal.stdout_silenced():
            return read_with_meanings(files, self.format, self.encoding, options, request)


def _names(texts: list[str] | None) -> list[str] | None:
    """Given more than once, each is one name, which may then hold a comma."""
    if texts is None:
        return None
    listed = texts if len(texts) > 1 else texts[0].split(",")
    return [name.strip() for name in listed if name.strip()]


def _periods(texts: list[str] | None) -> list[Any] | None:
    periods: list[Any] = []
    for name in _names(texts) or ():
        ends = re.fullmatch(r"(\d{1,5})\.\.(\d{1,5})", name)
        periods += range(int(ends[1]), int(ends[2]) + 1) if ends else [name]
    return None if texts is None else periods


def _pairs(texts: list[str] | None, usage: str) -> dict[str, str]:
    if malformed := [text for text in texts or [] if "=" not in text]:
        raise InputError(f"{usage}, not {malformed[0]!r}")
    parts = (text.rpartition("=") for text in texts or [])
    return {key.strip(): value.strip() for key, _, value in parts}


def reads(command: Callable[..., object]) -> Callable[..., Any]:
    return terminal.with_options(command, "options", ReadOptions)


def tell_understood(reading: Reading) -> None:
    terminal.tell(_described(reading.instance, reading.units.get("amount", "")))
    for line in reading.meanings:
        terminal.tell(f"  {line}")


def _described(instance: Any, unit: str) -> str:
    if isinstance(instance, Chain):
        span = f" from {instance.periods[0]} to {instance.periods[-1]}" * (
            len(instance.periods) > 1
        )
        return (
            f"Read a chain of {repr(instance)[6:-1]}{span}, with {len(instance.flows.key):,} flows."
        )
    (m, n), hubs = instance.shape, len(instance.hubs)
    supply = instance.supply.sum() - instance.supply[instance.hub_nodes[0]].sum()
    rules = ["vehicle_capacity"] * instance.has("vehicle_capacity") + [
        r for r in instance.rules if r != "hubs"
    ]
    return (
        f"Read {m - hubs:,} sources (supply {rounded(supply, unit)}), "
        + (f"{hubs:,} hubs, " if hubs else "")
        + f"{n - hubs:,} destinations (demand {rounded(instance.demand.sum(), unit)}) "
        + f"and {instance.route_list.size:,} routes"
        + (f", with {', '.join(rules)}." if rules else ".")
    )


def print_left_out(reading: Reading) -> None:
    """The notes came before the search and the plan, and may have scrolled out of sight."""
    if reading.left_out:
        print(printable(f"This leaves out: {some(list(map(repr, reading.left_out)), 20)}."))
