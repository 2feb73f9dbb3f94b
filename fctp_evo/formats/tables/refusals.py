"""What has no field, yet could change the plan, and so cannot be left out with a note."""

import re
from collections.abc import Iterable

from fctp_evo.formats.tables.cells import LABEL, Column, is_blank
from fctp_evo.formats.tables.labels import kind_of, says, says_closed, unit_of
from fctp_evo.formats.tables.numbers import truth_of, unit_in
from fctp_evo.formats.tables.units import PERCENTAGE, Unit, pure_unit
from fctp_evo.formats.tables.words import BAND_COLUMNS, KINDS, OWNERS, SUBJECTS
from fctp_evo.model import InputError

PARALLEL_LANES = (
    "Parallel lanes, such as two modes or carriers on one route, are not supported: keep one"
)
LEAST_THROUGHPUT = "is a least throughput of a site, which is not supported. Remove it"


def refuse_if_binding(column: Column, *, has_numbers: bool) -> None:
    label, cells = column.label, column.distinct[1][:1000]
    kind, texts = kind_of(label), {str(cell).strip() for cell in cells if not is_blank(cell)}
    is_varied, has_gaps = len(texts) > 1, any(map(is_blank, cells))
    is_harmless, truths = says(label, KINDS["harmless"]), set(map(truth_of, texts))
    is_switch = None not in truths and len(truths) + has_gaps > 1
    is_switch &= bool(label) and not (is_harmless or (has_numbers and kind == "sum"))
    is_binding = has_numbers and kind == "binding"
    units = [unit_of(label), *(pure_unit(unit) or Unit() for unit in set(map(unit_in, cells)))]

    if is_varied and says(label, SUBJECTS["products"]):
        why = "tells several products apart, which are not supported. Keep the rows of one"
    elif has_numbers and says(label, SUBJECTS["least throughput"]):
        why = LEAST_THROUGHPUT
    elif is_binding and says(label, SUBJECTS["modes"]):
        why = f"is for one mode. {PARALLEL_LANES}"
    elif is_switch or any(map(says_closed, texts)):
        why = (
            "may switch routes or sites off. If it says which routes may be used, give "
            f"{column.flag('active')}. Else remove the rows that do not count"
        )
    elif kind == "dimension" and (is_varied or (says_closed(label) and has_gaps)):
        why = (
            "divides the rows, but an instance has one product, one period and only open routes. "
            "Keep the rows of one"
        )
    elif (
        has_numbers
        and kind not in ("sum", "harmless")
        and PERCENTAGE in (unit.misfit for unit in units)
    ):
        why = "is a percentage. Work it into the costs or amounts"
    elif is_binding and says(label, SUBJECTS["one of several"]):
        why = "is not understood. If it is one of several products or periods, keep one alone"
        raise unplaced(column, why)
    else:
        has_digits = not is_harmless and any(re.match(r"\W{0,2}\d", text) for text in texts)
        is_money = has_numbers and kind is None and any(unit.money for unit in units)
        if is_binding or is_money or (kind == "binding" and has_digits):
            raise unplaced(column)
        return
    raise unsupported(column, why)


def unsupported(column: Column, why: str) -> InputError:
    return column.error(LABEL, f"{column.label!r} {why}, or give {column.flag(None)}")


def unplaced(
    column: Column,
    why: str = "may change the answer, and is not understood",
    fields: Iterable[str] = OWNERS,
) -> InputError:
    if is_blank(column.label):
        return column.error(
            LABEL, "these numbers have no header or title. Give them one, or remove them"
        )
    known = ", ".join(role for role in fields if role not in BAND_COLUMNS)
    advice = f"Give {column.flag('FIELD')} with one of {known}, or {column.flag(None)}"
    return column.error(LABEL, f"{column.label!r} {why}. {advice}")
