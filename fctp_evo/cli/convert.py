from pathlib import Path
from typing import Annotated

import typer

from fctp_evo.cli import reading, terminal
from fctp_evo.formats.instances import write
from fctp_evo.formats.replacing import refuse_replacing


@reading.reads
def convert(
    files: reading.Files,
    output: Annotated[Path, typer.Argument(help="The file to write. Add .gz to compress it.")],
    to: terminal.TargetFormat = None,
    force: terminal.Force = False,
    *,
    options: reading.ReadOptions,
) -> None:
    """Write an instance in another format."""
    terminal.refuse_overwrite(output, *files)
    if not force:
        refuse_replacing(output)
    write(options.read(files).instance, output, to)
