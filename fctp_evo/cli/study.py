"""The options that `compare`, `tune` and `race` share."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from fctp_evo.cli import terminal
from fctp_evo.model import InputError

Files = Annotated[
    list[Path] | None, typer.Argument(help="Instance files and folders, or a study as .toml.")
]
Ioh = Annotated[Path | None, typer.Option(help="A new folder for IOHprofiler's format.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", help="Write the report: .html, .csv, .tex, .pdf or .svg."),
]
Cautions = Annotated[
    bool, typer.Option(help="Print the cautions into the files. They are shown in any case.")
]


@dataclass
class StudyOptions:
    seeds: Annotated[int | None, typer.Option(help="How many seeds. [default: 5]")] = None
    time: Annotated[
        str | None, typer.Option(help='Seconds a run, or "paper" for 0.001*m*n. [default: paper]')
    ] = None
    evaluations: Annotated[int | None, typer.Option(help="Evaluations a run.")] = None
    threads: Annotated[int | None, typer.Option(help="Threads a run. [default: 1]")] = None
    results: Annotated[
        Path | None, typer.Option(help="Where runs are kept. [default: results.sqlite]")
    ] = None
    workers: terminal.Workers = None
    scheduler: terminal.Scheduler = None
    timeout: Annotated[float | None, typer.Option(help="Seconds after which a run has hung.")] = (
        None
    )
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Run failed runs again.")] = (
        False
    )
    format: terminal.Format = None
    suite: Annotated[
        str | None, typer.Option(help="A benchmark set: paper, sun, roberti or agarwal.")
    ] = None
    force: terminal.Force = False


def studies(command: Callable[..., object]) -> Callable[..., Any]:
    return terminal.with_options(command, "options", StudyOptions)


def gather(
    files: list[Path] | None, options: StudyOptions, extra_keys: tuple[str, ...] = (), **flags: Any
) -> dict[str, Any]:
    """Keywords for a study: those of a TOML file, if one is given, overridden by the flags."""
    from fctp_evo.experiments.playing.suites import suite
    from fctp_evo.experiments.study_file import read_study

    flags |= vars(options) | {"retry_failed": options.retry_failed or None}
    del flags["force"]
    tomls = [file for file in files or [] if file.suffix.lower() == ".toml"]
    if len(tomls) > 1:
        raise InputError("give one study file at a time")
    study = read_study(tomls[0], (*extra_keys, "suite")) if tomls else {}
    if flags["time"] not in (None, "paper"):
        try:
            flags["time"] = float(flags["time"])
        except ValueError:
            raise InputError(f'--time must be seconds or "paper", not {flags["time"]!r}') from None
    if flags["time"] is not None or flags["evaluations"] is not None:
        study |= {"time": None, "evaluations": None}
    flags["instances"] = [file for file in files or [] if file not in tomls] or None
    given = {key: value for key, value in flags.items() if value is not None}
    if given.keys() & {"instances", "suite"}:  # they replace the file's
        study = {key: study[key] for key in study.keys() - {"instances", "suite"}}
    study = {"results": Path("results.sqlite")} | study | given
    if (name := study.pop("suite", None)) is not None:
        if "instances" in study:
            raise InputError("give instance files or a suite, not both")
        study["instances"] = suite(name, force=options.force)
    return study


def save(report: Any, outputs: list[Path] | None, cautions: bool, *, force: bool) -> None:
    """The command prints the report too, so it needs no warning of the cautions left out."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "left out of ")
        for output in outputs or []:
            report.save(output, cautions=cautions, force=force)


def check_outputs(outputs: list[Path] | None, study: dict[str, Any], *, force: bool) -> None:
    from fctp_evo.experiments.reports.writing import check_report_path

    given = [*study["instances"], *study.get("test", ())]
    inputs = [each for each in given if isinstance(each, Path)]
    for output in outputs or []:
        terminal.refuse_overwrite(output, study["results"], study.get("references"), *inputs)
        check_report_path(output, force=force)


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        terminal.tell("Stopped. The finished runs are saved, and the same command runs the rest.")
        raise typer.Exit(130) from None
