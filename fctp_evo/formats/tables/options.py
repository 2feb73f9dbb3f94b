"""What the user has said about a file's labels, and what is still to be asked."""

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from fctp_evo.formats.files import OpenQuestionsError
from fctp_evo.formats.tables.cells import folded
from fctp_evo.formats.tables.fields import FIELDS, KEYS, NAMING
from fctp_evo.formats.tables.labels import WORDS, label_key
from fctp_evo.formats.tables.units import Context, pure_unit
from fctp_evo.formats.text import printable, shell_word
from fctp_evo.model import InputError

IGNORE = "ignore"
# Words that a flag may give in place of a label.
HIDDEN, SPELLINGS, UNPRICED = "hidden", "spellings", "unpriced"
_MOST_QUESTIONS = 25


class Said(NamedTuple):
    """The user's word on a label."""

    role: str
    bracket: str | None = None  # a unit in place of the label's own, or the words that mean yes


class Options:
    def __init__(
        self, columns: Mapping[str, str] | None = None, ignore: Iterable[str] = ()
    ) -> None:
        self._said: dict[str, Said] = {}
        self._unseen: dict[str, str] = {}
        self.left_out = [ignore] if isinstance(ignore, str) else list(map(str, ignore))
        self.counted = ""  # a vehicle or a length in which the demand is counted
        self.questions: dict[str, None] = {}
        for label, text in (dict.fromkeys(self.left_out, IGNORE) | dict(columns or {})).items():
            self._said[folded(str(label))] = _said(str(label), str(text))
            self._unseen[folded(str(label))] = str(label)

    def on(self, label: object, tables: Sequence[object] = ()) -> Said | None:
        """A flag may name one of the `tables` before the label, as in "lanes:capacity"."""
        if not self._said or label is None:
            return None
        key = folded(str(label))
        for each in *(f"{folded(str(t))}{mark}{key}" for t in tables for mark in ":."), key:
            if each in self._said:
                self._unseen.pop(each, None)
                return self._said[each]
        return None

    def ignores(self, label: object, tables: Sequence[object] = ()) -> bool:
        return self.on(label, tables) == Said(IGNORE)

    def context(self, role: str = "unit_cost") -> Context:
        return _context(role)._replace(counted=self.counted)

    def ask(self, place: str | Callable[[], str], question: str) -> None:
        """To find a place in a CSV file takes a scan, so it may be put off."""
        if len(self.questions) <= _MOST_QUESTIONS:
            self.questions[printable(f"{place() if callable(place) else place}: {question}")] = None

    def ask_about(self, place: str, label: object, fault: str, table: str = "") -> None:
        """For a label that has no field. A close spelling is the only hint that is given."""
        key = label_key(label)
        alike = [
            word
            for word, role in WORDS.items()
            if role in FIELDS and 0 < len({*word} ^ {*key}) + abs(len(word) - len(key)) < 3
        ]
        hint = "".join(
            f" (is it {WORDS[word]}?)" for word in difflib.get_close_matches(key, alike, 1, 0.85)
        )
        flags = f"{flag(label, 'FIELD', table)}, or {flag(label, None, table)}"
        self.ask(place, f"{str(label).strip()!r:.80} {fault}{hint}. Give {flags}")

    def settle(self, *, is_last: bool = False) -> None:
        """Raise one error with all that is open."""
        if is_last and not self.questions:
            for label in self._unseen.values():
                raise InputError(f"found no column, sheet or title named {label!r}")
        if questions := list(self.questions):
            if len(questions) > _MOST_QUESTIONS:
                questions[_MOST_QUESTIONS:] = ["and more"]
            if any("=FIELD" in each for each in questions):
                questions.append(f"A FIELD is one of {_listed_fields()}")
            raise OpenQuestionsError("\n".join(questions))


def _said(label: str, text: str) -> Said:
    role, bracket, rest = map(str.strip, text.replace("[", "(").partition("("))
    is_kept = label in (HIDDEN, SPELLINGS) and role == "keep"
    if role not in (*FIELDS, *KEYS, "amount", "note", IGNORE) and not is_kept:
        raise InputError(f"{label!r} is mapped to {role!r}; expected one of {_listed_fields()}")
    unit, is_number = rest.rstrip(")] "), role in FIELDS and FIELDS[role].kind == "number"
    if unit and is_number and not pure_unit(f"({unit})", _context(role)):
        raise InputError(
            f"the unit of {label!r} is {unit!r}; expected one such as kg or kEUR per t"
        )
    return Said(role, unit if bracket else None)


def _context(role: str) -> Context:
    money, goods, *_ = FIELDS[role].powers if role in FIELDS else (role == "cost", 1)
    return Context("money" if money else "goods" if goods else "distance")


def _listed_fields() -> str:
    fields = (name for name, field in FIELDS.items() if field.meaning)
    return ", ".join([*NAMING, "product", "period", *fields])


def flag(label: object, role: str | None, table: str = "") -> str:
    """The option that gives a label a field, or with None leaves it out."""
    text = f"{table}:" * bool(table) + " ".join(str(label).split())
    return f"--column {shell_word(f'{text}={role}')}" if role else f"--ignore {shell_word(text)}"
