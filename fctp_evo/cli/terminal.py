"""What the commands print, and the options they share."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from fctp_evo.chains import ChainPlan
from fctp_evo.chains.flows import KINDS
from fctp_evo.formats.instances import READABLE
from fctp_evo.formats.plan_book import unit_of_column
from fctp_evo.formats.text import decimals_for, printable, rounded
from fctp_evo.model import InputError, Plan
from fctp_evo.model.checks import some
from fctp_evo.model.plan import node_summary, route_columns, stated_costs

_MOST_ROUTES, _FIRST_ROUTES = 500, 50  # to print in full, and of a plan that has more

Format = Annotated[str | None, typer.Option(help=f"{', '.join(READABLE)}. Usually detected.")]
TargetFormat = Annotated[
    str | None, typer.Option("--to", help="The format to write, if the ending does not say.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist.")]
Workers = Annotated[int | None, typer.Option(help="Local processes. [default: all that fit]")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]


def with_options(command: Callable[..., object], name: str, group: type) -> Callable[..., Any]:
    """Give a command the fields of a dataclass as options, which it receives as one argument."""
    fields = inspect.signature(group).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != name]

    @functools.wraps(command)
    def gathered(**given: object) -> Any:
        return command(**{name: group(**{key: given.pop(key) for key in fields})}, **given)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *fields.values())]
    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def show(*renderables: object) -> None:
    from rich.console import Console

    console = Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 200
    )
    for renderable in renderables:
        console.print(renderable)


def show_plan(plan: Plan | ChainPlan, units: Mapping[str, str], *, is_whole: bool) -> None:
    if isinstance(plan, Plan):
        return _show_rows(route_columns(plan), "routes", units, is_whole)
    for name in KINDS if is_whole else ["routes"]:
        columns = plan.columns(name)
        if plan.chain.product_names == (None,):
            del columns["product"]
        _show_rows(columns, name, units, is_whole)
    return _show_rows(plan.by_period().reset_index().to_dict("list"), "periods", units, is_whole)


def _show_rows(
    columns: dict[str, list[object]], what: str, units: Mapping[str, str], is_whole: bool
) -> None:
    """Of a long table only the first rows, unless it must be whole."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    count = len(next(iter(columns.values())))
    if count > _MOST_ROUTES and is_whole:  # a table would take seconds to lay out
        for row in [columns, *zip(*columns.values(), strict=True)]:
            print("\t".join(printable(str(cell)) for cell in row))
        return
    shown = count if count <= _MOST_ROUTES else _FIRST_ROUTES
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    texts = []
    for k, (name, cells) in enumerate(columns.items()):
        unit = unit_of_column(name, units)
        heading = name.replace("_", " ") + (f" ({unit})" if unit else "")
        table.add_column(Text(heading), justify="left" if k < 2 else "right", overflow="fold")
        alike = [each for each in columns if each.endswith("cost")] if "cost" in name else [name]
        numbers = (cell for each in alike for cell in columns[each][:shown])
        decimals = decimals_for(cell for cell in numbers if isinstance(cell, float))
        texts.append([_cell_text(cell, decimals) for cell in cells[:shown]])
    for row in zip(*texts, strict=True):
        table.add_row(*map(Text, row))
    show(table)
    if shown < count:
        print(f"The first {shown} of {count:,} {what}. --output FILE or --json gives them all.")


def _cell_text(cell: object, decimals: int) -> str:
    return f"{cell:z,.{decimals}f}" if isinstance(cell, float) else printable(str(cell))


def costs_of(plan: Plan | ChainPlan) -> dict[str, float]:
    return plan.costs if isinstance(plan, ChainPlan) else stated_costs(plan)


def nodes_of(plan: Plan | ChainPlan) -> dict[str, Any]:
    return {} if isinstance(plan, ChainPlan) else node_summary(plan)


def summary(plan: Plan | ChainPlan, units: Mapping[str, str]) -> str:
    """What the rules make of the nodes, and the cost."""
    nodes, lines = nodes_of(plan), []
    if "closed_sources" in nodes:
        lines.append(f"Closed: {some(nodes.pop('closed_sources'), 50) or 'none'}.")
    for key, amounts in nodes.items():
        unit = units.get("amount", "")
        listed = some([f"{name} {rounded(value, unit)}" for name, value in amounts.items()], 50)
        lines.append(f"{key.replace('_', ' ').capitalize()}: {listed or 'none'}.")
    costs = {name.removesuffix("_cost"): value for name, value in costs_of(plan).items()}
    parts = (f"{rounded(value, like=[plan.cost])} {name}" for name, value in costs.items())
    routes = f", on {len(plan.routes.amounts)} routes" if isinstance(plan, Plan) else ""
    total = rounded(plan.cost, units.get("cost", ""))
    if "period" in units:
        total += f" per {units['period']}"
    lines.append(f"Cost {total} = {' + '.join(parts)}{routes}.")
    return "\n".join(map(printable, lines))


def _is_same_file(first: Path, second: Path) -> bool:
    try:
        # Some network drives give every file the number 0, and then only the path can tell.
        return (
            first.samefile(second) if first.stat().st_ino else first.resolve() == second.resolve()
        )
    except OSError:
        return False


def refuse_overwrite(output: Path, *inputs: Path | None) -> None:
    paths = [
        path for each in inputs if each for path in (each.iterdir() if each.is_dir() else [each])
    ]
    if any(_is_same_file(output, each) for each in paths):
        raise InputError(f"{output} is an input of this command, and would be overwritten")


@contextmanager
def stdout_silenced() -> Iterator[None]:
    """HiGHS can print from C whatever its options say, which would corrupt --json."""
    sys.stdout.flush()
    saved, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(nowhere)
