"""The files that an entrant reads while it runs, so that its stored runs end with an edit of one.

Their names may be put together at run time, so only Python's audit events can tell them.
"""

import os
import sys
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeAlias

from fctp_evo.experiments.playing.fingerprints import file_hash, is_installed

# A file's size and its last change, or None if there is no such file.
_Stamp: TypeAlias = tuple[int, ...] | None

_NO_DATA = "/proc/", "/sys/", "/dev/", str(Path(__file__).parents[2]) + os.sep
_CACHES = ".pyc", ".nbi", ".nbc"
_NEW_CONTENT = os.O_WRONLY | os.O_TRUNC | os.O_EXCL
_read_by: dict[Hashable, dict[str, _Stamp]] = {}
_watching: list[dict[str, _Stamp]] = []


@contextmanager
def watching(reader: Hashable) -> Iterator[None]:
    """Note the files that are opened for reading within this block."""
    _listen()
    _watching.append(_read_by.setdefault(reader, {}))
    try:
        yield
    finally:
        _watching.pop()


def files_read_by(reader: Hashable) -> dict[str, str]:
    """The hash of each, by its name as it was given.

    Those of the reader's earlier runs count too, since it may have kept what it has read.
    """
    return {
        name: content_of(name) if stamp == _stamp_of(name) else "edited during the study"
        for name, stamp in _read_by.get(reader, {}).items()
    }


def content_of(name: str) -> str:
    """A hash, or empty if there is no such file."""
    stamp = _stamp_of(name)
    return "" if stamp is None else _hash_of(os.path.abspath(name), stamp)


@lru_cache(maxsize=1024)
def _hash_of(path: str, _: _Stamp) -> str:
    return file_hash(path)


def _stamp_of(name: str) -> _Stamp:
    if not os.path.isfile(name):
        return None
    status = os.stat(name)
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _listen() -> None:
    """A hook cannot be taken away again, so only a study that stores its runs adds it."""
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "sqlite3.connect") or not _watching:
        return
    if isinstance(arguments[0], int) or (event == "open" and arguments[2] & _NEW_CONTENT):
        return
    name = os.fsdecode(arguments[0])
    if not (is_installed(name) or name.startswith(_NO_DATA) or name.endswith(_CACHES)):
        _watching[-1].setdefault(name, _stamp_of(name))
