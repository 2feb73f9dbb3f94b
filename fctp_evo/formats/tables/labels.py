"""What a header or a title means. A label is understood as a whole, or not at all."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache

from fctp_evo.formats.tables.fields import AXES, FIELDS, KEYS, LOOSE, NAMING, TABLES
from fctp_evo.formats.tables.units import UNKNOWN, Context, Unit, is_known_goods, split_label

_ID = r"(name|id|code|no|nr|number)$"
_DIRECTIONS = "from shipfrom origin source src start to shipto destination dest target end"
# These say what a place is called, and not what kind of place it is.
_PLACES = "node|site|location|point|zone|place|city|town|region|name|"
_TRANSPORT = (
    r"transport(ation)?|shipping|delivery|haulage|trucking|distribution|(in|out)bound|freight|"
    r"road|rail|air|sea|barge"
)
_SITES = (
    r"(site|source|plant|supplier|warehouse|depot|dc|hub|location|cent(er|re)|terminal|mill)s|"
    r"(factor|facilit)ies"
)
_SWITCH = r"active|enabled|allowed|permitted|usable"
# What needs no field, since it changes no plan. The manual lists these.
_NOTES = re.compile(
    r"(note|remark|comment|description|memo|id|no|nr|number|row|index|code|ref|reference|"
    r"unnamed\d*|addres|street|zip|zipcode|postcode|phone|email|contact|country|version|author|"
    rf"created|updated|readme|about|(lane|route|arc|row){_ID})"
)
_TOTAL = re.compile(
    r"(grand|sub)?(total|sum)(cost|supply|demand|in|out|shipped|sent|received|delivered)?|"
    r"(shipped|sent|received|delivered)(in|out)?|objective"
)
_PLAN = re.compile(
    r"(\w+(?=shipped|sent))?(shipped|sent|shipment|flow|decision|solution|plan|allocation)"
    r"(quantity|variable|plan|matrix)?"
)
_UNITS = re.compile(r"(capacity|supply|demand|cost)?(currency|ccy|unit|uom|measure|basi)")
_NUMBERING = re.compile(
    r"(?i)^\s*(table|exhibit|figure)?\s*\d+[a-z]?\s*[.:)-]\s|\b(matrix|table)\b"
)
# A word of this kind in a bracket changes a header's meaning, unless its field is among these.
_QUALIFIERS = {
    r"max\w*|most|upper": "supply capacity max_shipment throughput storage vehicle_capacity",
    r"min\w*|least|lower": "demand min_shipment at_least",
    r"fixed|flat|lump|once|off|used": "fixed_cost opening_cost setup_cost",
    r"total|whole": "supply demand capacity fixed_cost opening_cost",
    r"variable": "unit_cost production_cost handling_cost",
}


def label_key(cell: object) -> str:
    """A header without its case, spacing, punctuation, plural and units in brackets."""
    return _key_of_text(cell[:200]) if isinstance(cell, str) else ""


@lru_cache(maxsize=4096)
def _key_of_text(text: str) -> str:
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", text).casefold())
    text = re.sub(r"(max|min)imum", r"\1", re.sub(r"[\W_](in[\W_])?(eur|usd|gbp)\W*$", "", text))
    return re.sub(r"ies$", "y", re.sub(r"[\W_]+", "", text)).removesuffix("s")


def _by_key(spellings: dict[str, str]) -> dict[str, str]:
    words = ((word, role) for role, each in spellings.items() for word in [role, *each.split(",")])
    return {label_key(word): role for word, role in words if word}


# "km" and "cost per t-km" are known by their units, and "cost per truck" by both.
WORDS = _by_key({name: field.spellings for name, field in FIELDS.items()} | KEYS | LOOSE)
WORDS |= {f"{end}{axis}": f"{end}_{axis}" for end in NAMING[:2] for axis in AXES}
_TITLES = _by_key(TABLES)


def spaced(cell: object) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200]) if isinstance(cell, str) else ""
    return re.sub(r"[^\w$€£]+|_", " ", text).casefold().split()


def role_of(cell: object, context: Context = UNKNOWN) -> str | None:
    """A field, a key, a loose word, "note", "total" or "unit"."""
    return _role_of_text(cell[:200], context) if isinstance(cell, str) else None


@lru_cache(maxsize=4096)
def _role_of_text(text: str, context: Context) -> str | None:
    text = re.sub(r"(?i)^x(?=[ _](?!coord)[a-z])", "easting", text)  # in a unit, x means "times"
    key, words = label_key(text), spaced(text)
    for kind, pattern in {"note": _NOTES, "total": _TOTAL, "unit": _UNITS}.items():
        if (
            pattern.fullmatch(key)
            and words != ["units"]
            and key not in ("totalsupply", "totaldemand")
        ):
            return kind
    role = _known(key) or _compound_key(words)
    if role in KEYS:
        return role
    if _limits_sites(" ".join(words)):
        return "max_open"
    stem, aside, unit = split_label(text, context)
    role = (aside and _of_words(aside + stem)) or role or _of_words(stem)
    role = role or _cost_of_transport(stem, unit) or (None if stem else _of_unit(unit))
    for qualifier, roles in _QUALIFIERS.items():
        if any(re.fullmatch(qualifier, word) for word in aside) and role not in roles.split():
            return None
    return _refined(role, unit, stem)


def _known(key: str) -> str | None:
    if key in WORDS:
        return WORDS[key]
    if WORDS.get(stem := re.sub(_ID, "", key)) in (*NAMING, "product", "period"):
        return WORDS[stem]
    is_switch = re.fullmatch(rf"(is)?(lane|route|arc)?(is)?({_SWITCH})(lane|route|arc)?", key)
    return "active" if is_switch else "hub" if stem == "hub" else None


def _halves(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    for k in range(1, len(words) if len(words) < 8 else 0):
        yield label_key(" ".join(words[:k])), label_key(" ".join(words[k:]))


def _compound_key(words: Sequence[str]) -> str | None:
    """As in "from warehouse" or "customer location". "Farm Shop" is a name."""
    for first, second in _halves(words):
        role, is_place = _known(first), re.fullmatch(rf"({_PLACES})(id|code|name)?", second)
        if first in _DIRECTIONS.split() and _known(second) in (*NAMING, "hub"):
            return role
        if first in ("supply", "demand", "delivery") and is_place:
            return "source" if first == "supply" else "destination"
        if role in NAMING and (is_place or second in ("from", "to")):
            return role if is_place else _known(second)
    return None


def _of_words(words: Sequence[str]) -> str | None:
    """The field of one known word, or of two."""
    if role := _known(label_key(" ".join(words))):
        return None if role in KEYS else role
    for first, second in _halves(words):
        a, b = _known(first), _known(second) or _of_words(spaced(second))
        field = FIELDS.get(b or "")
        if first in ("unit", "variable") and (b == "cost" or (field and field.powers[1] < 0)):
            return "unit_cost" if b == "cost" else b
        if first in ("fixed", "flat") and b == "cost":
            return "fixed_cost"
        if first == "total" and (field or b in ("capacity", "cost")):
            return b
        if first in ("lane", "route") and field and field.table == "routes":
            return b
        if a in (*NAMING, "hub") and first not in ("from", "to"):
            if b in ("supply", "capacity", "demand") or (field and field.table != "routes"):
                return b
            if a != "destination" and b in ("fixed_cost", "unit_cost"):
                return "opening_cost" if b == "fixed_cost" else "production_cost"
        roles = {a, b} - {"amount"}
        if roles in ({"supply"}, {"demand"}, {"capacity"}, {"stock"}, {"supply", "capacity"}):
            return max(roles)  # type: ignore[type-var]
    return None


def _cost_of_transport(words: Sequence[str], unit: Unit) -> str | None:
    """As in "inbound unit freight rate". A bare "lane cost" or "price" could be anything."""
    text = " ".join(word.removesuffix("s") for word in words)
    parts = rf"{_TRANSPORT}|cost|rate|price|tariff|unit|variable|fixed|lane|route|arc|of"
    if not (re.fullmatch(rf"(({parts})( |$))+", text) and re.search("cost|rate|price|tar", text)):
        return None
    is_transport = re.search(_TRANSPORT, text) or "vehicle" in unit.per
    if "price" in text and not is_transport:
        return None
    if re.search("unit|variable|fixed", text):
        return "fixed_cost" if "fixed" in text else "unit_cost"
    return "cost" if is_transport or unit.per or text == "lane rate" else None


def _of_unit(unit: Unit) -> str | None:
    """A header that is a unit and no more, such as "EUR/t" or "km"."""
    if unit.money:
        return "cost" if unit.per else None
    if unit.goods:
        return "vehicle_capacity" if "vehicle" in unit.per else "amount"
    return "distance" if unit.distance and not unit.per else None


def _limits_sites(text: str) -> bool:
    """A bare "number of sites" may be meant exactly, so it must say that it is a limit."""
    limit = r"max(imum)?|most|limit|allowed|permitted|may|can"
    other = r"number|many|no|nr|num|to|how|at|of|on|this|that|be|up|open|use|distribution"
    is_whole = re.fullmatch(rf"(({limit}|{other}|{_SITES})( |$))+", text)
    return bool(is_whole and re.search(rf"\b({limit})\b", text) and re.search(_SITES, text))


def _refined(role: str | None, unit: Unit, stem: Sequence[str]) -> str | None:
    """What a unit makes of a field: a cost per truck is fixed, and one per t-km is a rate."""
    is_lump = bool({"vehicle", "shipment"} & unit.per) and not unit.goods
    if role in ("cost", "unit_cost", "fixed_cost") and unit.distance:
        if unit.goods or role == "unit_cost":
            return "unit_rate"
        return "fixed_rate" if is_lump or role == "fixed_cost" or "lane" in unit.per else None
    if role == "cost" and (unit.goods or is_lump):
        return "fixed_cost" if is_lump else "unit_cost"
    if role == "cost" and unit.per - {"period"} in ({"site"}, {"lane"}):
        return "opening_cost" if "site" in unit.per and list(stem) == ["cost"] else None
    if role == "opening_cost" and unit.goods and not re.search("open|fix", "".join(stem)):
        return "production_cost" if is_known_goods(unit) else None
    if role in ("capacity", "amount", "max_shipment") and "vehicle" in unit.per:
        return "vehicle_capacity"
    return "max_shipment" if role == "capacity" and "lane" in unit.per else role


def title_role(cell: object, context: Context = UNKNOWN) -> str | None:
    """The field that a title names, or "plan" for the decisions of a spreadsheet's solver."""
    if not isinstance(cell, str):
        return None
    text = _NUMBERING.sub("", cell)
    if _PLAN.fullmatch(key := label_key(text)):
        return "plan"
    role = "unit_cost" if text.strip().lower() == "unit" else role_of(text, context)
    return None if role in (*KEYS, "unit") or not key else role


def table_of(title: object) -> str | None:
    """The declared table that a title or a sheet is named after."""
    return _TITLES.get(label_key(title))


def noun_of(cell: object) -> str:
    """The kind of node in a header, as "depot" in "To depot id". "From" or "city" names none."""
    words = [word for word in spaced(cell) if word not in _DIRECTIONS.split()]
    noun = re.sub(_ID, "", label_key(" ".join(words)))
    return "" if re.fullmatch(rf"(supply|demand|delivery)?({_PLACES})", noun) else noun


def is_total(cell: object) -> bool:
    return bool(_TOTAL.fullmatch(label_key(cell)))
