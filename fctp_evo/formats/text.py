"""Bytes as text, and text and numbers for people."""

import codecs
import math
import re
import shlex
import sys
from collections.abc import Iterable

from fctp_evo.model import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode_text(data: bytes, encoding: str | None) -> str:
    """In the given encoding, or else in UTF-8 or what a byte-order mark says."""
    chosen = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    advice = "Save it as UTF-8, or name its encoding, as in --encoding cp1252 for Western Europe"
    try:
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = 1 + data.count(b"\n", 0, getattr(error, "start", 0))
        raise InputError(f"line {line} is not valid {chosen} text. {advice}") from None
    if (position := text.find("\0")) >= 0:
        raise InputError(f"line {line_at(text, position)} holds binary data. {advice}")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def line_at(text: str, position: int) -> int:
    breaks = (text.count(end, 0, position) for end in ("\n", "\r"))
    return 1 + max(breaks)


def printable(text: str) -> str:
    """Control characters spelt out, since a terminal would obey them."""
    return "".join(c if c.isprintable() or c == "\xa0" else repr(c)[1:-1] for c in text)


def shell_word(text: str) -> str:
    """Text as one argument in a command that the user can copy.

    Double quotes serve in every shell, where `cmd` would pass single ones on. Only text that a
    POSIX shell would expand within them needs that shell's own quoting.
    """
    if re.fullmatch(r"[\w./:=,-]+", text):
        return text
    if sys.platform != "win32" and re.search(r'["$`!\\]', text):
        return shlex.quote(text)
    return '"' + text.replace('"', '""') + '"'


def decimals_for(values: Iterable[float]) -> int:
    """How many people want to see of these: none for whole numbers, and mostly two."""
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    if all(math.isclose(size, round(size), rel_tol=1e-12) for size in sizes):
        return 0
    # The smallest must show two digits, unless it is a rounding error of the largest.
    smallest = min(size for size in sizes if size > 1e-9 * max(sizes))
    return max(2, 1 - math.floor(math.log10(smallest)))


def rounded(value: float, unit: str = "", *, like: Iterable[float] = ()) -> str:
    """A number for people, with the decimals that it and those `like` it need."""
    return f"{value:z,.{decimals_for([value, *like])}f} {unit}".strip()


def rounded_down(value: float, unit: str = "") -> str:
    """For a lower bound, which must stay one."""
    if not math.isfinite(value):
        return rounded(value)
    step = 10 ** (decimals := decimals_for([value]))
    return f"{math.floor(value * step + 1e-6) / step:z,.{decimals}f} {unit}".strip()
