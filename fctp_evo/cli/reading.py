"""The options of every command that reads an instance, and what it says of the result."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from fctp_evo.chains import Chain
from fctp_evo.cli import terminal
from fctp_evo.formats.files import AdvisedError
from fctp_evo.formats.instances import Reading, read_with_meanings
from fctp_evo.formats.text import printable, rounded, shell_word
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

    def read(self, files: list[Path]) -> Reading:
        hubs = None
        if self.hubs is not None:
            # Given more than once, each is one name, which may then hold a comma.
            listed = self.hubs if len(self.hubs) > 1 else self.hubs[0].split(",")
            hubs = (
                [] if self.hubs == ["none"] else [name.strip() for name in listed if name.strip()]
            )
        with terminal.stdout_silenced(), _advice_as_a_command():
            return read_with_meanings(
                files,
                self.format,
                decimal=self.decimal,
                encoding=self.encoding,
                columns=_pairs(self.column, "--column takes HEADER=FIELD, as in Maut=fixed_cost"),
                ignore=self.ignore or (),
                hubs=hubs,
                units=_pairs(self.unit, "--unit takes UNIT=SIZE, as in 'pallet=0.8 t'"),
                rate=self.rate,
            )


@contextmanager
def _advice_as_a_command() -> Iterator[None]:
    """The user's own command with the flags after it, so that one line can be copied."""
    try:
        yield
    except AdvisedError as error:
        command = " ".join(["fctp-evo", *map(shell_word, sys.argv[1:]), error.flags])
        for line in [*f"Error: {error.cause}".split("\n"), "To read it so, run:", f"  {command}"]:
            terminal.tell(line)
        raise typer.Exit(2) from None


def _pairs(texts: list[str] | None, usage: str) -> dict[str, str]:
    if malformed := [text for text in texts or [] if "=" not in text]:
        raise InputError(f"{usage}, not {malformed[0]!r}")
    parts = (text.rpartition("=") for text in texts or [])
    return {key.strip(): value.strip() for key, _, value in parts}


def reads(command: Callable[..., Any]) -> Callable[..., Any]:
    return terminal.with_options(command, "options", ReadOptions)


def tell_understood(reading: Reading) -> None:
    instance, unit = reading.instance, reading.units.get("amount", "")
    if isinstance(instance, Chain):
        return terminal.tell(
            f"Read a chain of {repr(instance)[6:-1]}, with {len(instance.flows.key):,} flows."
        )
    (m, n), hubs = instance.shape, len(instance.hubs)
    supply = instance.supply.sum() - instance.supply[instance.hub_nodes[0]].sum()
    rules = ["vehicle_capacity"] * instance.has("vehicle_capacity") + [
        r for r in instance.rules if r != "hubs"
    ]
    terminal.tell(
        f"Read {m - hubs:,} sources (supply {rounded(supply, unit)}), "
        + (f"{hubs:,} hubs, " if hubs else "")
        + f"{n - hubs:,} destinations (demand {rounded(instance.demand.sum(), unit)}) "
        + f"and {instance.route_list.size:,} routes"
        + (f", with {', '.join(rules)}." if rules else ".")
    )
    for line in reading.meanings:
        terminal.tell(f"  {line}")
    return None


def print_left_out(reading: Reading) -> None:
    """The notes came before the search and the plan, and may have scrolled out of sight."""
    if reading.left_out:
        print(printable(f"This leaves out: {some(reading.left_out, 20)}."))
