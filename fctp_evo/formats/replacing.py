"""Which files may be replaced unasked: a plan by a plan, and a report or picture by another."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fctp_evo.formats.files import PathLike, load_bytes
from fctp_evo.model import InputError


class Output(NamedTuple):
    """A kind of file that we write again and again, and know by its content."""

    name: str
    is_in: Callable[[bytes], bool]


def refuse_replacing(path: PathLike, kind: Output | None = None) -> None:
    """Raise if the file holds anything but an earlier output of this `kind`."""
    if not Path(path).is_file() or not os.path.getsize(path):
        return
    try:
        if kind is not None and kind.is_in(load_bytes(path)):
            return
    except (InputError, OSError):  # what cannot be read is not known to be ours
        pass
    other = "" if kind is None else f", and is no {kind.name}"
    raise InputError(
        f"{os.fspath(path)} exists{other}. Give another name, or replace it with --force "
        "(force=True in Python)"
    )
