"""Bytes to text, whatever a program saved them as."""

import codecs
import math
import re
import shlex
import sys
import warnings
from collections.abc import Iterable

from fctp_evo.model import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What other code pages look like when read as Windows-1252: runs of accented letters, symbols
# inside words, or bytes that it does not define.
_NOT_WESTERN = re.compile(
    r"[À-ÖØ-öø-ÿ]{4}|(?<![A-Za-zÀ-ÿ])[À-ÖØ-öø-ÿ]{2,}(?![A-Za-z])|\ufffd|[ÂÃ][^\x00-\x7f]"
    r"|[A-Za-zÀ-ÿ][¡-©«¬¯±-³µ¶¸¹¼-¿ƒ†‡ˆ‰‹˜][A-Za-zÀ-ÿ]|[£¥¹³¯¿ƒ][À-ÿ]|ñ[bcdfghj-np-tv-z]"
    # Central European and Turkish letters, in places where their Western twins do not stand.
    r"|[øØ][aeiouáéí]|[ìùò][a-zà-ÿ]|[ée]ò|ñ\b|È[a-zá-ý]{4}|è[aeiouáíøn]\b|è[aiouáí]|[aioáí]è\b|[iz]æ\b|æ[iu]"
    r"|[zDKiL]ê[bcdgks]|õ(?!es)[a-z]|[ðþÞ]|\bÝ|ã[b-df-np-rt-z]|[a-z][ºª][a-z]|œ[^u]|Œ[^u]|Ÿ"
)


def decode_text(data: bytes, encoding: str | None) -> str:
    chosen = encoding or _marked_encoding(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if chosen:
            raise InputError(f"it is not valid {chosen} text ({error})") from None
        text = _decode_code_page(data)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    _refuse_binary(text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def line_at(text: str, position: int) -> int:
    breaks = (text.count(end, 0, position) for end in ("\n", "\r"))
    return 1 + max(breaks)


def _refuse_binary(text: str) -> None:
    if (position := text.find("\0")) >= 0:
        raise InputError(f"line {line_at(text, position)} holds binary data; expected text")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero halves of its digits and separators.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > len(data[:4096]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_code_page(data: bytes) -> str:
    text = data.decode("cp1252", errors="replace")
    _refuse_binary(text)
    if odd := _NOT_WESTERN.search(text):
        raise InputError(
            f"line {line_at(text, odd.start())} is neither UTF-8 nor Western European text, and "
            "the file does not say which code page it is in. Name it, as in --encoding cp1250 "
            "or --encoding cp1251, or save the file as UTF-8"
        )
    warnings.warn(
        "the file is not UTF-8 and was read as Windows-1252; if names look wrong, give --encoding",
        stacklevel=2,
    )
    return text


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
