"""Bytes in and out: size limits, gzip, and writes that either finish or change nothing."""

import errno
import gzip
import io
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from fctp_evo.formats.text import printable
from fctp_evo.model import InputError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**30
# Up to this size any compression ratio is believed, since a uniform matrix packs very well.
_UNSUSPECTED_BYTES = 2**28
_MAX_RATIO = 50
_CHUNK = 2**20


class OpenQuestionsError(InputError):
    """A refusal with a line for each thing that a table leaves open. Each line is printable."""


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Put the file's name before every error raised inside."""
    try:
        yield
    except OpenQuestionsError as error:
        raise OpenQuestionsError(f"{printable(os.fspath(path))}: {error}") from None
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror or error}") from None


def suffix_of(path: PathLike) -> str:
    """The ending in lower case, looking through .gz."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix


def check_unpacked_size(unpacked: int, packed: int) -> None:
    if unpacked > MAX_BYTES:
        raise InputError("the content is above the limit of 1 GiB")
    if unpacked > max(_UNSUSPECTED_BYTES, _MAX_RATIO * packed):
        raise InputError(
            f"it swells more than {_MAX_RATIO}-fold to above the limit of 256 MiB for such files"
        )


def load_bytes(path: PathLike) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    check_unpacked_size(size := os.stat(path).st_size, size)
    with open(path, "rb") as file:
        data = file.read(size or _UNSUSPECTED_BYTES)  # a pipe has no size
        if file.read(1):
            raise InputError("the stream is above the limit of 256 MiB")
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # Measure first, keeping nothing, so that a bomb costs no memory.
        packed, size = io.BytesIO(data), 0
        with gzip.open(packed) as stream:
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                check_unpacked_size(size, packed.tell())
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None


def check_writable(path: PathLike) -> None:
    """Raise now what saving to this path would raise later."""
    with _draft_for(path) as (_, target):
        if target.exists():  # on Windows, only opening it shows that Excel has locked it
            open(target, "r+b").close()


def save_bytes(path: PathLike, data: bytes) -> None:
    """Replace the file in one step, gzipped if its name ends in .gz."""
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, compresslevel=6, mtime=0)
    with _draft_for(path) as (draft, target):
        with open(draft, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # it may not exist, and some drives keep no modes
            shutil.copymode(target, draft)
        try:
            _replace(draft, target)
        except OSError as error:
            kept = target.with_name(f"{secrets.token_hex(2)}-{target.name}")
            draft.rename(kept)
            raise OSError(
                f"{error.strerror or error}. Is it open in another program? Nothing is lost: the "
                f"content is in {kept}"
            ) from None


def _replace(draft: Path, target: Path) -> None:
    try:
        draft.replace(target)
    except OSError as error:
        if error.errno not in (errno.EXDEV, errno.EBUSY):
            raise
        shutil.copyfile(draft, target)  # it lies on another drive than its folder


@contextmanager
def _draft_for(path: PathLike) -> Iterator[tuple[Path, Path]]:
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise OSError("it is read-only" if target.is_file() else "it is not a regular file")
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
