import warnings
from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.cli import study as shared
from fctp_evo.cli import terminal as terminal
from fctp_evo.model import InputError

_KEYS = "entrant", "train", "test", "space", "runs", "seed"


@shared.studies
def race(
    files: Annotated[
        list[Path],
        typer.Argument(help="A race as .toml, and any instances to train on in place of its own."),
    ],
    runs: Annotated[
        int | None, typer.Option(help="The most runs of the whole race. [default: 600]")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="It fixes the proposals. [default: 0]")] = None,
    outputs: shared.Outputs = None,
    cautions: shared.Cautions = True,
    *,
    options: shared.StudyOptions,
) -> None:
    """Tune an algorithm by a race, and test the winner on other instances. Run again to resume."""
    from fctp_evo import experiments

    study = shared.gather(files, options, _KEYS, runs=runs, seed=seed)
    if len(study.get("algorithms", ())) != 1 or not {"instances", "space"} <= study.keys():
        raise InputError(
            'give a .toml file with one entrant = "ga", train = ["FILE", ...] and a table [space], '
            "in which a range is NAME = { low = 1, high = 10 } and a choice is a list"
        )
    if outputs and "test" not in study:
        raise InputError('--output writes the report of the test: add test = ["FILE", ...]')
    shared.check_outputs(outputs, study, force=options.force)
    _note_pairs(study["space"])
    (entrant,) = study.pop("algorithms").values()
    with shared.resumable():
        found = experiments.race(entrant, study.pop("instances"), **study)
    terminal.show(found)
    shared.save(found.test, outputs, cautions, force=options.force)


def _note_pairs(space: dict[str, object]) -> None:
    """TOML has no tuples, so what is a range in Python would silently be a choice here."""
    for name, each in space.items():
        if isinstance(each, list) and [type(end) in (int, float) for end in each] == [True, True]:
            warnings.warn(
                f"{name} is a choice between {each[0]} and {each[1]}. For the range between them "
                f"write {name} = {{ low = {each[0]}, high = {each[1]} }}",
                stacklevel=1,
            )
