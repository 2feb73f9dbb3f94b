import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from fctp_evo.cli import study as shared
from fctp_evo.cli import terminal as terminal
from fctp_evo.model import InputError


@shared.studies
def tune(
    files: shared.Files = None,
    algorithm: Annotated[
        str | None, typer.Option("--algorithm", "-a", help="A name, or file.py:name.")
    ] = None,
    factors: Annotated[
        list[str] | None,
        typer.Option("--factor", help="As in pop_size=20,30,40. [default: the paper's]"),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the main effects: .png, .svg or .pdf.")
    ] = None,
    *,
    options: shared.StudyOptions,
) -> None:
    """Choose an algorithm's options by the Taguchi method, by default on the paper's instances."""
    from fctp_evo import experiments
    from fctp_evo.plots.canvas import check_picture_path, new_axes, save_picture

    study = shared.gather(
        files,
        options,
        ("factors",),
        algorithms=algorithm and {algorithm: algorithm},
        factors=factors and dict(map(_factor, factors)),
    )
    entrants = list((study.pop("algorithms", None) or {}).values())
    if len(entrants) != 1:
        raise InputError("give one algorithm to tune, as in --algorithm ga-paper")
    if plot:
        check_picture_path(plot, force=options.force)
    with shared.resumable():
        tuning = experiments.tune(entrants[0], **study)
    terminal.show(tuning)
    if plot:
        save_picture(tuning.plot(new_axes((8, 4))).figure, plot)


def _factor(text: str) -> tuple[str, list[Any]]:
    name, _, levels = text.partition("=")
    return name.strip(), [_level(level.strip()) for level in levels.split(",")]


def _level(text: str) -> Any:
    try:
        return tomllib.loads(f"level = {text}")["level"]
    except tomllib.TOMLDecodeError:
        return text
