"""What has no field, yet could change the plan, and so cannot be left out with a note."""

import re
from collections.abc import Sequence
from typing import Any

from fctp_evo.formats.tables.cells import is_blank
from fctp_evo.formats.tables.labels import kind_of, says, says_closed, unit_of
from fctp_evo.formats.tables.numbers import truth_of, unit_in
from fctp_evo.formats.tables.units import Unit, pure_unit
from fctp_evo.formats.tables.words import BAND_COLUMNS, KINDS, OWNERS, SUBJECTS
from fctp_evo.formats.text import shell_word
from fctp_evo.model import InputError

PARALLEL_LANES = (
    "Parallel lanes, such as two modes or carriers on one route, are not supported: keep one"
)
LEAST_THROUGHPUT = "is a least throughput of a site, which is not supported. Remove it"
_USUAL_FIELDS = [role for role in OWNERS if role not in BAND_COLUMNS]


def refuse_if_binding(place: str, label: Any, cells: Sequence[Any], *, has_numbers: bool) -> None:
    """`cells` are those of its column, if it has one for each route or node."""
    kind, texts = kind_of(label), {str(cell).strip() for cell in cells if not is_blank(cell)}
    is_varied, has_gaps = len(texts) > 1, any(map(is_blank, cells))
    if is_varied and says(label, SUBJECTS["products"]):
        why = "tells several products apart, which are not supported. Keep the rows of one"
        raise unsupported(place, label, why)
    if has_numbers and says(label, SUBJECTS["least throughput"]):
        raise unsupported(place, label, LEAST_THROUGHPUT)
    if has_numbers and kind == "binding" and says(label, SUBJECTS["modes"]):
        raise unsupported(place, label, f"is for one mode. {PARALLEL_LANES}")

    is_harmless = says(label, KINDS["harmless"])
    truths = set(map(truth_of, texts))
    is_switch = None not in truths and len(truths) + has_gaps > 1
    is_switch &= bool(label) and not (is_harmless or (has_numbers and kind == "sum"))
    if is_switch or any(map(says_closed, texts)):
        raise InputError(
            f"{place}: {label!r} may switch routes or sites off. If it says which routes may be "
            f"used, give --column {quoted(f'{label}=active')}. Else remove the rows that do not "
            f"count, or give --ignore {quoted(label)}"
        )
    if kind == "dimension" and (is_varied or (says_closed(label) and has_gaps)):
        why = "divides the rows, but an instance has one product, one period and only open routes"
        raise unsupported(place, label, f"{why}. Keep the rows of one")

    units = [unit_of(label), *(pure_unit(unit) or Unit() for unit in set(map(unit_in, cells)))]
    if has_numbers and kind not in ("sum", "harmless") and any(unit.misfit for unit in units):
        raise unsupported(place, label, "is a percentage. Work it into the costs or amounts")
    has_digits = not is_harmless and any(re.match(r"\W{0,2}\d", text) for text in texts)
    if has_numbers and kind == "binding" and says(label, SUBJECTS["one of several"]):
        why = "is not understood. If it is one of several products or periods, keep one alone"
        raise unplaced(place, label, why)
    if kind == "binding" and (has_numbers or has_digits):
        raise unplaced(place, label)
    if has_numbers and kind is None and any(unit.money for unit in units):
        raise unplaced(place, label)


def unsupported(place: str, label: Any, why: str) -> InputError:
    return InputError(f"{place}: {label!r} {why}, or give --ignore {quoted(label)}")


def quoted(label: Any) -> str:
    return shell_word(str(label).strip())


def unplaced(
    place: str,
    label: Any,
    why: str = "may change the answer, and is not understood",
    fields: Any = _USUAL_FIELDS,
) -> InputError:
    if not str(label or "").strip():
        return InputError(
            f"{place}: these numbers have no header or title. Give them one, or remove them"
        )
    return InputError(
        f"{place}: {label!r} {why}. Give --column {quoted(f'{str(label).strip()}=FIELD')} with one "
        f"of {', '.join(fields)}, or --ignore {quoted(label)}"
    )
