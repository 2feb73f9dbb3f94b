from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.cli import study as shared
from fctp_evo.cli import terminal as terminal


def report(
    results: Annotated[
        list[Path] | None,
        typer.Argument(help="Results files, which are joined. [default: results.sqlite]"),
    ] = None,
    outputs: shared.Outputs = None,
    study: Annotated[int | None, typer.Option(help="An earlier study, counted from 1.")] = None,
    ioh: shared.Ioh = None,
    cautions: shared.Cautions = True,
    force: terminal.Force = False,
) -> None:
    """Show the statistics of the latest study in a results file."""
    from fctp_evo import experiments
    from fctp_evo.experiments.reports.writing import check_report_path

    results = results or [Path("results.sqlite")]
    found = experiments.report(results, study)
    for output in outputs or []:
        terminal.refuse_overwrite(output, *results)
        check_report_path(output, force=force)
    shared.save(found, outputs, cautions, force=force)
    if ioh:
        found.to_ioh(ioh)
    terminal.show(found)
