"""What a header or title means."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from fctp_evo.formats.tables.words import (
    BAND_COLUMNS,
    CLOSED,
    ENDS,
    FIELDS,
    HEADER_PATTERNS,
    HEADERS,
    KINDS,
    TITLES,
)
from fctp_evo.model import InputError
from fctp_evo.model.rules.price_breaks import KEYS


def label_key(cell: Any) -> str:
    """A header without its case, spacing, punctuation, plural and units in brackets."""
    if not isinstance(cell, str):
        return ""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", cell[:200]).casefold())
    text = re.sub(r"[\W_](in[\W_])?(eur|usd|gbp|chf)\W*$", "", text)
    return re.sub(r"[\W_]+", "", re.sub(r"(max|min)imum", r"\1", text)).removesuffix("s")


_WORDS = {
    label_key(word): (role, rank)
    for role, words in HEADERS.items()
    for rank, word in enumerate([role, *words.split(",")])
}


def _spaced(cell: Any) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200]) if isinstance(cell, str) else ""
    return " ".join(re.sub(r"[^\w$€£]+|_", " ", text).casefold().split())


def role_of(cell: Any) -> str | None:
    key = label_key(cell)
    if key in _WORDS:
        return _WORDS[key][0]
    if (stem := re.sub(r"(name|id)$", "", key)) in _WORDS and _WORDS[stem][0] in (*ENDS, "node"):
        return _WORDS[stem][0]
    return next((role for role, words in HEADER_PATTERNS.items() if re.fullmatch(words, key)), None)


def kind_of(cell: Any) -> str | None:
    """A "sum", a "dimension" such as a product, a "binding" cost or limit, or "harmless"."""
    text = _spaced(cell)
    return next((kind for kind, words in KINDS.items() if re.search(words, text)), None)


def says_closed(cell: Any) -> bool:
    """Whether this is a status such as "closed", or a title such as "Forbidden lanes"."""
    return bool(re.fullmatch(rf"{CLOSED}( (lanes?|routes?|arcs?|links?))?", _spaced(cell)))


def may_be_fixed_cost(cell: Any) -> bool:
    return bool(re.search(r"\bfix|set ?up|fee|toll|opening", _spaced(cell)))


def is_total(cell: Any) -> bool:
    return label_key(cell) in ("total", "sum", "grandtotal")


class Vocabulary:
    """The words above, with the user's own mapping before them."""

    def __init__(
        self, columns: Mapping[str, str] | None = None, ignore: Iterable[str] = ()
    ) -> None:
        self._own = {
            str(label): "ignore" for label in ([ignore] if isinstance(ignore, str) else ignore)
        }
        for label, field in (columns or {}).items():
            if field not in FIELDS:
                known = ", ".join(each for each in FIELDS if each not in BAND_COLUMNS[len(KEYS) :])
                raise InputError(f"{label!r} is mapped to {field!r}; expected one of {known}")
            self._own[str(label)] = field
        self._unseen = dict.fromkeys(self._own)

    def own(self, cell: Any) -> str | None:
        """The field that the user gave this label, or "ignore"."""
        text = " ".join(str(cell).casefold().split())
        for label, field in self._own.items():
            if " ".join(label.casefold().split()) == text:
                self._unseen.pop(label, None)
                return field
        return None

    def header(self, cell: Any) -> str | None:
        return self.own(cell) or role_of(cell)

    def rank(self, cell: Any) -> int:
        """Of several headers for one field, the lowest counts. Equal ones clash."""
        role, rank = _WORDS.get(label_key(cell), ("", 99))
        return -1 if self.own(cell) else rank if role in ENDS else min(rank, 1)

    def title(self, cell: Any) -> str | None:
        if (role := self.header(cell)) not in (None, *ENDS, "node", "amount"):
            return role
        return next(
            (role for role, words in TITLES.items() if re.search(words, _spaced(cell))), None
        )

    def check_all_seen(self) -> None:
        for label in self._unseen:
            raise InputError(f"found no column, sheet or title named {label!r}")
