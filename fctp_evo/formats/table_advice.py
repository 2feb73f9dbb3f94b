"""One refusal for a table, with all its unknown headers and the flags that would read it."""

import copy
import warnings
from collections.abc import Callable, Mapping
from typing import TypeVar

from fctp_evo.formats.files import AdvisedError
from fctp_evo.formats.table_guesses import Guesses
from fctp_evo.formats.tables.blocks import Block
from fctp_evo.formats.tables.cells import Column, Sheet
from fctp_evo.formats.tables.cutting import find_blocks
from fctp_evo.formats.tables.refusals import UnplacedError
from fctp_evo.formats.tables.vocabulary import Vocabulary
from fctp_evo.formats.tables.words import ENDS
from fctp_evo.formats.text import printable
from fctp_evo.model import InputError

_Read = TypeVar("_Read")
_MOST_TRIES = 20
_MIRRORED = {
    "source": "destination",
    "destination": "source",
    "supply": "demand",
    "demand": "supply",
}
_ONLY_CAPACITIES = (
    "There are supplies and capacities, but no demand. If all supply must be shipped, the places "
    "with a capacity can serve as the sources. The plan then lists each route backwards:"
)


def read_with_advice(
    attempt: Callable[[Vocabulary], _Read],
    sheets: list[Sheet],
    words: Vocabulary,
    first: InputError,
) -> _Read:
    """Called when `attempt` has raised `first`. All advice is tried before it is given."""
    blocks = [
        block
        for sheet in sheets
        if words.own(sheet.name) != "ignore"
        for block in find_blocks(sheet, words)
        if words.own(block.title) != "ignore"
    ]
    guesses = Guesses(blocks)
    if guesses.sure and str(_refusal(attempt, words, guesses.sure)) != str(first):
        for label, end in guesses.sure.items():
            warnings.warn(f"{label!r} is taken for an end of the routes, as {end}", stacklevel=2)
        words = _with(words, guesses.sure)
        try:
            return attempt(copy.deepcopy(words))
        except InputError as error:
            first = error
    if (turned := _turned_round(blocks)) and not _refusal(attempt, words, turned):
        raise AdvisedError(_ONLY_CAPACITIES, _flags(turned))

    labels = [str(label) for block in blocks for label in (block.name, *block.header)]
    in_order = sorted(guesses.fields, key=lambda label: [*labels, label].index(label))
    fields = {label: guesses.fields[label] for label in in_order}
    if not fields and not isinstance(first, UnplacedError):
        raise first
    mirrored = {label: _MIRRORED.get(field, field) for label, field in fields.items()}
    for tries in range(_MOST_TRIES):
        rest = _refusal(attempt, words, fields)
        # The guess that sources come first is wrong if only the other way round has enough supply.
        if tries == 0 and rest and mirrored != fields and not _refusal(attempt, words, mirrored):
            fields, rest = mirrored, None
        if not isinstance(rest, UnplacedError) or rest.label in fields:
            break
        fields[rest.label] = "ignore"
    # Leaving out one column is no guess worth a command, and may well be wrong.
    if list(fields.values()) in ([], ["ignore"]) or str(rest) == str(first):
        raise first
    # With an end unknown, the first error is about a list that was never meant.
    lines = [] if {*ENDS} & {*fields.values()} else [str(first)]
    lines.append("These headers and titles are not understood. Check our guess for each:")
    lines += [
        f"  {label!r}: {field.replace('ignore', 'leave it out, unless it changes the answer')}"
        for label, field in fields.items()
    ]
    if rest is not None:
        lines.append(f"After that, one more thing needs mending: {rest}")
    raise AdvisedError("\n".join(map(printable, lines)), _flags(fields))


def _with(words: Vocabulary, fields: Mapping[str, str]) -> Vocabulary:
    words = copy.deepcopy(words)
    words.add(fields)
    return words


def _refusal(
    attempt: Callable[[Vocabulary], object], words: Vocabulary, fields: Mapping[str, str]
) -> InputError | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            attempt(_with(words, fields))
    except InputError as error:
        return error
    return None


def _flags(fields: Mapping[str, str]) -> str:
    flags = (
        Column((), str, label=label).flag(None if field == "ignore" else field)
        for label, field in fields.items()
    )
    return printable(" ".join(flags))


def _turned_round(blocks: list[Block]) -> dict[str, str]:
    """Where supplies must go to places with a capacity, the supplies are what must be met."""
    opposite = _MIRRORED | {"capacity": "supply"}
    labels = [label for block in blocks for label in (*block.header, *block.cells[-2:, 0])]
    roles = {str(label): blocks[0].words.header(label) for label in labels}
    if "demand" in roles.values() or not {"supply", "capacity"} <= {*roles.values()}:
        return {}
    return {label: opposite[role] for label, role in roles.items() if role in opposite}
