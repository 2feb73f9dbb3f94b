from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.cli import terminal as terminal
from fctp_evo.cli.study import resumable


def reproduce(
    folder: Annotated[Path, typer.Argument(help="Where the tables, figures and runs go.")] = Path(
        "reproduction"
    ),
    replications: Annotated[int | None, typer.Option(help="[default: 30, or 1 if quick]")] = None,
    highs_time: Annotated[
        float | None, typer.Option(help="HiGHS's seconds on small instances. [default: 600]")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="A twentieth of the time budget.")] = False,
    workers: terminal.Workers = None,
    scheduler: terminal.Scheduler = None,
    force: terminal.Force = False,
) -> None:
    """Rebuild Tables 5 and 6 and Figures 2 and 3 of the paper."""
    from fctp_evo import experiments
    from fctp_evo.experiments.reports.tables import as_terminal

    with resumable():
        tables = experiments.reproduce(
            folder,
            replications=replications,
            highs_time=highs_time,
            quick=quick,
            workers=workers,
            scheduler=scheduler,
            force=force,
        )
    terminal.show("Table 6: mean gap in percent", as_terminal(tables["table6"]))
    terminal.show("Our defaults, on the same scale", as_terminal(tables["beyond"]))
    terminal.show(f"Table 5 and the figures are in {folder}.")
