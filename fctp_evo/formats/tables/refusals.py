"""What has no field, yet could change the plan, and so cannot be left out with a note."""

import re
from collections import Counter
from collections.abc import Iterable

from fctp_evo.formats.tables.cells import LABEL, Column, is_blank
from fctp_evo.formats.tables.labels import kind_of, known_role, says, says_closed, unit_of
from fctp_evo.formats.tables.numbers import truth_of, unit_in
from fctp_evo.formats.tables.units import PERCENTAGE, Unit, pure_unit
from fctp_evo.formats.tables.words import BAND_COLUMNS, KINDS, NAMING, OWNERS, SUBJECTS
from fctp_evo.model import InputError

PARALLEL_LANES = (
    "Parallel lanes, such as two modes or carriers on one route, are not supported: keep one"
)
LEAST_THROUGHPUT = "is a least throughput of a site, which is not supported. Remove it"
AS_CHAIN = "For several periods or products, give {} or {}"


class UnplacedError(InputError):
    """A label that is not understood, and that a flag would settle."""

    label: str


def refuse_if_binding(column: Column, *, has_numbers: bool) -> None:
    label, cells = column.label, column.distinct[1][:1000]
    kind, texts = kind_of(label), {str(cell).strip() for cell in cells if not is_blank(cell)}
    is_varied, has_gaps = len(texts) > 1, any(map(is_blank, cells))
    is_harmless, truths = says(label, KINDS["harmless"]), set(map(truth_of, texts))
    is_switch = None not in truths and len(truths) + has_gaps > 1
    is_switch &= bool(label) and not (is_harmless or (has_numbers and kind == "sum"))
    units = [unit_of(label), *(pure_unit(unit) or Unit() for unit in set(map(unit_in, cells)))]
    is_open = has_numbers and kind not in ("sum", "harmless")

    if has_numbers and kind != "sum":
        refuse_profit(column)
    if has_numbers and says(label, SUBJECTS["least throughput"]):
        raise unsupported(column, LEAST_THROUGHPUT)
    if is_switch or any(map(says_closed, texts)) or _is_status(column, texts, has_gaps):
        usual = Counter(str(cell).strip() for cell in column.cells[:1000]).most_common(1)[0][0]
        flag = column.flag("active" if None not in truths else f"active ({usual or 'WORD'})")
        raise unsupported(
            column,
            f"may switch routes or sites off. If it says which routes may be used, give {flag}. "
            "Else remove the rows that do not count",
        )
    if (kind == "dimension" or says(label, SUBJECTS["products"])) and is_varied:
        raise divides_rows(column)
    if is_open and PERCENTAGE in (unit.misfit for unit in units):
        raise unsupported(column, "is a percentage. Work it into the costs or amounts")
    if is_open and says(label, SUBJECTS["one of several"]):
        why = "is not understood. If it is one of several products or periods, keep one alone"
        raise unplaced(column, why)
    has_digits = not is_harmless and any(re.match(r"\W{0,2}\d", text) for text in texts)
    is_money = has_numbers and kind is None and any(unit.money for unit in units)
    if is_money or (kind == "binding" and (has_numbers or has_digits)):
        raise unplaced(column)


def _is_status(column: Column, texts: set[str], has_gaps: bool) -> bool:
    """A few words under "status", or an exception that reads as a state: "Suspended", "on hold"."""
    label, cells = column.label, column.cells[:1000]
    if not 1 < len(texts) + has_gaps < 7 or known_role(label) in NAMING:
        return False
    state = r"(?i)\w{3,}ed|(not?|out of|on|under) \w.*|down|offline"
    count = sum(bool(re.fullmatch(state, str(cell).strip())) for cell in cells)
    is_exception = 0 < count < len(cells) / 2 and len(texts) < len(cells)
    is_of_kinds = says(label, rf"{KINDS['harmless']}|type|mode|carrier|name")
    return says(label, "status|valid|condition") or (is_exception and not is_of_kinds)


def refuse_profit(column: Column) -> None:
    if says(column.label, SUBJECTS["profit"]):
        why = "speaks of a profit, and only costs are minimised. Write each gain as a negative cost"
        raise unsupported(column, why)


def divides_rows(column: Column, more: str = "") -> InputError:
    advice = AS_CHAIN.format(column.flag("period"), column.flag("product"))
    why = f"tells rows apart, and may be a period, a product or a scenario. {advice}. {more}"
    return column.error(LABEL, f"{column.label!r} {why}Else keep the rows of one")


def unsupported(column: Column, why: str) -> InputError:
    return column.error(LABEL, f"{column.label!r} {why}, or give {column.flag(None)}")


def unplaced(
    column: Column,
    why: str = "may change the answer, and is not understood",
    fields: Iterable[str] = OWNERS,
) -> InputError:
    if is_blank(column.label):
        advice = "Write one above them, such as 'Unit cost' or 'Fixed cost', or remove them"
        return column.error(LABEL, f"these numbers have no header or title. {advice}")
    known = ", ".join(role for role in fields if role not in BAND_COLUMNS)
    advice = f"Give {column.flag('FIELD')} with one of {known}, or {column.flag(None)}"
    error = UnplacedError(f"{column.locate(LABEL)}: {column.label!r} {why}. {advice}")
    error.label = str(column.label)
    return error
