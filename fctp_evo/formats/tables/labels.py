"""What a header or title means by its words and its unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from fctp_evo.formats.tables.units import UNKNOWN, Context, Unit, is_known_goods, split_label
from fctp_evo.formats.tables.words import (
    CLOSED,
    CONTRADICTIONS,
    COST_WORDS,
    COUNT_WORDS,
    DIRECTIONS,
    HEADER_PATTERNS,
    HEADERS,
    KINDS,
    NAMING,
    OF_SITES,
    OWNERS,
    SITE_COSTS,
    SUBJECTS,
)

_ID = r"(name|id|code|no|nr|number)$"
_PLACES = "location|site|point|zone|node"


def label_key(cell: Any) -> str:
    """A header without its case, spacing, punctuation, plural and units in brackets."""
    if not isinstance(cell, str):
        return ""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", cell[:200]).casefold())
    text = re.sub(r"[\W_](in[\W_])?(eur|usd|gbp|chf)\W*$", "", text)
    return re.sub(r"[\W_]+", "", re.sub(r"(max|min)imum", r"\1", text)).removesuffix("s")


WORDS = {
    label_key(word): (role, rank)
    for role, words in HEADERS.items()
    for rank, word in enumerate([role, *words.split(",")])
}


def spaced(cell: Any) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200]) if isinstance(cell, str) else ""
    return " ".join(re.sub(r"[^\w$€£]+|_", " ", text).casefold().split())


def role_of(cell: Any, context: Context = UNKNOWN) -> str | None:
    return _role_of_text(cell[:200], context) if isinstance(cell, str) else None


@lru_cache(maxsize=4096)
def _role_of_text(text: str, context: Context) -> str | None:
    whole = _known(label_key(text))
    stem, aside, unit = split_label(text, context)
    if not whole and _counts_sites(spaced(text).split()):
        return "max_open"
    if whole in NAMING or (not whole and (whole := _naming_compound(spaced(text).split()))):
        return whole
    if aside and (role := _of_words(aside + stem) or _of_words(stem + aside)):  # "Cost (fixed)"
        return refined(role, unit, text)
    role = whole or _of_words(stem) or _cost_of_transport(stem, unit)
    if not (role or stem or aside):  # a bare unit, such as "EUR/t" or "km"
        is_length = unit.distance and not (unit.money or unit.goods or unit.per)
        role = "cost" if unit.money and unit.per else "distance" if is_length else None
        role = role or ("vehicle_capacity" if unit.goods and "vehicle" in unit.per else None)
    if re.search(rf"\b({CONTRADICTIONS.get(role or '', '(?!)')})", " ".join(aside)):
        return None
    return refined(role, unit, text)


def known_role(cell: Any) -> str | None:
    """The field of a header's words, whatever its unit says."""
    return _known(label_key(cell))


def _known(key: str) -> str | None:
    if key in WORDS:
        return WORDS[key][0]
    if (stem := re.sub(_ID, "", key)) in WORDS and WORDS[stem][0] in NAMING:
        return WORDS[stem][0]
    return next((role for role, words in HEADER_PATTERNS.items() if re.fullmatch(words, key)), None)


def _kinds(words: Sequence[str], patterns: dict[str, str]) -> list[str | None]:
    return [
        next((kind for kind, each in patterns.items() if re.fullmatch(each, word)), None)
        for word in words
    ]


def _cost_of_transport(words: Sequence[str], unit: Unit) -> str | None:
    """A bare "lane cost" could be fixed, so more must be said."""
    kinds = _kinds([word.removesuffix("s") for word in words], COST_WORDS)
    if None in kinds or "cost" not in kinds:
        return None
    return "unit_cost" if "unit" in kinds else "cost" if unit.per or "transport" in kinds else None


def _counts_sites(words: Sequence[str]) -> bool:
    """ "Sites used" may be a plan's result, and "site no" heads names."""
    kinds = _kinds(words, COUNT_WORDS)
    if None in kinds or "site" not in kinds:
        return False
    is_plural = words[kinds.index("site")].endswith("s")
    if "limit" in kinds:
        return is_plural or "count" in kinds or "open" in words
    return is_plural and "result" not in kinds and "count" in kinds and words[0] != "to"


def _halves(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    for k in range(1, len(words) if len(words) < 8 else 0):
        yield label_key(" ".join(words[:k])), label_key(" ".join(words[k:]))


def _naming_compound(words: Sequence[str]) -> str | None:
    """As in "from warehouse" or "customer location". "Farm Shop" is a name."""
    for first, second in _halves(words):
        role = _known(first)
        is_directed = first in DIRECTIONS and (_known(second) in NAMING or second == "hub")
        if role in NAMING and is_directed:
            return role
        if first in ("supply", "demand") and re.fullmatch(rf"({_PLACES})(id|code|name)?", second):
            return "source" if first == "supply" else "destination"
        if role in NAMING and re.fullmatch(rf"({_PLACES})(id|code|name)?", second):
            return role
        if second in ("from", "to") and role in NAMING:
            return _known(second)
    return None


def _of_words(words: Sequence[str]) -> str | None:
    """The field of one known word, or of two. Names have no unit, so they are not found here."""
    if role := _known(label_key(" ".join(words))):
        return None if role in NAMING else role
    for first, second in _halves(words):
        a, b = _known(first), _known(second)
        if first in ("unit", "variable") and b in ("cost", *SITE_COSTS, "shortage_cost"):
            return "unit_cost" if b == "cost" else b
        if first in ("fixed", "flat") and b == "cost":
            return "fixed_cost"
        if first in ("lane", "route") and OWNERS.get(b or "") == "route":
            return b
        if (a in NAMING or first == "hub") and first not in ("from", "to") and b in OF_SITES:
            is_cost = b in ("cost", "unit_cost")  # "plant cost" is known, "depot rate" is not
            if (a != "destination" or b == "demand") and (not is_cost or second.endswith("cost")):
                return OF_SITES[b]
        roles = {a, b} - {"amount"}
        if roles in ({"supply"}, {"demand"}, {"capacity"}, {"supply", "capacity"}):
            return max(roles)  # type: ignore[type-var]
    return None


def refined(role: str | None, unit: Unit, label: str) -> str | None:
    """What a unit makes of a field: a cost per truck is fixed, and one per km is a rate."""
    is_lump = bool({"vehicle", "shipment"} & unit.per) and not unit.goods
    if role in ("cost", "unit_cost", "fixed_cost") and unit.distance:
        is_fixed = is_lump or ((role == "fixed_cost" or "lane" in unit.per) and not unit.goods)
        return "fixed_rate" if is_fixed else "unit_rate"
    if role == "cost" and (unit.goods or is_lump):
        return "fixed_cost" if is_lump else "unit_cost"
    if role in ("cost", "fixed_cost") and unit.per - {"period"} == {"site"}:
        is_for_routes = says(label, rf"{SUBJECTS['route']}|ship")
        return role if is_for_routes else "opening_cost"
    if role == "opening_cost" and unit.goods and not re.search("open|fix", label.lower()):
        return "production_cost" if is_known_goods(unit) else None
    if role == "upkeep":
        return "handling_cost" if is_known_goods(unit) else "opening_cost" if unit.period else None
    if role in SITE_COSTS and unit.period and not unit.goods:
        return None  # a sum for the whole period
    if role in ("capacity", "amount", "max_shipment") and "vehicle" in unit.per:
        return "vehicle_capacity"
    return "max_shipment" if role == "capacity" and "lane" in unit.per else role


def unit_of(label: Any, context: Context = UNKNOWN) -> Unit:
    """In "Costs at Plant K", the last word is no unit. In "cost k" it is."""
    if not isinstance(label, str):
        return Unit()
    stem = split_label(label).stem
    is_header = not stem or role_of(re.sub("(?i)^total", "", label)) not in (None, *NAMING)
    if not is_header:  # what follows a last "in" is read as a bracket is
        label = re.sub(r"\bin ((?:\S+ ){0,2}[a-z]+)\.?$", r"(\1)", label[:200].strip())
    return split_label(label, context, is_prose=not is_header).unit


def kind_of(cell: Any) -> str | None:
    """A "sum", a "dimension" such as a product, a "binding" cost or limit, or "harmless"."""
    text = spaced(cell)
    return next((kind for kind, words in KINDS.items() if re.search(words, text)), None)


def is_harmless(cell: Any) -> bool:
    """An id, a distance or the like. Anything in money, or per something, is none."""
    unit = unit_of(cell)
    is_price = unit.money or unit.per & {"goods", "distance"}
    return kind_of(str(cell).partition(",")[0]) in ("harmless", "dimension") and not is_price


def says(cell: Any, pattern: str) -> bool:
    return bool(re.search(pattern, spaced(cell)))


def noun_of(cell: Any) -> str:
    """The kind of node in a header, as "depot" in "To depot id". "From" alone names none."""
    words = [word for word in spaced(cell).split() if word not in DIRECTIONS]
    return re.sub(r"ie$", "y", re.sub(_ID, "", label_key(" ".join(words))))


def says_closed(cell: Any) -> bool:
    """Whether this is a status such as "closed", or a title such as "Forbidden lanes"."""
    return bool(re.fullmatch(rf"{CLOSED}( (lanes?|routes?|arcs?|links?))?", spaced(cell)))


def is_total(cell: Any) -> bool:
    return label_key(cell) in ("total", "sum", "grandtotal")
