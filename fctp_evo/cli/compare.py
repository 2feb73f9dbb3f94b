from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.cli import study as shared
from fctp_evo.cli import terminal as terminal
from fctp_evo.model import InputError
from fctp_evo.running.names import NAMES


@shared.studies
def compare(
    files: shared.Files = None,
    algorithms: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithm",
            "-a",
            help=f"{', '.join(NAMES)} or file.py:name. Repeat it, or use commas.",
        ),
    ] = None,
    references: Annotated[Path | None, typer.Option(help="A CSV of file and cost.")] = None,
    bounds: Annotated[
        bool | None,
        typer.Option(help="Find a good plan and a lower bound for each instance. [default: yes]"),
    ] = None,
    outputs: shared.Outputs = None,
    ioh: shared.Ioh = None,
    cautions: shared.Cautions = True,
    *,
    options: shared.StudyOptions,
) -> None:
    """Run algorithms on instances under equal budgets. Run it again to resume."""
    from fctp_evo import experiments

    study = shared.gather(
        files,
        options,
        algorithms=algorithms
        and [name.strip() for names in algorithms for name in names.split(",")],
        references=references,
        bounds=bounds,
    )
    if not {"algorithms", "instances"} <= study.keys():
        raise InputError("give --algorithm and instance files or --suite, or a study as .toml")
    shared.check_outputs(outputs, study, force=options.force)
    with shared.resumable():
        report = experiments.compare(**study)
    terminal.show(report)
    shared.save(report, outputs, cautions, force=options.force)
    if ioh:
        report.to_ioh(ioh)
